"""The contract's terms in the project file, as the models take them."""

from __future__ import annotations

import datetime as dt

from ...models.savings import Adjustment, Measure, RateStep
from ..records.audit_trail import SideInputs
from ..settings import Site
from ..settings.values import parse_amount, unit_size


def prices_of(site: Site) -> list[RateStep] | None:
    """Per base unit, in order."""
    if (tariff := site.tariff) is None:
        return None
    changes = sorted((each.start, each.price) for each in tariff.changes)
    steps = [(dt.date(1900, 1, 1), tariff.price), *changes]
    return [RateStep(start, price / unit_size(tariff.per)[0]) for start, price in steps]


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
