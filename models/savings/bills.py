"""Bills and other readings of weeks, months or years, on their real read dates."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...features.errors import InputError
from ...features.grid import DAY
from ...features.notices import Notice
from .contract import overlap

Rows = tuple[pd.DataFrame, list[Notice]]
_MAX_MERGED = 3
_MIN_BASELINE_BILLS = 6


def baseline_bills(bills: pd.DataFrame, start: pd.Timestamp, end: pd.Timestamp) -> Rows:
    """The bills that end in the period.

    One that begins before it is kept if it is mostly inside, or makes up for a last bill that runs over.
    """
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
    return rows, notices + found


def reporting_bills(bills: pd.DataFrame, start: pd.Timestamp, end: pd.Timestamp, finished: bool) -> Rows:
    """The bills that touch the period, and the gaps between them. One that crosses an end counts in part."""
    rows, notices = _whole_bills(bills)
    # Where later bills exist, the period's last days are missing, and not merely still to come.
    gap_starts = pd.DatetimeIndex([start, *rows["end"]])
    gap_ends = pd.DatetimeIndex([*rows.index, end if finished else gap_starts[-1]])
    open_ = gap_ends - gap_starts >= DAY / 2
    if open_.any():
        gaps = _with_lengths(pd.DataFrame({"end": gap_ends[open_], "usage": np.nan}, index=gap_starts[open_]))
        rows = pd.concat([rows, gaps]).sort_index()
    share = overlap(rows, start, end)
    if (share < 1).any():
        message = (
            "Bills that cross an end of the reporting period count by their days inside it, on both sides."
        )
        notices.append(Notice.at("bill_prorated", message, rows.index[share < 1], "info"))
    return rows.assign(usage=rows["usage"] * share, coverage=share), notices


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
    rows = _with_lengths(pd.DataFrame({"end": ends[~joins_next], "usage": usage}, index=starts[first]))
    notices = []
    if joins_next.any():
        message = "Estimated bills were merged into the next real reading."
        notices.append(Notice.at("estimated_bill_merged", message, starts[joins_next], "info"))
    if (alone := estimated & known & ~joins_next).any():
        message = "Estimated bills with no real reading soon after them were used as they stand."
        notices.append(Notice.at("estimated_bill_kept", message, starts[alone]))
    return rows.assign(estimated=alone[~joins_next]), notices


def _with_lengths(rows: pd.DataFrame) -> pd.DataFrame:
    length = pd.DatetimeIndex(rows["end"]).tz_localize(None) - rows.index.tz_localize(None)
    return rows.assign(days=np.asarray(length / DAY), coverage=1.0)
