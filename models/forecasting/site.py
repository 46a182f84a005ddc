"""What a forecaster knows of its site, and how that turns readings and weather into a timeline."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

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
from ...features.normals import Normals
from ...features.notices import Notice
from ...features.weekends import SATURDAY_SUNDAY, Weekend, weekend_numbers
from .readings import Readings
from .timeline import Derive, Timeline, step_lengths

_NORMALS_DAYS = 3653
# A weather column is used if it is known for this share of the readings, or for a year of them.
_MIN_SHARE = 0.5
# The assumed error of a weather forecast, as a share of the climate's spread: at once, and more by the day.
_FORECAST_DOUBT, _FORECAST_DOUBT_PER_DAY = 0.25, 0.08


@dataclass(frozen=True)
class Site:
    """`normals` has an entry for each weather column in use; `derived` names those that `derive` adds."""

    step: Step
    zone: str | None
    country: str | None
    closures: Sequence[Period]
    normals: Mapping[str, Normals]
    derived: Sequence[str] = ()
    weekend: Sequence[int] | None = None

    @classmethod
    def learn(
        cls,
        readings: Readings,
        weather: pd.DataFrame | None,
        start: pd.Timestamp,
        end: pd.Timestamp,
        country: str | None,
        closures: Sequence[Period],
        weekend: Weekend | None,
    ) -> tuple[Self, list[Notice]]:
        """Chooses the weather columns that cover start..end, and takes their normals from before `end`."""
        bounds = [period_bounds(period, "UTC") for period in closures]
        periods = [(f"{first:%Y-%m-%d}", f"{after - DAY:%Y-%m-%d}") for first, after in bounds]
        days_off = None if weekend is None else weekend_numbers(weekend)
        site = cls(readings.step, _zone_name(readings), country, periods, {}, weekend=days_off)
        notices = region_notices(country)
        if weather is None:
            return site, notices
        if "temperature" not in weather:
            raise InputError(f"weather needs a `temperature` column in °C; it has {list(weather.columns)}.")
        days = _Days(
            min(start, max(interval_starts(weather.index).min(), end - _NORMALS_DAYS * DAY)), end, readings
        )
        table = days.weather(weather, list(weather.columns))[0]
        table.loc[end.tz_localize(None) :] = np.nan
        metered = days.usage(readings).notna() & (days.clock >= start.tz_localize(None))
        needed = min(_MIN_SHARE * metered[: end.tz_localize(None)].sum(), 365 * readings.per_day)
        day_kind = _day_kinds(site._calendar(days))
        normals = {}
        for name, column in table.items():
            if column[metered].count() >= needed and column[metered].nunique() > 1:
                normals[name] = Normals.fit(
                    column, readings.per_day, None if name == "temperature" else day_kind
                )
            else:
                message = (
                    f"{name} is constant, or missing for most readings, so the forecast does not use it."
                )
                notices.append(Notice("forecast_column_unused", message, values={"column": name}))
        return replace(site, normals=normals), notices

    def timeline(
        self,
        readings: Readings,
        weather: pd.DataFrame | None,
        start: pd.Timestamp,
        end: pd.Timestamp,
        *,
        known_until: pd.Timestamp,
        derive: Derive | None,
        weather_forecast: pd.DataFrame | None = None,
    ) -> tuple[Timeline, list[Notice]]:
        """The days that cover start..end, without the readings from `known_until` on.

        Each weather value is observed if it can be, else forecast, else normal.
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
        trust = np.minimum(_FORECAST_DOUBT + _FORECAST_DOUBT_PER_DAY * np.asarray(ahead), 1)
        values, source, doubt = {}, {}, {}
        for name, normals in self.normals.items():
            values[name], error = normals.fill(observed[name].fillna(expected[name]), _day_kinds(calendar))
            cases = [observed[name].notna(), expected[name].notna()]
            source[name] = np.select(cases, ["observed", "forecast"], "normals")
            # A plan of production is taken at its word.
            foreseen = trust * normals.spread_at(days.clock) if name == "temperature" else 0.0
            doubt[name] = np.select(cases, [0.0, foreseen], error)
        filled, sources, doubts = (pd.DataFrame(part, index=days.clock) for part in (values, source, doubt))
        usage = days.usage(readings, known_until).to_numpy()
        position = int(days.clock.searchsorted(known_until.tz_localize(None)))
        return Timeline(
            usage, calendar, filled, sources, doubts, days.per_day, position, end.tz, derive
        ), notices

    def _calendar(self, days: _Days) -> pd.DataFrame:
        clock = days.clock.tz_localize("UTC")
        return calendar_features(clock, self.country, self.closures, self.weekend).set_axis(days.clock)

    def to_dict(self) -> dict[str, Any]:
        return {
            "step": self.step,
            "zone": self.zone,
            "country": self.country,
            "weekend": None if self.weekend is None else list(self.weekend),
            "closures": [list(period) for period in self.closures],
            "normals": [{"column": name, **normals.to_dict()} for name, normals in self.normals.items()],
            "derived": list(self.derived),
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        normals = {each["column"]: Normals.from_dict(each) for each in stored["normals"]}
        # A forecaster that was stored with no weekend was trained on this one.
        weekend = stored.get("weekend", SATURDAY_SUNDAY)
        return cls(
            stored["step"],
            stored["zone"],
            stored["country"],
            stored["closures"],
            normals,
            stored["derived"],
            weekend,
        )


class _Days:
    """Whole local days, as real steps (`times`) and as rows of the wall clock (`clock`)."""

    def __init__(self, start: pd.Timestamp, end: pd.Timestamp, readings: Readings) -> None:
        self.step, self.per_day = readings.step, readings.per_day
        edges = grid_edges(start.tz_convert(end.tz), end, "daily")
        self.times = grid_edges(edges[0], edges[-1], self.step)[:-1]
        first, after = local_dates(edges[[0, -1]])
        self.clock = pd.date_range(first, after, freq=DAY / self.per_day, inclusive="left")
        self.labels = self.times.tz_localize(None).floor(DAY / self.per_day)

    def usage(self, readings: Readings, until: pd.Timestamp | None = None) -> pd.Series:
        usage = readings.usage if until is None else readings.usage[readings.usage.index < until]
        usage = usage.reindex(self.times) / step_lengths(self.times, self.per_day)
        return usage.groupby(self.labels).mean().reindex(self.clock)

    def weather(self, weather: pd.DataFrame | None, names: list[str]) -> tuple[pd.DataFrame, list[Notice]]:
        if weather is None or not weather.columns.isin(names).any():
            return pd.DataFrame(np.nan, index=self.clock, columns=names), []
        # The margin keeps a monthly value that began before these days.
        near = weather.loc[
            interval_starts(weather.index) >= self.times[0] - 62 * DAY, weather.columns.isin(names)
        ]
        table, notices = weather_on_grid(near, self.times, self.step)
        return table.groupby(self.labels).mean().reindex(self.clock, method="nearest").reindex(
            columns=names
        ), notices


def _day_kinds(calendar: pd.DataFrame) -> np.ndarray:
    """The weekday, with holidays and closures as Sundays."""
    return np.where(calendar["holiday"] | calendar["closed"], 6, calendar["weekday"])


def _zone_name(readings: Readings) -> str | None:
    """The zone's name, if it has one that can be read back."""
    if readings.zoneless:
        return None
    name = str(readings.end.tz)
    try:
        midnights(pd.DatetimeIndex(["2000-01-01"]), name)
    except (KeyError, ValueError):
        return None
    return name
