"""Time of week and temperature (Mathieu, Price, Kiliccote and Piette 2011)."""

from __future__ import annotations

from typing import Self

import numpy as np
import pandas as pd

from .base import require_intervals
from .declared_season import season_switch
from .linear import LinearModel
from .terms import CONSTANT, among, factor_terms, term

# All from CalTRACK 2.0, 3.8 and 3.9, but for the two lowest edges, which are added for cold climates.
_EDGES_C = (-20.0, -10.0, -1.1, 7.2, 12.8, 18.3, 23.9, 32.2)
_MIN_ROWS_IN_BIN = 20
_OCCUPIED_SHARE = 0.65


class TimeOfWeek(LinearModel):
    """A level for each hour or day of the week, and broken lines in temperature for occupied times and
    the rest. One model serves the whole year. Holidays, closures and factors shift it."""

    def fit(self, X: pd.DataFrame, y: np.ndarray, sample_weight: np.ndarray) -> Self:
        require_intervals(self.setup)
        column = "hour_of_week" if self.setup.resolution == "hourly" else "weekday"
        slot, temperature = X[column].to_numpy().astype(int), X["temperature"].to_numpy()
        slots = np.unique(slot)
        degree_hours = [term("below", "temperature", 10.0), term("above", "temperature", 18.3)]
        self.solve(X, y, sample_weight, [CONSTANT, *degree_hours])
        above = np.bincount(slot, y > self.predict(X) + 1e-9)[slots] / np.bincount(slot)[slots]
        occupied = above > _OCCUPIED_SHARE
        # With a constant, a time of week that the baseline lacks gets the first one's level, not zero.
        terms = [CONSTANT, *(among(column, each) for each in slots[1:]), *factor_terms(X)]
        for group in (slots[occupied], slots[~occupied]):
            if len(group):
                edges = _edges(temperature[np.isin(slot, group)])
                lines = [term("above", "temperature", edge) for edge in edges]
                others = [term("value", name) for name in ("temperature", "holiday", "closed")]
                terms += [each + among(column, group) for each in others + lines]
        if switch := season_switch(X, self.setup):
            terms += [each + switch for each in terms if each and each[0].column == "temperature"]
        self.solve(X, y, sample_weight, terms)
        self.settings = {"occupied_times": int(occupied.sum())}
        return self


def _edges(temperature: np.ndarray) -> list[float]:
    """The edges that leave enough rows in every bin."""
    kept = [-np.inf]
    for edge in _EDGES_C:
        below, beyond = (temperature > kept[-1]) & (temperature <= edge), temperature > edge
        if min(below.sum(), beyond.sum()) >= _MIN_ROWS_IN_BIN:
            kept.append(edge)
    return kept[1:]
