"""Local times and dates as the ISO text that records hold."""

from __future__ import annotations

from typing import Any, TypeVar

import numpy as np
import pandas as pd

T = TypeVar("T")


def iso_times(times: Any) -> list[str]:
    """Local times with their offsets, as `isoformat` gives them but ten times faster."""
    index = pd.DatetimeIndex(times).as_unit("s")
    local = index.tz_localize(None)
    minutes = ((local.asi8 - index.asi8) // 60).tolist()
    offsets = {
        each: f"{'-' if each < 0 else '+'}{abs(each) // 60:02}:{abs(each) % 60:02}" for each in set(minutes)
    }
    clocks = np.datetime_as_string(local.to_numpy()).tolist()
    return [clock + offsets[each] for clock, each in zip(clocks, minutes, strict=True)]


def iso_dates(times: Any) -> list[str]:
    return [time[:10] for time in iso_times(times)]


def last_dates(ends: Any) -> list[str]:
    """The last local date that each interval touches."""
    return iso_dates(pd.DatetimeIndex(ends) - pd.Timedelta(seconds=1))


def by_column(kind: type[T], rows: pd.DataFrame) -> T:
    """Rows as a dataclass of lists: `time` from their index, `end`, and its other fields by name."""
    starts, ends = iso_times(rows.index), pd.DatetimeIndex(rows["end"])
    # Most rows end where the next starts, and that text is already made.
    following = [*starts[1:], ""][: len(starts)]
    apart = np.flatnonzero(np.r_[ends[:-1] != rows.index[1:], True][: len(starts)])
    for position, text in zip(apart, iso_times(ends[apart]), strict=True):
        following[position] = text
    times = {"time": starts, "end": following}
    return kind(**times, **{name: rows[name].tolist() for name in kind.__annotations__ if name not in times})
