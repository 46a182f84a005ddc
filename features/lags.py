"""Looks back along a regular series. No lag reads a position at or after a forecast's origin.

An origin is the position of the first step to be forecast, and a target is at or after its origin.
"""

from __future__ import annotations

import numpy as np
import pandas as pd


def at(values: np.ndarray, positions: np.ndarray, before_start: float = np.nan) -> np.ndarray:
    """The values at positions that may lie before the series starts."""
    return np.where(positions >= 0, values[np.maximum(positions, 0)], before_start)


def latest_match(origins: np.ndarray, targets: np.ndarray, period: int) -> np.ndarray:
    """The last position before each origin that is a whole number of periods before its target."""
    return np.asarray(targets - period * ((targets - origins) // period + 1))


def after_last_reading(values: np.ndarray, origins: np.ndarray) -> np.ndarray:
    """Each origin, moved back to just after the last reading before it; 0 where there is none."""
    ends = np.maximum.accumulate(np.where(np.isfinite(values), np.arange(1, len(values) + 1), 0))
    return np.asarray(np.r_[0, ends][origins])


def zero_run(values: np.ndarray) -> np.ndarray:
    """The number of zeros read since the last other reading, up to each position. Gaps do not end a run."""
    zeros = np.cumsum(values == 0)
    return np.asarray(zeros - np.maximum.accumulate(zeros * (np.abs(values) > 0)))


def long_zero_runs(values: np.ndarray, length: int) -> np.ndarray:
    """The positions in a run of at least so many zeros, from its first on. This alone looks ahead."""
    in_use = np.abs(values) > 0
    run = np.cumsum(in_use)
    return np.asarray(~in_use & np.isin(run, run[zero_run(values) >= length]))


def filled_from_past(values: np.ndarray, per_day: int) -> np.ndarray:
    """Gaps take the same time of an earlier week, else of an earlier day, else the last reading."""
    series, position = pd.Series(values), np.arange(len(values))
    for period in (7 * per_day, per_day, 1):
        series = series.groupby(position % period).ffill()
    return np.asarray(series)


def fading_mean(values: np.ndarray, half_life: float, window: int) -> np.ndarray:
    """The exponentially weighted moving average of the last `window` steps up to each position.

    Gaps are skipped, and a window without readings gives NaN. The window is finite so that the result
    does not depend on how much older history is at hand.
    """
    kernel, known = 0.5 ** (np.arange(window) / half_life), np.isfinite(values)
    total, weight = (np.convolve(part, kernel)[: len(values)] for part in (np.where(known, values, 0), known))
    return np.asarray(total / np.where(weight > 0, weight, np.nan))
