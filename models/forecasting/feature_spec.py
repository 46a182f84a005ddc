"""The calendar and weather columns that a forecaster uses, and the timeline that they make."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from ...features.calendar import (
    Period,
    calendar_features,
    local_dates,
    midnights,
    period_bounds,
    region_notices,
)
from ...features.errors import InputError
from ...features.grid import DAY, Step, grid_edges, interval_starts, weather_on_grid
from ...features.normals import Normals, StoredNormals
from ...features.notices import Notice
from ...features.season import HeatingSeason
from ...features.weekends import SATURDAY_SUNDAY, Weekend, weekend_numbers
from .bands import RECENT_DAYS
from .load_series import LoadSeries
from .season import Outlook, SeasonModel
from .supply import SUPPLY, SupplyModel, check_plan
from .target import LEVEL_DAYS
from .timeline import Derive, Timeline, step_lengths

# The level and the band look this far back, with time for smoothed temperatures to settle.
_HISTORY = (LEVEL_DAYS + RECENT_DAYS + 14) * DAY
_NORMALS_DAYS = 3653  # A judgement: ten years are enough for a mean, and recent enough for the climate.
# A judgement: a weather column is used if it is known for this share of the readings, or for a year of them.
_MIN_SHARE = 0.5
# Assumed, not measured: a weather forecast's error as a share of the climate's spread, and its daily growth.
_FORECAST_ERROR, _FORECAST_ERROR_PER_DAY = 0.25, 0.08


@dataclass(frozen=True, kw_only=True)
class FeatureSpec:
    """`columns` has the normals of each weather column in use; `derived` names those that `derive` adds.

    With a `supply` model, the supply temperature's normals are those of its departure from the curve.
    """

    step: Step
    zone: str | None
    country: str | None
    # A forecaster that was stored with no weekend was trained on this one.
    weekend: Sequence[int] | None = SATURDAY_SUNDAY
    closures: Sequence[Period]
    columns: Sequence[StoredNormals] = field(default=(), metadata={"key": "normals"})
    derived: Sequence[str] = ()
    supply: SupplyModel | None = None
    season: SeasonModel | None = None

    @classmethod
    def of(
        cls, readings: LoadSeries, country: str | None, closures: Sequence[Period], weekend: Weekend | None
    ) -> Self:
        """The calendar alone."""
        bounds = [period_bounds(period, "UTC") for period in closures]
        periods = [(f"{first:%Y-%m-%d}", f"{after - DAY:%Y-%m-%d}") for first, after in bounds]
        days_off, zone = None if weekend is None else weekend_numbers(weekend), _zone_name(readings)
        return cls(step=readings.step, zone=zone, country=country, weekend=days_off, closures=periods)

    @cached_property
    def normals(self) -> dict[str, Normals]:
        return {stored["column"]: Normals.from_dict(stored) for stored in self.columns}

    @property
    def history(self) -> pd.Timedelta:
        """How far back a forecast reads. After a summer, that is into the season before."""
        return _HISTORY + (365 if self.season else 0) * DAY

    def with_weather(
        self,
        readings: LoadSeries,
        weather: pd.DataFrame | None,
        start: pd.Timestamp,
        end: pd.Timestamp,
        loss_per_k: float | None,
    ) -> tuple[Self, list[Notice]]:
        """Chooses the weather columns that cover start..end, and takes their normals from before `end`."""
        notices = region_notices(self.country)
        if weather is None:
            return self, notices
        if "temperature" not in weather:
            raise InputError(f"weather needs a `temperature` column in °C; it has {list(weather.columns)}.")
        first = max(interval_starts(weather.index).min(), end - _NORMALS_DAYS * DAY)
        days = _Days(min(start, first), end, readings)
        table = days.weather(weather, list(weather.columns))[0]
        table.loc[end.tz_localize(None) :] = np.nan
        metered = days.usage(readings).notna() & (days.clock >= start.tz_localize(None))
        needed = min(_MIN_SHARE * metered[: end.tz_localize(None)].sum(), 365 * readings.per_day)
        day_kind = _day_kinds(self._calendar(days))
        usable = [
            name for name, each in table[metered].items() if each.count() >= needed and each.nunique() > 1
        ]
        columns, supply = [], None
        if {SUPPLY, "temperature"} <= {*usable}:
            usage, air_c = days.usage(readings).where(metered), table["temperature"]
            # A plant that stands still follows no curve.
            supply_c = table[SUPPLY].mask(usage.groupby(days.clock.normalize()).transform("max") == 0)
            if (metered & supply_c.notna() & air_c.notna()).any():
                supply = SupplyModel.fit(supply_c, air_c, usage, readings.per_day, loss_per_k)
                table[SUPPLY] = supply_c - supply.curve(air_c, readings.per_day)
        for name, column in table.items():
            if name in usable:
                normals = Normals.fit(column, readings.per_day, None if name == "temperature" else day_kind)
                columns.append(normals.to_dict(name))
            else:
                message = (
                    f"{name} is constant, or missing for most readings, so the forecast does not use it."
                )
                notices.append(Notice("forecast_column_unused", message, values={"column": name}))
        return replace(self, columns=columns, supply=supply), notices

    def with_season(
        self,
        readings: LoadSeries,
        weather: pd.DataFrame | None,
        start: pd.Timestamp,
        end: pd.Timestamp,
        declared: HeatingSeason | None,
    ) -> Self:
        """With the heating season that is declared, or that the readings from start to end show."""
        days = _Days(start, end, readings)
        use = days.usage(readings, end).abs().resample("D").mean()
        air_c = None
        if "temperature" in self.normals and (use == 0).any():
            air_c = days.weather(weather, ["temperature"])[0]["temperature"].resample("D").mean()
        return replace(self, season=SeasonModel.fit(use, air_c, declared))

    def timeline(
        self,
        readings: LoadSeries,
        weather: pd.DataFrame | None,
        start: pd.Timestamp,
        end: pd.Timestamp,
        *,
        known_until: pd.Timestamp,
        derive: Derive | None,
        weather_forecast: pd.DataFrame | None = None,
    ) -> tuple[Timeline, list[Notice]]:
        """The days that cover start..end, without the readings from `known_until` on.

        Each weather value is observed if it can be, else forecast, else normal. The normal supply
        temperature follows the heating curve.
        """
        if self.derived and derive is None:
            raise InputError(
                f"This forecaster was trained with {', '.join(self.derived)}: pass the same `derive`."
            )
        days, names = _Days(start, end, readings), list(self.normals)
        calendar = self._calendar(days)
        observed, notices = days.weather(weather, names)
        expected = days.weather(weather_forecast, names)[0]
        ahead = np.maximum((days.clock - known_until.tz_localize(None)) / DAY, 0)
        error_share = np.minimum(_FORECAST_ERROR + _FORECAST_ERROR_PER_DAY * np.asarray(ahead), 1)
        values, source, errors = {}, {}, {}
        for name, normals in self.normals.items():
            values[name], error = normals.fill(observed[name].fillna(expected[name]), _day_kinds(calendar))
            cases = [observed[name].notna(), expected[name].notna()]
            source[name] = np.select(cases, ["observed", "forecast"], "normals")
            # A production plan is taken to have no error.
            forecast_error = error_share * normals.spread_at(days.clock) if name == "temperature" else 0.0
            errors[name] = np.select(cases, [0.0, forecast_error], error)
        filled, sources, sigmas = (pd.DataFrame(part, index=days.clock) for part in (values, source, errors))
        metered, off = days.usage(readings, known_until).to_numpy(), np.zeros(len(filled), dtype=bool)
        if self.season:
            off = self.season.off(days.clock, metered, days.per_day)
            calendar = (
                calendar if self.season.idle else calendar.assign(heated=self.season.heated(days.clock))
            )
        supply_loss = np.zeros(len(filled))
        if self.supply:
            check_plan(expected[SUPPLY])
            curve = self.supply.curve(filled["temperature"], days.per_day)
            # The cold pipes of a summer say nothing of the supply once it runs.
            given = observed[SUPPLY].mask(off & np.isfinite(metered)).fillna(expected[SUPPLY])
            departure = self.normals[SUPPLY].fill(given - curve, _day_kinds(calendar))[0]
            # The band has a width of its own for a supply without a plan.
            filled[SUPPLY], sigmas[SUPPLY] = curve + departure, 0.0
            supply_loss = self.supply.loss_per_k * departure
        position = int(days.clock.searchsorted(known_until.tz_localize(None)))
        timeline = Timeline(
            usage=np.where(off, np.nan, metered),
            calendar=calendar,
            weather=filled,
            source=sources,
            standard_error=sigmas,
            per_day=days.per_day,
            known_until=position,
            zone=end.tz,
            derive=derive,
            metered=metered,
            off_season=off,
            supply=self.supply,
            supply_loss=supply_loss,
        )
        return timeline, notices

    def outlook(self, timeline: Timeline, origins: np.ndarray, targets: np.ndarray) -> Outlook | None:
        """Whether the heating will run at each target. None if the meter does not stand still in summer."""
        if not (self.season and self.season.idle):
            return None
        return self.season.outlook(timeline.clock, timeline.metered, timeline.per_day, origins, targets)

    def _calendar(self, days: _Days) -> pd.DataFrame:
        clock = days.clock.tz_localize("UTC")
        return calendar_features(clock, self.country, self.closures, self.weekend).set_axis(days.clock)


class _Days:
    """Whole local days, as real steps (`times`) and as rows of the wall clock (`clock`)."""

    def __init__(self, start: pd.Timestamp, end: pd.Timestamp, readings: LoadSeries) -> None:
        self.step, self.per_day = readings.step, readings.per_day
        edges = grid_edges(start.tz_convert(end.tz), end, "daily")
        self.times = grid_edges(edges[0], edges[-1], self.step)[:-1]
        first, after = local_dates(edges[[0, -1]])
        self.clock = pd.date_range(first, after, freq=DAY / self.per_day, inclusive="left")
        self.labels = self.times.tz_localize(None).floor(DAY / self.per_day)

    def usage(self, readings: LoadSeries, until: pd.Timestamp | None = None) -> pd.Series:
        usage = readings.usage if until is None else readings.usage[readings.usage.index < until]
        usage = usage.reindex(self.times) / step_lengths(self.times, self.per_day)
        return usage.groupby(self.labels).mean().reindex(self.clock)

    def weather(self, weather: pd.DataFrame | None, names: list[str]) -> tuple[pd.DataFrame, list[Notice]]:
        if weather is None or not weather.columns.isin(names).any():
            return pd.DataFrame(np.nan, index=self.clock, columns=names), []
        # The margin keeps a monthly value that began before these days.
        near = weather[interval_starts(weather.index) >= self.times[0] - 62 * DAY]
        table, notices = weather_on_grid(near.loc[:, near.columns.isin(names)], self.times, self.step)
        table = table.groupby(self.labels).mean().reindex(self.clock, method="nearest")
        return table.reindex(columns=names), notices


def _day_kinds(calendar: pd.DataFrame) -> np.ndarray:
    """The weekday, with holidays and closures as Sundays."""
    return np.where(calendar["holiday"] | calendar["closed"], 6, calendar["weekday"])


def _zone_name(readings: LoadSeries) -> str | None:
    """The zone's name, if it has one that can be read back."""
    if readings.zoneless:
        return None
    name = str(readings.end.tz)
    try:
        midnights(pd.DatetimeIndex(["2000-01-01"]), name)
    except (KeyError, ValueError):
        return None
    return name
