import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from meterproof.features.errors import InputError, InsufficientDataError
from meterproof.models.forecasting import KINDS, Forecaster, fit_forecaster
from meterproof.models.forecasting.holdout import Holdout

ORIGIN = "2023-02-27"


def codes(forecast):
    return {notice.code for notice in forecast.notices}


def width(forecast):
    return forecast.frame["high"] - forecast.frame["low"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_stored_forecaster_gives_the_same_month_whatever_came_after_the_origin(kind, trained, office):
    usage, weather = office
    stored = Forecaster.from_dict(
        json.loads(json.dumps(trained(kind).to_dict(), allow_nan=False, sort_keys=True))
    )
    first = trained(kind).forecast(usage[:"2023-02-26"], weather, horizon=744)
    second = stored.forecast(usage.mask(usage.index >= ORIGIN, -1e6), weather, origin=ORIGIN, horizon=744)
    assert_frame_equal(first.frame, second.frame, rtol=1e-9)
    assert (first.frame["low"] < first.frame["forecast"]).all()
    assert (first.frame["forecast"] < first.frame["high"]).all()
    record = json.loads(json.dumps(second.to_dict(), allow_nan=False))
    assert (record["kind"], record["origin"], len(record["steps"]["low"])) == (
        kind,
        f"{ORIGIN}T00:00:00+01:00",
        744,
    )


@pytest.mark.parametrize("kind", ["fnn", "ann"])
def test_the_same_data_and_seed_give_the_same_model(kind, trained, office):
    usage, weather = (data[:"2023-02-26"] for data in office)
    assert fit_forecaster(usage, weather, model=kind).to_dict() == trained(kind).to_dict()
    assert fit_forecaster(usage, weather, model=kind, seed=1).to_dict() != trained(kind).to_dict()


@pytest.mark.parametrize("kind", ["regression", "fnn"])
def test_an_earlier_forecaster_spares_the_holdout_and_changes_only_the_band(
    kind, trained, office, monkeypatch
):
    usage, weather = (data[:"2023-03-01"] for data in office)
    alone = fit_forecaster(usage, weather, model=kind)
    earlier = Forecaster.from_dict(trained(kind).to_dict())
    monkeypatch.delattr(Holdout, "run")
    later = fit_forecaster(usage, weather, model=kind, earlier=earlier)
    assert later.to_dict()["model"] == alone.to_dict()["model"]
    assert later.to_dict()["bands"]["optimism"] == pytest.approx(earlier.to_dict()["bands"]["optimism"], 0.01)
    widths = [width(each.forecast(usage, office[1])).mean() for each in (later, alone)]
    assert widths[0] == pytest.approx(widths[1], 0.15)


def test_an_earlier_forecaster_of_another_kind_step_or_release_is_passed_over(trained, office):
    usage, weather = office
    stored = trained("regression").to_dict()
    del stored["bands"]["optimisms"]
    assert Forecaster.from_dict(stored).to_dict() == stored
    daily = usage.resample("D").sum()
    for use, earlier in [
        (usage, Forecaster.from_dict(stored)),
        (usage, trained("arima")),
        (daily, trained("regression")),
    ]:
        alone = fit_forecaster(use, weather, model="regression")
        assert fit_forecaster(use, weather, model="regression", earlier=earlier).to_dict() == alone.to_dict()


def test_forecasting_from_json_needs_no_training_library(trained):
    code = """
import json, sys, pandas as pd
from meterproof.models.forecasting import Forecaster
usage = pd.Series(50.0, pd.date_range("2023-02-01", periods=500, freq="h", tz="UTC"))
for stored in json.load(sys.stdin):
    print(Forecaster.from_dict(stored).forecast(usage, None).origin)
print({"torch", "sklearn", "statsmodels"} & set(sys.modules))
"""
    stored = json.dumps([trained(kind).to_dict() for kind in KINDS])
    done = subprocess.run(
        [sys.executable, "-c", code], input=stored, text=True, capture_output=True, check=True
    )
    assert done.stdout.splitlines() == ["2023-02-21 21:00:00+01:00"] * len(KINDS) + ["set()"]


def test_weather_is_observed_then_forecast_then_normal_and_the_band_widens(trained, office):
    usage, weather = office
    options = {"origin": ORIGIN, "horizon": 168}
    observed = trained("fnn").forecast(usage, weather, **options)
    mixed = trained("fnn").forecast(
        usage, weather[:ORIGIN], weather_forecast=weather[:"2023-03-01"], **options
    )
    assert mixed.frame["weather"].tolist() == ["observed"] * 24 + ["forecast"] * 48 + ["normals"] * 96
    assert mixed.frame["forecast"][:72].tolist() == pytest.approx(observed.frame["forecast"][:72].tolist())
    ratio = (width(mixed) / width(observed)).groupby(mixed.frame["weather"]).mean()
    assert ratio["observed"] == pytest.approx(1)
    assert 1.02 < ratio["forecast"] < ratio["normals"]
    assert codes(mixed) - codes(observed) >= {"forecast_uses_normals"}


def test_a_production_count_follows_its_plan_or_else_its_usual_week(office):
    usage, weather = office
    batches = np.random.default_rng(1).uniform(0, 40, 70).repeat(24) * (usage.index.day_of_week < 5)
    usage, weather = ((usage + batches)[:"2023-02-26"], weather.assign(production=batches))
    forecaster = fit_forecaster(usage, weather[:"2023-02-26"], model="fnn")
    idle, busy, unknown = (
        forecaster.forecast(
            usage, weather.assign(production=weather["production"].mask(weather.index >= ORIGIN, plan))
        )
        for plan in (0, 40, np.nan)
    )
    means = [each.frame["forecast"].mean() for each in (idle, unknown, busy)]
    assert means[0] < means[1] < means[2]
    assert means[2] - means[0] == pytest.approx(40, rel=0.2)
    assert width(unknown).mean() > 1.5 * width(busy).mean()


def test_derived_columns_are_computed_for_future_weather_too(office):
    usage, weather = (data[:"2023-02-26"] for data in office)

    def derive(weather):
        return pd.DataFrame({"loss_kw": 2 * np.maximum(15 - weather["temperature"], 0)})

    forecaster = fit_forecaster(usage, weather, model="fnn", derive=derive)
    inputs = forecaster.forecast(usage, weather, derive=derive, horizon=744).workings["weather"]
    assert inputs["factor:loss_kw"].tolist() == pytest.approx(derive(inputs)["loss_kw"].tolist())
    with pytest.raises(InputError, match="trained with loss_kw"):
        forecaster.forecast(usage, weather)


def test_gaps_in_the_lags_give_a_forecast_and_a_notice(trained, office):
    usage, weather = office
    broken = usage.drop(usage["2023-02-20":"2023-02-21"].index).mask(lambda kept: kept.index >= "2023-02-25")
    for kind in KINDS:
        forecast = trained(kind).forecast(broken, weather, origin=ORIGIN)
        tolerance = 0.05 if KINDS[kind].uses_weather else 0.6
        assert forecast.frame["forecast"].mean() == pytest.approx(usage[ORIGIN].mean(), rel=tolerance)
        assert [each.count for each in forecast.notices if each.code == "forecast_lags_missing"] == [96]


def test_a_shut_off_is_held_but_a_long_weekend_is_not(trained, office):
    usage, weather = office
    shut = trained("fnn").forecast(
        usage.mask(usage.index >= "2023-02-23", 0), weather, origin=ORIGIN, horizon=120
    )
    assert (shut.frame["forecast"] == 0).tolist() == [True] * 96 + [False] * 24
    assert "forecast_shut_off" in codes(shut)
    four_days = usage.where(usage.index.day_of_week < 4, 0)[:"2023-02-26"]
    monday = fit_forecaster(four_days, weather, model="fnn").forecast(four_days, weather)
    assert monday.frame["forecast"].mean() == pytest.approx(usage[ORIGIN].mean(), rel=0.15)


def test_net_load_may_be_negative(office):
    usage, weather = office
    net = usage - 65
    frame = (
        fit_forecaster(net[:"2023-02-26"], weather, model="fnn").forecast(net, weather, origin=ORIGIN).frame
    )
    assert frame["forecast"].min() < -3
    assert (frame["forecast"] - net).abs().mean() < 2.5


def test_one_garbled_reading_does_not_spoil_training(office):
    usage, weather = office
    garbled = usage[:"2023-02-26"].mask(lambda kept: kept.index == "2023-01-20 03:00", 1e7)
    forecast = fit_forecaster(garbled, weather, model="arima").forecast(garbled, weather)
    assert forecast.frame["forecast"].mean() == pytest.approx(usage[ORIGIN].mean(), rel=0.05)
    assert "forecast_training_spikes" in codes(forecast)


@pytest.mark.parametrize(
    ("start", "day", "hours"), [("2023-01-20", "2023-03-26", 23), ("2023-08-25", "2023-10-29", 25)]
)
def test_clock_changes_keep_the_local_profile_and_the_length_of_the_day(simulate, start, day, hours):
    times = simulate(start)[0].index
    by_clock = pd.Series(times.hour + 1.0, times)[times < day]
    frame = fit_forecaster(by_clock, None, model="last_week").forecast(by_clock, None, horizon=48).frame
    assert len(frame.loc[day]) == hours
    assert frame["forecast"].tolist() == (frame.index.hour + 1).tolist()
    daily = pd.Series(1.0, times[times < day]).resample("D").sum()
    frame = fit_forecaster(daily, None, model="last_week").forecast(daily, None, horizon=48).frame
    assert frame["forecast"].tolist() == pytest.approx([hours, 24])


def test_quarter_hours_are_forecast_by_the_hour_from_the_last_whole_one(trained, office):
    usage, weather = office
    quarters = (usage.resample("15min").ffill() / 4)[: f"{ORIGIN} 00:30"]
    expected = trained("fnn").forecast(usage, weather, origin=ORIGIN).frame
    assert_frame_equal(trained("fnn").forecast(quarters, weather).frame, expected)


def test_no_forecast_comes_with_its_reason(trained, office):
    usage, weather = office
    with pytest.raises(InsufficientDataError, match="at most 31 days old"):
        trained("fnn").forecast(usage, weather, origin="2023-06-01")
    with pytest.raises(InsufficientDataError, match="span 14 days"):
        trained("fnn").forecast(usage[-48:], weather)
    with pytest.raises(
        InsufficientDataError, match="needs 21 days of hourly readings to learn from, and there are 20"
    ):
        fit_forecaster(usage[:480], weather, model="fnn")
    with pytest.raises(InputError, match="upgrade"):
        Forecaster.from_dict(trained("fnn").to_dict() | {"format": 2})
