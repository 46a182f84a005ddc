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
from .forecaster import HISTORY, MAX_SILENT_DAYS, Forecaster
from .load_series import LoadSeries, Moment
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
) -> pd.DataFrame:
    """Trains once on what lies before `test_start`, then forecasts from there and every `horizon` hours on.

    Each forecast sees the readings before its origin and the weather as observed, so real forecasts,
    which depend on a weather forecast, will do somewhat worse. The frame has `actual`, `forecast`, the 90%
    band `low` and `high`, `weather` and `origin`. Its `attrs` hold the `kind` and the `notices`.
    The other arguments are those of `fit_forecaster`.
    """
    readings = LoadSeries.of(usage)
    start = readings.edge(test_start, "test_start")
    if start >= readings.end:
        raise InsufficientDataError(
            f"The readings end at {readings.end:%Y-%m-%d %H:%M}. Choose a test_start before that."
        )
    training = Training(readings, weather, start, country, closures, derive, weekend)
    return RollingOrigin(training).run(training.fit(model, horizon, seed))


class RollingOrigin:
    """The data after a training period, prepared once for all the forecasters that are tested on it."""

    def __init__(self, training: Training) -> None:
        self.readings, start = training.readings, training.until
        index = self.readings.usage.index
        self.times = index[index >= start].rename("time")
        end = self.readings.steps_from(index[-1], 2)[-1]
        self.timeline, self.notices = training.spec.timeline(
            self.readings, training.weather, start - HISTORY, end, known_until=end, derive=training.derive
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
