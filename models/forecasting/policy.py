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
    """Which kind is champion, and why. `choose_champion` makes it.

    Attributes
    ----------
    kind : str
        The champion from now on, a key of `KINDS`.
    code : str
        The reason: "first_champion", "floor_unbeaten", "champion_best", "champion_absent",
        "champion_below_floor", "challenger_won" or "margin_not_met". The floor is "last_week".
    message : str
        The reason as an English sentence.
    values : mapping of str to str or float
        Each figure and name in `message`, so that a report can state it in another language.
    """

    kind: str
    code: str
    message: str
    values: Mapping[str, str | float] = field(default_factory=dict)

    def to_dict(self) -> StoredDecision:
        """Give the decision as plain JSON.

        Returns
        -------
        StoredDecision
            A dictionary of the attributes.
        """
        stored: StoredDecision = as_json(self)
        return stored


@dataclass(frozen=True)
class Finding:
    """A yes or no, and why. In a condition, it is true or false as its `answer` is.

    Attributes
    ----------
    answer : bool
        Whether a contest is due, or whether the forecasts have drifted.
    code : str
        The reason, as listed under `contest_due` and `detect_drift`.
    message : str
        The reason as an English sentence.
    values : mapping of str to str or float
        Each figure and name in `message`, so that a report can state it in another language.
    """

    answer: bool
    code: str
    message: str
    values: Mapping[str, str | float] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return self.answer

    def to_dict(self) -> StoredFinding:
        """Give the finding as plain JSON.

        Returns
        -------
        StoredFinding
            A dictionary of the attributes.
        """
        stored: StoredFinding = as_json(self)
        return stored


@dataclass(frozen=True)
class Score:
    """The accuracy of one stored forecast, once it has been metered. `score_forecast` makes it.

    Attributes
    ----------
    kind : str
        The forecaster's kind.
    origin : str
        The forecast's origin, as ISO text.
    steps, of_steps : int
        The number of steps that were scored, and the number in the forecast.
    metrics : dict of str to float
        The errors, as in `BacktestResult`.
    miss : float
        The mean absolute error over the band's mean half-width. It is near 0.5 for normal errors and a
        band that holds.
    """

    kind: str
    origin: str
    steps: int
    of_steps: int
    metrics: dict[str, float]
    miss: float

    def to_dict(self) -> StoredScore:
        """Give the score as plain JSON.

        Returns
        -------
        StoredScore
            A dictionary of the attributes, which `detect_drift` also takes.
        """
        stored: StoredScore = as_json({"format": 1, **vars(self)})
        return stored


def choose_champion(contest: Contest, champion: str | None, *, margin: float = 0.05) -> Decision:
    """Decide whether a contest's winner replaces the champion, the kind in use.

    Parameters
    ----------
    contest : Contest
        The result of `run_contest`.
    champion : str or None
        The kind in use, or None if there is none yet.
    margin : float, default 0.05
        The fraction, from 0 up to 1, by which a challenger must cut the champion's mean absolute error.
        The default is a judgement: it keeps near ties from changing the model every week.

    Returns
    -------
    Decision
        The champion from now on, and why. A champion that did not run, or does not beat "last_week",
        is replaced whatever the margin.

    Raises
    ------
    InputError
        If `margin` is out of range.

    Examples
    --------
    >>> import pandas as pd
    >>> from meterproof.models.forecasting import BacktestResult, Contest
    >>> errors = {"last_week": 10.0, "arima": 5.0, "fnn": 4.9}
    >>> entries = {kind: BacktestResult(kind, {"mae": mae}) for kind, mae in errors.items()}
    >>> contest = Contest(24, pd.Timestamp("2024-02-01"), pd.Timestamp("2024-02-29"), entries, [])
    >>> decision = choose_champion(contest, "arima")
    >>> decision.kind, decision.message
    ('arima', 'fnn cut the error of arima by 2.0%, short of the margin of 5.0%.')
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
    """Decide whether to run a new contest.

    Time is that of the readings, so a meter that has stopped causes no contests.

    Parameters
    ----------
    last_contest : str, datetime.date, pandas.Timestamp or None
        The last contest's `test_end`, or None if there has been none.
    data_until : str, datetime.date or pandas.Timestamp
        The end of the readings. Here and in `last_contest`, a time without a zone is taken as UTC.
    drift : bool or Finding, default False
        The result of `detect_drift`. With drift, any new reading makes a contest due.
    every_days : int, default 7
        The days of new readings between scheduled contests.

    Returns
    -------
    Finding
        True with the code "no_contest_yet", "readings_withdrawn", "contest_on_drift" or
        "contest_scheduled"; false with "contest_not_due".

    Examples
    --------
    >>> contest_due("2024-03-01", "2024-03-05").code
    'contest_not_due'
    >>> bool(contest_due("2024-03-01", "2024-03-05", drift=True))
    True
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
    """Score a stored forecast on those of its steps that have since been fully metered.

    Parameters
    ----------
    stored : dict
        What `Forecast.to_dict` gave.
    usage : pandas.Series
        The readings, in the unit of the forecast, indexed by time.

    Returns
    -------
    Score or None
        None if no step has been metered yet.

    Raises
    ------
    InputError
        If `stored` is not a forecast or a newer release stored it, or `usage` is not indexed by time.
    InsufficientDataError
        If `usage` has fewer than two readings, or they are bills.

    Examples
    --------
    A simulated meter reads 10 kWh a day for ten weeks, and then 12 kWh for two days.

    >>> import pandas as pd
    >>> from meterproof.models.forecasting import fit_forecaster
    >>> usage = pd.Series([10.0] * 70 + [12.0] * 2, pd.date_range("2024-01-01", periods=72, tz="UTC"))
    >>> forecaster = fit_forecaster(usage[:70], None, model="last_week")
    >>> stored = forecaster.forecast(usage[:70], None, horizon=168).to_dict()
    >>> score = score_forecast(stored, usage)
    >>> score.steps, score.of_steps, score.metrics["mae"]
    (2, 7, 2.0)
    """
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
    """Decide whether the latest forecasts have drifted from the readings.

    Drift is a mean absolute error beyond the band's mean half-width, a `miss` above 1, in three of the
    last five forecasts.

    Parameters
    ----------
    scores : iterable of Score or dict
        Results of `score_forecast`, or their `to_dict()`, in any order. Of two for one origin, the
        later in the iterable counts.

    Returns
    -------
    Finding
        True with the code "forecast_drift"; false with "no_drift", or with "too_few_scores" if there are
        fewer than three.

    Examples
    --------
    >>> misses = [0.4, 0.6, 1.3, 1.8, 2.1]
    >>> scores = [Score("fnn", f"2024-03-0{day}", 24, 24, {}, miss) for day, miss in enumerate(misses, 1)]
    >>> detect_drift(scores).message
    '3 of the last 5 forecasts were on average outside their band.'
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
