"""What a kind of forecaster must do."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
import pandas as pd

from ...fuzzy import TakagiSugeno
from ..timeline import Timeline


class Model(ABC):
    uses_weather = True

    def __init__(self, seed: int = 0) -> None:
        self.seed = seed

    @abstractmethod
    def fit(self, timeline: Timeline) -> Self:
        """Learns from the timeline, which may have gaps."""

    @abstractmethod
    def predict(self, timeline: Timeline, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Use at each target position, from the readings before its origin and no others."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Plain JSON."""

    @classmethod
    @abstractmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self: ...

    def parameters(self) -> dict[str, str | float]:
        """A few figures that describe the fitted model."""
        return {}

    def networks(self) -> dict[str, TakagiSugeno]:
        """The fuzzy networks that `rules` and `workings` speak of."""
        return {}

    def memberships(self) -> list[dict[str, Any]]:
        return [premise for network in self.networks().values() for premise in network.to_dict()["premises"]]

    def rules(self) -> list[dict[str, Any]]:
        """A summary of each fuzzy rule, in real units."""
        return []

    def workings(
        self, timeline: Timeline, origins: np.ndarray, targets: np.ndarray
    ) -> dict[str, pd.DataFrame]:
        """Each fuzzy network's inputs at each target."""
        return {}
