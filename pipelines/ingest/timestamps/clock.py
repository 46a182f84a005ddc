"""Turns wall-clock times into moments (seconds since 1970 in UTC), across daylight-saving changes."""

from __future__ import annotations

import datetime as dt

import numpy as np
import pandas as pd

from ....features.notices import Notice
from ..cells.dates import DAY
from ..cells.raw_table import RawTable, UnsettledError
from ..options import setting, zone_name
from .times import RowTimes, Times

HOUR = 3600


def as_index(seconds: np.ndarray, zone: dt.tzinfo | None) -> pd.DatetimeIndex:
    """Seconds since 1970 as times in a zone, or with no zone as the clock shows them."""
    index = pd.DatetimeIndex(seconds.astype("int64").astype("datetime64[s]")).as_unit("us")
    return index if zone is None else index.tz_localize("UTC").tz_convert(zone)


def to_wall(moments: np.ndarray, zone: dt.tzinfo) -> np.ndarray:
    return np.asarray(as_index(moments, zone).tz_localize(None).asi8 / 1e6)


def to_moments(
    wall: np.ndarray, zone: dt.tzinfo, *, second: bool = False, skipped: str = "shift_forward"
) -> np.ndarray:
    """`second` takes the later of a repeated time. With `skipped` "NaT", a skipped time gives NaN."""
    is_first = np.full(len(wall), not second)
    index = as_index(wall, None).tz_localize(zone, ambiguous=is_first, nonexistent=skipped)
    return np.where(index.isna(), np.nan, index.asi8 / 1e6)


def localize(
    table: RawTable, times: RowTimes, zone: dt.tzinfo | None, labels_end: bool
) -> tuple[np.ndarray, np.ndarray | None]:
    """The moment of each row, NaN where its time never was, and of its end. Rows are oldest first."""
    first, is_local = times.first, np.isnan(times.first.offset)
    if zone is None and is_local.any():
        _refuse_repeated_hour(table, first.wall)
        message = "The times have no zone and were taken as UTC. If they are local, give --timezone."
        table.notices.append(Notice("timezone_assumed", message))
    zone = zone or dt.UTC
    if times.end is not None and is_local.all():
        _mend_starts_at_changes(first, times.end, zone)
    moments = first.wall - first.offset
    if is_local.any():
        moments = np.where(is_local, _local_moments(table, times, zone, labels_end), moments)
    if times.end is None:
        return moments, None
    return moments, _end_moments(moments, first, times.end, zone)


def _mend_starts_at_changes(first: Times, end: Times, zone: dt.tzinfo) -> None:
    """The row after a change may start by the old clock: 02:00-01:15 in autumn, 02:00-03:15 in spring."""
    length = end.wall - first.wall
    rows = np.flatnonzero((np.abs(length) < 2 * HOUR) & ((length <= 0) | (length > HOUR)))
    wall = first.wall[rows]
    before, after = (to_moments(wall + shift, zone) for shift in (-1, 0))
    # As the clocks go back, a second by the old clock lasts an hour longer.
    falls_back = (length[rows] <= 0) & (after - before > HOUR)
    springs = (length[rows] > HOUR) & np.isnan(to_moments(wall, zone, skipped="NaT"))
    if falls_back.any() or springs.any():
        first.wall = first.wall.copy()
        first.wall[rows] += HOUR * (springs.astype(int) - falls_back)


def _local_moments(table: RawTable, times: RowTimes, zone: dt.tzinfo, labels_end: bool) -> np.ndarray:
    wall = times.first.wall
    steps = np.diff(np.unique(wall))
    step = float(np.median(steps)) if len(steps) else DAY
    if step > HOUR:
        return to_moments(wall, zone)
    moments, only_once = across_dst(wall, zone)
    if labels_end:
        # The hour after 01:00 ends at 03:00 by the clock in spring, but many files call it 02:00.
        shifted, shifted_lone = across_dst(wall - step, zone)
        if irregular_steps(shifted, step) < irregular_steps(moments, step):
            moments, only_once = shifted + step, shifted_lone
    if times.day is not None:
        elapsed = _numbered_hours(table, times.day, wall, step, zone)
        moments, only_once = np.where(np.isnan(elapsed), moments, elapsed), only_once & np.isnan(elapsed)
    skipped = np.isnan(moments)
    if skipped.any():
        day_before = as_index(wall[skipped][:1] - DAY, zone)[0]
        fixed = zone_name(day_before.utcoffset().total_seconds())
        message = (
            f"Rows at times that the clocks skip in {zone} were left out. If the file's clock never changes, "
            f"set {setting('timezone')} to its offset, such as {fixed}."
        )
        table.notices.append(
            Notice.at("skipped_hour", message, as_index(wall[skipped], None), zone=str(zone), offset=fixed)
        )
    if only_once.any():
        message = (
            f"The hour that the clocks repeat in {zone} is in the file only once, so one hour is missing."
        )
        table.notices.append(
            Notice.at("repeated_hour_once", message, as_index(wall[only_once], None), "info", zone=str(zone))
        )
    return moments


