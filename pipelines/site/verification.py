"""Measures a site's savings against its frozen baseline, on the terms of the project file."""

from __future__ import annotations

import datetime as dt
from pathlib import Path

from ...features.errors import InputError
from ...features.records import as_json, from_json
from ...models.network import Network, NetworkResult, analyse_network
from ...models.savings import Adjustment, Measure, RateStep, SavingsResult, measure_savings
from ..records.audit_trail import SideInputs
from ..settings import Site
from ..settings.contract import Tariff
from ..settings.values import parse_amount, unit_size
from .data import SiteData
from .features import with_physics
from .frozen import FrozenBaseline


def read_side_files(site: Site, folder: Path) -> SideInputs:
    """What audit files and the pipe table give."""
    from ..audits import expected_saving_kwh

    expected = []
    for measure in site.measures:
        if measure.audit and site.base_unit != "kWh":
            raise InputError(f'measures["{measure.name}"].audit predicts heat, and this meter is for water.')
        stated = parse_amount(measure.expected_saving)[0] if measure.expected_saving else None
        expected.append(expected_saving_kwh(folder / measure.audit) if measure.audit else stated)
    return {"expected_savings": expected, "network": as_json(site.network and site.network.load(folder))}


def verify_site(site: Site, data: SiteData, frozen: FrozenBaseline, side: SideInputs) -> SavingsResult:
    assert data.weather is not None
    group = [
        measure_savings(model, data.comparison[name], data.weather, reporting=frozen.reporting)
        for name, model in frozen.comparison.items()
    ]
    typical, emissions = data.typical_weather, site.emission_factor
    return measure_savings(
        frozen.model,
        data.usage,
        with_physics(data.weather, frozen.physics),
        reporting=frozen.reporting,
        tariff=_prices(site.tariff) if site.tariff else None,
        emission_factor=emissions.kg_co2 / unit_size(emissions.per)[0] if emissions else None,
        measures=[
            Measure(measure.name, expected, measure.cost, measure.installed)
            for measure, expected in zip(site.measures, side["expected_savings"], strict=True)
        ],
        adjustments=[
            Adjustment(
                **each.model_dump(exclude={"per_day"}),
                per_day=parse_amount(each.per_day)[0] if each.per_day else None,
            )
            for each in site.adjustments
        ],
        missing=site.missing,
        meter_accuracy=frozen.terms.meter_accuracy,
        typical_weather=None if typical is None else with_physics(typical, frozen.physics),
        indoor_temperature=data.indoor_temperature,
        comparison_group=group or None,
        closures=[closure for closure in site.closures if str(closure[0]) > frozen.model.plan.period[1]],
        estimated=data.estimated,
    )


def analyse_site_network(
    site: Site, data: SiteData, frozen: FrozenBaseline, side: SideInputs
) -> NetworkResult | None:
    if frozen.network is None or site.network is None or side["network"] is None:
        return None
    return analyse_network(
        from_json(Network, {**side["network"], "refills": site.network.refills}),
        frozen.network,
        data.network_readings,
        data.weather,
        reporting=frozen.reporting,
        sent_kwh=data.usage,
        delivered_kwh=data.delivered,
        price_per_kwh=_prices(site.tariff) if site.tariff else None,
        confidence=frozen.terms.confidence,
    )


def _prices(tariff: Tariff) -> list[RateStep]:
    """Prices per base unit, in order."""
    changes = sorted((each.start, each.price) for each in tariff.changes)
    steps = [(dt.date(1900, 1, 1), tariff.price), *changes]
    return [RateStep(start, price / unit_size(tariff.per)[0]) for start, price in steps]
