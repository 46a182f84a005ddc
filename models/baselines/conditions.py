"""The rows that baseline models see: weather, calendar and declared factors, and never use."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ...features.calendar import Period, calendar_features, is_holiday, local_dates
from ...features.daily_cycle import LEARNING_DAYS
from ...features.errors import InputError
from ...features.grid import (
    DAY,
    GriddedColumn,
    Resolution,
    Step,
    column_on_grid,
    grid_edges,
    interval_bounds,
    interval_starts,
)
from ...features.notices import Notice
from ...features.quality import MAX_TEMPERATURE_C, MIN_TEMPERATURE_C
from ...features.weather import heating_degrees, smoothed
from ...features.weekends import SATURDAY_SUNDAY

FACTOR_PREFIX = "factor:"
BALANCE_POINTS_C = np.arange(-20.0, 33.0)  # CalTRACK's -1 to 32 °C, extended for cold climates.
# Half-lives, in days, of the exponential means that stand for thermal lag. A judgement: light to heavy mass.
LAGS = {"temperature_1d": 1, "temperature_4d": 4, "temperature_14d": 14}
# Thirteen half-lives, so that a day's baseline does not depend on where the period asked for begins.
WARM_UP = pd.Timedelta(days=180)
# CalTRACK 2.0, 2.2.3: the share of a bill's days that must have a temperature.
_MIN_BILL_WEATHER = 0.9
# A judgement: real daily means do not stay the same for a week.
_STUCK_DAYS = 7
WEATHER_MARKS = ["lacks_hours", "stuck_weather", "once_a_day"]
"""Shares of a row whose temperature lacks the same hours each day, is stuck, or has one value by day."""


def weather_columns(weather: pd.DataFrame, factors: Sequence[str] | None = None) -> dict[str, pd.Series]:
    """Temperature and the named factors (by default every other column), each without its blanks."""
    if not isinstance(weather, pd.DataFrame):
        raise InputError("weather must be a DataFrame with a `temperature` column in °C.")
    weather = weather.rename(columns=str)
    if weather.columns.has_duplicates:
        raise InputError(f"weather has two columns named {weather.columns[weather.columns.duplicated()][0]}.")
    names = ["temperature", *(weather.columns.difference(["temperature"]) if factors is None else factors)]
    for name in names:
        if name not in weather.columns:
            raise InputError(f"weather needs a column {name!r}; it has {list(weather.columns)}.")
    starts = interval_starts(weather.index)
    if getattr(starts, "tz", None) is None:
        interval_bounds(weather.index, "weather")
    return {name: weather[name].dropna().sort_index() for name in names}


def is_monthly(column: pd.Series) -> bool:
    """Whether the values come a month or more apart."""
    if not 1 < len(column) < 2000:
        return False
    starts, ends = interval_bounds(column.index, "weather")
    return bool((ends - starts).median() >= 25 * DAY)


def per_day(totals: pd.Series) -> pd.Series:
    if len(totals) < 2:
        return totals
    starts, ends = interval_bounds(totals.index, "weather")
    return totals / np.asarray((ends - starts) / DAY)


def factor_columns(X: pd.DataFrame) -> list[str]:
    return [name for name in X.columns.tolist() if name.startswith(FACTOR_PREFIX)]


def degree_day_column(balance_c: float) -> str:
    return f"degree_days_{balance_c:g}"


def conditions(
    weather: Mapping[str, pd.Series],
    starts: pd.DatetimeIndex,
    ends: pd.DatetimeIndex,
    resolution: Resolution,
    country: str | None = None,
    closures: Sequence[Period] = (),
    *,
    weekend: Sequence[int] | None = None,
    model_weekend: Sequence[int] = SATURDAY_SUNDAY,
    read_by_day: pd.Series | None = None,
) -> tuple[pd.DataFrame, list[Notice]]:
    """A row for each interval, NaN where weather is missing. A bill has the means of its days.

    `time` is the interval's middle, in days since 1970. It also has the `WEATHER_MARKS`.
    `read_by_day` weighs the days of a month that a logger read only in part.
    """
    step: Step = "hourly" if resolution == "hourly" else "daily"
    cells = grid_edges(starts.min(), ends.max(), step)[:-1]
    rows, notices = _weather_rows(weather, cells, step)
    calendar = calendar_features(cells, country, closures, weekend, model_weekend)
    grid = pd.DataFrame(rows | _calendar_rows(cells, calendar, country), index=cells, dtype=float)
    frame = _over_bills(grid, starts, ends, read_by_day) if resolution == "billing" else grid.reindex(starts)
    middle = starts + (ends - starts) / 2
    values = np.column_stack([frame.to_numpy(), epoch_days(middle), middle.day_of_year])
    return pd.DataFrame(values, starts, [*frame.columns, "time", "day_of_year"]), notices


def epoch_days(times: pd.DatetimeIndex) -> np.ndarray:
    return np.asarray(times.as_unit("s").asi8 / 86400)


def by_day(X: pd.DataFrame, y: np.ndarray, weight: np.ndarray) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """Hourly rows as daily means. Days with few hours are left out, unless there are no others."""
    dates = local_dates(X.index)
    first = run_starts(dates.asi8)
    hours = np.diff(first, append=len(X))
    kept = hours >= min(18, np.median(hours))
    means = (np.add.reduceat(np.column_stack([X.to_numpy(), y, weight]), first) / hours[:, None])[kept]
    return pd.DataFrame(means[:, :-2], dates[first[kept]], X.columns), means[:, -2], means[:, -1]


def run_starts(keys: np.ndarray) -> np.ndarray:
    """Where each run of equal keys begins."""
    return np.flatnonzero(np.r_[True, keys[1:] != keys[:-1]][: len(keys)])


def _weather_rows(
    weather: Mapping[str, pd.Series], cells: pd.DatetimeIndex, step: Step
) -> tuple[dict[str, np.ndarray], list[Notice]]:
    rows, notices = dict[str, np.ndarray](), list[Notice]()
    for name, column in weather.items():
        values, lacks_hours, found = _on_grid(column.rename(name), cells, step)
        if name == "temperature":
            rows[name], rows["lacks_hours"] = values, lacks_hours
        else:
            rows[FACTOR_PREFIX + name] = values
        notices += found
    temperature = rows["temperature"]
    rows["stuck_weather"] = _in_long_runs(temperature, _STUCK_DAYS * (24 if step == "hourly" else 1))
    rows["once_a_day"] = _read_once_a_day(weather["temperature"], cells)
    implausible = (temperature < MIN_TEMPERATURE_C) | (temperature > MAX_TEMPERATURE_C)
    if implausible.any():
        raise InputError(
            f"The temperature at {cells[implausible][0]} is {temperature[implausible][0]:.0f}. "
            "It must be in °C, with NaN for missing values."
        )
    warm_up = np.empty(0)
    if len(earlier := weather["temperature"]) and interval_starts(earlier.index)[0] < cells[0]:
        before = grid_edges(cells[0] - WARM_UP, cells[0], step)[:-1]
        warm_up = _on_grid(earlier.rename("temperature"), before, step).values
    history = pd.Series(np.r_[warm_up, temperature])
    lags = {**LAGS, "temperature_3h": 1 / 8} if step == "hourly" else LAGS
    for name, days in lags.items():
        rows[name] = smoothed(history, days * (24 if step == "hourly" else 1)).to_numpy()[len(warm_up) :]
    return rows, notices


def _in_long_runs(values: np.ndarray, least: int) -> np.ndarray:
    lengths = np.diff(run_starts(values.round(6)), append=len(values))
    return np.repeat(lengths >= least, lengths)


def is_daytime(times: pd.DatetimeIndex) -> np.ndarray:
    """Times that are no usual label for a day's mean, so that a day's one value is a spot reading."""
    return np.asarray((times.hour >= 3) & (times.hour <= 21) & (times.tz_convert("UTC").hour != 0))


def _read_once_a_day(temperature: pd.Series, cells: pd.DatetimeIndex) -> np.ndarray:
    """The cells whose day has one spot reading."""
    times = interval_starts(temperature.index)
    times = times[(times >= cells[0]) & (times < cells[-1] + DAY)].tz_convert(cells.tz)
    dates = local_dates(times)
    return np.asarray(local_dates(cells).isin(dates[is_daytime(times) & ~dates.duplicated(keep=False)]))


def _on_grid(column: pd.Series, cells: pd.DatetimeIndex, step: Step) -> GriddedColumn:
    times = interval_starts(column.index)
    # A few rows on either side show the column's spacing; years of others would only cost time.
    first, last = (times < cells[0] - (LEARNING_DAYS + 3) * DAY).sum(), (times < cells[-1] + 2 * DAY).sum()
    return column_on_grid(column.iloc[max(first - 3, 0) : last + 3], cells, step)


def _calendar_rows(
    cells: pd.DatetimeIndex, calendar: pd.DataFrame, country: str | None
) -> dict[str, np.ndarray]:
    dates = local_dates(cells)
    around = pd.date_range(dates[0] - 3 * DAY, dates[-1] + 3 * DAY)
    near_holiday = np.convolve(is_holiday(around, country), np.ones(7), "same")[around.get_indexer(dates)] > 0
    date = np.asarray(cells.month * 100 + cells.day)
    weekday, working = calendar["weekday"].to_numpy(), calendar["working_day"].to_numpy()
    year_turn = (date >= 1221) | (date <= 104)
    return {
        "hour": calendar["hour"].to_numpy(),
        "weekday": weekday,
        "hour_of_week": weekday * 24 + calendar["hour"].to_numpy(),
        "day_off": ~working,
        "holiday": calendar["holiday"].to_numpy() & ~calendar["weekend"].to_numpy(),
        "closed": calendar["closed"].to_numpy(),
        # Many sites shut or slow down on these days, whatever the law says.
        "year_end": (date >= 1224) | (date == 101),
        "year_turn": year_turn,
        "near_holiday": near_holiday & working & ~year_turn,
    }


def _over_bills(
    days: pd.DataFrame, starts: pd.DatetimeIndex, ends: pd.DatetimeIndex, read: pd.Series | None
) -> pd.DataFrame:
    """Means over each bill. Degree days are taken by day first, so a cold spell in a mild month counts."""
    degree_days = heating_degrees(days[["temperature"]].to_numpy(), BALANCE_POINTS_C)  # type: ignore[arg-type]
    names = [*days.columns, *map(degree_day_column, BALANCE_POINTS_C)]
    values, noon = np.column_stack([days.to_numpy(), degree_days]), epoch_days(days.index) + 0.5
    inside = (noon >= epoch_days(starts)[:, None]) & (noon < epoch_days(ends)[:, None])
    inside = inside if read is None else inside * read.reindex(days.index, fill_value=1.0).to_numpy()
    known = inside @ np.isfinite(values).astype(float)
    enough = known >= np.maximum(_MIN_BILL_WEATHER * inside.sum(axis=1, keepdims=True), 1e-9)
    means = inside @ np.nan_to_num(values) / np.where(enough, known, np.nan)
    return pd.DataFrame(means, index=starts, columns=names)
