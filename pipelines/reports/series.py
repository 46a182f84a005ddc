"""A result's hours, days or bills, gathered into stretches that a chart can show."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...models.savings.records.baseline import BaselineSeries
from ...models.savings.records.verification import ReportingSeries
from .charts import Values
from .ticks import day_number


@dataclass(frozen=True)
class Stretches:
    """Mean use per day in the shown unit, and mean temperature. None where nothing was measured."""

    starts: list[float]
    ends: list[float]
    measured: list[float | None]
    baseline: list[float | None]
    temperature: list[float | None]

    @property
    def middles(self) -> list[float]:
        return [(start + end) / 2 for start, end in zip(self.starts, self.ends, strict=True)]

    @property
    def edges(self) -> list[float]:
        """With `stepped` values, these draw each stretch as a level."""
        return [edge for pair in zip(self.starts, self.ends, strict=True) for edge in pair]


def stepped(values: Values) -> list[float | None]:
    return [value for value in values for _ in range(2)]


def gather(
    series: BaselineSeries | ReportingSeries, size: float, days: int = 1, baseline: Values | None = None
) -> Stretches:
    """Rows that start within the same `days` days make one stretch, so a bill stays a bill.

    Filled rows are left out, since they were not measured. Days that have no row are gaps. `baseline` stands
    in for the series' own.
    """
    starts, values = _day_numbers(tuple(series.time)), np.array(baseline or series.baseline, dtype=float)
    found = Stretches([], [], [], [], [])
    if not len(starts):
        return found
    known = ~np.isnan(values)
    if isinstance(series, ReportingSeries):
        known &= np.array([status == "measured" for status in series.status])
    is_first = np.r_[True, np.diff((starts - int(starts[0])) // days) != 0]
    firsts, stretch = np.flatnonzero(is_first).tolist(), np.cumsum(is_first) - 1
    row_days, measured, temperature = (
        np.array(column, dtype=float) for column in (series.days, series.measured, series.temperature)
    )
    sums = (
        np.bincount(stretch, np.where(known, np.nan_to_num(column), 0)).tolist()
        for column in (row_days, measured, values, temperature * row_days)
    )

    def add(start: float, end: float, length: float, use: float, expected: float, degree_days: float) -> None:
        found.starts.append(start)
        found.ends.append(end)
        found.measured.append(use / length / size if length else None)
        found.baseline.append(expected / length / size if length else None)
        found.temperature.append(degree_days / length if length else None)

    for start, after, *totals in zip(starts[firsts].tolist(), [*firsts[1:], len(starts)], *sums, strict=True):
        if found.ends and start - found.ends[-1] >= days:
            add(found.ends[-1], start, 0, 0, 0, 0)
        add(start, day_number(series.end[after - 1]), *totals)
    return found


@lru_cache(maxsize=2)
def _day_numbers(times: tuple[str, ...]) -> np.ndarray:
    """A page has two series, and draws each several times."""
    return np.array([day_number(time) for time in times])
