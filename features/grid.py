"""Puts readings of any spacing on a regular grid of local hours or local days."""

from __future__ import annotations

from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from .calendar import local_dates, midnights
from .daily_cycle import LEARNING_DAYS, daily_cycle
from .errors import InputError, InsufficientDataError
from .notices import Notice

Step = Literal["hourly", "daily"]
Resolution = Literal["hourly", "daily", "billing"]

HOUR = pd.Timedelta(hours=1)
DAY = pd.Timedelta(days=1)
# CalTRACK 2.0, 2.2.2 and 2.2.4.1.
MIN_COVERAGE = 0.5
MAX_INTERPOLATED_HOURS = 6
# A judgement: readings taken about once a step, a little early or late, still count as that step.
_STEP_TOLERANCE = 1.5
# A straight line across a gap this short misses the day's mean by a few hundredths of a kelvin.
_STRAIGHT_HOURS = 2
# Starts that lie this far apart are those of days, and of bills.
_DAY_SECONDS, _BILL_SECONDS = 23 * 3600, 20 * 86400


def interval_starts(index: pd.Index) -> pd.Index:
    """The start of each reading, unchecked."""
    return index.left if isinstance(index, pd.IntervalIndex) else index


def interval_bounds(index: pd.Index, name: str = "usage") -> tuple[pd.DatetimeIndex, pd.DatetimeIndex]:
    """Start and end of each reading. A DatetimeIndex labels starts, and its usual spacing gives the ends."""
    starts = interval_starts(index)
    if not isinstance(starts, pd.DatetimeIndex) or starts.tz is None:
        raise InputError(
            f"{name} needs a zone-aware DatetimeIndex or IntervalIndex; "
            "for local times, call .tz_localize('Europe/London') with the site's zone."
        )
    if starts.has_duplicates:
        raise InputError(f"{name} has more than one value for {starts[starts.duplicated()][0]}.")
    if isinstance(index, pd.IntervalIndex):
        return starts, pd.DatetimeIndex(index.right)
    if len(starts) < 2:
        raise InsufficientDataError(f"{name} needs at least two readings.")
    ordered = starts.sort_values()
    spacing = (ordered[1:] - ordered[:-1]).median()
    if spacing < DAY - HOUR:
        ends = starts + spacing
    else:
        days = round(spacing / DAY)
        length = pd.DateOffset(months=round(days / 30.44)) if days >= 28 else pd.DateOffset(days=days)
        ends = midnights(starts.tz_localize(None) + length, starts.tz)
    following = ordered[1:].append(pd.DatetimeIndex([ends.max()]))[ordered.get_indexer(starts)]
    return starts, ends.where(ends <= following, following)


def bounds_by_spacing(index: pd.Index, name: str = "usage") -> tuple[pd.DatetimeIndex, pd.DatetimeIndex]:
    """As `interval_bounds`, for an index in order whose spacing may change, as from bills to a logger."""
    if getattr(index, "tz", None) is None or len(index) < 2 or index.has_duplicates:
        return interval_bounds(index, name)
    gaps = np.diff(_seconds(index))
    spacing = np.select([gaps >= _BILL_SECONDS, gaps >= _DAY_SECONDS], [_BILL_SECONDS, _DAY_SECONDS], gaps)
    opens = np.flatnonzero(np.r_[True, spacing[1:] != spacing[:-1]])
    count = np.diff(opens, append=len(gaps))
    # A spacing must last, or it is a matter of gaps. A logger that has just begun has had no time to.
    begun = (opens == opens[-1]) & (spacing[opens] < spacing[0]) & (spacing[0] >= _DAY_SECONDS)
    lasting = opens[((count >= 3) & (count * spacing[opens] >= 7 * _DAY_SECONDS)) | begun]
    changes, parts = lasting[1:][spacing[lasting[1:]] != spacing[lasting[:-1]]], []
    for first, after in pairwise([0, *changes, len(index)]):
        starts, ends = interval_bounds(index[first : after + 1], name)
        if (usual := (ends - starts).median()) > 2 * DAY:
            # A long bill runs to the next read date, unless a whole bill is missing between them.
            following = starts[1:].append(ends[-1:])
            ends = following.where(following - starts < 1.5 * usual, ends)
        parts.append(ends[: after - first])
    return index, parts[0].append(parts[1:])


def longest_reading(step: Step) -> pd.Timedelta:
    """A longer reading spans a gap: its amount is known, and its timing is not."""
    return (HOUR if step == "hourly" else DAY) * _STEP_TOLERANCE


