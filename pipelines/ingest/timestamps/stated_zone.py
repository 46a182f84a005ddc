"""The zone of a file's times: from a setting, a heading, a column of zones, or the title."""

from __future__ import annotations

import datetime as dt
import re

import numpy as np
import pandas as pd

from ....features.errors import InputError
from ....features.notices import Notice
from ..cells.dates import DAY, ZONE_HOURS
from ..cells.headings import parse_heading
from ..cells.raw_table import RawTable, is_text, quoted
from ..cells.vocabulary import cell_pattern, says
from ..options import STANDARD_TIME, parse_zone, setting, zone_name
from .clock import HOUR, across_dst, irregular_steps, to_wall
from .times import RowTimes

# People also write these for the clock that changes between them.
_CHANGING = {
    "Europe/London": "bst",
    "Europe/Berlin": "cet cest mez mesz",
    "Europe/Helsinki": "eet eest",
    "America/New_York": "est edt",
    "America/Chicago": "cst cdt",
    "America/Denver": "mst mdt",
    "America/Los_Angeles": "pst pdt",
    "Australia/Sydney": "aest aedt",
    "Pacific/Auckland": "nzst nzdt",
    "America/Anchorage": "akst akdt",
}
_OFFSET = r"(?:utc|gmt) ?[+−-] ?\d\d?(?::?\d\d)?"
_SHORT = f"(?:{'|'.join(name for name in ZONE_HOURS if name != 'z')})"
_REGION = "(?:africa|america|asia|atlantic|australia|europe|indian|pacific|us|canada|etc)/[a-z_/+0-9-]+"
_STANDARD = cell_pattern("standard_time")
_NAME = rf"(?<![^\W_])(?:{_REGION}|{_OFFSET}|{_SHORT}(?: ?/ ?{_SHORT})?|{_STANDARD})(?![^\W_])"
_LONG_NAME = r"(?i)\b(eastern|central|mountain|pacific)( european)? (standard|daylight|summer) time"


def zone_in_heading(text: str) -> str | None:
    """From "Time (UTC+1)", "DateUTC" or "Date/Time (LST)"."""
    for form in (text, " ".join(parse_heading(text).words)):
        if name := _name_in(form):
            return name
    return None


def file_zone(table: RawTable, times: RowTimes, site: dt.tzinfo | None) -> dt.tzinfo | None:
    """The zone of the times that carry none. A column of several zones gives each row its offset."""
    if table.options.timezone not in (None, STANDARD_TIME):
        given = parse_zone(str(table.options.timezone))
        if site and np.isfinite(times.first.offset).all():
            _warn_if_overruled(table, times, given)
        return given
    if site and np.isfinite(times.first.offset).all():
        return site
    name = table.options.timezone or zone_in_heading(" ".join(times.headings))
    name = name or _zone_in_column(table, times) or _zone_in_title(table)
    if name is None:
        _warn_of_other_abbreviation(table, times, site)
        return site
    key = name.casefold()
    if key == STANDARD_TIME or says(name, "standard_time"):
        # Dates are the site's days, whatever the season.
        return _standard_time(site, times) if site and (times.first.wall % DAY).any() else site
    short = re.findall(_SHORT + r"\b", key) if re.fullmatch(rf"{_SHORT}( ?/ ?{_SHORT})?", key) else []
    if not set(short) - {"utc", "gmt"}:
        try:
            return parse_zone(short[0] if short else name.replace(" ", "").replace("−", "-"))
        except InputError as error:
            raise table.heading_fault(f"{error} Set {setting('timezone')}.") from None
    return _abbreviated_zone(table, times, short, site)


def _name_in(text: str) -> str | None:
    # Windows calls the British clock so, summer time and all.
    text = re.sub("(?i)gmt standard time", "Europe/London", text)
    text = re.sub(_LONG_NAME, lambda found: _initials(found[0]), text)
    text = re.sub(rf"(?i)\b{cell_pattern('utc')}\b|[(\[]z[)\]]", " UTC", text)
    text = re.sub(r"(?<=[(\[])(?=[+-]\d\d:?\d\d[)\]])", "UTC", text)
    found = re.search(_NAME, text, re.IGNORECASE)
    return found[0] if found else None


def _initials(name: str) -> str:
    return "".join(word[0] for word in name.casefold().replace("european standard", "european").split())


def _zone_in_column(table: RawTable, times: RowTimes) -> str | None:
    for heading, column in table.cells.items():
        meaning = parse_heading(heading)
        if not (meaning.means("zone", "perhaps_zone") and is_text(column)):
            continue
        if not meaning.means("zone") and not re.fullmatch(_NAME, column.iloc[0], re.IGNORECASE):
            continue
        codes, cells = pd.factorize(column)
        names = [_name_in(re.sub(r"^(?=[+-]\d\d:?\d\d$)|^Z$", "UTC", cell)) for cell in cells]
        if len(set(names) - {None}) == 1 and all(
            name or not cell for name, cell in zip(names, cells, strict=True)
        ):
            return next(filter(None, names))
        offsets = np.array([_fixed_offset(name) for name in names])[codes]
        if np.isfinite(offsets).all():
            times.first.offset = np.where(np.isnan(times.first.offset), offsets, times.first.offset)
        elif len(cells) > 1 or cells[0]:
            _warn_of_unknown(table, max(cells))
    return None


