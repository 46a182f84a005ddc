import numpy as np
import pandas as pd
import pytest

from meterproof.features.errors import InputError, InsufficientDataError
from meterproof.models.savings import Baseline, check_sufficiency


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"model": "magic"}, "Choose from auto, change_point"),
        ({"resolution": "weekly"}, "Choose from hourly, daily, billing"),
        ({"resolution": "hourly"}, "too far apart"),
        ({"confidence": 90}, "fraction from 0.5 to 0.99"),
        ({"compare": ["auto"]}, "compare cannot be"),
        ({"factors": ["humidity"]}, "needs a column 'humidity'"),
        ({"baseline": ("2015-01-01", "2015-12-31")}, "no usable reading"),
        ({"baseline": ("2021-01-01", "2021-01-02")}, "needs 5 readings, and there are 2"),
        ({"country": "Narnia"}, "No holidays are known"),
    ],
)
def test_bad_options_name_the_cause(office, options, words):
    with pytest.raises(InputError, match=words):
        office.fit(**options)


def test_bad_data_names_the_cause(office):
    with pytest.raises(InputError, match="zone-aware"):
        office.fit(office.usage.tz_localize(None))
    with pytest.raises(InputError, match="must be in °C"):
        office.fit(weather=office.weather + 273.15)
    with pytest.raises(InsufficientDataError, match="no temperature"):
        office.fit(weather=office.weather.loc["2022":])
    with pytest.raises(InputError, match="more than one value"):
        office.fit(pd.concat([office.usage, office.usage.iloc[:1]]))
    with pytest.raises(InputError, match="newer meterproof"):
        Baseline.from_dict(office.frozen.to_dict() | {"format": 2})


def test_order_and_the_weathers_zone_do_not_matter(office):
    shuffled = office.fit(office.usage.sample(frac=1, random_state=0), office.weather[::-1])
    assert shuffled.to_dict() == office.frozen.to_dict()
    hourly = office.weather.resample("h").ffill()
    assert office.fit(weather=hourly.tz_convert("UTC")).to_dict() == office.fit(weather=hourly).to_dict()


def test_a_short_baseline_gives_numbers_but_no_verdict(office, codes):
    result = office.measure(frozen=office.fit(baseline=("2021-01-01", "2021-07-31"), model="auto"))
    assert result.verdict == "data_insufficient"
    assert result.savings_fraction == pytest.approx(0.2, abs=0.02)
    assert result.to_dict()["insufficient_because"] == ["baseline_days"]
    assert codes(result)["baseline_too_short"].values == {"days": 212, "needed": 328}


@pytest.mark.parametrize(("lost", "sufficient"), [(37, True), (38, False), (365, False)])
def test_sufficiency_allows_37_missing_days(office, lost, sufficient):
    usage = office.usage.copy()
    usage.iloc[:lost] = 0
    options = {"baseline": office.baseline, "resolution": "daily"}
    found = check_sufficiency(usage, office.weather, commodity="electricity", **options)
    assert (found.sufficient, found.checks[0].value) == (sufficient, 365 - lost)
    assert (found.warnings[0].code, found.warnings[0].count) == ("zero_use_missing", lost)
    assert check_sufficiency(usage, office.weather, commodity="gas", **options).checks[0].value == 365


def test_a_gas_meter_that_read_only_zeros_gives_no_verdict(office):
    idle = office.usage * 0
    result = office.measure(idle, frozen=office.fit(idle, commodity="gas", model="auto"))
    assert (result.savings, result.verdict) == (0, "data_insufficient")


def test_net_export_is_predicted(office, codes):
    net = office.usage - 600
    result = office.measure(net, frozen=office.fit(net, model="auto"))
    assert result.savings == pytest.approx(0.2 * office.untouched["2022"].sum(), rel=0.03)
    assert result.adjusted_baseline.min() < -200
    assert "negative_use" in codes(result)


def test_auto_carries_a_step_in_the_baseline_forward_and_a_named_model_widens_instead(office, codes):
    grown = office.untouched * np.where(office.untouched.index >= "2021-08-01", 1.25, 1)
    auto, named = (
        office.measure(grown, frozen=office.fit(grown, model=each)) for each in ("auto", "change_point")
    )
    assert abs(auto.savings_fraction) < 0.06 < 0.1 < -named.savings_fraction
    assert auto.verdict == named.verdict == "not_distinguishable"
    assert "level_carried" in codes(auto)
    assert "level_not_carried" in codes(named)
    assert codes(auto)["step_detected"].first in ("2021-07-31", "2021-08-01", "2021-08-02")


