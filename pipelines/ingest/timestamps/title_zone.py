"""Tells a title that states the zone of the rows from one that merely has a zone's name in it."""

from __future__ import annotations

import re

from ....features.units import unit_named, words_of
from ..cells.headings import parse_heading
from ..cells.raw_table import RawTable
from ..cells.vocabulary import cell_pattern, says
from ..options import zone_name
from .zone_names import ZONE_NAME, ZONE_OFFSET, name_in, warn_of_unknown, with_short_names

_ZONE_IS = re.compile(rf"(?i)(?<![^\W_]){cell_pattern('zone_is')}(?![^\W_])\W*(?P<rest>.*)")


def zone_in_title(table: RawTable) -> str | None:
    for line in table.title:
        # Open-Meteo names a zone, but keeps one offset all year.
        if found := re.fullmatch(r"(?i)utc.offset.seconds:? ([+-]?\d{1,5})", line):
            return zone_name(int(found[1]))
    for line in filter(lambda line: not _says_local(line), table.title):
        rest = said["rest"] if (said := _ZONE_IS.search(line)) else ""
        is_field = bool(rest) and parse_heading(re.split("[:=]", line)[0]).means("zone")
        if re.match(rf"{ZONE_OFFSET}\) \w", rest, re.IGNORECASE):
            # As in "(UTC+01:00) Berlin, Rome", which is a clock that changes.
            warn_of_unknown(table, rest)
        elif name := (name_in(rest[:40]) if is_field else None) or _stated_in(line):
            return name
        elif is_field:
            warn_of_unknown(table, rest)
    return None


def zones_mentioned(table: RawTable) -> list[tuple[str, str]]:
    """Names that may be the rows' zone, with their lines. That of the export's own time is not."""
    found = []
    for line in table.title:
        is_of_export = re.search(r"(?<![+\d-])\d\d?:\d\d", line) or parse_heading(line).means(
            "other_time", "export"
        )
        if not _says_local(line) and (_ZONE_IS.search(line) or not is_of_export):
            names = re.finditer(
                rf"(?i)(?<=[(\[]){ZONE_NAME}(?=[)\]])|(?=utc|gmt|(?-i:[A-Z]{{3}})){ZONE_NAME}",
                with_short_names(line),
            )
            found += [(name[0], line) for name in names]
    return found


def _says_local(line: str) -> bool:
    """What follows, such as "(UTC+1 in summer)" or "not UTC", then only describes the site's clock."""
    local = rf"(?i)\b{cell_pattern('local_time')}\b(?! standard)"
    said = _ZONE_IS.search(line)
    return bool(
        said and (found := re.search(local, said["rest"])) and _is_filler(said["rest"][: found.start()])
    )


def _stated_in(line: str) -> str | None:
    """A name right after words such as "times are in", or in a line that is about nothing but the rows."""
    line = with_short_names(line)
    for found in re.finditer(ZONE_NAME, line, re.IGNORECASE):
        before, after = line[: found.start()], line[found.end() :]
        # "est" is also a word, and short for "estimated".
        is_word = found[0] in ("est", "Est")
        leads = (_ZONE_IS.match(before, word.start()) for word in re.finditer(r"^|\b\w", before))
        if any(lead and _is_filler(lead["rest"]) for lead in leads) and not (is_word and words_of(after)):
            return found[0]
        if not is_word and _is_filler(f"{before} {after}"):
            return found[0]
    return None


def _is_filler(text: str) -> bool:
    return all(
        says(word, "zone_filler") or unit_named(word) or parse_heading(word).means("time", "use", "value")
        for word in words_of(text)
    )
