"""Bills that a supplier has cancelled or issued again, in further rows for the same dates."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
import pandas as pd

from ....features.notices import Notice
from ..values.quantities import USE
from .joining import Joined
from .spacing import BILL_SECONDS

# As for other duplicates: where more of the bills come twice, the file holds two meters.
_MOST_REBILLED = 0.25
EXPORTING_BILLS = 2
"""So many negative bills show that a site exports. One may cancel a bill from before its history."""


def cancellation_notice(starts: pd.DatetimeIndex) -> Notice:
    message = "Cancelled bills count as missing, unless another bill covers their days."
    return Notice.at("bill_cancelled", message, starts)


def credit_notice(starts: pd.DatetimeIndex) -> Notice:
    message = (
        "A later export has zero or less for these bills, and does not cancel them. That may be a part "
        "credit or a standing charge, so they count as missing. Give each bill's whole corrected use."
    )
    return Notice.at("bill_credited", message, starts)


def is_same_amount(values: np.ndarray | pd.Series, value: float) -> np.ndarray:
    return np.asarray(np.isclose(values, value, rtol=1e-9, atol=0))


def apply_rebills(joined: Joined, stored: pd.Series | None = None) -> None:
    """A row that negates a bill cancels it. Of two bills in one file, the one further down stands.

    Of two in a database, the one that a later fetch brought stands. `stored` has the bills of earlier
    exports, in the unit of these rows.
    """
    rows = joined.rows
    if USE not in joined.values or (rows["moment"].is_unique and not (joined.values[USE] < 0).any()):
        return
    keys = [name for name in ("moment", "end", "device") if name in rows]
    lengths = rows["end"] - rows["moment"] if "end" in rows else np.diff(np.unique(rows["moment"]))
    if not len(lengths) or np.median(lengths) < BILL_SECONDS:
        return
    use, file = joined.values[USE].to_numpy(copy=True), rows["file"].to_numpy()
    bills = [places[np.isfinite(use[places])].tolist() for places in rows.groupby(keys).indices.values()]
    bills = [_in_order_of_arrival(joined, places, use) for places in bills]
    of_stored = set() if stored is None else _negating_stored(joined, stored)
    # Where rows run forwards, such a row cancels the stored bill, and not an equal one further down.
    forwards = {at for at in of_stored if _ends_with_latest(joined, [at], use)}
    standing = [_not_cancelled(places, use, forwards) for places in bills]
    usual, replacing = float(np.median(lengths)), [at for left in standing for at in left if use[at] >= 0]
    # The store judges a cancellation that no other row replaces.
    spent = {at for at in of_stored if _is_covered(joined, at, replacing, usual)}
    standing = [[at for at in left if at not in spent] for left in standing]
    if credited := _credited_by_later_file(joined, standing):
        joined.notices.append(credit_notice(joined.times(np.array([left[-1] for left in credited]))))
        joined.values.loc[[at for left in credited for at in left], USE] = np.nan
    twice = [len({use[at] for at in places if file[at] == file[places[-1]]}) > 1 for places in standing]
    may_replace = sum(twice) <= max(_MOST_REBILLED * len(bills), 1)
    dropped, rebilled, cancelled, unordered = list[int](), list[int](), list[int](), list[int]()
    for places, left, is_twice in zip(bills, standing, twice, strict=True):
        if is_twice:
            # Nothing says what a part credit means.
            # A row with no use is more often a standing charge or a payment than a rebill.
            if not may_replace or use[left[-1]] <= 0 or _are_two_meters(joined, left):
                continue
            if not _ends_with_latest(joined, left, use):
                unordered += [left[-1]] if _arrivals(joined, left) else []
                continue
        elif len(left) == len(places):
            continue
        kept = (left or places)[-1]
        dropped += [at for at in places if at != kept]
        (rebilled if left else cancelled).append(kept)
    if rebilled:
        message = "Bills that were issued again count with their last value."
        joined.notices.append(Notice.at("bill_reissued", message, joined.times(np.array(rebilled))))
    if unordered:
        message = (
            "The database has several bills for these dates, and nothing shows which came last. "
            "Have the query give only the one that stands."
        )
        joined.notices.append(Notice.at("rebill_order_unknown", message, joined.times(np.array(unordered))))
    if cancelled:
        joined.notices.append(cancellation_notice(joined.times(np.array(cancelled))))
        joined.values.loc[cancelled, USE] = np.nan
        others = [at for left in standing for at in left]
        dropped += [at for at in cancelled if _is_covered(joined, at, others, usual)]
    joined.keep(np.setdiff1d(np.arange(len(rows)), dropped))


def _negating_stored(joined: Joined, stored: pd.Series) -> set[int]:
    use, found = joined.values[USE].to_numpy(), set()
    for at in np.flatnonzero(use < 0).tolist():
        # A bill's only date may be its first day, its last or the next.
        time, negated = joined.times(np.array([at]))[0], stored.index[is_same_amount(stored, -use[at])]
        if ((negated.left <= time) & (time <= negated.right)).any():
            found.add(at)
    return found


def _credited_by_later_file(joined: Joined, standing: list[list[int]]) -> list[list[int]]:
    """The rows of each bill that a later file would turn into zero or less, other than by correcting it.

    That is a correction where the file repeats the bill before it, and so is a new copy of them all. So is
    any negative bill of a site that exports.
    """
    use, file = joined.values[USE].to_numpy(), joined.rows["file"].to_numpy()
    bills = sorted(filter(None, standing), key=lambda left: joined.rows["moment"].iloc[left[0]])
    exports = sum((use[left] < 0).all() for left in bills) >= EXPORTING_BILLS
    found, copying = [], set[int]()
    for left in bills:
        last, earlier = left[-1], [at for at in left if file[at] < file[left[-1]]]
        is_lower = len(earlier) == len(left) - 1 and use[last] <= 0 and (use[earlier] > use[last]).any()
        if is_lower and file[last] in copying:
            continue
        if is_lower and not (exports and use[last] < 0):
            found.append(left)
        copying = {file[later] for at, later in pairwise(left) if use[at] == use[later]}
    return found


def _arrivals(joined: Joined, places: list[int]) -> list[int]:
    """Empty for the rows of a file. A query has one copy, and no other file beside it."""
    arrivals = joined.files[0].table.arrivals
    return [] if arrivals is None else list(arrivals.loc[joined.rows["line"].to_numpy()[places]])


def _in_order_of_arrival(joined: Joined, places: list[int], use: np.ndarray) -> list[int]:
    """Within one fetch a credit comes first, so that it does not cancel a rebill of the same amount."""
    if len(places) < 2 or not (arrivals := _arrivals(joined, places)):
        return places
    return [places[at] for at in np.lexsort([use[places], np.abs(arrivals)])]


def _ends_with_latest(joined: Joined, places: list[int], use: np.ndarray) -> bool:
    """Nothing says which is the later in a file that runs backwards, or among the rows of one fetch."""
    if arrivals := _arrivals(joined, places):
        others = [each for at, each in zip(places, arrivals, strict=True) if use[at] != use[places[-1]]]
        return all(arrivals[-1] > abs(each) for each in others)
    table = joined.files[int(joined.rows["file"].iloc[places[-1]])].table
    return table.decisions.get("row_order") != "newest first"


def _not_cancelled(places: list[int], use: np.ndarray, of_stored: set[int]) -> list[int]:
    left = list(places)
    for credit in (at for at in places if use[at] < 0):
        equal = [at for at in left if is_same_amount(use[at], -use[credit])]
        above = [at for at in equal if at in places[: places.index(credit)]]
        if gone := above or ([] if credit in of_stored else equal[:1]):
            left = [at for at in left if at != credit and at not in gone]
    return left


def _are_two_meters(joined: Joined, places: list[int]) -> bool:
    """As on the bill during which a meter was replaced: each row has only a part of the use."""
    rows = joined.rows.iloc[places]
    file = rows["file"].iloc[-1]
    devices = joined.files[file].devices
    return devices is not None and devices.loc[rows.loc[rows["file"] == file, "line"]].nunique() > 1


def _is_covered(joined: Joined, at: int, others: list[int], usual_seconds: float) -> bool:
    """Whether a rebill with other dates has taken its place."""
    if "end" not in joined.rows:
        moments = joined.rows["moment"].to_numpy()
        return bool((np.abs(moments[others] - moments[at]) < usual_seconds / 2).any())
    start, end = (joined.rows[name].to_numpy() for name in ("moment", "end"))
    return bool(((start[others] < end[at]) & (end[others] > start[at])).any())
