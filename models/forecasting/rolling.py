"""Rolling-origin evaluation: forecasts beside what happened, and their accuracy."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...features.calendar import Period
from ...features.errors import InsufficientDataError
from ...features.notices import Notice
from ...features.records import as_json
from ...features.weekends import Weekend
from .forecaster import MAX_SILENT_DAYS, Forecaster
from .load_series import LoadSeries, Moment
from .season import Declaration
from .timeline import Derive
from .training import Training


def backtest(
    usage: pd.Series,
    weather: pd.DataFrame | None = None,
    *,
    model: str = "auto",
    horizon: int = 24,
    test_start: Moment,
    country: str | None = None,
    closures: Sequence[Period] = (),
    seed: int = 0,
    derive: Derive | None = None,
    weekend: Weekend | None = None,
    heating_season: Declaration | None = None,
    loss_per_k: float | None = None,
) -> pd.DataFrame:
    """Test a forecaster from a rolling origin, on readings that it was not trained on.

    The model is trained once, on what lies before `test_start`. It then forecasts from there, and from
    every `horizon` hours after it, to the end of the readings.

    Parameters
    ----------
    usage : pandas.Series
        Use in each interval, in any unit of energy or volume, indexed by the interval's start or by an
        `IntervalIndex`. Hourly or finer readings are forecast by the hour, and others up to daily by the
        day. NaN is a gap. Times without a zone are taken as a local clock that never changes.
    weather : pandas.DataFrame, optional
        Outdoor `temperature` in °C, indexed by time. Each further column, such as a production count, is
        a further input, and `supply_c` is a heat network's supply temperature in °C. Without it,
        the model uses only the calendar and past use.
    model : str, default "auto"
        A key of `KINDS`, or "auto", as for `fit_forecaster`. "auto" chooses on the training data alone.
    horizon : int, default 24
        The length of each forecast and the distance between origins, in hours from 1 to 744. On daily
        readings it is rounded up to whole days.
    test_start : str, datetime.date or pandas.Timestamp
        The first origin, such as "2024-03-01". Without a zone it is on the local clock.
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
    pandas.DataFrame
        A row for each hour or day from `test_start` on. Amounts are in the unit of `usage`.

        - `actual`: the metered use; NaN where the step was not fully metered.
        - `forecast`, `low`, `high`: the forecast and its 90% prediction band; NaN where the meter had
          been silent for over 31 days.
        - `weather`: the source of the temperature, which is "observed", "normals" or "none".
        - `origin`: when the step's forecast was made.

        `attrs["kind"]` is the kind that was trained, and `attrs["notices"]` lists the notices as
        dictionaries.

    Raises
    ------
    InputError
        If `test_start` is not a time, or for any reason that `fit_forecaster` gives.
    InsufficientDataError
        If no reading follows `test_start`, or fewer than 21 days of hourly or 56 days of daily readings
        precede it.

    Notes
    -----
    Each forecast sees only the readings before its origin, but it sees the weather as observed (an
    ex-post forecast). A real forecast depends on a weather forecast, and will do somewhat worse.

    Examples
    --------
    A simulated building uses 2 kWh more in each hour for each kelvin below 15 °C.

    >>> import numpy as np
    >>> import pandas as pd
    >>> times = pd.date_range("2024-01-01", periods=60 * 24, freq="h", tz="Europe/Copenhagen")
    >>> weather = pd.DataFrame({"temperature": 5 + 5 * np.sin(np.arange(len(times)) / 37)}, times)
    >>> noise = np.random.default_rng(0).normal(0, 1, len(times))
    >>> usage = 30 + 2 * (15 - weather["temperature"]) + noise
    >>> frame = backtest(usage, weather, model="regression", test_start="2024-02-16")
    >>> len(frame), frame["origin"].nunique()
    (336, 14)

    The mean absolute error, in kWh, is close to the 0.8 that the noise alone causes.

    >>> print(f"{(frame['forecast'] - frame['actual']).abs().mean():.1f}")
    0.9
    """
    readings = LoadSeries.of(usage)
    start = readings.edge(test_start, "test_start")
    if start >= readings.end:
        raise InsufficientDataError(
            f"The readings end at {readings.end:%Y-%m-%d %H:%M}. Choose a test_start before that."
        )
    training = Training(
        readings, weather, start, country, closures, derive, weekend, heating_season, loss_per_k
    )
    return RollingOrigin(training).run(training.fit(model, horizon, seed))


class RollingOrigin:
    """The data after a training period, prepared once for all the forecasters that are tested on it."""

    def __init__(self, training: Training) -> None:
        self.readings, start = training.readings, training.until
        index = self.readings.usage.index
        self.times = index[index >= start].rename("time")
        end = self.readings.steps_from(index[-1], 2)[-1]
        self.timeline, self.notices = training.spec.timeline(
            self.readings,
            training.weather,
            start - training.spec.history,
            end,
            known_until=end,
            derive=training.derive,
        )

    def run(self, forecaster: Forecaster) -> pd.DataFrame:
        readings, times = self.readings, self.times
        steps = readings.steps_in(forecaster.horizon)
        origins = times[np.arange(len(times)) // steps * steps]
        frame = forecaster._predict_steps(self.timeline, times, self.timeline.positions(origins))
        frame.insert(0, "actual", readings.actual.reindex(times))
        frame["origin"] = readings.as_given(origins)
        notices = readings.notices + forecaster.notices + self.notices
        if frame["forecast"].isna().any():
            message = f"No forecast was made where the meter had been silent for over {MAX_SILENT_DAYS} days."
            missed = times[frame["forecast"].isna()]
            notices.append(Notice.at("forecast_meter_silent", message, missed, days=MAX_SILENT_DAYS))
        frame = frame.set_axis(readings.as_given(times))
        frame.attrs = {"kind": forecaster.kind, "notices": as_json(notices)}
        return frame


def accuracy(frame: pd.DataFrame) -> dict[str, float]:
    """Errors over rows that all have `actual`, `forecast`, `low` and `high`.

    `mae` and `rmse` are in the unit of the readings, and the rest are fractions. `nmae`, `cv_rmse` and
    `bias` (forecast less actual) are relative to the mean size of the readings, and absent if that is zero.
    `mape` is absent unless every reading is positive.
    """
    actual = frame["actual"].to_numpy()
    error, size = frame["forecast"].to_numpy() - actual, np.abs(actual).mean()
    mae, rmse = np.abs(error).mean(), np.sqrt(np.mean(error**2))
    in_band = frame["actual"].between(frame["low"] - 1e-9 * size, frame["high"] + 1e-9 * size)
    metrics = {"mae": mae, "rmse": rmse, "coverage": in_band.mean()}
    if size > 0:
        metrics |= {"nmae": mae / size, "cv_rmse": rmse / size, "bias": error.mean() / size}
    if (actual > 0).all():
        metrics["mape"] = np.abs(error / actual).mean()
    return {name: float(value) for name, value in metrics.items()}
