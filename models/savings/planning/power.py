"""A design's statistical power: its chance of the verdict "verified", by the size of the true saving."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

RELIABLE = 0.9
"""The chance that a design is sized for: nine in ten."""
_SAVINGS = np.geomspace(1e-4, 0.99, 400)


@dataclass(frozen=True)
class Power:
    """`chances` takes true savings, as shares of use above zero and under one."""

    chances: Callable[[np.ndarray], np.ndarray]

    def chance(self, saving: float) -> float:
        return float(self.chances(np.array([saving]))[0])

    def saving_at(self, chance: float) -> float | None:
        """The smallest true saving with this chance. None where no saving has it."""
        chances = np.maximum.accumulate(self.chances(_SAVINGS))
        if chances[-1] < chance:
            return None
        reached = int(np.argmax(chances >= chance)) + 1
        return float(np.interp(chance, chances[:reached], _SAVINGS[:reached]))
