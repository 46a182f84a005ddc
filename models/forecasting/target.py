"""What the weather models learn: use on a variance-stabilising scale, less the slow drift of its level."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...features.lags import fading_mean
from .terms import main_effects, usable_columns
from .timeline import Timeline

# Judgements, not fitted: about a month outlasts a spell of weather, and follows a lasting change of use.
LEVEL_DAYS, _HALF_LIFE_DAYS, _DRIFT_DAYS = 90, 25, 30


def fit_scale(timeline: Timeline) -> float:
    """The `scale` of `transform`: well below a steady load, and well above a net load that turns negative.

    The multiples of the mean load are judgements, not fitted.
    """
    known = timeline.usage[np.isfinite(timeline.usage)]
    size = float(np.abs(known).mean()) or 1.0
    low = np.quantile(known, 0.01)
    if low < 0:
        return 10 * size
    # Heating that stops for the summer also pauses in a mild spell, and a logarithm would magnify that.
    return 0.1 * size if low > 0.05 * size and not timeline.off_season.any() else size


def transform(usage: np.ndarray, scale: float) -> np.ndarray:
    """The inverse hyperbolic sine: a logarithm well above `scale`, so that effects multiply, and a straight
    line below it, so that zero and negative use need no special case."""
    return np.asarray(np.arcsinh(usage / scale))


def back_transform(scaled: np.ndarray | float, scale: float) -> np.ndarray:
    return np.asarray(scale * np.sinh(np.clip(scaled, -100, 100)))


def recent_level(residuals: np.ndarray, timeline: Timeline) -> np.ndarray:
    """The exponentially weighted mean of the residuals up to each step. A forecast holds it constant.

    A summer counts as no residual, so that a season's first days do not set the level alone.
    """
    residuals, per_day = np.where(timeline.off_season, 0.0, residuals), timeline.per_day
    level = fading_mean(residuals, _HALF_LIFE_DAYS * per_day, LEVEL_DAYS * per_day)
    return np.where(np.isnan(level), 0.0, level)


def detrended(timeline: Timeline, scale: float) -> np.ndarray:
    """Transformed use less their drift, so that a change of level is not learned as an effect of weather.

    The drift is the running monthly mean of what a plain regression leaves over.
    """
    scaled = transform(timeline.usage, scale)
    rows, terms = timeline.trainable, main_effects(timeline)
    names = usable_columns(terms, rows)
    design = terms[names].to_numpy()[rows]
    design = (design - design.mean(axis=0)) / np.ptp(design, axis=0)
    gram = design.T @ design + 0.1 * np.eye(len(names))
    residuals = np.full(len(scaled), np.nan)
    residuals[rows] = scaled[rows] - design @ np.linalg.solve(gram, design.T @ scaled[rows])
    drift = pd.Series(residuals).rolling(_DRIFT_DAYS * timeline.per_day, center=True, min_periods=1).mean()
    return np.asarray(scaled - (drift - drift[rows].mean()))
