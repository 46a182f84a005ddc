"""The control chart, and the steps and outages that it shows. They are flagged, and change no result."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ...features.calendar import local_dates
from ...features.notices import Notice
from ..baselines.conditions import run_starts
from .plan import Plan
from .records import iso_dates, last_dates

_LIMIT_SIGMAS = 3
_MIN_SIGMA = 0.005
_OUTAGE_SHARE = 0.2
# A step must be this large, this long, and this many standard errors, with persistence allowed for.
_MIN_STEP = 0.1
_MIN_STEP_DAYS, _MIN_STEP_BILLS = 28, 3
_STEP_SIGMAS = 5.0


def chart_sigma(history: pd.DataFrame, use_per_day: float, plan: Plan) -> float:
    """The usual size of a day's or a bill's departure, from the held-out errors of the baseline."""
    points = _points(history.assign(baseline=history["held_out"]), use_per_day, plan)
    return max(float(points["departure"].std(ddof=0)), _MIN_SIGMA)


def baseline_events(
    history: pd.DataFrame, reference: pd.DataFrame, use_per_day: float, plan: Plan
) -> list[dict[str, Any]]:
    """Judged against `reference`, a fit that knows only weather and calendar and so cannot absorb a step."""
    points = _points(history, use_per_day, plan)
    fitted = (
        reference["fitted"].reindex(local_dates(points.index))
        if plan.resolution == "hourly"
        else reference["fitted"]
    )
    points["baseline"] = np.asarray(fitted) * use_per_day * points["days"]
    points = _with_departure(points.dropna(), use_per_day)
    return _events(points, use_per_day, plan, "baseline")


def control_chart(
    rows: pd.DataFrame, sigma: float, use_per_day: float, plan: Plan
) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The reporting period's chart and events. The centre is the median, since a saving is expected."""
    points = _points(rows, use_per_day, plan)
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
    return chart, _events(points, use_per_day, plan, "reporting")


def event_notices(events: list[dict[str, Any]]) -> list[Notice]:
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
    points = rows[["end", "days", "measured", "baseline"]]
    if plan.resolution == "hourly" and len(rows):
        first = run_starts(local_dates(rows.index).asi8)
        sums = {
            name: np.add.reduceat(rows[name].to_numpy(), first) for name in ("days", "measured", "baseline")
        }
        ends = rows["end"].array[np.r_[first[1:], len(rows)] - 1]
        points = pd.DataFrame(sums | {"end": ends}, rows.index[first])
        points = points[points["days"] >= min(0.5, points["days"].median())]
    return _with_departure(points, use_per_day)


def _with_departure(points: pd.DataFrame, use_per_day: float) -> pd.DataFrame:
    """Measured less baseline, as a share of the baseline; the floor keeps a heat meter's summer in bounds."""
    size = np.maximum(points["baseline"].abs(), 0.5 * use_per_day * points["days"])
    return points.assign(departure=(points["measured"] - points["baseline"]) / size)


def _events(points: pd.DataFrame, use_per_day: float, plan: Plan, period: str) -> list[dict[str, Any]]:
    def event(kind: str, rows: pd.DataFrame, size: float) -> dict[str, Any]:
        dates = {"first": iso_dates(rows.index[:1])[0], "last": last_dates(rows["end"].iloc[-1:])[0]}
        return {"kind": kind, "period": period, "size": size, "readings": len(rows)} | dates

    busy = (points["baseline"] > 0.5 * use_per_day * points["days"]).to_numpy()
    down = busy & (points["measured"].abs() < _OUTAGE_SHARE * points["baseline"]).to_numpy()
    runs = np.flatnonzero(np.diff(np.r_[False, down, False])).reshape(-1, 2)
    events = [event("outage", points.iloc[a:b], points["departure"].iloc[a:b].mean()) for a, b in runs]
    running = points[~down]
    departure = running["departure"].to_numpy()
    cuts = [
        0,
        *_steps(departure, _MIN_STEP_BILLS if plan.resolution == "billing" else _MIN_STEP_DAYS),
        len(running),
    ]
    for before, at, after in zip(cuts, cuts[1:], cuts[2:], strict=False):
        size = np.median(departure[at:after]) - np.median(departure[before:at])
        if abs(size) >= _MIN_STEP:
            events.append(event("step", running.iloc[at:after], float(size)))
    return sorted(events, key=lambda each: each["first"])


def _steps(values: np.ndarray, shortest: int) -> list[int]:
    """Binary segmentation: cuts where the scaled CUSUM peaks, while the step there is large and sure."""
    n = len(values)
    if n < 2 * shortest:
        return []
    left = np.arange(shortest, n - shortest + 1)
    cusum = np.cumsum(values - values.mean())[left - 1]
    at = int(left[np.argmax(np.abs(cusum) / np.sqrt(left * (n - left)))])
    residual = np.r_[values[:at] - values[:at].mean(), values[at:] - values[at:].mean()]
    rho = np.clip(residual[1:] @ residual[:-1] / max(residual @ residual, 1e-12), 0, 0.95)
    error = residual.std(ddof=2) * np.sqrt((1 + rho) / (1 - rho) * n / (at * (n - at)))
    if abs(values[at:].mean() - values[:at].mean()) < max(_MIN_STEP / 2, _STEP_SIGMAS * error):
        return []
    return [*_steps(values[:at], shortest), at, *(at + cut for cut in _steps(values[at:], shortest))]
