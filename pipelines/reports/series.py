"""A result's hours, days or bills, gathered into stretches that a chart can show."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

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
    starts, baseline = [day_number(time) for time in series.time], baseline or series.baseline
    status = series.status if isinstance(series, ReportingSeries) else ["measured"] * len(starts)
    found = Stretches([], [], [], [], [])

    def add(start: float, end: float, rows: Sequence[int]) -> None:
        found.starts.append(start)
        found.ends.append(end)
        length = sum(series.days[row] for row in rows)
        for column, values in ((found.measured, series.measured), (found.baseline, baseline)):
            column.append(sum(values[row] or 0.0 for row in rows) / length / size if length else None)
        degree_days = sum((series.temperature[row] or 0.0) * series.days[row] for row in rows)
        found.temperature.append(degree_days / length if length else None)

    for _, group in groupby(range(len(starts)), lambda row: (starts[row] - int(starts[0])) // days):
        rows = list(group)
        if found.ends and starts[rows[0]] - found.ends[-1] >= days:
            add(found.ends[-1], starts[rows[0]], [])
        known = [row for row in rows if status[row] == "measured" and baseline[row] is not None]
        add(starts[rows[0]], day_number(series.end[rows[-1]]), known)
    return found
