"""Which stored values a newly read file speaks for.

It speaks for the times of its own rows, blank ones included. If it is the last file again, grown, edited or
rolled on, it also withdraws the rows that were taken out of it. It never speaks for a time that it merely
spans, so one mistyped date cannot withdraw the months in between.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

Spans = list[list[int]]
"""Unbroken stretches of rows, in order, each as its start and end in microseconds since 1970."""


def microseconds(times: pd.Series | pd.DatetimeIndex) -> np.ndarray:
    return np.asarray(pd.DatetimeIndex(times).as_unit("us").asi8)


def spans_of(index: pd.IntervalIndex) -> Spans:
    starts, ends = microseconds(index.left), microseconds(index.right)
    breaks = starts[1:] > ends[:-1]
    return [
        list(map(int, span))
        for span in zip(starts[np.r_[True, breaks]], ends[np.r_[breaks, True]], strict=True)
    ]


def spoken_for(rows: pd.DataFrame, now: Spans, last: Spans, same_files: bool) -> np.ndarray:
    """For each stored row. `same_files` means that only the settings changed, so all is being read again."""
    starts, ends = microseconds(rows["start"]), microseconds(rows["end"])
    own = _overlap(starts, ends, now)
    if not last:
        return own
    in_last = _overlap(starts, ends, last)
    if same_files:
        return np.asarray(own | in_last)
    is_successor = now[0][0] >= last[0][0] and bool((own & in_last).any())
    return np.asarray(own | (in_last & is_successor & (starts >= now[0][0])))


def _overlap(starts: np.ndarray, ends: np.ndarray, spans: Spans) -> np.ndarray:
    span_starts, span_ends = np.array(spans).T
    latest = np.searchsorted(span_starts, ends, "left") - 1
    return np.asarray((latest >= 0) & (span_ends[latest] > starts))
