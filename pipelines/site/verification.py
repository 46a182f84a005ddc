"""Measures a site's savings against its frozen baseline, on the terms of the project file."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ...features.errors import InputError
from ...features.records import as_json, from_json
from ...models.network import Network, NetworkResult, analyse_network
from ...models.network.settlement import settle_losses
from ...models.savings import SavingsResult, measure_savings
from ...models.savings.records.design import DesignSavings
from ..records.audit_trail import SideInputs
from ..settings import Site
from ..settings.values import parse_amount
from .contract_terms import adjustments_of, emission_rate, measures_of, prices_of
from .data import SiteData
from .features import with_physics
from .frozen import FrozenBaseline
from .other_side import later_change
from .switched import read_switching


def read_side_files(site: Site, folder: Path) -> SideInputs:
    """What audit files, the pipe table and a schedule give."""
    from ..audits import expected_saving_kwh

    expected = []
    for measure in site.measures:
        if measure.audit and site.base_unit != "kWh":
            raise InputError(f'measures["{measure.name}"].audit predicts heat, and this meter is for water.')
        stated = parse_amount(measure.expected_saving)[0] if measure.expected_saving else None
        expected.append(expected_saving_kwh(folder / measure.audit) if measure.audit else stated)
    network = as_json(site.network and site.network.load(folder))
    side: SideInputs = {"expected_savings": expected, "network": network}
    if site.switching:
        side["switching"] = read_switching(site, folder)
    return side


def verify_site(site: Site, data: SiteData, frozen: FrozenBaseline, side: SideInputs) -> SavingsResult:
    assert data.weather is not None
    # A season that is declared after the freeze serves the forecast alone.
    season = site.heating_season if frozen.model.plan.season else None
    group = [
        measure_savings(
            model, data.comparison[name], data.weather, reporting=frozen.reporting, heating_season=season
        )
        for name, model in frozen.comparison.items()
    ]
    typical = data.typical_weather
    return measure_savings(
        frozen.model,
        data.usage,
        with_physics(data.weather, frozen.physics),
        reporting=frozen.reporting,
        tariff=prices_of(site, frozen),
        emission_factor=emission_rate(site),
        measures=measures_of(site, side),
        adjustments=adjustments_of(site),
        missing=site.missing,
        meter_accuracy=frozen.terms.meter_accuracy,
        typical_weather=None if typical is None else with_physics(typical, frozen.physics),
        indoor_temperature=data.indoor_temperature,
        comparison_group=group or None,
        closures=[closure for closure in site.closures if str(closure[0]) > frozen.model.plan.period[1]],
        estimated=data.estimated,
        heating_season=season,
        other_side=later_change(site, data, frozen, season),
    )


def analyse_site_network(
    site: Site, data: SiteData, frozen: FrozenBaseline, side: SideInputs
) -> NetworkResult | None:
    if frozen.network is None or site.network is None or side["network"] is None:
        return None
    return analyse_network(
        from_json(Network, {**(frozen.description or side["network"]), "refills": site.network.refills}),
        frozen.network,
        data.network_readings,
        data.weather,
        reporting=frozen.reporting,
        sent_kwh=data.usage,
        delivered_kwh=data.delivered,
        price_per_kwh=prices_of(site, frozen),
        confidence=frozen.terms.confidence,
    )


def settle_site_losses(
    site: Site, network: NetworkResult, frozen: FrozenBaseline, side: SideInputs
) -> DesignSavings:
    if season := site.heating_season:
        # A network that is shut down for the summer lacks no readings then.
        daily = network.daily
        network = replace(network, daily=daily[season.contains(daily.index) | daily["loss_kwh"].notna()])
    return settle_losses(
        network,
        tariff=prices_of(site, frozen),
        emission_factor=emission_rate(site),
        measures=measures_of(site, side),
        adjustments=adjustments_of(site),
    )
