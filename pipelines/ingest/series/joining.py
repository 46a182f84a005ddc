"""Joins the samples of one file or several into intervals with no duplicates or overlaps."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ....features.errors import InputError
from ....features.notices import Notice
from ..cells.dates import DAY
from ..options import setting
from ..timestamps.clock import as_index
from ..values.quantities import USE
from .samples import Samples

_SUPERSEDED = (
    'Where files disagree, one with "corrected" in its name was used, or else the one that ends later.'
)


@dataclass
class Joined:
    """`rows` and `values` match by position. `rows.file` is a place in `files`, in rising precedence."""

    files: list[Samples]
    rows: pd.DataFrame
    values: pd.DataFrame
    zone: dt.tzinfo
    notices: list[Notice] = field(default_factory=list)

    def keep(self, rows: np.ndarray) -> None:
        self.rows, self.values = (part.iloc[rows].reset_index(drop=True) for part in (self.rows, self.values))

    def times(self, rows: np.ndarray) -> pd.DatetimeIndex:
        return as_index(self.rows["moment"].to_numpy()[rows], self.zone)

    def fault(self, message: str, row: int) -> InputError:
        file, line = (int(self.rows[name].iloc[row]) for name in ("file", "line"))
        return self.files[file].table.fault(message, line)


def merge_duplicates(joined: Joined) -> None:
    """Sorts the rows and leaves one for each time.

    Between files the later export wins. Within one file nothing says which is right, so neither is kept.
    """
    if (np.diff(joined.rows["moment"]) > 0).all():
        return
    keys = [name for name in ("moment", "end", "device") if name in joined.rows]
    joined.keep(np.lexsort([joined.rows[name] for name in ("file", *keys[::-1])]))
    opens = joined.rows[keys].diff().ne(0).any(axis="columns").to_numpy()
    if opens.all():
        return
    first, group = np.flatnonzero(opens), opens.cumsum() - 1
    file = joined.rows["file"].to_numpy()
    main = [name for name in (USE, "temperature") if name in joined.values][:1] or list(joined.values)
    merged, origin = {}, np.full(len(first), -1)
    conflict, superseded = np.zeros((2, len(first)), dtype=bool)
    for name, column in joined.values.items():
        values = column.to_numpy()
        latest = np.maximum.reduceat(np.where(np.isnan(values), -1, file), first)
        winning = np.where(file == latest[group], values, np.nan)
        low, high = np.fmin.reduceat(winning, first), np.fmax.reduceat(winning, first)
        differ = _differ(low, high) & (name != "estimated")
        merged[name] = np.where(differ, np.nan, low)
        if name in main:
            origin = np.maximum(origin, latest)
            conflict |= differ
            superseded |= _differ(np.fmin.reduceat(values, first), np.fmax.reduceat(values, first)) & ~differ
    if conflict.sum() > max(0.25 * len(first), 1):
        raise joined.fault(
            f"{joined.times(first[conflict][:1])[0]:%Y-%m-%d %H:%M} and many other times have several "
            "different values. "
            f"For several meters set {setting('meter_column')} and {setting('meter')}; "
            f"if another column has the time, set {setting('time_column')}.",
            int(first[conflict][0]) + 1,
        )
    equal = (np.diff(first, append=len(file)) > 1) & ~conflict & ~superseded
    if equal.any():
        message = "Rows given more than once with the same value were counted once."
        joined.notices.append(Notice.at("duplicate_equal", message, joined.times(first[equal]), "info"))
    if conflict.any():
        message = "Times that one file gives twice with different values count as missing."
        joined.notices.append(Notice.at("duplicate_conflict", message, joined.times(first[conflict])))
    if superseded.any():
        joined.notices.append(Notice.at("reading_superseded", _SUPERSEDED, joined.times(first[superseded])))
    from_origin = (file == origin[group]) | (origin[group] < 0)
    joined.keep(np.maximum.reduceat(np.where(from_origin, np.arange(len(file)), 0), first))
    joined.values = pd.DataFrame(merged)


def resolve_overlaps(joined: Joined) -> None:
    """Later files displace the rows that they overlap. Within a file, only a slight overlap is mended."""
    if _overlaps(joined.rows).any():
        joined.keep(np.lexsort([joined.rows["end"], joined.rows["moment"]]))
    if not _overlaps(joined.rows).any():
        return
    start, end, file = (joined.rows[name].to_numpy() for name in ("moment", "end", "file"))
    displaced = np.zeros(len(start), dtype=bool)
    for later in np.unique(file)[:0:-1]:
        own = (file == later) & ~displaced
        if own.any():
            place = np.searchsorted(np.maximum.accumulate(end[own]), start, "right").clip(max=own.sum() - 1)
            displaced |= (file < later) & (start[own][place] < end) & (end[own][place] > start)
    if displaced.any():
        joined.notices.append(Notice.at("reading_superseded", _SUPERSEDED, joined.times(displaced)))
        joined.keep(~displaced)

    start, end = (joined.rows[name].to_numpy(copy=True) for name in ("moment", "end"))
    overlap, length = end[:-1] - start[1:], end - start
    serious = np.flatnonzero(overlap > np.minimum(0.1 * np.minimum(length[:-1], length[1:]), 2 * DAY))
    if len(serious):
        other = int(joined.rows["line"].iloc[serious[0]])
        raise joined.fault(
            f"the interval overlaps that on line {other}. Correct or remove one of them, "
            f"or for several meters set {setting('meter_column')} and {setting('meter')}.",
            int(serious[0]) + 1,
        )
    slight = np.flatnonzero(overlap > 0)
    if len(slight):
        end[slight] = start[slight + 1]
        joined.rows["end"] = end
        message = "Intervals that ran slightly into the next were ended at its start, with their values kept."
        joined.notices.append(Notice.at("overlap_trimmed", message, joined.times(slight), "info"))


def _differ(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    return np.asarray(high - low > 1e-9 * np.abs(high))


def _overlaps(rows: pd.DataFrame) -> np.ndarray:
    return np.asarray(rows["end"].to_numpy()[:-1] > rows["moment"].to_numpy()[1:])
