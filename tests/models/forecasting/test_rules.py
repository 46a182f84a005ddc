import json
import math
import re

import numpy as np
import pytest

from meterproof.models.forecasting import Forecaster, fit_forecaster


def by_the_rules(network, inputs):
    """A network's output from its exported rules alone."""
    sets = {premise["column"]: premise for premise in network["premises"]}
    total = 0.0
    for rule in network["rules"]:
        strength = math.prod(
            np.interp(
                inputs[part["column"]],
                sets[part["column"]]["corners"],
                sets[part["column"]]["memberships"][part["set"]],
            )
            for part in rule["if"]
        )
        total += strength * (
            rule["intercept"] + sum(value * inputs[name] for name, value in rule["coefficients"].items())
        )
    return total


def test_the_exported_rules_give_the_forecast(trained, office):
    forecast = trained("fnn").forecast(*office, origin="2023-02-27 07:00", horizon=168)
    model = json.loads(json.dumps(trained("fnn").to_dict()))["model"]
    weather, memory = (
        by_the_rules(model["networks"][name], forecast.workings[name]) for name in ("weather", "memory")
    )
    recomputed = model["scale"] * np.sinh(weather + forecast.workings["memory"]["level"] + memory)
    assert recomputed.tolist() == pytest.approx(forecast.frame["forecast"].tolist(), rel=1e-9)


def test_without_weather_the_papers_rules_on_48_loads_give_the_forecast(office):
    usage, _ = office
    forecaster = fit_forecaster(usage, None, model="fnn")
    model, forecast = forecaster.to_dict()["model"], forecaster.forecast(usage, None)
    scaled = (usage.to_numpy() - usage.min()) / (usage.max() - usage.min())
    inputs = {f"lag_{lag:03}": scaled[-lag] for lag in [*range(1, 25), *range(145, 169)]}
    inputs |= {"recent_load": scaled[-24:].mean(), "earlier_load": scaled[-168:-144].mean()}
    recomputed = [
        model["low"] + model["span"] * by_the_rules(model["networks"][f"step_{hour}"], inputs)
        for hour in range(1, 25)
    ]
    assert recomputed == pytest.approx(forecast.frame["forecast"].tolist(), rel=1e-9)
    assert (forecaster.kind, forecaster.parameters["inputs"], set(forecast.frame["weather"])) == (
        "fnn",
        48,
        {"none"},
    )
    assert usage.min() < forecaster.memberships()[0]["peaks"][0] < usage.mean()


def test_the_words_give_the_true_slope_in_real_units(trained):
    rules = [rule for rule in trained("fnn").rules(unit="kWh") if rule["network"] == "weather"]
    main = max(rules, key=lambda rule: rule["share"])
    assert main["then"]["per_kelvin"] == pytest.approx(-2, rel=0.2)
    pattern = r"IF the day is \w+ \(about -?\d+ °C\) AND .* THEN "
    pattern += r"load is about [\d.]+ kWh and rises [\d.]+ kWh per kelvin colder\."
    assert re.fullmatch(pattern, main["text"])


def test_a_forecast_names_the_rules_that_drove_it(trained, office):
    usage, weather = office
    frost = weather.mask(weather.index.to_series() >= "2023-02-26", -25.0, axis=0)
    rules = trained("fnn").forecast(usage, frost, origin="2023-02-27", horizon=1).rules
    assert [(rule["network"], rule["rule"], rule["strength"]) for rule in rules] == [
        ("weather", 0, 1),
        ("memory", 0, 1),
    ]
    assert rules[0]["text"].startswith("IF the day is cold")


@pytest.mark.parametrize("with_weather", [True, False])
def test_no_rule_states_a_load_that_the_meter_could_not_read(office, with_weather):
    usage, weather = office
    # A boiler that fires only in frost, and so is off for days on end.
    boiler = (usage - 62).clip(lower=0)
    for rule in fit_forecaster(boiler, weather if with_weather else None, model="fnn").rules(unit="kWh"):
        assert 0 <= rule["then"].get("typical", 0) <= boiler.max()
        assert all(0 <= float(load) <= boiler.max() for load in re.findall(r"(\S+) kWh", rule["text"]))


def test_an_older_models_noise_and_rare_rules_are_not_printed(trained):
    stored = trained("fnn").to_dict()
    del stored["model"]["typical"]
    rules = stored["model"]["networks"]["weather"]["rules"]
    rules[0] |= {"typical": -1e-5, "share": 0.2}
    rules[1] |= {"typical": 5.0, "share": 0.001}
    noise, rare = Forecaster.from_dict(stored).rules(unit="kWh")[:2]
    assert noise["text"].endswith("THEN load is about 0 kWh.")
    assert rare["text"].endswith("THEN little is known, as that was seldom seen.")
    assert noise["then"]["typical"] < 0
