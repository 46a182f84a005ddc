"""Round places to label on an axis. Times are days since 1970 on the site's own clock."""

from __future__ import annotations

import datetime as dt
import math

from .wording import Language, places_of

Ticks = list[tuple[float, str]]
_EPOCH, _DAY = dt.datetime(1970, 1, 1), dt.timedelta(days=1)
# A judgement, not fitted: about as many dates as fit across a page.
_MOST = 8


def day_number(iso: str) -> float:
    moment = dt.datetime.fromisoformat(iso)
    # Times in one zone are subtracted as the clock shows them. Dropping the zone is several times slower.
    return (moment - dt.datetime(1970, 1, 1, tzinfo=moment.tzinfo)) / _DAY


def number_ticks(low: float, high: float, say: Language) -> Ticks:
    """About five, from at or below `low` to at or above `high`."""
    least = (high - low or abs(high) or 1) / 6
    power = 10.0 ** math.floor(math.log10(least))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
    first = math.floor(low / step + 1e-9)
    last = max(math.ceil(high / step - 1e-9), first + 1)
    return [(n * step, say.number(n * step, max(places_of(step, 1), 0))) for n in range(first, last + 1)]


def counted(count: int) -> list[str]:
    """Names for categories numbered from 1. Where they would crowd, some are left blank."""
    step = math.ceil(count / (2 * _MOST))
    return ["" if number % step else str(number) for number in range(1, count + 1)]


def time_ticks(low: float, high: float, say: Language) -> Ticks:
    span = high - low
    if span <= 70:
        step = next(days for days in (0.25, 0.5, 1, 2, 7, 14) if span / days <= _MOST)
        places = [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
        return [(at, say.moment("hour" if at % 1 else "day", _EPOCH + at * _DAY)) for at in places]
    months = next((n for n in (1, 2, 3, 4, 6, 12, 24, 60) if span / 30.4 / n <= _MOST), 120)
    first, last = _EPOCH + low * _DAY, _EPOCH + high * _DAY
    starts = (
        dt.datetime(n // 12, n % 12 + 1, 1)
        for n in range(first.year * 12, last.year * 12 + 12)
        if not n % months
    )
    return [
        ((at - _EPOCH) / _DAY, say.moment("short_month", at) if months < 12 else str(at.year))
        for at in starts
        if first <= at <= last
    ]
