import numpy as np
import pandas as pd
import pytest

from meterproof.features.quality import clean_usage, clean_weather
from meterproof.features.season import HeatingSeason


def hourly(count=240):
    edges = pd.date_range("2024-01-01", periods=count + 1, freq="h", tz="UTC")
    return pd.Series(10 + np.sin(np.arange(count)), pd.IntervalIndex.from_breaks(edges, closed="left"))


def summary(notices):
    return {notice.code: (notice.count, notice.first) for notice in notices}


def test_clean_data_passes_untouched():
    cleaned, notices = clean_usage(hourly(), commodity="electricity")
    assert cleaned.equals(hourly())
    assert notices == []


@pytest.mark.parametrize(
    ("commodity", "count", "value", "code", "removed"),
    [
        ("gas", 2, 5000, "spike_removed", 2),
        ("gas", 1, 80, "spike", 0),
        ("gas", 1, -3, "negative_usage", 0),
        ("gas", 30, 7, "stuck_value", 0),
        ("gas", 30, 0, "possible_outage", 0),
        ("electricity", 3, 0, "zero_usage", 0),
    ],
)
def test_each_fault_has_a_code_a_count_and_a_date(commodity, count, value, code, removed):
    usage = hourly()
    usage.iloc[50 : 50 + count] = value
    cleaned, notices = clean_usage(usage, commodity=commodity)
    assert summary(notices) == {code: (count, "2024-01-03")}
    assert cleaned.isna().sum() == removed


def test_sentinels_and_absent_rows_are_gaps():
    usage = hourly()
    usage.iloc[[30, 31]] = [-9999, 9999]
    _, notices = clean_usage(usage.drop(usage.index[100:105]), commodity="heat")
    assert summary(notices) == {"sentinel_value": (2, "2024-01-02"), "gap": (2, "2024-01-02")}
    assert notices[1].values == {"column": "usage", "hours": 7, "longest_hours": 5}


def test_9999_among_its_like_is_a_reading():
    usage = hourly() * 1000
    usage.iloc[30] = 9999
    assert clean_usage(usage, commodity="heat")[1] == []


def test_later_data_cannot_change_what_is_removed_earlier():
    usage = hourly(2000)
    usage.iloc[[50, 90]] = [5000, 500]
    alone, _ = clean_usage(usage.iloc[:200], commodity="gas")
    usage.iloc[230:] *= 1e-4
    assert clean_usage(usage, commodity="gas")[0].iloc[:200].equals(alone)


def test_weather():
    frame = pd.DataFrame({"temperature": hourly(), "wind": hourly()})
    frame.iloc[[10, 60], 0] = [85, -30]
    frame.iloc[100:130, 0] = 4
    frame.iloc[5, 1] = -999
    cleaned, notices = clean_weather(frame)
    assert cleaned.isna().sum().tolist() == [2, 1]
    assert frame.notna().all().all()
    assert summary(notices) == {
        "sentinel_value": (1, "2024-01-01"),
        "impossible_temperature": (1, "2024-01-01"),
        "temperature_spike": (1, "2024-01-03"),
        "stuck_value": (30, "2024-01-05"),
    }


@pytest.mark.parametrize("later", [1e-3, 1, 1e3])
def test_use_after_the_baseline_does_not_decide_which_of_its_readings_survive(later):
    usage, end = hourly(), pd.Timestamp("2024-01-05", tz="UTC")
    usage.iloc[95] = 5000
    usage.iloc[96:] *= later
    assert np.flatnonzero(
        clean_usage(usage, commodity="gas", baseline_end=end)[0].iloc[:96].isna()
    ).tolist() == [95]


def test_a_coarse_meters_zeros_and_repeats_are_no_faults():
    days = pd.date_range("2024-01-01", periods=200, tz="UTC")
    therms = pd.Series(np.diff(np.floor(0.93 * np.arange(201))), days)
    assert clean_usage(29.3 * therms, commodity="gas")[1] == []


def test_a_declared_summer_is_no_gap():
    days = pd.date_range("2023-01-01", "2023-12-31", tz="Europe/Warsaw")
    season = HeatingSeason.parse("10-15..04-15")
    usage = pd.Series(1.0 + days.day_of_week, days).where(season.contains(days)).mask(days == "2023-04-15")
    (gap,) = clean_usage(usage, commodity="heat", season=season)[1]
    assert gap.values["hours"] == 24
