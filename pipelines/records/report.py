"""A site's `report.json`. `python -m meterproof.pipelines.records.report` prints its JSON Schema."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Literal

from pydantic import TypeAdapter

from ...features.notices import Notice
from ...models.network.report import NetworkReport
from ...models.savings.records.design import Design, DesignSavings
from ...models.savings.records.savings import Interval, Valuation
from ...models.savings.records.screening import Verdict
from ...models.savings.records.verification import Verification
from .audit_trail import AuditTrail
from .forecast import ForecastSection

FORMAT = 1
HEADLINE = (
    *("savings", "savings_fraction", "interval", "g14_interval", "calibrated_interval", "confidence"),
    *("measured", "baseline", "money", "co2", "model", "resolution", "verdict", "provisional"),
)
"""The fields of a report that repeat those of its `outcome`."""


@dataclass(frozen=True)
class ProjectHeader:
    """What every report says of its project."""

    project: str
    language: str
    simulated: bool


@dataclass(frozen=True, kw_only=True)
class SourcedNotice(Notice):
    """A notice, with the stage or the series that raised it."""

    source: str


@dataclass(frozen=True)
class AgreedPlan:
    """The M&V plan's IPMVP option, measurement boundary, static factors and parties."""

    option: Literal["B", "C"]
    boundary: str | None
    static_factors: list[str]
    client: str | None
    contractor: str | None


@dataclass(frozen=True)
class MeterDescription:
    """The meter. `accuracy` is its stated limit of error, as a fraction."""

    name: str | None
    file: str
    accuracy: float


@dataclass(frozen=True)
class MeasureDescription:
    """A measure, as the project file states it."""

    name: str
    installed: str | None
    expected_saving: str | None
    audit: str | None
    cost: float | None


@dataclass(frozen=True)
class SiteDescription:
    """The site. Pages show use in `report_unit`, which is `report_unit_size` of the report's `unit`."""

    timezone: str
    country: str | None
    plan: AgreedPlan
    name: str
    commodity: str
    report_unit: str
    report_unit_size: float
    report_unit_chosen: bool
    currency: str | None
    meter: MeterDescription
    measures: list[MeasureDescription]
    metered_from: str
    metered_until: str


@dataclass(frozen=True)
class ScoreWithoutPhysics:
    """A baseline model's cross-validated errors when it is not given the network's losses."""

    name: str
    metrics: dict[str, float | None]


@dataclass(frozen=True)
class StrongerDesigns:
    """What would prove a saving of the estimated size nine times in ten, where this design did not.

    Attributes
    ----------
    switched_weeks : int or None
        The length of a switched test. None if none would do, or it `needs_daily_readings`.
    sites : int or None
        The number of like sites, settled together. None if no number would do.
    losses : bool
        Whether the network's measured losses prove it already.
    """

    switched_weeks: int | None
    needs_daily_readings: bool
    sites: int | None
    losses: bool


@dataclass(frozen=True)
class ReportDocument:
    """Every figure of a site's report, unrounded. The page and the workbook are drawn from it alone.

    Use is in `unit`, money in `site.currency`, and CO2 in kg. The fields from `savings` to `provisional`
    repeat those of `verification`, or of `design_savings` where the `design` is "switched" or "losses". They
    are null where that lacks them, or there is neither. Later releases may add keys.
    """

    format: int
    created: str
    project: str
    language: str
    simulated: bool
    site: SiteDescription
    unit: str
    savings: float | None
    savings_fraction: float | None
    interval: Interval | None
    g14_interval: Interval | None
    calibrated_interval: Interval | None
    confidence: float | None
    measured: float | None
    baseline: float | None
    money: Valuation | None
    co2: Valuation | None
    model: str | None
    resolution: str | None
    verdict: Verdict | None
    provisional: bool | None
    warnings: list[SourcedNotice]
    verification: Verification | None
    without_physics: list[ScoreWithoutPhysics] | None
    network: NetworkReport | None
    forecast: ForecastSection | None
    audit: AuditTrail
    design: Design = "before_after"
    design_savings: DesignSavings | None = None
    stronger_designs: StrongerDesigns | None = None

    @property
    def outcome(self) -> DesignSavings | Verification | None:
        """What the verdict and the money rest on."""
        return self.design_savings or self.verification

    @property
    def period(self) -> tuple[str, str]:
        """That of the `outcome`: the reporting period, or a switched test's."""
        if self.design_savings:
            return self.design_savings.period
        assert self.verification is not None
        return self.verification.reporting_period


def json_schema() -> str:
    """The text of docs/report.schema.json."""
    schema = TypeAdapter(ReportDocument).json_schema(mode="serialization")
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json.dumps(dialect | schema, indent=1, ensure_ascii=False)


if __name__ == "__main__":
    print(json_schema())
