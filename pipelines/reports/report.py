"""A report's document, with the language and the units that it is shown in."""

from __future__ import annotations

from ...models.savings.records.savings import Savings, Valuation
from ...models.savings.records.verification import Verification
from ..records.report import ReportDocument
from .scales import Scale, co2_scale, money_scale, shown_unit, use_scale
from .wording import Language


class Report:
    """`has_savings` is false until the reporting period has a reading that counts."""

    def __init__(self, document: ReportDocument) -> None:
        self.document, self.site, result = document, document.site, document.verification
        self.factors = [factor["name"] for factor in document.audit["settings"].get("factors", [])]
        self.say = say = Language(document.language, self.factors)
        self.has_baseline, self.has_savings = result is not None, bool(result and result.months)
        self.unit = shown_unit(self.site, result.summary.use_per_day if result else 0)
        self.use = use_scale(say, *self.unit)
        self.per = {step: use_scale(say, *self.unit, per=step) for step in ("hour", "day")}
        self.money = money_scale(say, self.site.currency)
        self.valued: dict[str, Scale] = {"money": self.money} if document.money else {}
        """The scales of money and CO2, where the saving has them."""
        if document.co2:
            self.valued["co2"] = co2_scale(say, document.co2.interval)

    @property
    def result(self) -> Verification:
        """Only for a report that `has_baseline`."""
        assert self.document.verification is not None
        return self.document.verification


def valuation_of(savings: Savings, name: str) -> Valuation:
    """The money or the CO2, for a name in `Report.valued`."""
    valuation = savings.money if name == "money" else savings.co2
    assert valuation is not None
    return valuation
