"""Cancellations and credits that come in a later export than their bill."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..ingest import Readings
from ..ingest.series.rebills import EXPORTING_BILLS, cancellation_notice, credit_notice, is_same_amount
from ..ingest.series.spacing import BILL_SECONDS

_USES = ("energy_kwh", "volume_m3")
_BILL = pd.Timedelta(seconds=BILL_SECONDS)


def is_bill(rows: pd.DataFrame) -> pd.Series:
    """Of a store's rows."""
    return rows["end"] - rows["start"] >= _BILL


def stored_bills(stored: pd.DataFrame) -> pd.Series:
    """Every use that the `stored` rows have had for a bill, by its interval."""
    rows = stored[is_bill(stored) & stored["column"].isin(_USES)].dropna(subset="value")
    return rows["value"].set_axis(pd.IntervalIndex.from_arrays(rows["start"], rows["end"], closed="left"))


def without_credits(readings: Readings, stored: pd.DataFrame) -> Readings:
    """Blanks each row that cancels or credits a `stored` bill, which would pass for a huge saving.

    Zero or less is a correction where the file repeats the bill before it, and so is a new copy of them all.
    So is a zero beside its cancellation, and any negative bill of a site that exports.
    """
    frame, index = readings.frame, readings.frame.index
    column = next((name for name in _USES if name in frame), None)
    if column is None:
        return readings
    values = frame[column].to_numpy(float, copy=True)
    if not len(suspects := np.flatnonzero((values <= 0) & (index.length >= _BILL))):
        return readings
    bills, cancelled, credited = stored_bills(stored), [], []
    latest = bills[~bills.index.duplicated(keep="last")]
    exported = set(latest.index[latest < 0].left)
    is_copy, standing = np.zeros(len(values), dtype=bool), dict(latest.items())
    for at in np.flatnonzero(index.length >= _BILL).tolist():
        is_copy[at] = is_same_amount(values[at], standing.get(index[at], np.nan))
    for at in suspects.tolist():
        if is_copy[at]:
            continue
        history = bills[bills.index == index[at]].to_numpy()
        negated = is_same_amount(history, -values[at]) & (history > 0)
        if negated.any() and history[-1] >= 0:
            # A rebill may have come before the cancellation of the bill that it replaced.
            values[at] = np.nan if negated[-1] else history[-1]
            cancelled.append(at)
        elif not (_for_same_days(latest, index[at]) >= 0).any():
            exported |= {index.left[at]} if values[at] < 0 else set()
        elif at and is_copy[at - 1] and _follows_in_its_file(readings, at):
            is_copy[at] = True
        elif values[at] < 0 or not _is_reissued(readings, at):
            credited.append(at)
    credited = [at for at in credited if values[at] == 0 or len(exported) < EXPORTING_BILLS]
    values[credited] = np.nan
    found = ((cancellation_notice, cancelled), (credit_notice, credited))
    notices = [*readings.notices, *(notice(index.left[places]) for notice, places in found if places)]
    return replace(readings, frame=frame.assign(**{column: values}), notices=notices)


def _for_same_days(bills: pd.Series, bill: pd.Interval) -> pd.Series:
    """Not those that merely share a day with it."""
    middles = bills.index.mid
    return bills[bills.index.contains(bill.mid) | ((bill.left <= middles) & (middles < bill.right))]


def _follows_in_its_file(readings: Readings, at: int) -> bool:
    index, origin = readings.frame.index, readings.origin
    return bool(index.right[at - 1] == index.left[at] and origin.iloc[at - 1] == origin.iloc[at])


def _is_reissued(readings: Readings, at: int) -> bool:
    """A notice names only its first and last bill. A zero between those is doubted like any other."""
    bill = readings.frame.index[at]
    days = {str(each.date()) for each in (bill.left, bill.right - pd.Timedelta(seconds=1))}
    return any(each.code == "bill_reissued" and days & {each.first, each.last} for each in readings.notices)
