"""A meter's readings on the grid of hours or days that forecasts use."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass
from numbers import Integral
from typing import Self, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from ...features.calendar import midnights
from ...features.errors import InputError, InsufficientDataError
from ...features.grid import (
    DAY,
    Step,
    grid_edges,
    interval_bounds,
    interval_starts,
    native_resolution,
    usage_on_grid,
)
from ...features.notices import Notice

MAX_HORIZON = 744  # The hours of the longest month.
Moment: TypeAlias = str | dt.date | pd.Timestamp
_Data = TypeVar("_Data", pd.Series, pd.DataFrame)


@dataclass(frozen=True)
class LoadSeries:
    """`usage` has partly covered steps scaled up; `actual` leaves them out, as they are not measured.

    `end` is the last edge of the grid that the readings reach. Times without a zone are taken as a local
    clock that never changes, held as UTC, and given back without a zone.
    """

    usage: pd.Series
    actual: pd.Series
    step: Step
    end: pd.Timestamp
    zoneless: bool
    notices: list[Notice]

    @classmethod
    def of(cls, usage: pd.Series, step: Step | None = None, zone: str | None = None) -> Self:
        if not isinstance(usage, pd.Series):
            raise InputError("usage must be a pandas Series of energy per interval, indexed by time.")
        zoneless = _lacks_zone(usage, "usage")
        try:
            usage = _in_zone(usage, "UTC" if zoneless else zone).astype(float)
        except (TypeError, ValueError):
            raise InputError("usage must hold numbers.") from None
        # Pandas builds a tree of intervals just to find that they are in order.
        if not (np.diff(interval_starts(usage.index).asi8) > 0).all():
            usage = usage.sort_index()
        known = np.isfinite(usage.to_numpy())
        if known.sum() < 2:
            raise InsufficientDataError("There are no readings to forecast from.")
        native = native_resolution(usage.index)
        if native == "billing":
            raise InsufficientDataError("A forecast needs hourly or daily readings; these are further apart.")
        step = step or native
        cells, notices = usage_on_grid(usage, step)
        partial = cells["usage"].notna() & (cells["coverage"] < 1 - 1e-9)
        if partial.any():
            message = "Partly metered steps were scaled up to their full length."
            notices.append(Notice.at("forecast_partial_steps", message, cells.index[partial], "info"))
        if zoneless:
            message = "The times have no zone, and were taken as a local clock that never changes."
            notices.append(Notice("forecast_zoneless_times", message, level="info"))
        last = interval_bounds(usage.index)[1][known].max()
        end = grid_edges(last, last, step)[0]
        scaled_up, actual = cells["usage"] / cells["coverage"], cells["usage"].mask(partial)
        return cls(scaled_up, actual, step, end, zoneless, notices)

    @property
    def per_day(self) -> int:
        return 24 if self.step == "hourly" else 1

    def edge(self, moment: Moment, name: str) -> pd.Timestamp:
        """The start of the step that holds a moment. A moment without a zone is on the local clock."""
        try:
            time = pd.Timestamp(moment)
        except (TypeError, ValueError):
            time = pd.NaT
        if time is pd.NaT:
            raise InputError(f"{name} must be a date or time such as 2024-01-31, not {moment!r}.")
        if time.tz is None or self.zoneless:
            time = midnights(pd.DatetimeIndex([time.tz_localize(None)]), self.end.tz)[0]
        time = time.tz_convert(self.end.tz)
        return grid_edges(time, time, self.step)[0]

    def steps_in(self, horizon: int) -> int:
        """The steps in a horizon given in hours. Part of a day counts as a day."""
        if isinstance(horizon, bool) or not isinstance(horizon, Integral) or not 1 <= horizon <= MAX_HORIZON:
            raise InputError(f"horizon is a whole number of hours from 1 to {MAX_HORIZON}, not {horizon!r}.")
        return -(-int(horizon) * self.per_day // 24)

    def steps_from(self, origin: pd.Timestamp, count: int) -> pd.DatetimeIndex:
        return grid_edges(origin, origin + (count // self.per_day + 2) * DAY, self.step)[:count]

    def align(self, weather: pd.DataFrame | None, name: str = "weather") -> pd.DataFrame | None:
        """Checks a weather frame and puts it in the readings' zone. An empty one counts as none."""
        if weather is not None and not isinstance(weather, pd.DataFrame):
            raise InputError(f"{name} must be a DataFrame with a `temperature` column in °C, or None.")
        if weather is None or weather.empty:
            return None
        if _lacks_zone(weather, name) != self.zoneless:
            raise InputError(
                f"Only one of usage and {name} has a time zone. Call .tz_localize(zone) on the other."
            )
        weather = weather.rename(columns=str)
        if len(repeated := weather.columns[weather.columns.duplicated()]):
            raise InputError(f"{name} has two columns called {repeated[0]!r}.")
        return _in_zone(weather, self.end.tz)

    def as_given(self, times: pd.DatetimeIndex | pd.Timestamp) -> pd.DatetimeIndex | pd.Timestamp:
        return times.tz_localize(None) if self.zoneless else times


def _lacks_zone(data: pd.Series | pd.DataFrame, name: str) -> bool:
    starts = interval_starts(data.index)
    if not isinstance(starts, pd.DatetimeIndex) or starts.hasnans:
        raise InputError(f"{name} must be indexed by time, with a time on every row.")
    if starts.tz is None and starts.has_duplicates:
        raise InputError(
            f"{name} has more than one value for {starts[starts.duplicated()][0]}. If the clocks went back "
            "then, call .tz_localize(zone, ambiguous='infer') with the site's zone."
        )
    return starts.tz is None


def _in_zone(data: _Data, zone: dt.tzinfo | str | None) -> _Data:
    def move(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
        return times.tz_localize(zone) if times.tz is None else times.tz_convert(zone or times.tz)

    if isinstance(data.index, pd.IntervalIndex):
        left, right = move(data.index.left), move(data.index.right)
        return data.set_axis(pd.IntervalIndex.from_arrays(left, right, "left"))
    return data.set_axis(move(data.index))
