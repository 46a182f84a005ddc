"""Lays out switched tests for a meter: their blocks, their start, and the weeks that they need."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from ....features.errors import InputError
from ...baselines.conditions import weather_columns
from ..plan import Plan
from ..switched.schedule import MIN_PAIRS, default_block_days, default_washout_days
from .placebo import History
from .power import RELIABLE
from .result import SwitchedTest
from .season import Opening

# Judgements: half a year is what a table compares, and under four weeks show too little of the weather.
_USUAL_WEEKS, _LEAST_WEEKS = 26, 4
_WEEK_DAYS = 7


def blocks_for(commodity: str) -> list[int]:
    """The commodity's default block, and a longer one, which is less work and suits a heavier building."""
    default = default_block_days(commodity)
    return [default, _WEEK_DAYS if default < _WEEK_DAYS else default + _WEEK_DAYS]


def least_weeks(block_days: int) -> int:
    return -(-2 * MIN_PAIRS * block_days // 7)


@dataclass(frozen=True)
class Sizing:
    """`compared` has the length that was asked for, as far as the season allows.

    `advised` is the shortest test that is `reliable`, with nine chances in ten; or else the likeliest.
    """

    compared: SwitchedTest
    advised: SwitchedTest
    reliable: bool


def size_test(
    history: History,
    saving: float,
    openings: Sequence[Opening],
    block_days: int,
    washout_days: int,
    weeks: int | None = None,
) -> Sizing | None:
    """In the first of the `openings` that will do, or else the likeliest. None if none holds a test."""
    step, least = _step_weeks(block_days), max(least_weeks(block_days), _LEAST_WEEKS)
    weeks, tried = weeks or _USUAL_WEEKS + -_USUAL_WEEKS % step, list[Sizing]()
    for start, available in openings:
        if available < least:
            continue
        compared = SwitchedTest(start, min(weeks, available), block_days, washout_days)
        lengths = sorted({*range(least, available + 1, step), max(compared.weeks, least)})
        tests = [replace(compared, weeks=each) for each in lengths]
        # A season's last weeks can do harm, as when the heating stops in them, so the longest is not enough.
        for test in (tests[bisect_left(lengths, compared.weeks)], tests[-1]):
            if history.power(test).chance(saving) >= RELIABLE:
                shorter = [each for each in tests if each.weeks <= test.weeks]
                return Sizing(compared, _shortest_reliable(history, saving, shorter), reliable=True)
            tried.append(Sizing(compared, test, reliable=False))
    return max(tried, key=lambda each: history.power(each.advised).chance(saving), default=None)


def switched_weeks_needed(
    usage: pd.Series, weather: pd.DataFrame, plan: Plan, fraction: float, estimated: pd.Series | None
) -> int | None:
    """The weeks in which a test with the commodity's default blocks proves `fraction` nine times in ten.

    It reads only the plan's period. None for too few days, and where no test of a season or a year would do.
    """
    commodity, factors = plan.commodity, [name for name in weather if name != "temperature"]
    try:
        history = History.read(usage, weather_columns(weather, factors), plan, estimated)
    except InputError:
        return None
    if not (0 < fraction < 1 and history.suffices(block_days := default_block_days(commodity))):
        return None
    # No date is planned yet, so the test has a whole season.
    whole = history.season.openings(dt.date.fromisoformat(plan.period[1]) + dt.timedelta(days=1))[-1:]
    sizing = size_test(history, fraction, whole, block_days, default_washout_days(commodity, block_days))
    return sizing.advised.weeks if sizing and sizing.reliable else None


def _shortest_reliable(history: History, saving: float, tests: Sequence[SwitchedTest]) -> SwitchedTest:
    """Of tests in order of length, the last of which is reliable."""
    failed, passed, tried = -1, len(tests), len(tests) - 1
    while passed - failed > 1:
        power = history.power(tests[tried])
        failed, passed = (failed, tried) if power.chance(saving) >= RELIABLE else (tried, passed)
        # The provable saving falls with the root of the length, which points to the next one to try.
        weeks = tests[tried].weeks * ((power.saving_at(RELIABLE) or 1.0) / saving) ** 2
        tried = min(max(bisect_left(tests, weeks, key=lambda test: test.weeks), failed + 1), passed - 1)
    return tests[passed]


def _step_weeks(block_days: int) -> int:
    """A pair of blocks where that is whole weeks, or else a fortnight."""
    return 2 * block_days // 7 if block_days % 7 == 0 else 2
