"""Checks of the data and the fit, each with its value, its limit and its result."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ....features.grid import DAY
from ....features.notices import Notice
from ...baselines.base import FULL_YEAR_DAYS, MIN_DEGREES_OF_FREEDOM
from ...baselines.conditions import FACTOR_PREFIX
from ..arithmetic import ratio
from ..metering.load_profile import MAX_UNSEEN_HOURS
from ..plan import Plan
from ..records.baseline import FitStatistics
from ..records.screening import Check, MeterCharacteristics

# A judgement: four whole weeks, about the shortest time that the interval was calibrated on.
MIN_REPORTING_DAYS = 28
# A value is outside the baseline's range when it is beyond it by a tenth of its width (CalTRACK, G14).
_RANGE_MARGIN = 0.1
_MAX_OUTSIDE = 0.05
# What was not measured may make up as much as CalTRACK lets a baseline lack. Estimated bills are common, and
# are usually made good by a later reading, so they may make up half.
_MAX_UNMEASURED, _MAX_ESTIMATED_BILLS = 0.1, 0.5


def baseline_checks(rows: pd.DataFrame, X: pd.DataFrame, usable: np.ndarray, plan: Plan) -> list[Check]:
    """What can be said before any fit. `usable` marks the rows with both use and weather."""
    start, end = plan.bounds
    counted = (rows["days"] * rows["coverage"])[usable]
    days = float(counted.sum())
    description = "Baseline days with use and weather"
    needed = plan.full_year_days(*plan.dates)
    checks = [Check("baseline_days", description, days, "at_least", needed, "days", blocking=True)]

    coverage = min(days / (round((end - start) / DAY) * plan.counted_share(*plan.dates)), 1.0)
    description = "Share of the baseline period with use and weather"
    checks.append(Check("baseline_coverage", description, coverage, "at_least", FULL_YEAR_DAYS / 365))

    count, least = int(usable.sum()), MIN_DEGREES_OF_FREEDOM + 1
    description = "Baseline readings"
    checks.append(Check("baseline_readings", description, count, "at_least", least, "count", blocking=True))

    with_use = int((rows["usage"][usable] != 0).sum())
    description = "Baseline readings other than zero"
    checks.append(Check("baseline_use", description, with_use, "at_least", 1, "count", blocking=True))

    if days:
        estimated, lacking = (
            float(np.average(each[usable], weights=counted)) for each in (rows["estimated"], X["lacks_hours"])
        )
        limit = _most_estimated(rows, plan)
        description = "Share of the baseline that rests on estimates"
        checks.append(Check("baseline_estimated", description, estimated, "at_most", limit, blocking=True))
        description = "Share of the baseline whose weather lacks the same hours each day"
        checks.append(
            Check("baseline_weather_hours", description, lacking, "at_most", _MAX_UNMEASURED, blocking=True)
        )
    if plan.resolution == "hourly" and days:
        readings = np.bincount(rows.index.hour[usable], minlength=24)
        unseen = int((readings < _MAX_UNMEASURED * readings.max()).sum())
        description = "Hours of the day that the baseline hardly ever has"
        checks.append(
            Check("baseline_hours_unread", description, unseen, "at_most", MAX_UNSEEN_HOURS, "count", True)
        )
    if plan.resolution != "billing" and len(rows):
        month = rows.index.month
        covered = counted.groupby(month[usable]).sum() / rows["days"].groupby(month).sum()
        limit = 0.9 if plan.resolution == "hourly" else 0.5
        worst = float(covered.fillna(0).min())
        description = "Coverage of the worst month"
        checks.append(Check("baseline_month_coverage", description, worst, "at_least", limit))
    return checks


def fit_checks(fit: FitStatistics, held_out_cvrmse: float | None) -> list[Check]:
    """The customary limits. A miss does not block, since the calibrated interval widens with the scatter."""
    freedom, least = fit.readings - fit.parameters, MIN_DEGREES_OF_FREEDOM
    return [
        Check("cvrmse", "CV(RMSE) of the fit", fit.cvrmse, "at_most", 0.25),
        Check("nmbe", "Size of the fit's mean bias", abs(fit.nmbe), "at_most", 0.005),
        Check("r2", "R² of the fit", fit.r2, "at_least", 0.75),
        Check("held_out_cvrmse", "CV(RMSE) on held-out blocks", held_out_cvrmse, "at_most", 1.0),
        Check("degrees_of_freedom", "Readings less parameters", freedom, "at_least", least, "count", True),
    ]


def reporting_checks(ledger: pd.DataFrame, plan: Plan, meter: MeterCharacteristics) -> list[Check]:
    """Coverage is in real time: a day counts for the hours of it that were read."""
    measured = ledger[ledger["status"] == "measured"]
    days = measured["days"].sum()
    description = "Reporting days with use and weather"
    checks = [
        Check("reporting_days", description, days, "at_least", MIN_REPORTING_DAYS, "days", blocking=True)
    ]

    coverage = (
        ratio(days, ledger["elapsed_days"][~ledger["status"].isin(("excluded", "off_season"))].sum()) or 0.0
    )
    description = "Share of the reporting period so far with use and weather"
    checks.append(Check("reporting_coverage", description, coverage, "at_least", 0.5, blocking=True))

    estimated, lacking, once = (
        ratio(measured[name] @ measured["days"], days) or 0.0
        for name in ("estimated", "lacks_hours", "once_a_day")
    )
    limit = _most_estimated(measured, plan)
    description = "Share of the reporting period that rests on estimates"
    checks.append(Check("reporting_estimated", description, estimated, "at_most", limit, blocking=True))

    # One temperature a day serves, unless the other period has the mean of all hours.
    lacking = max(lacking, abs(once - meter.weather_once_a_day) if days else 0.0)
    description = "Share of the reporting period whose weather lacks the same hours each day"
    checks.append(
        Check("reporting_weather_hours", description, lacking, "at_most", _MAX_UNMEASURED, blocking=True)
    )
    return checks


def _most_estimated(rows: pd.DataFrame, plan: Plan) -> float:
    only_bills = plan.resolution == "billing" and not (rows["estimated"] * rows["logged"]).any()
    return _MAX_ESTIMATED_BILLS if only_bills else _MAX_UNMEASURED


def range_checks(X: pd.DataFrame, ranges: Mapping[str, list[float]]) -> tuple[list[Check], list[Notice]]:
    """How much of the reporting period lies outside the conditions that the model was fitted on."""
    checks, notices = [], []
    for column, (low, high) in ranges.items() if len(X) else ():
        name, margin = column.removeprefix(FACTOR_PREFIX), _RANGE_MARGIN * (high - low)
        outside = ((X[column] < low - margin) | (X[column] > high + margin)).to_numpy()
        share = outside.mean()
        description = f"Share of readings with {name} outside the baseline's range"
        checks.append(Check("outside_range", description, share, "at_most", _MAX_OUTSIDE, subject=name))
        if outside.any():
            message = (
                f"{name} left the baseline's range of {low:.4g} to {high:.4g}, so the model is extrapolated."
            )
            times = X.index[outside]
            notices.append(
                Notice.at("outside_baseline_range", message, times, column=name, low=low, high=high)
            )
    return checks, notices
