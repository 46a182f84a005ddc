"""Stretches of time that rows cover."""

from __future__ import annotations

import numpy as np
import pandas as pd

Spans = list[list[int]]
"""Unbroken stretches of rows, in order, each as its start and end in microseconds since 1970."""

DAY_US = 86_400_000_000


def microseconds(times: pd.Series | pd.DatetimeIndex) -> np.ndarray:
    return np.asarray(pd.DatetimeIndex(times).as_unit("us").asi8)


def spans_of(rows: pd.DataFrame) -> Spans:
    """Of rows with a `start` and an `end`."""
    return joined(np.column_stack([microseconds(rows["start"]), microseconds(rows["end"])]))


def joined(spans: Spans | np.ndarray) -> Spans:
    """In order, with those that touch or overlap made one."""
    if not len(spans):
        return []
    starts, ends = np.asarray(spans)[np.argsort(np.asarray(spans)[:, 0], kind="stable")].T
    ends = np.maximum.accumulate(ends)
    breaks = starts[1:] > ends[:-1]
    return list(np.column_stack([starts[np.r_[True, breaks]], ends[np.r_[breaks, True]]]).tolist())


def holes_in(spans: Spans) -> Spans:
    """The gaps that are shorter than the rows before them, and than the rows after them."""
    starts, ends = np.array(spans).T
    before = np.cumsum(ends - starts)
    is_hole = starts[1:] - ends[:-1] < np.minimum(before[:-1], before[-1] - before[:-1])
    return list(np.column_stack([ends[:-1], starts[1:]])[is_hole].tolist())


def time_within(rows: pd.DataFrame, spans: Spans) -> np.ndarray:
    """How many microseconds of each row lie in the spans."""
    if not spans:
        return np.zeros(len(rows), dtype=int)
    starts, ends = np.array(spans).T
    before = np.r_[0, np.cumsum(ends - starts)]

    def until(moments: np.ndarray) -> np.ndarray:
        span = np.maximum(np.searchsorted(starts, moments, "right") - 1, 0)
        return np.asarray(before[span] + np.clip(moments - starts[span], 0, (ends - starts)[span]))

    return np.asarray(until(microseconds(rows["end"])) - until(microseconds(rows["start"])))
