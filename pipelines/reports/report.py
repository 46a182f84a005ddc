"""A report's document, with the language and the units that it is shown in."""

from __future__ import annotations

from ...models.savings.records.design import DesignSavings
from ...models.savings.records.savings import Savings, Valuation
from ...models.savings.records.verification import Verification
from ..records.report import ReportDocument
from .scales import Scale, co2_scale, money_scale, shown_unit, use_scale
from .wording import Language


class Report:
    """`has_savings` is false until its `outcome` has a reading that counts."""

    def __init__(self, document: ReportDocument) -> None:
        self.document, self.site, result = document, document.site, document.outcome
        self.factors = [factor["name"] for factor in document.audit["settings"].get("factors", [])]
        self.say = say = Language(document.language, self.factors)
        self.has_outcome, self.has_savings = result is not None, bool(result and result.months)
        self.is_test_running = document.design == "switched" and bool(document.provisional)
        self.wording = "measured_losses" if document.design == "losses" else document.design
        """The table of the catalogue with the sentences of a design that rests on no baseline."""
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
        """The meter against its baseline, for a report that has one."""
        assert self.document.verification is not None
        return self.document.verification

    @property
    def design_savings(self) -> DesignSavings:
        assert self.document.design_savings is not None
        return self.document.design_savings

    @property
    def outcome(self) -> DesignSavings | Verification:
        """What the verdict rests on, for a report that `has_outcome`."""
        return self.document.design_savings or self.result


def valuation_of(savings: Savings | DesignSavings, name: str) -> Valuation:
    """The money or the CO2, for a name in `Report.valued`."""
    valuation = savings.money if name == "money" else savings.co2
    assert valuation is not None
    return valuation
