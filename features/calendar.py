"""Local days, periods, holidays and calendar terms."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from .errors import InputError

Period = tuple[str | dt.date, str | dt.date]
"""First and last local date, both included."""


def local_dates(index: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The date on the local clock, without a zone."""
    return index.tz_localize(None).normalize()


def midnights(dates: pd.DatetimeIndex, zone: dt.tzinfo | str) -> pd.DatetimeIndex:
    """The first moment of each local date, also where the clocks change at midnight."""
    return dates.tz_localize(zone, ambiguous=np.ones(len(dates), dtype=bool), nonexistent="shift_forward")


def period_bounds(period: Period, zone: dt.tzinfo | str) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The moment that a period starts, and the moment after its last day."""
    try:
        first, last = (pd.Timestamp(day).tz_localize(None).normalize() for day in period)
    except (ValueError, TypeError, AttributeError):
        raise InputError(
            f"A period is two dates such as 2024-01-01 and 2024-12-31, not {period!r}."
        ) from None
    if last < first:
        raise InputError(f"The period {first:%Y-%m-%d}..{last:%Y-%m-%d} ends before it starts.")
    start, end = midnights(pd.DatetimeIndex([first, last + pd.Timedelta(days=1)]), zone)
    return start, end


@lru_cache(maxsize=512)
def holidays_in(country: str, year: int) -> tuple[dt.date, ...]:
    """Public holidays of a country ("DK") or of a part of one ("GB-SCT")."""
    import holidays

    code, _, part = country.upper().partition("-")
    # The United Kingdom as a whole has no Easter Monday or August holiday, though most of it does.
    part = part or ("ENG" if code in ("GB", "UK") else "")
    try:
        return tuple(holidays.country_holidays(code, subdiv=part or None, years=year))
    except NotImplementedError:
        raise InputError(
            f"No holidays are known for {country!r}. Use an ISO 3166 code such as DK, US or GB-SCT."
        ) from None


def is_holiday(index: pd.DatetimeIndex, country: str | None) -> np.ndarray:
    """Whether each time falls on a public holiday. With no country, none does."""
    if country is None:
        return np.zeros(len(index), dtype=bool)
    days = [day for year in index.year.unique() for day in holidays_in(country, int(year))]
    return np.asarray(local_dates(index).isin(pd.DatetimeIndex(days)))


def is_within(index: pd.DatetimeIndex, periods: Sequence[Period]) -> np.ndarray:
    """Whether each time falls in any of the periods."""
    inside = np.zeros(len(index), dtype=bool)
    for period in periods:
        start, end = period_bounds(period, index.tz)
        inside |= (index >= start) & (index < end)
    return inside


def calendar_features(
    index: pd.DatetimeIndex, country: str | None = None, closures: Sequence[Period] = ()
) -> pd.DataFrame:
    """Hour, weekday (Monday is 0), day of the year, and flags for holidays, closures and working days."""
    holiday, closed = is_holiday(index, country), is_within(index, closures)
    return pd.DataFrame(
        {
            "hour": index.hour,
            "weekday": index.day_of_week,
            "day_of_year": index.day_of_year,
            "holiday": holiday,
            "closed": closed,
            "working_day": (index.day_of_week < 5) & ~holiday & ~closed,
        },
        index=index,
    )
