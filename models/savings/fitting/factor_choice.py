"""Chooses the factors that a baseline uses."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from ....features.errors import InputError, InsufficientDataError
from ....features.notices import Notice
from ...baselines.change_point import ChangePoint
from ...baselines.conditions import FACTOR_PREFIX, factor_columns, is_monthly, per_day
from ...baselines.factors import FactorSelection, analyse_factors
from ..plan import SEASON_FACTOR
from .baseline_data import BaselineData

# The share that CalTRACK asks of temperature.
_MIN_FACTOR_COVERAGE = 0.9


def choose_factors(
    data: BaselineData, weather: Mapping[str, pd.Series], required: Sequence[str] | None
) -> tuple[BaselineData, FactorSelection]:
    """The data without the factors that are left out, and the factor analysis."""
    notices = []
    amounts: list[str] = []
    with_weather = data.without(factor_columns(data.X)).usable
    for column in factor_columns(data.X):
        name = column.removeprefix(FACTOR_PREFIX)
        if name == SEASON_FACTOR and data.plan.season:
            continue
        coverage = float(data.X[column][with_weather].notna().mean())
        if required is not None and not coverage:
            raise InputError(f"The factor {name!r} has no values in the baseline.")
        if required is None and coverage < _MIN_FACTOR_COVERAGE:
            message = f"{name} covers only {coverage:.0%} of the baseline, and was not used."
            notices.append(
                Notice("factor_incomplete", message, values={"column": name, "coverage": coverage})
            )
            data = data.without([column])
    if not data.usable.any():
        raise InsufficientDataError("No baseline reading has all of the factors. Give fewer factors.")
    for name in (name for name in weather if FACTOR_PREFIX + name in data.X and is_monthly(weather[name])):
        # A month's production is a total, and its humidity is not. The fit tells which this is.
        column = FACTOR_PREFIX + name
        divided = {"temperature": weather["temperature"], name: per_day(weather[name])}
        X, _ = data.plan.conditions(
            divided, data.rows.index, pd.DatetimeIndex(data.rows["end"]), read_by_day=data.read_by_day
        )
        other = replace(data, X=data.X.assign(**{column: X[column]}))
        if _error_with(other, column) < 0.98 * _error_with(data, column):
            message = f"{name} fits best as a total for each of its intervals, and was divided by their days."
            notices.append(Notice("factor_per_day", message, level="info", values={"column": name}))
            data, amounts = other, [*amounts, name]
    sample = data.sample()
    declared = [SEASON_FACTOR] if data.plan.season_only is False else []
    analysis = analyse_factors(
        sample.X, sample.y, sample.weight, sample.setup, [*declared, *(required or ())]
    )
    for name in (row["name"] for row in analysis["ranking"] if not row["used"]):
        message = f"{name} adds nothing to the other factors that the baseline can show, and was not used."
        notices.append(Notice("factor_not_used", message, level="info", values={"column": name}))
        data = data.without([FACTOR_PREFIX + name])
    analysis["per_day"] = [name for name in amounts if name in analysis["used"]]
    return replace(data, notices=data.notices + notices), analysis


def _error_with(data: BaselineData, column: str) -> float:
    sample = data.without([other for other in factor_columns(data.X) if other != column]).sample()
    model = ChangePoint(sample.setup).fit(sample.X, sample.y, sample.weight)
    return sample.squared_error(model.predict(sample.X))
