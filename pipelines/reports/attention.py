"""What somebody should act on. A site's page says it first, and the index is ordered by it."""

from __future__ import annotations

from .report import Record
from .scales import money_scale
from .wording import Language

# Notices about the saving that change what it means.
_SERIOUS = ("colder_rooms", "g14_decides", "outage_detected")


def concerns_of(document: Record) -> dict[str, list[Record]]:
    """As figures and codes, so that the index can say them in the language of a later night."""
    alarms = document["network"]["alarms"] if document["network"] else []
    start = document["verification"]["reporting_period"][0] if document["verification"] else ""
    flags: dict[str, Record] = {}
    for notice in document["warnings"]:
        serious = notice["code"] in _SERIOUS and (notice["last"] or start) >= start
        if notice["level"] == "warning" and (notice["source"] == "run" or serious):
            # Repeats of one finding are said once, from the first to the last.
            flags[notice["message"]] = {**flags.get(notice["message"], notice), "last": notice["last"]}
    return {"alarms": [alarm for alarm in alarms if alarm["end"] is None], "flags": list(flags.values())}


def concerns_in_words(concerns: Record, say: Language, currency: str | None) -> list[str]:
    sentences = []
    for alarm in concerns["alarms"]:
        sentence = say(f"attention.{alarm['kind']}", start=alarm["start"])
        if alarm["cost_per_day"] is not None:
            cost = money_scale(say, currency).amount(alarm["cost_per_day"], alarm["cost_per_day"])
            sentence += " " + say("attention.cost", cost=cost)
        sentences.append(sentence)
    for flag in concerns["flags"]:
        dates = f"{say.period(flag['first'], flag['last'])}: " if flag["first"] else ""
        sentences.append(dates + say.notice(flag))
    return sentences
