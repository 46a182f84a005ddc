"""A site's cleaned series, as the models take them."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...features.calendar import period_bounds
from ...features.errors import InputError
from ...features.grid import (
    DAY,
    HOUR,
    Resolution,
    Step,
    grid_edges,
    interval_bounds,
    native_resolution,
    usage_on_grid,
)
from ...features.notices import Notice
from ...features.quality import clean_usage, clean_weather
from ...features.timers import timer_zeros
from ...models.baselines.conditions import is_daytime
from ...models.network.stopped_meters import without_stops
from ...models.savings.metering.period_rows import default_resolution
from ..ingest.cells.registers import Term
from ..ingest.series.meter_sums import MeterPart, MeterSum, sum_meters
from ..settings import Site
from ..store.site import SiteStore
from .datasets import (
    COMPARISON,
    CONSUMER,
    INDOOR,
    METER,
    NETWORK,
    SUPPLY_PLAN,
    SUPPLY_TEMPERATURE,
    TYPICAL,
    WEATHER,
    WEATHER_FORECAST,
    datasets_of,
    factor_dataset,
    is_replaced_whole,
    part_dataset,
)


@dataclass(frozen=True)
class SummedMeter:
    """One meter of a sum, the first included. `counted` is `as_read` less the zeros that stand for gaps."""

    name: str
    dataset: str
    as_read: pd.Series
    counted: pd.Series


class SiteData:
    """Cleans the frames that were read, by dataset. `notices` are by dataset too.

    `usage` is the site's meter, with its parts added and taken off, and `estimated` marks its estimates.
    `counters` names the datasets that were read from a counter. A lone meter has no `parts`.
    """

    def __init__(
        self,
        site: Site,
        frames: Mapping[str, pd.DataFrame],
        notices: Mapping[str, Sequence[Notice]],
        meter_unit: str | None,
        meter_decisions: Mapping[str, str] | None = None,
        counters: Collection[str] = (),
    ) -> None:
        self._site, self._frames, self.meter_unit = site, frames, meter_unit
        self._counters = {*counters, METER} if _is_counter(meter_decisions or {}) else set(counters)
        self.notices = {name: list(notices.get(name, [])) for name in frames}
        self.ends = {name: frame.index.right.max() for name, frame in frames.items()}
        self.parts: list[SummedMeter] = []
        if site.meter.parts:
            total = self._sum_of_parts()
            self.usage, self.estimated = total.usage, total.estimated
            self.metered_until: pd.Timestamp = self.usage.index.right.max()
        else:
            self.usage, self.estimated = self._meter(METER), self._estimated(METER)
            self.metered_until = self.ends[METER]
        self.weather = self._drivers()
        self.weather_forecast = self._temperature(WEATHER_FORECAST)
        self.typical_weather = self._temperature(TYPICAL)
        indoor = self._temperature(INDOOR)
        self.indoor_temperature = None if indoor is None else indoor["temperature"]
        self.network_readings = frames.get(NETWORK)
        # A network's own readings serve only with a plan: without one, they would only flatter the contest.
        supply = frames.get(SUPPLY_TEMPERATURE, self.network_readings if site.supply_plan else None)
        self.supply_c, self.supply_plan = (
            None if frame is None else _by_start(frame["supply_c"])
            for frame in (supply, frames.get(SUPPLY_PLAN))
        )
        self.delivered = _delivered([self._consumer(name) for name in frames if name.startswith(CONSUMER)])
        self.comparison = {name: self._meter(name) for name in frames if name.startswith(COMPARISON)}

    @property
    def resolution(self) -> Resolution:
        """The baseline's: as set, or else days where the baseline period's readings allow."""
        assert self._site.baseline is not None
        return self._site.resolution or default_resolution(self.usage, self._site.baseline)

    @property
    def zero_is_missing(self) -> bool | None:
        return self.zeros_missing_if(self._site.meter.zero_is_missing)

    def zeros_missing_if(self, stated: bool | None) -> bool | None:
        """As stated. A counter that stands still catches up later, so its zeros are no gaps.

        Nor are a sum's: those of each part were judged before it was added.
        """
        return False if self._site.meter.parts or (stated is None and METER in self._counters) else stated

    @property
    def _baseline_end(self) -> pd.Timestamp | None:
        return period_bounds(self._site.baseline, self._site.timezone)[1] if self._site.baseline else None

    def _estimated(self, name: str) -> pd.Series | None:
        readings = self._frames[name]
        return readings["estimated"] > 0 if "estimated" in readings else None

    def _sum_of_parts(self) -> MeterSum:
        meter = self._site.meter
        parts = [self._part(METER, Term(meter.title), meter.zero_is_missing)]
        for sign, part in meter.parts:
            stated = meter.zero_is_missing if part.zero_is_missing is None else part.zero_is_missing
            parts.append(self._part(part_dataset(part), Term(part.title, sign), stated))
        total = sum_meters(parts, self._baseline_end)
        if total.usage.empty:
            spans = "; ".join(
                f"{part.term.name} has {part.usage.count():,} from {part.usage.index.left.min():%Y-%m-%d} "
                f"to {part.usage.index.right.max():%Y-%m-%d}"
                for part in parts
            )
            found = (each for notices in self.notices.values() for each in notices)
            zeros = "".join(f" {each.message}" for each in found if each.code == "part_zeros_missing")
            raise InputError(f"meter: there is no interval in which every part has readings: {spans}.{zeros}")
        self.notices[METER] += total.notices
        return total

    def _part(self, name: str, term: Term, zero_is_missing: bool | None) -> MeterPart:
        """Blanks the zeros that stand for gaps, by a lone meter's rule. In the sum they would not show."""
        usage = self._meter(name)
        gaps = (usage == 0).to_numpy()
        if zero_is_missing is None and self._site.commodity == "electricity" and name not in self._counters:
            gaps = gaps & ~timer_zeros(usage.index.left, usage.index.right, usage.to_numpy())
        elif not zero_is_missing:
            gaps = np.zeros_like(gaps)
        if gaps.any():
            message = (
                f"Zeros of {term.name} were taken as missing, and so is the sum there. "
                "If they are real, set its `zero_is_missing` to false."
            )
            self.notices[name].append(
                Notice.at("part_zeros_missing", message, usage.index.left[gaps], part=term.name)
            )
        self.parts.append(SummedMeter(term.name, name, usage, usage.mask(gaps)))
        return MeterPart(term, self.parts[-1].counted, self._estimated(name))

    def _meter(self, name: str) -> pd.Series:
        frame, site = self._frames[name], self._site
        column = "volume_m3" if self._site.base_unit == "m3" else "energy_kwh"
        usage, found = clean_usage(
            frame[column],
            commodity=site.commodity,
            baseline_end=self._baseline_end,
            season=site.heating_season,
        )
        self.notices[name] += found
        return usage

    def _consumer(self, name: str) -> pd.Series:
        usage, site = self._meter(name), self._site
        if site.measure_side != "network" or not site.baseline or self.weather is None:
            return usage
        key = next((each.key for each in datasets_of(site) if each.name == name), name)
        air_c = self.weather.get("temperature", pd.Series(np.nan, self.weather.index))
        usage, found = without_stops(usage, key, self.usage, air_c, site.baseline, site.heating_season)
        self.notices[name] += found
        return usage

    def _temperature(self, name: str) -> pd.DataFrame | None:
        if name not in self._frames:
            return None
        frame, found = clean_weather(self._frames[name])
        self.notices[name] += found
        return _by_start(frame["temperature"]).to_frame()

    def _drivers(self) -> pd.DataFrame | None:
        """Temperature and the declared factors, each at its own spacing."""
        temperature = self._temperature(WEATHER)
        columns = [] if temperature is None else [temperature["temperature"]]
        for factor in self._site.factors:
            values = self._frames[factor_dataset(factor.name)]["factor"]
            columns.append(_by_start(_per_day(values) if factor.total else values).rename(factor.name))
        return pd.concat(columns, axis=1, sort=True) if columns else None


