"""A site's page, from plain words down to detail. A section that has nothing to say gives no blocks."""

from __future__ import annotations

from ..blocks import Section
from ..report import Report
from . import diagnostics, forecast, measures, model, network, plan, quality, saving, timeline, trail, weather
from .opening import opening

__all__ = ["opening", "sections_of"]

_SECTIONS = {
    "plan": plan.agreed_plan,
    "saving": saving.saving_and_intervals,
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
_WITHOUT_BASELINE = ("network", "forecast", "quality", "trail")


def sections_of(report: Report) -> list[Section]:
    return [
        Section(name, report.say(f"{name}.title"), blocks)
        for name, build in _SECTIONS.items()
        if (report.has_baseline or name in _WITHOUT_BASELINE) and (blocks := build(report))
    ]
