from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from meterproof.models.forecasting import fit_forecaster


def _simulate(start="2023-01-02", days=70, zone="Europe/Berlin"):
    """A simulated office: 2 kWh more for each kelvin below 15 °C, 15 more in working hours, 3% noise."""
    times, random = pd.date_range(start, periods=24 * days, freq="h", tz=zone), np.random.default_rng(0)
    spells = lfilter([1], [1, -0.985], random.normal(0, 0.6, len(times)))
    cycles = 10 * np.cos(2 * np.pi * times.day_of_year / 365) + 3 * np.cos(2 * np.pi * (times.hour - 3) / 24)
    temperature = pd.Series(10 - cycles + spells, times)
    working = (times.day_of_week < 5) & (times.hour >= 8) & (times.hour < 18)
    noise = lfilter([1], [1, -0.9], random.normal(0, 0.013, len(times)))
    return (30 + 2 * np.maximum(15 - temperature, 0) + 15 * working) * (1 + noise), temperature.to_frame(
        "temperature"
    )


@pytest.fixture(scope="session")
def simulate():
    return _simulate


@pytest.fixture(scope="session")
def office():
    """Ten weeks, to Monday 13 March 2023."""
    return _simulate()


@pytest.fixture(scope="session")
def trained(office):
    """Gives a forecaster of any kind, trained on the office's first eight weeks."""
    usage, weather = (data[:"2023-02-26"] for data in office)
    return cache(lambda kind: fit_forecaster(usage, weather, model=kind))
