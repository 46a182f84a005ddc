"""A report's document, with the language and the units that it is shown in."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .scales import Scale, co2_scale, money_scale, shown_unit, use_scale
from .wording import Language

Record = Mapping[str, Any]


class Report:
    def __init__(self, document: Record) -> None:
        self.document, self.site = document, document["site"]
        self.factors = [factor["name"] for factor in document["audit"]["settings"].get("factors", [])]
        self.say = say = Language(document["language"], self.factors)
        self.result: Record = document["verification"] or {}
        """Empty where there is no baseline."""
        self.has_savings = bool(self.result and self.result["months"])
        self.unit = shown_unit(self.site, self.result["summary"]["use_per_day"] if self.result else 0)
        self.use = use_scale(say, *self.unit)
        self.per = {step: use_scale(say, *self.unit, per=step) for step in ("hour", "day")}
        self.money = money_scale(say, self.site["currency"])
        scales = {"money": self.money, "co2": document["co2"] and co2_scale(say, document["co2"]["interval"])}
        self.worths: dict[str, Scale] = {name: scale for name, scale in scales.items() if document[name]}
        """Money and CO2, where the saving has them."""
