"""The floor that a champion must beat."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from ....features.lags import at, filled_from_past, latest_match
from ..timeline import Timeline
from .base import Model


class LastWeek(Model):
    """Repeats the last week before the origin, by the local clock."""

    uses_weather = False

    def fit(self, timeline: Timeline) -> Self:
        return self

    def predict(self, timeline: Timeline, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
        usage = filled_from_past(timeline.usage, timeline.per_day)
        return at(usage, latest_match(origins, targets, 7 * timeline.per_day))

    def to_dict(self) -> dict[str, Any]:
        return {}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        return cls()
