"""The terms of a linear model: the value of each on a row, and how it is written.

A term is a product of parts. The constant is the empty product.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from typing_extensions import TypedDict

from ...features.records import as_json
from .conditions import FACTOR_PREFIX, degree_day_column, factor_columns

YEAR_DAYS = 365.25


class Part(NamedTuple):
    op: str
    column: str
    value: Any = None


class StoredPart(TypedDict):
    """One factor of a term: an operation on a column, with its knot or its values."""

    op: str
    column: str
    value: float | list[int] | None


Term = tuple[Part, ...]
CONSTANT: Term = ()

_WORDING = {
    "value": "{column}",
    "power": "{column}^{value}",
    "below": "max({value} - {column}, 0)",
    "above": "max({column} - {value}, 0)",
    "heating_degree_days": "HDD({value})",
    "cooling_degree_days": "CDD({value})",
    "in": "[{column} in {value}]",
    "outside": "[{column} outside {value}]",
    "sin": "sin(2π × {value} × {column} / 365.25)",
    "cos": "cos(2π × {value} × {column} / 365.25)",
}


def term(op: str, column: str, value: Any = None) -> Term:
    return (Part(op, column, value),)


def among(column: str, values: Any) -> Term:
    return term("in", column, tuple(int(value) for value in np.atleast_1d(values)))


def factor_terms(X: pd.DataFrame) -> list[Term]:
    return [term("value", name) for name in factor_columns(X)]


def design(X: pd.DataFrame, terms: Sequence[Term]) -> np.ndarray:
    """Rows by terms."""
    columns = dict(zip(X.columns.tolist(), np.ascontiguousarray(X.to_numpy().T), strict=True))
    parts = {part: _evaluate(columns, part) for part in {part for each in terms for part in each}}
    matrix = np.ones((len(X), len(terms)), order="F")
    for position, each in enumerate(terms):
        for part in each:
            matrix[:, position] *= parts[part]
    return matrix


def wording(each: Term) -> str:
    words = []
    for op, column, value in each:
        numbers = [f"{number:g}" for number in np.atleast_1d(value or 0)]
        shown = ("{" + ", ".join(numbers) + "}") if op == "in" else "..".join(numbers)
        words.append(_WORDING[op].format(column=column.removeprefix(FACTOR_PREFIX), value=shown))
    return " × ".join(words).replace("- -", "+ ") or "1"


def term_to_json(each: Term) -> list[StoredPart]:
    return [as_json(part._asdict()) for part in each]


def term_from_json(parts: Sequence[StoredPart]) -> Term:
    return tuple(
        Part(part["op"], part["column"], tuple(value) if isinstance(value := part["value"], list) else value)
        for part in parts
    )


def _evaluate(columns: Mapping[str, np.ndarray], part: Part) -> Any:
    op, x, value = part.op, columns[part.column], part.value
    match op:
        case "value":
            return x
        case "power":
            return x**value
        case "below":
            return np.maximum(value - x, 0)
        case "above":
            return np.maximum(x - value, 0)
        case "in":
            return reduce(np.logical_or, (x == each for each in value))
        case "outside":
            return (x - value[0]) % 366 > (value[1] - value[0]) % 366
        case "sin" | "cos":
            return getattr(np, op)(2 * np.pi * value * x / YEAR_DAYS)
    name = degree_day_column(value)
    heating = columns[name] if name in columns else np.maximum(value - x, 0)
    return heating if op == "heating_degree_days" else heating + x - value
