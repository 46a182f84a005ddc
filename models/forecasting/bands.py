"""The 90% band, from the errors of forecasts for stretches of history that a model was not shown."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ...features.errors import InsufficientDataError
from ...features.lags import after_last_reading, fading_mean
from .kinds import Model
from .scale import Scale
from .timeline import Timeline

COVERAGE = 0.9
RECENT_DAYS = 42
_RECENT_HALF_LIFE_DAYS = 10
# How far the width follows the recent errors; the rest is the usual error.
_RECENT_WEIGHT = 0.6
_HIDDEN_BLOCK_DAYS = 42
_ORIGINS, _FAR_LEADS = 600, 30
_LEAD_EDGES_H = (0, 1, 3, 6, 12, 24, 72, 168, 336, 744)
_MIN_ERRORS = 10


def bounded(model: Model, timeline: Timeline, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """A model's forecasts, kept within twice the range of the readings before each origin.

    So use that was never negative is not forecast to be, and weather beyond all experience cannot run away.
    """
    lowest, highest = (each.accumulate(np.r_[0, timeline.usage])[origins] for each in (np.fmin, np.fmax))
    return np.asarray(np.clip(model.predict(timeline, origins, targets), 2 * lowest, 2 * highest))


@dataclass(frozen=True)
class Trial:
    """A model trained with every third block of history hidden, and its forecasts for those blocks."""

    model: Model
    hidden: np.ndarray
    origins: np.ndarray
    targets: np.ndarray
    forecast: np.ndarray

    @classmethod
    def run(cls, model: Model, timeline: Timeline) -> Self:
        per_day, known = timeline.per_day, np.flatnonzero(timeline.learnable)
        block = int(np.clip(len(known) // 7, 7 * per_day, _HIDDEN_BLOCK_DAYS * per_day))
        hidden = np.zeros(len(timeline), dtype=bool)
        hidden[known[np.arange(len(known))[::-1] // block % 3 == 0]] = True
        model.fit(timeline.hiding(hidden))
        random = np.random.default_rng(0)
        starts = random.permutation(known[known >= known[0] + 14 * per_day - 1])[:_ORIGINS, None] + 1
        far = (per_day * 31 ** random.random((len(starts), _FAR_LEADS))).astype(int)
        leads = np.hstack([np.tile(np.arange(per_day), (len(starts), 1)), far])
        kept = np.isin(starts + leads, np.flatnonzero(hidden))
        if kept.sum() < _MIN_ERRORS:
            raise InsufficientDataError("Too few readings follow one another to measure a forecast's error.")
        origins, targets = np.broadcast_to(starts, leads.shape)[kept], (starts + leads)[kept]
        return cls(model, hidden, origins, targets, bounded(model, timeline, origins, targets))

    def mean_error(self, timeline: Timeline, steps: int) -> float:
        """The mean absolute error over a horizon, with every lead counting alike."""
        leads = self.targets - self.origins
        within = leads < max(steps, leads.min() + 1)
        errors = np.abs(self.forecast - timeline.usage[self.targets])[within]
        counts = np.bincount(leads[within])
        return float(np.mean(np.bincount(leads[within], errors)[counts > 0] / counts[counts > 0]))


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
    def fit(cls, trial: Trial, timeline: Timeline) -> Self:
        scale, per_day = Scale.fit(timeline.usage), timeline.per_day
        daily = _day_ahead_errors(trial.model, timeline, scale, len(timeline))
        unseen, seen = (daily[rows & np.isfinite(daily)] for rows in (trial.hidden, ~trial.hidden))
        optimism = float(np.clip(unseen.mean() / max(seen.mean(), 1e-9), 1, 3)) if len(seen) else 1.0
        daily = np.where(trial.hidden, daily, daily * optimism)
        usual = max(float(np.nanmean(daily)), 1e-9)

        errors = np.abs(scale.forward(trial.forecast) - scale.forward(timeline.usage[trial.targets]))
        errors /= _error_level(daily, usual, per_day)[trial.origins - 1]
        hours, leads_h = trial.targets % per_day, (trial.targets - trial.origins + 1) * 24 / per_day
        # Each hour is drawn towards the others by a few errors of average size.
        mean = max(errors.mean(), 1e-9)
        by_hour = (np.bincount(hours, errors, per_day) / mean + 50) / (
            np.bincount(hours, minlength=per_day) + 50
        )
        errors /= by_hour[hours]
        group = np.searchsorted(_LEAD_EDGES_H, leads_h)
        groups = [group == number for number in np.unique(group) if (group == number).sum() >= _MIN_ERRORS]
        leads, widths = [], []
        for rows in groups or [group >= 0]:
            readings = len(np.unique(trial.targets[rows]))
            leads.append(float(leads_h[rows].mean()))
            widths.append(np.quantile(errors[rows], min(COVERAGE * (1 + 1 / readings), 1)))
        return cls(scale, leads, np.maximum.accumulate(widths).tolist(), by_hour.tolist(), usual, optimism)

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
