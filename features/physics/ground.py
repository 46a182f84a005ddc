"""The temperature of undisturbed ground, from that of the air."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..calendar import local_dates
from ..errors import InputError, InsufficientDataError

DEPTH_M = 1.2  # A typical depth of a buried pipe's axis.
MAX_DEPTH_M = 3.0  # Near 3.5 m the delay is a quarter of a year, which no first-order lag can give.
# The yearly wave fades by e over this depth in moist soil, whose diffusivity is 0.5 mm²/s.
_DAMPING_DEPTH_M = 2.24
_RADIANS_A_DAY = 2 * math.pi / 365.25
MIN_DAYS_FOR_SEASON = 270  # A judgement: less of a year does not fix the wave.


@dataclass(frozen=True)
class Climate:
    """The yearly wave of air temperature.

    Attributes
    ----------
    mean_c : float
        The yearly mean, °C.
    cosine_k, sine_k : float, default 0
        The amplitudes of the cosine and the sine of the day of the year, K.
    """

    mean_c: float
    cosine_k: float = 0.0
    sine_k: float = 0.0

    @classmethod
    def fit(cls, air_c: pd.Series) -> Climate:
        """A record of under nine months shows no wave, and gives its mean alone."""
        daily = air_c.groupby(local_dates(air_c.index)).mean().dropna()
        if daily.empty:
            raise InsufficientDataError("There is no air temperature to derive the ground's from.")
        if len(daily) < MIN_DAYS_FOR_SEASON:
            return cls(float(daily.mean()))
        angle = _angle(daily.index)
        terms = np.column_stack([np.ones(len(daily)), np.cos(angle), np.sin(angle)])
        return cls(*np.linalg.lstsq(terms, daily.to_numpy())[0].tolist())

    def wave_k(self, dates: pd.DatetimeIndex, lag_rad: float = 0.0) -> np.ndarray:
        angle = _angle(dates) - lag_rad
        return np.asarray(self.cosine_k * np.cos(angle) + self.sine_k * np.sin(angle))


def ground_temperature(
    air_c: pd.Series, *, depth_m: float = DEPTH_M, climate: Climate | None = None
) -> pd.Series:
    """The temperature of undisturbed ground at a depth, from that of the air.

    Parameters
    ----------
    air_c : Series
        The air temperature, °C, on a DatetimeIndex, daily or finer.
    depth_m : float, default 1.2
        The depth z, m, above 0 and at most 3. The default is typical of a buried pipe's axis.
    climate : Climate, optional
        The air's yearly wave, such as a `NetworkModel.climate`. With it, no value depends on its own
        day or a later one. By default the wave is fitted to `air_c`; under 270 days give their mean
        alone.

    Returns
    -------
    Series
        The ground temperature, °C, on the index of `air_c`. It is constant within a day.

    Raises
    ------
    InputError
        If the depth is out of range.
    InsufficientDataError
        If the wave must be fitted and `air_c` has no values.

    Notes
    -----
    In a uniform half-space the yearly wave is damped by exp(-z/d) and late by z/d radians, with d = 2.24 m
    for moist soil. The air's departures from that wave on earlier days reach the pipe through a first-order
    lag with the same yearly damping and delay. Snow, sun and groundwater are not modelled.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> days = pd.date_range("2023-01-01", "2023-12-31")
    >>> air = pd.Series(8 - 10 * np.cos(2 * np.pi * days.day_of_year / 365.25), days)
    >>> ground = ground_temperature(air)
    >>> round(float(ground.min()), 1), ground.idxmin().strftime("%m-%d")
    (2.1, '01-31')
    """
    if not 0 < depth_m <= MAX_DEPTH_M:
        raise InputError(f"depth_m must be above 0 and at most {MAX_DEPTH_M:g}, not {depth_m:g}.")
    climate = climate or Climate.fit(air_c)
    dates = local_dates(air_c.index)
    days = pd.date_range(dates.min(), dates.max())
    lag = depth_m / _DAMPING_DEPTH_M
    departure = air_c.groupby(dates).mean().reindex(days) - climate.mean_c - climate.wave_k(days)
    weight = 1 - math.exp(-_RADIANS_A_DAY / math.tan(lag))
    lagged = departure.shift().fillna(0.0).ewm(alpha=weight, adjust=False).mean()
    ground = climate.mean_c + math.exp(-lag) * (climate.wave_k(days, lag) + lagged / math.cos(lag))
    return pd.Series(ground.reindex(dates).to_numpy(), index=air_c.index)


def _angle(dates: pd.DatetimeIndex) -> np.ndarray:
    return np.asarray(_RADIANS_A_DAY * dates.day_of_year.to_numpy())
