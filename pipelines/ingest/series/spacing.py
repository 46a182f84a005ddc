"""Gives each row an interval, from the spacing of the rows where the file states only one time."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..cells.dates import DAY
from ..timestamps.clock import HOUR, as_index, to_moments

# All are judgements, not fitted. A new spacing counts as the meter's own once it has lasted this many rows.
_SETTLED_ROWS = 12
_EARLY_OR_LATE = 1.5  # In steps. Halfway between a row on time and one that follows a missing row.
BILL_SECONDS = 20 * DAY  # Between a fortnight and the shortest month.


@dataclass(frozen=True)
class Timestamps:
    """Distinct times in order, as moments and as a clock in `zone` showed them."""

    moments: np.ndarray
    wall: np.ndarray
    zone: dt.tzinfo

    def moved_to(self, wall: np.ndarray) -> np.ndarray:
        """The moments of other times on the same clock."""
        if np.array_equal(to_moments(self.wall, self.zone), self.moments):
            return to_moments(wall, self.zone)
        return np.asarray(self.moments + wall - self.wall)

    def a_day_later(self) -> Timestamps:
        return Timestamps(self.moved_to(self.wall + DAY), self.wall + DAY, self.zone)

    def a_month_later(self) -> Timestamps:
        wall = (as_index(self.wall, None) + pd.DateOffset(months=1)).asi8 / 1e6
        return Timestamps(self.moved_to(wall), wall, self.zone)

    @property
    def usual_step(self) -> float:
        return float(np.median(np.diff(self.moments))) if len(self.moments) > 1 else 0.0

    @property
    def are_dates(self) -> bool:
        return bool((self.wall % DAY == 0).all())

    @property
    def are_month_starts(self) -> bool:
        return bool((as_index(self.wall, None).day == 1).all())

    @property
    def are_month_ends(self) -> bool:
        return bool(as_index(self.wall, None).is_month_end.all())


def other_edges(stamps: Timestamps, backwards: bool) -> np.ndarray:
    """Each row's end, or with `backwards` its start; NaN where that is unknown. It needs two rows."""
    sign = -1 if backwards else 1
    moments = stamps.moments[::sign]
    neighbours = np.append(moments[1:], np.nan)
    gaps = np.abs(np.diff(moments))
    if stamps.usual_step < DAY - HOUR:
        steps = _own_steps(np.diff(stamps.moments))[::sign]
        steps = np.append(steps, steps[-1])
        usual = moments + sign * steps
    else:
        calendar = _calendar_edges(stamps, sign)
        if calendar is None:
            return neighbours[::sign]
        usual = stamps.moved_to(calendar)[::sign]
        steps = np.abs(usual - moments)
    follows_on = np.append(gaps < _EARLY_OR_LATE * steps[:-1], False)
    return np.where(follows_on, neighbours, usual)[::sign]


def end_shortfall(start_wall: np.ndarray, end_wall: np.ndarray, end_included: bool | None) -> float:
    """What to add to ends written as the last day, minute or second of their interval."""
    if (end_wall % DAY).any() or (start_wall % DAY).any():
        for short in (1, 60):
            if ((end_wall + short) % 300 == 0).all() and (start_wall % 300 == 0).all():
                return short
        return 0
    if end_included is None:
        order = np.argsort(start_wall, kind="stable")
        to_next = start_wall[order][1:] - end_wall[order][:-1]
        # The first few neighbours decide, so that a later bill cannot move the earlier ones.
        votes = to_next[np.isin(to_next, (0, DAY))][:5]
        same_day = as_index(start_wall, None).day == as_index(end_wall, None).day
        by_shape = not (same_day.all() or (end_wall - start_wall == DAY).all())
        end_included = bool((end_wall == start_wall).all() or (np.median(votes) if len(votes) else by_shape))
    return DAY if end_included else 0


def _regular_step(gaps: np.ndarray) -> float | None:
    """The shortest common gap, if nearly all the others are whole numbers of it."""
    sizes, counts = np.unique(gaps, return_counts=True)
    common = sizes[counts >= 0.2 * len(gaps)]
    if len(common) and common[0] > 0 and (gaps % common[0] == 0).mean() >= 0.8:
        return float(common[0])
    return None


def _own_steps(gaps: np.ndarray) -> np.ndarray:
    """The spacing that the meter kept at each gap, which may change over the years."""
    first = np.flatnonzero(np.diff(gaps, prepend=np.nan) != 0)
    lengths = np.diff(first, append=len(gaps))
    settled = np.repeat(lengths >= _SETTLED_ROWS, lengths)
    if settled.mean() < 0.2:
        return np.full(len(gaps), _regular_step(gaps) or np.round(np.median(gaps)))
    steps = pd.Series(np.where(settled, gaps, np.nan))
    return np.asarray(steps.ffill().bfill())


def _calendar_edges(stamps: Timestamps, sign: int) -> np.ndarray | None:
    """One usual step of days or months on from each time. None for reads with no rhythm."""
    gaps = np.diff(stamps.wall)
    index = as_index(stamps.wall, None)
    if stamps.usual_step < BILL_SECONDS:
        step = _regular_step(gaps)
        if step is None and stamps.usual_step < _EARLY_OR_LATE * DAY:
            step = DAY
        return None if step is None else stamps.wall + sign * step
    months = _regular_step(np.diff(index.year * 12 + index.month)) if index.day.nunique() == 1 else None
    if months is None:
        return None
    return np.asarray((index + pd.DateOffset(months=sign * int(months))).asi8 / 1e6)
