"""Ridge regression on degree days and the calendar, held to the site's recent level."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..target import back_transform, detrended, fit_scale, recent_level, transform
from ..terms import regression_terms, usable_columns
from ..timeline import Timeline
from .base import Model

_RIDGE = 0.3  # A judgement: on terms of unit range, it shrinks only those that few rows inform.


@dataclass(frozen=True)
class Regression(Model):
    scale: float
    intercept: float
    coefficients: dict[str, float]

    @classmethod
    def fit(cls, timeline: Timeline, seed: int) -> Regression:
        from sklearn.linear_model import Ridge

        scale, rows, terms = fit_scale(timeline), timeline.trainable, timeline.terms(regression_terms)
        names = usable_columns(terms, rows)
        design = terms.to_numpy()[np.ix_(rows, terms.columns.get_indexer(names))]
        span = np.ptp(design, axis=0)
        design /= span
        ridge = Ridge(alpha=_RIDGE, copy_X=False).fit(design, detrended(timeline, scale)[rows])
        coefficients = dict(zip(names, (ridge.coef_ / span).tolist(), strict=True))
        return Regression(scale, float(ridge.intercept_), coefficients)

    def predict(self, timeline: Timeline, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
        expected, level, residuals = self.decompose(timeline)
        errors = self._forecast_errors(residuals, origins, targets, timeline.per_day)
        carried = (level[origins - 1] + errors) * timeline.same_season(origins, targets)
        return back_transform(expected[targets] + carried, self.scale)

    def decompose(self, timeline: Timeline) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """What weather and calendar explain, the level, and what is left."""
        terms = timeline.terms(regression_terms)[list(self.coefficients)].to_numpy()
        expected = terms @ np.array(list(self.coefficients.values())) + self.intercept
        residuals = transform(timeline.usage, self.scale) - expected
        level = recent_level(residuals, timeline)
        return expected, level, residuals - level

    def _forecast_errors(
        self, residuals: np.ndarray, origins: np.ndarray, targets: np.ndarray, per_day: int
    ) -> np.ndarray:
        """The regression's expected error at each target, given the residuals before its origin."""
        return np.zeros(len(targets))

    def parameters(self) -> dict[str, str | float]:
        return {"terms": len(self.coefficients), "ridge": _RIDGE}
