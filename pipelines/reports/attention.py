"""What somebody should act on. A site's page says it first, and the index is ordered by it."""

from __future__ import annotations

import datetime as dt

from .report import Record
from .scales import money_scale
from .wording import Language

# Notices about the saving that change what it means.
_SERIOUS = (
    *("colder_rooms", "g14_decides", "interval_partly_read", "timer_zeros"),
    *("baseline_outdated", "flagged_readings_count", "flagged_readings_decide"),
)
# These gather separate stretches, so their first and last date would mislead.
_SCATTERED = ("flagged_readings_count", "flagged_readings_decide")
# An outage is news for so long. After that it is shown for what it does to the saving.
_RECENT = dt.timedelta(days=31)
_MOST_OUTAGES = 3


def concerns_of(document: Record) -> dict[str, list[Record]]:
    """As figures and codes, so that the index can say them in the language of a later night."""
    alarms = document["network"]["alarms"] if document["network"] else []
    warnings = [notice for notice in document["warnings"] if notice["level"] == "warning"]
    flags = [notice for notice in warnings if notice["source"] == "run" or notice["code"] in _SERIOUS]
    if (result := document["verification"]) and result["measured_until"]:
        since = max(
            str(dt.date.fromisoformat(result["measured_until"]) - _RECENT), result["reporting_period"][0]
        )
        outages = [
            notice for notice in warnings if notice["code"] == "outage_detected" and notice["last"] >= since
        ]
        flags += [] if "flagged_stretches" in result["insufficient_because"] else outages[-_MOST_OUTAGES:]
    return {"alarms": [alarm for alarm in alarms if alarm["end"] is None], "flags": flags}


def concerns_in_words(concerns: Record, say: Language, currency: str | None) -> list[str]:
    sentences = []
    for alarm in concerns["alarms"]:
        sentence = say(f"attention.{alarm['kind']}", start=alarm["start"])
        if alarm["cost_per_day"] is not None:
            cost = money_scale(say, currency).amount(alarm["cost_per_day"], alarm["cost_per_day"])
            sentence += " " + say("attention.cost", cost=cost)
        sentences.append(sentence)
    for flag in concerns["flags"]:
        dates = (
            f"{say.period(flag['first'], flag['last'])}: "
            if flag["first"] and flag["code"] not in _SCATTERED
            else ""
        )
        sentences.append(dates + say.notice(flag))
    return sentences
