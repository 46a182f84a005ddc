"""Reads one date or one time of day from its text."""

from __future__ import annotations

import datetime as dt
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from .vocabulary import MONTHS, cell_pattern

_FILLERS = re.compile(cell_pattern("weekday", "date_filler"))
# Hours ahead of UTC. Names that several zones share, such as IST, are left out.
ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0}
ZONE_HOURS |= {"bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3, "msk": 3, "мск": 3}
ZONE_HOURS |= {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
ZONE_HOURS |= {"aest": 10, "aedt": 11, "awst": 8, "nzst": 12, "nzdt": 13, "akst": -9, "akdt": -8, "hst": -10}
ZONE_HOURS |= {"jst": 9, "kst": 9, "hkt": 8, "sgt": 8, "sast": 2}
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:.](?P<minute>[0-5]\d)(?:[:.](?P<second>[0-5]\d(?:[.,]\d+)?))?)?\s*"
    rf"(?:{cell_pattern('clock_suffix')}\.?)?\s*"
    r"(?P<half>[ap]\.?m\.?)?\s*(?P<zone>[a-zмск]{1,4})?\s*"
    r"(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?(?: [a-z]{3,5})?)?"
)
# Parts a date from the time of day after it. Both Python and Arrow read this pattern.
DATE_AND_CLOCK = (
    "^(?P<date>.*?)(?:[ \u00a0\u202fTt,_]+" + r"(?P<clock>\d\d?(?::\d\d| ?[AaPp][Mm]|\.\d\d$).*))?$"
)
BARE_HOUR = r"^(\d+[-./]\d+[-./]\d+)[ T]+(\d\d?) ?ч?$"
_RANGE_START = re.compile(rf"^{cell_pattern('range_from')}\s+(?=\d)", re.IGNORECASE)
_RANGE_MARK = re.compile(rf"\s+(?:-|{cell_pattern('range_to')})\s+|\s*[–—]\s*|\.\.", re.IGNORECASE)
DAY = 86400
ORDERS = ("dmy", "mdy", "ymd")


class Clock(NamedTuple):
    seconds: int
    offset_seconds: int | None


@lru_cache(maxsize=1 << 17)
def dates_by_order(text: str) -> tuple[dt.date | None, ...] | None:
    """The date under each of ORDERS (None where impossible), or None if the text is not shaped as a date."""
    text = unicodedata.normalize("NFKC", text).casefold()
    if len(text) > 40 or not re.fullmatch(r"[\w\s.,/'-]+", text):
        return None
    parts = [part for part in re.findall(r"[0-9]+|[^\W\d_]+", text) if not _FILLERS.fullmatch(part)]
    numbers = [part for part in parts if part.isascii() and part.isdigit()]
    names = [part for part in parts if part not in numbers]
    if len(names) == 1 and names[0] in MONTHS and len(numbers) in (1, 2):
        day, year = numbers if len(numbers) == 2 else ("1", numbers[0])
        day, year = (year, day) if len(day) == 4 else (day, year)
        return (_date(year, MONTHS[names[0]], day),) * 3 if len(year) in (2, 4) else None
    if names:
        return None
    if len(numbers) == 2 and re.fullmatch(r"\d{4}[-/]\d\d?|\d\d?[-/]\d{4}|[01]\d\.(19|20)\d\d", text):
        month, year = sorted(numbers, key=len)
        return (_date(year, month, 1),) * 3
    if len(numbers) != 3 or not re.search(r"\d([-/.])\s?\d\d?\1\s?\d", text):
        return None
    first, second, third = numbers
    if len(first) == 4 and len(third) <= 2:
        return (_date(first, second, third),) * 3
    if len(first) > 2 or len(third) < 2:
        return None
    year_first = _date(first, second, third) if len(first) == len(third) == 2 else None
    return _date(third, second, first), _date(third, first, second), year_first


@lru_cache(maxsize=1 << 17)
def clock_of(text: str) -> Clock | None:
    """A time such as 7:30, 24:00, 1:15 PM or 07:30:00+02:00. An empty text is midnight."""
    match = _CLOCK.fullmatch(text.strip().casefold() or "0")
    if match is None or (match["zone"] and match["zone"] not in ZONE_HOURS):
        return None
    hour = int(match["hour"])
    if match["half"] and hour <= 12:
        hour = hour % 12 + (12 if match["half"][0] == "p" else 0)
    second = round(float((match["second"] or "0").replace(",", ".")))
    seconds = hour * 3600 + int(match["minute"] or 0) * 60 + second
    offset = ZONE_HOURS[match["zone"]] * 3600 if match["zone"] else None
    if match["sign"]:
        offset = int(f"{match['sign']}1") * (int(match["hours"]) * 3600 + int(match["minutes"] or 0) * 60)
    return Clock(seconds, offset) if seconds <= DAY and abs(offset or 0) <= 14 * 3600 else None


def split_range(cell: str) -> list[str]:
    """The two ends of "1 May 2024 - 31 May 2024", or the cell alone."""
    cell = _RANGE_START.sub("", cell)
    tight = re.fullmatch(r"(\d\d?[./]\d\d?[./]\d{2,4})-(\d\d?[./]\d\d?[./]\d{2,4})", cell)
    return list(tight.groups()) if tight else _RANGE_MARK.split(cell, maxsplit=1)


def is_date(cell: str) -> bool:
    """Whether a cell is shaped as a date, with or without a time, or as a range of two."""
    if not 4 <= len(cell) <= 90:
        return False
    match = re.match(DATE_AND_CLOCK, spell_out_hour(split_range(cell)[0]))
    return match is not None and dates_by_order(match["date"]) is not None


def is_month(cell: str) -> bool:
    """Whether a cell names a whole month, as "Jan 2024" and "2024-01" do."""
    numbers = re.findall(r"[0-9]+", cell)
    return dates_by_order(cell) is not None and len(numbers) == (1 if re.search(r"[^\W\d_]{3}", cell) else 2)


def spell_out_hour(cell: str) -> str:
    """Heat calculators print "15.01.24 07" for seven o'clock."""
    return re.sub(BARE_HOUR, r"\1 \2:00", cell)


def is_clock(cell: str) -> bool:
    first = re.split(r"\s*[-–—]\s*", cell)[0]
    return bool(re.match(r"\d\d?(:\d\d| ?[AaPp][Mm])", first)) and clock_of(first) is not None


def _date(year: str, month: str | int, day: str | int) -> dt.date | None:
    full = int(year) if len(year) != 2 else int(year) + (1900 if int(year) >= 69 else 2000)  # As POSIX.
    try:
        return dt.date(full, int(month), int(day))
    except (ValueError, OverflowError):
        return None
