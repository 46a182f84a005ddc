"""A site's page, from plain words down to detail. A section that has nothing to say gives no blocks."""

from __future__ import annotations

from ..blocks import Section
from ..report import Report
from . import (
    design_saving,
    diagnostics,
    forecast,
    measures,
    model,
    network,
    plan,
    prices,
    quality,
    saving,
    switched,
    timeline,
    trail,
    weather,
)
from .opening import opening

__all__ = ["opening", "sections_of"]

_BEFORE_AFTER = {
    "plan": plan.agreed_plan,
    "saving": saving.saving_and_intervals,
    "prices": prices.money_by_price,
    "timeline": timeline.saving_over_time,
    "weather": weather.use_and_weather,
    "measures": measures.expected_and_verified,
    "network": network.network_losses,
    "model": model.baseline_model,
    "factors": model.ranked_factors,
    "residuals": diagnostics.residuals,
    "checks": diagnostics.checks,
    "forecast": forecast.forecast_and_accuracy,
    "quality": quality.adjustments_and_quality,
    "trail": trail.audit_trail,
}
_LAST = ("checks", "forecast", "quality", "trail")
_BY_DESIGN = {
    "before_after": _BEFORE_AFTER,
    "switched": {
        "plan": plan.agreed_plan,
        "saving": design_saving.sum_and_months,
        "prices": prices.money_by_price,
        "weather": switched.saving_and_weather,
        "compliance": switched.compliance,
        **{name: _BEFORE_AFTER[name] for name in _LAST},
    },
    "losses": {
        "plan": plan.agreed_plan,
        "saving": design_saving.sum_and_months,
        **{name: _BEFORE_AFTER[name] for name in ("prices", "measures", "network")},
        "cross_check": design_saving.meter_cross_check,
        **{name: _BEFORE_AFTER[name] for name in ("model", "factors", *_LAST)},
    },
}
_WITHOUT_OUTCOME = ("network", "forecast", "quality", "trail")


def sections_of(report: Report) -> list[Section]:
    return [
        Section(name, report.say(f"{name}.title"), blocks)
        for name, build in _BY_DESIGN[report.document.design].items()
        if (report.has_outcome or name in _WITHOUT_OUTCOME) and (blocks := build(report))
    ]
