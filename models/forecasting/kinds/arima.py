"""The regression, with seasonal ARIMA errors."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from ....features.lags import at
from ...arima_errors import ArimaErrors
from ..timeline import Timeline
from .regression import Regression

_MEMORY_DAYS = 56


class RegressionWithArima(Regression):
    def fit(self, timeline: Timeline) -> Self:
        super().fit(timeline)
        seasons = (24, 168) if timeline.per_day > 1 else (7,)
        # Taking out the recent level has done the work of differencing.
        self.errors = ArimaErrors.fit(self._parts(timeline)[2], seasons=seasons, differences=0)
        return self

    def _carried(
        self, departures: np.ndarray, origins: np.ndarray, targets: np.ndarray, per_day: int
    ) -> np.ndarray:
        # A forecast is the sum of what each past innovation still adds, so all origins are one product.
        starts, start = np.unique(origins, return_inverse=True)
        ages, leads = np.arange(1, _MEMORY_DAYS * per_day + 1), targets - origins
        innovations = at(np.nan_to_num(self.errors.innovations(departures)), starts[:, None] - ages, 0.0)
        response = self.errors.impulse_response(len(ages) + leads.max() + 1)
        return np.asarray((innovations @ response[ages[:, None] + np.arange(leads.max() + 1)])[start, leads])

    def parameters(self) -> dict[str, str | float]:
        lags = {
            f"{part}_lags": " ".join(map(str, getattr(self.errors, part))) or "none" for part in ("ar", "ma")
        }
        return super().parameters() | lags

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"errors": self.errors.to_dict()}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        model = super().from_dict(stored)
        model.errors = ArimaErrors.from_dict(stored["errors"])
        return model
