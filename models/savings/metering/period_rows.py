"""Cuts a meter's readings to a period, as one row for each hour, day or bill."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd

from ....features.calendar import Bounds, Period, period_bounds
from ....features.errors import InputError
from ....features.grid import (
    HOUR,
    Resolution,
    Step,
    bounds_by_spacing,
    interval_bounds,
    interval_starts,
    native_resolution,
)
from ....features.notices import Notice
from ....features.quality import stuck_readings
from ....features.timers import timer_zeros
from ...baselines.conditions import run_starts
from ..contract import overlap
from ..plan import Plan
from .bills import baseline_bills, is_bill, reporting_bills
from .interval_rows import cell_rows, finished_edges, month_rows, shows_hours, weigh_days
from .load_profile import HourTable, LoadProfile
from .long_readings import ExpectedUse, is_long, spread_long_readings
from .season_rows import cut_to_season, mark_season

# Both are judgements, not fitted. A run of zeros this long is more than a boiler's pause.
_IDLE_HOURS = 48
# A load may well stay the same over a long weekend.
_STUCK_HOURS = 96


@dataclass(frozen=True)
class PeriodRows:
    """A row has `end`, `days` (its length), `usage` (NaN if missing), and the marks of `interval_rows.MARKS`.

    `inside` is the share of its time that lies in the period, and `coverage` the share that `usage` spans.
    In that time a meter uses `share` × the whole row's use + `offset`.
    A row that is `off_season` counts in no fit and no saving.
    `read_by_day` is the share of each day that was read, where a row is a logger's month.
    """

    rows: pd.DataFrame
    notices: list[Notice] = field(default_factory=list)
    profile: LoadProfile | None = None
    read_by_day: pd.Series | None = None


def starts_of(usage: pd.Series) -> pd.DatetimeIndex:
    if not isinstance(usage, pd.Series):
        raise InputError("usage must be a pandas Series of use per interval.")
    starts = interval_starts(usage.index)
    if getattr(starts, "tz", None) is None:
        interval_bounds(usage.index)
    return starts


def default_resolution(usage: pd.Series, baseline: Period) -> Resolution:
    """Bills where they make up a quarter of the baseline period or more, and days otherwise."""
    starts = starts_of(usage)
    first, last = period_bounds(baseline, starts.tz)
    readings = _readings(usage, starts.tz, (first, last), None)
    readings = readings[(readings["end"] > first) & (readings.index < last)]
    if not len(readings):
        return "billing" if native_resolution(usage.index) == "billing" else "daily"
    # A counter's gap is one long reading among short ones. Bills come one after another.
    long = np.pad(is_long(readings, "daily"), 1)
    billed = long[1:-1] & (long[:-2] | long[2:] | long[1:-1].all())
    hours = np.asarray((readings["end"] - readings.index) / HOUR)
    return "billing" if hours[billed].sum() >= 0.25 * hours.sum() else "daily"


def period_rows(
    usage: pd.Series,
    plan: Plan,
    bounds: Bounds,
    estimated: pd.Series | None,
    excluded: Sequence[tuple[pd.Timestamp, pd.Timestamp | None]],
    expected_use: ExpectedUse | None,
    *,
    reporting: bool,
    profile: LoadProfile | None = None,
) -> PeriodRows:
    """Rows for the period, as far as the readings reach. A baseline uses no reading that ends after it.

    A baseline learns its own `profile`. A long reading that touches `excluded` time is left out whole.
    """
    start, end = bounds
    readings = _readings(usage, plan.timezone, bounds, estimated)
    reached = readings["end"].max() if len(readings) else start
    near = readings[(readings["end"] > start) & (readings.index < end)]
    step: Step = "hourly" if plan.resolution == "hourly" else "daily"
    if not len(near):
        elapsed = reached >= end and plan.resolution != "billing"
        edges = finished_edges(start, end, end if elapsed else start, step)
        return PeriodRows(mark_season(cell_rows(near, edges, step == "hourly"), plan.counted_season))
    if plan.resolution == "billing":
        return _billing_rows(near, plan, bounds, reached, reporting)
    if not reporting:
        if is_long(near, step).mean() > 0.5:
            raise InputError(f"The readings are too far apart for {step} resolution. Choose a coarser one.")
        near = _inside(near, start, end)
    near, notices = _marked(near, plan, np.ones(len(near), dtype=bool))
    is_excluded = np.any([np.zeros(len(near)), *(overlap(near, *period) for period in excluded)], axis=0)
    if (untimed := is_excluded & is_long(near, step) & (near["usage"].abs() > 0).to_numpy()).any():
        message = "Readings that span a gap with excluded days in it were left out whole."
        notices.append(Notice.at("gap_reading_excluded", message, near.index[untimed]))
        near = near[~untimed]
    typical = near[~is_excluded[~untimed]]
    near, found = spread_long_readings(near, step, expected_use, plan.counted_season)
    edges = finished_edges(start, end, reached, step)
    rows = cell_rows(near, edges, step == "hourly")
    if step == "daily" and len(rows):
        if not reporting and (by_hours := shows_hours(typical)).any():
            profile = LoadProfile.learn(HourTable.of(typical[by_hours], edges), plan)
        rows, lost = weigh_days(rows, near, profile, plan)
        if lost.any():
            message = "Partly read days were left out, as nothing shows the usual use of their unread hours."
            notices.append(Notice.at("partly_read_left_out", message, rows.index[lost]))
    return PeriodRows(mark_season(rows, plan.counted_season), notices + found, profile)


def _billing_rows(
    near: pd.DataFrame, plan: Plan, bounds: Bounds, reached: pd.Timestamp, reporting: bool
) -> PeriodRows:
    """Bills on their read dates, and a logger's readings before, between or after them as calendar months."""
    start, end = bounds
    billed = is_bill(near)
    if season := plan.counted_season:
        near = pd.concat(
            [cut_to_season(near[billed], season).assign(billed=True), near[~billed].assign(billed=False)]
        )
        near = near[(near["end"] > start) & (near.index < end)].sort_index()
        billed = near.pop("billed").to_numpy()
    if not reporting:
        near = near.assign(usage=near["usage"].where(billed, _inside(near, start, end)["usage"]))
    near, notices = _marked(near, plan, ~billed)
    months, read = list[pd.DataFrame](), list[pd.Series]()
    for first, after in pairwise([*run_starts(billed), len(near)]):
        opens = max(near["end"].iloc[first - 1], start) if first else start
        if after < len(near):
            closes = min(near.index[after], end)
        else:
            closes = finished_edges(start, end, reached, "daily")[-1]
        if not billed[first] and closes > opens:
            rows, read_by_day = month_rows(near.iloc[first:after], opens, closes, plan)
            months, read = [*months, rows], [*read, read_by_day]
    if reporting:
        rows, found = reporting_bills(near[billed], months, bounds, reached >= end)
    else:
        rows, found = baseline_bills(near[billed], months, bounds)
    read_by_day = pd.concat(read).groupby(level=0).min() if read else None
    return PeriodRows(mark_season(rows, season), notices + found, read_by_day=read_by_day)


