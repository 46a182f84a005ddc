"""The terms that the parties agree: prices, measures and declared adjustments."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...features.calendar import period_bounds
from ...features.errors import InputError
from ..baselines.conditions import epoch_days

Date = str | dt.date


@dataclass(frozen=True)
class RateStep:
    """A price or an emission factor that holds from a date until the next step.

    Parameters
    ----------
    start : str or datetime.date
        Its first local date. The first step must start on or before the reporting period's first reading.
    value : float
        Money or CO2 for one unit of use, such as EUR/kWh. A bill that spans two steps gets the mean by days.

    Raises
    ------
    InputError
        If `start` is no date, or `value` no finite number.
    """

    start: Date
    value: float

    def __post_init__(self) -> None:
        iso_date(self.start)
        require_finite("A price or emission factor", self.value)


Rate = float | Sequence[RateStep]


@dataclass(frozen=True)
class Measure:
    """An energy conservation measure. The meter's saving is shared among measures by what each promised.

    Parameters
    ----------
    name : str
        What was done.
    expected_savings : float, optional
        The predicted saving in a year, in the unit of use.
    cost : float, optional
        In the tariff's currency, for the payback time.
    installed : str or datetime.date, optional
        The local date from which it shares the saving. By default it does throughout.

    Raises
    ------
    InputError
        If a number is not finite, the cost is negative, or `installed` is no date.
    """

    name: str
    expected_savings: float | None = None
    cost: float | None = None
    installed: Date | None = None

    def __post_init__(self) -> None:
        if self.installed is not None:
            iso_date(self.installed)
        require_finite(f"The expected saving of {self.name!r}", self.expected_savings or 0)
        require_finite(f"The cost of {self.name!r}", self.cost or 0)
        if (self.cost or 0) < 0:
            raise InputError(f"The cost of {self.name!r} cannot be negative.")


@dataclass(frozen=True)
class Adjustment:
    """A non-routine adjustment: a declared change in use that is not the measure's doing.

    Give exactly one of `fraction`, `per_day` and `exclude`. It is taken as exact.

    Parameters
    ----------
    reason : str
        What changed. The report prints it.
    start : str or datetime.date
        Its first local date.
    end : str or datetime.date, optional
        Its last local date. By default it holds for good.
    fraction : float, optional
        The share by which the baseline grows: 0.05 for a 5% larger floor area. Zero changes nothing, and
        confirms that flagged readings on those days are real.
    per_day : float, optional
        Use that is added to the baseline each day, in the unit of use. It may be negative.
    exclude : bool, default False
        Take those days out of both the baseline and measured use.

    Raises
    ------
    InputError
        If it has no effect or several, or its dates or numbers are not usable.

    Examples
    --------
    >>> Adjustment("The site was really shut", "2024-07-01", "2024-07-14", fraction=0).confirms
    True
    """

    reason: str
    start: Date
    end: Date | None = None
    fraction: float | None = None
    per_day: float | None = None
    exclude: bool = False

    def __post_init__(self) -> None:
        period_bounds((self.start, self.end or self.start), "UTC")
        if (self.fraction is not None) + (self.per_day is not None) + self.exclude != 1:
            raise InputError(
                f"The adjustment {self.reason!r} needs exactly one of fraction, per_day and exclude."
            )
        require_finite(f"The adjustment {self.reason!r}", self.fraction or self.per_day or 0)
        if (self.fraction or 0) < -1:
            raise InputError(f"The adjustment {self.reason!r} has a fraction under -1. Write -5% as -0.05.")

    @property
    def confirms(self) -> bool:
        """Whether it only declares the readings of its days to be real."""
        return not (self.exclude or self.fraction or self.per_day)

    def share_of(self, rows: pd.DataFrame) -> np.ndarray:
        """Give how much of each row's time it covers.

        Parameters
        ----------
        rows : pandas.DataFrame
            Intervals, from their zone-aware index to their column `end`.

        Returns
        -------
        numpy.ndarray
            A share from 0 to 1 for each.
        """
        return overlap(rows, *open_bounds(self.start, self.end, rows.index.tz))


def open_bounds(
    first: Date, last: Date | None, zone: dt.tzinfo | str
) -> tuple[pd.Timestamp, pd.Timestamp | None]:
    """As `period_bounds`, for a period that may have no end."""
    start, end = period_bounds((first, last or first), zone)
    return start, end if last else None


def overlap(rows: pd.DataFrame, start: pd.Timestamp, end: pd.Timestamp | None) -> np.ndarray:
    """The share of each row, from its index to its `end`, that lies in start..end."""
    left, right = epoch_days(rows.index), epoch_days(pd.DatetimeIndex(rows["end"]))
    first, last = start.timestamp() / 86400, np.inf if end is None else end.timestamp() / 86400
    return np.asarray(np.maximum(np.minimum(right, last) - np.maximum(left, first), 0) / (right - left))


def rate_of(rows: pd.DataFrame, rate: Rate, name: str) -> np.ndarray:
    """The rate in force on each row. A bill that spans a change gets the mean over its days."""
    if not isinstance(rate, Sequence):
        return np.full(len(rows), require_finite(f"The {name}", rate))
    if not rate or not all(isinstance(step, RateStep) for step in rate):
        raise InputError(f"The {name} is one number, or a list of RateStep(start, value).")
    steps = sorted(rate, key=lambda step: iso_date(step.start))
    starts = [period_bounds((step.start, step.start), rows.index.tz)[0] for step in steps]
    if len(set(starts)) < len(starts):
        raise InputError(f"Two steps of the {name} start on the same day. Keep one.")
    if len(rows) and rows.index[0] < starts[0]:
        raise InputError(
            f"The {name} starts on {starts[0]:%Y-%m-%d}. Add a step that holds from {rows.index[0]:%Y-%m-%d}."
        )
    spans = zip(steps, starts, [*starts[1:], None], strict=True)
    return np.asarray(np.sum([step.value * overlap(rows, start, end) for step, start, end in spans], axis=0))


def iso_date(day: Date) -> str:
    return str(period_bounds((day, day), "UTC")[0].date().isoformat())


def require_finite(what: str, value: Any) -> float:
    if not isinstance(value, int | float | np.number) or not math.isfinite(value):
        raise InputError(f"{what} must be a number, not {value!r}.")
    return float(value)