def native_resolution(index: pd.Index) -> Resolution:
    """The finest resolution that readings on this index support."""
    starts, ends = interval_bounds(index)
    length = (ends - starts).median()
    if length <= HOUR * _STEP_TOLERANCE:
        return "hourly"
    return "daily" if length <= DAY * _STEP_TOLERANCE else "billing"


def grid_edges(start: pd.Timestamp, end: pd.Timestamp, step: Step) -> pd.DatetimeIndex:
    """The edges of the local hours or days that cover start..end, one more than there are cells."""
    first, last = local_dates(pd.DatetimeIndex([start, end]))
    edges = midnights(pd.date_range(first, last + DAY, freq="D"), start.tz)
    if step == "hourly":
        edges = pd.date_range(edges[0], edges[-1] + HOUR, freq="h")
    return edges[edges.searchsorted(start, "right") - 1 : edges.searchsorted(end, "left") + 1]


def usage_on_grid(usage: pd.Series, step: Step) -> tuple[pd.DataFrame, list[Notice]]:
    """Use in each local hour or day, from the first reading to the last.

    `usage` is the sum of the readings in the cell, and `coverage` the share of the cell that they
    cover. A cell less than half covered has NaN. Nothing is filled: divide by `coverage` for that.
    A reading that spans a gap is left out, unless it is zero.
    """
    starts, ends = interval_bounds(usage.index)
    values = usage.to_numpy(dtype=float, na_value=np.nan)
    if native_resolution(usage.index) not in ("hourly", step):
        raise InputError(f"The readings are too far apart for {step} resolution. Choose a coarser one.")
    edges = grid_edges(starts.min(), ends.max(), step)
    known = np.isfinite(values)
    too_long = known & (ends - starts > longest_reading(step)) & (values != 0)
    kept = known & ~too_long
    total, coverage = share_out(starts[kept], ends[kept], values[kept], edges)
    frame = pd.DataFrame(
        {"usage": np.where(coverage >= MIN_COVERAGE, total, np.nan), "coverage": coverage}, index=edges[:-1]
    )
    if not too_long.any():
        return frame, []
    message = f"Readings that span a gap cannot be split into {step} values and were left out."
    return frame, [Notice.at("reading_spans_gap", message, starts[too_long], step=step)]


class GriddedColumn(NamedTuple):
    """`lacks_hours` marks the cells of days whose mean is unsure, as the same hours are missing every day."""

    values: np.ndarray
    lacks_hours: np.ndarray
    notices: list[Notice]


def weather_on_grid(
    weather: pd.DataFrame, index: pd.DatetimeIndex, step: Step
) -> tuple[pd.DataFrame, list[Notice]]:
    """Each column as `column_on_grid` gives it. Columns may differ in spacing."""
    gridded = {name: column_on_grid(weather[name], index, step) for name in weather.columns}
    frame = pd.DataFrame({name: each.values for name, each in gridded.items()}, index=index)
    return frame, [notice for each in gridded.values() for notice in each.notices]


