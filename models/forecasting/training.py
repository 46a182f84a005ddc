"""Trains a forecaster of any kind, or picks the kind."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ...features.calendar import Period
from ...features.errors import InputError, InsufficientDataError
from ...features.grid import DAY
from ...features.lags import long_zero_runs
from ...features.notices import Notice
from ...features.season import HeatingSeason
from ...features.weekends import Weekend
from .bands import Bands
from .feature_spec import FeatureSpec
from .forecaster import Forecaster
from .holdout import Holdout
from .kinds import KINDS, Model
from .load_series import LoadSeries
from .season import Declaration
from .season_dates import IDLE_DAYS
from .timeline import Derive, Timeline

NAIVE = "last_week"  # The seasonal naive forecast, which a champion must beat.
CONTENDERS = (NAIVE, "regression", "arima", "fnn", "ann")
# Judgements, not fitted: each weekday is seen three or eight times, old years go stale,
# eleven months hold every season, and ten times the usual peak is a garbled reading.
MIN_DAYS = {"hourly": 21, "daily": 56}
_MAX_DAYS, _FULL_YEAR_DAYS, _SPIKE_FACTOR = 3 * 365 + 1, 330, 10


def fit_forecaster(
    usage: pd.Series,
    weather: pd.DataFrame | None,
    *,
    model: str,
    horizon: int = 24,
    country: str | None = None,
    closures: Sequence[Period] = (),
    seed: int = 0,
    derive: Derive | None = None,
    weekend: Weekend | None = None,
    heating_season: Declaration | None = None,
    loss_per_k: float | None = None,
    earlier: Forecaster | None = None,
) -> Forecaster:
    """Train a forecaster, with its 90% prediction band, on the last three years of readings.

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
    model : str
        A key of `KINDS`: "last_week", "regression", "arima", "fnn", "fnn_paper" or "ann". With "auto" it
        is the kind, "fnn_paper" aside, with the least mean absolute error over `horizon` on held-out
        blocks of the history. Without a temperature, "fnn" takes the form of "fnn_paper".
    horizon : int, default 24
        The forecaster's default horizon in hours, from 1 to 744.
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
        When the heating runs, such as "10-15..04-15", or any other form that `HeatingSeason.parse` reads.
        By default, a season is learned if the meter has stood still for a summer.
    loss_per_k : float, optional
        The network's further loss in an hour for each kelvin of `supply_c`, in the unit of `usage`. By
        default it is estimated from the readings, which tends to overstate it.
    earlier : Forecaster, optional
        One of the same `model`, trained on this meter a few days before. Its ratio of held-out to in-sample
        error is taken over, which spares the second fit that the Notes describe. The model itself is the
        same with and without it. One of another kind or step, or from release 0.1.0, is passed over.

    Returns
    -------
    Forecaster
        It serves any origin and horizon. Its `notices` say what training left out or filled.

    Raises
    ------
    InputError
        If `model`, `country` or a day of `weekend` is unknown, `horizon` is out of range, `weather` has
        no `temperature`, only one of `usage` and `weather` has a time zone, `heating_season` cannot be
        read, or `loss_per_k` is negative.
    InsufficientDataError
        If there are fewer than 21 days of hourly or 56 days of daily readings, or the readings are bills.

    See Also
    --------
    backtest : Measure a kind's accuracy on readings that it was not trained on.
    run_contest : Compare the kinds on the newest readings.

    Notes
    -----
    The band is an empirical prediction interval. Its width is the 90% quantile of the model's absolute
    errors, by lead time and hour of day. In-sample errors are too small, so they are multiplied by the
    ratio of held-out to in-sample error, from a second fit without every third block of the history.

    Examples
    --------
    A simulated building uses 2 kWh more in each hour for each kelvin below 15 °C.

    >>> import numpy as np
    >>> import pandas as pd
    >>> times = pd.date_range("2024-01-01", periods=60 * 24, freq="h", tz="Europe/Copenhagen")
    >>> weather = pd.DataFrame({"temperature": 5 + 5 * np.sin(np.arange(len(times)) / 37)}, times)
    >>> noise = np.random.default_rng(0).normal(0, 1, len(times))
    >>> usage = 30 + 2 * (15 - weather["temperature"]) + noise
    >>> forecaster = fit_forecaster(usage, weather, model="regression", country="DK")
    >>> forecaster
    Forecaster(kind='regression', trained_until='2024-03-01 00:00:00+01:00')

    At 5 °C, it should use about 50 kWh in each hour of the next day.

    >>> tomorrow = pd.date_range("2024-03-01", periods=48, freq="h", tz=times.tz)
    >>> expected = pd.DataFrame({"temperature": 5.0}, tomorrow)
    >>> forecast = forecaster.forecast(usage, weather, weather_forecast=expected)
    >>> round(forecast.frame["forecast"].mean(), -1).item()
    50.0
    """
    readings = LoadSeries.of(usage)
    training = Training(
        readings, weather, readings.end, country, closures, derive, weekend, heating_season, loss_per_k
    )
    return training.fit(model, horizon, seed, earlier)


class Training:
    """The data before `until`, prepared once for all the kinds that are trained on it."""

    def __init__(
        self,
        readings: LoadSeries,
        weather: pd.DataFrame | None,
        until: pd.Timestamp,
        country: str | None,
        closures: Sequence[Period],
        derive: Derive | None,
        weekend: Weekend | None,
        heating_season: Declaration | None,
        loss_per_k: float | None,
    ) -> None:
        if loss_per_k is not None and not (isinstance(loss_per_k, Real) and 0 <= loss_per_k < np.inf):
            raise InputError(f"loss_per_k is a number, zero or more, not {loss_per_k!r}.")
        declared = None if heating_season is None else HeatingSeason.parse(heating_season)
        self.readings, self.until, self.derive = readings, until, derive
        self.weather = weather = readings.align(weather)
        known = readings.usage.dropna().index
        known = known[(known < until) & (known >= until - _MAX_DAYS * DAY)]
        self._require(len(known), "readings")
        spec = FeatureSpec.of(readings, country, closures, weekend)
        spec, self.notices = spec.with_weather(readings, weather, known[0], until, loss_per_k)
        spec = spec.with_season(readings, weather, known[0], until, declared)
        self.timeline, _ = spec.timeline(readings, weather, known[0], until, known_until=until, derive=derive)
        derived = [name for name in self.timeline.factors() if name not in spec.normals]
        self.spec = replace(spec, derived=derived)
        if spec.season and spec.season.idle:
            known = self._leave_out_summers(known, spec.season.trace)
        self._require(self.timeline.trainable.sum(), "readings with a temperature")
        self.notices += self._exclusion_notices(known)
        self._mask_spikes(known)

    def _require(self, steps: int, what: str) -> None:
        days, needed = steps // self.readings.per_day, MIN_DAYS[self.readings.step]
        if days < needed:
            raise InsufficientDataError(
                f"A forecaster needs {needed} days of {self.readings.step} {what} to learn from, "
                f"and there are {days} before {self.until:%Y-%m-%d}."
            )

    def _leave_out_summers(self, known: pd.DatetimeIndex, trace: float) -> pd.DatetimeIndex:
        """Gives the readings that remain. With hindsight, the zeros that led into a summer are part of it.

        A week's standstill within a season goes too, as it would widen the band of every other week.
        """
        timeline = self.timeline
        heating = np.where(np.abs(timeline.metered) <= trace, 0.0, timeline.metered)
        summers_as_zeros = np.where(timeline.off_season, 0.0, heating)
        off = timeline.off_season | long_zero_runs(summers_as_zeros, IDLE_DAYS * timeline.per_day)
        self.timeline = replace(timeline.masked(off), off_season=off)
        outside = off[timeline.positions(known)]
        self._require(int((~outside).sum()), "readings in the heating season")
        if outside.any():
            message = "Readings while the heating was off were left out of the forecaster's training."
            self.notices.append(Notice.at("forecast_training_off_season", message, known[outside], "info"))
        return known[~outside]

    def _mask_spikes(self, known: pd.DatetimeIndex) -> None:
        """One garbled reading would otherwise set the scale for all the rest."""
        size = np.abs(self.timeline.usage)
        if not (size > 0).any():
            return
        spikes = size > _SPIKE_FACTOR * np.quantile(size[size > 0], 0.99, method="lower")
        if spikes.any():
            self.timeline = self.timeline.masked(spikes)
            message = f"Readings over {_SPIKE_FACTOR} times the usual peak were left out of training."
            times = known[spikes[self.timeline.positions(known)]]
            self.notices.append(Notice.at("forecast_training_spikes", message, times, factor=_SPIKE_FACTOR))

    def _exclusion_notices(self, known: pd.DatetimeIndex) -> list[Notice]:
        usage, notices = self.readings.usage, []
        gaps = usage.index[usage.isna() & (usage.index > known[0]) & (usage.index < self.until)]
        if len(gaps := gaps[~self.timeline.off_season[self.timeline.positions(gaps)]]):
            message = "Steps without a reading were left out of the forecaster's training."
            notices.append(Notice.at("forecast_training_gaps", message, gaps, "info"))
        if len(unknown := known[~self.timeline.trainable[self.timeline.positions(known)]]):
            message = "Readings without a temperature were left out of the forecaster's training."
            notices.append(Notice.at("forecast_training_without_weather", message, unknown, "info"))
        for name, source in self.timeline.source.drop(columns="temperature", errors="ignore").items():
            if len(filled := known[source.to_numpy()[self.timeline.positions(known)] != "observed"]):
                message = f"Where {name} was missing, the forecaster was trained on its usual values."
                notices.append(
                    Notice.at("forecast_training_column_filled", message, filled, "info", column=name)
                )
        seen = len(known) + int(self.timeline.off_season[: self.timeline.known_until].sum())
        if (days := seen // self.readings.per_day) < _FULL_YEAR_DAYS:
            message = f"The forecaster has seen only {days} days; in other seasons it may miss its band."
            notices.append(Notice("forecast_short_history", message, values={"days": days}))
        return notices

    def fit(self, kind: str, horizon: int, seed: int, earlier: Forecaster | None = None) -> Forecaster:
        steps = self.readings.steps_in(horizon)
        if kind != "auto":
            check_kind(kind)
        # Products this small are slower on many threads, and their rounding would depend on the machine.
        with threadpool_limits(1):
            holdout: Holdout | Bands | None = self._bands_of_like_model(earlier, kind) if earlier else None
            if holdout is None:
                kind, holdout = self._select(CONTENDERS if kind == "auto" else [kind], steps, seed)
            timeline = self._timeline_of(kind)
            model = self._model_class(kind).fit(timeline.on_curve(), seed)
            bands = Bands.fit(model, holdout, timeline)
        notices, spec = list(self.notices), self.spec
        if type(model) is not KINDS[kind]:
            message = "With no temperature, the fuzzy network reads past loads alone."
            notices.append(Notice("forecast_without_weather", message, level="info"))
        if not model.uses_weather:
            spec = replace(spec, columns=(), derived=(), supply=None)
        return Forecaster(kind, int(horizon), self.readings.as_given(self.until), notices, spec, model, bands)

    def _bands_of_like_model(self, earlier: Forecaster, kind: str) -> Bands | None:
        is_alike = earlier.kind == kind and type(earlier._model) is self._model_class(kind)
        is_alike = is_alike and earlier._spec.step == self.readings.step
        return earlier._bands if is_alike and earlier._bands.optimisms else None

    def _model_class(self, kind: str) -> type[Model]:
        return KINDS["fnn_paper" if kind == "fnn" and not self.timeline.has_temperature else kind]

    def _timeline_of(self, kind: str) -> Timeline:
        return self.timeline if self._model_class(kind).uses_weather else self.timeline.without_supply()

    def _select(self, kinds: Sequence[str], steps: int, seed: int) -> tuple[str, Holdout]:
        """The kind with the least held-out error. Only the first must be trainable on these readings."""
        holdouts = {}
        for kind in kinds:
            try:
                holdouts[kind] = Holdout.run(self._model_class(kind), self._timeline_of(kind), seed)
            except InsufficientDataError:
                if kind == kinds[0]:
                    raise
        errors = [holdout.mean_error(self.timeline, steps) for holdout in holdouts.values()]
        return list(holdouts.items())[int(np.nanargmin(errors)) if len(errors) > 1 else 0]


def check_kind(kind: str) -> None:
    if kind not in KINDS:
        raise InputError(f"There is no forecaster called {kind!r}. The kinds are {', '.join(KINDS)}.")
