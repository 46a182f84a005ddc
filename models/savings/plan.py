"""The choices that are frozen with a baseline."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Literal, Self, get_args

import pandas as pd

from ...features.calendar import Bounds, Period, period_bounds, weekend_on
from ...features.errors import InputError
from ...features.grid import Resolution
from ...features.notices import Notice
from ...features.records import JsonObject
from ...features.weekends import SATURDAY_SUNDAY, Weekend, weekend_numbers
from ..baselines.base import Setup
from ..baselines.conditions import conditions
from ..baselines.kinds import MODELS

IsoPeriod = tuple[str, str]
IntervalKind = Literal["calibrated", "g14"]
# What these are burnt or bought for is heat, so their use follows the cold.
HEATING = ("gas", "heat", "steam", "oil", "fuel", "coal", "biomass")
# Where carrying the level lowers next year's error by more than twice its standard error, on untouched
# meters. `python -m benchmarks.carried_level` measures that.
LEVEL_LASTS = ("electricity",)
CONFIDENCE_RANGE = (0.5, 0.99)


@dataclass(frozen=True)
class Plan:
    """The arguments of `fit_baseline` that are frozen, with periods as inclusive local ISO dates."""

    period: IsoPeriod
    timezone: str
    resolution: Resolution
    commodity: str
    closures: list[IsoPeriod]
    exclude: list[IsoPeriod]
    zero_is_missing: bool
    country: str | None = None
    model: str = "auto"
    confidence: float = 0.9
    interval: IntervalKind = "calibrated"
    seed: int = 0
    weekend: list[int] | None = None
    """The site's own days off, with Monday as 0. None takes the country's."""
    timer_zeros: bool = True
    """Whether zeros that recur by the clock are real, even where other zeros are missing."""

    @classmethod
    def of(
        cls,
        period: Period,
        timezone: str,
        resolution: Resolution,
        commodity: str,
        *,
        country: str | None,
        closures: Sequence[Period],
        exclude: Sequence[Period],
        zero_is_missing: bool | None,
        weekend: Weekend | None,
    ) -> Self:
        """From a user's arguments on how to read the period, with their dates in one form."""
        commodity = str(commodity).lower()
        zeros = commodity == "electricity" if zero_is_missing is None else zero_is_missing
        closed, excluded = ([iso_period(each) for each in periods] for periods in (closures, exclude))
        days_off = None if weekend is None else weekend_numbers(weekend)
        plan = cls(iso_period(period), timezone, resolution, commodity, closed, excluded, zeros, country)
        return replace(plan, weekend=days_off, timer_zeros=commodity == "electricity" and not zero_is_missing)

    def __post_init__(self) -> None:
        require_choice("resolution", self.resolution, get_args(Resolution))
        require_choice("model", self.model, MODELS)
        require_choice("interval", self.interval, get_args(IntervalKind))
        low, high = CONFIDENCE_RANGE
        if not isinstance(self.confidence, int | float) or not low <= self.confidence <= high:
            raise InputError(f"confidence is a fraction from {low} to {high}, not {self.confidence!r}.")

    @cached_property
    def setup(self) -> Setup:
        weekend = weekend_on(self.period[1], self.country) if self.weekend is None else tuple(self.weekend)
        cooling, carries_level = self.commodity not in HEATING, self.commodity in LEVEL_LASTS
        return Setup(self.resolution, cooling, self.seed, weekend, carries_level)

    @property
    def bounds(self) -> Bounds:
        return period_bounds(self.period, self.timezone)

    @property
    def steps_per_day(self) -> int:
        """Models predict use per hour on hourly data, and per day on all other."""
        return 24 if self.resolution == "hourly" else 1

    def conditions(
        self,
        weather: Mapping[str, pd.Series],
        starts: pd.DatetimeIndex,
        ends: pd.DatetimeIndex,
        late_closures: Sequence[Period] = (),
        read_by_day: pd.Series | None = None,
    ) -> tuple[pd.DataFrame, list[Notice]]:
        """The weather and the site's calendar in each interval."""
        return conditions(
            weather,
            starts,
            ends,
            self.resolution,
            self.country,
            [*self.closures, *late_closures],
            weekend=self.weekend,
            model_weekend=self.setup.weekend,
            read_by_day=read_by_day,
        )

    def to_dict(self) -> JsonObject:
        return asdict(self)

    @classmethod
    def from_dict(cls, stored: JsonObject) -> Self:
        """Release 0.1.0 stated no weekend, and fitted on Saturday and Sunday."""
        unstated = {"weekend": list(SATURDAY_SUNDAY), "timer_zeros": stored["commodity"] == "electricity"}
        return cls(**{**unstated, **stored, "period": tuple(stored["period"])})


def require_choice(name: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"{name} cannot be {value!r}. Choose from {', '.join(choices)}.")


def iso_period(period: Period) -> IsoPeriod:
    start, end = period_bounds(period, "UTC")
    return start.date().isoformat(), (end.date() - dt.timedelta(days=1)).isoformat()


def zone_name(zone: dt.tzinfo) -> str:
    """A name that gives the same zone again."""
    name = str(getattr(zone, "key", None) or getattr(zone, "zone", None) or "")
    offset = zone.utcoffset(None)
    if not name and offset is None:
        raise InputError(
            "usage needs a named time zone: call .tz_convert('Europe/London') with the site's zone."
        )
    return name or str(dt.timezone(offset or dt.timedelta(0)))
