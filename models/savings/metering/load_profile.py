"""How use is spread over the hours of a day, so that a partly read day counts for the part that was read."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from ....features.calendar import calendar_features
from ....features.grid import grid_edges, share_out
from ....features.weekends import first_and_last
from ..plan import Plan

# These are judgements, not fitted; `benchmarks.damage` measures the outcome.
# The use of so many hours of the day may be judged from their neighbours, if they were never read.
MAX_UNSEEN_HOURS = 2
# A month's profile draws on days about this far from its middle.
_SEASON_DAYS = 30.0
# What a day counts for in another weekday's profile, if both are worked or both are off, and if not.
_LIKE_DAY, _UNLIKE_DAY = 0.05, 1e-4


class HourTable(NamedTuple):
    """Days by the 24 hours of the clock: the `use` that was read, the time `read`, and its `length`."""

    days: pd.DatetimeIndex
    use: np.ndarray
    read: np.ndarray
    length: np.ndarray

    @classmethod
    def of(cls, readings: pd.DataFrame, edges: pd.DatetimeIndex) -> Self:
        """`edges` are those of whole days. A reading is shared among its hours by time."""
        known, hours = readings[readings["usage"].notna()], grid_edges(edges[0], edges[-1], "hourly")
        use, read = share_out(known.index, pd.DatetimeIndex(known["end"]), known["usage"].to_numpy(), hours)
        day = np.minimum(edges.searchsorted(hours[:-1], "right") - 1, len(edges) - 2)
        cell, cells = day * 24 + hours[:-1].hour.to_numpy(), 24 * (len(edges) - 1)
        sums = (np.bincount(cell, each, cells).reshape(-1, 24) for each in (use, read, np.ones(len(cell))))
        return cls(edges[:-1], *sums)

    def mean_profiles(self, weights: np.ndarray) -> np.ndarray:
        """Use in each hour of the clock, for each row of weights on the days. NaN where none was read."""
        read = weights @ self.read
        return np.asarray(weights @ self.use / np.where(read > 0, read, np.nan))

    def own_profiles(self, plan: Plan) -> np.ndarray:
        """For each day, the mean of the like days of its own month: the working days, or the days off."""
        months = np.asarray(self.days.year * 12 + self.days.month)
        kinds, kind = np.unique(2 * months + _kinds_of_day(self.days, plan)[1], return_inverse=True)
        return np.asarray(_bridged(self.mean_profiles(1.0 * (np.arange(len(kinds))[:, None] == kind)))[kind])

    def expected(self, profiles: np.ndarray) -> pd.DataFrame:
        """Each day's profile summed over the hours that were read and over all, by size and by sign."""
        return pd.DataFrame(
            {
                f"{part}_{name}": (hours * values).sum(axis=1)
                for part, hours in (("read", self.read), ("whole", self.length))
                for name, values in (("size", np.abs(profiles)), ("use", profiles))
            },
            index=self.days,
        )


def read_part(expected: pd.DataFrame, coverage: pd.Series) -> tuple[pd.Series, pd.Series]:
    """`share` and `offset`, such that use in the time that was read is share × the whole use + offset.

    The offset is zero unless the meter runs both ways. Where no use is expected, time alone counts.
    """
    share = (expected["read_size"] / expected["whole_size"]).mask(expected["whole_size"] == 0, coverage)
    return share, (expected["read_use"] - share * expected["whole_use"]).round(9)


def _bridged(profiles: np.ndarray) -> np.ndarray:
    """Profiles with their few unread hours interpolated. One with more of them stays unknown."""
    hours, profiles = np.arange(24), profiles.copy()
    for profile in profiles:
        seen = np.isfinite(profile)
        if 0 < (~seen).sum() <= MAX_UNSEEN_HOURS:
            profile[:] = np.interp(hours, hours[seen], profile[seen], period=24)
    return profiles


@dataclass(frozen=True)
class LoadProfile:
    """The baseline's mean use by month, day of the week and hour, as multiples of `scale`."""

    shape: list[list[list[float]]]
    scale: float

    @classmethod
    def learn(cls, table: HourTable, plan: Plan) -> Self | None:
        """None where the readings do not show the whole day."""
        kind, off = _kinds_of_day(table.days, plan)
        apart = np.abs(table.days.day_of_year.to_numpy() - (15 + 30.44 * np.arange(12))[:, None])
        season = np.exp(-0.5 * (np.minimum(apart, 366 - apart) / _SEASON_DAYS) ** 2)
        weekdays = np.arange(7)[:, None]
        alike = np.where(np.isin(weekdays, plan.setup.weekend) == off, _LIKE_DAY, _UNLIKE_DAY)
        weights = season[:, None] * np.where(weekdays == kind, 1.0, alike)
        profiles = _bridged(table.mean_profiles(weights.reshape(12 * 7, -1)))
        if not np.isfinite(profiles).all():
            return None
        scale = float(np.abs(profiles).mean()) or 1.0
        return cls((profiles / scale).round(4).reshape(12, 7, 24).tolist(), scale)

    def on(self, days: pd.DatetimeIndex, plan: Plan) -> np.ndarray:
        """The usual use in each hour of each day."""
        return np.asarray(self.scale * np.array(self.shape)[days.month - 1, _kinds_of_day(days, plan)[0]])


def _kinds_of_day(days: pd.DatetimeIndex, plan: Plan) -> tuple[np.ndarray, np.ndarray]:
    """The weekday, with holidays and closures as the weekend's last day; and whether the day is off."""
    calendar = calendar_features(days, plan.country, plan.closures, plan.weekend, plan.setup.weekend)
    shut = calendar["holiday"] | calendar["closed"]
    kind = np.where(shut, first_and_last(plan.setup.weekend)[1], calendar["weekday"])
    return kind, ~calendar["working_day"].to_numpy()
