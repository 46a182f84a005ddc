"""A site's cleaned series, as the models take them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ...features.calendar import period_bounds
from ...features.errors import InputError
from ...features.grid import DAY, HOUR, Resolution, Step, grid_edges, native_resolution, usage_on_grid
from ...features.notices import Notice
from ...features.quality import clean_usage, clean_weather
from ...models.baselines.conditions import is_daytime
from ...models.savings.metering.period_rows import default_resolution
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
    factor_dataset,
    is_replaced_whole,
)


class SiteData:
    """Cleans the frames that were read, by dataset. `notices` are by dataset too."""

    def __init__(
        self,
        site: Site,
        frames: Mapping[str, pd.DataFrame],
        notices: Mapping[str, Sequence[Notice]],
        meter_unit: str | None,
        meter_decisions: Mapping[str, str] | None = None,
    ) -> None:
        self._site, self._frames, self.meter_unit = site, frames, meter_unit
        self._is_counter = (meter_decisions or {}).get("values") == "counter reads"
        self.notices = {name: list(notices.get(name, [])) for name in frames}
        self.ends = {name: frame.index.right.max() for name, frame in frames.items()}
        self.usage = self._meter(METER)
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
        self.delivered = _sum_of([self._meter(name) for name in frames if name.startswith(CONSUMER)])
        self.comparison = {name: self._meter(name) for name in frames if name.startswith(COMPARISON)}

    @property
    def metered_until(self) -> pd.Timestamp:
        return self.ends[METER]

    @property
    def resolution(self) -> Resolution:
        """The baseline's: as set, or else days where the baseline period's readings allow."""
        assert self._site.baseline is not None
        return self._site.resolution or default_resolution(self.usage, self._site.baseline)

    @property
    def estimated(self) -> pd.Series | None:
        """Which of `usage` the file marks as estimated."""
        readings = self._frames[METER]
        return readings["estimated"] > 0 if "estimated" in readings else None

    @property
    def zero_is_missing(self) -> bool | None:
        return self.zeros_missing_if(self._site.meter.zero_is_missing)

    def zeros_missing_if(self, stated: bool | None) -> bool | None:
        """As stated. A counter that stands still catches up later, so its zeros are no gaps."""
        return False if stated is None and self._is_counter else stated

    def _meter(self, name: str) -> pd.Series:
        frame, site = self._frames[name], self._site
        baseline_end = period_bounds(site.baseline, site.timezone)[1] if site.baseline else None
        column = "volume_m3" if self._site.base_unit == "m3" else "energy_kwh"
        usage, found = clean_usage(frame[column], commodity=site.commodity, baseline_end=baseline_end)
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
    read = store.readings(METER).revisions[revisions[METER] - 1]
    return SiteData(site, frames, notices, read["unit"], read["decisions"])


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


def _sum_of(meters: Sequence[pd.Series]) -> pd.Series | None:
    """The total of several meters: on their intervals if they share them, or else on whole days."""
    if not meters:
        return None
    if not all(meter.index.equals(meters[0].index) for meter in meters):
        meters = [_whole_days(meter) for meter in meters]
    return pd.concat(meters, axis=1, sort=True).sum(axis=1, skipna=False)


def _whole_days(meter: pd.Series) -> pd.Series:
    if native_resolution(meter.index) == "billing":
        return _by_start(_per_day(meter))
    days, _ = usage_on_grid(meter, "daily")
    return days["usage"].where(days["coverage"] > 0.999)
