"""Adds and subtracts meters that were read apart, each on its own intervals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....features.grid import DAY, interval_bounds, overlaps, share_out
from ....features.notices import Level, Notice
from ..cells.registers import Term, sum_of

# Judgements. Intervals within this ratio are of one kind, as two monthly bills are.
_LONGER = 1.5
# Exports of one night may end a few days apart.
_USUAL_LAG = 3 * DAY


@dataclass(frozen=True)
class MeterPart:
    """`usage` is in order, with NaN or no row where it is missing. `estimated` has the same index."""

    term: Term
    usage: pd.Series
    estimated: pd.Series | None = None


@dataclass(frozen=True)
class MeterSum:
    """`usage` is on an IntervalIndex, and has a row only where every part was read throughout."""

    usage: pd.Series
    estimated: pd.Series | None
    notices: list[Notice]


def sum_meters(parts: Sequence[MeterPart], baseline_end: pd.Timestamp | None = None) -> MeterSum:
    """The sum, on the longest intervals that the parts have at each time, or else on the first part's.

    A reading that crosses an edge of those is shared out by time. One that crosses `baseline_end` gives
    nothing to the intervals before it, as a baseline must not see later use.
    """
    bounds = [interval_bounds(part.usage.index) for part in parts]
    edges = _edges(bounds)
    starts, ends = edges[:-1], edges[1:]
    total, estimated = np.zeros(len(starts)), np.zeros(len(starts), dtype=bool)
    read, shared, reaches_later = (np.zeros((len(parts), len(starts)), dtype=bool) for _ in range(3))
    for at, (part, (begins, finishes)) in enumerate(zip(parts, bounds, strict=True)):
        known = part.usage.notna().to_numpy()
        begins, finishes = begins[known], finishes[known]
        amounts, coverage = share_out(begins, finishes, part.usage.to_numpy(float)[known], edges)
        total += part.term.sign * amounts
        read[at] = coverage > 1 - 1e-9
        reading, cell, _ = overlaps(begins, finishes, edges)
        shared[at, cell[np.bincount(reading)[reading] > 1]] = True
        if baseline_end is not None:
            reaches_later[at, cell[(finishes[reading] > baseline_end) & (ends[cell] <= baseline_end)]] = True
        if part.estimated is not None:
            estimated[cell[part.estimated.to_numpy(bool)[known][reading]]] = True
    is_whole = read.all(axis=0)
    withheld = is_whole & reaches_later.any(axis=0)
    kept, expression = is_whole & ~withheld, sum_of([part.term for part in parts])
    # Two equal readings leave zero, and not a trace of rounding.
    total[np.abs(total) < 1e-9] = 0

    notices = [Notice("parts_added", f"The use is {expression}.", level="info", values={"sum": expression})]
    for part, own_bounds, its_read, its_shared in zip(parts, bounds, read, shared, strict=True):
        notices += _lacking(part.term.name, own_bounds, edges, read.any(axis=0) & ~its_read)
        if (its_shared & kept).any():
            message = (
                f"{part.term.name} is read at other times than the sum, so its readings were shared out "
                "in proportion to time."
            )
            notices.append(
                Notice.at("part_shared_out", message, starts[its_shared & kept], part=part.term.name)
            )
    if withheld.any():
        message = (
            "A part's reading runs past the baseline period's end, so the sum is missing before that end."
        )
        notices.append(Notice.at("part_past_baseline", message, starts[withheld]))
    if any(part.term.sign < 0 for part in parts) and (negative := kept & (total < 0)).any():
        message = f"{expression} is below zero, and was kept. Check each part's unit, multiplier and zone."
        notices.append(Notice.at("difference_negative", message, starts[negative], sum=expression))
    index = pd.IntervalIndex.from_arrays(starts[kept], ends[kept], closed="left")
    has_marks = any(part.estimated is not None for part in parts)
    return MeterSum(
        pd.Series(total[kept], index, name=parts[0].usage.name),
        pd.Series(estimated[kept], index) if has_marks else None,
        notices,
    )


def _edges(bounds: Sequence[tuple[pd.DatetimeIndex, pd.DatetimeIndex]]) -> pd.DatetimeIndex:
    """Each part's starts and ends, less those inside a longer interval, or a like one of an earlier part.

    Each edge is judged by the readings around it alone, so later readings never move an earlier interval.
    """
    spans = [[np.asarray(times.as_unit("us").asi8) for times in pair] for pair in bounds]
    found = []
    for own, (starts, ends) in enumerate(spans):
        edges, lengths = np.r_[starts, ends], np.tile(ends - starts, 2)
        stands = np.ones(len(edges), dtype=bool)
        for other, (other_starts, other_ends) in enumerate(spans):
            around = np.searchsorted(other_starts, edges) - 1
            is_inside = (around >= 0) & (edges < other_ends[around])
            ratio = (other_ends - other_starts)[around] / lengths
            stands &= ~(is_inside & (ratio >= 1 / _LONGER if other < own else ratio > _LONGER))
        found.append(edges[stands])
    moments = pd.DatetimeIndex(np.unique(np.concatenate(found)).astype("datetime64[us]"), tz="UTC")
    return moments.tz_convert(bounds[0][0].tz)


def _lacking(
    name: str, bounds: tuple[pd.DatetimeIndex, pd.DatetimeIndex], edges: pd.DatetimeIndex, lacks: np.ndarray
) -> list[Notice]:
    """Where another part was read and this one was not: before its first reading, between, and after."""
    starts, ends, notices = edges[:-1], edges[1:], []
    before, after = lacks & (starts < bounds[0].min()), lacks & (ends > bounds[1].max())
    if before.any():
        message = f"{name} begins later than another part, and the sum begins with it."
        notices.append(Notice.at("part_begins_later", message, starts[before], "info", part=name))
    if (between := lacks & ~before & ~after).any():
        message = f"{name} lacks readings that another part has, so the sum is missing there."
        notices.append(Notice.at("part_unread", message, starts[between], part=name))
    if after.any():
        usual = max(_USUAL_LAG, _LONGER * (bounds[1] - bounds[0])[-3:].max())
        level: Level = "warning" if ends[after].max() - bounds[1].max() > usual else "info"
        message = f"{name} ends sooner than another part, and the sum ends with it."
        notices.append(Notice.at("part_ends_sooner", message, starts[after], level, part=name))
    return notices
