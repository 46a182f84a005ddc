"""The paper's frame for its networks: 48 loads in, the next day's 24 out, and no weather.

The inputs are the day before and the same day a week before, scaled to [0, 1]. Longer horizons feed
each forecast day back in. On daily readings the last two weeks give the next one.
"""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from ....features.errors import InsufficientDataError
from ....features.lags import at, filled_from_past
from ..timeline import Timeline
from .base import Model

# Judgements, not fitted: the fewest examples for an output, and how far outside the training range of
# [0, 1] it may lie before it is fed back.
_MIN_EXAMPLES, _LIMITS = 10, (-1.0, 3.0)


def layout(per_day: int) -> tuple[np.ndarray, int]:
    """The inputs' lags from the origin, and the number of outputs."""
    return (np.r_[1:25, 145:169], 24) if per_day > 1 else (np.r_[1:15], 7)


def training_examples(timeline: Timeline) -> tuple[float, float, np.ndarray, np.ndarray]:
    """The `low` and `span` that scale loads, and the scaled inputs and outputs. An unread output is NaN."""
    low = float(np.nanmin(timeline.usage))
    span = float(np.nanmax(timeline.usage)) - low or 1.0
    lags, width = layout(timeline.per_day)
    scaled = (timeline.usage - low) / span
    origins = np.arange(lags.max(), len(timeline) - width + 1)[:, None]
    inputs = filled_from_past(scaled, timeline.per_day)[origins - lags]
    outputs = scaled[origins + np.arange(width)]
    measured = np.isfinite(scaled[origins - lags]).mean(axis=1)
    kept = np.isfinite(inputs).all(axis=1) & (measured >= 0.5) & np.isfinite(outputs).any(axis=1)
    if np.isfinite(outputs[kept]).sum(axis=0).min() < _MIN_EXAMPLES:
        raise InsufficientDataError("Too few readings have both the day and the week before them.")
    return low, span, inputs[kept], outputs[kept]


@dataclass(frozen=True)
class LaggedModel(Model):
    uses_weather = False
    low: float
    span: float

    @abstractmethod
    def _next(self, inputs: np.ndarray) -> np.ndarray: ...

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
        fed_at = depth + leads // width * width
        return paths[start, depth + leads], paths[start[:, None], fed_at[:, None] - lags]

    def predict(self, timeline: Timeline, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
        return np.asarray(self.low + self.span * self._run(timeline, origins, targets)[0])
