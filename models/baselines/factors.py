"""Which of the user's columns matter, which merely follow others, and whether the set suffices."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NotRequired

import numpy as np
import pandas as pd
from typing_extensions import TypedDict

from .base import Setup, has_freedom
from .change_point import ChangePoint
from .conditions import FACTOR_PREFIX, by_day, factor_columns
from .terms import design

SIGNIFICANCE = 0.05  # By convention.
# The usual limit on variance inflation: the others explain nine tenths of this column.
MAX_INFLATION = 10.0
# The R² is the rule of thumb quoted for IPMVP. The CV(RMSE) is a judgement: little is left to explain.
SUFFICIENT_R2, SUFFICIENT_CVRMSE = 0.75, 0.05
_MAX_AUTOCORRELATION = 0.97  # A judgement: at one, the constant cannot be estimated.

Groups = dict[str, np.ndarray]


class FactorEffect(TypedDict):
    """One factor beside the others. `effect` is in standard deviations of use, and `inflation` is its VIF."""

    name: str
    depends_on: list[str]
    effect: float | None
    t: float | None
    p_value: float | None
    inflation: float | None
    status: Literal["significant", "not_significant", "dependent", "constant", "too_few_readings"]
    used: bool


class FactorSelection(TypedDict):
    """The factors in order of effect, and the fit of those `used`.

    `per_day` is for the caller to add: the factors that it took as totals, and divided by their days.
    """

    ranking: list[FactorEffect]
    used: list[str]
    adjusted_r2: float
    cvrmse: float
    degrees_of_freedom: int
    autocorrelation: float
    sufficient: bool
    per_day: NotRequired[list[str]]


def analyse_factors(
    X: pd.DataFrame, y: np.ndarray, weight: np.ndarray, setup: Setup, required: Sequence[str] = ()
) -> FactorSelection:
    """Ranks temperature, the calendar and each factor, and says which factors a baseline should use.

    Factors enter one at a time, the most significant first, while they are significant, do not depend on
    those already in, and leave enough degrees of freedom. `required` factors enter regardless.
    Hourly rows are analysed as days.
    """
    if setup.resolution == "hourly":
        (X, y, weight), setup = by_day(X, y, weight), replace(setup, resolution="daily")
    candidates = {name: X[[name]].to_numpy() for name in factor_columns(X)}
    chosen = [FACTOR_PREFIX + name for name in required]
    while True:
        groups = _weather_groups(X.drop(columns=list(set(candidates) - set(chosen))), y, weight, setup)
        groups |= {name: candidates[name] for name in chosen}
        left_out = {
            name: _f_test(name, groups | {name: column}, y, weight)
            for name, column in candidates.items()
            if name not in chosen
        }
        eligible = [name for name, row in left_out.items() if row["status"] == "significant"]
        if not eligible:
            break
        chosen.append(min(eligible, key=lambda name: left_out[name]["p_value"] or 0.0))
    rows = [*(_f_test(name, groups, y, weight, used=True) for name in groups), *left_out.values()]
    matrix = _matrix(groups, len(y))
    residual = y - matrix @ _least_squares(matrix, y, weight)
    freedom = max(len(y) - matrix.shape[1], 1)
    error = np.average(residual**2, weights=weight) * len(y) / freedom
    deviation = y - np.average(y, weights=weight)
    variance = np.average(deviation**2, weights=weight) * len(y) / max(len(y) - 1, 1)
    r2 = float(1 - error / variance) if variance > 1e-12 else 0.0
    return {
        "ranking": sorted(rows, key=lambda row: (not row["used"], -abs(row["effect"] or 0))),
        "used": [name.removeprefix(FACTOR_PREFIX) for name in chosen],
        "adjusted_r2": r2,
        "cvrmse": float(error**0.5),
        "degrees_of_freedom": freedom,
        "autocorrelation": autocorrelation(residual),
        "sufficient": bool(r2 >= SUFFICIENT_R2 or error**0.5 <= SUFFICIENT_CVRMSE),
    }


def autocorrelation(residual: np.ndarray) -> float:
    """At lag one."""
    centred = residual - residual.mean()
    total = centred @ centred
    return float(centred[1:] @ centred[:-1] / total) if total > 1e-12 else 0.0


def _weather_groups(X: pd.DataFrame, y: np.ndarray, weight: np.ndarray, setup: Setup) -> Groups:
    """The columns of the change-point model, by what they stand for."""
    terms = [each for each in ChangePoint(setup).fit(X, y, weight).terms if each]
    names = dict.fromkeys(each[0].column for each in terms if not each[0].column.startswith(FACTOR_PREFIX))
    return {name: design(X, [each for each in terms if each[0].column == name]) for name in names}


def _f_test(name: str, groups: Groups, y: np.ndarray, weight: np.ndarray, used: bool = False) -> FactorEffect:
    """Tests one group of columns beside the others."""
    from scipy.special import fdtrc

    row: FactorEffect = {
        "name": name.removeprefix(FACTOR_PREFIX),
        "depends_on": [],
        "effect": None,
        "t": None,
        "p_value": None,
        "inflation": None,
        "status": "constant",
        "used": used,
    }
    own, others = groups[name], {other: columns for other, columns in groups.items() if other != name}
    if (np.ptp(own, axis=0) <= 1e-9 * np.abs(own).max()).all():
        return row
    matrix, width = _matrix(others | {name: own}, len(y)), own.shape[1]
    if not has_freedom(len(y), matrix.shape[1]):
        return row | {"status": "too_few_readings"}
    solved, covariance, freedom = _prais_winsten(matrix, y, weight)
    effect, contribution = solved[-width:], matrix[:, -width:] @ solved[-width:]
    ratio = float(effect @ np.linalg.pinv(covariance[-width:, -width:]) @ effect / width)
    sign = np.sign(contribution @ own[:, 0]) if width == 1 else 1.0

    column, rest = matrix[:, -1], matrix[:, :-width]
    unexplained = np.var(column - rest @ _least_squares(rest, column, weight)) / np.var(column)
    inflation = float(1 / max(unexplained, 1e-6))
    p_value = float(fdtrc(width, freedom, max(ratio, 0.0)))
    row["status"] = "significant" if p_value < SIGNIFICANCE else "not_significant"
    links = {other: _r_squared(column, columns) for other, columns in others.items()}
    linked = [other for other in links if links[other] >= min(0.5, max(links.values()))]
    return row | {
        "effect": float(sign * contribution.std() / max(y.std(), 1e-12)),
        "t": float(sign * ratio**0.5),
        "p_value": p_value,
        "inflation": inflation,
        "depends_on": [other.removeprefix(FACTOR_PREFIX) for other in linked if inflation >= 2],
        "status": "dependent" if inflation > MAX_INFLATION else row["status"],
    }


def _matrix(groups: Groups, rows: int) -> np.ndarray:
    columns = [(each - each.mean(axis=0)) / np.maximum(each.std(axis=0), 1e-300) for each in groups.values()]
    return np.column_stack([np.ones(rows), *columns])


def _least_squares(matrix: np.ndarray, y: np.ndarray, weight: np.ndarray) -> np.ndarray:
    root = np.sqrt(weight)
    return np.asarray(np.linalg.lstsq(matrix * root[:, None], y * root, rcond=1e-8)[0])


def _r_squared(column: np.ndarray, by: np.ndarray) -> float:
    matrix = _matrix({"by": by}, len(column))
    return float(np.var(matrix @ _least_squares(matrix, column, np.ones(len(column)))) / np.var(column))


def _prais_winsten(
    matrix: np.ndarray, y: np.ndarray, weight: np.ndarray
) -> tuple[np.ndarray, np.ndarray, int]:
    """Least squares with first-order autocorrelated errors: coefficients, covariance, degrees of freedom."""
    data, rho = np.column_stack([matrix, y]) * np.sqrt(weight)[:, None], 0.0
    for _ in range(4):
        whitened = np.vstack([data[:1] * np.sqrt(1 - rho**2), data[1:] - rho * data[:-1]])
        solved = _least_squares(whitened[:, :-1], whitened[:, -1], np.ones(len(y)))
        rho = float(np.clip(autocorrelation(data[:, -1] - data[:, :-1] @ solved), 0, _MAX_AUTOCORRELATION))
    freedom = len(y) - matrix.shape[1]
    variance = max(float(np.sum((whitened[:, -1] - whitened[:, :-1] @ solved) ** 2)) / freedom, 1e-12)
    return solved, variance * np.linalg.pinv(whitened[:, :-1].T @ whitened[:, :-1], rcond=1e-10), freedom
