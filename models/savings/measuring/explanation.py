"""The parts of a result that explain it: what it rests on, and how far that reaches."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import pandas as pd

from ....features.iso_times import last_dates
from ....features.notices import Notice
from ..records.baseline import BaselineRecord, FittedModel
from ..records.savings import MonthSummary, PeriodSavings, Savings, Summary, Valuation, ValuationSummary
from ..records.screening import Verdict
from ..records.verification import Breakdown

_MONTH_FIELDS = ("first", "last", "days", "distance_days", "magnitude", "savings")


def breakdown(measured: pd.DataFrame, baseline: BaselineRecord) -> Breakdown:
    """From the rows that were measured."""
    level, group, adjustments = (measured[name].sum() for name in ("level", "group", "adjustment"))
    savings, textbook = measured["savings"].sum(), baseline.plain_model
    model_alone = savings - (level + group + adjustments)
    start = (measured["textbook"] - measured["measured"]).sum() if textbook else model_alone
    kind = next(iter(textbook["models"])) if textbook else None
    return Breakdown(kind, start, model_alone - start, level, group, adjustments, savings)


def summarise(
    baseline: BaselineRecord,
    total: Savings,
    months: Sequence[PeriodSavings],
    verdict: Verdict,
    provisional: bool,
    flagged_days: Mapping[str, float],
    demand_within: float,
) -> Summary:
    """`demand_within` is the part of the money's half-width that is calibrated already."""
    half_width, deciding = (each[1] - total.savings for each in (total.calibrated_interval, total.interval))
    widening = half_width / deciding if deciding else 1.0

    def calibrated(value: Valuation | None, kept: float = 0.0) -> ValuationSummary | None:
        if value is None:
            return None
        return ValuationSummary(value.savings, (value.interval[1] - value.savings - kept) * widening + kept)

    return Summary(
        measured=total.measured,
        baseline=total.baseline,
        savings=total.savings,
        magnitude=total.magnitude,
        savings_fraction=total.savings_fraction,
        money=calibrated(total.money, demand_within),
        co2=calibrated(total.co2),
        half_width=half_width,
        confidence=baseline.plan.confidence,
        correlation=baseline.calibration.correlation,
        verdict=verdict,
        provisional=provisional,
        resolution=baseline.plan.resolution,
        commodity=baseline.plan.commodity,
        baseline_sufficient=baseline.sufficient,
        use_per_day=baseline.use_per_day,
        spread=baseline.spread,
        months=[
            MonthSummary(
                **{name: getattr(month, name) for name in _MONTH_FIELDS},
                half_width=month.calibrated_interval[1] - month.savings,
                flagged_days=flagged_days.get(month.first, flagged_days.get(month.first[:7], 0.0)),
            )
            for month in months
        ],
    )


def scope_notices(
    model: FittedModel, ledger: pd.DataFrame, total: Savings, provisional: bool
) -> list[Notice]:
    """Where a result goes beyond its data, or beyond what the interval was calibrated on."""
    notices, plan, source = [], model.plan, model.calibration.source
    if not len(ledger):
        notices.append(Notice("reporting_not_begun", "The reporting period has no readings yet."))
    elif provisional:
        last = last_dates(ledger["end"].iloc[-1:])[0]
        message = (
            f"The readings end on {last}, before the reporting period does, so the result is provisional."
        )
        notices.append(Notice("provisional", message, level="info", values={"until": last}))
    if plan.interval == "g14":
        message = "The verdict rests on the G14 interval, which leaves out drift and is often too narrow."
        notices.append(Notice("g14_decides", message))
    if plan.commodity not in source["commodities"]:
        message = (
            f"The interval was calibrated on no {plan.commodity} meters. Recalibrate on your own if you can."
        )
        notices.append(
            Notice("commodity_not_calibrated", message, level="info", values={"commodity": plan.commodity})
        )
    if (total.distance_days or 0) > 365.25 * source["years"]:
        message = (
            f"The interval is extrapolated beyond the {source['years']} years that it was calibrated on."
        )
        notices.append(Notice("distance_not_calibrated", message, values={"years": source["years"]}))
    return notices
