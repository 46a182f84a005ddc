"""Lays out switched tests for a meter: their blocks, their start, and the weeks that they need."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from ....features.calendar import Period
from ....features.errors import InputError
from ...baselines.conditions import weather_columns
from ..metering.period_rows import starts_of
from ..plan import Plan, zone_name
from ..switched.schedule import MIN_PAIRS, default_block_days, default_washout_days
from .placebo import History
from .power import RELIABLE
from .result import SwitchedTest
from .season import Opening

# Judgements: half a year is what a table compares, and under four weeks show too little of the weather.
_USUAL_WEEKS, _LEAST_WEEKS = 26, 4
_WEEKLY, _TWICE_WEEKLY = 7, 3


def blocks_for(commodity: str) -> list[int]:
    """The commodity's default block, and then weekly switching, which can be done by hand."""
    default = default_block_days(commodity)
    return [default, _TWICE_WEEKLY if default == _WEEKLY else _WEEKLY]


def least_weeks(block_days: int) -> int:
    return -(-2 * MIN_PAIRS * block_days // 7)


@dataclass(frozen=True)
class Sizing:
    """`longest` fills the season, or a year. `needed` is the shortest test with nine chances in ten."""

    longest: SwitchedTest
    needed: SwitchedTest | None

    def lasting(self, weeks: int | None) -> SwitchedTest:
        """As near to `weeks` as the season and the blocks allow. By default, half a year of whole pairs."""
        longest = self.longest
        usual = _USUAL_WEEKS + -_USUAL_WEEKS % _step_weeks(longest.block_days)
        return replace(
            longest, weeks=min(max(weeks or usual, least_weeks(longest.block_days)), longest.weeks)
        )


def size_test(
    history: History, saving: float, openings: Sequence[Opening], block_days: int, washout_days: int
) -> Sizing | None:
    """In the first of the `openings` that will do, or else the longest. None if none holds a test."""
    step, sizing = _step_weeks(block_days), None
    for start, weeks in openings:
        lengths = range(max(least_weeks(block_days), _LEAST_WEEKS), weeks + 1, step)
        if not (tests := [SwitchedTest(start, each, block_days, washout_days) for each in lengths]):
            continue

        def is_reliable(test: SwitchedTest) -> bool:
            return history.power(test).chance(saving) >= RELIABLE

        # Where the longest test fails, a shorter one could pass only by missing a bad week of the history.
        if is_reliable(tests[-1]):
            return Sizing(tests[-1], tests[bisect_left(tests[:-1], True, key=is_reliable)])
        if sizing is None or tests[-1].weeks > sizing.longest.weeks:
            sizing = Sizing(tests[-1], None)
    return sizing


def switched_weeks_needed(
    usage: pd.Series,
    weather: pd.DataFrame,
    period: Period,
    fraction: float,
    *,
    commodity: str,
    country: str | None,
    confidence: float,
) -> int | None:
    """The weeks in which a test with the commodity's default blocks proves `fraction` nine times in ten.

    It reads only `period`. None for bills or too few days, and where no test of a season or a year would do.
    """
    if not 0 < fraction < 1:
        return None
    try:
        plan = Plan.of(
            period,
            zone_name(starts_of(usage).tz),
            "daily",
            commodity,
            country=country,
            closures=(),
            exclude=(),
            zero_is_missing=None,
            weekend=None,
        )
        history = History.read(
            usage, weather_columns(weather, ()), replace(plan, confidence=confidence), None
        )
    except InputError:
        return None
    if not history.suffices(block_days := default_block_days(commodity)):
        return None
    # No date is planned yet, so the test has a whole season.
    whole = history.season.openings(dt.date.fromisoformat(plan.period[1]) + dt.timedelta(days=1))[-1:]
    sizing = size_test(history, fraction, whole, block_days, default_washout_days(commodity, block_days))
    return sizing.needed.weeks if sizing and sizing.needed else None


def _step_weeks(block_days: int) -> int:
    """A pair of blocks where that is whole weeks, or else a fortnight."""
    return 2 * block_days // 7 if block_days % 7 == 0 else 2
