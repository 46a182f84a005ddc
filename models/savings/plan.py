"""The choices that are frozen with a baseline."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Literal, Self, get_args

import numpy as np
import pandas as pd

from ...features.calendar import Bounds, Period, period_bounds, weekend_on
from ...features.errors import InputError
from ...features.grid import DAY, Resolution, grid_edges
from ...features.notices import Notice
from ...features.records import OMITTED_IF_NONE, JsonObject
from ...features.season import HeatingSeason
from ...features.weekends import SATURDAY_SUNDAY, Weekend, weekend_numbers
from ..baselines.base import FULL_YEAR_DAYS, Setup
from ..baselines.conditions import conditions
from ..baselines.declared_season import SEASON_FACTOR as SEASON_FACTOR
from ..baselines.kinds import MODELS

IsoPeriod = tuple[str, str]
IntervalKind = Literal["calibrated", "g14"]
# What these are burnt or bought for is heat, so their use follows the cold.
HEATING = ("gas", "heat", "steam", "oil", "fuel", "coal", "biomass")
# Where carrying the level lowers next year's error by more than twice its standard error, on untouched
# meters. `python -m benchmarks.carried_level` measures that.
LEVEL_LASTS = ("electricity",)
CONFIDENCE_RANGE = (0.5, 0.99)
# A judgement: a shorter season shows too little weather, so it is judged as if it were this long.
SHORTEST_SEASON_DAYS = 90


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
    heating_season: list[str] | None = field(default=None, metadata=OMITTED_IF_NONE)
    """The declared season, as `HeatingSeason.to_json` gives it."""
    season_only: bool | None = field(default=None, metadata=OMITTED_IF_NONE)
    """True if only the season's days count. False if all do, with the season as a factor."""
    other_side: bool | None = field(default=None, metadata=OMITTED_IF_NONE)
    """True if the measured change on a network's other side is a term of the baseline."""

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
        heating_season: HeatingSeason | str | Sequence[str] | None = None,
    ) -> Self:
        """From a user's arguments on how to read the period, with their dates in one form."""
        commodity = str(commodity).lower()
        zeros = commodity == "electricity" if zero_is_missing is None else zero_is_missing
        closed, excluded = ([iso_period(each) for each in periods] for periods in (closures, exclude))
        days_off = None if weekend is None else weekend_numbers(weekend)
        plan = cls(iso_period(period), timezone, resolution, commodity, closed, excluded, zeros, country)
        plan = replace(plan, weekend=days_off, timer_zeros=commodity == "electricity" and not zero_is_missing)
        if heating_season is None:
            return plan
        season = HeatingSeason.parse(heating_season)
        if not season.periods(*plan.dates):
            raise InputError(f"No declared heating season touches the baseline {'..'.join(plan.period)}.")
        return replace(plan, heating_season=season.to_json(), season_only=False)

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
        return Setup(self.resolution, cooling, self.seed, weekend, carries_level, bool(self.season))

    @cached_property
    def season(self) -> HeatingSeason | None:
        return HeatingSeason.parse(self.heating_season) if self.heating_season else None

    @property
    def counted_season(self) -> HeatingSeason | None:
        """The season, if the days outside it do not count."""
        return self.season if self.season_only else None

    @property
    def dates(self) -> tuple[dt.date, dt.date]:
        return dt.date.fromisoformat(self.period[0]), dt.date.fromisoformat(self.period[1])

    def season_days(self, first: dt.date, last: dt.date) -> int:
        """The length of a season, about these dates. A year may hold the halves of two."""
        assert self.season is not None
        dates = pd.date_range(first, last)
        lengths = [(end - start).days + 1 for start, end in self.season.periods(first, last)] or [0]
        if len(dates) < 365:
            return round(sum(lengths) / len(lengths))
        yearly = int(self.season.contains(dates).sum()) / round(len(dates) / 365.25, 2)
        return max(round(yearly), min(lengths))

    def year_days(self, first: dt.date, last: dt.date) -> int:
        """The days that count in a year, about these dates."""
        return max(self.season_days(first, last), SHORTEST_SEASON_DAYS) if self.season_only else 365

    def full_year_days(self, first: dt.date, last: dt.date) -> int:
        """How many of `year_days` must be measured to stand for them all."""
        return round(self.year_days(first, last) * FULL_YEAR_DAYS / 365)

    def counted_share(self, first: dt.date, last: dt.date) -> float:
        """The share of these dates that count. Those of a season not yet declared count as the baseline's."""
        if not (season := self.counted_season):
            return 1.0
        dates, usual = pd.date_range(first, last), self.year_days(*self.dates) / 365
        return float(np.where(season.covers(dates), season.contains(dates), usual).mean())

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
        if season := self.season:
            # A day to spare on either side, as one value alone would show no spacing.
            days = grid_edges(starts.min() - DAY, ends.max() + DAY, "daily")[:-1]
            heated = pd.Series(season.contains(days), days, dtype=float)
            if not self.season_only:
                by_day = pd.IntervalIndex.from_breaks(grid_edges(days[0], ends.max() + DAY, "daily"), "left")
                weather = {**weather, SEASON_FACTOR: heated.set_axis(by_day)[season.covers(days)]}
            elif self.resolution == "billing":
                read_by_day = heated if read_by_day is None else heated.mul(read_by_day, fill_value=1.0)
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
