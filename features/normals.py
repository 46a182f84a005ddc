"""Climate normals from a site's own record, for times that no observation or forecast reaches."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self, TypedDict

import numpy as np
import pandas as pd

from .records import as_json

# Judgements, not fitted: half-months follow the seasons, and two weeks smooth out a spell of weather.
_SEASONS, _SMOOTHING_DAYS = 24, 14
_YEAR_DAYS = 365.25


class StoredNormals(TypedDict):
    column: str
    seasonal: list[list[float]]
    weekly: list[list[float]]
    spread: list[float]
    seen: list[bool]
    persistence: float


@dataclass(frozen=True)
class Normals:
    """The usual value of one quantity by half-month and hour, and its standard deviation, `spread`.

    `weekly` is added by kind of day (0 to 6) and hour; it is zero for weather. `persistence` is the
    autocorrelation of anomalies a day apart. `seen` marks the half-months that the record covers.
    """

    seasonal: np.ndarray
    weekly: np.ndarray
    spread: np.ndarray
    seen: np.ndarray
    persistence: float

    @classmethod
    def fit(cls, values: pd.Series, per_day: int, day_kind: np.ndarray | None = None) -> Self:
        """From whole days of a regular clock, with NaN in gaps.

        Give each step's `day_kind` for a quantity that follows the working week, such as production.
        """
        table = values.to_numpy(dtype=float).reshape(-1, per_day)
        known = np.isfinite(table)
        apart = np.abs(_season(values.index[::per_day]) - np.arange(_SEASONS)[:, None])
        days_apart = np.minimum(apart, _SEASONS - apart) * _YEAR_DAYS / _SEASONS
        # Far from all data the weights are tiny but not zero, so the nearest season stands in.
        kernel = np.exp(-0.5 * (days_apart / _SMOOTHING_DAYS) ** 2)
        seasonal = _means(kernel, table)
        anomaly = table - _between(seasonal, values.index[::per_day])
        weekly = np.zeros((7, per_day))
        if day_kind is not None:
            weekly = _means(np.eye(7)[day_kind[::per_day]].T, anomaly)
            anomaly -= weekly[day_kind[::per_day]]
        spread = np.sqrt(_means(kernel, anomaly**2).mean(axis=1))
        pairs = known[1:] & known[:-1]
        today, tomorrow = anomaly[:-1][pairs], anomaly[1:][pairs]
        persistence = np.clip(today @ tomorrow / max(today @ today, 1e-300), 0.01, 0.99)
        seen = days_apart[:, known.any(axis=1)].min(axis=1) <= _SMOOTHING_DAYS
        return cls(seasonal, weekly, spread, seen, float(persistence))

    def fill(self, values: pd.Series, day_kind: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Whole days of values with their gaps filled, and the standard error of each.

        A gap starts from the last anomaly, which fades towards the normal.
        """
        per_day, position = self.seasonal.shape[1], np.arange(len(values))
        days = values.index[::per_day]
        normal = (_between(self.seasonal, days) + self.weekly[day_kind[::per_day]]).ravel()
        anomaly = values.to_numpy(dtype=float) - normal
        last = np.maximum.accumulate(np.where(np.isfinite(anomaly), position, -1))
        carried = np.where(last >= 0, self.persistence ** ((position - last) / per_day), 0.0)
        filled = np.where(last == position, values, normal + carried * np.nan_to_num(anomaly[last]))
        return filled, self.spread_at(values.index) * np.sqrt(1 - carried**2)

    def spread_at(self, times: pd.DatetimeIndex) -> np.ndarray:
        return _between(self.spread[:, None], times)[:, 0]

    def covers(self, times: pd.DatetimeIndex) -> np.ndarray:
        """Whether the record reaches each time's season."""
        return np.asarray(self.seen[np.rint(_season(times)).astype(int) % _SEASONS])

    def to_dict(self, column: str = "") -> StoredNormals:
        stored: StoredNormals = as_json({"column": column, **vars(self)})
        return stored

    @classmethod
    def from_dict(cls, stored: StoredNormals) -> Self:
        seasonal, weekly = np.array(stored["seasonal"]), np.array(stored["weekly"])
        return cls(
            seasonal, weekly, np.array(stored["spread"]), np.array(stored["seen"]), stored["persistence"]
        )


def _season(times: pd.DatetimeIndex) -> np.ndarray:
    return np.asarray((times.day_of_year - 1) * _SEASONS / _YEAR_DAYS)


def _between(table: np.ndarray, times: pd.DatetimeIndex) -> np.ndarray:
    """A row for each time, interpolated between half-months."""
    share, row = np.modf(_season(times))
    before, after = (table[(row.astype(int) + step) % _SEASONS] for step in (0, 1))
    return np.asarray(before + (after - before) * share[:, None])


def _means(weights: np.ndarray, table: np.ndarray) -> np.ndarray:
    """Weighted means over days for each hour. An hour never seen takes the overall mean."""
    total = weights @ np.isfinite(table)
    sums = weights @ np.nan_to_num(table)
    return np.asarray(np.where(total > 0, sums / np.where(total > 0, total, 1), np.nanmean(table)))
