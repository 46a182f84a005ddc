"""Cuts a meter's readings to a period, as one row for each hour, day or bill.

A row has `end`, `days` (its length), `usage` (NaN if missing) and `coverage`: the share that `usage` spans.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...features.calendar import local_dates, midnights
from ...features.errors import InputError
from ...features.grid import (
    DAY,
    MIN_COVERAGE,
    Step,
    grid_edges,
    interval_bounds,
    interval_starts,
    native_resolution,
    usage_on_grid,
)
from ...features.notices import Notice
from .bills import baseline_bills, reporting_bills
from .plan import Plan

# A last day or hour that is still running is not yet counted.
_FINISHED_SHARE = 0.9


def starts_of(usage: pd.Series) -> pd.DatetimeIndex:
    if not isinstance(usage, pd.Series):
        raise InputError("usage must be a pandas Series of use per interval.")
    starts = interval_starts(usage.index)
    if getattr(starts, "tz", None) is None:
        interval_bounds(usage.index)
    return starts


def period_rows(
    usage: pd.Series,
    plan: Plan,
    bounds: tuple[pd.Timestamp, pd.Timestamp],
    *,
    reporting: bool,
    estimated: pd.Series | None = None,
) -> tuple[pd.DataFrame, list[Notice]]:
    """Rows for the period, as far as the readings reach. A baseline uses no reading that ends after it."""
    start, end = bounds
    readings = _readings(usage, plan.timezone, bounds, estimated)
    reached = readings["end"].max() if len(readings) else start
    near = readings[(readings["end"] > start) & (readings.index < end)]
    if not len(near):
        elapsed = reached >= end and plan.resolution != "billing"
        return _empty_rows(grid_edges(start, end if elapsed else start, _step(plan))), []
    notices = []
    zero = (near["usage"] == 0).to_numpy() & plan.zero_is_missing
    if zero.any():
        message = "Readings of zero were taken as missing, as is usual for electricity."
        notices.append(Notice.at("zero_use_missing", message, near.index[zero]))
        near = near.assign(usage=near["usage"].mask(zero))
    spans = pd.IntervalIndex.from_arrays(near.index, near["end"], closed="left")
    if plan.resolution == "billing" and native_resolution(spans) == "billing":
        rows, found = (
            reporting_bills(near, start, end, reached >= end)
            if reporting
            else baseline_bills(near, start, end)
        )
    else:
        inside = reporting | ((near.index >= start) & (near["end"] <= end))
        values = pd.Series(near["usage"].where(inside).to_numpy(), spans)
        rows, found = _grid_rows(values, _step(plan), start, end, reached)
        rows = _months(rows) if plan.resolution == "billing" and len(rows) else rows
    return rows, notices + found


def clock_days(starts: pd.DatetimeIndex, ends: pd.DatetimeIndex, hourly: bool = False) -> np.ndarray:
    """Lengths in days. A day on which the clocks change is one day, but of 23 or 25 hours."""
    if hourly:
        return np.asarray((ends - starts) / DAY)
    return np.asarray((ends.tz_localize(None) - starts.tz_localize(None)) / DAY)


def _step(plan: Plan) -> Step:
    return "hourly" if plan.resolution == "hourly" else "daily"


def _readings(
    usage: pd.Series, zone: str, bounds: tuple[pd.Timestamp, pd.Timestamp], estimated: pd.Series | None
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
    starts, ends = interval_bounds(index if isinstance(index, pd.IntervalIndex) else index.tz_convert(zone))
    if not isinstance(index, pd.IntervalIndex) and (ends - starts).median() > 2 * DAY:
        # A long bill runs to the next read date, unless a whole bill is missing between them.
        following = starts[1:].append(ends[-1:])
        ends = following.where(following - starts < 1.5 * (ends - starts).median(), ends)
    try:
        values = usage.iloc[chosen].to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        raise InputError("usage must hold numbers, with NaN for missing readings.") from None
    if (ends <= starts).any():
        raise InputError(f"The reading that starts at {starts[ends <= starts][0]} has no length.")
    return pd.DataFrame(
        {
            "end": ends.tz_convert(zone),
            "usage": np.where(np.isfinite(values), values, np.nan),
            "estimated": False
            if estimated is None
            else estimated.iloc[chosen].fillna(False).to_numpy(dtype=bool),
        },
        index=starts.tz_convert(zone),
    )


def _empty_rows(edges: pd.DatetimeIndex) -> pd.DataFrame:
    hourly = len(edges) > 1 and edges[1] - edges[0] < DAY / 2
    days = clock_days(edges[:-1], edges[1:], hourly)
    return pd.DataFrame({"end": edges[1:], "days": days, "usage": np.nan, "coverage": 1.0}, index=edges[:-1])


def _grid_rows(
    usage: pd.Series, step: Step, start: pd.Timestamp, end: pd.Timestamp, reached: pd.Timestamp
) -> tuple[pd.DataFrame, list[Notice]]:
    cells, notices = usage_on_grid(usage, step)
    rows = _empty_rows(grid_edges(start, min(end, reached), step))
    rows = rows[(reached - rows.index) >= _FINISHED_SHARE * (rows["end"] - rows.index)]
    cells = cells.reindex(rows.index)
    coverage = cells["coverage"].where(cells["usage"].notna(), 1.0).round(12)
    return rows.assign(usage=cells["usage"], coverage=coverage), notices


def _months(days: pd.DataFrame) -> pd.DataFrame:
    """Days as calendar months, for a contract that is settled on monthly figures."""
    known = days["coverage"].where(days["usage"].notna(), 0.0)
    groups = days.assign(known=known, date=local_dates(days.index)).groupby(
        days.index.year * 12 + days.index.month
    )
    coverage = (groups["known"].sum() / groups["days"].sum()).to_numpy()
    enough = coverage >= MIN_COVERAGE
    return pd.DataFrame(
        {
            "end": pd.DatetimeIndex(groups["end"].last()),
            "days": groups["days"].sum().to_numpy(),
            "usage": np.where(enough, groups["usage"].sum(), np.nan),
            "coverage": np.where(enough, coverage, 1.0),
        },
        index=midnights(pd.DatetimeIndex(groups["date"].first()), days.index.tz),
    )
