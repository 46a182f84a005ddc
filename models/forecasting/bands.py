"""The 90% band, from a model's past errors, enlarged to what they are on data that it was not shown."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ...features.lags import after_last_reading, fading_mean
from .kinds import Model
from .limits import bounded
from .scale import Scale
from .timeline import Timeline
from .trial import MIN_ERRORS, Trial

COVERAGE = 0.9
RECENT_DAYS = 42
_RECENT_HALF_LIFE_DAYS = 7
# How far the width follows the recent errors; the rest is the usual error.
_RECENT_WEIGHT = 0.7
_CAUTION_DAYS = 14
# Keeps ratios finite where a meter is forecast exactly.
_TINY = 1e-9
_LEAD_EDGES_H = (0, 1, 3, 6, 12, 24, 72, 168, 336, 744)


@dataclass(frozen=True)
class Bands:
    """Half-width = `widths` at the lead x `by_hour` x a blend of the recent and `usual` day-ahead error.

    It is measured on `scale`. `optimism` is how much larger errors are on unseen data than on training data.
    """

    scale: Scale
    leads_h: list[float]
    widths: list[float]
    by_hour: list[float]
    usual: float
    optimism: float

    @classmethod
    def fit(cls, model: Model, trial: Trial, timeline: Timeline) -> Self:
        """`model` was trained on the whole timeline, so its errors span every season but flatter it.
        The trial's errors on the same targets say by how much."""
        scale, per_day = Scale.fit(timeline.usage), timeline.per_day
        origins, targets, hidden = trial.origins, trial.targets, trial.hidden
        actual = scale.forward(timeline.usage[targets])
        errors = np.abs(scale.forward(bounded(model, timeline, origins, targets)) - actual) + _TINY
        unseen = np.abs(scale.forward(trial.forecast) - actual[hidden]) + _TINY
        leads_h = (targets - origins + 1) * 24 / per_day
        group = np.searchsorted(_LEAD_EDGES_H, leads_h)
        groups = [group == each for each in np.unique(group) if (group[hidden] == each).sum() >= MIN_ERRORS]
        groups = groups or [group >= 0]
        leads = [float(leads_h[rows].mean()) for rows in groups]
        optimisms = [max(unseen[rows[hidden]].sum() / errors[rows & hidden].sum(), 1) for rows in groups]
        optimism = float(np.interp(12, leads, optimisms))

        daily = optimism * _day_ahead_errors(model, timeline, scale, len(timeline))
        usual = float(np.nanmean(daily)) + _TINY
        errors /= _error_level(daily, usual, per_day)[origins - 1]
        # Each hour is drawn towards the others by fifty errors of average size.
        hours = targets % per_day
        counts, sums = (np.bincount(hours, weights, per_day) for weights in (None, errors / errors.mean()))
        by_hour = (sums + 50) / (counts + 50)
        quantiles = [np.quantile((errors / by_hour[hours])[rows], COVERAGE) for rows in groups]
        # A few weeks of errors understate how far the next weeks can stray.
        caution = np.sqrt(1 + _CAUTION_DAYS * per_day / len(np.unique(targets)))
        widths = np.maximum.accumulate(caution * np.multiply(quantiles, optimisms))
        return cls(scale, leads, widths.tolist(), by_hour.tolist(), usual, optimism)

    def half_widths(
        self, model: Model, timeline: Timeline, origins: np.ndarray, targets: np.ndarray, trained_steps: int
    ) -> np.ndarray:
        """On `scale`. The model was trained on the timeline's first `trained_steps`."""
        per_day = timeline.per_day
        daily = _day_ahead_errors(
            model, timeline, self.scale, origins.max(), origins.min() - RECENT_DAYS * per_day
        )
        daily[: max(trained_steps, 0)] *= self.optimism
        leads_h = (targets - origins + 1) * 24 / per_day
        # Past the longest lead that was measured, the width grows as it typically does before it.
        widths = (
            np.interp(leads_h, self.leads_h, self.widths) * np.maximum(leads_h / self.leads_h[-1], 1) ** 0.15
        )
        level = _error_level(daily, self.usual, per_day)[origins - 1]
        return np.asarray(widths * np.array(self.by_hour)[targets % per_day] * level)

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"scale": self.scale.unit}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        return cls(**{**stored, "scale": Scale(stored["scale"])})


def _day_ahead_errors(model: Model, timeline: Timeline, scale: Scale, end: int, start: int = 0) -> np.ndarray:
    """The size of the error at each step from `start` to `end`, as forecast from the midnight before."""
    per_day, errors = timeline.per_day, np.full(len(timeline), np.nan)
    known = np.flatnonzero(np.isfinite(timeline.usage[:end]))
    targets = known[known >= max(start, (known[0] // per_day + 8) * per_day)]
    origins = after_last_reading(timeline.usage, targets // per_day * per_day)
    fresh = targets - origins < 7 * per_day
    if fresh.any():
        origins, targets = origins[fresh], targets[fresh]
        forecast = bounded(model, timeline, origins, targets)
        errors[targets] = np.abs(scale.forward(forecast) - scale.forward(timeline.usage[targets]))
    return errors


def _error_level(daily: np.ndarray, usual: float, per_day: int) -> np.ndarray:
    recent = fading_mean(daily, _RECENT_HALF_LIFE_DAYS * per_day, RECENT_DAYS * per_day)
    return np.asarray(_RECENT_WEIGHT * np.nan_to_num(recent, nan=usual) + (1 - _RECENT_WEIGHT) * usual)
