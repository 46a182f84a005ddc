"""The scale on which models learn and errors are measured."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np


@dataclass(frozen=True)
class Scale:
    """asinh(use / unit): a logarithm well above `unit`, so that effects multiply, and a straight line
    below it, so that zero and negative use need no special case."""

    unit: float

    @classmethod
    def fit(cls, usage: np.ndarray) -> Self:
        known = usage[np.isfinite(usage)]
        size = float(np.abs(known).mean()) or 1.0
        low = np.quantile(known, 0.01)
        if low < 0:
            return cls(10 * size)
        return cls(0.1 * size if low > 0.05 * size else size)

    def forward(self, usage: np.ndarray) -> np.ndarray:
        return np.asarray(np.arcsinh(usage / self.unit))

    def back(self, scaled: np.ndarray) -> np.ndarray:
        return np.asarray(self.unit * np.sinh(np.clip(scaled, -100, 100)))
