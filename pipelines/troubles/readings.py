"""What a site's night learns of its meter: how far it has read, and which readings look mistyped."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...features.mistypes import mistyped_readings
from ...features.notices import Notice
from ...features.part_faults import part_mistypes
from ..records.state import MeterActivity
from ..settings import Site
from ..site.data import SiteData
from ..site.datasets import METER, WEATHER
from ..site.frozen import Frozen, FrozenTest
from ..store.readings import ReadingLog
from ..store.site import SiteStore

_DAY = pd.Timedelta(days=1)
_MOST_MISTYPED = 3
_RECENT_READINGS = 12
# A meter rests where it read zero for so many days on end, within a month of the date in an earlier year.
_REST_DAYS, _NEAR_DAYS, _YEAR_DAYS = 3, 30, 365
_SEASONAL = ("gas", "heat", "steam", "cooling", "oil")


def meter_activity(site: Site, data: SiteData, store: SiteStore, frozen: Frozen | None) -> MeterActivity:
    watched_until = str(site.reporting[1]) if site.reporting else None
    if isinstance(frozen, FrozenTest):
        watched_until = frozen.schedule["dates"][-1]
    parts = {
        part.name: _activity(site, data, part.as_read, store.readings(part.dataset), watched_until)
        for part in data.parts
    }
    return replace(_activity(site, data, data.usage, store.readings(METER), watched_until), parts=parts)


def _activity(
    site: Site, data: SiteData, readings: pd.Series, log: ReadingLog, watched_until: str | None
) -> MeterActivity:
    usage = readings.dropna()
    ends, used = usage.index.right, usage.to_numpy() != 0
    start = readings.index.left.min()
    read_until, used_until = (each.max() if len(each) else start for each in (ends, ends[used]))
    listed_until = log.listed_until(site.timezone) or read_until
    lengths = readings.index[-_RECENT_READINGS:].length / _DAY
    return MeterActivity(
        read_until=_last_day(read_until),
        used_until=_last_day(used_until),
        listed_until=_last_day(max(listed_until, read_until)),
        weather_until=_last_day(data.ends[WEATHER]) if WEATHER in data.ends else None,
        watched_until=watched_until,
        reading_days=round(float(np.median(lengths))),
        idle_days=_idle_days(
            site, usage[usage.index.right <= used_until], used_until, read_until, watched_until
        ),
    )


def days_in_season(site: Site, days: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Less those on which the heating is declared to be off."""
    season = site.heating_season
    return days[season.contains(days) | ~season.covers(days)] if season and len(days) else days


def mistyped_flags(site: Site, data: SiteData) -> list[Notice]:
    """The newest such readings in the site's periods, but for those on days that the user has declared.

    In a sum of meters they are looked for in each part, which they name.
    """
    if not data.parts:
        return _mistyped(site, data, mistyped_readings(data.usage))[-_MOST_MISTYPED:]
    flags = [
        replace(flag, message=f"{part.name}: {flag.message}", values={**flag.values, "meter": part.name})
        for part in data.parts
        for flag in _mistyped(site, data, part_mistypes(part.as_read))
    ]
    return sorted(flags, key=lambda flag: flag.first or "")[-_MOST_MISTYPED:]


def _mistyped(site: Site, data: SiteData, slips: pd.Series) -> list[Notice]:
    periods = [each for each in (site.baseline, site.reporting) if each]
    periods = periods or [((data.metered_until - _YEAR_DAYS * _DAY).date(), dt.date.max)]
    declared = [*site.closures, *site.baseline_exclude]
    # A lasting adjustment says nothing of any one reading.
    declared += [(x.start, x.end or dt.date.max) for x in site.adjustments if x.end or x.exclude]
    flags = []
    for interval, times in slips.items():
        first, last = interval.left.date(), (interval.right - pd.Timedelta(seconds=1)).date()
        middle = first + (last - first) / 2
        if not _is_within(middle, periods) or _is_within(middle, declared):
            continue
        dates, factor = (1, str(first), str(last)), round(max(times, 1 / times))
        opening, advice = f"The reading of {first} is about", "Check it for a slipped decimal point or digit."
        if times > 1:
            message = f"{opening} {factor} times the usual. {advice}"
            flags.append(Notice("mistyped_high", message, *dates, values={"factor": factor}))
        else:
            message = f"{opening} 1/{factor} of the usual. {advice}"
            flags.append(Notice("mistyped_low", message, *dates, values={"factor": factor}))
    return flags


def _is_within(day: dt.date, periods: Sequence[tuple[dt.date, dt.date]]) -> bool:
    return any(first <= day <= last for first, last in periods)


def _last_day(end: pd.Timestamp) -> str:
    """The last whole day before a moment."""
    return str(end.date() - dt.timedelta(days=1))


def _idle_days(
    site: Site, before: pd.Series, start: pd.Timestamp, end: pd.Timestamp, watched_until: str | None
) -> int:
    """How many days of the closing run of zeros no closure, season or earlier year explains."""
    days = pd.date_range(start.tz_localize(None).ceil("D"), _last_day(end))
    days = days_in_season(site, days[days <= watched_until] if watched_until else days)
    days = days[np.array([not _is_within(day, site.closures) for day in days.date], dtype=bool)]
    if days.empty or before.empty:
        return len(days)
    starts, ends = (each.tz_localize(None) for each in (before.index.left, before.index.right))
    if site.commodity in _SEASONAL and not site.heating_season:
        # In its first year, nothing tells such a meter's summer from a fault.
        days = days[days - (_YEAR_DAYS - _NEAR_DAYS) * _DAY >= starts[0]]
    zero = before.to_numpy() == 0
    for first, after in np.flatnonzero(np.diff(np.r_[False, zero, False])).reshape(-1, 2):
        if (rest_days := (ends[after - 1] - starts[first]).days) >= _REST_DAYS:
            since = (days - starts[first]).days + _NEAR_DAYS
            days = days[(since < _YEAR_DAYS) | (since % _YEAR_DAYS > rest_days + 2 * _NEAR_DAYS)]
    return len(days)
