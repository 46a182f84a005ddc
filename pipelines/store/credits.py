"""Cancellations and credits that come in a later export than their bill."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..ingest import Readings
from ..ingest.series.rebills import cancellation_notice, credit_notice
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


def without_credits(readings: Readings, stored: pd.DataFrame, *, same_settings: bool) -> Readings:
    """Blanks each row that cancels or credits a `stored` bill, which would pass for a huge saving.

    A site that exports has negative bills of its own, and those are kept. So is a zero that stands in its
    place in a run of bills or beside a cancellation, and any value that new reading settings give.
    """
    frame, index = readings.frame, readings.frame.index
    column = next((name for name in _USES if name in frame), None)
    if column is None:
        return readings
    values = frame[column].to_numpy(float, copy=True)
    if not len(suspects := np.flatnonzero((values <= 0) & (index.length >= _BILL))):
        return readings
    bills, cancelled, credited = stored_bills(stored), [], []
    exports = bool((bills[~bills.index.duplicated(keep="last")] < 0).any())
    for at in suspects.tolist():
        history = bills[bills.index == index[at]].to_numpy()
        negated = np.isclose(history, -values[at], rtol=1e-9, atol=0) & (history > 0)
        if not (len(history) and history[-1] > 0):
            exports = exports or values[at] < 0
        elif negated.any():
            # A rebill may have come before the cancellation of the bill that it replaced.
            values[at] = np.nan if negated[-1] else history[-1]
            cancelled.append(at)
        elif same_settings and (values[at] < 0 or not _is_correction(readings, at)):
            credited.append(at)
    credited = [at for at in credited if values[at] == 0 or not exports]
    values[credited] = np.nan
    found = ((cancellation_notice, cancelled), (credit_notice, credited))
    notices = [*readings.notices, *(notice(index.left[places]) for notice, places in found if places)]
    return replace(readings, frame=frame.assign(**{column: values}), notices=notices)


def _is_correction(readings: Readings, at: int) -> bool:
    index, origin = readings.frame.index, readings.origin
    if at and index.right[at - 1] == index.left[at] and origin.iloc[at - 1] == origin.iloc[at]:
        return True
    # A bill with one date is named by that, which may be its last.
    first, last = (str(each.date()) for each in (index.left[at], index.right[at]))
    reissued = [each for each in readings.notices if each.code == "bill_reissued"]
    return any((each.first or "") <= last and first <= (each.last or "") for each in reissued)
