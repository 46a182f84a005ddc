"""The base of every model that is a sum of terms, and so can be written into a contract."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np
import pandas as pd

from .base import BaselineModel, EquationTerm, ModelDescription, StoredModel
from .terms import Term, design, term_from_json, term_to_json, wording


class LinearModel(BaselineModel):
    """A subclass gives `fit`, which sets `terms`, `coefficients` and perhaps `settings`."""

    terms: list[Term]
    coefficients: np.ndarray
    settings: Mapping[str, str | float] = {}

    def predict(self, X: pd.DataFrame) -> np.ndarray:
        return np.asarray(design(X, self.terms) @ self.coefficients)

    def to_dict(self) -> StoredModel:
        return {
            "terms": [term_to_json(each) for each in self.terms],
            "coefficients": self.coefficients.tolist(),
        }

    def load(self, stored: StoredModel) -> Self:
        self.terms = [term_from_json(parts) for parts in stored["terms"]]
        self.coefficients = np.array(stored["coefficients"], dtype=float)
        return self

    def describe(self, scale: float) -> ModelDescription:
        terms: list[EquationTerm] = [
            {"text": wording(each), "coefficient": float(coefficient * scale), "parts": term_to_json(each)}
            for each, coefficient in zip(self.terms, self.coefficients, strict=True)
        ]
        products = (
            f"{each['coefficient']:.6g}" + (f" × {each['text']}" if each["parts"] else "") for each in terms
        )
        text = " + ".join(products).replace("+ -", "- ")
        return {"settings": dict(self.settings), "equation": {"text": text, "terms": terms}}

    def solve(self, X: pd.DataFrame, y: np.ndarray, weight: np.ndarray, terms: Sequence[Term]) -> float:
        """Weighted least squares on the terms that are not always zero. Gives the sum of squared errors."""
        matrix, root = design(X, terms), np.sqrt(weight)
        matrix *= root[:, None]
        size = np.linalg.norm(matrix, axis=0)
        self.terms = [each for each, norm in zip(terms, size, strict=True) if norm > 0]
        matrix = matrix[:, size > 0] / size[size > 0]
        solved, _, rank, _ = np.linalg.lstsq(matrix.T @ matrix, matrix.T @ (y * root), rcond=1e-11)
        self.coefficients, self.n_parameters = solved / size[size > 0], int(rank)
        return float(np.sum((y * root - matrix @ solved) ** 2))


def corrected_aic(squared_error: float, rows: float, parameters: float) -> float:
    """AICc, Akaike's criterion with the small-sample correction; lower is better."""
    freedom = max(rows - parameters - 1, 0.5)
    return rows * float(np.log(max(squared_error, 1e-10))) + 2 * parameters * rows / freedom
