import json

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy.signal import lfilter

from meterproof.features.errors import InputError
from meterproof.models.forecasting import Forecaster, backtest, fit_forecaster

ORIGIN = "2023-02-27"
KWH_PER_K_STORED, KWH_PER_K_LOST = 3.0, 0.1


def codes(forecast):
    return {notice.code for notice in forecast.notices}


@pytest.fixture(scope="module")
def plant(office):
    """The office behind a simulated network, whose water takes three hours to cross it."""
    demand, weather = office
    wander = lfilter([1], [1, -0.9], np.random.default_rng(2).normal(0, 1, len(demand)))
    supply = 90 - weather["temperature"].rolling(24, min_periods=1).mean() + wander
    stored = KWH_PER_K_STORED * supply.rolling(3, min_periods=1).mean().diff().fillna(0)
    return demand + stored + KWH_PER_K_LOST * (supply - 8), weather.assign(supply_c=supply)


@pytest.fixture(scope="module")
def past(plant):
    """All that is known at the origin, with perfect weather."""
    usage, weather = plant
    return usage[:"2023-02-26"], weather.assign(supply_c=weather["supply_c"][:"2023-02-26"])


@pytest.fixture(scope="module")
def forecaster(past):
    return fit_forecaster(*past, model="fnn", loss_per_k=KWH_PER_K_LOST)


def test_the_supply_temperature_cuts_the_error(plant):
    usage, weather = plant
    plain, physical = (
        backtest(usage, each, model="arima", test_start=ORIGIN).eval("forecast - actual").abs().mean()
        for each in (weather[["temperature"]], weather)
    )
    assert physical < 0.85 * plain


def test_a_lower_curve_draws_on_the_stored_heat_once_and_then_saves_only_loss(forecaster, past):
    usual = forecaster.forecast(*past, horizon=72).frame
    lower = forecaster.forecast(*past, horizon=72, weather_forecast=usual[["supply_c"]] - 2).frame
    saved = usual["forecast"] - lower["forecast"]
    assert (usual["supply_loss"] - lower["supply_loss"]).tolist() == pytest.approx([2 * KWH_PER_K_LOST] * 72)
    assert saved[:4].sum() - 4 * 2 * KWH_PER_K_LOST == pytest.approx(2 * KWH_PER_K_STORED, rel=0.3)
    assert saved[48:].mean() == pytest.approx(2 * KWH_PER_K_LOST, rel=0.05)


def test_an_operator_who_follows_the_load_does_not_pass_it_off_as_loss(office):
    demand, weather = office
    surprise = np.random.default_rng(3).normal(0, 6, 70).repeat(24)
    weather = weather.assign(supply_c=85 + surprise / 3)
    loss_per_k = fit_forecaster(demand + surprise, weather, model="regression").to_dict()["site"]["supply"][
        "loss_per_k"
    ]
    # The load rises 3 kWh for each kelvin, which would take a loss of four times the whole load.
    assert 0 < loss_per_k * (85 - weather["temperature"].mean()) < demand.mean()


def test_without_a_plan_the_supply_follows_its_curve_and_the_band_is_wider(forecaster, past, plant):
    unplanned = forecaster.forecast(*past, horizon=168)
    curve = 90 - plant[1]["temperature"].rolling(24).mean()
    assert (unplanned.frame["supply_c"] - curve)[unplanned.frame.index[48:]].abs().mean() < 1.5
    planned = forecaster.forecast(*past, horizon=168, weather_forecast=unplanned.frame[["supply_c"]])
    assert planned.frame["forecast"].tolist() == pytest.approx(unplanned.frame["forecast"].tolist())
    assert (unplanned.frame["high"] > planned.frame["high"]).all()
    assert codes(unplanned) - codes(planned) == {"forecast_supply_on_curve"}


def test_a_stored_forecaster_keeps_its_network(forecaster, past):
    stored = Forecaster.from_dict(
        json.loads(json.dumps(forecaster.to_dict(), allow_nan=False, sort_keys=True))
    )
    assert_frame_equal(stored.forecast(*past).frame, forecaster.forecast(*past).frame)


def test_a_plan_that_is_impossible_unusual_or_unused_says_so(forecaster, past, trained):
    plan = pd.DataFrame({"supply_c": 140.0}, pd.date_range(ORIGIN, periods=24, freq="h", tz=past[0].index.tz))
    assert "forecast_plan_unusual" in codes(forecaster.forecast(*past, weather_forecast=plan))
    assert "forecast_plan_unused" in codes(trained("fnn").forecast(*past, weather_forecast=plan))
    with pytest.raises(InputError, match="supply_c of -5 at 2023-02-27 00:00"):
        forecaster.forecast(*past, weather_forecast=plan.assign(supply_c=-5.0))
    with pytest.raises(InputError, match="loss_per_k is a number, zero or more"):
        fit_forecaster(*past, model="fnn", loss_per_k=-1)


def test_a_model_without_weather_is_blind_to_the_supply(past):
    usage, weather = past
    frames = (backtest(usage, each, model="last_week", test_start="2023-02-13") for each in (weather, None))
    assert_frame_equal(*frames)
