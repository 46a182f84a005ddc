"""The paper's frame for its networks: 48 loads in, the next day's 24 out, and no weather.

The inputs are the day before and the same day a week before, scaled to [0, 1]. Longer horizons feed
each forecast day back in. On daily readings the last two weeks give the next one.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from ....features.errors import InsufficientDataError
from ....features.lags import at, filled_from_past
from ..timeline import Timeline
from .base import Model

_MIN_EXAMPLES = 10
# How far outside the training range an output may lie before it is fed back.
_LIMITS = (-1.0, 3.0)


def layout(per_day: int) -> tuple[np.ndarray, int]:
    """The inputs' lags from the origin, and the number of outputs."""
    return (np.r_[1:25, 145:169], 24) if per_day > 1 else (np.r_[1:15], 7)


class LaggedModel(Model):
    uses_weather = False

    @abstractmethod
    def _learn(self, inputs: np.ndarray, outputs: np.ndarray, lags: np.ndarray) -> None:
        """Outputs are NaN where there was no reading."""

    @abstractmethod
    def _next(self, inputs: np.ndarray) -> np.ndarray: ...

    def fit(self, timeline: Timeline) -> Self:
        self.low = float(np.nanmin(timeline.usage))
        self.span = float(np.nanmax(timeline.usage)) - self.low or 1.0
        lags, width = layout(timeline.per_day)
        scaled = (timeline.usage - self.low) / self.span
        origins = np.arange(lags.max(), len(timeline) - width + 1)[:, None]
        inputs = filled_from_past(scaled, timeline.per_day)[origins - lags]
        outputs = scaled[origins + np.arange(width)]
        measured = np.isfinite(scaled[origins - lags]).mean(axis=1)
        kept = np.isfinite(inputs).all(axis=1) & (measured >= 0.5) & np.isfinite(outputs).any(axis=1)
        if np.isfinite(outputs[kept]).sum(axis=0).min() < _MIN_EXAMPLES:
            raise InsufficientDataError("Too few readings have both the day and the week before them.")
        self._learn(inputs[kept], outputs[kept], lags)
        return self

    def _run(
        self, timeline: Timeline, origins: np.ndarray, targets: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each target's scaled forecast, and the inputs that gave it."""
        lags, width = layout(timeline.per_day)
        scaled = (filled_from_past(timeline.usage, timeline.per_day) - self.low) / self.span
        starts, start = np.unique(origins, return_inverse=True)
        leads, depth = targets - origins, lags.max()
        paths = np.empty((len(starts), depth + leads.max() + width))
        paths[:, :depth] = at(scaled, starts[:, None] + np.arange(-depth, 0))
        for now in range(depth, depth + leads.max() + 1, width):
            paths[:, now : now + width] = np.clip(self._next(paths[:, now - lags]), *_LIMITS)
        return paths[start, depth + leads], paths[
            start[:, None], (depth + leads // width * width)[:, None] - lags
        ]

    def predict(self, timeline: Timeline, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
        return np.asarray(self.low + self.span * self._run(timeline, origins, targets)[0])

    def to_dict(self) -> dict[str, Any]:
        return {"low": self.low, "span": self.span}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        model = cls()
        model.low, model.span = stored["low"], stored["span"]
        return model