def test_excluded_baseline_days_are_not_fitted(office):
    faulty = office.usage.mask(
        (office.usage.index >= "2021-02-01") & (office.usage.index < "2021-02-15"), 9000
    )
    frozen = office.fit(faulty, exclude=[("2021-02-01", "2021-02-14")])
    assert len(frozen.history) == 351
    assert office.measure(frozen=frozen).savings_fraction == pytest.approx(0.2, abs=0.005)


def test_closures_are_learnt_and_can_be_declared_later(office):
    shut = office.untouched.copy()
    shut["2021-07-05":"2021-07-25"] -= 200
    shut["2022-08-01":"2022-08-21"] -= 200
    frozen = office.fit(shut, closures=[("2021-07-05", "2021-07-25")], model="regression")
    savings = [
        office.measure(shut, frozen=frozen, closures=late).savings
        for late in ([], [("2022-08-01", "2022-08-21")])
    ]
    assert savings[0] - savings[1] == pytest.approx(21 * 200, rel=0.1)


def test_factors_are_ranked_and_only_those_that_matter_are_used(office, codes):
    random, days = np.random.default_rng(1), office.weather.index
    production = random.uniform(0, 10, len(days)) + 4 * (days.year == 2022)
    weather = office.weather.assign(
        production=production,
        water=2 * production + random.normal(0, 0.8, len(days)),
        noise=random.normal(size=len(days)),
        fixed=1.0,
        patchy=np.where(days.month < 4, production, np.nan),
    )
    usage = office.untouched + 20 * production
    frozen = office.fit(usage, weather)
    ranking = {row["name"]: row for row in frozen.record["factors"]["ranking"]}
    assert frozen.factors == ["production"]
    assert list(ranking)[:3] == ["temperature", "day_off", "production"]
    assert [ranking[name]["status"] for name in ("water", "noise", "fixed")] == [
        "dependent",
        "not_significant",
        "constant",
    ]
    assert ranking["water"]["depends_on"] == ["production"]
    assert ranking["production"]["effect"] == pytest.approx(
        20 * production[:365].std() / usage[:365].std(), rel=0.05
    )
    result = office.measure(usage, weather[["temperature", "production"]], frozen)
    assert abs(result.savings_fraction) < 0.005
    assert codes(result)["factor_incomplete"].values["column"] == "patchy"
    assert codes(result)["outside_baseline_range"].values["column"] == "production"
    with pytest.raises(InputError, match="needs a column 'production'"):
        office.measure(usage, frozen=frozen)


def test_monthly_production_is_taken_as_a_total(office):
    months = pd.date_range("2021-01-01", periods=24, freq="MS", tz="Europe/Berlin")
    tonnes = np.random.default_rng(2).uniform(800, 1200, 24)
    weather = office.weather.resample("MS").mean().loc[months].assign(tonnes=tonnes)
    usage = pd.Series(100 * months.days_in_month + 50 * tonnes, months)
    frozen = office.fit(usage, weather, resolution="billing", model="polynomial")
    assert frozen.record["factors"]["per_day"] == ["tonnes"]
    assert abs(office.measure(usage, weather, frozen).savings_fraction) < 1e-4


def test_yearly_figures_get_a_line_and_a_fit_without_freedom_is_refused(office):
    years = pd.date_range("2015-01-01", periods=7, freq="YS", tz="Europe/Moscow")
    weather = pd.DataFrame(np.random.default_rng(3).normal(5, 1, (7, 5)), years, ["temperature", *"abcd"])
    usage = (9000 - 400 * weather["temperature"]) * (365 + years.is_leap_year) * np.r_[np.ones(6), 0.7]
    options = {"baseline": ("2015-01-01", "2020-12-31"), "resolution": "billing", "commodity": "heat"}
    frozen = office.fit(usage, weather[["temperature"]], model="auto", **options)
    result = office.measure(usage, weather, frozen, reporting=("2021-01-01", "2021-12-31"))
    assert (result.savings_fraction, result.verdict) == (pytest.approx(0.3, abs=0.001), "verified")
    with pytest.raises(InsufficientDataError, match="6 parameters needs 12 readings, and there are 6"):
        office.fit(usage, weather, model="polynomial", factors=list("abcd"), **options)
