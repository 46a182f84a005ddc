"""Placebo tests: random schedules laid on a meter's history, in which nothing was switched."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import ndtr

from ....features.calendar import is_within, local_dates
from ....features.notices import Notice
from ..plan import Plan
from ..switched.days import LEAST_COVERAGE, SwitchedDays
from ..switched.paired import PairedDays, adjustment_terms, balance_term
from ..switched.schedule import MIN_PAIRS, Schedule
from .power import Power
from .result import SwitchedTest
from .season import YEAR_WEEKS, Season

# Whole weeks, so that a day of the test meets its own weekday in the history.
_YEAR_DAYS = 7 * YEAR_WEEKS
# Judgements: enough draws for a chance to a few points, and the least history that shows a meter's scatter.
_DRAWS, _LEAST_DAYS = 30, 28
# So are these: a fortnight with no more than a quarter of its days read is an outage.
_OUTAGE_DAYS, _OUTAGE_READ = 14, 0.25
# A meter's scatter differs from one year to the next: this is the standard deviation of the change in its
# logarithm. It was chosen on half of the Cambridge buildings; `benchmarks.plan` leads with other meters.
_YEARLY_CHANGE = 0.5


@dataclass(frozen=True)
class History:
    """The last year of a meter's days, in a row. `use` is NaN on a day that a test could not compare.

    `mixed` is true if the meter's readings reach across midnight, so that they would span a switch.
    """

    plan: Plan
    dates: pd.DatetimeIndex
    use: np.ndarray
    temperature_c: np.ndarray
    terms: np.ndarray
    day_off: np.ndarray
    mixed: bool
    notices: list[Notice]
    _powers: dict[SwitchedTest, Power] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def read(
        cls, usage: pd.Series, weather: Mapping[str, pd.Series], plan: Plan, estimated: pd.Series | None
    ) -> Self:
        """Days are read as a real test reads them."""
        first, last = map(pd.Timestamp, plan.period)
        dates = pd.date_range(
            min(max(first, last - pd.Timedelta(days=365)), last - pd.Timedelta(days=1)), last
        )
        schedule = Schedule.of(pd.Series(np.arange(len(dates)) % 2 == 0, dates))
        plan = replace(plan, period=schedule.period, resolution="daily")
        days = SwitchedDays.read(usage, weather, plan, schedule, 0, estimated, ())
        if not len(days.rows):
            return cls(
                plan, dates[:0], np.empty(0), np.empty(0), np.empty((0, 0)), np.empty(0), False, days.notices
            )
        usable = np.isfinite(days.X).all(axis=1) & ~is_within(days.rows.index, plan.exclude)
        use, temperature = days.rows["measured"].where(usable).to_numpy(), days.X["temperature"].to_numpy()
        terms = adjustment_terms(days.X, plan.setup.cooling)
        day_off, mixed = days.X["day_off"].to_numpy(), bool(days.rows["mixed"].mean() > 0.5)
        return cls(plan, local_dates(days.rows.index), use, temperature, terms, day_off, mixed, days.notices)

    @cached_property
    def season(self) -> Season:
        known = np.isfinite(self.temperature_c)
        return Season.of(self.plan, self.dates[known], self.temperature_c[known], self.use[known])

    def suffices(self, block_days: int) -> bool:
        """Whether its season holds as many days with use as the shortest test has."""
        with_use = (np.abs(self.use) > 0) & self.season.holds(self.dates)
        return bool(
            with_use.sum() >= max(2 * MIN_PAIRS * block_days, _LEAST_DAYS) and len(self._starts(block_days))
        )

    def unseen_share(self, test: SwitchedTest) -> float:
        """Of the test's days, those whose time of year the history lacks."""
        return float(np.mean(self._same_season(test.block_days)[self._places(test) % _YEAR_DAYS] < 0))

    def power(self, test: SwitchedTest) -> Power:
        if test not in self._powers:
            self._powers[test] = self._placebo_power(test)
        return self._powers[test]

    def _placebo_power(self, test: SwitchedTest) -> Power:
        """Each pair of blocks takes the history's days at its time of year, or else others of the season."""
        random, size = np.random.default_rng(0), test.block_days
        places, starts, same_season = self._places(test), self._starts(size), self._same_season(size)
        day = np.arange(len(places))
        block = day // size
        # As in `Schedule`, a last block with no partner joins the pair before it.
        pair = np.minimum(block // 2, (block[-1] - 1) // 2)
        opens, shortfalls = np.arange(pair[-1] + 1) * 2 * size, []
        # Tests of every length share their draws, so that chance does not favour one length.
        tosses, stand_ins = (random.choice(each, (_DRAWS, _YEAR_DAYS // 2)) for each in (2, starts))
        for draw in range(_DRAWS):
            # Holidays and cold spells will not fall in the same blocks again.
            found = same_season[(places[opens] + 7 * (draw % 3 - 1)) % _YEAR_DAYS]
            found = np.where(found < 0, stand_ins[draw, : len(found)], found)
            on = tosses[draw, block // 2] == block % 2
            shortfalls += self.shortfalls(found[pair] + day - opens[pair], on, pair, test.washout_days)
        needed = np.log(np.maximum(shortfalls, 1e-12))

        def chances(saving: np.ndarray) -> np.ndarray:
            odds = np.log(saving / (1 - saving))
            return np.asarray(ndtr((odds[:, None] - needed) / _YEARLY_CHANGE).mean(axis=1))

        return Power(chances)

    def shortfalls(
        self, rows: np.ndarray, on: np.ndarray, pair: np.ndarray, washout_days: int
    ) -> list[float]:
        """How far one placebo test falls short of a proof, and the same test with on and off exchanged.

        That is its half-width less its estimate. A true saving s scales the on days' use, and so the ratio
        in each fit, by 1 - s. The test would thus prove it if s / (1 - s) exceeds the shortfall.
        """
        day = np.arange(len(on))
        since_switch = day - np.maximum.accumulate(np.where(np.r_[True, on[1:] != on[:-1]], day, 0))
        use = np.append(self.use, np.nan)[np.minimum(rows, len(self.use))]
        usable = np.isfinite(use) & (since_switch >= washout_days)
        if self.mixed:
            usable &= (since_switch > 0) & (np.roll(since_switch, -1) > 0)
        is_paired = (np.bincount(pair, usable & on) > 0) & (np.bincount(pair, usable & ~on) > 0)
        kept = usable & is_paired[pair]
        is_covered = kept.sum() >= LEAST_COVERAGE * (since_switch >= washout_days).sum()
        if is_paired.sum() < MIN_PAIRS or not is_covered or not use[kept].any():
            return [np.inf, np.inf]
        balance = balance_term(
            on[kept], self.day_off[rows[kept]], self.day_off[rows[np.isfinite(use) & on]].mean()
        )
        terms = np.column_stack([self.terms[rows[kept]], balance])
        paired = PairedDays(use[kept], on[kept], pair[kept], terms, day[kept])
        fits = paired.fits
        if not paired.proportional:
            fits = fits / np.abs(paired.use).mean()
        exchanged = 1 - 1 / (1 - fits) if paired.proportional and (fits < 1).all() else -fits
        estimates = map(paired.jackknife, (fits, exchanged))
        return [each.half_width(self.plan.confidence) - each.value for each in estimates]

    def _places(self, test: SwitchedTest) -> np.ndarray:
        """Each day of the test, counted from the history's first day, less the whole years between them."""
        elapsed = (test.start - self.dates[0].date()).days
        # A year is a day or two more than its whole weeks, which adds up over several.
        slip = 7 * round(elapsed * (1 - _YEAR_DAYS / 365.25) / 7)
        return np.asarray(elapsed - slip + np.arange(7 * test.weeks))

    def _starts(self, block_days: int) -> np.ndarray:
        """The rows at which a pair of blocks lies in the season, and in no long outage.

        Shorter gaps stay in the placebo tests, since a meter that has them is likely to have more.
        """
        read = (
            pd.Series(np.isfinite(self.use)).rolling(max(2 * block_days, _OUTAGE_DAYS), 1, center=True).mean()
        )
        starts = np.arange(len(self.use) - 2 * block_days + 1)
        starts = starts[read.to_numpy()[starts + block_days] > _OUTAGE_READ]
        return np.asarray(starts[self.season.holds(self.dates)[starts + block_days]])

    def _same_season(self, block_days: int) -> np.ndarray:
        """For each place in the year, the nearest of `_starts` on its weekday; -1 where none is near."""
        found, usable = np.full(_YEAR_DAYS, -1), np.full(_YEAR_DAYS, -1)
        starts = self._starts(block_days)
        usable[starts % _YEAR_DAYS] = starts
        for shift in sorted(range(-block_days // 7 - 1, block_days // 7 + 2), key=abs):
            found = np.where(found < 0, np.roll(usable, 7 * shift), found)
        return found
