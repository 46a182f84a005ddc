"""What somebody should act on. A site's page says it first, and the index is ordered by it."""

from __future__ import annotations

from .report import Record
from .scales import money_scale
from .wording import Language

# Notices about the saving that change what it means.
_SERIOUS = ("colder_rooms", "g14_decides")


def concerns_of(document: Record) -> dict[str, list[Record]]:
    """As figures and codes, so that the index can say them in the language of a later night."""
    alarms = document["network"]["alarms"] if document["network"] else []
    return {
        "alarms": [alarm for alarm in alarms if alarm["end"] is None],
        "flags": [
            notice
            for notice in document["warnings"]
            if notice["level"] == "warning" and (notice["source"] == "run" or notice["code"] in _SERIOUS)
        ],
    }


def concerns_in_words(concerns: Record, say: Language, currency: str | None) -> list[str]:
    sentences = []
    for alarm in concerns["alarms"]:
        sentence = say(f"attention.{alarm['kind']}", start=alarm["start"])
        if alarm["cost_per_day"] is not None:
            cost = money_scale(say, currency).amount(alarm["cost_per_day"], alarm["cost_per_day"])
            sentence += " " + say("attention.cost", cost=cost)
        sentences.append(sentence)
    return list(dict.fromkeys([*sentences, *map(say.notice, concerns["flags"])]))