def load_data(site: Site, store: SiteStore, revisions: Mapping[str, int]) -> SiteData:
    """The site's data as it stood at the given revisions."""
    frames, notices = {}, {}
    for name, revision in revisions.items():
        log = store.readings(name)
        frames[name], notices[name] = log.frame(site.timezone, revision), log.notices(revision)
        if frames[name].empty:
            raise InputError(f"Every stored value of {name} has been withdrawn. Check its file.")
        corrected = log.corrected_times(revision)
        if len(corrected) and not is_replaced_whole(name):
            message = "Stored readings were corrected or withdrawn by a later file. The store keeps both."
            times = corrected.tz_convert(site.timezone)
            notices[name].append(Notice.at("readings_corrected", message, times, "info"))
    read = {name: store.readings(name).revisions[revision - 1] for name, revision in revisions.items()}
    counters = [name for name, each in read.items() if _is_counter(each["decisions"])]
    return SiteData(site, frames, notices, read[METER]["unit"], counters=counters)


def _is_counter(decisions: Mapping[str, str]) -> bool:
    return decisions.get("values") == "counter reads"


def _per_day(totals: pd.Series) -> pd.Series:
    """Totals as a rate, so that months of unequal length compare. A day of 23 or 25 hours is one day."""
    days = totals.index.length / DAY
    return totals / np.where(totals.index.length >= DAY - HOUR, np.round(days), days)


def _by_start(values: pd.Series) -> pd.Series:
    """Values by their start, at one spacing: a slower one is repeated on each of its days or hours."""
    index, usual = values.index, native_resolution(values.index)
    slow = index.length >= (DAY - HOUR if usual == "hourly" else 2 * DAY)
    # A day's one spot reading is left as that, and does not pass for its every hour.
    slow &= (index.length >= 2 * DAY) | ~is_daytime(index.left)
    if not slow.any():
        return values.set_axis(index.left)
    long = values[slow]
    step: Step = "hourly" if usual == "hourly" else "daily"
    steps = grid_edges(long.index.left.min(), long.index.right.max(), step)[:-1]
    row = long.index.get_indexer(steps)
    repeated = pd.Series(long.to_numpy()[row[row >= 0]], steps[row >= 0], name=values.name)
    return pd.concat([repeated, values.set_axis(index.left)[~slow]]).sort_index()


def _delivered(meters: Sequence[pd.Series]) -> pd.Series | None:
    """The consumers' total: on their intervals if they share them, or else on the heat balance's days."""
    if not meters:
        return None
    index = meters[0].index
    if not all(meter.index.equals(index) for meter in meters):
        days = pd.concat([_whole_days(meter) for meter in meters], axis=1, sort=True)
        meters, index = [column for _, column in days.items()], days.index
    total = sum_meters([MeterPart(Term("consumer"), meter) for meter in meters]).usage
    return total.set_axis(total.index.left).reindex(interval_bounds(index)[0]).set_axis(index).rename(None)


def _whole_days(meter: pd.Series) -> pd.Series:
    if native_resolution(meter.index) == "billing":
        return _by_start(_per_day(meter))
    days, _ = usage_on_grid(meter, "daily")
    return days["usage"].where(days["coverage"] > 0.999)