def _inside(readings: pd.DataFrame, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
    """Blanks what crosses an end of the baseline. A zero that began before it is still zero inside."""
    begins_inside = (readings.index >= start) | (readings["usage"] == 0)
    return readings.assign(usage=readings["usage"].where(begins_inside & (readings["end"] <= end)))


def _marked(readings: pd.DataFrame, plan: Plan, logged: np.ndarray) -> tuple[pd.DataFrame, list[Notice]]:
    """Gives the readings their `MARKS`, and blanks the zeros that stand for no reading."""
    starts, ends, values = readings.index, pd.DatetimeIndex(readings["end"]), readings["usage"].to_numpy()
    timer = timer_zeros(starts, ends, values) & plan.timer_zeros
    hours, zero = np.asarray((ends - starts) / HOUR), (values == 0) & ~timer
    # A counter that did not move across a gap was read at both ends of it.
    still = logged & is_long(readings, "daily") & plan.timer_zeros
    missing, notices = zero & ~still & plan.zero_is_missing, []
    if missing.any():
        message = "Readings of zero were taken as missing. If they are real, set `zero_is_missing` to false."
        notices.append(Notice.at("zero_use_missing", message, starts[missing]))
    if timer.any() and plan.zero_is_missing:
        message = (
            "Zeros that recur by the clock were taken as a timer's, and count as no use. "
            "If they are gaps, set `zero_is_missing` to true."
        )
        notices.append(Notice.at("timer_zeros", message, starts[timer]))
    runs = run_starts(zero)
    idle = zero & np.repeat(np.add.reduceat(hours, runs) >= _IDLE_HOURS, np.diff(runs, append=len(zero)))
    marks = {
        "timer": timer,
        "stuck": stuck_readings(values, hours, _STUCK_HOURS),
        "zero": zero,
        "idle": idle,
        "logged": logged,
    }
    readings = readings.assign(usage=np.where(missing, np.nan, values), spread=False, **marks)
    return readings.assign(by_hours=shows_hours(readings)), notices


def _readings(
    usage: pd.Series, zone: dt.tzinfo | str, bounds: Bounds, estimated: pd.Series | None
) -> pd.DataFrame:
    """The period's readings, and a few on either side, which show their spacing and how far they reach."""
    times = starts_of(usage)
    if estimated is not None and not estimated.index.equals(usage.index):
        raise InputError("estimated needs the same index as usage.")
    order = times.argsort()
    first, last = (
        times[order].searchsorted(moment.tz_convert(times.tz).as_unit(times.unit)) for moment in bounds
    )
    chosen = order[max(first - 3, 0) : last + 3]
    index = usage.index[chosen]
    if not len(index):
        return pd.DataFrame({"end": times.tz_convert(zone), "usage": 0.0}, index=times.tz_convert(zone))
    starts, ends = bounds_by_spacing(index if isinstance(index, pd.IntervalIndex) else index.tz_convert(zone))
    try:
        values = usage.iloc[chosen].to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        raise InputError("usage must hold numbers, with NaN for missing readings.") from None
    if (ends <= starts).any():
        raise InputError(f"The reading that starts at {starts[ends <= starts][0]} has no length.")
    marked = False if estimated is None else estimated.iloc[chosen].fillna(False).to_numpy(dtype=bool)
    columns = {"end": ends.tz_convert(zone), "usage": np.where(np.isfinite(values), values, np.nan)}
    return pd.DataFrame(columns, index=starts.tz_convert(zone)).assign(estimated=marked)
