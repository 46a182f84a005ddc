"""Finds the names of zones in text."""

from __future__ import annotations

import re

from ....features.notices import Notice
from ..cells.dates import ZONE_HOURS
from ..cells.raw_table import RawTable, quoted
from ..cells.vocabulary import cell_pattern, says
from ..options import setting

ZONE_OFFSET = r"(?:utc|gmt) ?[+−-] ?\d\d?(?::?\d\d)?"
ZONE_SHORT = f"(?:{'|'.join(name for name in ZONE_HOURS if name != 'z')})"
_REGION = "(?:africa|america|asia|atlantic|australia|europe|indian|pacific|us|canada|etc)/[a-z_/+0-9-]+"
_STANDARD = cell_pattern("standard_time")
ZONE_NAME = (
    rf"(?<![^\W_])(?:{_REGION}|{ZONE_OFFSET}|{ZONE_SHORT}(?: ?/ ?{ZONE_SHORT})?|{_STANDARD})(?![^\W_])"
)
_LONG_NAME = r"(?i)\b(eastern|central|mountain|pacific)( european)? (standard|daylight|summer) time"


def with_short_names(text: str) -> str:
    """The text with each zone that is spelled out replaced by a name that ZONE_NAME matches."""
    # Windows calls the British clock so, summer time and all.
    text = re.sub("(?i)gmt standard time", "Europe/London", text)
    text = re.sub(_LONG_NAME, lambda found: _initials(found[0]), text)
    text = re.sub(rf"(?i)\b{cell_pattern('utc')}\b|[(\[]z[)\]]", " UTC", text)
    text = re.sub(rf"(?i)\b{cell_pattern('moscow_time')}\b", "MSK", text)
    return re.sub(r"(?<=[(\[])(?=[+-]\d\d:?\d\d[)\]])", "UTC", text)


def name_in(text: str) -> str | None:
    found = re.search(ZONE_NAME, with_short_names(text), re.IGNORECASE)
    return found[0] if found else None


def warn_of_unknown(table: RawTable, stated: str) -> None:
    if not says(stated, "local_time"):
        message = (
            f"The file gives its zone as {quoted(stated)}, which is not known, so the site's was taken. "
            f"If they differ, set {setting('timezone')}."
        )
        table.notices.append(Notice("zone_unknown", message, values={"zone": quoted(stated)}))


def _initials(name: str) -> str:
    return "".join(word[0] for word in name.upper().replace("EUROPEAN STANDARD", "EUROPEAN").split())