def column_on_grid(column: pd.Series, index: pd.DatetimeIndex, step: Step) -> GriddedColumn:
    """The mean over each local hour or day that starts at a time in `index`.

    Daily or slower values hold for their whole interval. Faster ones are interpolated across at most six
    hours, and a day needs half of its hours. `temperature` follows its daily cycle across what is missing.
    """
    name, end = str(column.name), index.max() + (HOUR if step == "hourly" else DAY + HOUR)
    days = grid_edges(index.min() - (LEARNING_DAYS + 1) * DAY, end, "daily")
    hours = grid_edges(days[0], days[-1], "hourly")[:-1]
    values, gap_hours = _hourly_means(column, hours)
    day = days.searchsorted(hours, "right") - 1
    known, cell_day = np.isfinite(values), days.searchsorted(index, "right") - 1
    known_hours, day_hours = np.bincount(day, known), np.bincount(day)
    partial = (known_hours > 0) & (known_hours < day_hours)
    lacking, cycle_bias = np.zeros(len(day_hours), dtype=bool), np.zeros(len(day_hours))
    if name == "temperature" and (partial[cell_day].any() or (gap_hours > _STRAIGHT_HOURS).any()):
        measured = np.where(gap_hours > 0, np.nan, values)
        cycle = daily_cycle(measured, known, day, _seconds(hours) // 3600 % 24)
        if (read := np.flatnonzero(np.isfinite(measured))).size:
            bend = cycle.departure - np.interp(np.arange(len(hours)), read, cycle.departure[read])
            # Straight lines err both ways, and bias a result only if their gaps recur by the clock.
            values = np.where((gap_hours > _STRAIGHT_HOURS) & cycle.often_interpolated, values + bend, values)
        lacking = partial & (np.bincount(day, ~known & ~cycle.seen) > 0)
        cycle_bias = partial * np.bincount(day, known * cycle.departure) / np.maximum(known_hours, 1)
    notices = []
    if len(filled := hours[(gap_hours > 0) & (hours >= index.min()) & (hours < end)]):
        message = f"Hours without {name} were interpolated, across {MAX_INTERPOLATED_HOURS} hours at most."
        notices.append(Notice.at("weather_interpolated", message, filled, "info", column=name))
    if step == "hourly":
        return GriddedColumn(pd.Series(values, hours).reindex(index).to_numpy(), lacking[cell_day], notices)
    means = pd.Series(values).groupby(day).mean().to_numpy() - cycle_bias
    means = np.where(known_hours >= MIN_COVERAGE * day_hours, means, np.nan)[cell_day]
    if (corrected := (cycle_bias[cell_day] != 0) & np.isfinite(means)).any():
        message = "Days that lack some hours of temperature had their mean corrected by the daily cycle."
        notices.append(Notice.at("weather_day_corrected", message, index[corrected], "info"))
    return GriddedColumn(means, lacking[cell_day] & np.isfinite(means), notices)


def overlaps(
    starts: pd.DatetimeIndex, ends: pd.DatetimeIndex, edges: pd.DatetimeIndex
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Every piece that a reading shares with a cell: the reading's position, the cell's, and its seconds."""
    edge = _seconds(edges)
    begin, finish = (np.clip(_seconds(times), edge[0], edge[-1]) for times in (starts, ends))
    first = np.searchsorted(edge, begin, "right") - 1
    spans = np.maximum(np.searchsorted(edge, finish, "left") - first, 0)
    reading = np.repeat(np.arange(len(begin)), spans)
    cell = first[reading] + np.arange(len(reading)) - np.repeat(spans.cumsum() - spans, spans)
    return reading, cell, np.minimum(finish[reading], edge[cell + 1]) - np.maximum(begin[reading], edge[cell])


def share_out(
    starts: pd.DatetimeIndex, ends: pd.DatetimeIndex, values: np.ndarray, edges: pd.DatetimeIndex
) -> tuple[np.ndarray, np.ndarray]:
    """Splits each reading among the cells that it overlaps, by time. Gives totals and coverage."""
    reading, cell, seconds = overlaps(starts, ends, edges)
    share = seconds / np.maximum(_seconds(ends) - _seconds(starts), 1)[reading]
    cells = len(edges) - 1
    coverage = np.bincount(cell, seconds, cells) / np.diff(_seconds(edges))
    if (coverage > 1 + 1e-9).any():
        raise InputError(f"Readings overlap at {edges[int(np.argmax(coverage > 1 + 1e-9))]}.")
    return np.bincount(cell, values[reading] * share, cells).astype(float), coverage


def _seconds(index: pd.DatetimeIndex) -> np.ndarray:
    return np.asarray(index.as_unit("s").asi8)


def _hourly_means(column: pd.Series, hours: pd.DatetimeIndex) -> tuple[np.ndarray, np.ndarray]:
    """A column on the given hours, and for each interpolated hour the length of its gap."""
    try:
        column = column.astype(float)
    except (TypeError, ValueError):
        raise InputError(f"The weather column {column.name!r} must hold numbers.") from None
    column = column[np.isfinite(column)].sort_index()
    if len(column) < 2:
        return np.full(len(hours), np.nan), np.zeros(len(hours))
    starts, ends = bounds_by_spacing(column.index, "weather")
    values, hour, slow = column.to_numpy(), _seconds(hours), np.asarray(ends - starts >= DAY - HOUR)
    row = np.searchsorted(_seconds(starts), hour, "right") - 1
    held = np.where((row >= 0) & (hour < _seconds(ends)[row]), values[row], np.nan)
    # A slow value that the next one cuts short, as on a change of label, still holds.
    if (~slow).sum() < 2 or (slow.mean() > 0.5 and not (~slow[1:] & ~slow[:-1]).any()):
        return held, np.zeros(len(hours))
    held, starts, values = np.where(slow[row], held, np.nan), starts[~slow], values[~slow]
    slots, slot_of = np.unique((_seconds(starts) - hour[0]) // 3600, return_inverse=True)
    means = np.bincount(slot_of, values) / np.bincount(slot_of)
    wanted = np.arange(len(hours))
    after = np.minimum(np.searchsorted(slots, wanted), len(slots) - 1)
    measured = slots[after] == wanted
    gap = slots[after] - slots[np.maximum(after - 1, 0)] - 1
    filled = ~measured & (wanted > slots[0]) & (wanted < slots[-1]) & (gap <= MAX_INTERPOLATED_HOURS)
    return np.where(measured | filled, np.interp(wanted, slots, means), held), gap * filled
