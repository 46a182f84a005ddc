"""The control chart, the steps that it shows, and the days or bills on which faults are looked for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from ....features.calendar import local_dates
from ....features.iso_times import iso_dates, last_dates
from ....features.notices import Notice
from ...baselines.conditions import WEATHER_MARKS, run_starts
from ...baselines.contest import Sample
from ..metering.interval_rows import MARKS
from ..plan import Plan
from ..uncertainty.spread import weather_only_fit
from .stretches import Habits, PeriodName, Stretch, find_stretches

_LIMIT_SIGMAS = 3
_MIN_SIGMA = 0.005
# A step must be this large, this long, and this many standard errors, with persistence allowed for.
_MIN_STEP = 0.1
_MIN_STEP_DAYS, _MIN_STEP_BILLS = 28, 3
_STEP_SIGMAS = 5.0


@dataclass(frozen=True)
class Screening:
    """What a period's days or bills show. `events` has the outages among its `stretches`, and its steps."""

    habits: Habits
    stretches: list[Stretch]
    events: list[dict[str, Any]]


def chart_sigma(history: pd.DataFrame, use_per_day: float, plan: Plan) -> float:
    """The usual size of a day's or a bill's departure, from the held-out errors of the baseline."""
    points = _points(history.assign(baseline=history["held_out"]), use_per_day, plan)
    return max(float(points["departure"].std(ddof=0)), _MIN_SIGMA)


def screen_baseline(rows: pd.DataFrame, sample: Sample, plan: Plan) -> Screening:
    """Judges by a fit that knows only weather and calendar, and so cannot absorb a step."""
    use_per_day, fitted = (
        sample.scale * plan.steps_per_day,
        weather_only_fit(sample, past_spikes=True)["fitted"],
    )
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
    habits = Habits.of(rows, use_per_day)
    return _screen(_with_departure(points.dropna(), use_per_day), habits, plan, "baseline")


def control_chart(
    rows: pd.DataFrame, sigma: float, habits: Habits, plan: Plan
) -> tuple[dict[str, Any], Screening]:
    """The reporting period's chart and findings. The centre is the median, since a saving is expected."""
    points = _points(rows, habits.use_per_day, plan)
    departure = points["departure"].to_numpy()
    centre = float(np.median(departure)) if len(points) else 0.0
    chart = {
        "time": iso_dates(points.index),
        "departure": departure,
        "cusum": np.cumsum(departure - departure.mean()) if len(points) else [],
        "centre": centre,
        "low": centre - _LIMIT_SIGMAS * sigma,
        "high": centre + _LIMIT_SIGMAS * sigma,
        "beyond_limits": int(np.sum(np.abs(departure - centre) > _LIMIT_SIGMAS * sigma)),
    }
    return chart, _screen(points, habits, plan, "reporting")


def flagged_days(rows: pd.DataFrame, habits: Habits, plan: Plan) -> dict[str, float]:
    """The days of each month or bill that look like a fault, by `YYYY-MM` or by the bill's first date.

    Each is judged alone, so that no later one changes it.
    """
    points = _points(rows, habits.use_per_day, plan)
    keys = [date if plan.resolution == "billing" else date[:7] for date in iso_dates(points.index)]
    return {
        str(key): float(own["days"][_within(own, find_stretches(own, habits, "reporting"))].sum())
        for key, own in points.groupby(np.array(keys, dtype=str))
    }


def event_notices(events: Sequence[dict[str, Any]]) -> list[Notice]:
    notices = []
    for event in events:
        dates, size = {"first": event["first"], "last": event["last"]}, event["size"]
        if event["kind"] == "step":
            message = (
                f"Use stepped by {size:+.0%} of the baseline. If the measure is not the cause, declare it."
            )
            notices.append(Notice("step_detected", message, values={"size": size}, **dates))
        else:
            message = "Use fell to almost nothing. If the site or the meter was down, exclude these days."
            notices.append(Notice("outage_detected", message, event["readings"], **dates))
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


def _screen(points: pd.DataFrame, habits: Habits, plan: Plan, period: PeriodName) -> Screening:
    stretches = find_stretches(points, habits, period)
    outages = [each for each in stretches if each.kind == "outage"]
    events, running = [asdict(each) for each in outages], points[~_within(points, outages)]
    # A saving is part share and part fixed amount, so its share of the baseline differs by season.
    usual = habits.use_per_day * running["days"]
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
            events.append(
                {
                    "kind": "step",
                    "period": period,
                    "size": step,
                    "readings": after - at,
                    "first": first,
                    "last": last,
                }
            )
    return Screening(habits, stretches, sorted(events, key=lambda each: each["first"]))


def _within(points: pd.DataFrame, stretches: Sequence[Stretch]) -> np.ndarray:
    dates, inside = (
        np.array(iso_dates(points.index) if stretches else [], dtype=str),
        np.zeros(len(points), dtype=bool),
    )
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
