"""All kinds of forecaster, trained on the same past and scored on the same unseen weeks."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from ...features.calendar import Period
from ...features.errors import InsufficientDataError
from ...features.lags import long_zero_runs
from ...features.notices import Notice
from ...features.records import as_json
from ...features.weekends import Weekend
from .forecaster import Forecaster
from .load_series import LoadSeries
from .records import StoredBacktest, StoredContest
from .rolling import RollingOrigin, accuracy
from .season import Declaration
from .season_dates import IDLE_DAYS
from .timeline import Derive
from .training import CONTENDERS, MIN_DAYS, NAIVE, Training, check_kind

# Judgements, not fitted: whole weeks, so that each weekday counts alike, and few, so that they are recent.
_MIN_TEST_DAYS = 14
_TEST_DAYS = {"hourly": 28, "daily": 56}


@dataclass(frozen=True)
class BacktestResult:
    """One kind's result in a `Contest`. `Entry` is another name for this class.

    Attributes
    ----------
    kind : str
        A key of `KINDS`.
    metrics : dict of str to float
        `mae` and `rmse` are the mean absolute and root mean square errors, in the unit of the readings.
        The rest are fractions. `coverage` is the share of readings inside the 90% band. `nmae`, `cv_rmse`
        and `bias` (forecast less actual) are relative to the mean absolute reading, and absent if that is
        zero. `mape` is absent unless every reading is positive. It is empty after a refusal.
    frame : pandas.DataFrame or None
        The forecasts beside the readings, as `backtest` gives them. None after a refusal.
    forecaster : Forecaster or None
        The model that made them, trained without the test period. None after a refusal.
    refusal : Notice or None
        Why the kind could not be trained, if it could not.
    training_seconds : float or None
        The clock time that training took. None after a refusal. `to_dict` leaves it out.
    """

    kind: str
    metrics: dict[str, float]
    frame: pd.DataFrame | None = None
    forecaster: Forecaster | None = None
    refusal: Notice | None = None
    training_seconds: float | None = field(default=None, compare=False)

    @property
    def parameters(self) -> dict[str, str | float]:
        """The forecaster's `parameters`, as a dictionary; empty after a refusal."""
        return self.forecaster.parameters if self.forecaster else {}

    def to_dict(self) -> StoredBacktest:
        """Give the result as plain JSON, without the forecaster.

        Returns
        -------
        StoredBacktest
            A dictionary. `steps` has a list for `time`, and for each column of `frame` but `origin`.
        """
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
    """The kinds of forecaster, compared on one test period. `run_contest` makes it.

    Attributes
    ----------
    horizon : int
        The length of each forecast, in hours.
    test_start, test_end : pandas.Timestamp
        The first origin, where training ended, and the end of the last reading.
    entries : dict of str to BacktestResult
        Each kind's result.
    notices : list of Notice
        What was left out of the data or filled, for all kinds alike.
    """

    horizon: int
    test_start: pd.Timestamp
    test_end: pd.Timestamp
    entries: dict[str, BacktestResult]
    notices: list[Notice]

    @property
    def ranking(self) -> list[str]:
        """The list of the kinds that ran, least mean absolute error first. "last_week" wins a tie."""
        ran = [kind for kind, entry in self.entries.items() if entry.refusal is None]
        return sorted(ran, key=lambda kind: (self.entries[kind].metrics["mae"], kind != NAIVE))

    def to_dict(self) -> StoredContest:
        """Give the contest as plain JSON.

        Returns
        -------
        StoredContest
            A dictionary of the attributes and the `ranking`, with `entries` as a list.
        """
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
    heating_season: Declaration | None = None,
    loss_per_k: float | None = None,
) -> Contest:
    """Backtest several kinds of forecaster on the same newest readings.

    All are trained on the same past. "last_week", the seasonal naive forecast, always takes part.

    Parameters
    ----------
    usage : pandas.Series
        Use in each interval, in any unit of energy or volume, indexed by the interval's start or by an
        `IntervalIndex`. Hourly or finer readings are forecast by the hour, and others up to daily by the
        day. NaN is a gap. Times without a zone are taken as a local clock that never changes.
    weather : pandas.DataFrame or None
        Outdoor `temperature` in °C, indexed by time. Each further column, such as a production count, is
        a further input, and `supply_c` is a heat network's supply temperature in °C. With None,
        the model uses only the calendar and past use.
    kinds : sequence of str, default ("last_week", "regression", "arima", "fnn", "ann")
        The keys of `KINDS` to compare.
    horizon : int, default 24
        The length of each forecast and the distance between origins, in hours from 1 to 744.
    country : str, optional
        A code such as "DK", which sets the public holidays and the weekend. By default there are no
        holidays, and the weekend is Saturday and Sunday.
    closures : sequence of (date, date), default ()
        Periods in which the site is closed, past or planned, as inclusive local dates.
    seed : int, default 0
        Seeds the networks' training. The same data and seed give the same model.
    derive : callable, optional
        Takes the weather, and gives a DataFrame of further inputs on the same index. It is not stored,
        so `Forecaster.forecast` must be given it again.
    weekend : sequence of str or int, optional
        The days off, such as `["friday", "saturday"]`, or numbers with Monday as 0. By default, the
        country's.
    heating_season : str, list or HeatingSeason, optional
        When the heating runs, such as "10-15..04-15", as for `fit_forecaster`.
    loss_per_k : float, optional
        The network's loss in an hour for each kelvin of `supply_c`, as for `fit_forecaster`.

    Returns
    -------
    Contest
        Each kind's result, and their ranking. A kind that the readings cannot train has a `refusal`.

    Raises
    ------
    InputError
        If a kind is unknown, or for any reason that `fit_forecaster` gives.
    InsufficientDataError
        If there are fewer than 35 days of hourly or 70 days of daily readings, or a long gap or weeks of
        zeros leave fewer than 14 days to score.

    See Also
    --------
    choose_champion : Decide whether the winner replaces the model in use.

    Notes
    -----
    The test period is four weeks of hourly readings or eight of daily ones, or two horizons if that is
    longer. It takes at most a quarter of the readings, but never less than two weeks. Runs of zeros
    that last a week, and the summer of a meter that stands still then, are not scored.

    Examples
    --------
    A simulated building uses 2 kWh more in each hour for each kelvin below 15 °C.

    >>> import numpy as np
    >>> import pandas as pd
    >>> times = pd.date_range("2024-01-01", periods=60 * 24, freq="h", tz="Europe/Copenhagen")
    >>> weather = pd.DataFrame({"temperature": 5 + 5 * np.sin(np.arange(len(times)) / 37)}, times)
    >>> noise = np.random.default_rng(0).normal(0, 1, len(times))
    >>> usage = 30 + 2 * (15 - weather["temperature"]) + noise
    >>> contest = run_contest(usage, weather, kinds=["regression"])
    >>> contest.ranking
    ['regression', 'last_week']
    >>> (contest.test_end - contest.test_start).days
    15
    """
    for kind in kinds:
        check_kind(kind)
    readings = LoadSeries.of(usage)
    training = Training(
        readings,
        weather,
        _test_start(readings, horizon),
        country,
        closures,
        derive,
        weekend,
        heating_season,
        loss_per_k,
    )
    rolling, entries = RollingOrigin(training), {}
    standing, notices = _standstill(rolling), readings.notices + training.notices
    if len(standing):
        message = "Weeks without use tell no model from another, and were left out of the contest's scores."
        notices.append(Notice.at("forecast_contest_standstill", message, standing, "info"))
    for kind in dict.fromkeys([NAIVE, *kinds]):
        started = time.perf_counter()
        try:
            forecaster = training.fit(kind, horizon, seed)
        except InsufficientDataError:
            if kind == NAIVE:
                raise
            message = f"The readings are too few or too broken to train {kind}."
            refusal = Notice("forecaster_lacks_data", message, values={"kind": kind})
            entries[kind] = BacktestResult(kind, {}, refusal=refusal)
            continue
        seconds = time.perf_counter() - started
        # Only the readings decide whether a forecast is possible, so all kinds are scored alike.
        frame = rolling.run(forecaster)
        scored = frame.drop(readings.as_given(standing)).dropna(subset=["actual", "forecast"])
        if len(scored) < _MIN_TEST_DAYS * readings.per_day:
            raise InsufficientDataError(
                f"A contest needs {_MIN_TEST_DAYS} days of readings that can be forecast, and the meter's "
                "latest long gap leaves fewer. Try again after more readings."
            )
        entries[kind] = BacktestResult(kind, accuracy(scored), frame, forecaster, training_seconds=seconds)
    start, end = (readings.as_given(moment) for moment in (training.until, readings.end))
    return Contest(int(horizon), start, end, entries, notices)


def _standstill(rolling: RollingOrigin) -> pd.DatetimeIndex:
    """The test's readings that are out of season, or in a week of zeros. Enough others must remain."""
    timeline, actual = rolling.timeline, rolling.readings.actual
    zeros = long_zero_runs(timeline.metered, IDLE_DAYS * timeline.per_day)
    metered = rolling.times[actual.reindex(rolling.times).notna()]
    standing = metered[(timeline.off_season | zeros)[timeline.positions(metered)]]
    if len(standing) and (days := (len(metered) - len(standing)) // timeline.per_day) < _MIN_TEST_DAYS:
        raise InsufficientDataError(
            f"A contest needs {_MIN_TEST_DAYS} recent days on which the meter runs, and there are {days}: "
            "on weeks of zeros every model looks perfect. Try again when it runs."
        )
    return standing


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
