"""A `statement.json`: what was invoiced. Fields are only ever added, with defaults."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from ...features.notices import Notice
from ...features.records import OMITTED_IF_NONE, JsonObject
from ...models.savings.records.pricing import DemandMonth
from ...models.savings.records.savings import Interval
from ...models.savings.records.screening import Verdict
from .audit_trail import SideInputs, StoreTrail

FORMAT = 1
CauseKind = Literal[
    "baseline", "readings", "adjustment", "price", "terms", "reporting_period", "other_dates", "software"
]
Hold = Literal["not_run", "no_baseline", "left_project"]
"""Why a site's saving cannot even be computed."""


@dataclass(frozen=True)
class Settled:
    """The saving of a month or a bill, or of a part of one. The dates are local, and inclusive."""

    first: str
    last: str
    savings: float
    money: float | None


@dataclass(frozen=True)
class PricedUse:
    """The adjusted baseline and the measured use that fell under one `price` for a unit of use.

    `period` names the price period, where the tariff has them.
    """

    price: float | None
    baseline: float
    measured: float
    period: str | None = field(default=None, metadata=OMITTED_IF_NONE)


@dataclass(frozen=True)
class Line(Settled):
    """Days that are settled for the first time. `money` includes that of the `demand` charges due on them."""

    by_price: list[PricedUse]
    demand: list[DemandMonth] | None = field(default=None, metadata=OMITTED_IF_NONE)


@dataclass(frozen=True)
class Cause:
    """`detail` names the series or the setting, or is the reason that the user gave."""

    kind: CauseKind
    detail: str = ""


@dataclass(frozen=True)
class TrueUp:
    """Days that were settled before. The old values include earlier true-ups."""

    first: str
    last: str
    old_savings: float
    new_savings: float
    old_money: float | None
    new_money: float | None
    causes: list[Cause]

    @property
    def savings(self) -> float:
        return self.new_savings - self.old_savings

    @property
    def money(self) -> float:
        return (self.new_money or 0.0) - (self.old_money or 0.0)


@dataclass(frozen=True)
class Basis:
    """All that a site's figures rest on. Whatever `store` and `baseline_version` name must stay there."""

    settings: JsonObject
    side_inputs: SideInputs
    baseline_version: int
    store: StoreTrail


@dataclass(frozen=True)
class VerdictSoFar:
    """Of all the time that is settled. A total has a number of `sites`."""

    verdict: Verdict
    unit: str
    savings: float
    interval: Interval
    confidence: float
    sites: int = 1


@dataclass(frozen=True)
class Recount:
    """What the totals add for a site that lies inside another for some of its days, or did so earlier.

    It was `once_inside` those sites that have ended or got a successor since, and whose days include its own.
    """

    savings: float = 0.0
    money: float = 0.0
    true_up_savings: float = 0.0
    true_up_money: float = 0.0
    savings_to_date: float = 0.0
    money_to_date: float = 0.0
    once_inside: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class SiteEntry:
    """Use is in `unit`, and is shown in `report_unit`, which is `report_unit_size` of it.

    `savings` and `money` are those of the `lines`, and what is due is `money` plus `true_up_money`. Money is
    None with no tariff. A site is `carried` if days up to the statement's date wait for a later one.
    `so_far` is None where nothing was valued. A site that lies `inside` another is left out of the totals
    for the days that the other `contains_during`, and so for those that it is `also_inside`: further
    out, or reporting at other times.
    """

    name: str
    savings: float = 0.0
    money: float | None = None
    true_up_savings: float = 0.0
    true_up_money: float | None = None
    unit: str
    currency: str | None
    report_unit: str
    report_unit_size: float
    savings_to_date: float = 0.0
    money_to_date: float | None = None
    settled_until: str | None = None
    so_far: VerdictSoFar | None = None
    carried: bool = False
    hold: Hold | None = None
    inside: str | None = None
    also_inside: list[str] | None = field(default=None, metadata=OMITTED_IF_NONE)
    contains_during: tuple[str, str] | None = field(default=None, metadata=OMITTED_IF_NONE)
    recount: Recount | None = field(default=None, metadata=OMITTED_IF_NONE)
    notices: list[Notice] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    true_ups: list[TrueUp] = field(default_factory=list)
    basis: Basis | None = None

    @property
    def recounted(self) -> SiteEntry | None:
        """The `recount` as an entry of its own, which the totals add like any other."""
        amounts = {key: x for key, x in vars(self.recount or Recount()).items() if key != "once_inside"}
        if not any(amounts.values()):
            return None
        if self.currency is None:
            amounts = {key: amount for key, amount in amounts.items() if "money" not in key}
        shown = {name: getattr(self, name) for name in ("name", "unit", "report_unit", "report_unit_size")}
        return SiteEntry(**shown, **amounts, currency=self.currency)


@dataclass(frozen=True)
class Total:
    """In one unit of use or one currency: what is `new`, the `true_up`, their sum, and all statements'."""

    unit: str
    new: float
    true_up: float
    due: float
    to_date: float


@dataclass(frozen=True)
class Totals:
    savings: list[Total]
    money: list[Total]
    so_far: list[VerdictSoFar]


@dataclass(frozen=True)
class Issued:
    """A statement by its date, and the SHA-256 of its JSON."""

    until: str
    sha256: str


@dataclass(frozen=True)
class Parties:
    client: str | None
    contractor: str | None


@dataclass(frozen=True, kw_only=True)
class Statement:
    """Every figure is unrounded. The page and the workbook are drawn from it alone."""

    format: int
    kind: Literal["statement"] = "statement"
    number: int
    until: str
    created: str
    project: str
    language: str
    simulated: bool
    parties: list[Parties]
    previous: Issued | None
    sites: list[SiteEntry]
    totals: Totals
    versions: dict[str, str]