def across_dst(wall: np.ndarray, zone: dt.tzinfo) -> tuple[np.ndarray, np.ndarray]:
    """The moments, and which rows lie in a repeated hour that the file has only once."""
    early, late = (to_moments(wall, zone, second=second, skipped="NaT") for second in (False, True))
    moments, only_once = np.minimum(early, late), np.zeros(len(wall), dtype=bool)
    repeated = np.flatnonzero(np.abs(late - early) > 0)
    if len(repeated):
        rows = pd.DataFrame({"wall": wall[repeated], "day": wall[repeated] // DAY})
        same = rows.groupby("wall")["wall"]
        stepped_back = rows["wall"] < rows.groupby("day")["wall"].cummax()
        second = np.where(same.transform("size") > 1, same.cumcount() % 2 == 1, stepped_back)
        moments[repeated[second]] = np.maximum(early, late)[repeated[second]]
        only_once[repeated] = ~rows["day"].isin(rows["day"][second])
    return moments, only_once


def irregular_steps(moments: np.ndarray, step: float) -> int:
    return int((np.diff(moments) != step).sum())


def _numbered_hours(
    table: RawTable, day: np.ndarray, wall: np.ndarray, step: float, zone: dt.tzinfo
) -> np.ndarray:
    """On a day whose hours count to 23 or 25, the number is the time since midnight. Other days get NaN."""
    midnight = to_moments(day, zone)
    length = to_moments(day + DAY, zone) - midnight
    counted = pd.Series(wall - day).groupby(day).transform("max").to_numpy() + step
    beyond = np.flatnonzero((wall - day >= DAY) & (length <= DAY))
    if len(beyond):
        message = (
            f"the day runs past 24 hours, but not in {zone}. Set {setting('timezone')} to the file's zone."
        )
        fault = table.fault(message, int(table.cells.index[beyond[0]]))
        raise UnsettledError(fault, "timezone", ())
    return np.where((length != DAY) & (counted == length), midnight + wall - day, np.nan)


def _end_moments(starts: np.ndarray, first: Times, end: Times, zone: dt.tzinfo) -> np.ndarray:
    early, late = (to_moments(end.wall, zone, second=second) for second in (False, True))
    local = np.where(np.minimum(early, late) > starts, np.minimum(early, late), np.maximum(early, late))
    length = end.wall - first.wall
    local = np.where((length > 0) & (length <= HOUR), starts + length, local)
    return np.asarray(np.where(np.isnan(end.offset), local, end.wall - end.offset))


def _refuse_repeated_hour(table: RawTable, wall: np.ndarray) -> None:
    """A night hour given twice on a weekend when clocks go back shows that the times are not UTC."""
    twice = np.flatnonzero(pd.Index(wall).duplicated())
    if not len(twice) or len(np.unique(wall % DAY)) < 3:
        return
    when = as_index(wall[twice], None)
    at_change = when.month.isin([3, 4, 10, 11]) & (when.day_of_week == 6) & when.hour.isin([1, 2, 3])
    alone = pd.Series(at_change).groupby(wall[twice] // DAY).transform("all").to_numpy()
    if alone.any():
        raise table.fault(
            f"{when[alone][0]:%Y-%m-%d %H:%M} comes twice, as when the clocks go back, so the times "
            "are local. Give the site's zone with --timezone, such as Europe/London.",
            int(table.cells.index[twice[alone][0]]),
        )
