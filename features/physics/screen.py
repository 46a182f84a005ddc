"""Checks the inputs of a formula. An impossible number is an error; an impossible row is flagged."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..errors import InputError

Values: TypeAlias = Any
"""A number, an array or a Series. A result has the form of its inputs."""


class Screen:
    """The inputs of one call as arrays, and the rows among them that cannot be answered.

    A function whose arguments are all quantities opens with `Screen(**locals())`.
    `flagged` counts those rows by reason, each row under the first reason that applies to it.
    """

    def __init__(self, **inputs: Values) -> None:
        indexes = [value.index for value in inputs.values() if isinstance(value, pd.Series)]
        if any(not index.equals(indexes[0]) for index in indexes):
            raise InputError("The series must share one index. Align them first.")
        self._index = indexes[0] if indexes else None
        self._inputs = {name: _as_floats(name, value) for name, value in inputs.items()}
        try:
            shape = np.broadcast_shapes(*(value.shape for value in self._inputs.values()))
        except ValueError:
            sizes = ", ".join(f"{name} has {v.size}" for name, v in self._inputs.items() if v.ndim)
            raise InputError(f"The series differ in length: {sizes}.") from None
        self.valid = np.ones(shape, dtype=bool)
        self.flagged: dict[str, int] = {}
        for name, value in self._inputs.items():
            self.require(np.isfinite(value), "missing", f"{name} must be a finite number, not {{{name}}}.")

    def require(self, holds: Values, reason: str, message: str) -> None:
        """Raises `message`, whose braces name inputs, if one number is at fault. Otherwise flags rows."""
        if np.ndim(holds) == 0:
            if not holds:
                numbers = {name: f"{v:g}" if v.ndim == 0 else "a series" for name, v in self._inputs.items()}
                raise InputError(message.format(**numbers))
        elif count := int((self.valid & ~holds).sum()):
            self.flagged[reason] = self.flagged.get(reason, 0) + count
            self.valid &= holds

    def positive(self, *names: str) -> None:
        for name in names:
            self.require(self[name] > 0, "not_positive", f"{name} must be above zero, not {{{name}}}.")

    def not_negative(self, *names: str) -> None:
        for name in names:
            self.require(self[name] >= 0, "negative", f"{name} cannot be negative: it is {{{name}}}.")

    def above(self, high: str, low: str, reason: str) -> None:
        self.require(self[high] > self[low], reason, f"{low} ({{{low}}}) must be below {high} ({{{high}}}).")

    def __contains__(self, name: str) -> bool:
        return name in self._inputs

    def __getitem__(self, name: str) -> np.ndarray:
        return self._inputs[name]

    def clean(self, *names: str) -> list[np.ndarray]:
        """The inputs with NaN in the flagged rows, so that no arithmetic on them gives an infinity."""
        return [np.where(self.valid, self[name], np.nan) for name in names]

    def result(self, values: Values) -> Values:
        masked = np.where(self.valid, values, np.nan)
        if self._index is not None:
            return pd.Series(masked, index=self._index)
        return masked if masked.ndim else float(masked)


def require_positive(**numbers: Values) -> Screen:
    screen = Screen(**numbers)
    screen.positive(*numbers)
    return screen


def ratio(numerator: Values, denominator: Values) -> Values:
    """NaN where the denominator is not above zero."""
    return numerator / np.where(denominator > 0, denominator, np.nan)


def _as_floats(name: str, value: Values) -> np.ndarray:
    try:
        if isinstance(value, pd.Series):
            value = value.to_numpy(dtype=float, na_value=np.nan)
        numbers = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or a series of numbers.") from None
    return np.where(np.isinf(numbers), np.nan, numbers) if numbers.ndim else numbers
