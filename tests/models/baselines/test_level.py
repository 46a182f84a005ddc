import numpy as np
import pandas as pd
import pytest

from meterproof.models.baselines.base import Setup
from meterproof.models.baselines.conditions import conditions, weather_columns
from meterproof.models.baselines.level import carried_level, fit_level


@pytest.mark.parametrize(
    ("last", "resolution", "carried"),
    [
        # With noise of 0.1, the floor is 0.08 on days and 0.15 on bills.
        (0.0, "daily", 0.0),
        (0.079, "daily", 0.0),
        (0.081, "daily", 0.001789),
        (0.16, "daily", 0.108),
        (-0.16, "daily", -0.108),
        (0.8, "daily", 0.7128),
        (0.149, "billing", 0.0),
        (0.3, "billing", 0.1125),
    ],
)
def test_a_level_is_dropped_under_the_noise_floor_and_shrunk_above_it(last, resolution, carried):
    assert carried_level(last, 0.1, resolution) == pytest.approx(carried, abs=1e-6)


@pytest.mark.parametrize("last", [-0.4, -0.05, 0.07, 0.1, 0.25])
def test_the_shrinkage_minimises_the_garrotes_objective(last):
    factors = np.linspace(0, 1, 100_001)
    best = factors[np.argmin((last - factors * last) ** 2 / 2 + 0.08**2 * factors)]
    assert carried_level(last, 0.1, "daily") == pytest.approx(0.9 * best * last, abs=1e-5)


def test_a_step_in_the_baseline_is_carried_and_noise_is_not():
    random, days = np.random.default_rng(0), pd.date_range("2021-01-01", "2022-01-01", tz="UTC")
    weather = pd.DataFrame({"temperature": random.normal(10, 5, 365)}, days[:-1])
    X, _ = conditions(weather_columns(weather), days[:-1], days[1:], "daily")
    flat = random.normal(1, 0.03, 365)
    stepped = flat * np.where(np.arange(365) < 182, 0.9, 1.1)
    without, grown = (fit_level(X, y, np.ones(365), Setup("daily")) for y in (flat, stepped))
    assert without.carried == 0
    assert 0.06 < grown.carried < 0.9 * grown.values[-1]
    assert grown.at(X.assign(time=X["time"] + 365)).tolist() == [grown.carried] * 365
