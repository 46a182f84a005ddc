"""Finds readings that look as if a decimal point had slipped, or a digit been added or lost."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .grid import interval_bounds
from .quality import CLEAR_STEPS, meter_step

# These limits are judgements, not fitted. `benchmarks.mistypes` measures what they find and what they cost.
# A slip is a factor of ten. It must leave this much against the median of like readings, and against each.
_FROM_MEDIAN, _FROM_EACH = 6.0, 3.0
# Hours and days swing more than bills do, and are seldom typed.
_FROM_EACH_SHORT = 6.0
# Like readings that differ among themselves by more than this say nothing of what is usual.
_WIDEST_SPREAD = 4.0
# A smaller error, as a share of the meter's mean bill or day, moves no saving.
_LEAST_ERROR = 0.25
_YEAR_DAYS, _WEEK_DAYS = 365.25, 7


def mistyped_readings(usage: pd.Series) -> pd.Series:
    """How many times the usual each suspect reading is, such as 9.6 or 0.11, on the index of `usage`.

    `usage` is use per interval, in time order. A reading is compared, per day, with the one on each side of
    it. A bill is also compared with those a year and two years away, a day with those one and two weeks
    away, and an hour with those a day and a week away. Zeros are left to the checks for outages.
    """
    starts, ends = (each.as_unit("s").asi8 / 86400 for each in interval_bounds(usage.index))
    values, days = usage.to_numpy(float), ends - starts
    if not (values > 0).any():
        return usage.iloc[:0]
    rates, step = values / days, float(np.median(days))
    is_bill = step > 2
    apart = (_YEAR_DAYS, 2 * _YEAR_DAYS) if is_bill else (_WEEK_DAYS, 2 * _WEEK_DAYS if step > 0.9 else 1)
    middles = (starts + ends) / 2
    moments = [starts - step / 4, ends + step / 4]
    moments += [middles + sign * lag for lag in apart for sign in (-1, 1)]
    like = np.column_stack([_rate_at(each, starts, ends, rates) for each in moments])
    lowest, highest = np.fmin.reduce(like, axis=1), np.fmax.reduce(like, axis=1)
    margin = _FROM_EACH if is_bill else _FROM_EACH_SHORT
    stands_out = (rates > 0) & ((rates > margin * highest) | (rates < lowest / margin))
    rows = np.flatnonzero(stands_out & (np.isfinite(like).sum(axis=1) >= 2) & (lowest > 0))
    usual = np.exp(np.nanmedian(np.log(like[rows]), axis=1)) if len(rows) else rates[rows]
    times = rates[rows] / usual
    is_slip = (times > _FROM_MEDIAN) | (times < 1 / _FROM_MEDIAN)
    is_slip &= highest[rows] < _WIDEST_SPREAD * lowest[rows]
    error = np.abs(rates[rows] - usual)
    is_slip &= error * np.minimum(days[rows], 1) > _LEAST_ERROR * np.nanmean(np.abs(rates))
    if is_slip.any():
        is_slip &= error * days[rows] >= CLEAR_STEPS * meter_step(values)
    return pd.Series(times[is_slip], usage.index[rows[is_slip]])


def _rate_at(moments: np.ndarray, starts: np.ndarray, ends: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """Of the reading that covers each moment, or NaN."""
    row = np.searchsorted(starts, moments, "right") - 1
    return np.where((row >= 0) & (moments < ends[row]), rates[row], np.nan)
