"""Tells the zeros of a timer from those of a fault: a timer's recur by the clock."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .grid import DAY, HOUR

# All are judgements, not fitted. Zeros for longer than a weekend and its nights are an outage.
_LONGEST_OFF_HOURS = 72
_MIN_REPEATS = 4
# A feed that fails at random also repeats itself now and then, but in few of its zeros.
_MIN_RECURRING_SHARE = 0.7


def timer_zeros(starts: pd.DatetimeIndex, ends: pd.DatetimeIndex, values: np.ndarray) -> np.ndarray:
    """Which readings are zero at a time of day, or of the week, that is zero four times running.

    The readings are in order and in the site's zone. Each is judged on those up to the end of its own
    month, so later readings never change a month that is over.
    """
    timer = np.zeros(len(values), dtype=bool)
    if not (values == 0).any():
        return timer
    clock, hours = starts.tz_localize(None), np.asarray((ends - starts) / HOUR)
    readings = pd.DataFrame(
        {
            "zero": values == 0,
            "hours": hours,
            "month": clock.year * 12 + clock.month,
            "slot": clock.floor("h").where(hours >= 0.75, clock.floor("15min")),
        }
    )[np.isfinite(values)]
    run = (readings["zero"] != readings["zero"].shift()).cumsum()
    is_outage = readings["zero"] & (_total_by_month_end(readings, run, "hours") > _LONGEST_OFF_HOURS)
    readings = readings[~is_outage & (readings["hours"] <= 25)]
    slots = readings.groupby("slot").agg(zero=("zero", "mean"), month=("month", "first"))
    slots = slots.assign(zero=slots["zero"] >= 0.5, count=1)
    recurs = _recurs(slots, DAY) | _recurs(slots, 7 * DAY)
    zeros = readings[readings["zero"]]
    zeros = zeros.assign(recurring=zeros["hours"] * recurs.reindex(zeros["slot"]).to_numpy())
    month = zeros.groupby("month")[["recurring", "hours"]].transform("sum")
    mostly_recurring = month["recurring"] >= _MIN_RECURRING_SHARE * month["hours"]
    timer[zeros.index] = (zeros["recurring"] > 0) & mostly_recurring
    return timer


def _recurs(slots: pd.DataFrame, every: pd.Timedelta) -> pd.Series:
    """Slots in a chain of zeros that lie `every` apart. A slot with no reading does not break a chain."""
    phase = np.asarray((slots.index - pd.Timestamp(0)) % every)
    order = np.argsort(phase, kind="stable")
    slots, phase = slots.iloc[order], pd.Series(phase[order], slots.index[order])
    chain = ((slots["zero"] != slots["zero"].shift()) | (phase != phase.shift())).cumsum()
    return (slots["zero"] & (_total_by_month_end(slots, chain, "count") >= _MIN_REPEATS)).sort_index()


def _total_by_month_end(rows: pd.DataFrame, run: pd.Series, column: str) -> pd.Series:
    """For each row, the column's sum over its run, as far as that had got by the end of the row's month."""
    return rows[column].groupby(run).cumsum().groupby([run, rows["month"]]).transform("last")
