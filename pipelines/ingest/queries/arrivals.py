"""Which fetch brought each row of a query. A database has no order, so this alone tells a rebill."""

from __future__ import annotations

import numpy as np
import pandas as pd
import pyarrow as pa


def arrivals_of(rows: pa.Table, old: pa.Table | None, before: np.ndarray, column: str | None) -> np.ndarray:
    """The number of the fetch that brought each of `rows`. `before` has those of the `old` rows.

    Where a row of the same time has gone, a new row may be that one, edited. Its number is then negative:
    it came with that fetch or with any earlier one. `column` has the times, if they are known.
    """
    if old is None:
        return np.ones(rows.num_rows, dtype=np.int64)
    fetch = int(np.abs(before).max()) + 1
    try:
        both = pa.concat_tables([old, rows], promote_options="permissive").to_pandas()
    except pa.ArrowException:
        return np.full(rows.num_rows, fetch)
    content = both.groupby(list(both), dropna=False, sort=False).ngroup()
    is_old = np.arange(len(both)) < old.num_rows
    # Equal rows are paired off one by one.
    keys = pd.Index(content * len(both) + content.groupby([content, is_old]).cumcount())
    place = keys[is_old].get_indexer(keys[~is_old])
    times = both[column] if column else pd.Series(0, both.index)
    gone = times[is_old][~keys[is_old].isin(keys[~is_old])]
    return np.where(place >= 0, before[place], np.where(times[~is_old].isin(gone), -fetch, fetch))
