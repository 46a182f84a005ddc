"""Finds the dates between which heating is switched off, whatever the weather."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .base import Setup, spans_year
from .conditions import factor_columns

# All are judgements, not fitted. A break is sought that lasts from six weeks to most of a year.
_STEP_DAYS, _OFF_DAYS = 2, (44, 260)
# A switch must remove this share of the error that the best balance point leaves.
_MIN_GAIN = 0.3
# A squared error of 1% of mean use is not worth a term.
_NEGLIGIBLE_ERROR = 1e-4


def is_switch(column: pd.Series) -> bool:
    """Whether a factor is all but always 0 or 1."""
    return bool(column.isin((0, 1)).mean() > 0.95)


def summer_break(X: pd.DataFrame, y: np.ndarray, setup: Setup) -> tuple[int, int] | None:
    """The first and last day of the year without heating, if use shows such a break.

    Every pair of dates is tried: use is flat between them, and a line in temperature outside them.
    A declared season or 0/1 factor takes precedence, since it can follow each year's real dates.
    """
    is_declared = setup.knows_season or any(is_switch(X[name]) for name in factor_columns(X))
    if setup.cooling or is_declared or not spans_year(X):
        return None
    temperature, bins = X["temperature_1d"].to_numpy(), 366 // _STEP_DAYS
    slot = (X["day_of_year"].to_numpy().astype(int) - 1) // _STEP_DAYS
    sums = np.array([np.bincount(slot, each, bins) for each in _products(temperature, y)])
    # Twice round the year, so that a southern summer is one stretch too.
    running = np.column_stack([np.zeros(len(sums)), np.tile(sums, 2).cumsum(axis=1)])
    first = np.arange(bins)[:, None]
    after = first + np.arange(_OFF_DAYS[0] // _STEP_DAYS, _OFF_DAYS[1] // _STEP_DAYS)
    off = running[:, after] - running[:, first]
    on = sums.sum(axis=1)[:, None, None] - off
    off_mean, on_mean = (part[2] / np.maximum(part[0], 1) for part in (off, on))
    error = np.where(
        (off[0] > 0) & (off_mean < 0.5 * on_mean), off[5] - off[2] * off_mean + _line_error(on), np.inf
    )
    balances = np.linspace(np.quantile(temperature, 0.3), temperature.max(), 24)
    unswitched = min(
        _line_error(_products(np.minimum(temperature, each), y).sum(axis=1)) for each in balances
    )
    best = np.unravel_index(np.argmin(error.round(8)), error.shape)
    if error[best] >= (1 - _MIN_GAIN) * unswitched - _NEGLIGIBLE_ERROR * len(y):
        return None
    return int(best[0]) * _STEP_DAYS + 1, (int(after[best]) * _STEP_DAYS - 1) % 366 + 1


def _products(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return np.array([np.ones(len(x)), x, y, x * x, x * y, y * y])


def _line_error(sums: np.ndarray) -> np.ndarray:
    """The squared error of a straight line, from the sums of `_products`."""
    n, x, y, xx, xy, yy = sums
    n = np.maximum(n, 1)
    return np.asarray(yy - y * y / n - (xy - x * y / n) ** 2 / np.maximum(xx - x * x / n, 1e-6))
