import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from meterproof.features.normals import Normals

DAYS = pd.date_range("2015-01-01", "2022-12-31")
WEEKDAY = DAYS.day_of_week.to_numpy()


@pytest.fixture(scope="module")
def temperature():
    anomaly = lfilter([1], [1, -0.8], np.random.default_rng(0).normal(0, 1.8, len(DAYS)))
    return pd.Series(10 - 10 * np.cos(2 * np.pi * DAYS.day_of_year / 365.25) + anomaly, DAYS)


def test_a_gap_fades_from_the_last_anomaly_to_the_normal_as_doubt_grows(temperature):
    normals = Normals.from_dict(Normals.fit(temperature, 1).to_dict())
    known = temperature.mask(DAYS > "2022-01-01").mask(DAYS == "2022-01-01", 10)
    filled, doubt = (pd.Series(part, DAYS) for part in normals.fill(known, WEEKDAY))
    days = ["2022-01-01", "2022-01-02", "2022-07-01"]
    assert filled[days].tolist() == pytest.approx([10, 8, 20], abs=1)
    assert doubt[days].tolist() == pytest.approx([0, 1.8, 3], rel=0.2)


def test_an_unseen_season_takes_the_nearest_and_says_so(temperature):
    normals = Normals.fit(temperature["2020-06":"2020-08"], 1)
    assert normals.covers(pd.DatetimeIndex(["2021-07-01", "2021-01-15"])).tolist() == [True, False]
    assert normals.seasonal.min() > 10


def test_production_keeps_its_working_week():
    production = pd.Series(np.where(WEEKDAY < 5, 100.0, 0.0), DAYS)
    filled, _ = Normals.fit(production, 1, WEEKDAY).fill(production.mask(DAYS.year == 2022), WEEKDAY)
    assert filled[-3:] == pytest.approx([100, 100, 0], abs=1)
