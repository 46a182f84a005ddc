"""A verification, a plan or a check of a baseline, straight from readings. Nothing is stored or frozen."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...features.errors import InputError, InsufficientDataError
from ...features.notices import Notice
from ...models.network.planning import network_loss
from ...models.savings import Calibration, Sufficiency, check_sufficiency
from ...models.savings.planning.designs import plan_designs
from ...models.savings.planning.result import DesignPlan
from ...models.savings.uncertainty.intervals import MONTH_DAYS
from ..ingest import Readings
from ..records.audit_trail import InputTrail
from ..records.report import ProjectHeader, ReportDocument
from ..settings import Site
from .baselines import baseline_unfinished, fit_site_baseline, prepare_to_freeze
from .data import SiteData
from .datasets import METER
from .document import Findings, build_document
from .other_side import study_network
from .verification import read_side_files


@dataclass(frozen=True)
class PlanTerms:
    """What a plan is asked. The saving is a `share` of use, or an amount `per_year` in the base unit.

    `start` and `months` are by default the site's reporting period, or else the year after its history.
    """

    share: float | None = None
    per_year: float | None = None
    start: dt.date | None = None
    months: int | None = None
    sites: int = 10
    switchable: bool = True
    weeks: int | None = None
    block_days: int | None = None
    washout_days: int | None = None


def data_of_readings(site: Site, readings: Mapping[str, Readings]) -> SiteData:
    """The cleaned series. `readings` are by dataset."""
    frames = {name: each.frame for name, each in readings.items()}
    notices = {name: each.notices for name, each in readings.items()}
    return SiteData(site, frames, notices, readings[METER].unit, readings[METER].decisions)


def verify_readings(
    site: Site,
    readings: Mapping[str, Readings],
    *,
    language: str,
    compare: Sequence[str] = (),
    flags: Sequence[Notice] = (),
    built_in: Calibration | None = None,
    simulated: bool = False,
) -> ReportDocument:
    """The report. `readings` are by dataset, and the site's paths are absolute."""
    data = data_of_readings(site, readings)
    frozen = prepare_to_freeze(site, data, Path(), compare, built_in)
    inputs: dict[str, InputTrail] = {
        name: {"files": [{"name": file, "sha256": sha256} for file, sha256 in each.files.items()]}
        for name, each in readings.items()
    }
    header = ProjectHeader(site.name, language, simulated)
    findings = Findings(site, data, frozen, read_side_files(site, Path()))
    return build_document(header, site, data, findings, flags=flags, audit={"inputs": inputs})


def baseline_sufficiency(site: Site, data: SiteData, folder: Path) -> Sufficiency:
    """Whether the baseline period has enough data. Nothing is fitted for good."""
    assert site.baseline is not None and data.weather is not None
    has_side = site.measure_side and not baseline_unfinished(site, data)
    return check_sufficiency(
        data.usage,
        data.weather,
        baseline=site.baseline,
        resolution=data.resolution,
        commodity=site.commodity,
        exclude=site.baseline_exclude,
        estimated=data.estimated,
        country=site.country,
        closures=site.closures,
        weekend=site.weekend,
        heating_season=site.heating_season,
        other_side=study_network(site, data, folder).change if has_side else None,
        zero_is_missing=data.zero_is_missing,
    )


def plan_site(site: Site, data: SiteData, folder: Path, terms: PlanTerms) -> DesignPlan:
    """Compares the designs, with the site's baseline period as its history."""
    if data.weather is None or "temperature" not in data.weather:
        raise InputError(
            f"{site.name} has no weather yet. Give it a `weather` file, or run the project once."
        )
    assert site.baseline is not None
    start, months = terms.start, 12
    if site.reporting and site.reporting[0] > site.baseline[1]:
        first, last = site.reporting
        start, months = start or first, max(round(((last - first).days + 1) / MONTH_DAYS), 1)
    frozen = loss = None
    try:
        frozen = fit_site_baseline(site, data, folder, compare=())
    except InsufficientDataError:
        # A switched test needs no baseline, but a network's losses must not just vanish from the table.
        if site.network:
            raise
    if frozen and frozen.network and site.network:
        network = site.network.load(folder)
        loss = network_loss(network, frozen.network, data.network_readings, data.weather)
    plan = plan_designs(
        data.usage,
        data.weather,
        expected_saving=terms.share,
        expected_per_year=terms.per_year,
        commodity=site.commodity,
        country=site.country,
        confidence=site.confidence,
        history=site.baseline,
        start=start,
        months=months if terms.months is None else terms.months,
        sites=terms.sites,
        switchable=terms.switchable,
        weeks=terms.weeks,
        block_days=terms.block_days,
        washout_days=terms.washout_days,
        meter_accuracy=site.meter.accuracy,
        factors=[factor.name for factor in site.factors],
        closures=site.closures,
        exclude=site.baseline_exclude,
        weekend=site.weekend,
        estimated=data.estimated,
        zero_is_missing=data.zero_is_missing,
        baseline=frozen.model if frozen else None,
        network_loss=loss,
        heating_season=site.heating_season,
    )
    read = [notice for found in data.notices.values() for notice in found]
    return replace(plan, warnings=read + plan.warnings)
