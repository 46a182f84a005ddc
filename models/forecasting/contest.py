"""All kinds of forecaster, trained on the same past and scored on the same unseen weeks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from ...features.calendar import Period
from ...features.errors import InsufficientDataError
from ...features.notices import Notice
from ...features.records import as_json
from ...features.weekends import Weekend
from .forecaster import Forecaster
from .load_series import LoadSeries
from .records import StoredBacktest, StoredContest
from .rolling import RollingOrigin, accuracy
from .timeline import Derive
from .training import CONTENDERS, MIN_DAYS, NAIVE, Training, check_kind

# Judgements, not fitted: whole weeks, so that each weekday counts alike, and few, so that they are recent.
_MIN_TEST_DAYS = 14
_TEST_DAYS = {"hourly": 28, "daily": 56}


@dataclass(frozen=True)
class BacktestResult:
    """One kind's result. `frame` is as `backtest` gives it, and `forecaster` is the model that made it.

    A kind that could not be trained has only its `refusal`.
    """

    kind: str
    metrics: dict[str, float]
    frame: pd.DataFrame | None = None
    forecaster: Forecaster | None = None
    refusal: Notice | None = None

    @property
    def parameters(self) -> dict[str, str | float]:
        return self.forecaster.parameters if self.forecaster else {}

    def to_dict(self) -> StoredBacktest:
        frame = self.frame
        steps = None if frame is None else {"time": frame.index, **frame.drop(columns="origin")}
        return {
            "kind": self.kind,
            "metrics": self.metrics,
            "parameters": self.parameters,
            "steps": as_json(steps),
            "refusal": as_json(self.refusal),
        }


@dataclass(frozen=True)
class Contest:
    horizon: int
    test_start: pd.Timestamp
    test_end: pd.Timestamp
    entries: dict[str, BacktestResult]
    notices: list[Notice]

    @property
    def ranking(self) -> list[str]:
        """The kinds that ran, by mean absolute error. Last week's load wins a tie."""
        ran = [kind for kind, entry in self.entries.items() if entry.refusal is None]
        return sorted(ran, key=lambda kind: (self.entries[kind].metrics["mae"], kind != NAIVE))

    def to_dict(self) -> StoredContest:
        return {
            "format": 1,
            "horizon": self.horizon,
            "test_start": self.test_start.isoformat(),
            "test_end": self.test_end.isoformat(),
            "ranking": self.ranking,
            "entries": [entry.to_dict() for entry in self.entries.values()],
            "notices": as_json(self.notices),
        }


def run_contest(
    usage: pd.Series,
    weather: pd.DataFrame | None,
    *,
    kinds: Sequence[str] = CONTENDERS,
    horizon: int = 24,
    country: str | None = None,
    closures: Sequence[Period] = (),
    seed: int = 0,
    derive: Derive | None = None,
    weekend: Weekend | None = None,
) -> Contest:
    """Backtests each kind, and always last week's load, on the newest readings.

    The test takes four weeks of hourly readings or eight of daily ones, and at least two horizons.
    Short histories give up a quarter of their length, but never less than two weeks.
    """
    for kind in kinds:
        check_kind(kind)
    readings = LoadSeries.of(usage)
    training = Training(readings, weather, _test_start(readings, horizon), country, closures, derive, weekend)
    rolling, entries = RollingOrigin(training), {}
    for kind in dict.fromkeys([NAIVE, *kinds]):
        try:
            forecaster = training.fit(kind, horizon, seed)
        except InsufficientDataError:
            if kind == NAIVE:
                raise
            message = f"The readings are too few or too broken to train {kind}."
            refusal = Notice("forecaster_lacks_data", message, values={"kind": kind})
            entries[kind] = BacktestResult(kind, {}, refusal=refusal)
            continue
        # Only the readings decide whether a forecast is possible, so all kinds are scored alike.
        frame = rolling.run(forecaster)
        scored = frame.dropna(subset=["actual", "forecast"])
        if len(scored) < _MIN_TEST_DAYS * readings.per_day:
            raise InsufficientDataError(
                f"A contest needs {_MIN_TEST_DAYS} days of readings that can be forecast, and the meter's "
                "latest long gap leaves fewer. Try again after more readings."
            )
        entries[kind] = BacktestResult(kind, accuracy(scored), frame, forecaster)
    start, end = (readings.as_given(moment) for moment in (training.until, readings.end))
    return Contest(int(horizon), start, end, entries, readings.notices + training.notices)


def _test_start(readings: LoadSeries, horizon: int) -> pd.Timestamp:
    """Counts back in readings, so that gaps do not shorten the test."""
    measured, per_day = readings.actual.dropna().index, readings.per_day
    needed = MIN_DAYS[readings.step] + _MIN_TEST_DAYS
    if len(measured) < needed * per_day:
        raise InsufficientDataError(
            f"A contest of forecasters needs {needed} days of {readings.step} readings, "
            f"and there are {len(measured) // per_day}."
        )
    wanted = max(_TEST_DAYS[readings.step] * per_day, 2 * readings.steps_in(horizon))
    return measured[-per_day * max(min(wanted, len(measured) // 4) // per_day, _MIN_TEST_DAYS)]
