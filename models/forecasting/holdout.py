"""Blocked holdout validation: a model's forecasts for stretches of history that it was not trained on."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...features.errors import InsufficientDataError
from .kinds import Model
from .timeline import Timeline

# Judgements, not fitted: a 90% quantile needs ten errors, a block outlasts the longest horizon, and the
# sample is small enough to be fast.
MIN_ERRORS, _BLOCK_DAYS = 10, 42
_ORIGINS, _FAR_LEADS = 400, 30


@dataclass(frozen=True)
class Holdout:
    """A sample of origins and targets from the whole history. A model that was trained without every
    third block of it gave `forecast` for the targets in those blocks, which `held_out` marks."""

    origins: np.ndarray
    targets: np.ndarray
    held_out: np.ndarray
    forecast: np.ndarray

    @classmethod
    def run(cls, kind: type[Model], timeline: Timeline, seed: int) -> Self:
        per_day, known = timeline.per_day, np.flatnonzero(timeline.trainable)
        block = int(np.clip(len(known) // 7, 7 * per_day, _BLOCK_DAYS * per_day))
        unseen = np.zeros(len(timeline), dtype=bool)
        unseen[known[np.arange(len(known))[::-1] // block % 3 == 0]] = True
        model = kind.fit(timeline.masked(unseen).on_curve(), seed)
        origins, targets = sample_of_forecasts(timeline)
        held_out = unseen[targets]
        if held_out.sum() < MIN_ERRORS:
            raise InsufficientDataError("Too few readings follow one another to measure a forecast's error.")
        forecast = model.predict_bounded(timeline, origins[held_out], targets[held_out])
        return cls(origins, targets, held_out, forecast)

    def mean_error(self, timeline: Timeline, steps: int) -> float:
        """The mean absolute error on held-out targets over a horizon, with every lead counting alike."""
        leads = (self.targets - self.origins)[self.held_out]
        within = leads < max(steps, leads.min() + 1)
        errors = np.abs(self.forecast - timeline.usage[self.targets[self.held_out]])[within]
        counts = np.bincount(leads[within])
        return float(np.mean(np.bincount(leads[within], errors)[counts > 0] / counts[counts > 0]))


def sample_of_forecasts(timeline: Timeline) -> tuple[np.ndarray, np.ndarray]:
    """Origins from the whole history, each with the targets of its next day and some of its next month."""
    per_day, known, random = timeline.per_day, np.flatnonzero(timeline.trainable), np.random.default_rng(0)
    starts = random.permutation(known[known >= known[0] + 14 * per_day - 1])[:_ORIGINS, None] + 1
    far = (per_day * 31 ** random.random((len(starts), _FAR_LEADS))).astype(int)
    leads = np.hstack([np.tile(np.arange(per_day), (len(starts), 1)), far])
    kept = np.isin(starts + leads, known)
    return np.broadcast_to(starts, leads.shape)[kept], (starts + leads)[kept]
