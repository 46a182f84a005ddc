"""Terms derived from outdoor temperature."""

from __future__ import annotations

import numpy as np
import pandas as pd


def heating_degrees(temperature_c: np.ndarray, balance_c: float) -> np.ndarray:
    """Kelvin below the balance point. On daily means these are heating degree days."""
    return np.asarray(np.maximum(balance_c - temperature_c, 0.0))


def cooling_degrees(temperature_c: np.ndarray, balance_c: float) -> np.ndarray:
    """Kelvin above the balance point. On daily means these are cooling degree days."""
    return np.asarray(np.maximum(temperature_c - balance_c, 0.0))


def smoothed(temperature_c: pd.Series, half_life_steps: float) -> pd.Series:
    """An exponentially weighted mean of past temperature, on a regular grid: a building's thermal lag."""
    return temperature_c.ewm(halflife=half_life_steps).mean()
