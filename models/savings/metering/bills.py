"""Bills and other readings of weeks, months or years, on their real read dates."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ....features.calendar import Bounds
from ....features.errors import InputError
from ....features.grid import DAY
from ....features.notices import Notice
from ..contract import overlap
from .interval_rows import unread_rows
from .long_readings import is_long

Rows = tuple[pd.DataFrame, list[Notice]]
# Judgements, not fitted: a merged bill is a quarter at most, and a baseline keeps enough for a line.
_MAX_MERGED = 3
_MIN_BASELINE_BILLS = 6
# A shorter reading straight after a logger's is a gap in them, and no bill.
_SHORTEST_BILL = 20 * DAY


def is_bill(readings: pd.DataFrame) -> np.ndarray:
    """Which readings stand as rows of their own, rather than as part of a logger's month."""
    long = is_long(readings, "daily")
    before, after = np.r_[True, long[:-1]], np.r_[long[1:], False]
    lasts_weeks = readings["end"] - readings.index >= _SHORTEST_BILL
    # A lone short reading between bills is a bill too.
    return np.asarray((long & before) | (before & after) | lasts_weeks)


def baseline_bills(bills: pd.DataFrame, months: Sequence[pd.DataFrame], bounds: Bounds) -> Rows:
    """The bills that end in the period, and a logger's `months`.

    One that begins before it is kept if it is mostly inside, or makes up for a last bill that runs over.
    """
    start, end = bounds
    notices = []
    late, early = (bills["end"] > end).to_numpy(), np.asarray(bills.index < start)
    wanted = ~late & (~early | late.any() | (overlap(bills, start, end) >= 0.5))
    if not wanted.all():
        message = "Bills that cross an end of the baseline were left out. End it on a read date to use them."
        notices.append(Notice.at("bill_crosses_baseline", message, bills.index[~wanted], "info"))
    if (wanted & early).any():
        message = "The first bill begins before the baseline, and was used whole."
        notices.append(Notice.at("bill_begins_early", message, bills.index[wanted & early], "info"))
    rows, found = _whole_bills(bills[wanted], _MIN_BASELINE_BILLS)
    return pd.concat([rows, *months]).sort_index(), notices + found


def reporting_bills(
    bills: pd.DataFrame, months: Sequence[pd.DataFrame], bounds: Bounds, finished: bool
) -> Rows:
    """The bills that touch the period, a logger's `months`, and the gaps between them.

    A bill that crosses an end of the period counts in part.
    """
    start, end = bounds
    rows, notices = _whole_bills(bills)
    rows = pd.concat([rows, *months]).sort_index()
    # Where later bills exist, the period's last days are missing, and not merely still to come.
    gap_starts = pd.DatetimeIndex([start, *rows["end"]])
    gap_ends = pd.DatetimeIndex([*rows.index, end if finished else gap_starts[-1]])
    open_ = gap_ends - gap_starts >= DAY / 2
    if open_.any():
        rows = pd.concat([rows, unread_rows(gap_starts[open_], gap_ends[open_])]).sort_index()
    share = overlap(rows, start, end)
    if (share < 1).any():
        message = (
            "Bills that cross an end of the reporting period count by their days inside it, on both sides."
        )
        notices.append(Notice.at("bill_prorated", message, rows.index[share < 1], "info"))
    prorated = {name: rows[name] * share for name in ("usage", "inside", "coverage", "share")}
    return rows.assign(**prorated), notices


def _whole_bills(bills: pd.DataFrame, least: int = 0) -> Rows:
    """Merges each estimated bill into the next, whose real reading makes the sum of both right.

    Long runs of estimates stay apart, and so do all if merging would leave fewer than `least` bills.
    """
    starts, ends = bills.index, pd.DatetimeIndex(bills["end"])
    if (starts[1:] < ends[:-1]).any():
        raise InputError(
            f"Two bills overlap at {starts[1:][starts[1:] < ends[:-1]][0]:%Y-%m-%d}. "
            "Each must start where the one before it ends."
        )
    known, estimated = bills["usage"].notna().to_numpy(), bills["estimated"].to_numpy()
    joins_next = np.zeros(len(bills), dtype=bool)
    joins_next[:-1] = estimated[:-1] & known[:-1] & known[1:] & (starts[1:] == ends[:-1])
    run = np.cumsum(~joins_next[::-1])[::-1]
    joins_next &= np.bincount(run)[run] <= _MAX_MERGED
    if (~joins_next).sum() < least:
        joins_next[:] = False
    first = np.flatnonzero(np.r_[True, ~joins_next][:-1])
    usage = np.add.reduceat(bills["usage"].to_numpy(), first) if len(bills) else np.empty(0)
    stuck = 1.0 * bills["stuck"].to_numpy()[first]
    rows = unread_rows(starts[first], ends[~joins_next]).assign(usage=usage, stuck=stuck)
    notices = []
    if joins_next.any():
        message = "Estimated bills were merged into the next real reading."
        notices.append(Notice.at("estimated_bill_merged", message, starts[joins_next], "info"))
    if (alone := estimated & known & ~joins_next).any():
        message = "Estimated bills with no real reading soon after them were used as they stand."
        notices.append(Notice.at("estimated_bill_kept", message, starts[alone]))
    return rows.assign(estimated=1.0 * alone[~joins_next]), notices
