"""Names the corrections that explain why a report of an earlier release no longer reproduces."""

from __future__ import annotations

from collections.abc import Sequence

from ...features.calendar import has_own_weekend
from ...features.records import JsonObject
from ...models.savings import Calibration
from ...models.savings.fitting.corrections import CORRECTIONS, corrections_by_notice
from ...models.savings.uncertainty.built_in import SUPERSEDED
from ..records.report import ReportDocument

# The corrections of `CORRECTIONS` came after this release.
_CORRECTED_RELEASE = "0.1.0"
_REPAIRS = ("spike_removed", "sentinel_value", "reading_superseded")


def superseded_calibration(report: JsonObject) -> Calibration | None:
    """The earlier built-in calibration, if the report rests on it. A refit must use it too."""
    return SUPERSEDED if (report.get("verification") or {}).get("calibration") == SUPERSEDED.source else None


def corrections_behind(report: JsonObject, again: ReportDocument, differing: Sequence[str]) -> dict[str, str]:
    """Those at work on this report's own data. `differing` has the paths of the values that differ."""
    if not differing or report["audit"]["versions"].get("meterproof") != _CORRECTED_RELEASE:
        return {}

    def differs(*parts: str) -> bool:
        return any(part in where for where in differing for part in parts)

    result, settings = again.verification, report["audit"]["settings"]
    raised = {each.code for each in again.warnings}
    repaired_then = [(each["code"], each["count"]) for each in report["warnings"] if each["code"] in _REPAIRS]
    repaired_now = [(each.code, each.count) for each in again.warnings if each.code in _REPAIRS]
    failed, start = (result.insufficient_because, result.reporting_period[0]) if result else ([], "")
    nothing_counted = result is not None and not result.months
    refitted = differs("baseline_series")
    at_work = {
        "partly_read_days": bool({"interval_partly_read", "baseline_partly_read"} & raised)
        or "baseline_hours_unread" in failed,
        "estimates": "forward_estimate" in raised or any(code.endswith("_estimated") for code in failed),
        "weather_hours": (
            bool({"weather_interpolated", "weather_day_corrected"} & raised)
            and differs("temperature", "forecast", "network")
        )
        or any(code.endswith("_weather_hours") for code in failed),
        "weekend": refitted
        and result is not None
        and has_own_weekend(result.country, *result.baseline_period),
        "flagged_stretches": "flagged_stretches" in failed,
        "readings": repaired_then != repaired_now or ("reading_superseded" in raised and differs("measured")),
        "comparison_group": bool(settings.get("comparison_meters")),
        "measure_dates": differs("verification.measures")
        and (
            nothing_counted or any(each.get("installed", "") > start for each in settings.get("measures", []))
        ),
        "network_prices": differs("cost", "money")
        and differs("network")
        and bool(settings.get("tariff", {}).get("changes")),
        "carried_level": "level_not_carried" in raised
        and any(each["code"] == "level_carried" for each in report["warnings"]),
        "network_unmeasured": differs("network.periods", "network.daily")
        and again.network is not None
        and (
            not again.network["model"].get("makeup_seen")
            or bool(again.network["model"].get("build_range"))
            or "losses_makeup_stopped" in raised
        ),
        "events": differs("verification.events", "outage", "step_detected", "stuck_value", "zero_usage"),
        "shares": differs("savings_fraction")
        and result is not None
        and any(
            each.savings_fraction is None
            for each in (result, *result.months, *result.years, result.normalised)
            if each
        ),
    }
    found = corrections_by_notice(raised) | {code for code, applies in at_work.items() if applies}
    return {code: text for code, text in CORRECTIONS.items() if code in found}
