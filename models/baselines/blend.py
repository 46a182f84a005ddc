"""A fitted baseline: one model or a weighted few, the level, and the way back to the meter's unit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from .base import BaselineModel, Setup
from .kinds import new_model
from .level import Level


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
        """What each model says before the level and the unit are put back."""
        known = np.isfinite(X.to_numpy()).all(axis=1)
        said = {kind: np.full(len(X), np.nan) for kind in self.models}
        for kind, model in self.models.items() if known.any() else ():
            said[kind][known] = model.predict(X[known])
        return said

    def combine(self, X: pd.DataFrame, said: Mapping[str, np.ndarray]) -> np.ndarray:
        plain = np.sum([weight * said[kind] for kind, weight in self.weights.items()], axis=0)
        return floored(self.scale * (self.level.apply(X, plain) if self.level else plain), self.signed)

    def to_dict(self) -> dict[str, Any]:
        return {
            "models": {kind: model.to_dict() for kind, model in self.models.items()},
            "weights": [list(pair) for pair in self.weights.items()],
            "level": asdict(self.level) if self.level else None,
            "scale": self.scale,
            "signed": self.signed,
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any], setup: Setup) -> Self:
        models = {kind: new_model(kind, setup).load(model) for kind, model in stored["models"].items()}
        level = Level(**stored["level"]) if stored["level"] else None
        return cls(models, dict(stored["weights"]), level, stored["scale"], stored["signed"])


def floored(predicted: np.ndarray, signed: bool) -> np.ndarray:
    """A meter that never ran backwards is not predicted to."""
    return predicted if signed else np.maximum(predicted, 0.0)
