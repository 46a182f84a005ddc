"""Interval readings as rows of local hours, local days or calendar months."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ....features.grid import DAY, HOUR, MIN_COVERAGE, Step, grid_edges, overlaps, share_out
from ....features.notices import Level, Notice
from ..plan import Plan
from .load_profile import HourTable, LoadProfile, read_part

MARKS = ["estimated", "stuck", "timer", "spread", "zero", "idle", "logged", "by_hours"]
"""What may be true of a reading. On a row, each is the share of the time that was read.

`zero` is a zero that is no timer's, and `idle` one in a run of days. `logged` is no bill, and `by_hours` is
shorter than a day.
"""

_UNREAD = {"usage": np.nan, "coverage": 1.0, "share": 1.0, "offset": 0.0} | dict.fromkeys(MARKS, 0.0)
# These three are judgements, not fitted. A last day or hour that is still running is not yet counted.
_FINISHED_SHARE = 0.9
# A reading this long has every part of a day in it, so it is shared out by time.
_WHOLE_DAY = 20 * HOUR
_NOTABLE_UNREAD = 0.05


def clock_days(starts: pd.DatetimeIndex, ends: pd.DatetimeIndex, hourly: bool = False) -> np.ndarray:
    """Lengths in days. A day on which the clocks change is one day, but of 23 or 25 hours."""
    if hourly:
        return np.asarray((ends - starts) / DAY)
    return np.asarray((ends.tz_localize(None) - starts.tz_localize(None)) / DAY)


def unread_rows(starts: pd.DatetimeIndex, ends: pd.DatetimeIndex, hourly: bool = False) -> pd.DataFrame:
    days = clock_days(starts, ends, hourly)
    return pd.DataFrame({"end": ends, "days": days, "inside": 1.0} | _UNREAD, index=starts)


def finished_edges(
    start: pd.Timestamp, end: pd.Timestamp, reached: pd.Timestamp, step: Step
) -> pd.DatetimeIndex:
    """The edges of the period's hours or days, as far as the readings reach."""
    edges = grid_edges(start, max(min(end, reached), start), step)
    return edges[: 1 + int(((reached - edges[:-1]) >= _FINISHED_SHARE * (edges[1:] - edges[:-1])).sum())]


def cell_rows(readings: pd.DataFrame, edges: pd.DatetimeIndex, hourly: bool = False) -> pd.DataFrame:
    """A row between each two edges. One that is less than half read has no `usage`."""
    rows, known = unread_rows(edges[:-1], edges[1:], hourly), readings[readings["usage"].notna()]
    if not (len(rows) and len(known)):
        return rows
    starts, ends = known.index, pd.DatetimeIndex(known["end"])
    usage, coverage = share_out(starts, ends, known["usage"].to_numpy(), edges)
    marks = {
        name: share_out(starts, ends, known[name].to_numpy() * np.asarray((ends - starts) / HOUR), edges)[0]
        / np.maximum(coverage * np.asarray((edges[1:] - edges[:-1]) / HOUR), 1e-9)
        for name in MARKS
        if known[name].any()
    }
    rows = rows.assign(usage=usage, coverage=coverage.round(12), share=coverage.round(12), **marks)
    return _without(rows, coverage < MIN_COVERAGE)


def shows_hours(readings: pd.DataFrame) -> np.ndarray:
    """Which readings say something of how use varies within a day."""
    short = np.asarray(readings["end"] - readings.index < _WHOLE_DAY)
    return np.asarray(short & readings["usage"].notna() & ~readings["spread"])


def weigh_days(
    rows: pd.DataFrame, readings: pd.DataFrame, profile: LoadProfile | None, plan: Plan
) -> tuple[pd.DataFrame, np.ndarray]:
    """Gives each partly read day the share of its use that the profile puts in the hours that were read.

    With no profile, that of the day's own month stands in. Where that lacks the hours too, the day is left
    out, and the second result marks it.
    """
    partial = (rows["coverage"] < 1).to_numpy()
    if not partial.any():
        return rows, partial
    edges = rows.index.append(pd.DatetimeIndex(rows["end"].iloc[-1:]))
    by_hours = readings[shows_hours(readings)]
    with_hours = overlaps(by_hours.index, pd.DatetimeIndex(by_hours["end"]), edges)[1]
    partial = partial & np.isin(np.arange(len(rows)), with_hours)
    table = HourTable.of(readings, edges)
    profiles = profile.on(table.days, plan) if profile else HourTable.of(by_hours, edges).own_profiles(plan)
    share, offset = read_part(table.expected(profiles), rows["coverage"])
    rows = rows.assign(share=rows["share"].mask(partial, share), offset=rows["offset"].mask(partial, offset))
    lost = rows["share"].isna().to_numpy()
    return _without(rows, lost), lost


def month_rows(
    readings: pd.DataFrame, start: pd.Timestamp, end: pd.Timestamp, plan: Plan
) -> tuple[pd.DataFrame, pd.Series]:
    """A logger's readings from start to end as calendar months, and the share of each day that was read.

    Bills show no profile, so what a month lacks is weighed by the same hours of its own other days. A month
    that never read those hours has no `usage`. A month is cut where a counted heating season starts or ends.
    """
    days = grid_edges(start, end, "daily")
    turns = days[(days.day == 1) & (days > start) & (days < end)]
    if season := plan.counted_season:
        heated = season.contains(days)
        turns = turns.union(days[1:][(heated[1:] != heated[:-1]) & (days[1:] < end)])
    edges = pd.DatetimeIndex([start, *turns, end])
    rows, table = cell_rows(readings, edges), HourTable.of(readings, days)
    month = np.maximum(edges.searchsorted(table.days, "right") - 1, 0)
    span = pd.DataFrame({"end": [end], "usage": 0.0}, index=pd.DatetimeIndex([start]))
    table = table._replace(length=HourTable.of(span, days).read)
    expected = table.expected(table.own_profiles(plan)).groupby(month).sum(skipna=False).set_axis(rows.index)
    share, offset = read_part(expected, rows["coverage"])
    whole = rows["coverage"] == 1
    rows = rows.assign(share=share.mask(whole, 1.0), offset=offset.mask(whole, 0.0))
    read = pd.Series(table.read.sum(axis=1) / np.maximum(table.length.sum(axis=1), 1e-9), table.days)
    rows = _without(rows, rows["share"].isna().to_numpy())
    return rows, read[rows["usage"].notna().to_numpy()[month]]


def partly_read_notices(rows: pd.DataFrame, *, reporting: bool) -> list[Notice]:
    """States how much of the time of these rows was not read."""
    unread = rows["days"] * (rows["inside"] - rows["coverage"])
    if not (partial := unread > 1e-9).any():
        return []
    share = float(unread.sum() / (rows["days"] * rows["inside"]).sum())
    level: Level = "warning" if share > _NOTABLE_UNREAD else "info"
    if reporting:
        message = f"{share:.1%} of the time was not read. Both sides count only for the hours that were."
        return [Notice.at("interval_partly_read", message, rows.index[partial], level, share=share)]
    message = (
        f"{share:.1%} of the baseline's time was not read, and was weighed by the usual use of its hours."
    )
    return [Notice.at("baseline_partly_read", message, rows.index[partial], level, share=share)]


def _without(rows: pd.DataFrame, lost: np.ndarray) -> pd.DataFrame:
    if not lost.any():
        return rows
    return rows.assign(**{name: np.where(lost, value, rows[name]) for name, value in _UNREAD.items()})
