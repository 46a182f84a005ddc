"""Measures a site's savings against its frozen baseline, on the terms of the project file."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ...features.errors import InputError
from ...features.part_faults import fault_sizes, use_by_date
from ...features.records import as_json, from_json
from ...models.network import Network, NetworkResult, analyse_network
from ...models.network.settlement import settle_losses
from ...models.savings import SavingsResult, measure_savings
from ...models.savings.records.design import DesignSavings
from ...models.savings.screening.parts import Outcome, with_part_faults
from ..records.audit_trail import SideInputs
from ..settings import Site
from ..settings.values import parse_amount, parse_period
from .contract_terms import adjustments_of, emission_rate, measures_of, prices_of
from .data import SiteData
from .features import with_physics
from .frozen import Frozen, FrozenBaseline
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


def screen_parts(outcome: Outcome, site: Site, data: SiteData, frozen: Frozen) -> Outcome:
    """Looks for faults in each meter of a sum, on the days that count and that the user has not declared."""
    if not data.parts:
        return outcome
    total = use_by_date(data.usage).dropna()
    days = total.index
    period = parse_period(outcome.period if isinstance(outcome, DesignSavings) else outcome.reporting_period)
    later = _within(days, [period]).difference(
        _within(days, [(each.start, each.end or dt.date.max) for each in site.adjustments if each.exclude])
    )
    if isinstance(frozen, FrozenBaseline):
        before = _within(days, [parse_period(frozen.terms.baseline)])
        before = before.difference(_within(days, map(parse_period, frozen.terms.baseline_exclude)))
        counted = before.union(later)
    else:
        # A switched test has no baseline, so its parts are judged by the days before it.
        before, counted = days[days.date < period[0]], later
    real = [(each.start, each.end or dt.date.max) for each in site.adjustments if each.fraction == 0]
    counted = counted.difference(_within(days, real))
    # No use is expected of a site that is closed, or whose heating is off.
    resting, season = _within(days, site.closures), site.heating_season
    resting = resting.union(days[~season.contains(days) & season.covers(days)]) if season else resting
    sizes = {}
    for part in data.parts:
        found = fault_sizes(part.counted, before, resting)
        sizes[part.name] = found[found.index.isin(counted)]
    return with_part_faults(outcome, sizes, float(total[before if len(before) else days].abs().mean()))


def _within(days: pd.DatetimeIndex, periods: Iterable[tuple[dt.date, dt.date]]) -> pd.DatetimeIndex:
    dates, inside = days.date, np.zeros(len(days), dtype=bool)
    for first, last in periods:
        inside |= (dates >= first) & (dates <= last)
    return days[inside]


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
