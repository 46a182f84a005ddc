"""The control chart, the steps that it shows, and the days or bills on which faults are looked for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....features.calendar import local_dates
from ....features.iso_times import iso_dates, last_dates
from ....features.notices import Notice
from ...baselines.conditions import WEATHER_MARKS, run_starts
from ...baselines.contest import Sample
from ..metering.interval_rows import MARKS
from ..plan import Plan
from ..records.screening import ControlChart, MeterCharacteristics, PeriodName, Stretch
from ..uncertainty.spread import weather_only_fit
from .stretches import characterise_meter, find_stretches

# Shewhart's limits. The other figures here are judgements, not fitted; they move no saving.
_LIMIT_SIGMAS = 3
_MIN_SIGMA = 0.005
# A step must be this large, this long, and this many standard errors, with persistence allowed for.
_MIN_STEP = 0.1
_MIN_STEP_DAYS, _MIN_STEP_BILLS = 28, 3
_STEP_SIGMAS = 5.0


@dataclass(frozen=True)
class Screening:
    """What a period's days or bills show. `events` has the outages among its `stretches`, and its steps."""

    meter: MeterCharacteristics
    stretches: list[Stretch]
    events: list[Stretch]


def chart_sigma(history: pd.DataFrame, use_per_day: float, plan: Plan) -> float:
    """The usual size of a day's or a bill's departure, from the held-out errors of the baseline."""
    points = _points(history.assign(baseline=history["held_out"]), use_per_day, plan)
    return max(float(points["departure"].std(ddof=0)), _MIN_SIGMA)


def screen_baseline(rows: pd.DataFrame, sample: Sample, plan: Plan) -> Screening:
    """Judges by a fit that knows only weather and calendar, and so cannot absorb a step."""
    use_per_day = sample.scale * plan.steps_per_day
    fitted = weather_only_fit(sample, past_spikes=True)["fitted"]
    rows = rows.assign(
        days=rows["days"] * rows["share"],
        measured=rows["usage"] - rows["offset"],
        baseline=0.0,
        declared=sample.X["closed"],
        # Estimated bills are usual in a baseline, and have a limit of their own.
        estimated=rows["estimated"] * rows["logged"],
        **sample.X[WEATHER_MARKS],
    )
    points = _points(rows, use_per_day, plan)
    fitted = fitted.reindex(local_dates(points.index)) if plan.resolution == "hourly" else fitted
    points["baseline"] = np.asarray(fitted) * use_per_day * points["days"]
    meter = characterise_meter(rows, use_per_day)
    return _screen(_with_departure(points.dropna(), use_per_day), meter, plan, "baseline")


def screen_reporting(
    rows: pd.DataFrame, sigma: float, meter: MeterCharacteristics, plan: Plan
) -> tuple[ControlChart, Screening, dict[str, float]]:
    """The reporting period's control chart, its findings, and its flagged days by month or bill.

    The centre is the median, since a saving is expected. Flagged days are under `YYYY-MM`, or the bill's
    first date. Each month is judged alone for them, so that no later one changes it.
    """
    points = _points(rows, meter.use_per_day, plan)
    dates, departure = iso_dates(points.index), points["departure"].to_numpy()
    centre, limit = float(np.median(departure)) if len(points) else 0.0, _LIMIT_SIGMAS * sigma
    cusum = np.cumsum(departure - departure.mean()).tolist() if len(points) else []
    beyond = int(np.sum(np.abs(departure - centre) > limit))
    chart = ControlChart(dates, departure.tolist(), cusum, centre, centre - limit, centre + limit, beyond)
    keys = [date if plan.resolution == "billing" else date[:7] for date in dates]
    flagged_days = {
        str(key): float(own["days"][_within(own, find_stretches(own, meter, "reporting"))].sum())
        for key, own in points.groupby(np.array(keys, dtype=str))
    }
    return chart, _screen(points, meter, plan, "reporting"), flagged_days


def event_notices(events: Sequence[Stretch]) -> list[Notice]:
    notices = []
    for event in events:
        if event.kind == "step":
            message = (
                f"Use stepped by {event.size:+.0%} of the baseline. "
                "If the measure is not the cause, declare it."
            )
            notices.append(
                Notice("step_detected", message, 1, event.first, event.last, values={"size": event.size})
            )
        else:
            message = "Use fell to almost nothing. If the site or the meter was down, exclude these days."
            notices.append(Notice("outage_detected", message, event.readings, event.first, event.last))
    return notices


