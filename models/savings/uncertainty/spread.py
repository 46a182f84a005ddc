"""The one figure of a baseline that best tells how far its meter will drift."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ...baselines.conditions import by_day
from ...baselines.contest import Sample
from ...baselines.level import ridge_solve, scaled_design
from ...baselines.priors import weather_and_calendar
from ...baselines.regression import huber_weights, penalty_factor

_MONTH_DAYS = 30.5
_MONTHS = 12
# Judgements, not fitted. Only the screening for faults asks for `past_spikes`.
_SPIKE_ROUNDS, _SPIKE_SIGMAS, _SPIKE_CEILING = 6, 3.0, 1.5


def weather_only_fit(sample: Sample, *, past_spikes: bool = False) -> pd.DataFrame:
    """Days or bills, with `y`, and `fitted` by a regression that knows neither season nor drift.

    `past_spikes` weighs readings far above the fit down until they no longer lift it.
    """
    X, y, weight, setup = sample.X, sample.y, sample.weight, sample.setup
    if setup.resolution == "hourly":
        (X, y, weight), setup = by_day(X, y, weight), replace(setup, resolution="daily")
    matrix = scaled_design(X, weather_and_calendar(X, y, setup))
    weight = weight * (_MONTH_DAYS if setup.resolution == "billing" else 1)
    penalty = np.r_[0, np.ones(matrix.shape[1] - 1)]
    noise, _ = huber_weights(y - matrix @ ridge_solve(matrix, y, weight, penalty))
    fitted = matrix @ ridge_solve(matrix, y, weight, penalty * penalty_factor(noise))
    for _ in range(_SPIKE_ROUNDS if past_spikes else 0):
        # No fit may follow the few highest readings, which would hide a spike at the coldest time.
        residual = y - np.minimum(fitted, _SPIKE_CEILING * np.quantile(np.abs(y), 0.9, method="lower"))
        limit = _SPIKE_SIGMAS * max(1.48 * float(np.median(np.abs(residual))), 1e-3)
        trusted = np.where(residual > y / 3, limit / np.maximum(residual, limit), 1.0) ** 2
        fitted = matrix @ ridge_solve(
            matrix, y, weight * trusted, penalty * penalty_factor(limit / _SPIKE_SIGMAS)
        )
    return pd.DataFrame({"time": X["time"], "y": y, "fitted": fitted})


def monthly_spread(time: np.ndarray, residual: np.ndarray, bills: bool) -> float:
    """The standard deviation of the mean residuals of the last twelve months, or bills."""
    age = np.arange(len(time))[::-1] if bills else (time[-1] - time) // _MONTH_DAYS
    months = pd.Series(residual).groupby(age)
    # A stub of a month is noisier than a month.
    means = months.mean()[months.size() >= 0.3 * months.size().max()]
    return float(means.iloc[:_MONTHS].std(ddof=0))
