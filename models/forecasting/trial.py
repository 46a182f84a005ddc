"""Tries a model on stretches of history that it was not shown."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...features.errors import InsufficientDataError
from .kinds import Model
from .limits import bounded
from .timeline import Timeline

MIN_ERRORS = 10
_HIDDEN_BLOCK_DAYS = 42
_ORIGINS, _FAR_LEADS = 400, 30


@dataclass(frozen=True)
class Trial:
    """A sample of origins and targets from the whole history. A model that was trained without every
    third block of it gave `forecast` for the targets in those blocks, which `hidden` marks."""

    origins: np.ndarray
    targets: np.ndarray
    hidden: np.ndarray
    forecast: np.ndarray

    @classmethod
    def run(cls, model: Model, timeline: Timeline) -> Self:
        per_day, known = timeline.per_day, np.flatnonzero(timeline.learnable)
        block = int(np.clip(len(known) // 7, 7 * per_day, _HIDDEN_BLOCK_DAYS * per_day))
        unseen = np.zeros(len(timeline), dtype=bool)
        unseen[known[np.arange(len(known))[::-1] // block % 3 == 0]] = True
        model.fit(timeline.hiding(unseen))
        random = np.random.default_rng(0)
        starts = random.permutation(known[known >= known[0] + 14 * per_day - 1])[:_ORIGINS, None] + 1
        far = (per_day * 31 ** random.random((len(starts), _FAR_LEADS))).astype(int)
        leads = np.hstack([np.tile(np.arange(per_day), (len(starts), 1)), far])
        kept = np.isin(starts + leads, known)
        origins, targets = np.broadcast_to(starts, leads.shape)[kept], (starts + leads)[kept]
        hidden = unseen[targets]
        if hidden.sum() < MIN_ERRORS:
            raise InsufficientDataError("Too few readings follow one another to measure a forecast's error.")
        return cls(origins, targets, hidden, bounded(model, timeline, origins[hidden], targets[hidden]))

    def mean_error(self, timeline: Timeline, steps: int) -> float:
        """The mean absolute error on hidden targets over a horizon, with every lead counting alike."""
        leads = (self.targets - self.origins)[self.hidden]
        within = leads < max(steps, leads.min() + 1)
        errors = np.abs(self.forecast - timeline.usage[self.targets[self.hidden]])[within]
        counts = np.bincount(leads[within])
        return float(np.mean(np.bincount(leads[within], errors)[counts > 0] / counts[counts > 0]))
