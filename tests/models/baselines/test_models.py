import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from meterproof.models.baselines.base import Setup
from meterproof.models.baselines.conditions import conditions, degree_day_column, weather_columns
from meterproof.models.baselines.contest import Sample, blocked_folds, hold_contest
from meterproof.models.baselines.factors import analyse_factors
from meterproof.models.baselines.heating_season import summer_break
from meterproof.models.baselines.kinds import new_model

DAYS = pd.date_range("2021-01-01", "2022-01-01", tz="Asia/Novosibirsk")
NOISE = np.random.default_rng(0).normal(size=365)
T = 2 - 22 * np.cos(2 * np.pi * (np.arange(365) - 15) / 365) + 5 * np.random.default_rng(1).normal(size=365)
X, _ = conditions(
    weather_columns(pd.DataFrame({"temperature": T}, DAYS[:-1])), DAYS[:-1], DAYS[1:], "daily", "RU"
)
EVEN, DAILY = np.ones(365), Setup("daily")


def fitted(kind, y, setup=DAILY):
    return new_model(kind, setup).fit(X, y, EVEN)


@pytest.mark.parametrize(
    ("y", "settings"),
    [
        (EVEN, {"shape": "1P"}),
        (1 - 0.02 * T, {"shape": "2P"}),
        (1 + 0.05 * np.maximum(-8 - T, 0), {"shape": "3P heating", "heating_balance_c": -8}),
        (1 + 0.05 * np.maximum(T - 17.5, 0), {"shape": "3P cooling", "cooling_balance_c": 17.5}),
        (
            2 - 0.01 * T + 0.04 * np.maximum(5 - T, 0),
            {"shape": "4P", "heating_balance_c": 5, "cooling_balance_c": 5},
        ),
        (
            1 + 0.05 * np.maximum(10 - T, 0) + 0.03 * np.maximum(T - 20, 0),
            {"shape": "5P", "heating_balance_c": 10, "cooling_balance_c": 20},
        ),
    ],
)
def test_change_point_finds_each_shape(y, settings):
    model = fitted("change_point", y)
    assert model.settings == settings
    np.testing.assert_allclose(model.predict(X), y, atol=1e-8)


def test_the_equation_is_written_in_the_meters_unit():
    model = fitted("degree_day", 1 + 0.05 * np.maximum(16 - T, 0))
    assert model.describe(200)["equation"]["text"] == "200 + 10 × HDD(16)"
    model = fitted("polynomial", 2 - 0.05 * T + 0.001 * T**2)
    assert model.describe(1)["equation"]["text"] == "2 - 0.05 × temperature + 0.001 × temperature^2"


def test_gas_gets_no_cooling_slope():
    y = 1 + 0.05 * np.maximum(10 - T, 0) + 0.03 * np.maximum(T - 20, 0)
    assert fitted("degree_day", y, Setup("daily", cooling=False)).settings["shape"] == "3P heating"


def test_degree_days_of_a_bill_count_its_cold_days():
    weather = pd.DataFrame({"temperature": np.tile([5.0, 25.0], 15)}, DAYS[:30])
    bill, _ = conditions(weather_columns(weather), DAYS[:1], DAYS[30:31], "billing")
    assert bill.iloc[0][["temperature", degree_day_column(15)]].tolist() == [15, 5]


def test_regression_follows_thermal_lag_and_holidays():
    y = (
        0.5
        + 0.04 * np.maximum(15 - pd.Series(T).ewm(halflife=2).mean().to_numpy(), 0)
        - 0.3 * X["day_off"].to_numpy()
    )
    errors = [np.std(fitted(kind, y).predict(X) - y) for kind in ("regression", "change_point")]
    assert errors[0] < 0.02 < 0.1 < errors[1]


@pytest.mark.parametrize(("shift", "dates"), [(0, (131, 262)), (200, (331, 96))])
def test_the_heating_seasons_break_is_found_in_either_hemisphere(shift, dates):
    heated = (np.arange(365) < 130) | (np.arange(365) >= 262)
    y = 0.2 + heated * (0.6 + 0.03 * (18 - X["temperature_1d"].to_numpy()))
    rows = X.assign(day_of_year=(np.arange(365) + shift) % 366 + 1.0)
    assert summer_break(rows, y, Setup("daily", cooling=False)) == dates
    assert (
        summer_break(
            rows, 0.2 + 0.03 * np.maximum(12 - X["temperature_1d"], 0).to_numpy(), Setup("daily", False)
        )
        is None
    )


def test_arima_carries_the_last_error_and_lets_it_fade():
    y = 1 + lfilter([0.01], [1, -0.9], np.r_[NOISE[:-5], np.full(5, 4)])
    later = X.assign(time=X["time"] + 365)
    extra = fitted("arima", y).predict(later) - fitted("regression", y).predict(later)
    assert extra[0] > 0.03
    assert abs(extra[100]) < 0.001


def test_fuzzy_rules_are_in_the_meters_unit():
    rules = fitted("fnn", 1 + 0.05 * np.maximum(15 - T, 0)).describe(100)["rules"]
    assert len(rules["sentences"]) == 6
    assert rules["sentences"][0].startswith("IF recent weather is cold")
    assert rules["rules"][0]["coefficients"]["temperature"] == pytest.approx(-5, abs=1)


def test_folds_are_whole_months_dealt_in_turn():
    fold = blocked_folds(X["time"].to_numpy())
    starts = np.flatnonzero(np.diff(fold, prepend=-1))
    assert fold[starts].tolist() == [0, 1, 2, 3] * 3
    assert set(np.diff(starts)) == {30, 31}


@pytest.mark.parametrize("kind", ["auto", "arima", "fnn"])
def test_a_held_out_block_is_predicted_without_its_own_use(kind):
    y = 1 + 0.05 * np.maximum(15 - T, 0) + 0.02 * NOISE
    block = blocked_folds(X["time"].to_numpy()) == 1
    swapped = y.copy()
    # Reordering keeps the mean, which is all that the folds share.
    swapped[block] = y[block][::-1]
    outcomes = [hold_contest(Sample(X, each, EVEN, DAILY), kind, ()) for each in (y, swapped)]
    for name, entry in outcomes[0].entries.items():
        np.testing.assert_allclose(outcomes[1].entries[name].held_out[block], entry.held_out[block])


def test_auto_takes_the_model_that_is_clearly_best():
    outcome = hold_contest(
        Sample(X, 1 + 0.05 * np.maximum(15 - T, 0) + 0.005 * NOISE, EVEN, DAILY), "auto", ()
    )
    assert max(outcome.weights, key=outcome.weights.get) == "change_point+level"
    assert "boosting+level" not in outcome.weights


def test_unrelated_wandering_factors_are_seldom_called_significant():
    random, called = np.random.default_rng(2), 0
    for _ in range(40):
        y, factor = lfilter([1], [1, -0.9], random.normal(size=(2, 365)))
        called += len(analyse_factors(X.assign(**{"factor:x": factor}), 1 + 0.02 * y, EVEN, DAILY)["used"])
    # Ordinary least squares would call about half of them so.
    assert called <= 5
