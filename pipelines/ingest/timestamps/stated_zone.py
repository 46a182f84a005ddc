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
from ..cells.raw_table import RawTable, UnsettledError, is_text, quoted
from ..cells.vocabulary import says
from ..options import STANDARD_TIME, parse_zone, setting
from .clock import HOUR, across_dst, irregular_steps, to_wall
from .times import RowTimes
from .title_zone import zone_in_title, zones_mentioned
from .zone_names import ZONE_NAME, ZONE_OFFSET, ZONE_SHORT, name_in, warn_of_unknown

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


def zone_in_heading(text: str) -> str | None:
    """From "Time (UTC+1)", "DateUTC" or "Date/Time (LST)"."""
    for form in (text, " ".join(parse_heading(text).words)):
        if name := name_in(form):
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
    name = name or _zone_in_column(table, times) or zone_in_title(table)
    if name is None:
        _warn_of_other_abbreviation(table, times, site)
        _warn_of_mention(table, times, site)
        return site
    zone = _named_zone(table, times, name, site)
    if site and zone and not _offsets(zone, times) <= _offsets(site, times) and _offsets(zone, times) != {0}:
        message = (
            f"The times were read in {name}, as the file states, which is not the site's zone. "
            f"If that is wrong, set {setting('timezone')}."
        )
        table.notices.append(Notice("zone_differs", message, values={"zone": name}))
    return zone


def _offsets(zone: dt.tzinfo, times: RowTimes) -> set[float]:
    return {(season.utcoffset() or dt.timedelta()).total_seconds() for season in _seasons(zone, times)}


def _warn_of_mention(table: RawTable, times: RowTimes, site: dt.tzinfo | None) -> None:
    if site is None or not (mentions := zones_mentioned(table)) or not (times.first.wall % DAY).any():
        return
    own = {str(site).casefold(), *((season.tzname() or "").casefold() for season in _seasons(site, times))}
    for name, line in mentions:
        if name.casefold() not in own and {_fixed_offset(name)} != _offsets(site, times):
            message = (
                f"The line {quoted(line)} may name a zone, but the times were read in the site's. "
                f"If they are in {name}, set {setting('timezone')}."
            )
            table.notices.append(
                Notice("zone_mentioned", message, values={"line": quoted(line), "zone": name})
            )
            return


def _named_zone(table: RawTable, times: RowTimes, name: str, site: dt.tzinfo | None) -> dt.tzinfo | None:
    key = name.casefold()
    if key == STANDARD_TIME or says(name, "standard_time"):
        # Dates are the site's days, whatever the season.
        return _standard_time(site, times) if site and (times.first.wall % DAY).any() else site
    short = (
        re.findall(ZONE_SHORT + r"\b", key) if re.fullmatch(rf"{ZONE_SHORT}( ?/ ?{ZONE_SHORT})?", key) else []
    )
    if not set(short) - {"utc", "gmt"}:
        try:
            return parse_zone(short[0] if short else name.replace(" ", "").replace("−", "-"))
        except InputError as error:
            fault = table.heading_fault(f"{error} Set {setting('timezone')}.")
            raise UnsettledError(fault, "timezone", ("UTC", STANDARD_TIME)) from None
    return _abbreviated_zone(table, times, short, site)


def _zone_in_column(table: RawTable, times: RowTimes) -> str | None:
    for heading, column in table.cells.items():
        meaning = parse_heading(heading)
        if not (meaning.means("zone", "perhaps_zone") and is_text(column)):
            continue
        if not meaning.means("zone") and not re.fullmatch(ZONE_NAME, column.iloc[0], re.IGNORECASE):
            continue
        codes, cells = pd.factorize(column)
        names = [name_in(re.sub(r"^(?=[+-]\d\d:?\d\d$)|^Z$", "UTC", cell)) for cell in cells]
        if len(set(names) - {None}) == 1 and all(
            name or not cell for name, cell in zip(names, cells, strict=True)
        ):
            return next(filter(None, names))
        offsets = np.array([_fixed_offset(name) for name in names])[codes]
        if np.isfinite(offsets).all():
            times.first.offset = np.where(np.isnan(times.first.offset), offsets, times.first.offset)
        elif len(cells) > 1 or cells[0]:
            warn_of_unknown(table, max(cells))
    return None


def _fixed_offset(name: str | None) -> float:
    if name and re.fullmatch(ZONE_OFFSET, name, re.IGNORECASE):
        sign, hours, minutes = re.findall(r"([+−-]) ?(\d\d?):?(\d\d)?$", name)[0]
        return (1 if sign == "+" else -1) * (int(hours) * HOUR + int(minutes or 0) * 60)
    return ZONE_HOURS.get((name or "").casefold(), np.nan) * HOUR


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
            warn_of_unknown(table, found[1])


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
    # Australians write EST for their own AEST.
    short = [f"a{name}" if f"a{name}" in own else name for name in short]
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
        fault = table.heading_fault(
            f"the times are given in {short[0].upper()}, which may or may not follow summer time, and no "
            f"change of the clocks shows which. Set {setting('timezone')} to {fixed} or {changing}."
        )
        raise UnsettledError(fault, "timezone", (str(fixed), str(changing)))
    return changing if changed < kept else fixed
