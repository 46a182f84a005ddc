import json
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from meterproof.features.errors import InputError
from meterproof.models import fit_baseline
from meterproof.models.fuzzy import TakagiSugeno, describe_rules


@pytest.fixture(scope="module")
def heating():
    """Use rises by 2 per kelvin below 15 °C, and by 5 on working days."""
    random = np.random.default_rng(0)
    X = pd.DataFrame({"temperature": random.uniform(-15, 30, 2000), "working": random.integers(0, 2, 2000)})
    return X, 10 + 2 * np.maximum(15 - X.temperature, 0) + 5 * X.working + random.normal(0, 0.3, 2000)


@pytest.fixture(scope="module")
def network(heating):
    return TakagiSugeno({"temperature": 4}, shared=["working"]).fit(*heating)


def test_a_rule_read_alone_has_the_true_slope(network):
    coldest = network.rule_base()["rules"][0]["coefficients"]
    assert coldest == pytest.approx({"temperature": -2, "working": 5}, rel=0.1)


def test_learning_the_peaks_lowers_the_error(heating):
    X, y = heating
    fixed, learned = (
        np.std(y - TakagiSugeno({"temperature": 3}, rounds=rounds).fit(X, y).predict(X)) for rounds in (0, 4)
    )
    assert learned < 0.9 * fixed


def test_rules_are_worded(network):
    words = describe_rules(network.rule_base(), unit="MW", units={"temperature": "°C"})
    assert words[0].startswith("IF temperature is very cold (about -1")
    assert "MW per kelvin more of temperature" in words[0]


def test_a_stored_network_predicts_the_same_without_torch(network):
    code = (
        "import json, sys, pandas as pd; from meterproof.models.fuzzy import TakagiSugeno;"
        "network = TakagiSugeno.from_dict(json.load(sys.stdin));"
        "print(network.predict(pd.DataFrame({'temperature': [-40], 'working': [1]}))[0]);"
        "assert 'torch' not in sys.modules"
    )
    stored = json.dumps(network.rule_base(), allow_nan=False)
    done = subprocess.run(
        [sys.executable, "-c", code], input=stored, text=True, capture_output=True, check=True
    )
    assert float(done.stdout) == network.predict(pd.DataFrame({"temperature": [-40], "working": [1]}))[0]
    assert float(done.stdout) == pytest.approx(125, rel=0.05)


def test_rows_of_no_weight_and_outliers_do_not_pull_the_fit(heating):
    X, y = heating
    spoiled = np.arange(len(y)) % 50 == 0
    weighted = TakagiSugeno({"temperature": 4}).fit(X, y + 100 * spoiled, ~spoiled)
    robust = TakagiSugeno({"temperature": 4}, robust=True).fit(X, y + 100 * spoiled)
    assert np.mean(weighted.predict(X) - y) == pytest.approx(0, abs=0.05)
    assert np.mean(robust.predict(X) - y) == pytest.approx(0, abs=0.2)


def test_held_out_rows_do_not_see_their_own_fold(heating):
    X, y = heating
    fold = np.arange(len(y)) // 500
    network = TakagiSugeno({"temperature": (0, 15, 25)}).fit(X, y + 100 * (fold == 0), folds=fold)
    assert np.mean((network.held_out_ - y)[fold == 0]) == pytest.approx(0, abs=0.2)


def test_a_constant_premise_gives_one_rule(heating):
    X, y = heating
    assert len(TakagiSugeno({"flat": 3}).fit(X.assign(flat=0.1), y).rule_base()["rules"]) == 1


def test_missing_values_and_columns_are_named(heating, network):
    X, y = heating
    with pytest.raises(InputError, match="missing values"):
        TakagiSugeno({"temperature": 2}).fit(X, y.where(y > 11))
    with pytest.raises(InputError, match="'working'"):
        network.predict(X[["temperature"]])


def test_a_baselines_rules_state_what_the_meter_read():
    days = pd.date_range("2023-01-01", "2023-12-31", tz="UTC")
    random = np.random.default_rng(0)
    air = pd.Series(10 - 12 * np.cos(2 * np.pi * days.day_of_year / 365) + random.normal(0, 3, 365), days)
    usage = 20 * (12 - air).clip(lower=0) * random.normal(1, 0.05, 365)
    period = ("2023-01-01", "2023-12-31")
    baseline = fit_baseline(
        usage, air.to_frame("temperature"), baseline=period, resolution="daily", commodity="heat", model="fnn"
    )
    sentences = re.findall(r'"(IF .*?)"', json.dumps(baseline.to_dict(), ensure_ascii=False))
    assert len(sentences) == 6
    assert all(each.endswith("use per day is typically 0.") for each in sentences[4:])
    assert float(re.search(r"falls (\S+) per kelvin", sentences[0])[1]) == pytest.approx(20, rel=0.1)
