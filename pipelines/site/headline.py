"""One line of results for each site, for the terminal and for the run's Prefect artifact."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..reports.scales import use_scale
from ..reports.wording import SPACE, Language

COLUMNS = ("Site", "Verdict", "Saving", "Share", "Forecaster", "Run")
VERDICTS = {
    "verified": "verified",
    "not_distinguishable": "not distinguishable from zero",
    "use_increased": "use increased",
    "data_insufficient": "data insufficient",
    None: "no baseline",
}
# Notices of the saving that ask the user to act.
_ASKING = ("flagged_readings_decide", "flagged_readings_count", "baseline_outdated")


def headline_of(document: Mapping[str, Any]) -> dict[str, Any]:
    """The few figures of a report that a night with nothing new shows again."""
    alarms = document["network"]["alarms"] if document["network"] else []
    flags = [
        each["message"]
        for each in document["warnings"]
        if (each["source"] == "run" or each["code"] in _ASKING) and each["level"] != "info"
    ]
    return {
        **{
            key: document[key]
            for key in ("verdict", "provisional", "savings", "savings_fraction", "interval")
        },
        **{key: document[key] for key in ("unit", "confidence")},
        "forecaster": document["forecast"] and document["forecast"]["forecast"]["kind"],
        "flags": flags
        + [
            f"{alarm['kind'].capitalize()} alarm since {alarm['start']}."
            for alarm in alarms
            if not alarm["end"]
        ],
    }


def summary_row(entry: Mapping[str, Any]) -> list[str]:
    headline = entry["headline"]
    if headline is None:
        return [entry["name"], "", "", "", "", entry["status"]]
    figures = [verdict_in_words(headline), *saving_and_share(headline), headline["forecaster"] or ""]
    return [entry["name"], *figures, entry["status"]]


def verdict_in_words(headline: Mapping[str, Any]) -> str:
    return VERDICTS[headline["verdict"]] + (" (provisional)" if headline["provisional"] else "")


def saving_and_share(headline: Mapping[str, Any]) -> tuple[str, str]:
    """Such as "410,000 ± 120,000 kWh" and "7.4%", rounded as the report rounds."""
    share = headline["savings_fraction"]
    if share is None and not headline["savings"]:
        return "", ""
    saving = use_scale(Language("en"), headline["unit"], 1).give_or_take(
        headline["savings"], headline["interval"]
    )
    return saving.replace(SPACE, " "), "" if share is None else f"{round(share, 3) + 0:.1%}"
