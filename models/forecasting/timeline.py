"""Use, weather and calendar side by side on the wall clock: what every forecaster reads."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from ...features.calendar import local_dates, midnights
from ...features.errors import InputError
from ...features.grid import DAY
from .season_dates import SUMMER_DAYS
from .supply import SUPPLY, SupplyModel

Derive = Callable[[pd.DataFrame], pd.DataFrame]


@dataclass(frozen=True)
class Timeline:
    """Whole days of 24 hours or of one step, so that "a week before" is a fixed number of rows.

    The hour that the clocks skip is a gap, and the hour that they repeat is averaged. `weather` has no
    gaps: `source` says where each value came from, and `standard_error` how uncertain it is. `usage` is
    empty from the position `known_until` on. It is also empty where `off_season`, unlike `metered`.

    With a `supply` model, `supply_loss` is the use that the supply's departure from its curve adds.
    """

    usage: np.ndarray
    calendar: pd.DataFrame
    weather: pd.DataFrame
    source: pd.DataFrame
    standard_error: pd.DataFrame
    per_day: int
    known_until: int
    zone: dt.tzinfo
    derive: Derive | None
    metered: np.ndarray
    off_season: np.ndarray
    supply: SupplyModel | None
    supply_loss: np.ndarray
    _weather_terms: dict[Hashable, pd.DataFrame] = field(default_factory=dict)
    _calendar_terms: dict[Hashable, pd.DataFrame] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.usage)

    @property
    def clock(self) -> pd.DatetimeIndex:
        return self.calendar.index

    @property
    def has_temperature(self) -> bool:
        return "temperature" in self.weather

    @property
    def trainable(self) -> np.ndarray:
        """The steps with a reading and, where temperature is used, a measured one."""
        measured = self.source["temperature"] == "observed" if self.has_temperature else True
        return np.asarray(np.isfinite(self.usage) & measured)

    def positions(self, times: pd.DatetimeIndex) -> np.ndarray:
        return np.asarray((times.tz_localize(None) - self.clock[0]) // (DAY / self.per_day))

    def terms(self, build: Callable[[Self], pd.DataFrame], *, of_weather: bool = True) -> pd.DataFrame:
        """Terms of weather and calendar, built once. They must not depend on `usage`."""
        built = self._weather_terms if of_weather else self._calendar_terms
        if build not in built:
            built[build] = build(self)
        return built[build]

    def factors(self) -> pd.DataFrame:
        """The weather columns and those derived from them."""
        if self.derive is None or not self.has_temperature:
            return self.weather
        times = midnights(self.clock, self.zone)
        # The skipped hour shares its time with the next one.
        weather = self.weather.set_axis(times)[~times.duplicated(keep="last")]
        derived = self.derive(weather).rename(columns=str).drop(columns="temperature", errors="ignore")
        derived = derived.reindex(times).astype(float).replace([np.inf, -np.inf], np.nan).ffill().bfill()
        if derived.isna().any(axis=None):
            raise InputError("derive must give numbers on the index of the weather that it is given.")
        return self.weather.assign(**derived.set_axis(self.clock))

    def same_season(self, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """False where a summer lies between. How one season ran down says nothing of the next one's level."""
        off_steps = np.r_[0, np.cumsum(self.off_season)]
        return np.asarray(off_steps[targets] - off_steps[origins] < SUMMER_DAYS * self.per_day)

    def masked(self, steps: np.ndarray) -> Self:
        return replace(self, usage=np.where(steps, np.nan, self.usage))

    def on_curve(self) -> Self:
        """With the use that there would have been with the supply on its curve, which models learn."""
        if self.supply is None:
            return self
        return replace(self, usage=np.where(self.usage == 0, 0.0, self.usage - self.supply_loss))

    def without_supply(self) -> Self:
        """For a model that reads past use alone, and so learns it as it was."""
        return replace(self, supply=None, supply_loss=np.zeros(len(self)), _weather_terms={})

    def without_plan(self) -> Self:
        """The same readings, had the supply temperature not been known."""
        assert self.supply is not None
        change = self.supply.curve(self.weather["temperature"], self.per_day) - self.weather[SUPPLY]
        return replace(self.perturbed(SUPPLY, change), supply_loss=np.zeros(len(self)))

    def perturbed(self, column: str, change: np.ndarray | float) -> Self:
        """The same timeline under other weather."""
        weather = self.weather.assign(**{column: self.weather[column] + change})
        return replace(self, weather=weather, _weather_terms={})


def step_lengths(times: pd.DatetimeIndex, per_day: int) -> np.ndarray:
    """Each step's length over the usual one: 23/24 or 25/24 for a day on which the clocks change."""
    if per_day > 1:
        return np.ones(len(times))
    return np.asarray((midnights(local_dates(times) + DAY, times.tz) - times) / DAY)
