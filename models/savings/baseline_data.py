"""The baseline period's readings beside their conditions, and the choice of factors."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from ...features.calendar import period_bounds
from ...features.errors import InputError, InsufficientDataError
from ...features.notices import Notice
from ..baselines.base import FULL_YEAR_DAYS
from ..baselines.change_point import ChangePoint
from ..baselines.conditions import FACTOR_PREFIX, conditions, factor_columns, is_monthly, per_day
from ..baselines.contest import Sample
from ..baselines.factors import analyse_factors
from .contract import overlap
from .plan import Plan
from .readings import period_rows

_MIN_FACTOR_COVERAGE = 0.9
_SPIKE_MULTIPLE = 3


@dataclass(frozen=True)
class BaselineData:
    """`rows` has every interval, usable or not, and `X` its conditions."""

    plan: Plan
    rows: pd.DataFrame
    X: pd.DataFrame
    notices: list[Notice]

    @classmethod
    def read(
        cls, usage: pd.Series, weather: Mapping[str, pd.Series], plan: Plan, estimated: pd.Series | None
    ) -> Self:
        rows, notices = period_rows(usage, plan, plan.bounds, reporting=False, estimated=estimated)
        excluded = np.zeros(len(rows), dtype=bool)
        for period in plan.exclude:
            excluded |= overlap(rows, *period_bounds(period, plan.timezone)) > 0
        if excluded.any():
            message = "Baseline readings that were declared untypical were not fitted."
            notices.append(Notice.at("baseline_excluded", message, rows.index[excluded], "info"))
            rows = rows[~excluded]
        if not len(rows):
            return cls(plan, rows, pd.DataFrame({"temperature": np.nan}, index=rows.index), notices)
        X, found = _conditions(weather, rows, plan)
        return cls(plan, rows, X, notices + found)

    @cached_property
    def usable(self) -> np.ndarray:
        return np.asarray(self.rows["usage"].notna().to_numpy() & np.isfinite(self.X.to_numpy()).all(axis=1))

    def without(self, columns: Sequence[str]) -> Self:
        return replace(self, X=self.X.drop(columns=list(columns)))

    def sample(self) -> Sample:
        rows = self.rows[self.usable]
        steps = (rows["days"] * rows["coverage"]).to_numpy() * self.plan.steps_per_day
        return Sample(self.X[self.usable], rows["usage"].to_numpy() / steps, steps, self.plan.setup)

    def require_readings(self) -> None:
        period, use = "..".join(self.plan.period), self.rows["usage"]
        if not use.notna().any():
            zeros = " Zeros count as missing for this meter." if self.plan.zero_is_missing else ""
            raise InsufficientDataError(
                f"The baseline {period} has no usable reading. Check the dates.{zeros}"
            )
        if not self.X["temperature"][use.notna()].notna().any():
            raise InsufficientDataError(
                f"The baseline {period} has no temperature. Give weather that covers it."
            )

    def findings(self) -> list[Notice]:
        """Everything that was dropped from, or looks odd in, these rows."""
        rows, usable = self.rows, self.usable
        notices, known, days = (
            list(self.notices),
            rows["usage"].notna().to_numpy(),
            rows["days"] * rows["coverage"],
        )
        if not known.all():
            message = "Baseline intervals without a reading were not fitted."
            notices.append(Notice.at("baseline_use_missing", message, rows.index[~known], "info"))
        if (known & ~usable).any():
            message = "Baseline intervals without temperature or a factor were not fitted."
            notices.append(Notice.at("baseline_weather_missing", message, rows.index[known & ~usable]))
        rate = (rows["usage"] / days)[usable]
        if (rate < 0).any():
            message = "Use was negative in the baseline, so the meter is taken to measure net of export."
            notices.append(Notice.at("negative_use", message, rate.index[rate < 0]))
        usual = rate.abs()[rate != 0].quantile(0.95, interpolation="lower") if rate.any() else np.inf
        if (spikes := rate.abs() > _SPIKE_MULTIPLE * usual).any():
            message = "Baseline readings far above all others were kept. If they are faults, exclude them."
            notices.append(Notice.at("baseline_spike", message, rate.index[spikes]))
        if (total := int(days[usable].sum() + 1e-9)) < FULL_YEAR_DAYS:
            message = f"The baseline has {total} usable days, and a verdict needs {FULL_YEAR_DAYS}."
            notices.append(
                Notice("baseline_too_short", message, values={"days": total, "needed": FULL_YEAR_DAYS})
            )
        return notices


def choose_factors(
    data: BaselineData, weather: Mapping[str, pd.Series], required: Sequence[str] | None
) -> tuple[BaselineData, dict[str, Any]]:
    """The data without the factors that are left out, and the factor analysis."""
    notices = []
    amounts: list[str] = []
    with_weather = data.without(factor_columns(data.X)).usable
    for column in factor_columns(data.X):
        name, coverage = (
            column.removeprefix(FACTOR_PREFIX),
            float(data.X[column][with_weather].notna().mean()),
        )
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
        other = replace(
            data, X=data.X.assign(**{column: _conditions(divided, data.rows, data.plan)[0][column]})
        )
        if _error_with(other, column) < 0.98 * _error_with(data, column):
            message = f"{name} fits best as a total for each of its intervals, and was divided by their days."
            notices.append(Notice("factor_per_day", message, level="info", values={"column": name}))
            data, amounts = other, [*amounts, name]
    sample = data.sample()
    analysis = analyse_factors(sample.X, sample.y, sample.weight, sample.setup, required or ())
    for name in (row["name"] for row in analysis["ranking"] if not row["used"]):
        message = f"{name} adds nothing to the other factors that the baseline can show, and was not used."
        notices.append(Notice("factor_not_used", message, level="info", values={"column": name}))
        data = data.without([FACTOR_PREFIX + name])
    analysis["per_day"] = [name for name in amounts if name in analysis["used"]]
    return replace(data, notices=data.notices + notices), analysis


def _conditions(
    weather: Mapping[str, pd.Series], rows: pd.DataFrame, plan: Plan
) -> tuple[pd.DataFrame, list[Notice]]:
    ends = pd.DatetimeIndex(rows["end"])
    return conditions(weather, rows.index, ends, plan.resolution, plan.country, plan.closures)


def _error_with(data: BaselineData, column: str) -> float:
    sample = data.without([other for other in factor_columns(data.X) if other != column]).sample()
    return sample.squared_error(
        ChangePoint(sample.setup).fit(sample.X, sample.y, sample.weight).predict(sample.X)
    )
