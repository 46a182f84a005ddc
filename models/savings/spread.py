"""The one figure of a baseline that best tells how far its meter will drift."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..baselines.conditions import by_day
from ..baselines.contest import Sample
from ..baselines.level import ridge_solve, scaled_design
from ..baselines.priors import weather_and_calendar
from ..baselines.regression import easing, huber_weights

_MONTH_DAYS = 30.5
_MONTHS = 12


def weather_only_fit(sample: Sample) -> pd.DataFrame:
    """Days or bills, with `y`, and `fitted` by a regression that knows neither season nor drift."""
    X, y, weight, setup = sample.X, sample.y, sample.weight, sample.setup
    if setup.resolution == "hourly":
        (X, y, weight), setup = by_day(X, y, weight), replace(setup, resolution="daily")
    matrix = scaled_design(X, weather_and_calendar(X, y, setup))
    weight = weight * (_MONTH_DAYS if setup.resolution == "billing" else 1)
    penalty = np.r_[0, np.ones(matrix.shape[1] - 1)]
    noise, _ = huber_weights(y - matrix @ ridge_solve(matrix, y, weight, penalty))
    fitted = matrix @ ridge_solve(matrix, y, weight, penalty * easing(noise))
    return pd.DataFrame({"time": X["time"], "y": y, "fitted": fitted})


def monthly_spread(time: np.ndarray, residual: np.ndarray, bills: bool) -> float:
    """The standard deviation of the mean residuals of the last twelve months, or bills."""
    age = np.arange(len(time))[::-1] if bills else (time[-1] - time) // _MONTH_DAYS
    months = pd.Series(residual).groupby(age)
    # A stub of a month is noisier than a month.
    means = months.mean()[months.size() >= 0.3 * months.size().max()]
    return float(means.iloc[:_MONTHS].std(ddof=0))
