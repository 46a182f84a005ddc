"""Trapezoidal fuzzy sets, and the strength with which rules over them fire.

A set alone is true around its peak, so there its rule is the model. Between two peaks one set gives
way to the next in a straight line, and the outer sets stay true beyond theirs. Memberships therefore
add up to one for any input, and strengths cannot underflow as a product of Gaussians does.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

# How far a set's core reaches, as a share of the way to the next peak. A judgement, not fitted.
CORE = 0.2
_LABELS = {
    1: ("any",),
    2: ("low", "high"),
    3: ("low", "medium", "high"),
    4: ("very_low", "low", "high", "very_high"),
    5: ("very_low", "low", "medium", "high", "very_high"),
}


def labels(count: int) -> tuple[str, ...]:
    """Stable codes for the sets of one premise, lowest first."""
    return _LABELS.get(count) or ("near",) * count


def first_peaks(values: np.ndarray, count: int) -> np.ndarray:
    """Peaks spread over the data. A column with few distinct values gets a set for each."""
    distinct = np.unique(values)
    if len(distinct) <= count:
        return distinct
    low, high = np.quantile(values, [0.02, 0.98])
    if count == 1 or low == high:
        return np.array([np.median(values)])
    by_rank = np.quantile(values, np.linspace(0.05, 0.95, count))
    return np.asarray((by_rank + np.linspace(low, high, count)) / 2)


def outlines(peaks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The corners of all sets of one premise, and each set's membership at them."""
    reach = CORE * np.diff(peaks)
    corners = np.column_stack([peaks - np.r_[0, reach], peaks + np.r_[reach, 0]]).ravel()
    return corners, np.repeat(np.eye(len(peaks)), 2, axis=1)


def strengths(premises: np.ndarray, peaks: Sequence[np.ndarray]) -> np.ndarray:
    """Rows by rules: the product of memberships, with the last premise changing fastest."""
    fired = np.ones((len(premises), 1))
    for values, points in zip(premises.T, peaks, strict=True):
        corners, heights = outlines(points)
        member = np.column_stack([np.interp(values, corners, row) for row in heights])
        fired = (fired[:, :, None] * member[:, None, :]).reshape(len(premises), fired.shape[1] * len(points))
    return fired
