import numpy as np
import pandas as pd
import pytest

from meterproof.features.calendar import calendar_features, period_bounds
from meterproof.features.errors import InputError
from meterproof.features.grid import interval_bounds, native_resolution, usage_on_grid, weather_on_grid

LONDON = "Europe/London"


def steady(start, periods, freq, zone=LONDON):
    return pd.Series(1.0, pd.date_range(start, periods=periods, freq=freq, tz=zone))


@pytest.mark.parametrize(("start", "hours"), [("2024-03-30", 23), ("2024-10-26", 25)])
def test_a_day_follows_the_local_clock(start, hours):
    days, _ = usage_on_grid(steady(start, 48 + hours, "h"), "daily")
    assert days["usage"].tolist() == [24, hours, 24]
    assert days["coverage"].tolist() == [1, 1, 1]


def test_daily_readings_survive_clocks_that_change_at_midnight():
    hours = steady("2018-11-02", 24 * 5 - 1, "h", "America/Sao_Paulo")
    days, _ = usage_on_grid(hours, "daily")
    again, _ = usage_on_grid(days["usage"], "daily")
    assert again["usage"].tolist() == [24, 24, 23, 24, 24]


def test_a_day_needs_half_its_readings_and_is_not_filled():
    usage = steady("2024-01-01", 48, "h")
    usage.iloc[6:18] = usage.iloc[30:43] = np.nan
    days, _ = usage_on_grid(usage, "daily")
    assert days["usage"].iloc[0] == 12
    assert np.isnan(days["usage"].iloc[1])


def test_readings_that_straddle_hours_are_shared_by_time():
    hours, _ = usage_on_grid(steady("2024-01-01", 3, "40min"), "hourly")
    assert hours["usage"].tolist() == [1.5, 1.5]


def test_a_reading_across_a_gap_is_left_out_with_a_notice():
    breaks = pd.date_range("2024-01-01", periods=10, freq="h", tz=LONDON).delete([4, 5])
    hours, notices = usage_on_grid(pd.Series(1.0, pd.IntervalIndex.from_breaks(breaks, "left")), "hourly")
    assert hours["usage"].isna().sum() == 3
    assert [notice.code for notice in notices] == ["reading_spans_gap"]


def test_months_end_where_the_calendar_says():
    index = steady("2024-01-01", 3, "MS").index
    assert native_resolution(index) == "billing"
    assert interval_bounds(index)[1][-1] == pd.Timestamp("2024-04-01", tz=LONDON)


def test_times_without_a_zone_are_refused():
    with pytest.raises(InputError, match="zone-aware"):
        usage_on_grid(steady("2024-01-01", 3, "h", None), "hourly")


def test_weather_is_interpolated_across_six_hours_and_no_more():
    temperature = steady("2024-01-01", 48, "h").cumsum()
    temperature.iloc[2:8] = temperature.iloc[20:27] = np.nan
    hours, notices = weather_on_grid(temperature.to_frame("temperature"), temperature.index, "hourly")
    assert hours["temperature"].iloc[2:8].tolist() == [3, 4, 5, 6, 7, 8]
    assert hours["temperature"].isna().sum() == 7
    assert notices[0].count == 6


def test_daily_weather_holds_for_its_day():
    days = steady("2024-03-30", 3, "D").cumsum()
    means, _ = weather_on_grid(days.to_frame("temperature"), days.index, "daily")
    assert means["temperature"].tolist() == [1, 2, 3]


def test_holidays_and_closures_are_not_working_days():
    days = calendar_features(steady("2024-04-01", 3, "D").index, "GB", [("2024-04-03", "2024-04-03")])
    assert days["working_day"].tolist() == [False, True, False]


def test_a_period_includes_its_last_day():
    start, end = period_bounds(("2024-03-31", "2024-03-31"), LONDON)
    assert end - start == pd.Timedelta(hours=23)
