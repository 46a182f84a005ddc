"""Names the corrections that explain why a report of an earlier release no longer reproduces."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from ...features.calendar import has_own_weekend
from ...models.savings.fitting.corrections import CORRECTIONS, corrections_by_notice

# The corrections of `CORRECTIONS` came after this release.
_CORRECTED_RELEASE = "0.1.0"


def corrections_behind(
    report: Mapping[str, Any], again: Mapping[str, Any], differing: Sequence[str]
) -> dict[str, str]:
    """Those at work on this report's own data. `differing` has the paths of the values that differ."""
    if not differing or report["audit"]["versions"].get("meterproof") != _CORRECTED_RELEASE:
        return {}

    def differs(*parts: str) -> bool:
        return any(part in where for where in differing for part in parts)

    def codes(document: Mapping[str, Any]) -> set[str]:
        return {each["code"] for each in document["warnings"]}

    def spikes(document: Mapping[str, Any]) -> list[tuple[str, int]]:
        return [
            (each["code"], each["count"])
            for each in document["warnings"]
            if each["code"] in ("spike_removed", "sentinel_value", "reading_superseded")
        ]

    result, settings, raised = again["verification"] or {}, report["audit"]["settings"], codes(again)
    failed, start = result.get("insufficient_because", []), result.get("reporting_period", [""])[0]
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
        and bool(result)
        and has_own_weekend(result["country"], *result["baseline_period"]),
        "flagged_stretches": "flagged_stretches" in failed,
        "readings": spikes(report) != spikes(again)
        or ("reading_superseded" in raised and differs("measured")),
        "comparison_group": bool(settings.get("comparison_meters")),
        "measure_dates": differs("verification.measures")
        and any(each.get("installed", "") > start for each in settings.get("measures", [])),
        "network_prices": differs("cost", "money")
        and differs("network")
        and bool(settings.get("tariff", {}).get("changes")),
        "events": differs("verification.events", "outage", "step_detected", "stuck_value", "zero_usage"),
        "shares": differs("savings_fraction")
        and any(
            each["savings_fraction"] is None
            for each in [result, *result["months"], *result["years"], *filter(None, [result["normalised"]])]
        ),
    }
    found = corrections_by_notice(raised) | {code for code, applies in at_work.items() if applies}
    return {code: text for code, text in CORRECTIONS.items() if code in found}
