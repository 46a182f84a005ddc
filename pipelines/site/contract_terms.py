"""The contract's terms in the project file, as the models take them."""

from __future__ import annotations

import datetime as dt

from ...features.errors import InputError
from ...models.savings import Adjustment, Measure, PriceSchedule, RateStep
from ...models.savings.tariff import Tariff, require_daily_prices, require_resolution, too_fine_for
from ..records.audit_trail import SideInputs
from ..settings import Site
from ..settings.values import parse_amount, unit_size
from .data import SiteData
from .frozen import Frozen, FrozenBaseline
from .frozen_terms import REBASELINE


def prices_of(site: Site, frozen: Frozen | None = None) -> Tariff | None:
    """Per base unit, and per kW. Workdays and holidays are those that were frozen."""
    if (tariff := site.tariff) is None:
        return None
    changes, (size, base) = sorted(tariff.changes, key=lambda each: each.start), unit_size(tariff.per)
    if base != site.base_unit:
        assert site.fuel_kwh_m3
        size *= site.fuel_kwh_m3

    def steps(first: float, name: str | None, size: float) -> list[RateStep]:
        later = [(each.start, each.prices.get(name) if name else each.price) for each in changes]
        dated = [(dt.date(1900, 1, 1), first), *later]
        return [RateStep(start, price / size) for start, price in dated if price is not None]

    if not (tariff.periods or tariff.demand_charges):
        return steps(tariff.price, None, size)
    calendar = frozen.terms if frozen else site
    return PriceSchedule(
        steps(tariff.price, None, size),
        [each.at(steps(each.price, each.name, size)) for each in tariff.periods],
        [each.at(steps(each.price_per_kw, each.name, 1.0)) for each in tariff.demand_charges],
        calendar.country,
        calendar.weekend,
    )


def require_tariff_fits(site: Site, data: SiteData, frozen: Frozen | None = None) -> None:
    """Refuses prices that are finer than the site's savings. With no `frozen`, it goes by the settings."""
    tariff, design = prices_of(site, frozen), (frozen.terms if frozen else site).design
    if design != "before_after":
        require_daily_prices(tariff, design)
    if isinstance(frozen, FrozenBaseline):
        if found := too_fine_for(tariff, resolution := frozen.model.plan.resolution):
            raise InputError(
                f"The tariff's {found[0]!r} needs {found[1]} savings, and the frozen baseline is "
                f'{resolution}. Set resolution = "{found[1]}", and make a new baseline with `{REBASELINE}`.'
            )
    elif site.baseline:
        require_resolution(tariff, data.resolution)


def emission_rate(site: Site) -> float | None:
    emissions = site.emission_factor
    return emissions.kg_co2 / unit_size(emissions.per)[0] if emissions else None


def measures_of(site: Site, side: SideInputs) -> list[Measure]:
    return [
        Measure(measure.name, expected, measure.cost, measure.installed)
        for measure, expected in zip(site.measures, side["expected_savings"], strict=True)
    ]


def adjustments_of(site: Site) -> list[Adjustment]:
    return [
        Adjustment(
            **each.model_dump(exclude={"per_day"}),
            per_day=parse_amount(each.per_day)[0] if each.per_day else None,
        )
        for each in site.adjustments
    ]
