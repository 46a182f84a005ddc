"""The measured change on the side of a network that the measure does not touch."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ...features.calendar import is_within
from ...features.errors import InputError
from ...features.records import from_json
from ...features.season import HeatingSeason
from ...models.network import Network, NetworkModel, calibrate_network, extra_loss
from ...models.savings import Baseline, fit_baseline, measure_savings
from ...models.savings.metering.interval_rows import clock_days
from ...models.savings.records.baseline import BaselineSeries
from ...models.savings.records.verification import ReportingSeries
from ...models.savings.result import verification_of
from ..settings import Site
from .data import SiteData
from .frozen import FrozenBaseline


@dataclass(frozen=True)
class BaselineNetwork:
    """A site's network as its baseline period showed it. `change` is the `other_side` of that period."""

    model: NetworkModel | None = None
    consumers: Baseline | None = None
    change: pd.Series | None = None


def study_network(site: Site, data: SiteData, folder: Path) -> BaselineNetwork:
    if not (site.network and site.baseline):
        return BaselineNetwork()
    network, readings = site.network.load(folder), data.network_readings
    model = calibrate_network(network, readings, data.weather, baseline=site.baseline)
    if site.measure_side == "consumers":
        assert readings is not None
        inside = readings[is_within(readings.index.left, [site.baseline])]
        return BaselineNetwork(model, change=extra_loss(network, model, inside, data.weather))
    if site.measure_side == "network":
        consumers = _fit_consumers(site, data)
        return BaselineNetwork(model, consumers, _departures(consumers.frozen.series, consumers))
    return BaselineNetwork(model)


def later_change(
    site: Site, data: SiteData, frozen: FrozenBaseline, season: HeatingSeason | None
) -> pd.Series | None:
    """The `other_side` of the reporting period."""
    if frozen.consumers:
        result = measure_savings(
            frozen.consumers, data.delivered, data.weather, reporting=frozen.reporting, heating_season=season
        )
        return _departures(verification_of(result).series, frozen.consumers)
    if frozen.terms.measure_side != "consumers":
        return None
    assert frozen.network and frozen.description and site.network
    network = from_json(Network, {**frozen.description, "refills": site.network.refills})
    return extra_loss(network, frozen.network, data.network_readings, data.weather)


def _fit_consumers(site: Site, data: SiteData) -> Baseline:
    """The plant's model must be able to follow this one exactly, so that the errors of both cancel."""
    assert site.baseline is not None and data.weather is not None
    try:
        return fit_baseline(
            data.delivered,
            data.weather[["temperature"]],
            baseline=site.baseline,
            resolution=data.resolution,
            commodity=site.commodity,
            country=site.country,
            weekend=site.weekend,
            model="regression" if site.model == "auto" else site.model,
            exclude=site.baseline_exclude,
            heating_season=site.heating_season,
            seed=site.seed,
        )
    except InputError as error:
        found = (each for notices in data.notices.values() for each in notices)
        causes = [each.message for each in found if each.code == "consumer_meter_stopped"]
        raise InputError(" ".join(["network.consumers:", *causes, str(error)])) from None


def _departures(series: BaselineSeries | ReportingSeries, model: Baseline) -> pd.Series:
    """Measured less modelled heat. A row that was partly read stands for its whole time."""
    starts, ends = (
        pd.to_datetime(times, utc=True, format="ISO8601").tz_convert(model.plan.timezone)
        for times in (series.time, series.end)
    )
    rows = pd.DataFrame(
        {name: getattr(series, name) for name in ("measured", "baseline", "days")}, dtype=float
    )
    whole = clock_days(starts, ends, model.plan.resolution == "hourly")
    change = (rows["measured"] - rows["baseline"]) * whole / rows["days"]
    return change.set_axis(pd.IntervalIndex.from_arrays(starts, ends, closed="left"))
