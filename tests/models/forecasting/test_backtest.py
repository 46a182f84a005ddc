import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from meterproof.features.errors import InputError
from meterproof.models.forecasting import KINDS, backtest

BAND = ["forecast", "low", "high"]


def mape(frame):
    return 100 * (frame["forecast"] / frame["actual"] - 1).abs().mean()


def coverage(frame):
    return frame["actual"].between(frame["low"], frame["high"]).mean()


@pytest.mark.parametrize("kind", [*KINDS, "auto"])
def test_loads_after_an_origin_do_not_change_its_forecast(kind, office):
    usage, weather = office
    usage = usage.mask(usage.index.day == 5)
    changed = usage.mask(usage.index >= "2023-03-06", np.linspace(-900, 900, len(usage)))
    first, second = (
        backtest(each, weather, model=kind, horizon=168, test_start="2023-02-20") for each in (usage, changed)
    )
    assert_frame_equal(first[BAND], second[BAND], check_exact=True)
    assert first["actual"].iloc[-1] != second["actual"].iloc[-1]


def test_a_backtest_gives_what_the_trained_forecaster_would_have(trained, office):
    frame = backtest(*office, model="fnn", test_start="2023-02-27")
    assert (len(frame), frame["origin"].nunique()) == (336, 14)
    forecast = trained("fnn").forecast(*office, origin="2023-03-08").frame
    assert_frame_equal(frame.loc["2023-03-08", BAND], forecast[BAND], check_names=False, check_freq=False)
    # The noise alone costs 2.4%.
    assert mape(frame) < 4


def test_daily_readings_are_forecast_by_the_day(simulate):
    usage, weather = simulate(days=540)
    daily = usage.resample("D").sum()[:-1]
    frame, floor = (
        backtest(daily, weather, model=kind, horizon=168, test_start="2024-01-01")
        for kind in ("auto", "last_week")
    )
    assert frame["origin"].unique()[1] == pd.Timestamp("2024-01-08", tz="Europe/Berlin")
    assert mape(frame) < 2.5 < 5 < mape(floor)
    assert 0.82 < coverage(frame) < 0.98


def test_times_without_a_zone_come_back_without_one(simulate):
    usage, weather = simulate(zone=None)
    frame = backtest(usage, weather, model="last_week", test_start="2023-03-06")
    assert frame.index.equals(usage.index[-168:])
    assert frame["forecast"].tolist() == usage[-336:-168].tolist()
    assert "forecast_zoneless_times" in [notice["code"] for notice in frame.attrs["notices"]]


def test_a_long_silence_leaves_rows_without_a_forecast_and_says_so(simulate):
    usage, weather = simulate(days=80, zone="UTC")
    frame = backtest(
        usage.drop(usage["2023-02-01":"2023-03-09"].index), weather, model="arima", test_start="2023-02-01"
    )
    (notice,) = (each for each in frame.attrs["notices"] if each["code"] == "forecast_meter_silent")
    assert (notice["first"], notice["last"], frame["forecast"].isna().sum()) == (
        "2023-03-05",
        "2023-03-10",
        144,
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda usage, weather: {"model": "lstm"}, "no forecaster called 'lstm'"),
        (lambda usage, weather: {"horizon": 745}, "from 1 to 744"),
        (lambda usage, weather: {"test_start": "soon"}, "test_start must be a date"),
        (lambda usage, weather: {"test_start": "2030-01-01"}, "readings end at 2023-03-13"),
        (lambda usage, weather: {"test_start": "2020-01-01"}, "there are 0 before 2020-01-01"),
        (lambda usage, weather: {"weather": weather.tz_localize(None)}, "Only one of usage and weather"),
        (lambda usage, weather: {"weather": weather.add_suffix("_c")}, "needs a `temperature` column"),
        (lambda usage, weather: {"usage": usage.reset_index(drop=True)}, "indexed by time"),
        (lambda usage, weather: {"usage": usage.resample("MS").sum()}, "hourly or daily readings"),
        (lambda usage, weather: {"country": "Atlantis"}, "No holidays are known"),
    ],
)
def test_bad_input_is_named(office, change, message):
    usage, weather = office
    arguments = {"usage": usage, "weather": weather, "model": "fnn", "test_start": "2023-03-01"}
    with pytest.raises(InputError, match=message):
        backtest(**arguments | change(usage, weather))


def test_day_ahead_accuracy_on_a_real_heat_network(shared_data):
    table = pd.read_csv(shared_data / "load" / "sonderborg_heat.csv", index_col="time", parse_dates=True)
    weather = table[["temperature_c"]].set_axis(["temperature"], axis=1)
    frame = backtest(table["load_mw"], weather, model="fnn", test_start="2019-01-01", country="DK")
    assert mape(frame) < 5.8
    assert 0.86 < coverage(frame) < 0.94
