"""The regression, with seasonal ARIMA errors."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np

from ....features.lags import at
from ...arima_errors import ArimaErrors, StoredArima
from ..timeline import Timeline
from .regression import Regression

_MEMORY_DAYS = 56  # A judgement: after eight weekly cycles, little of an innovation is left.


@dataclass(frozen=True)
class RegressionWithArima(Regression):
    errors: StoredArima

    @classmethod
    def fit(cls, timeline: Timeline, seed: int) -> Self:
        regression = Regression.fit(timeline, seed)
        seasons = (24, 168) if timeline.per_day > 1 else (7,)
        # Taking out the recent level has done the work of differencing.
        errors = ArimaErrors.fit(regression.decompose(timeline)[2], seasons=seasons)
        return cls(**vars(regression), errors=errors.to_dict())

    def _forecast_errors(
        self, residuals: np.ndarray, origins: np.ndarray, targets: np.ndarray, per_day: int
    ) -> np.ndarray:
        # A forecast is the sum of what each past innovation still adds, so all origins are one product.
        errors = ArimaErrors.from_dict(self.errors)
        starts, start = np.unique(origins, return_inverse=True)
        ages, leads = np.arange(1, _MEMORY_DAYS * per_day + 1), targets - origins
        innovations = at(np.nan_to_num(errors.innovations(residuals)), starts[:, None] - ages, 0.0)
        response = errors.impulse_response(len(ages) + leads.max() + 1)
        return np.asarray((innovations @ response[ages[:, None] + np.arange(leads.max() + 1)])[start, leads])

    def parameters(self) -> dict[str, str | float]:
        ar, ma = (" ".join(lags) or "none" for lags in (self.errors["ar"], self.errors["ma"]))
        return super().parameters() | {"ar_lags": ar, "ma_lags": ma}
