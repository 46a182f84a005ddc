"""Tables and results as plain JSON."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd


def plain(value: Any) -> Any:
    """Only what JSON has. NaN and infinity become None."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, np.ndarray | pd.Series):
        values = np.asarray(value)
        return (np.where(np.isfinite(values), values, None) if values.dtype.kind == "f" else values).tolist()  # type: ignore[call-overload]
    return plain(value.item()) if isinstance(value, np.generic) else value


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


def columns(rows: pd.DataFrame, names: list[str]) -> dict[str, Any]:
    return {"time": iso_times(rows.index), "end": iso_times(rows["end"])} | {
        name: rows[name].to_numpy() for name in names
    }


def ratio(top: float, bottom: float) -> float | None:
    return float(top / bottom) if bottom else None
