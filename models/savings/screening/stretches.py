"""Stretches of readings that look like a fault: outages, stuck values, spikes and estimates."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ....features.iso_times import iso_dates, last_dates
from ....features.quality import CLEAR_STEPS, meter_step
from ..records.screening import MeterCharacteristics, PeriodName, Stretch, StretchKind

# These limits are judgements, not fitted. `benchmarks.damage` measures what they catch and what they cost.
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


def characterise_meter(rows: pd.DataFrame, use_per_day: float) -> MeterCharacteristics:
    """From the baseline's rows, with their marks and those of their weather."""
    days = rows["days"].to_numpy()
    mean = {
        name: float(np.average(rows[name], weights=days))
        for name in ("stuck", "stuck_weather", "once_a_day", "by_hours")
    }
    near = days * np.isin((rows.index.month.to_numpy() - 1 - np.arange(12)[:, None]) % 12, (11, 0, 1))
    return MeterCharacteristics(
        use_per_day,
        meter_step(rows["usage"][rows["spread"] < 0.5].to_numpy()),
        mean["stuck"] > _MAX_STUCK_SHARE,
        mean["stuck_weather"] > _MAX_STUCK_SHARE,
        mean["once_a_day"],
        mean["by_hours"] > 0.5,
        (near @ (rows["zero"] + rows["timer"]).to_numpy() / np.maximum(near.sum(axis=1), 1e-9)).tolist(),
    )


def find_stretches(points: pd.DataFrame, meter: MeterCharacteristics, period: PeriodName) -> list[Stretch]:
    """In order of date. `points` are days or bills; those marked `declared` are never flagged."""
    if not len(points):
        return []
    measured, baseline, days = (points[name].to_numpy() for name in ("measured", "baseline", "days"))
    usual, least = meter.use_per_day * days, CLEAR_STEPS * meter.step
    undeclared = (points["declared"] < 0.5).to_numpy()
    outage = _outages(points, meter, undeclared, period)
    excess = (measured - baseline) / days
    sigma = 1.48 * np.median(np.abs(excess - np.median(excess)))
    spike = np.abs(measured) > _SPIKE_MULTIPLE * np.maximum(np.abs(baseline), _QUIET * usual)
    spike &= (np.abs(excess) > _SPIKE_SIGMAS * sigma) & (np.abs(measured - baseline) >= least)
    marked = points[["estimated", "stuck", "stuck_weather"]] > _MARKED_SHARE
    found: dict[StretchKind, np.ndarray] = {
        "estimate": marked["estimated"].to_numpy(),
        "stuck_weather": marked["stuck_weather"].to_numpy() & (not meter.constant_weather),
        "outage": outage | _dropouts(points, meter, period),
        "stuck": marked["stuck"].to_numpy() & (not meter.constant),
        "spike": spike,
    }
    kind_of = np.where(undeclared, np.select(list(found.values()), range(len(found)), -1), -1)
    stretches = []
    for number, kind in enumerate(found):
        for a, b in _runs(kind_of == number):
            run = points.iloc[a:b]
            first, last = iso_dates(run.index[:1])[0], last_dates(run["end"].iloc[-1:])[0]
            stretches.append(Stretch(kind, period, float(run["departure"].mean()), len(run), first, last))
    return sorted(stretches, key=lambda stretch: stretch.first)


def listed(stretches: Sequence[Stretch]) -> str:
    """Such as "2023-03-07 (spike), 2023-10-15..2023-12-31 (outage)"."""
    return ", ".join(
        f"{'..'.join(dict.fromkeys((each.first, each.last)))} ({each.kind.replace('_', ' ')})"
        for each in stretches
    )


def _outages(
    points: pd.DataFrame, meter: MeterCharacteristics, undeclared: np.ndarray, period: PeriodName
) -> np.ndarray:
    """A run of almost no use, from its first day on which use was expected to its last."""
    measured, baseline = points["measured"].abs().to_numpy(), points["baseline"].to_numpy()
    load = np.abs(baseline) / (meter.use_per_day * points["days"].to_numpy())
    # The baseline's own reference knows no season, so only its busy days are sure.
    expected = load > (_BUSY if period == "baseline" else _QUIET)
    low = (measured < _OUTAGE_SHARE * baseline) | (measured == 0)
    by_timer = (points["timer"] >= 0.5).to_numpy()
    outage = np.zeros(len(points), dtype=bool)
    for a, b in _runs(low & undeclared):
        lacking = a + np.flatnonzero((expected & ~by_timer)[a:b])
        shortfall = (np.abs(baseline) - measured)[lacking].sum()
        is_large = (load[lacking] > _BUSY).any() or shortfall >= _QUIET_OUTAGE_DAYS * meter.use_per_day
        if is_large and shortfall >= CLEAR_STEPS * meter.step:
            outage[lacking[0] : lacking[-1] + 1] = True
    return outage


def _dropouts(points: pd.DataFrame, meter: MeterCharacteristics, period: PeriodName) -> np.ndarray:
    """Days or months with zeros inside them, from a meter that had none at that time of year."""
    # A baseline of days or bills cannot tell whether single hours of no use are usual.
    share = points["zero" if meter.by_hours else "idle"].to_numpy()
    baseline = points["baseline"].to_numpy()
    unusual = np.array(meter.zero_share)[points.index.month - 1] < _USUAL_ZEROS
    expected = baseline > _QUIET * meter.use_per_day * points["days"].to_numpy()
    expected &= share * baseline >= CLEAR_STEPS * meter.step
    return np.asarray((share > _MARKED_SHARE) & unusual & expected & (period == "reporting"))


def _runs(marked: np.ndarray) -> np.ndarray:
    """The first position of each run, and the one after its last."""
    return np.flatnonzero(np.diff(np.r_[False, marked, False])).reshape(-1, 2)
