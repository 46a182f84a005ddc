"""Puts the measured change on a network's other side into the rows of its plant's meter."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ....features.errors import InputError
from ....features.grid import interval_bounds, share_out
from ....features.notices import Notice

# As for a bill's weather.
_MIN_COVERAGE = 0.9


def add_other_side(rows: pd.DataFrame, change: pd.Series | None) -> tuple[pd.DataFrame, list[Notice]]:
    """Adds `other_side`, and takes it into `offset`: by the heat balance, its coefficient is one.

    Both are NaN on a row for which the change is not known.
    """
    if change is None or not len(rows):
        return rows.assign(other_side=0.0), []
    if not isinstance(change, pd.Series) or not pd.api.types.is_numeric_dtype(change):
        raise InputError("other_side must be a pandas Series of numbers, indexed as usage is.")
    change = change.sort_index()
    starts, ends = interval_bounds(change.index, "other_side")
    values = change.to_numpy(dtype=float, na_value=np.nan)
    known, edges = np.isfinite(values), rows.index.union(pd.DatetimeIndex(rows["end"]))
    total, coverage = share_out(starts[known], ends[known], values[known], edges)
    whole = (total / np.where(coverage >= _MIN_COVERAGE, coverage, np.nan))[edges.get_indexer(rows.index)]
    amount = whole * rows["share"]
    rows = rows.assign(other_side=amount, offset=rows["offset"] + amount)
    if not (lost := amount.isna() & rows["usage"].notna() & ~rows["off_season"]).any():
        return rows, []
    message = "The other side of the network was not measured here, so the meter's readings cannot be used."
    return rows, [Notice.at("other_side_missing", message, rows.index[lost])]
