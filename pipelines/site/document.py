"""The JSON of a report. The page and the workbook are drawn from it alone."""

from __future__ import annotations

import datetime as dt
import platform
from collections.abc import Mapping, Sequence
from functools import cache, cached_property
from importlib import metadata

from ...features.notices import Notice
from ...features.records import JsonObject, as_stored, from_json
from ...models.network import NetworkResult
from ...models.savings.records.design import DesignSavings
from ...models.savings.records.verification import Verification
from ...models.savings.result import verification_of
from ..records.audit_trail import InputTrail, SideInputs, StoreTrail
from ..records.forecast import ForecastSection
from ..records.package import LIBRARIES
from ..records.report import (
    FORMAT,
    HEADLINE,
    AgreedPlan,
    MeasureDescription,
    MeterDescription,
    ProjectHeader,
    ReportDocument,
    ScoreWithoutPhysics,
    SiteDescription,
    SourcedNotice,
    StrongerDesigns,
)
from ..settings import Site
from ..settings.values import unit_size
from ..store.site import SiteStore
from .contract_terms import require_tariff_fits
from .data import SiteData
from .datasets import datasets_of
from .frozen import Frozen, FrozenBaseline, FrozenTest
from .stronger_designs import stronger_designs
from .switched import verify_test
from .verification import analyse_site_network, screen_parts, settle_site_losses, verify_site


class Findings:
    """What the frozen terms say of the data: the saving by the site's design, and a network's losses."""

    def __init__(self, site: Site, data: SiteData, frozen: Frozen | None, side: SideInputs) -> None:
        self.frozen, self.side, self._data = frozen, side, data
        self.design = frozen.terms.design if frozen else site.design
        self.verification: Verification | None = None
        self.network: NetworkResult | None = None
        self.design_savings: DesignSavings | None = None
        if frozen:
            require_tariff_fits(site, data, frozen)
        if isinstance(frozen, FrozenTest):
            self.design_savings = verify_test(site, data, frozen, side)
        elif isinstance(frozen, FrozenBaseline):
            self.verification = verification_of(verify_site(site, data, frozen, side))
            self.network = analyse_site_network(site, data, frozen, side)
            if self.network and self.design == "losses":
                self.design_savings = settle_site_losses(site, self.network, frozen, side)
        if frozen and self.design_savings:
            self.design_savings = screen_parts(self.design_savings, site, data, frozen)
        elif frozen and self.verification:
            self.verification = screen_parts(self.verification, site, data, frozen)

    @property
    def outcome(self) -> DesignSavings | Verification | None:
        """The result that gives the verdict."""
        return self.design_savings or self.verification

    @cached_property
    def stronger(self) -> StrongerDesigns | None:
        """Found once, as a night writes its report twice."""
        if self.verification and isinstance(self.frozen, FrozenBaseline) and not self.design_savings:
            return stronger_designs(self.verification, self.network, self.frozen, self._data)
        return None


def build_document(
    header: ProjectHeader,
    site: Site,
    data: SiteData,
    findings: Findings,
    *,
    forecast: ForecastSection | None = None,
    flags: Sequence[Notice] = (),
    audit: StoreTrail,
) -> ReportDocument:
    verification, frozen, network = findings.verification, findings.frozen, findings.network
    outcome, stronger = findings.outcome, findings.stronger
    figures: JsonObject = dict.fromkeys(HEADLINE) | (vars(outcome) if outcome else {})
    keys = {dataset.name: dataset.key for dataset in datasets_of(site)}
    sources: dict[str, Sequence[Notice]] = {
        "run": flags,
        "savings": outcome.warnings if outcome else [],
        "cross_check": verification.warnings if verification and findings.design_savings else [],
        "losses": network.notices if network else [],
        "forecast": [from_json(Notice, each) for each in forecast["forecast"]["notices"]] if forecast else [],
        **{keys.get(name, name): found for name, found in data.notices.items()},
    }
    without_physics = frozen.without_physics if isinstance(frozen, FrozenBaseline) else None
    scores = without_physics.frozen.contest if without_physics else None
    document = ReportDocument(
        format=FORMAT,
        created=dt.datetime.now(dt.UTC).isoformat(timespec="seconds"),
        **vars(header),
        site=describe_site(site, data, findings.frozen),
        unit=site.base_unit,
        **{name: figures[name] for name in HEADLINE},
        design=findings.design,
        design_savings=findings.design_savings,
        stronger_designs=stronger,
        warnings=[
            SourcedNotice(**vars(notice), source=source)
            for source, found in sources.items()
            for notice in found
        ],
        verification=verification,
        without_physics=[ScoreWithoutPhysics(each.name, each.metrics) for each in scores] if scores else None,
        network=network.to_dict() if network else None,
        forecast=forecast,
        audit={
            **audit,
            "seed": site.seed,
            "settings": site.model_dump(mode="json", exclude_defaults=True),
            "side_inputs": findings.side,
            "baseline_version": frozen.version if frozen and frozen.version else None,
            "baseline_history": frozen.history if frozen else [],
            "versions": versions(),
        },
    )
    return as_stored(document)


def store_trail(
    store: SiteStore, revisions: Mapping[str, int], baseline: int | None, forecaster: int | None
) -> StoreTrail:
    """Pins the store as it stood: the readings at their revisions, and these versions of the two models."""
    inputs: dict[str, InputTrail] = {}
    for name, number in revisions.items():
        log = store.readings(name)
        inputs[name] = {"revision": number, "values_sha256": log.digest(number), "files": log.files(number)}
    return {
        "inputs": inputs,
        "baseline_sha256": store.sha256("baselines", baseline) if baseline else None,
        "forecaster_version": forecaster,
        "forecaster_sha256": store.sha256("forecasters", forecaster) if forecaster else None,
    }


@cache
def versions() -> dict[str, str]:
    installed = {name: metadata.version(name) for name in ("meterproof", *LIBRARIES)}
    return installed | {"python": platform.python_version()}


def describe_site(site: Site, data: SiteData, frozen: Frozen | None = None) -> SiteDescription:
    accuracy = frozen.terms.meter_accuracy if frozen else site.meter.accuracy
    option = "B" if (frozen.terms if frozen else site).design == "losses" else site.plan.option
    shown = site.report_unit or data.meter_unit or site.base_unit
    too_small = not site.report_unit and shown in ("Wh", "J", "kJ", "Btu", "kcal")
    if unit_size(shown)[1] != site.base_unit or too_small:
        shown = site.base_unit
    return SiteDescription(
        **site.model_dump(mode="json", include={"name", "commodity", "timezone", "country"}),
        plan=AgreedPlan(option, **site.plan.model_dump(exclude={"option"})),
        report_unit=shown,
        report_unit_size=unit_size(shown)[0],
        report_unit_chosen=site.report_unit is not None,
        currency=site.tariff.currency if site.tariff else None,
        meter=MeterDescription(site.meter.name, site.meter.origins, accuracy),
        measures=[MeasureDescription(**measure.model_dump(mode="json")) for measure in site.measures],
        metered_from=data.usage.index.left.min().isoformat(),
        metered_until=data.metered_until.isoformat(),
    )
