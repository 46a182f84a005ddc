"""From readings to a frozen baseline."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...features.calendar import Period, period_bounds
from ...features.errors import InputError, InsufficientDataError
from ...features.grid import Resolution
from ...features.notices import Notice
from ..baselines.base import FULL_YEAR_DAYS
from ..baselines.conditions import FACTOR_PREFIX, conditions, factor_columns, weather_columns
from ..baselines.contest import Sample, hold_contest
from ..baselines.factors import analyse_factors
from ..baselines.kinds import KINDS
from .baseline import FORMAT, Baseline
from .built_in import BUILT_IN
from .calibration import Calibration
from .checks import Check, baseline_checks
from .contract import overlap
from .fit_record import fit_record
from .plan import IntervalKind, Plan, iso_period, require_choice, zone_name
from .readings import period_rows, starts_of
from .records import plain

_MIN_FACTOR_COVERAGE = 0.9
_SPIKE_MULTIPLE = 3


@dataclass(frozen=True)
class Sufficiency:
    sufficient: bool
    checks: list[Check]
    warnings: list[Notice]


def fit_baseline(
    usage: pd.Series,
    weather: pd.DataFrame,
    *,
    baseline: Period,
    resolution: Resolution,
    commodity: str,
    country: str | None = None,
    model: str = "auto",
    confidence: float = 0.9,
    interval: IntervalKind = "calibrated",
    closures: Sequence[Period] = (),
    exclude: Sequence[Period] = (),
    factors: Sequence[str] | None = None,
    estimated: pd.Series | None = None,
    zero_is_missing: bool | None = None,
    calibration: Calibration | None = None,
    compare: Sequence[str] = (),
    seed: int = 0,
) -> Baseline:
    """Fits and freezes a baseline. No use after the baseline period is read.

    closures: dates on which the site is shut, in any period.
    exclude: baseline dates that are declared untypical, and not fitted.
    factors: the columns of `weather` that the model must use. By default each is tested, and used if it matters.
    estimated: true for each estimated bill, on the index of `usage`.
    zero_is_missing: by default, for electricity alone.
    calibration: from `recalibrate`, in place of the built-in one.
    compare: further kinds to score on the same held-out blocks. They never change the result.

    Too little data still gives a baseline, whose verdicts are "data_insufficient". Where no fit is possible,
    it raises InsufficientDataError.
    """
    for kind in compare:
        require_choice("compare", kind, list(KINDS))
    plan = Plan(
        iso_period(baseline),
        zone_name(starts_of(usage).tz),
        resolution,
        commodity,
        country,
        model,
        confidence,
        interval,
        [iso_period(period) for period in closures],
        [iso_period(period) for period in exclude],
        commodity == "electricity" if zero_is_missing is None else zero_is_missing,
        seed,
    )
    rows, X, notices = _baseline_data(usage, weather, plan, factors, estimated)
    _require_data(rows, X, plan)
    analysis, X, found = _choose_factors(rows, X, plan, factors)
    usable = _usable(rows, X)
    checks = baseline_checks(rows, usable, plan)
    notices += found + _data_notices(rows, usable)
    rows, X = rows[usable], X[usable]
    sample = _sample(rows, X, plan)
    record = fit_record(rows, sample, hold_contest(sample, model, compare), plan)
    record["checks"] = [check.to_dict() for check in checks + record["checks"]]
    record["warnings"] = [notice.to_dict() for notice in notices + record["warnings"]]
    constants = (calibration or BUILT_IN).to_dict()
    return Baseline(
        plain(
            {"format": FORMAT, "plan": plan.to_dict(), "factors": analysis, "calibration": constants} | record
        )
    )


def check_sufficiency(
    usage: pd.Series,
    weather: pd.DataFrame,
    *,
    baseline: Period,
    resolution: Resolution,
    commodity: str,
    exclude: Sequence[Period] = (),
    estimated: pd.Series | None = None,
    zero_is_missing: bool | None = None,
) -> Sufficiency:
    """Whether the baseline period has enough use and temperature for a verdict. Fits nothing."""
    zeros = commodity == "electricity" if zero_is_missing is None else zero_is_missing
    zone, excluded = zone_name(starts_of(usage).tz), [iso_period(period) for period in exclude]
    plan = Plan(
        iso_period(baseline),
        zone,
        resolution,
        commodity,
        None,
        "auto",
        0.9,
        "calibrated",
        [],
        excluded,
        zeros,
        0,
    )
    rows, X, notices = _baseline_data(usage, weather, plan, (), estimated)
    usable = _usable(rows, X)
    checks = baseline_checks(rows, usable, plan)
    sufficient = all(check.passed for check in checks if check.blocking)
    return Sufficiency(sufficient, checks, notices + _data_notices(rows, usable))


def _baseline_data(
    usage: pd.Series,
    weather: pd.DataFrame,
    plan: Plan,
    factors: Sequence[str] | None,
    estimated: pd.Series | None,
) -> tuple[pd.DataFrame, pd.DataFrame, list[Notice]]:
    columns = weather_columns(weather, factors)
    rows, notices = period_rows(usage, plan, plan.bounds, reporting=False, estimated=estimated)
    excluded = np.zeros(len(rows), dtype=bool)
    for period in plan.exclude:
        excluded |= overlap(rows, *period_bounds(period, plan.timezone)) > 0
    if excluded.any():
        message = "Baseline readings that were declared untypical were not fitted."
        notices.append(Notice.at("baseline_excluded", message, rows.index[excluded], "info"))
        rows = rows[~excluded]
    if not len(rows):
        return rows, pd.DataFrame({"temperature": np.nan}, index=rows.index), notices
    ends = pd.DatetimeIndex(rows["end"])
    X, found = conditions(columns, rows.index, ends, plan.resolution, plan.country, plan.closures)
    return rows, X, notices + found


def _usable(rows: pd.DataFrame, X: pd.DataFrame) -> np.ndarray:
    return np.asarray(rows["usage"].notna().to_numpy() & np.isfinite(X.to_numpy()).all(axis=1))


def _require_data(rows: pd.DataFrame, X: pd.DataFrame, plan: Plan) -> None:
    period, known = "..".join(plan.period), rows["usage"].notna()
    if not known.any():
        zeros = " Zeros count as missing for this meter." if plan.zero_is_missing else ""
        raise InsufficientDataError(
            f"There is no usable reading in the baseline {period}. Check the dates.{zeros}"
        )
    if not X["temperature"][known].notna().any():
        raise InsufficientDataError(
            f"There is no temperature for the baseline {period}. Give weather that covers it."
        )


def _sample(rows: pd.DataFrame, X: pd.DataFrame, plan: Plan) -> Sample:
    steps = (rows["days"] * rows["coverage"]).to_numpy() * plan.steps_per_day
    return Sample(X, rows["usage"].to_numpy() / steps, steps, plan.setup)


def _choose_factors(
    rows: pd.DataFrame, X: pd.DataFrame, plan: Plan, required: Sequence[str] | None
) -> tuple[dict[str, Any], pd.DataFrame, list[Notice]]:
    """The factor analysis, and the conditions without the factors that it leaves out."""
    notices = []
    candidates = _usable(rows, X.drop(columns=factor_columns(X)))
    for column in factor_columns(X):
        name, coverage = column.removeprefix(FACTOR_PREFIX), float(X[column][candidates].notna().mean())
        if required is not None and not coverage:
            raise InputError(f"The factor {name!r} has no values in the baseline.")
        if required is None and coverage < _MIN_FACTOR_COVERAGE:
            message = f"{name} covers only {coverage:.0%} of the baseline, and was not used."
            notices.append(
                Notice("factor_incomplete", message, values={"column": name, "coverage": coverage})
            )
            X = X.drop(columns=column)
    usable = _usable(rows, X)
    if not usable.any():
        raise InsufficientDataError("No baseline reading has all of the factors. Give fewer factors.")
    sample = _sample(rows[usable], X[usable], plan)
    analysis = analyse_factors(sample.X, sample.y, sample.weight, plan.setup, required or ())
    unused = [name for name in factor_columns(X) if name.removeprefix(FACTOR_PREFIX) not in analysis["used"]]
    for name in (column.removeprefix(FACTOR_PREFIX) for column in unused):
        message = f"{name} adds nothing that the baseline can show to the other factors, and was not used."
        notices.append(Notice("factor_not_used", message, level="info", values={"column": name}))
    return analysis, X.drop(columns=unused), notices


def _data_notices(rows: pd.DataFrame, usable: np.ndarray) -> list[Notice]:
    notices, known = [], rows["usage"].notna().to_numpy()
    if not known.all():
        message = "Baseline intervals without a reading were not fitted."
        notices.append(Notice.at("baseline_use_missing", message, rows.index[~known], "info"))
    if (known & ~usable).any():
        message = "Baseline intervals without temperature or a factor were not fitted."
        notices.append(Notice.at("baseline_weather_missing", message, rows.index[known & ~usable]))
    rate = (rows["usage"] / rows["days"] / rows["coverage"])[usable]
    if (rate < 0).any():
        message = "Use was negative in the baseline, so the meter is taken to measure net of export."
        notices.append(Notice.at("negative_use", message, rate.index[rate < 0]))
    usual = rate.abs()[rate != 0].quantile(0.95, interpolation="lower") if rate.any() else np.inf
    if (spikes := rate.abs() > _SPIKE_MULTIPLE * usual).any():
        message = "Baseline readings far above all others were kept. If they are faults, exclude them."
        notices.append(Notice.at("baseline_spike", message, rate.index[spikes]))
    days = float((rows["days"] * rows["coverage"])[usable].sum())
    if days < FULL_YEAR_DAYS - 1e-9:
        message = f"The baseline has {days:.0f} usable days, and a verdict needs {FULL_YEAR_DAYS}."
        notices.append(
            Notice("baseline_too_short", message, values={"days": round(days), "needed": FULL_YEAR_DAYS})
        )
    return notices
