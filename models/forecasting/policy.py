"""The nightly decisions: who is champion, when to contest it, and whether forecasts have drifted."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...features.errors import InputError
from ...features.records import as_json
from .contest import Contest
from .load_series import LoadSeries, Moment
from .records import StoredDecision, StoredFinding, StoredForecast, StoredScore
from .rolling import accuracy
from .training import NAIVE

# Drift is this many poor forecasts among the last few. A sound forecast's miss is near 0.5. A judgement,
# which flags under 1% of nights in benchmarks/forecast_buildings.py.
_POOR, _AMONG, _POOR_MISS = 3, 5, 1.0


@dataclass(frozen=True)
class Decision:
    """The champion's kind, and why. `values` holds each figure and name in `message`."""

    kind: str
    code: str
    message: str
    values: Mapping[str, str | float] = field(default_factory=dict)

    def to_dict(self) -> StoredDecision:
        stored: StoredDecision = as_json(self)
        return stored


@dataclass(frozen=True)
class Finding:
    """A yes or no, and why. It is true or false as its `answer` is."""

    answer: bool
    code: str
    message: str
    values: Mapping[str, str | float] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return self.answer

    def to_dict(self) -> StoredFinding:
        stored: StoredFinding = as_json(self)
        return stored


@dataclass(frozen=True)
class Score:
    """A stored forecast against `steps` readings, of the `of_steps` that it covered.

    `miss` is the mean error over the band's mean half-width.
    """

    kind: str
    origin: str
    steps: int
    of_steps: int
    metrics: dict[str, float]
    miss: float

    def to_dict(self) -> StoredScore:
        stored: StoredScore = as_json({"format": 1, **vars(self)})
        return stored


def choose_champion(contest: Contest, champion: str | None, *, margin: float = 0.05) -> Decision:
    """A challenger must cut the champion's mean absolute error by the share `margin`.

    A champion that did not run, or does not beat last week's load, has no such protection.
    """
    if not 0 <= margin < 1:
        raise InputError(f"margin is a share from 0 up to 1, such as 0.05, not {margin!r}.")
    best = contest.ranking[0]
    errors = {kind: contest.entries[kind].metrics["mae"] for kind in contest.ranking}
    if best == NAIVE and champion in (None, NAIVE):
        return Decision(best, "floor_unbeaten", "No model beat last week's load.")
    if champion is None:
        message = f"{best} had the least error in the first contest."
        return Decision(best, "first_champion", message, {"kind": best})
    names = {"kind": best, "champion": champion}
    if champion not in errors:
        message = f"{champion} did not run, and {best} had the least error."
        return Decision(best, "champion_absent", message, names)
    if champion == best:
        return Decision(best, "champion_best", f"{best} still has the least error.", {"kind": best})
    if champion != NAIVE and errors[champion] >= errors[NAIVE]:
        message = f"{champion} no longer beats last week's load, and {best} had the least error."
        return Decision(best, "champion_below_floor", message, names)
    gain = 1 - errors[best] / errors[champion] if errors[champion] else 0.0
    values: dict[str, str | float] = {**names, "gain": gain, "margin": margin}
    if gain > 0 and gain >= margin:
        message = f"{best} cut the error of {champion} by {gain:.1%}, which meets the margin of {margin:.1%}."
        return Decision(best, "challenger_won", message, values)
    message = f"{best} cut the error of {champion} by {gain:.1%}, short of the margin of {margin:.1%}."
    return Decision(champion, "margin_not_met", message, values)


def contest_due(
    last_contest: Moment | None, data_until: Moment, *, drift: bool | Finding = False, every_days: int = 7
) -> Finding:
    """Whether to run a contest, given the last one's `test_end` and the end of the readings.

    Time is the data's, so a meter that has stopped causes no contests.
    """
    if last_contest is None:
        return Finding(True, "no_contest_yet", "No contest has been run yet.")
    then, now = (pd.to_datetime(moment, utc=True) for moment in (last_contest, data_until))
    if now < then:
        return Finding(True, "readings_withdrawn", "The readings now end before the last contest did.")
    if drift and now > then:
        return Finding(True, "contest_on_drift", "The forecasts have drifted.")
    # The extra hour keeps a week a week when the clocks go forward.
    days = (now - then + pd.Timedelta(hours=1)).days
    values = {"days": days, "every_days": every_days}
    message = f"Days of new readings since the last contest: {days}; one is run every {every_days}."
    if days >= every_days:
        return Finding(True, "contest_scheduled", message, values)
    return Finding(False, "contest_not_due", message, values)


def score_forecast(stored: StoredForecast, usage: pd.Series) -> Score | None:
    """Scores a `Forecast.to_dict()` on those of its steps that have been metered; None if none has."""
    if stored.get("format") != 1 or "steps" not in stored:
        raise InputError(
            "This is not a stored forecast, or a newer meterproof stored it: upgrade to open it."
        )
    steps = stored["steps"]
    frame = pd.DataFrame(steps, columns=["forecast", "low", "high"], dtype=float)
    actual = LoadSeries.of(usage, stored["step"]).actual.tz_convert("UTC")
    frame["actual"] = actual.reindex(pd.to_datetime(steps["time"], utc=True)).to_numpy()
    frame = frame.dropna()
    if frame.empty:
        return None
    metrics = accuracy(frame)
    # The lower limit keeps the ratio finite for a band of no width.
    half_width = max((frame["high"] - frame["low"]).mean() / 2, 1e-6 * frame["actual"].abs().mean(), 1e-12)
    miss = float(metrics["mae"] / half_width)
    return Score(stored["kind"], stored["origin"], len(frame), len(steps["time"]), metrics, miss)


def detect_drift(scores: Iterable[Score | StoredScore]) -> Finding:
    """Drift is a mean error beyond the band's half-width in three of the last five forecasts.

    Takes scores or their `to_dict()`, in any order; of two for one origin the later counts.
    """
    records = [score.to_dict() if isinstance(score, Score) else score for score in scores]
    misses = {pd.to_datetime(record["origin"], utc=True): record["miss"] for record in records}
    latest = np.array([misses[origin] for origin in sorted(misses)[-_AMONG:]])
    if len(latest) < _POOR:
        message = f"Drift is judged from {_POOR} scored forecasts on; so far: {len(latest)}."
        return Finding(False, "too_few_scores", message, {"needed": _POOR, "scored": len(latest)})
    values = {"poor": int((latest > _POOR_MISS).sum()), "scored": len(latest)}
    message = f"{values['poor']} of the last {len(latest)} forecasts were on average outside their band."
    if values["poor"] >= _POOR:
        return Finding(True, "forecast_drift", message, values)
    return Finding(False, "no_drift", message, values)
