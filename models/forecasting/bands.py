"""The 90% band: an empirical prediction interval, from in-sample errors corrected for their optimism."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from ...features.lags import after_last_reading, fading_mean
from ...features.records import OMITTED_IF_NONE
from .holdout import MIN_ERRORS, Holdout, sample_of_forecasts
from .kinds import Model
from .target import fit_scale, transform
from .timeline import Timeline

COVERAGE = 0.9
# Tuned on the training years of benchmarks/forecast.py: how fast and how far the width follows the recent
# errors (the rest is the usual error), and the length of history at which its variance is doubled.
_RECENT_HALF_LIFE_DAYS, _RECENT_WEIGHT, _INFLATION_DAYS = 7, 0.7, 14
RECENT_DAYS = 6 * _RECENT_HALF_LIFE_DAYS
# Judgements, not fitted: bins that widen with the lead, as errors level off, and slow growth beyond them.
_LEAD_EDGES_H, _GROWTH_EXPONENT = (0, 1, 3, 6, 12, 24, 72, 168, 336, 744), 0.15
_TINY = 1e-9  # Keeps ratios finite where a meter is forecast exactly.


@dataclass(frozen=True)
class Bands:
    """Half-width = `widths` at the lead x `by_hour` x a blend of the recent and `usual` day-ahead error.

    It applies to use as transformed with `scale`. `optimism` is the ratio of held-out to in-sample error
    half a day ahead, and `optimisms` is that at each of `leads_h`; release 0.1.0 did not keep them.
    `unplanned` is the half-width to add, in quadrature, where the supply temperature has no plan.
    """

    scale: float
    leads_h: list[float]
    widths: list[float]
    by_hour: list[float]
    usual: float
    optimism: float
    unplanned: float = 0.0
    optimisms: list[float] | None = field(default=None, metadata=OMITTED_IF_NONE)

    @classmethod
    def fit(cls, model: Model, holdout: Holdout | Bands, timeline: Timeline) -> Self:
        """`model` was trained on the whole timeline, so its errors span every season but are too small.
        The holdout's errors on the same targets say by how much, or else the bands of an earlier fit do."""
        scale, per_day = fit_scale(timeline), timeline.per_day
        if isinstance(holdout, Holdout):
            origins, targets, held_out = holdout.origins, holdout.targets, holdout.held_out
        else:
            origins, targets = sample_of_forecasts(timeline)
            held_out = np.full(len(targets), True)
        actual = transform(timeline.usage[targets], scale)
        errors = np.abs(transform(model.predict_bounded(timeline, origins, targets), scale) - actual) + _TINY
        leads_h = (targets - origins + 1) * 24 / per_day
        group = np.searchsorted(_LEAD_EDGES_H, leads_h)
        groups = [group == n for n in np.unique(group) if (group[held_out] == n).sum() >= MIN_ERRORS]
        groups = groups or [group >= 0]
        leads = [float(leads_h[rows].mean()) for rows in groups]
        if isinstance(holdout, Holdout):
            unseen = np.abs(transform(holdout.forecast, scale) - actual[held_out]) + _TINY
            optimisms = [
                float(max(unseen[x[held_out]].sum() / errors[x & held_out].sum(), 1)) for x in groups
            ]
        else:
            assert holdout.optimisms
            optimisms = np.interp(leads, holdout.leads_h, holdout.optimisms).tolist()
        optimism = float(np.interp(12, leads, optimisms))

        daily = optimism * _day_ahead_errors(model, timeline, scale, len(timeline))
        usual = float(np.nanmean(daily)) + _TINY
        errors /= _error_level(daily, usual, per_day)[origins - 1]
        # Each hour is shrunk towards the others by a prior of fifty average errors (a judgement).
        hours = targets % per_day
        counts, sums = (np.bincount(hours, weights, per_day) for weights in (None, errors / errors.mean()))
        by_hour = (sums + 50) / (counts + 50)
        quantiles = [np.quantile((errors / by_hour[hours])[rows], COVERAGE) for rows in groups]
        # A small-sample correction: a few weeks of errors understate those of the next weeks.
        inflation = np.sqrt(1 + _INFLATION_DAYS * per_day / len(np.unique(targets)))
        widths = np.maximum.accumulate(inflation * np.multiply(quantiles, optimisms))
        unplanned = optimism * _unplanned(model, timeline, scale) if timeline.supply else 0.0
        return cls(scale, leads, widths.tolist(), by_hour.tolist(), usual, optimism, unplanned, optimisms)

    def half_widths(
        self, model: Model, timeline: Timeline, origins: np.ndarray, targets: np.ndarray, trained_steps: int
    ) -> np.ndarray:
        """Of transformed use. The model was trained on the timeline's first `trained_steps`."""
        per_day = timeline.per_day
        start = origins.min() - RECENT_DAYS * per_day
        daily = _day_ahead_errors(model, timeline, self.scale, origins.max(), start)
        daily[: max(trained_steps, 0)] *= self.optimism
        leads_h = (targets - origins + 1) * 24 / per_day
        # Past the longest lead that was measured, the width grows as it typically does before it.
        growth = np.maximum(leads_h / self.leads_h[-1], 1) ** _GROWTH_EXPONENT
        widths = np.interp(leads_h, self.leads_h, self.widths) * growth
        level = _error_level(daily, self.usual, per_day)[origins - 1]
        return np.asarray(widths * np.array(self.by_hour)[targets % per_day] * level)


def _day_ahead_errors(model: Model, timeline: Timeline, scale: float, end: int, start: int = 0) -> np.ndarray:
    """The size of the error at each step from `start` to `end`, as forecast from the midnight before."""
    per_day, errors = timeline.per_day, np.full(len(timeline), np.nan)
    known = np.flatnonzero(np.isfinite(timeline.usage[:end]))
    targets = known[known >= max(start, (known[0] // per_day + 8) * per_day)]
    origins = after_last_reading(timeline.usage, targets // per_day * per_day)
    fresh = targets - origins < 7 * per_day
    if fresh.any():
        origins, targets = origins[fresh], targets[fresh]
        forecast = model.predict_bounded(timeline, origins, targets)
        errors[targets] = np.abs(transform(forecast, scale) - transform(timeline.usage[targets], scale))
    return errors


def _unplanned(model: Model, timeline: Timeline, scale: float) -> float:
    """How much the day-ahead errors' quantile grows, in quadrature, on the heating curve alone."""
    planned, unplanned = (
        np.nanquantile(_day_ahead_errors(model, each, scale, len(timeline)), COVERAGE)
        for each in (timeline, timeline.without_plan())
    )
    return float(np.sqrt(max(unplanned**2 - planned**2, 0.0)))


def _error_level(daily: np.ndarray, usual: float, per_day: int) -> np.ndarray:
    recent = fading_mean(daily, _RECENT_HALF_LIFE_DAYS * per_day, RECENT_DAYS * per_day)
    return np.asarray(_RECENT_WEIGHT * np.nan_to_num(recent, nan=usual) + (1 - _RECENT_WEIGHT) * usual)
