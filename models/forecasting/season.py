"""The heating season as a forecaster knows it: by its declared dates, or else from past summers of zeros.

A meter that stands still out of season teaches a model nothing there. Those steps become gaps, so that
the model knows only a running system, and the season says when that is to be expected.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
import pandas as pd

from ...features.grid import DAY
from ...features.lags import zero_run
from ...features.notices import Notice
from ...features.season import HeatingSeason
from .season_dates import (
    FARTHEST_DAYS,
    IDLE_DAYS,
    SPREAD_DAYS,
    SUMMER_DAYS,
    YEAR_DAYS,
    ZERO_DAYS,
    days_after,
    days_from,
    find_summers,
    spread_days,
    usual_day,
)

Declaration: TypeAlias = HeatingSeason | str | Sequence[Any]
# Judgements, not fitted: a share of a usual day's use that heats nothing; the share of the days out of a
# declared season that must be idle, as its dates may have been missed; the standard deviations of a
# learned date that the band allows for.
_TRACE_SHARE, _IDLE_SHARE, _BAND_SPREADS = 0.05, 0.7, 2.0
# Heating is run down in a season's last days. Chosen on the earlier cases of benchmarks/forecast_season.py.
_RUN_DOWN_DAYS = 7


class Outlook(NamedTuple):
    """For each target: the chance that the heating runs, whether the band allows for its running and for
    its standing still, and whether the latest readings contradict the declaration."""

    chance: np.ndarray
    may_run: np.ndarray
    may_stand: np.ndarray
    contradicted: np.ndarray


@dataclass(frozen=True)
class SeasonModel:
    """`declared` is a `HeatingSeason` as JSON, and `starts` and `ends` are the dates that the meter showed.

    If the meter is not `idle` out of season, as with hot water, the season is only an input of the models.
    An idle meter may still creep, so a reading up to `trace` is no sign of heating.
    """

    declared: Sequence[str]
    idle: bool
    starts: Sequence[str]
    ends: Sequence[str]
    trace: float

    @classmethod
    def fit(cls, use: pd.Series, air_c: pd.Series | None, declared: HeatingSeason | None) -> Self | None:
        """From the mean size of each day's readings, NaN where it has none. None if there is no season."""
        largest_trace = _TRACE_SHARE * float(np.nan_to_num(use[use > 0].median()))
        small = use <= largest_trace
        starts, ends, summer = find_summers(use, small, air_c)
        if not (declared or starts or ends):
            return None
        idle = True
        if declared:
            outside = declared.covers(use.index) & ~declared.contains(use.index)
            summer, used = summer | outside, (outside & (use > 0)).sum()
            zeros = (outside & (use == 0)).sum()
            idle = bool(starts or ends) or used < ZERO_DAYS or zeros >= _IDLE_SHARE * (used + zeros)
        traces = use[small & summer]
        trace = float(traces.max()) if len(traces) >= SUMMER_DAYS else largest_trace
        return cls(declared.to_json() if declared else (), bool(idle), starts, ends, trace)

    @cached_property
    def declaration(self) -> HeatingSeason | None:
        return HeatingSeason.parse(self.declared) if self.declared else None

    def is_declared(self, clock: pd.DatetimeIndex) -> np.ndarray:
        return self.declaration.covers(clock) if self.declaration else np.zeros(len(clock), dtype=bool)

    def declared_off(self, clock: pd.DatetimeIndex) -> np.ndarray:
        declared = self.is_declared(clock)
        return declared & ~self.declaration.contains(clock) if self.declaration else declared

    def heated(self, clock: pd.DatetimeIndex) -> np.ndarray:
        """The declared season. Where single seasons do not reach, the dates of the last one recur."""
        assert self.declaration is not None
        if self.declaration.usual:
            return self.declaration.contains(clock)
        first, last = (f"{day:%m-%d}".replace("02-29", "02-28") for day in self.declaration.dated[-1])
        return HeatingSeason((first, last), self.declaration.dated).contains(clock)

    def idle_run(self, usage: np.ndarray) -> np.ndarray:
        """The number of readings since the last sign of heating."""
        return zero_run(np.where(np.abs(usage) <= self.trace, 0.0, usage))

    def off(self, clock: pd.DatetimeIndex, usage: np.ndarray, per_day: int) -> np.ndarray:
        """The steps at which the meter stands still for the summer. None depends on a later reading.

        That is from the declared end, or else from a week into a run of zeros, until the next use.
        """
        if not self.idle:
            return np.zeros(len(clock), dtype=bool)
        learned = (self.idle_run(usage) >= IDLE_DAYS * per_day) & self._near_summer(clock, FARTHEST_DAYS)
        summer = np.where(self.is_declared(clock), self.declared_off(clock), learned)
        last_summer, last_use = (
            np.maximum.accumulate(np.where(flags, np.arange(len(clock)), -1))
            for flags in (summer, np.abs(usage) > self.trace)
        )
        return np.asarray(last_summer > last_use)

    def outlook(
        self,
        clock: pd.DatetimeIndex,
        usage: np.ndarray,
        per_day: int,
        origins: np.ndarray,
        targets: np.ndarray,
    ) -> Outlook:
        """For an idle meter. Each target's comes from the readings before its origin."""
        last, at = origins - 1, clock[targets]
        declared_off, off = self.declared_off(clock), self.off(clock, usage, per_day)[last]
        in_use = pd.Series(np.abs(usage) > self.trace).rolling(per_day, min_periods=1).max().to_numpy() > 0
        stray = declared_off & in_use
        stands, is_idle = declared_off[targets], self.idle_run(usage)[last] >= per_day
        contradicted = np.where(stands, stray[last], ~declared_off[last] & is_idle & off)
        # A week of use overrules the declaration, so that hot water is not forecast as nothing.
        stands = stands & ~(pd.Series(stray).rolling(IDLE_DAYS * per_day).min().to_numpy()[last] > 0)
        doubtful = contradicted | self._near_usual_dates(at)
        # Heating comes on at some hour of its first day.
        turning = self.declared_off(at - DAY) | self.declared_off(at + _RUN_DOWN_DAYS * DAY)

        chance, may_start = self._start_chance(clock[last], at)
        may_end = self._near_summer(at, _BAND_SPREADS * spread_days(self.ends))
        declared = self.is_declared(at)
        return Outlook(
            chance=np.where(declared, ~stands, np.where(off, chance, 1.0)),
            may_run=np.where(declared, ~stands | doubtful, ~off | may_start),
            may_stand=np.where(declared, stands | doubtful | turning, off | may_end),
            contradicted=declared & contradicted,
        )

    def notices(self, times: pd.DatetimeIndex, outlook: Outlook | None) -> list[Notice]:
        """On one forecast. A meter that is not idle has no outlook."""
        declared, notices = self.is_declared(times), []
        if self.declared and not declared.all():
            message = "The declared heating seasons do not reach these days, so earlier years stood in."
            notices.append(Notice.at("forecast_season_undeclared", message, times[~declared]))
        if outlook is None:
            return notices
        may_start = ~declared & outlook.may_run & (outlook.chance < 1)
        if len(steps := times[(outlook.chance == 0) & ~may_start]):
            message = "No use is forecast for the days that are outside the heating season."
            notices.append(Notice.at("forecast_out_of_season", message, steps, "info"))
        if may_start.any() and self.starts:
            chance, last_start = float(outlook.chance.max()), self.starts[-1]
            message = (
                f"Heating may start: it last did on {last_start}, and the chance by the forecast's end is "
                f"{chance:.0%}. The forecast is weighted by the chance, and the band allows for full use."
            )
            values: dict[str, str | float] = {"chance": chance, "last_start": last_start}
            notices.append(
                Notice.at("forecast_season_may_start", message, times[may_start], "warning", **values)
            )
        elif may_start.any():
            message = "The heating is off, and no start has been seen. The band allows for one on any day."
            notices.append(Notice.at("forecast_season_start_unknown", message, times[may_start]))
        if len(steps := times[~declared & outlook.may_stand & (outlook.chance == 1)]):
            message = "Heating has been off at this time of year before, so the band reaches down to zero."
            notices.append(Notice.at("forecast_season_may_end", message, steps, "info"))
        if outlook.contradicted.any():
            message = "The latest readings contradict the declared heating season. The band allows for both."
            notices.append(Notice.at("forecast_season_contradicted", message, times[outlook.contradicted]))
        return notices

    def _start_chance(self, last: pd.DatetimeIndex, at: pd.DatetimeIndex) -> tuple[np.ndarray, np.ndarray]:
        """That heating which was off at `last` has started by `at`; and whether the band allows for it.

        The day of the start is taken as logistic. If none has been seen, any day may be it.
        """
        if not self.starts:
            return np.zeros(len(at)), np.ones(len(at), dtype=bool)
        spread, reach = spread_days(self.starts), self._summer_days() + FARTHEST_DAYS
        # Days past the usual start, negative through the summer before it.
        then = days_after(last, usual_day(self.starts) - reach) - reach
        now, scale = then + np.asarray((at - last) / DAY), spread * np.sqrt(3) / np.pi
        chance = 1 - np.exp(np.logaddexp(0, then / scale) - np.logaddexp(0, now / scale))
        may_start = now >= -_BAND_SPREADS * spread
        # A meter that is long overdue may have been closed for good.
        return np.where(may_start & (then <= FARTHEST_DAYS), np.minimum(chance, 0.99), 0.0), may_start

    def _summer_days(self) -> float:
        """From the usual end to the usual start. Until both are seen, half a year."""
        if self.starts and self.ends:
            return (usual_day(self.starts) - usual_day(self.ends)) % YEAR_DAYS
        return YEAR_DAYS / 2

    def _near_summer(self, clock: pd.DatetimeIndex, margin_days: float) -> np.ndarray:
        if not (self.starts or self.ends):
            return np.zeros(len(clock), dtype=bool)
        end = usual_day(self.ends) if self.ends else usual_day(self.starts) - self._summer_days()
        return np.asarray(days_after(clock, end - margin_days) <= self._summer_days() + 2 * margin_days)

    def _near_usual_dates(self, at: pd.DatetimeIndex) -> np.ndarray:
        """Within the days by which past seasons missed the usual dates. A season's own dates are exact."""
        season, near = self.declaration, np.zeros(len(at), dtype=bool)
        if season is None or season.usual is None:
            return near
        reach = FARTHEST_DAYS * DAY
        periods = set(season.periods((at.min() - reach).date(), (at.max() + reach).date()))
        for side, seen in enumerate((self.starts, self.ends)):
            missed = np.abs(days_from(seen, pd.Timestamp(f"2001-{season.usual[side]}").day_of_year))
            slack = min(missed.max(initial=0) + SPREAD_DAYS / (1 + len(seen)), FARTHEST_DAYS)
            # A season that is declared as begun has its own start, and the usual end.
            usual = (period[side] for period in periods if f"{period[side]:%m-%d}" == season.usual[side])
            for day in usual:
                near |= abs(at.normalize() - pd.Timestamp(day)) <= slack * DAY
        return near
