"""Stretches of readings that look like a fault: outages, stuck values, spikes and estimates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
import pandas as pd

from ....features.iso_times import iso_dates, last_dates
from ....features.quality import CLEAR_STEPS, meter_step

Kind = Literal["outage", "stuck", "spike", "estimate", "stuck_weather"]
PeriodName = Literal["baseline", "reporting"]

_OUTAGE_SHARE = 0.2
# As shares of mean use. One busy day with no use is an outage; quiet days are if they lack a week's use.
_BUSY, _QUIET, _QUIET_OUTAGE_DAYS = 0.5, 0.15, 7
_SPIKE_MULTIPLE, _SPIKE_SIGMAS = 3, 5
# One faulty hour moves a day too little to matter, and one faulty day a month.
_MARKED_SHARE = 0.05
# A meter that read zero for less of its baseline does not do so in its ordinary work.
_USUAL_ZEROS = 0.02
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
    """What the baseline shows of a meter and its weather, against which later readings are judged.

    `step` is the least amount that the meter shows. `zero_share` is the share of the time that it read zero
    in and around each calendar month, and `by_hours` whether it was read within days.
    """

    use_per_day: float
    step: float
    constant: bool = False
    constant_weather: bool = False
    weather_once_a_day: float = 0.0
    by_hours: bool = False
    zero_share: Sequence[float] = (0.0,) * 12

    @classmethod
    def of(cls, rows: pd.DataFrame, use_per_day: float) -> Self:
        """From the baseline's rows, with their marks and those of their weather."""
        days = rows["days"].to_numpy()
        mean = {
            name: float(np.average(rows[name], weights=days))
            for name in ("stuck", "stuck_weather", "once_a_day", "by_hours")
        }
        near = days * np.isin((rows.index.month.to_numpy() - 1 - np.arange(12)[:, None]) % 12, (11, 0, 1))
        return cls(
            use_per_day,
            meter_step(rows["usage"][rows["spread"] < 0.5].to_numpy()),
            mean["stuck"] > _MAX_STUCK_SHARE,
            mean["stuck_weather"] > _MAX_STUCK_SHARE,
            mean["once_a_day"],
            mean["by_hours"] > 0.5,
            (near @ (rows["zero"] + rows["timer"]).to_numpy() / np.maximum(near.sum(axis=1), 1e-9)).tolist(),
        )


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
    marked = points[["estimated", "stuck", "stuck_weather"]] > _MARKED_SHARE
    found: dict[Kind, np.ndarray] = {
        "estimate": marked["estimated"].to_numpy(),
        "stuck_weather": marked["stuck_weather"].to_numpy() & (not habits.constant_weather),
        "outage": outage | _dropouts(points, habits, period),
        "stuck": marked["stuck"].to_numpy() & (not habits.constant),
        "spike": spike,
    }
    kinds, kind_of = list(found), np.where(open_, np.select(list(found.values()), range(len(found)), -1), -1)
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
    return ", ".join(f"{stretch.dates} ({stretch.kind.replace('_', ' ')})" for stretch in stretches)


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


def _dropouts(points: pd.DataFrame, habits: Habits, period: PeriodName) -> np.ndarray:
    """Days or months with zeros inside them, from a meter that had none at that time of year."""
    # A baseline of days or bills cannot tell whether single hours of no use are usual.
    share = points["zero" if habits.by_hours else "idle"].to_numpy()
    baseline = points["baseline"].to_numpy()
    unusual = np.array(habits.zero_share)[points.index.month - 1] < _USUAL_ZEROS
    expected = (baseline > _QUIET * habits.use_per_day * points["days"].to_numpy()) & (
        share * baseline >= CLEAR_STEPS * habits.step
    )
    return np.asarray((share > _MARKED_SHARE) & unusual & expected & (period == "reporting"))


def _runs(marked: np.ndarray) -> np.ndarray:
    """The first position of each run, and the one after its last."""
    return np.flatnonzero(np.diff(np.r_[False, marked, False])).reshape(-1, 2)
