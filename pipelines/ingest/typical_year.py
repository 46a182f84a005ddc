"""A typical year's temperatures, for savings under normal weather."""

from __future__ import annotations

import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd

from ...features.errors import InputError
from ...features.grid import grid_edges, weather_on_grid
from ...features.quality import clean_weather
from .formats.standard_year import NOMINAL_YEAR
from .options import NO_OVERRIDES, ReadOptions, parse_zone
from .reader import read_file


def read_typical_year(
    path: Path | str, *, timezone: str | None, year: int = NOMINAL_YEAR, options: ReadOptions = NO_OVERRIDES
) -> pd.DataFrame:
    """`temperature` in °C on each hour of `year` in the site's zone, from EPW, TMY3 or a table of one year.

    Zone-less times are taken as the site's standard time. In a leap year, 28 February comes twice.
    """
    zone = parse_zone(timezone) if timezone else None
    standard = None
    if zone:
        seasons = [dt.datetime(year, month, 1, tzinfo=zone).utcoffset() or dt.timedelta() for month in (1, 7)]
        standard = str(dt.timezone(min(seasons)))
    readings = read_file(path, timezone=standard, role="weather", options=options)
    frame, _ = clean_weather(readings.frame[["temperature"]])
    first, last = frame.index[0].left, frame.index[-1].right
    if last - first > pd.Timedelta(days=368):
        raise InputError(
            f"{path}: runs from {first:%Y-%m-%d} to {last:%Y-%m-%d}, but a typical year is one year."
        )
    hourly, _ = weather_on_grid(frame, grid_edges(first, last, "hourly")[:-1], "hourly")
    known = hourly["temperature"].dropna()
    known = known[(known.index.month != 2) | (known.index.day != 29)]
    by_hour = known.groupby(_hour_of_year(known.index)).first()

    start, end = (pd.Timestamp(number, 1, 1, tz=zone or first.tz) for number in (year, year + 1))
    hours = pd.date_range(start, end, freq="h", inclusive="left")
    temperature = by_hour.reindex(_hour_of_year(hours.tz_convert(first.tz))).to_numpy()
    missing = hours[np.isnan(temperature)]
    if len(missing):
        raise InputError(
            f"{path}: a typical year must be whole, but {len(missing)} hours have no temperature, the "
            f"first on {missing[0]:%d %B}."
        )
    return pd.DataFrame({"temperature": temperature}, hours)


def _hour_of_year(index: pd.DatetimeIndex) -> np.ndarray:
    day = index.day_of_year - (index.is_leap_year & (index.day_of_year >= 60))
    return np.asarray(day * 24 + index.hour)
