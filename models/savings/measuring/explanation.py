"""The parts of a result that explain it: what it rests on, and how far that reaches."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ....features.iso_times import last_dates
from ....features.notices import Notice
from ..baseline import Baseline
from ..uncertainty.intervals import Band
from .totals import WORTHS

_MONTH_KEYS = ("first", "last", "days", "distance_days", "magnitude", "savings")


def baseline_sections(baseline: Baseline) -> dict[str, Any]:
    record, plan = baseline.record, baseline.plan
    kept = ("resolution", "commodity", "country", "timezone", "confidence", "closures", "weekend")
    return {name: getattr(plan, name) for name in kept} | {
        "interval_kind": plan.interval,
        "baseline_period": plan.period,
        "baseline_excluded": plan.exclude,
        "model_details": record["model"],
        "fit": record["fit"],
        "contest": record["contest"],
        "factors": record["factors"],
        "calibration": record["calibration"]["source"],
        "baseline_series": record["series"],
    }


def breakdown(measured: pd.DataFrame, baseline: Baseline) -> dict[str, Any]:
    """The saving on measured intervals: a textbook model's figure, and the terms from there to ours."""
    parts = {
        "carried_level": measured["level"].sum(),
        "comparison_group": measured["group"].sum(),
        "adjustments": measured["adjustment"].sum(),
    }
    model_alone = measured["savings"].sum() - sum(parts.values())
    plain = baseline.record["plain_model"]
    plain_savings = (measured["plain"] - measured["measured"]).sum() if plain else model_alone
    return {
        "plain_model": plain["weights"][0][0] if plain else None,
        "plain_savings": plain_savings,
        "model_form": model_alone - plain_savings,
        **parts,
        "savings": measured["savings"].sum(),
    }


def summary(
    baseline: Baseline,
    band: Band,
    total: Mapping[str, Any],
    months: Sequence[Mapping[str, Any]],
    verdict: str,
    provisional: bool,
    flagged_days: Mapping[str, float],
) -> dict[str, Any]:
    """`half_width` is the calibrated one, whichever interval decides."""
    half_width, deciding = (total[name][1] - total["savings"] for name in ("calibrated_interval", "interval"))
    stretch = half_width / deciding if deciding else 1.0
    worths = {
        name: worth
        and {"savings": worth["savings"], "half_width": (worth["interval"][1] - worth["savings"]) * stretch}
        for name in WORTHS
        for worth in [total[name]]
    }
    return {
        **{
            name: total[name] for name in ("measured", "baseline", "savings", "magnitude", "savings_fraction")
        },
        **worths,
        "half_width": half_width,
        "confidence": baseline.plan.confidence,
        "correlation": band.calibration.correlation,
        "verdict": verdict,
        "provisional": provisional,
        "resolution": baseline.plan.resolution,
        "commodity": baseline.plan.commodity,
        "baseline_sufficient": baseline.sufficient,
        "use_per_day": baseline.record["use_per_day"],
        "spread": baseline.record["spread"],
        "months": [
            {key: month[key] for key in _MONTH_KEYS}
            | {
                "half_width": month["calibrated_interval"][1] - month["savings"],
                "flagged_days": flagged_days.get(month["first"], flagged_days.get(month["first"][:7], 0.0)),
            }
            for month in months
        ],
    }


def scope_notices(
    band: Band, ledger: pd.DataFrame, total: Mapping[str, Any], provisional: bool
) -> list[Notice]:
    """Where a result goes beyond its data, or beyond what the interval was calibrated on."""
    notices, plan, source = [], band.plan, band.calibration.source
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
    if (total["distance_days"] or 0) > 365.25 * source["years"]:
        message = (
            f"The interval is extrapolated beyond the {source['years']} years that it was calibrated on."
        )
        notices.append(Notice("distance_not_calibrated", message, values={"years": source["years"]}))
    return notices
