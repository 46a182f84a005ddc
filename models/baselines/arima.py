"""Regression with ARIMA errors."""

from __future__ import annotations

from typing import Self

import numpy as np
import pandas as pd

from ..arima_errors import MIN_READINGS, ArimaErrors
from .base import ErrorForecast, ModelDescription, RefusedError, StoredModel
from .regression import Regression

_SEASONS = {"hourly": (24,), "daily": (7,), "billing": ()}
# Judgements: a shorter gap is no held-out block, and a stationary error has faded within a year.
_LONG_GAP_DAYS, _HORIZON_DAYS = 7, 365


class ArimaRegression(Regression):
    """The regression, plus the forecast of its error from the last reading that the fit saw.

    The error is stationary, so the forecast fades. It is never updated with later use.
    """

    def fit(self, X: pd.DataFrame, y: np.ndarray, sample_weight: np.ndarray) -> Self:
        if len(X) < MIN_READINGS:
            message = f"This model needs {MIN_READINGS} readings, and there are {len(X)}."
            raise RefusedError("too_few_readings", message, needed=MIN_READINGS, readings=len(X))
        super().fit(X, y, sample_weight)
        time = X["time"].to_numpy()
        self.origin, self.step = float(time[0]), float(np.median(np.diff(time)))
        position = self._position(X)
        residuals = np.full(position[-1] + 1, np.nan)
        residuals[position] = y - super().predict(X)
        self.errors = ArimaErrors.fit(residuals, seasons=_SEASONS[self.setup.resolution], differences=0)
        self.n_parameters += len(self.errors.ar) + len(self.errors.ma)
        # Held-out blocks are gaps, and each is forecast from the readings before it.
        ahead = np.diff(position, append=position[-1] + 1 + round(_HORIZON_DAYS / self.step)) - 1
        self.forecasts: list[ErrorForecast] = []
        for row in np.flatnonzero(ahead * self.step >= _LONG_GAP_DAYS):
            first = int(position[row]) + 1
            values = np.trim_zeros(self.errors.forecast(residuals[:first], ahead[row]).round(6), "b")
            self.forecasts.append({"first": first, "values": values.tolist()})
        self.settings = {**self.settings, "order": str(self.errors.order)}
        return self

    def predict(self, X: pd.DataFrame) -> np.ndarray:
        predicted, position = super().predict(X), self._position(X)
        for forecast in self.forecasts:
            ahead = position - forecast["first"]
            reached = (ahead >= 0) & (ahead < len(forecast["values"]))
            predicted[reached] += np.array(forecast["values"])[ahead[reached]]
        return predicted

    def to_dict(self) -> StoredModel:
        return super().to_dict() | {"origin": self.origin, "step": self.step, "forecasts": self.forecasts}

    def load(self, stored: StoredModel) -> Self:
        self.origin, self.step, self.forecasts = stored["origin"], stored["step"], stored["forecasts"]
        return super().load(stored)

    def describe(self, scale: float) -> ModelDescription:
        description = super().describe(scale)
        description["errors"] = {**self.errors.to_dict(), "sigma": self.errors.sigma * scale}
        return description

    def _position(self, X: pd.DataFrame) -> np.ndarray:
        return np.asarray(np.round((X["time"].to_numpy() - self.origin) / self.step).astype(int))
