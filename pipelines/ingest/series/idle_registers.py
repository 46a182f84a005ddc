"""Tells a tariff register that had nothing to count from one whose readings were lost."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise, permutations

import numpy as np
import pandas as pd

from ..cells.headings import parse_heading

_STRAY_SHARE = 0.02  # A judgement: this share of a register's values may fall outside its hours.
_REGULAR_SHARE = 0.8  # Another: one with a timetable has a value this often in some hour of it.


def taking_turns(known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each register is empty while one that never counts with it has a value.

    `known` has a row for each register. The first result is for registers that alternate. The second is for
    one that merely follows another, as a new season's does, or a lost one's might.
    """
    alternate, follow = np.zeros((2, *known.shape), dtype=bool)
    for one, other in permutations(range(len(known)), 2):
        both, either = known[one] & known[other], known[one] ^ known[other]
        if known[one].any() and both.sum() <= _STRAY_SHARE * min(known[one].sum(), known[other].sum()):
            idle = alternate if np.diff(known[one][either]).sum() > 1 else follow
            idle[one] |= known[other] & ~known[one]
    return alternate, follow


def off_hours(known: np.ndarray, starts: pd.DatetimeIndex) -> np.ndarray:
    """Where a register is empty at an hour at which it is so on every day, or on every weekend."""
    counted, idle = known.any(axis=0), np.zeros(known.shape, dtype=bool)
    minute, days = np.asarray(starts.hour * 60 + starts.minute), starts.tz_localize(None).normalize()
    weeks, is_weekend = days - pd.to_timedelta(days.day_of_week, "D"), np.asarray(days.day_of_week >= 5)
    keeps_hours = np.zeros((len(known), 1), dtype=bool)
    for rows, occasions in ((counted, days), (counted & is_weekend, weeks), (counted & ~is_weekend, weeks)):
        # What happens once is a gap, and no timetable.
        recurs = pd.Series(occasions[rows]).groupby(minute[rows]).transform("nunique").to_numpy() > 1
        for register, own in enumerate(known):
            share = pd.Series(own[rows]).groupby(minute[rows]).transform("mean").to_numpy()
            idle[register, rows] |= recurs & (share <= _STRAY_SHARE)
            keeps_hours[register] |= (recurs & (share >= _REGULAR_SHARE)).any()
    return np.asarray(idle & keeps_hours & ~known)


def unreached_tiers(known: np.ndarray, amounts: np.ndarray, names: Sequence[str]) -> np.ndarray:
    """Where a tier of a stepped price is empty, as are all above it, and the one below is not full."""
    numbered = ((parse_heading(name).words_for("tier"), at) for at, name in enumerate(names))
    tiers = [at for _, at in sorted((words[0][-1], at) for words, at in numbered if words)]
    idle = np.zeros(known.shape, dtype=bool)
    for step, (below, tier) in enumerate(pairwise(tiers), 1):
        overflowed = amounts[below][known[below] & (amounts[tier] > 0)]
        has_room = known[below] & (amounts[below] < (overflowed.max() if len(overflowed) else np.inf))
        idle[tier] = (has_room | idle[below]) & ~known[tiers[step:]].any(axis=0)
    return idle
