"""The seasonal naive forecast: the benchmark that a champion must beat."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np

from ....features.lags import at, filled_from_past, latest_match
from ..timeline import Timeline
from .base import Model


@dataclass(frozen=True)
class LastWeek(Model):
    """Repeats the last week before the origin, by the local clock."""

    uses_weather = holds_shut_off = False

    @classmethod
    def fit(cls, timeline: Timeline, seed: int) -> Self:
        return cls()

    def predict(self, timeline: Timeline, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
        usage = filled_from_past(timeline.usage, timeline.per_day)
        return at(usage, latest_match(origins, targets, 7 * timeline.per_day))
