"""A report's document, with the language and the units that it is shown in."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .scales import co2_scale, money_scale, shown_unit, use_scale
from .wording import Language

Record = Mapping[str, Any]


class Report:
    def __init__(self, document: Record) -> None:
        self.document, self.site = document, document["site"]
        self.say = say = Language(document["language"])
        self.result: Record = document["verification"] or {}
        """Empty where there is no baseline."""
        self.has_savings = bool(self.result and self.result["months"])
        self.unit = shown_unit(self.site, document["baseline"] or 0)
        self.use = use_scale(say, *self.unit)
        self.per = {step: use_scale(say, *self.unit, per=step) for step in ("hour", "day")}
        self.money = money_scale(say, self.site["currency"])
        self.co2 = co2_scale(say, document["co2"]["interval"] if document["co2"] else [0])
