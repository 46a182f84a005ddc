"""Finds the faults of one meter that a sum of several would hide.

Only the sum has a model, so a part is compared with its own baseline period at the same time of year.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from .calendar import local_dates
from .grid import HOUR, grid_edges, interval_bounds, share_out
from .mistypes import mistyped_readings
from .quality import CLEAR_STEPS, meter_step, stuck_readings

# These limits are judgements, not fitted. The first three are those of a lone meter's flagged stretches.
_OUTAGE_SHARE, _SPIKE_MULTIPLE, _STUCK_HOURS = 0.2, 3.0, 96
_NEAR_DAYS, _YEAR_DAYS, _WEEK_DAYS = 30, 366, 7
# A part that rests at weekends may rest this much longer over a holiday.
_HOLIDAY_DAYS = 2


def use_by_date(usage: pd.Series) -> pd.Series:
    """Use per day on each local date, by the part of it that was read. A bill is spread evenly."""
    usage = usage.dropna()
    starts, ends = interval_bounds(usage.index)
    edges = grid_edges(starts.min(), ends.max(), "daily")
    amounts, coverage = share_out(starts, ends, usage.to_numpy(float), edges)
    return pd.Series(amounts / np.where(coverage >= 0.5, coverage, np.nan), local_dates(edges[:-1]))


def part_mistypes(usage: pd.Series) -> pd.Series:
    """As `mistyped_readings`. A net meter's reading near zero is no slip."""
    times = mistyped_readings(usage)
    return times[times > 1] if _exports(usage) else times


def fault_sizes(usage: pd.Series, baseline: pd.DatetimeIndex, resting: pd.DatetimeIndex) -> pd.Series:
    """By local date, how far use is from the usual where it looks dead, stuck, mistyped or far too high.

    `baseline` has the dates that show what is usual. On those, only a mistyped reading is a fault. On the
    `resting` dates, low use is none.
    """
    daily = use_by_date(usage)
    slips = part_mistypes(usage).reindex(usage.index).fillna(1.0)
    sizes = use_by_date(usage - usage / slips).abs()
    in_baseline = daily.index.isin(baseline)
    before = daily.where(in_baseline)
    if (before.abs() > 0).any():
        least, usual, most = _usual_by_date(before)
        low = (daily.abs() < _OUTAGE_SHARE * least) & ~daily.index.isin(resting)
        # A net meter passes through zero in its ordinary work, and does not stay there.
        low &= (daily == 0) | (not _exports(usage))
        clear = CLEAR_STEPS * meter_step(usage.to_numpy(float))
        odd = _outages(low, in_baseline, usual.abs(), clear) | _stuck(usage, in_baseline)
        odd |= daily.abs() > _SPIKE_MULTIPLE * most.clip(lower=before[before != 0].abs().mean())
        sizes = sizes.mask(odd & ~in_baseline & (sizes == 0), (daily - usual).abs())
    return sizes[sizes > 0]


def _exports(usage: pd.Series) -> bool:
    """One negative reading is more likely a correction."""
    return bool((usage < 0).sum() > 1)


def _usual_by_date(before: pd.Series) -> list[pd.Series]:
    """The lowest week, the median day and the highest day within a month of each date's place in the year."""
    weeks = before.abs().rolling(_WEEK_DAYS, center=True, min_periods=_WEEK_DAYS // 2 + 1).mean()
    place = before.index.day_of_year
    found = []
    for values, how in ((weeks, "min"), (before, "median"), (before.abs(), "max")):
        year = values.groupby(place).agg(how).reindex(range(1, _YEAR_DAYS + 1))
        around = pd.Series(np.tile(year, 3)).rolling(2 * _NEAR_DAYS + 1, center=True, min_periods=1).agg(how)
        found.append(pd.Series(around.to_numpy()[_YEAR_DAYS + place - 1], before.index))
    return found


def _outages(low: pd.Series, in_baseline: np.ndarray, usual: pd.Series, clear: float) -> pd.Series:
    """Runs of `low` days that outlast the part's own rests, and that a coarse meter's step cannot explain."""
    run = (low != low.shift()).cumsum()
    days = low.groupby(run).transform("sum")
    rest = days.where(in_baseline & (days < _WEEK_DAYS), 0).max()
    return (
        low & (days > (rest + _HOLIDAY_DAYS if rest else 0)) & (usual.groupby(run).transform("sum") >= clear)
    )


def _stuck(usage: pd.Series, in_baseline: np.ndarray) -> pd.Series:
    """Where half the baseline repeats one value, that is the load."""
    hours = np.asarray(usage.index.length / HOUR)
    stuck = use_by_date(usage * stuck_readings(usage.to_numpy(float), hours, _STUCK_HOURS)).abs() > 0
    return stuck & bool(stuck[in_baseline].mean() <= 0.5)