def _points(rows: pd.DataFrame, use_per_day: float, plan: Plan) -> pd.DataFrame:
    """Hours are gathered into days. A mark is the share of a point's time that has it."""
    marks = [name for name in (*MARKS, *WEATHER_MARKS, "declared") if name in rows]
    points = rows[["end", "days", "measured", "baseline", *marks]]
    if plan.resolution == "hourly" and len(rows):
        first = run_starts(local_dates(rows.index).asi8)
        sums = {
            name: np.add.reduceat(rows[name].to_numpy(), first) for name in ("days", "measured", "baseline")
        }
        hours = np.diff(first, append=len(rows))
        sums |= {name: np.add.reduceat(rows[name].to_numpy(dtype=float), first) / hours for name in marks}
        ends = rows["end"].array[np.r_[first[1:], len(rows)] - 1]
        points = pd.DataFrame(sums | {"end": ends}, rows.index[first])
        points = points[points["days"] >= min(0.5, points["days"].median())]
    return _with_departure(points, use_per_day)


def _with_departure(points: pd.DataFrame, use_per_day: float) -> pd.DataFrame:
    """Measured less baseline, as a share of the baseline; the floor keeps a heat meter's summer in bounds."""
    size = np.maximum(points["baseline"].abs(), 0.5 * use_per_day * points["days"])
    return points.assign(departure=(points["measured"] - points["baseline"]) / size)


def _screen(points: pd.DataFrame, meter: MeterCharacteristics, plan: Plan, period: PeriodName) -> Screening:
    stretches = find_stretches(points, meter, period)
    outages = [each for each in stretches if each.kind == "outage"]
    events, running = list(outages), points[~_within(points, outages)]
    # A saving is part share and part fixed amount, so its share of the baseline differs by season.
    usual = meter.use_per_day * running["days"]
    size = np.maximum(running["baseline"].abs(), 0.5 * usual)
    seasons = np.column_stack([np.ones(len(running)), running["baseline"] / size, usual / size])
    departure = running["departure"].to_numpy()
    amounts = departure * (size / usual).to_numpy()
    shortest = _MIN_STEP_BILLS if plan.resolution == "billing" else _MIN_STEP_DAYS
    cuts = [0, *_steps(departure, seasons, shortest), len(running)]
    for before, at, after in zip(cuts, cuts[1:], cuts[2:], strict=False):
        step, amount = (
            float(np.median(each[at:after]) - np.median(each[before:at])) for each in (departure, amounts)
        )
        if abs(step) >= _MIN_STEP and amount * np.sign(step) >= _MIN_STEP / 2:
            first, last = iso_dates(running.index[[at]])[0], last_dates(running["end"].iloc[[after - 1]])[0]
            events.append(Stretch("step", period, step, after - at, first, last))
    return Screening(meter, stretches, sorted(events, key=lambda each: each.first))


def _within(points: pd.DataFrame, stretches: Sequence[Stretch]) -> np.ndarray:
    dates = np.array(iso_dates(points.index) if stretches else [], dtype=str)
    inside = np.zeros(len(points), dtype=bool)
    for each in stretches:
        inside |= (dates >= each.first) & (dates <= each.last)
    return inside


def _steps(values: np.ndarray, seasons: np.ndarray, shortest: int) -> list[int]:
    """Binary segmentation: cuts where a large and sure step best explains what `seasons` cannot."""
    n = len(values)
    if n < 2 * shortest:
        return []
    basis, sizes, _ = np.linalg.svd(seasons, full_matrices=False)
    basis = basis[:, sizes > 1e-6 * sizes[0]]
    unexplained, left = values - basis @ (basis.T @ values), np.arange(shortest, n - shortest + 1)
    # For a step at each place: its product with the values, and its own square, both beyond the seasons.
    cusum = np.cumsum(unexplained)[left - 1]
    square = np.maximum(left - (np.cumsum(basis, axis=0)[left - 1] ** 2).sum(axis=1), 1e-6)
    best = int(np.argmax(cusum**2 / square))
    at, step, before = int(left[best]), cusum[best] / square[best], 1.0 * (np.arange(n) < left[best])
    residual = unexplained - step * (before - basis @ (basis.T @ before))
    rho = np.clip(residual[1:] @ residual[:-1] / max(residual @ residual, 1e-12), 0, 0.95)
    error = residual.std(ddof=basis.shape[1] + 1) * np.sqrt((1 + rho) / (1 - rho) / square[best])
    if abs(step) < max(_MIN_STEP / 2, _STEP_SIGMAS * error):
        return []
    later = _steps(values[at:], seasons[at:], shortest)
    return [*_steps(values[:at], seasons[:at], shortest), at, *(at + cut for cut in later)]
