"""Model selection by blocked cross-validation on the baseline: picks one model, or averages a few."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from time import perf_counter

import numpy as np
import pandas as pd
from typing_extensions import TypedDict

from .base import BaselineModel, RefusedError, Setup, require_freedom
from .blend import Blend, floored
from .kinds import AUTO_KINDS, new_model
from .level import Level, fit_level

LEVEL_SUFFIX = "+level"
# The folds and the weights were set with the other model settings, on the Cambridge meters.
FOLDS, _BLOCK_DAYS = 4, 30.4
# A model with 10% more squared error than the best gets two thirds of its weight.
_WEIGHT_POWER, _MIN_WEIGHT = 4, 0.1
# For speed. Five divides neither a day nor a week, so every fifth hour visits all hours of the week alike.
_THINNING, _THINNED_FROM_ROWS = 5, 6000
_MIN_SCALE = 1e-30


@dataclass
class CandidateFit:
    """One candidate model, cross-validated or refused. `held_out` is in the units of `Sample.y`."""

    model: BaselineModel | None = None
    held_out: np.ndarray = field(default_factory=lambda: np.empty(0))
    refused: RefusedError | None = None
    seconds: float = 0.0


class Sample:
    """The baseline's usable rows, with use scaled to a mean size of one, and their folds.

    `timed` marks the rows that were read themselves. The others are parts of one long reading: they are
    fitted, since their sum is known, and never scored.
    """

    def __init__(
        self,
        X: pd.DataFrame,
        rate: np.ndarray,
        weight: np.ndarray,
        setup: Setup,
        timed: np.ndarray | None = None,
    ) -> None:
        self.X, self.setup, self.weight = X, setup, weight / weight.mean()
        self.timed = np.ones(len(X), dtype=bool) if timed is None else timed
        self._scored = self.weight * self.timed
        # A meter that read nothing but zeros has no size; the least one keeps every ratio finite.
        self.scale = float(np.average(np.abs(rate), weights=weight)) or _MIN_SCALE
        # Rounding makes the rows the same to the last bit in any unit, and so every choice made on them.
        self.y = np.round(rate / self.scale, 8)
        self.signed = bool((rate < 0).any())
        self.fold = blocked_folds(X["time"].to_numpy())

    @cached_property
    def thinned_weight(self) -> np.ndarray:
        """Neighbouring hours are highly correlated, so the folds of a long hourly baseline are subsampled."""
        if self.setup.resolution != "hourly" or len(self.y) < _THINNED_FROM_ROWS:
            return np.asarray(self.weight)
        return np.asarray(self.weight * _THINNING * (np.arange(len(self.y)) % _THINNING == 0))

    @cached_property
    def level(self) -> Level | None:
        return fit_level(self.X, self.y, self.weight, self.setup)

    @cached_property
    def fold_levels(self) -> dict[int, Level | None]:
        kept = {int(fold): self.fold != fold for fold in np.unique(self.fold)}
        return {
            fold: fit_level(self.X[rows], self.y[rows], self.weight[rows], self.setup)
            for fold, rows in kept.items()
        }

    def squared_error(self, predicted: np.ndarray) -> float:
        return float(np.average((self.y - predicted) ** 2, weights=self._scored))

    def metrics(self, predicted: np.ndarray) -> dict[str, float | None]:
        """Errors as shares of the mean size of use; `nmbe` is measured less predicted."""
        error, mean = self.y - predicted, np.average(self.y, weights=self._scored)
        variance = self.squared_error(np.full(len(error), mean))
        return {
            "cvrmse": self.squared_error(predicted) ** 0.5,
            "nmbe": float(np.average(error, weights=self._scored)),
            "nmae": float(np.average(np.abs(error), weights=self._scored)),
            "r2": 1 - self.squared_error(predicted) / variance if variance > 1e-12 else None,
        }


def blocked_folds(time: np.ndarray) -> np.ndarray:
    """Cuts the rows into blocks of about a month, and deals the blocks out to the folds in turn."""
    blocks = min(max(round(float(np.ptp(time)) / _BLOCK_DAYS), 2 * FOLDS), len(time))
    blocks = len(time) if len(time) <= blocks + 2 else blocks
    return np.asarray(np.arange(len(time)) * blocks // len(time) % FOLDS)


def try_kind(kind: str, sample: Sample, *, for_auto: bool = False) -> CandidateFit:
    """Fits a kind on all rows, and again without each fold to predict that fold.

    The members of `auto` have the level taken out, and thinned folds.
    """

    def fit(rows: np.ndarray, level: Level | None, weight: np.ndarray) -> BaselineModel:
        X, y = sample.X.take(np.flatnonzero(rows)), sample.y[rows]
        return new_model(kind, sample.setup).fit(X, level.remove(X, y) if level else y, weight[rows])

    started = perf_counter()
    weight = sample.thinned_weight if for_auto else sample.weight
    try:
        model = fit(sample.weight > 0, sample.level if for_auto else None, sample.weight)
        require_freedom(int(sample.timed.sum()), model.n_parameters)
        held_out = np.empty(len(sample.y))
        for fold in np.unique(sample.fold):
            rows, level = sample.fold == fold, sample.fold_levels[fold] if for_auto and sample.level else None
            X = sample.X.take(np.flatnonzero(rows))
            predicted = fit(~rows & (weight > 0), level, weight).predict(X)
            held_out[rows] = level.apply(X, predicted) if level else predicted
    except RefusedError as refusal:
        return CandidateFit(refused=refusal)
    return CandidateFit(model, floored(held_out, sample.signed), seconds=perf_counter() - started)


class ChoiceReason(TypedDict):
    """Why the model was chosen: a stable code, a sentence, and the figures in it."""

    code: str
    message: str
    values: dict[str, str | float]


@dataclass(frozen=True)
class Outcome:
    """`weights` is keyed like `entries`, whose names end in "+level" where the drift was modelled."""

    blend: Blend
    entries: dict[str, CandidateFit]
    weights: dict[str, float]
    held_out: np.ndarray
    reason: ChoiceReason
    seconds: float


def hold_contest(sample: Sample, model: str, compare: Sequence[str]) -> Outcome:
    """Fits `model`. The kinds in `compare` are scored on the same folds, and never change the result."""
    level = sample.level if model == "auto" else None
    if level and not sample.setup.carries_level:
        level = replace(level, carried=0.0)
    suffix = LEVEL_SUFFIX if level else ""
    kinds = AUTO_KINDS[sample.setup.resolution] if model == "auto" else (model,)
    entries = {kind + suffix: try_kind(kind, sample, for_auto=model == "auto") for kind in kinds}
    fitted = {name: entry.model for name, entry in entries.items() if entry.model}
    if not fitted:
        refusal = list(entries.values())[-1].refused
        assert refusal is not None
        remedy = "Lengthen the baseline, or choose a simpler model or fewer factors."
        raise RefusedError(refusal.code, f"{model} cannot be fitted. {refusal} {remedy}", **refusal.values)
    errors = {name: max(sample.squared_error(entries[name].held_out), 1e-12) for name in fitted}
    weights = _weights(errors)
    held_out = np.sum([weight * entries[name].held_out for name, weight in weights.items()], axis=0)
    seconds = sum(entry.seconds for entry in entries.values())
    for kind in compare:
        if kind not in entries:
            entries[kind] = try_kind(kind, sample)
    by_kind = {name.removesuffix(LEVEL_SUFFIX): weight for name, weight in weights.items()}
    models = {kind: fitted[kind + suffix] for kind in by_kind}
    blend = Blend(models, by_kind, level, sample.scale, sample.signed)
    reason = _reason(model, errors, weights, sample.squared_error(held_out))
    return Outcome(blend, entries, weights, held_out, reason, seconds)


def _weights(errors: dict[str, float]) -> dict[str, float]:
    raw = {name: (min(errors.values()) / error) ** _WEIGHT_POWER for name, error in errors.items()}
    kept = {name: value for name, value in raw.items() if value >= _MIN_WEIGHT * sum(raw.values())}
    return {name: value / sum(kept.values()) for name, value in kept.items()}


def _reason(model: str, errors: dict[str, float], weights: dict[str, float], error: float) -> ChoiceReason:
    if model != "auto":
        message = f"{model} was named in advance."
        return {"code": "model_named", "message": message, "values": {"model": model}}
    best = min(errors, key=errors.__getitem__)
    values: dict[str, str | float] = {"model": best, "cvrmse": errors[best] ** 0.5}
    if len(weights) == 1:
        message = f"{best} had clearly the least error on held-out blocks, {errors[best] ** 0.5:.1%}."
        return {"code": "model_best_alone", "message": message, "values": values}
    message = (
        f"{len(weights)} models were close on held-out blocks, so they are blended by their errors. "
        f"The blend's error is {error**0.5:.1%}; the best alone, {best}, has {errors[best] ** 0.5:.1%}."
    )
    values |= {"models": len(weights), "blend_cvrmse": error**0.5}
    return {"code": "models_blended", "message": message, "values": values}
