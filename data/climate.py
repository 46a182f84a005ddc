"""Simulated weather and chance for the example town. The models see the temperature alone."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.signal import lfilter

ZONE = "Europe/Copenhagen"
LATITUDE = np.radians(56.0)


def persistent_noise(
    random: np.random.Generator, size: int, spread: float, memory_steps: float
) -> np.ndarray:
    """Noise with the given standard deviation that takes about `memory_steps` to forget."""
    kept = np.exp(-1 / memory_steps)
    return np.asarray(lfilter([spread * np.sqrt(1 - kept**2)], [1, -kept], random.normal(size=size)))


def simulate_climate(hours: pd.DatetimeIndex, random: np.random.Generator) -> pd.DataFrame:
    """Air, sun, wind, soil and mains water of a northern coastal town."""
    size = len(hours)
    season = 2 * np.pi * hours.day_of_year.to_numpy() / 365.25
    hour_angle = 2 * np.pi * (hours.tz_convert("UTC").hour.to_numpy() - 11) / 24
    declination = -0.409 * np.cos(season + 0.17)
    height = np.sin(LATITUDE) * np.sin(declination) + np.cos(LATITUDE) * np.cos(declination) * np.cos(
        hour_angle
    )
    clearness = 1 / (1 + np.exp(-persistent_noise(random, size, 1.3, 30)))
    daily_swing = (1 + 3 * clearness) * (1 - 0.5 * np.cos(season)) * np.cos(hour_angle - 0.7)
    air = 8 - 9 * np.cos(season - 0.4) + daily_swing + persistent_noise(random, size, 3.0, 110)
    return pd.DataFrame(
        {
            "air_c": air,
            "sun_w_m2": 950 * np.maximum(height, 0) * (0.2 + 0.8 * clearness),
            "wind_m_s": 4 * np.exp(persistent_noise(random, size, 0.45, 20)),
            "soil_c": 8.5 - 5 * np.cos(season - 0.95) + persistent_noise(random, size, 0.4, 700),
            "mains_c": 9 - 3 * np.cos(season - 1.1),
        },
        index=hours,
    )
