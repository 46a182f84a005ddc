"""Change-point models (Kissock, Haberl and Claridge 2003) and CalTRACK's degree-day model."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from .base import has_freedom
from .conditions import BALANCE_POINTS_C
from .declared_season import season_switch
from .linear import LinearModel, corrected_aic
from .terms import CONSTANT, Term, design, factor_terms, term

# CalTRACK 2.0, 3.2.2.2, asks for 10 days beyond a balance point. Two bills are the least that show a slope.
_MIN_ROWS_BEYOND = {"hourly": 240, "daily": 10, "billing": 2}


class _Shape(NamedTuple):
    name: str
    slopes: list[Term]
    searched_points: int
    squared_error: float


class ChangePoint(LinearModel):
    """Straight lines in mean temperature that meet at searched points: 1P, 2P, 3P, 4P or 5P.

    The shape is chosen by the corrected Akaike criterion. Days off, closures and factors shift the lines.
    """

    _ops = ("below", "above")

    def fit(self, X: pd.DataFrame, y: np.ndarray, sample_weight: np.ndarray) -> Self:
        fixed = [CONSTANT, *self._shifts(X), *factor_terms(X)]
        flat_error = self.solve(X, y, sample_weight, fixed)
        fixed, rank = self.terms, self.n_parameters
        shapes = [_Shape("1P", [], 0, flat_error)] + [
            shape
            for shape in self._shapes(X, y, sample_weight, fixed)
            if has_freedom(len(X), rank + len(shape.slopes) + shape.searched_points)
        ]
        best = min(shapes, key=lambda shape: self._score(shape, len(X), rank))
        self.solve(X, y, sample_weight, fixed + best.slopes)
        self.n_parameters += best.searched_points
        self.settings = {"shape": best.name} | {
            "heating_balance_c" if part.op == self._ops[0] else "cooling_balance_c": part.value
            for part, *_ in best.slopes
            if part.op != "value"
        }
        return self

    def _shifts(self, X: pd.DataFrame) -> list[Term]:
        names = ["closed"] if self.setup.resolution == "billing" else ["closed", "day_off"]
        return [term("value", name) for name in names if X[name].nunique() > 1]

    def _points(self, temperature: np.ndarray) -> np.ndarray:
        return np.arange(np.ceil(temperature.min()), temperature.max(), 0.5)

    def _score(self, shape: _Shape, rows: int, fixed: float) -> float:
        return corrected_aic(shape.squared_error, rows, fixed + len(shape.slopes) + shape.searched_points)

    def _shapes(
        self, X: pd.DataFrame, y: np.ndarray, weight: np.ndarray, fixed: list[Term]
    ) -> Iterator[_Shape]:
        """The best of each shape. All pairs of points are solved at once, from one matrix of products."""
        points = self._points(X["temperature"].to_numpy())
        slopes = [term(op, "temperature", float(point)) for op in self._ops for point in points]
        slopes.append(term("value", "temperature"))
        # Cooling goes on whatever the heating season.
        heats = len(points) if self.setup.cooling else len(slopes)
        slopes[:heats] = [each + season_switch(X, self.setup) for each in slopes[:heats]]
        root = np.sqrt(weight)[:, None]
        columns, known = np.column_stack([design(X, slopes), y]) * root, design(X, fixed) * root
        supported = (columns[:, :-1] > 1e-9).sum(axis=0) >= _MIN_ROWS_BEYOND[self.setup.resolution]
        known /= np.linalg.norm(known, axis=0)
        columns -= known @ (np.linalg.pinv(known, rcond=1e-9) @ columns)
        products = columns.T @ columns
        gram, moment, total = products[:-1, :-1], products[:-1, -1], products[-1, -1]
        diagonal = np.where(np.diag(gram) > 1e-9, np.diag(gram), np.nan)
        single = total - moment**2 / diagonal
        heat, cool = np.arange(len(points)), np.arange(len(points), 2 * len(points))

        h, c = (grid.ravel() for grid in np.meshgrid(heat, cool, indexing="ij"))
        determinant = diagonal[h] * diagonal[c] - gram[h, c] ** 2
        determinant = np.where(determinant > 1e-8 * diagonal[h] * diagonal[c], determinant, np.nan)
        heating = (diagonal[c] * moment[h] - gram[h, c] * moment[c]) / determinant
        cooling = (diagonal[h] * moment[c] - gram[h, c] * moment[h]) / determinant
        paired = total - heating * moment[h] - cooling * moment[c]
        both, gap = supported[h] & supported[c], c - len(points) - h
        rising = supported & (moment > 0)
        v_shaped = (heating > 0) & (cooling > 0) & self.setup.cooling

        options = {
            "2P": (np.array([[len(slopes) - 1]]), single[-1:], (moment[-1:] < 0) | self.setup.cooling, 0),
            "3P heating": (heat[:, None], single[heat], rising[heat], 1),
            "3P cooling": (cool[:, None], single[cool], rising[cool] & self.setup.cooling, 1),
            "4P": (np.c_[h, c], paired, both & (gap == 0) & ((cooling <= 0) | self.setup.cooling), 1),
            "5P": (np.c_[h, c], paired, both & (gap >= 0) & v_shaped, 2),
        }
        for name, (chosen, errors, allowed, searched) in options.items():
            errors = np.where(allowed & np.isfinite(errors), np.round(errors, 9), np.inf)
            if np.isfinite(errors).any():
                best = int(errors.argmin())
                yield _Shape(name, [slopes[at] for at in chosen[best]], searched, float(errors[best]))


class DegreeDay(ChangePoint):
    """Base use, plus heating and cooling degree days with positive slopes; the best adjusted R² wins.

    Balance points are searched from -20 to 32 °C. CalTRACK stops at -1 °C, too warm for a cold climate.
    """

    _ops = ("heating_degree_days", "cooling_degree_days")

    def _shifts(self, X: pd.DataFrame) -> list[Term]:
        return [term("value", "closed")] if X["closed"].nunique() > 1 else []

    def _points(self, temperature: np.ndarray) -> np.ndarray:
        near = (temperature.min() - 3 < BALANCE_POINTS_C) & (temperature.max() + 3 > BALANCE_POINTS_C)
        return np.asarray(BALANCE_POINTS_C[near])

    def _score(self, shape: _Shape, rows: int, fixed: float) -> float:
        if shape.name in ("2P", "4P"):
            return np.inf
        return max(shape.squared_error, 1e-10) / max(rows - fixed - len(shape.slopes), 1)
