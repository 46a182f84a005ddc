"""Which of a query's rows are fetched again: the recent ones, each meter's last readings, and its gaps."""

from __future__ import annotations

import time
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..cells.dates import DAY
from .database import Window

# The window is counted back from the third newest time, so that a mistyped date hides no new rows.
_NEWEST_TIMES = 3
# Two years of monthly bills, whose corrections come months late.
_LEAST_READINGS = 24
# A meter that is further behind the others, in days and in its own steps, has been taken out of service.
_LIVE_DAYS, _LIVE_STEPS = 120, 6
_GAP_STEPS, _GAP_WATCHED_DAYS, _MOST_GAPS = 1.5, 366, 100


def window_of(
    rows: pa.Table, column: str, seconds: pd.Series, keys: Sequence[str], recent_days: int
) -> Window | None:
    """`seconds` is the moment of each distinct value of the time `column`, in the order of `pc.unique`.

    The `keys` are the columns that name each row's meter.
    The window's bounds are the column's own values, which the database compares in its own type and zone.
    """
    values = pc.unique(rows[column]).drop_null()
    past = seconds[seconds <= time.time()].sort_values()
    if past.empty:
        return None
    newest = past.iloc[-_NEWEST_TIMES:].iloc[0]
    since, gaps = newest - recent_days * DAY, set[tuple[float, float]]()
    moments = pc.index_in(rows[column], values).to_pandas().map(past).where(_are_filled(rows))
    meters = [own for _, own in moments.groupby(_meters(rows, keys))] if keys else []
    # All rows together show the gap between a meter and the one that replaced it.
    for own in (moments, *meters):
        if not len(times := np.unique(own.dropna())):
            continue
        steps = np.diff(times)
        step = float(np.median(steps)) if len(steps) else 0.0
        if newest - times[-1] <= max(_LIVE_DAYS * DAY, _LIVE_STEPS * step):
            since = min(since, times[-_LEAST_READINGS:][0])
        is_gap = (steps > _GAP_STEPS * step) & (times[1:] >= newest - _GAP_WATCHED_DAYS * DAY)
        gaps |= set(zip(times[:-1][is_gap], times[1:][is_gap], strict=True))
    older = sorted(gap for gap in gaps if gap[0] < since)[-_MOST_GAPS:]
    places = past.index[past.searchsorted(np.ravel(older))]
    edges = values.take(pa.array(places, pa.int64())).to_pylist()
    first = pc.min(values.filter(pa.array(seconds >= since))).as_py()
    return Window(column, first, list(zip(edges[::2], edges[1::2], strict=True)))


def _are_filled(rows: pa.Table) -> np.ndarray:
    """A row that lacks a number which most rows have holds the place of a reading that is yet to come."""
    filled = np.ones(rows.num_rows, dtype=bool)
    for cells in rows.columns:
        is_number = pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type)
        if is_number and cells.null_count < rows.num_rows / 2:
            filled &= cells.is_valid().to_numpy()
    return filled


def _meters(rows: pa.Table, keys: Sequence[str]) -> list[pd.Series]:
    """What names each row's meter, whatever its case."""
    names = (pc.utf8_lower(pc.utf8_trim_whitespace(rows[key].cast(pa.string()))) for key in keys)
    return [each.fill_null("").to_pandas() for each in names]