def _fixed_offset(name: str | None) -> float:
    if name and re.fullmatch(_OFFSET, name, re.IGNORECASE):
        sign, hours, minutes = re.findall(r"([+−-]) ?(\d\d?):?(\d\d)?$", name)[0]
        return (1 if sign == "+" else -1) * (int(hours) * HOUR + int(minutes or 0) * 60)
    return ZONE_HOURS.get((name or "").casefold(), np.nan) * HOUR


def _zone_in_title(table: RawTable) -> str | None:
    """A line that gives a time of day, such as that of the export, says nothing of the rows."""
    for line in table.title:
        # Open-Meteo names a zone, but keeps one offset all year.
        if found := re.fullmatch(r"(?i)utc.offset.seconds:? ([+-]?\d{1,5})", line):
            return zone_name(int(found[1]))
    for line in table.title:
        said = re.search(
            rf"(?<![^\W_]){cell_pattern('zone_is')}(?![^\W_])\W*(?P<rest>.*)", line, re.IGNORECASE
        )
        if said and re.match(rf"{cell_pattern('local_time')}\b(?! standard)", said["rest"], re.IGNORECASE):
            # What follows, such as "(UTC+1 in summer)" or "not UTC", only describes the site's clock.
            continue
        if said and re.match(rf"{_OFFSET}\) \w", said["rest"], re.IGNORECASE):
            # As in "(UTC+01:00) Berlin, Rome", which is a clock that changes.
            _warn_of_unknown(table, said["rest"])
        elif said and (name := _name_in(said["rest"][:40])) and not re.match(r"\d", said["rest"]):
            return name
        elif said and parse_heading(re.split("[:=]", line)[0]).means("zone") and said["rest"]:
            _warn_of_unknown(table, said["rest"])
        elif says(line, "utc"):
            return "UTC"
        elif not re.search(r"(?<![+\d-])\d\d?:\d\d", line):
            bracketed = (part for part in re.findall(r"[(\[]([^)\]]+)", line) if part.casefold() != "est")
            if name := next((part for part in bracketed if re.fullmatch(_NAME, part, re.IGNORECASE)), None):
                return str(name)
    return None


def _warn_of_unknown(table: RawTable, stated: str) -> None:
    if not says(stated, "local_time"):
        message = (
            f"The file gives its zone as {quoted(stated)}, which is not known, so the site's was taken. "
            f"If they differ, set {setting('timezone')}."
        )
        table.notices.append(Notice("zone_unknown", message, values={"zone": quoted(stated)}))


def _warn_if_overruled(table: RawTable, times: RowTimes, given: dt.tzinfo) -> None:
    """Not refused, as the file is read rightly, and a folder may also hold files that need the setting."""
    wall = times.first.wall[:1]
    if (to_wall(wall - times.first.offset[:1], given) != wall).any():
        message = f"Each time states its own zone, so {setting('timezone')} was not used."
        table.notices.append(Notice("timezone_unused", message))


def _warn_of_other_abbreviation(table: RawTable, times: RowTimes, site: dt.tzinfo | None) -> None:
    """As in "Time (IST)". ET and EPT are the site's own where its clock shows EST and EDT."""
    if found := re.search(r"[(\[]([A-Z]{1,4}T)[)\]]", " ".join(times.headings)):
        own = [season.tzname() or "" for season in _seasons(site, times)] if site else []
        if found[1] not in [*own, *(name[:1] + ending for name in own for ending in ("T", "PT")), "START"]:
            _warn_of_unknown(table, found[1])


def _seasons(zone: dt.tzinfo, times: RowTimes) -> list[dt.datetime]:
    year = 1970 + int(times.first.wall[-1] // (365.25 * DAY))
    return [dt.datetime(year, month, 1, tzinfo=zone) for month in (1, 7)]


def _standard_time(zone: dt.tzinfo, times: RowTimes) -> dt.tzinfo:
    return dt.timezone(min(season.utcoffset() or dt.timedelta() for season in _seasons(zone, times)))


def _abbreviated_zone(
    table: RawTable, times: RowTimes, short: list[str], site: dt.tzinfo | None
) -> dt.tzinfo:
    """CET is one offset to some, and a clock that changes to others. The rows at a change show which."""
    own = (
        {(season.tzname() or "").casefold(): season.utcoffset() for season in _seasons(site, times)}
        if site
        else {}
    )
    fixed = dt.timezone(own.get(short[0]) or dt.timedelta(hours=ZONE_HOURS[short[0]]))
    family = next(
        (parse_zone(zone) for zone, names in _CHANGING.items() if short[-1] in names.split()), fixed
    )
    changing = site if site and short[-1] in own else family
    if not (times.first.wall % DAY).any():
        return site or changing
    if len(short) > 1:
        return changing
    wall = np.sort(times.first.wall)
    by_change, by_offset = across_dst(wall, changing)[0], wall - fixed.utcoffset(None).total_seconds()
    if np.array_equal(by_change, by_offset):
        return changing
    step = float(np.median(np.diff(wall))) if len(wall) > 1 else DAY
    changed, kept = (irregular_steps(np.sort(moments), step) for moments in (by_change, by_offset))
    if changed == kept or step >= DAY:
        raise table.heading_fault(
            f"the times are given in {short[0].upper()}, which may or may not follow summer time, and no "
            f"change of the clocks shows which. Set {setting('timezone')} to {fixed} or {changing}."
        )
    return changing if changed < kept else fixed
