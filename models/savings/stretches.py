"""Stretches of readings that look like a fault: outages, stuck values, spikes and estimates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from ...features.quality import CLEAR_STEPS
from .records import iso_dates, last_dates

Kind = Literal["outage", "stuck", "spike", "estimate"]
PeriodName = Literal["baseline", "reporting"]

_OUTAGE_SHARE = 0.2
# As shares of mean use. One busy day with no use is an outage; quiet days are if they lack a week's use.
_BUSY, _QUIET, _QUIET_OUTAGE_DAYS = 0.5, 0.15, 7
_SPIKE_MULTIPLE, _SPIKE_SIGMAS = 3, 5
# One substituted hour moves a day too little to matter.
_ESTIMATED_SHARE = 0.05
# Where half the baseline repeats one value, that is the load and no fault.
_MAX_STUCK_SHARE = 0.5


@dataclass(frozen=True)
class Stretch:
    """From `first` to `last`, as local dates. `size` is its mean departure, as a share of the baseline."""

    kind: Kind
    period: PeriodName
    size: float
    readings: int
    first: str
    last: str

    @property
    def dates(self) -> str:
        return self.first if self.first == self.last else f"{self.first}..{self.last}"


@dataclass(frozen=True)
class Habits:
    """What the baseline shows of a meter: its mean use a day, its least step, and if its load is constant."""

    use_per_day: float
    step: float
    constant: bool

    @staticmethod
    def is_constant(rows: pd.DataFrame) -> bool:
        return bool(np.average(rows["stuck"], weights=rows["days"]) > _MAX_STUCK_SHARE)


def find_stretches(points: pd.DataFrame, habits: Habits, period: PeriodName) -> list[Stretch]:
    """In order of date. `points` are days or bills; those marked `declared` are never flagged."""
    if not len(points):
        return []
    measured, baseline, days = (points[name].to_numpy() for name in ("measured", "baseline", "days"))
    usual, least = habits.use_per_day * days, CLEAR_STEPS * habits.step
    open_ = (points["declared"] < 0.5).to_numpy()
    outage = _outages(points, habits, open_, period)
    excess = (measured - baseline) / days
    sigma = 1.48 * np.median(np.abs(excess - np.median(excess)))
    spike = np.abs(measured) > _SPIKE_MULTIPLE * np.maximum(np.abs(baseline), _QUIET * usual)
    spike &= (np.abs(excess) > _SPIKE_SIGMAS * sigma) & (np.abs(measured - baseline) >= least)
    estimate = (points["estimated"] > _ESTIMATED_SHARE).to_numpy()
    stuck = (points["stuck"] >= 0.5).to_numpy() & (not habits.constant)
    kinds: list[Kind] = ["estimate", "outage", "stuck", "spike"]
    kind_of = np.select([estimate & open_, outage, stuck & open_, spike & open_], range(len(kinds)), -1)
    stretches = [
        Stretch(
            kind,
            period,
            float(points["departure"].iloc[a:b].mean()),
            int(b - a),
            iso_dates(points.index[a : a + 1])[0],
            last_dates(points["end"].iloc[b - 1 : b])[0],
        )
        for number, kind in enumerate(kinds)
        for a, b in _runs(kind_of == number)
    ]
    return sorted(stretches, key=lambda stretch: stretch.first)


def listed(stretches: Sequence[Stretch]) -> str:
    """Such as "2023-03-07 (spike), 2023-10-15..2023-12-31 (outage)"."""
    return ", ".join(f"{stretch.dates} ({stretch.kind})" for stretch in stretches)


def _outages(points: pd.DataFrame, habits: Habits, open_: np.ndarray, period: PeriodName) -> np.ndarray:
    """A run of almost no use, from its first day on which use was expected to its last."""
    measured, baseline = points["measured"].abs().to_numpy(), points["baseline"].to_numpy()
    load = np.abs(baseline) / (habits.use_per_day * points["days"].to_numpy())
    # The baseline's own reference knows no season, so only its busy days are sure.
    expected = load > (_BUSY if period == "baseline" else _QUIET)
    low = (measured < _OUTAGE_SHARE * baseline) | (measured == 0)
    by_timer = (points["timer"] >= 0.5).to_numpy()
    outage = np.zeros(len(points), dtype=bool)
    for a, b in _runs(low & open_):
        lacking = a + np.flatnonzero((expected & ~by_timer)[a:b])
        shortfall = (np.abs(baseline) - measured)[lacking].sum()
        is_large = (load[lacking] > _BUSY).any() or shortfall >= _QUIET_OUTAGE_DAYS * habits.use_per_day
        if is_large and shortfall >= CLEAR_STEPS * habits.step:
            outage[lacking[0] : lacking[-1] + 1] = True
    return outage


def _runs(marked: np.ndarray) -> np.ndarray:
    """The first position of each run, and the one after its last."""
    return np.flatnonzero(np.diff(np.r_[False, marked, False])).reshape(-1, 2)
