"""A fitted baseline: one model or a weighted few, the level, and the way back to the meter's unit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from typing_extensions import TypedDict

from ...features.records import as_json
from .base import BaselineModel, Setup, StoredModel
from .kinds import new_model
from .level import Level


class StoredLevel(TypedDict):
    """A `Level` as JSON."""

    times: list[float]
    values: list[float]
    proportional: float
    end: float
    carried: float


class StoredBlend(TypedDict):
    """A `Blend` as JSON. `weights` are pairs, as the order of a sum must outlive a sorting of keys."""

    models: dict[str, StoredModel]
    weights: list[tuple[str, float]]
    level: StoredLevel | None
    scale: float
    signed: bool


@dataclass(frozen=True)
class Blend:
    """`scale` is the mean size of use per hour or day. `signed` is true where use was ever negative."""

    models: Mapping[str, BaselineModel]
    weights: Mapping[str, float]
    level: Level | None
    scale: float
    signed: bool

    def predict(self, X: pd.DataFrame) -> np.ndarray:
        """Use per hour or per day; NaN where a condition is missing."""
        return self.combine(X, self.predict_each(X))

    def predict_each(self, X: pd.DataFrame) -> dict[str, np.ndarray]:
        """Each model's prediction, before the level and the unit are put back."""
        known = np.isfinite(X.to_numpy()).all(axis=1)
        predictions = {kind: np.full(len(X), np.nan) for kind in self.models}
        for kind, model in self.models.items() if known.any() else ():
            predictions[kind][known] = model.predict(X[known])
        return predictions

    def combine(self, X: pd.DataFrame, predictions: Mapping[str, np.ndarray]) -> np.ndarray:
        mean = np.sum([weight * predictions[kind] for kind, weight in self.weights.items()], axis=0)
        return floored(self.scale * (self.level.apply(X, mean) if self.level else mean), self.signed)

    def to_dict(self) -> StoredBlend:
        return {
            "models": {kind: model.to_dict() for kind, model in self.models.items()},
            "weights": as_json(list(self.weights.items())),
            "level": as_json(self.level),
            "scale": self.scale,
            "signed": self.signed,
        }

    @classmethod
    def from_dict(cls, stored: StoredBlend, setup: Setup) -> Self:
        models = {kind: new_model(kind, setup).load(model) for kind, model in stored["models"].items()}
        level = Level(**stored["level"]) if stored["level"] else None
        return cls(models, dict(stored["weights"]), level, stored["scale"], stored["signed"])


def floored(predicted: np.ndarray, signed: bool) -> np.ndarray:
    """A meter that never ran backwards is not predicted to."""
    return predicted if signed else np.maximum(predicted, 0.0)
