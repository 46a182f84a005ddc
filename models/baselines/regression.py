"""Multi-factor ridge regressions."""

from __future__ import annotations

from typing import Self

import numpy as np
import pandas as pd

from .base import require_intervals, spans_year
from .linear import LinearModel
from .priors import Priors, seasons, weather_and_calendar
from .terms import CONSTANT, design

_ROWS_PER_DAY = {"hourly": 24.0, "daily": 1.0, "billing": 1 / 30.4}
# These two were set with the penalties, on the Cambridge meters. Huber's limit is in robust deviations.
_HUBER_LIMIT = 2.0
# Penalties suit a meter with at least this much noise, as a share of mean use, and ease off below it.
_USUAL_NOISE = 0.05


class Regression(LinearModel):
    """Use on present and lagged temperature, kinds of day and factors, with outlying days weighed down."""

    def fit(self, X: pd.DataFrame, y: np.ndarray, sample_weight: np.ndarray) -> Self:
        priors = self._priors(X, y)
        matrix, varies = design(X, list(priors)), np.array(list(priors.values())) > 0
        varies &= np.ptp(matrix, axis=0) > 1e-12 * np.abs(matrix).max(axis=0)
        self.terms = [CONSTANT, *(each for each, kept in zip(priors, varies, strict=True) if kept)]
        self.coefficients, self.n_parameters = np.array([np.average(y, weights=sample_weight)]), 1.0
        if not varies.any():
            return self
        unit = np.sqrt(np.array(list(priors.values()))[varies] * _ROWS_PER_DAY[self.setup.resolution])
        matrix = matrix[:, varies]
        matrix /= unit
        alpha = 1.0
        slopes, rows = _ridge(matrix, y, sample_weight, alpha)
        if self.setup.resolution != "hourly":
            residual = y - matrix @ slopes
            noise, weight = huber_weights(residual - np.average(residual, weights=sample_weight))
            alpha = penalty_factor(noise)
            slopes, _ = _ridge(matrix, y, weight * sample_weight, alpha)
        # The total must match the baseline's, outliers included.
        self.coefficients = np.r_[np.average(y - matrix @ slopes, weights=sample_weight), slopes / unit]
        spectrum = np.linalg.eigvalsh(rows.T @ rows)
        self.n_parameters = 1 + float(np.sum(spectrum / (spectrum + alpha)))
        self.settings = {"terms": len(self.terms), "ridge": round(alpha, 6)}
        return self

    def _priors(self, X: pd.DataFrame, y: np.ndarray) -> Priors:
        return weather_and_calendar(X, y, self.setup)


class Seasonal(Regression):
    """The regression, with waves of the year where the baseline spans one."""

    def _priors(self, X: pd.DataFrame, y: np.ndarray) -> Priors:
        require_intervals(self.setup)
        return super()._priors(X, y) | (seasons(self.setup) if spans_year(X) else {})


def _ridge(
    matrix: np.ndarray, y: np.ndarray, weight: np.ndarray, alpha: float
) -> tuple[np.ndarray, np.ndarray]:
    """The slopes, and the centred and weighted rows that they were solved on."""
    from sklearn import config_context
    from sklearn.linear_model import ridge_regression

    root = np.sqrt(weight)
    rows = matrix - weight @ matrix / weight.sum()
    rows *= root[:, None]
    target = (y - np.average(y, weights=weight)) * root
    with config_context(assume_finite=True, skip_parameter_validation=True):
        return ridge_regression(rows, target, alpha, solver="cholesky", check_input=False), rows


def huber_weights(residual: np.ndarray) -> tuple[float, np.ndarray]:
    """The residuals' robust deviation (1.48 MAD, as for normal errors), and Huber's weights, of mean one."""
    noise = max(1.48 * float(np.median(np.abs(residual))), 0.5 * float(residual.std()), 1e-3)
    weight = np.minimum(1, _HUBER_LIMIT * noise / np.maximum(np.abs(residual), 1e-12))
    return noise, weight / weight.mean()


def penalty_factor(noise: float) -> float:
    """What ridge penalties are multiplied by. A meter with little noise needs less shrinkage."""
    return min(noise / _USUAL_NOISE, 1.0) ** 2
