"""A saving that is proved by switching the measure, or on a network's losses, and not against a baseline."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from ....features.notices import Notice
from ....features.records import OMITTED_IF_NONE
from ..plan import IsoPeriod
from .pricing import Pricing
from .savings import Evidence, Interval, Summary, Valuation
from .screening import Check, FlaggedStretches, Verdict
from .verification import AdjustmentEffect, IndoorChange, MeasureAppraisal

Design = Literal["before_after", "switched", "losses"]
DayStatus = Literal["compared", "washout", "unpaired", "missing", "excluded"]


@dataclass(frozen=True)
class DesignMonth:
    """The part of the saving that fell in one calendar month. It has no interval of its own."""

    first: str
    last: str
    days: int
    measured: float
    baseline: float
    savings: float
    money: float | None
    co2: float | None


@dataclass(frozen=True)
class DesignDays:
    """Each day so far, by column. `baseline` is None on a day that earns no saving, such as an off day.

    A day is `compared` if the estimate rests on it. `washout` follows a switch, and `unpaired` lacks
    weather or a day of the other state in its pair, or shares a reading with such a day.
    """

    time: list[str]
    end: list[str]
    status: list[DayStatus]
    measured: list[float | None]
    baseline: list[float | None]
    temperature: list[float | None]
    price: list[float | None]
    emission_factor: list[float | None]


@dataclass(frozen=True)
class Compliance:
    """How well a log of what was really switched agrees with the schedule.

    Attributes
    ----------
    days, logged_days, followed_days : int
        The test's days so far, those that the log covers, and those on which it agrees.
    share : float or None
        `followed_days` over `logged_days`.
    departures : list of str
        The local ISO dates on which it does not.
    """

    days: int
    logged_days: int
    followed_days: int
    share: float | None
    departures: list[str]


@dataclass(frozen=True)
class SavingByTemperature:
    """The saving of a day with the measure on, across the tested outdoor temperatures, by column."""

    temperature_c: list[float]
    savings: list[float]
    low: list[float]
    high: list[float]


@dataclass(frozen=True)
class TypicalYearSavings:
    """A switched test's saving, carried to a year of typical weather with the measure always on.

    Attributes
    ----------
    savings : float
        In the unit of use.
    interval : tuple of float
        It covers the test's scatter, and not what is assumed of weather that was not tested: the saving at
        the edge of the tested range, which for heating or cooling fades with the degree days.
    outside_share : float
        Of that year's days, those that are colder or warmer than any that was compared.
    money : Valuation or None
        At the test's last prices.
    """

    savings: float
    interval: Interval
    outside_share: float
    money: Valuation | None


@dataclass(frozen=True, kw_only=True)
class Switching:
    """How a switched test was laid out, and the steps from its days to its estimate.

    Attributes
    ----------
    randomised : bool
        Whether the schedule is one that `switching_schedule` drew.
    block_days, washout_days, planned_pairs : int
        A block's length, the days left out after each switch, and the schedule's pairs of blocks.
    factors : list of str
        The columns that were adjusted for, beside temperature and the calendar.
    on, pair, weight : list
        For each day of `series`: its scheduled state, its pair from 1, and its weight in the mean of its
        state. The weights follow from weather and calendar alone.
    mean_on, mean_off : float
        Those weighted means of a day's use.
    proportional : bool
        Whether the estimate is a share of use, 1 - `mean_on` / `mean_off`. If the meter exports, or the
        measure stops nearly all use, it is an amount a day, `mean_off` - `mean_on`.
    without_pair : dict of str to float
        The estimate with each compared pair left out, from which the jackknife gives the interval.
    leverage : float
        The share of the degrees of freedom that weather and calendar take up, which the jackknife allows for.
    by_temperature, typical_year, compliance, indoor
        Each is None where its input was not given, or too few pairs were compared.
    """

    randomised: bool
    block_days: int
    washout_days: int
    planned_pairs: int
    factors: list[str]
    on: list[bool]
    pair: list[int]
    weight: list[float]
    mean_on: float
    mean_off: float
    proportional: bool
    without_pair: dict[str, float]
    leverage: float
    by_temperature: SavingByTemperature | None
    typical_year: TypicalYearSavings | None
    compliance: Compliance | None
    indoor: IndoorChange | None


@dataclass(frozen=True, kw_only=True)
class DesignSavings:
    """The result of the design "switched" or "losses". Use is in the readings' unit.

    `measured` and `baseline` are summed over the `days` that earn the saving: the use of the days with the
    measure on, or the network's loss. The other fields are as in `SavingsResult`.
    """

    design: Design
    period: IsoPeriod
    measured_until: str | None
    days: int
    measured: float
    baseline: float
    magnitude: float
    savings: float
    savings_fraction: float | None
    interval: Interval
    fraction_interval: Interval | None
    money: Valuation | None
    co2: Valuation | None
    pricing: Pricing | None = field(default=None, metadata=OMITTED_IF_NONE)
    confidence: float
    verdict: Verdict
    insufficient_because: list[str]
    provisional: bool
    evidence: Evidence | None
    checks: list[Check]
    warnings: list[Notice]
    months: list[DesignMonth]
    series: DesignDays
    summary: Summary
    adjustments: list[AdjustmentEffect] = field(default_factory=list)
    measures: list[MeasureAppraisal] = field(default_factory=list)
    flagged: FlaggedStretches | None = None
    switching: Switching | None = None
