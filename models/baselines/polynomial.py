"""A polynomial in temperature, as audits of plants fit to monthly and yearly figures."""

from __future__ import annotations

from typing import Self

import numpy as np
import pandas as pd

from .base import has_freedom
from .declared_season import season_switch
from .linear import LinearModel, corrected_aic
from .terms import CONSTANT, factor_terms, term

# A judgement: higher powers swing wildly just outside the baseline's temperatures.
_MAX_DEGREE = 3


class Polynomial(LinearModel):
    """Degree one to three, by the corrected Akaike criterion, plus a straight line in each factor."""

    def fit(self, X: pd.DataFrame, y: np.ndarray, sample_weight: np.ndarray) -> Self:
        line, switch = term("value", "temperature"), season_switch(X, self.setup)
        fixed = [
            CONSTANT,
            *factor_terms(X),
            line + switch,
            *([line] if switch and self.setup.cooling else []),
        ]
        powers = [term("power", "temperature", power) + switch for power in range(2, _MAX_DEGREE + 1)]
        scores = {}
        for degree in range(1, _MAX_DEGREE + 1):
            error = self.solve(X, y, sample_weight, fixed + powers[: degree - 1])
            if degree == 1 or has_freedom(len(X), self.n_parameters):
                scores[degree] = corrected_aic(error, len(X), self.n_parameters)
        best = min(scores, key=scores.__getitem__)
        self.solve(X, y, sample_weight, fixed + powers[: best - 1])
        self.settings = {"degree": best}
        return self
