"""The gradient half of hybrid learning: moves the sets' peaks while the consequents are held."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import torch

from .sets import CORE

# A judgement: steps are shares of the distance to the nearest peak, and all six cannot make two peaks cross.
_STEPS, _FIRST_STEP = 6, 0.06


def tune_peaks(
    peaks: Sequence[np.ndarray],
    learned: Sequence[bool],
    premises: np.ndarray,
    outputs: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
) -> list[np.ndarray]:
    """Peaks that lower the weighted squared error, by steps on the gradient's sign (Rprop)."""
    values, rule_outputs, actual, weights = map(torch.tensor, (premises, outputs, target, weight))
    points = [torch.tensor(each, requires_grad=free) for each, free in zip(peaks, learned, strict=True)]
    moving = [column for column, free in enumerate(learned) if free]
    steps = {column: torch.tensor(_FIRST_STEP * _spacing(peaks[column])) for column in moving}
    signs = {column: torch.zeros_like(step) for column, step in steps.items()}
    for _ in range(_STEPS):
        blend = rule_outputs
        for column in reversed(range(len(points))):
            member = _memberships(values[:, column], points[column])
            blend = (blend.reshape(len(blend), -1, member.shape[1]) * member[:, None, :]).sum(dim=2)
        loss = (weights * (blend[:, 0] - actual) ** 2).sum()
        gradients = torch.autograd.grad(loss, [points[column] for column in moving])
        with torch.no_grad():
            for column, gradient in zip(moving, gradients, strict=True):
                steps[column][gradient.sign() * signs[column] < 0] /= 2
                signs[column] = gradient.sign()
                points[column] -= steps[column] * signs[column]
    return [each.detach().numpy() for each in points]


def _spacing(peaks: np.ndarray) -> np.ndarray:
    gaps = np.diff(peaks)
    return np.asarray(np.minimum(np.r_[gaps[0], gaps], np.r_[gaps, gaps[-1]]))


def _memberships(values: torch.Tensor, peaks: torch.Tensor) -> torch.Tensor:
    past = (((values[:, None] - peaks[:-1]) / peaks.diff() - CORE) / (1 - 2 * CORE)).clamp(0, 1)
    ones = torch.ones(len(values), 1, dtype=values.dtype)
    return -torch.cat([ones, past, 0 * ones], dim=1).diff(dim=1)
