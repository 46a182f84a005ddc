"""The slow drift of a site's use that weather and calendar do not explain."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...features.lags import fading_mean
from .terms import SEASON, regression_terms, usable_columns
from .timeline import Timeline

LEVEL_DAYS = 90
_HALF_LIFE_DAYS = 25
_DRIFT_DAYS = 30


def recent_level(residuals: np.ndarray, per_day: int) -> np.ndarray:
    """The fading mean of the residuals up to each step. A forecast carries it forward whole."""
    level = fading_mean(residuals, _HALF_LIFE_DAYS * per_day, LEVEL_DAYS * per_day)
    return np.where(np.isnan(level), 0.0, level)


def without_drift(scaled: np.ndarray, timeline: Timeline) -> np.ndarray:
    """Training targets less their drift, so that a change of level is not learned as an effect of weather.

    The drift is the running monthly mean of what a plain regression leaves over.
    """
    rows, terms = timeline.learnable, timeline.terms(regression_terms)
    names = [
        name for name in usable_columns(terms, rows) if " x " not in name and not name.startswith(SEASON)
    ]
    design = terms[names].to_numpy()[rows]
    design = (design - design.mean(axis=0)) / np.ptp(design, axis=0)
    gram = design.T @ design + 0.1 * np.eye(len(names))
    residuals = np.full(len(scaled), np.nan)
    residuals[rows] = scaled[rows] - design @ np.linalg.solve(gram, design.T @ scaled[rows])
    drift = pd.Series(residuals).rolling(_DRIFT_DAYS * timeline.per_day, center=True, min_periods=1).mean()
    return np.asarray(scaled - (drift - drift[rows].mean()))
