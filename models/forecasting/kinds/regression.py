"""Ridge regression on degree days and the calendar, held to the site's recent level."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from ..level import recent_level, without_drift
from ..scale import Scale
from ..terms import regression_terms, usable_columns
from ..timeline import Timeline
from .base import Model

_RIDGE = 0.3


class Regression(Model):
    def fit(self, timeline: Timeline) -> Self:
        from sklearn.linear_model import Ridge

        self.scale = Scale.fit(timeline.usage)
        rows, terms = timeline.learnable, timeline.terms(regression_terms)
        names = usable_columns(terms, rows)
        design = terms[names].to_numpy()[rows]
        span = np.ptp(design, axis=0)
        target = without_drift(self.scale.forward(timeline.usage), timeline)[rows]
        ridge = Ridge(alpha=_RIDGE, copy_X=False).fit(design / span, target)
        self.coefficients = dict(zip(names, (ridge.coef_ / span).tolist(), strict=True))
        self.intercept = float(ridge.intercept_)
        return self

    def predict(self, timeline: Timeline, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
        expected, level, departures = self._parts(timeline)
        carried = self._carried(departures, origins, targets, timeline.per_day)
        return self.scale.back(expected[targets] + level[origins - 1] + carried)

    def _parts(self, timeline: Timeline) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """What weather and calendar explain, the level, and what is left."""
        terms = timeline.terms(regression_terms)[list(self.coefficients)].to_numpy()
        expected = terms @ np.array(list(self.coefficients.values())) + self.intercept
        residuals = self.scale.forward(timeline.usage) - expected
        level = recent_level(residuals, timeline.per_day)
        return expected, level, residuals - level

    def _carried(
        self, departures: np.ndarray, origins: np.ndarray, targets: np.ndarray, per_day: int
    ) -> np.ndarray:
        """How much of the latest departures lasts until each target."""
        return np.zeros(len(targets))

    def parameters(self) -> dict[str, str | float]:
        return {"terms": len(self.coefficients), "ridge": _RIDGE}

    def to_dict(self) -> dict[str, Any]:
        return {"scale": self.scale.unit, "intercept": self.intercept, "coefficients": self.coefficients}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        model = cls()
        model.scale, model.intercept = Scale(stored["scale"]), stored["intercept"]
        model.coefficients = dict(stored["coefficients"])
        return model
