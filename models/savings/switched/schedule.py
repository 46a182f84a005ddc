"""Which days have the measure on, and how those days fall into pairs of blocks."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from numbers import Integral
from typing import Self

import numpy as np
import pandas as pd

from ....features.calendar import local_dates
from ....features.errors import InputError
from ...baselines.conditions import run_starts
from ..contract import Date, iso_date
from ..plan import HEATING, IsoPeriod

# With fewer, a Student interval is too wide to be of use, and the jackknife unsteady.
MIN_PAIRS = 4
_MAX_WEEKS = 520
# Walls give heat back for days; `benchmarks.switched` measures the bias that the heating wash-out leaves.
# Cooling moves the same mass over fewer kelvin, and its figure is a judgement. Other use stores nothing.
# Blocks of eight days move the wash-out round the week, so that every weekday is compared.
_BLOCK_AND_WASHOUT_DAYS = {**dict.fromkeys(HEATING, (8, 5)), "cooling": (8, 1)}
_NO_STORAGE = (1, 0)


def default_block_days(commodity: str) -> int:
    return _BLOCK_AND_WASHOUT_DAYS.get(commodity.lower(), _NO_STORAGE)[0]


def default_washout_days(commodity: str, block_days: int) -> int:
    """The commodity's, but always under two thirds of a block."""
    return min(_BLOCK_AND_WASHOUT_DAYS.get(commodity.lower(), _NO_STORAGE)[1], 2 * (block_days - 1) // 3)


def switching_schedule(
    start: Date,
    *,
    weeks: int = 26,
    block_days: int | None = None,
    seed: int = 0,
    commodity: str | None = None,
) -> pd.Series:
    """Draw the days on which a measure is on. Blocks come in pairs, one on and one off, in random order.

    Draw it once, before the test, and keep to it.

    Parameters
    ----------
    start : str or datetime.date
        The first local date.
    weeks : int, default 26
        The length of the test. It must hold four pairs of blocks.
    block_days : int, optional
        The days between two possible switches. By default the commodity's, or 7.
    seed : int, default 0
        With the other arguments it fixes the draw, in this release and all later ones.
    commodity : str, optional
        Gives the default block: 8 days for heat, fuels and cooling, and 1 for all else.

    Returns
    -------
    pandas.Series of bool
        True for each local date with the measure on. Its `attrs` hold the `seed`, by which
        `verify_switched` knows that it was randomised.

    Raises
    ------
    InputError
        If an argument is out of range, or the test is too short.

    Examples
    --------
    >>> schedule = switching_schedule("2025-10-06", weeks=26, block_days=7, seed=0)
    >>> len(schedule), int(schedule.sum())
    (182, 91)
    """
    if block_days is None:
        block_days = default_block_days(commodity) if commodity else 7
    require_whole("weeks", weeks, 1, _MAX_WEEKS)
    require_whole("block_days", block_days, 1, 7 * _MAX_WEEKS)
    require_whole("seed", seed, 0, 2**63)
    if 7 * weeks < 2 * MIN_PAIRS * block_days:
        needed = -(-2 * MIN_PAIRS * block_days // 7)
        raise InputError(
            f"A test needs {MIN_PAIRS} pairs of blocks, which is {needed} weeks with blocks of {block_days} "
            "days. Lengthen it, or shorten the blocks."
        )
    dates = pd.date_range(iso_date(start), periods=7 * weeks, name="date")
    schedule = pd.Series(_draw(dates, int(block_days), int(seed)), dates, name="on")
    schedule.attrs["seed"] = int(seed)
    return schedule


def require_whole(name: str, value: object, least: int, most: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most}, not {value!r}.")


def _draw(dates: pd.DatetimeIndex, block_days: int, seed: int) -> np.ndarray:
    """A hash tosses each coin, as no library's generator is promised to stay the same.

    The length is hashed too, so a test that was cut short no longer passes for the one that was drawn.
    """
    block = np.arange(len(dates)) // block_days
    key = f"{seed}/{dates[0]:%Y-%m-%d}/{len(dates)}/{block_days}"
    tosses = [hashlib.sha256(f"{key}/{pair}".encode()).digest()[0] % 2 for pair in range(block[-1] // 2 + 1)]
    return np.asarray(np.array(tosses)[block // 2] == block % 2)


def states_by_date(states: pd.Series, name: str) -> pd.Series:
    """A user's days as booleans on sorted dates with no zone."""
    if not isinstance(states, pd.Series) or not len(states):
        raise InputError(f"{name} must be a Series of True and False, with a row for each local date.")
    try:
        if pd.api.types.is_numeric_dtype(states.index):
            raise TypeError
        dates = local_dates(pd.DatetimeIndex(states.index))
    except (TypeError, ValueError):
        raise InputError(f"{name} must be indexed by local dates, such as 2025-10-06.") from None
    if dates.hasnans:
        raise InputError(f"{name} has a row with no date.")
    if dates.has_duplicates:
        raise InputError(f"{name} has {dates[dates.duplicated()][0]:%Y-%m-%d} twice. Give one row a day.")
    if (odd := ~states.isin([True, False, 0, 1]).to_numpy()).any():
        raise InputError(
            f"{name} has {states[odd].tolist()[0]!r} on {dates[odd][0]:%Y-%m-%d}. Give True or False."
        )
    return pd.Series(states.to_numpy(dtype=bool), dates.as_unit("s")).sort_index()


@dataclass(frozen=True)
class Schedule:
    """`days` is by date, with `on`, its `pair` from 1, and `since_switch`, which is 0 on a switch's day."""

    days: pd.DataFrame
    block_days: int
    randomised: bool

    @classmethod
    def of(cls, schedule: pd.Series) -> Self:
        """Pairs of equal blocks where it has them. Otherwise each run of days is paired with the next."""
        states = states_by_date(schedule, "schedule")
        on, dates, position = states.to_numpy(), states.index, np.arange(len(states))
        if on.all() or not on.any():
            raise InputError("schedule needs days with the measure on, and days with it off.")
        if 2 * len(on) <= (dates[-1] - dates[0]).days:
            raise InputError("schedule lacks most of its days. Give a row for each day, not for each switch.")
        starts = run_starts(on)
        lengths, block_days = np.diff(starts, append=len(on)), int(starts[1])
        block = position // block_days
        is_blocked = np.array_equal(on, on[block // 2 * 2 * block_days] ^ (block % 2 == 1))
        if not is_blocked:
            block, block_days = np.repeat(np.arange(len(starts)), lengths), int(np.median(lengths))
        # A last block with no partner joins the pair before it.
        pair = np.minimum(block // 2, (block[-1] - 1) // 2) + 1
        # The state before the test, or on a day that it skips, is not known, so it counts as a switch.
        number = np.asarray((dates - dates[0]).days)
        switched = np.r_[True, (on[1:] != on[:-1]) | (np.diff(number) > 1)]
        since = position - np.maximum.accumulate(np.where(switched, position, 0))
        seed = schedule.attrs.get("seed")
        drawn = is_blocked and seed is not None and np.array_equal(on, _draw(dates, block_days, seed))
        return cls(pd.DataFrame({"on": on, "pair": pair, "since_switch": since}, dates), block_days, drawn)

    @property
    def period(self) -> IsoPeriod:
        return f"{self.days.index[0]:%Y-%m-%d}", f"{self.days.index[-1]:%Y-%m-%d}"

    def washout_days(self, commodity: str, given: int | None) -> int:
        if given is None:
            return default_washout_days(commodity, self.block_days)
        require_whole("washout_days", given, 0, 7 * _MAX_WEEKS)
        if given >= self.block_days:
            raise InputError(
                f"A wash-out of {given} days leaves nothing of a block of {self.block_days}. "
                "Shorten washout_days, or lengthen the blocks."
            )
        return int(given)
