"""The part of the year in which a measure on heating or on cooling can be tested."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from ..measuring.indoor import HEATING_BELOW_C
from ..plan import Plan
from ..switched.paired import BALANCE_C

Opening = tuple[dt.date, int]
"""A Monday on which a test could start, and the weeks that it then has."""
YEAR_WEEKS = 52
_YEAR_DAYS = 365.25
# These are judgements, not fitted. With fewer days of weather, the year's wave is not known.
_DAYS_FOR_WAVE = 300
_COLDEST_DAY_IN_THE_NORTH = 20
# A climate with a shorter season has none, and neither has a meter that uses nearly as much outside it.
_SHORTEST_DAYS, _LEVEL_USE = 56, 0.8
# Plant is idle where it adds under this share of what it usually adds in the season.
_IDLE_SHARE = 0.1


@dataclass(frozen=True)
class Season:
    """`days` is true for each day of the year that is in it, with 1 January at 0."""

    days: np.ndarray

    @classmethod
    def of(cls, plan: Plan, dates: pd.DatetimeIndex, temperature_c: np.ndarray, use: np.ndarray) -> Self:
        """From the days with weather. It is the whole year for use that follows no season."""
        whole_year, heating = cls(np.ones(366, dtype=bool)), not plan.setup.cooling
        if not len(dates) or not (heating or plan.commodity == "cooling"):
            return whole_year

        def is_wanted(mean_c: np.ndarray) -> np.ndarray:
            return mean_c < HEATING_BELOW_C if heating else mean_c > BALANCE_C

        angle = 2 * np.pi * (np.arange(366) - _COLDEST_DAY_IN_THE_NORTH) / _YEAR_DAYS
        wave, read = np.column_stack([np.ones(366), np.cos(angle), np.sin(angle)]), dates.day_of_year - 1
        if len(dates) >= _DAYS_FOR_WAVE:
            days = is_wanted(wave @ np.linalg.lstsq(wave[read], temperature_c, rcond=None)[0])
        else:
            # The season is one half of the year, and the weather that was seen tells which.
            northern_winter = wave[:, 1] > 0
            days = northern_winter == (np.mean(northern_winter[read] == is_wanted(temperature_c)) >= 0.5)
        inside, outside = (np.abs(use[part & np.isfinite(use)]) for part in (days[read], ~days[read]))
        if days.sum() < _SHORTEST_DAYS:
            return whole_year
        if min(len(inside), len(outside)) < _SHORTEST_DAYS:
            return cls(days)
        working, idle = np.median(inside), np.median(outside)
        if idle > _LEVEL_USE * working:
            return whole_year
        is_idle = np.zeros(366, dtype=bool)
        is_idle[read] = pd.Series(np.abs(use)).rolling(7, 1, center=True).median() <= (
            idle + _IDLE_SHARE * (working - idle)
        )
        return cls(_without_idle_ends(days, is_idle))

    @property
    def limits(self) -> bool:
        return not self.days.all()

    def holds(self, dates: pd.DatetimeIndex) -> np.ndarray:
        return np.asarray(self.days[dates.day_of_year - 1])

    def openings(self, earliest: dt.date) -> list[Opening]:
        """What is left of a season that has begun, and then the next whole one."""
        mondays = pd.date_range(earliest, periods=2 * YEAR_WEEKS + 2, freq="W-MON")
        if not self.limits:
            return [(mondays[0].date(), YEAR_WEEKS)]
        inside = self.holds(mondays + pd.Timedelta(days=3))
        edges = np.flatnonzero(np.diff(inside, prepend=False, append=False)).reshape(-1, 2)
        return [
            (mondays[first].date(), min(int(after - first), YEAR_WEEKS))
            for first, after in edges[: 1 + inside[0]]
        ]


def _without_idle_ends(days: np.ndarray, is_idle: np.ndarray) -> np.ndarray:
    """Plant is often started and stopped by the calendar, later and sooner than the weather asks."""
    in_order = np.roll(np.arange(len(days)), -int(np.argmin(days)))
    in_order = in_order[days[in_order]]
    working = np.flatnonzero(~is_idle[in_order])
    return np.isin(np.arange(len(days)), in_order[working[0] : working[-1] + 1]) if len(working) else days
