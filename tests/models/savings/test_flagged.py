"""Outages, stuck values, spikes and estimates, and what a verdict may rest on."""

import numpy as np
import pandas as pd
import pytest

from meterproof.models.savings import Adjustment, check_sufficiency


def damaged(usage, first, last, change):
    chosen = (usage.index >= first) & (usage.index <= last)
    return usage.mask(chosen, change(usage))


def flagged(result):
    return [(each["kind"], each["first"], each["last"]) for each in result.to_dict()["flagged"]["stretches"]]


FAULTS = {
    "outage": ("2022-10-15", "2022-12-31", lambda usage: 0),
    "stuck": ("2022-01-10", "2022-03-20", lambda usage: 301.5),
    "spike": ("2021-12-01", "2021-12-04", lambda usage: 10 * usage),
}


@pytest.mark.parametrize("kind", FAULTS)
def test_a_verdict_that_turns_on_a_fault_waits_until_it_is_declared(office, kind):
    first, last, _ = FAULTS[kind]
    usage = damaged(office.untouched, *FAULTS[kind])
    frozen = office.fit(usage, commodity="gas", interval="g14" if kind == "spike" else "calibrated")
    usage = usage * np.where((usage.index.year > 2021) & (kind == "spike"), 0.97, 1)
    result = office.measure(usage, frozen=frozen)
    assert (result.verdict, result.to_dict()["insufficient_because"]) == (
        "data_insufficient",
        ["flagged_stretches"],
    )
    assert flagged(result) == [(kind, first, last)]
    real = office.measure(usage, frozen=frozen, adjustments=[Adjustment("Real", first, last, fraction=0)])
    assert (real.savings, real.to_dict()["flagged"]) == (result.savings, None)
    assert real.verdict not in ("data_insufficient", result.to_dict()["flagged"]["verdict_without"])


def test_another_adjustment_does_not_declare_a_fault_but_a_closure_does(office):
    usage, frozen = damaged(office.untouched, *FAULTS["outage"]), office.fit(commodity="gas")
    annex = [Adjustment("Annex", "2022-01-01", "2022-12-31", per_day=1)]
    assert office.measure(usage, frozen=frozen, adjustments=annex).verdict == "data_insufficient"
    assert office.measure(usage, frozen=frozen, closures=[FAULTS["outage"][:2]]).to_dict()["flagged"] is None


def test_a_verdict_that_holds_without_the_fault_stands_and_gives_the_other_figure(office, codes):
    result = office.measure(damaged(office.usage, *FAULTS["outage"]), frozen=office.fit(commodity="gas"))
    assert result.verdict == "verified"
    assert codes(result)["flagged_readings_count"].values["fraction"] == pytest.approx(0.2, abs=0.005)


def test_a_feed_that_dies_in_the_quiet_season_is_flagged(office):
    heat = office.untouched - 300
    result = office.measure(
        damaged(heat, "2022-06-15", "2022-08-15", lambda _: 0), frozen=office.fit(heat, commodity="heat")
    )
    assert flagged(result) == [("outage", "2022-06-15", "2022-08-15")]


@pytest.mark.parametrize("bill", [0, 3, 6])
def test_a_baseline_bill_with_a_nought_too_many_is_flagged(office, bill):
    bills = office.bills()
    bills.iloc[bill] *= 10
    [stretch] = office.fit(bills, resolution="billing").frozen.flagged
    assert (stretch.kind, stretch.first) == ("spike", f"{bills.index[bill].left:%Y-%m-%d}")


def test_the_baselines_outage_is_dated_before_any_fit_with_the_line_to_paste(office, codes):
    usage = damaged(office.usage, "2021-02-05", "2021-02-15", lambda _: 0)
    options = {
        "baseline": office.baseline,
        "resolution": "daily",
        "commodity": "heat",
        "exclude": [("2021-07-01", "2021-07-02")],
    }
    line = codes(check_sufficiency(usage, office.weather, **options))["baseline_flagged"].values["line"]
    assert line == 'baseline_exclude = ["2021-07-01..2021-07-02", "2021-02-05..2021-02-15"]'


@pytest.mark.parametrize("period", ["baseline", "reporting"])
def test_substitutes_count_toward_a_limit(office, period):
    days = office.usage.index
    for count, because in ((20, []), (40, [f"{period}_estimated"])):
        estimated = pd.Series(
            (days.year == int(getattr(office, period)[0][:4])) & (days.day_of_year <= count), days
        )
        result = office.measure(frozen=office.fit(estimated=estimated), estimated=estimated)
        assert result.to_dict()["insufficient_because"] == because


def test_substitutes_under_the_limit_cannot_make_a_verdict(office):
    days = office.usage.index
    estimated = pd.Series((days.year == 2022) & (days.month == 1), days)
    result = office.measure(office.untouched.mask(estimated, 0.3 * office.untouched), estimated=estimated)
    assert (result.verdict, flagged(result)) == (
        "data_insufficient",
        [("estimate", "2022-01-01", "2022-01-31")],
    )


@pytest.mark.parametrize("calorific_spread", [0, 0.01])
def test_gas_in_whole_therms_has_no_faults_until_it_has_one(office, calorific_spread):
    therms = np.floor((office.untouched / 800).cumsum()).diff().fillna(1)
    usage = therms * 29.3 * np.random.default_rng(0).normal(1, calorific_spread, len(therms))
    frozen = office.fit(usage, commodity="gas")
    assert office.measure(usage, frozen=frozen).to_dict()["flagged"] is None
    [(kind, first, _)] = flagged(office.measure(damaged(usage, *FAULTS["outage"]), frozen=frozen))
    assert (kind, first[:7]) == ("outage", "2022-10")


def test_a_constant_load_is_not_stuck(office):
    usage = pd.Series(np.where(office.usage.index.year > 2021, 80.0, 100.0), office.usage.index)
    assert office.measure(usage, frozen=office.fit(usage)).verdict == "verified"


def test_a_steady_saving_is_no_step_though_its_share_differs_by_season(office):
    heat = office.untouched.mask(office.untouched.index.day_of_week >= 5, office.untouched + 150) - 300
    result = office.measure(heat - 90 * (heat.index.year > 2021), frozen=office.fit(heat, commodity="heat"))
    assert result.to_dict()["events"] == []


def test_no_share_is_given_of_a_baseline_near_zero_or_below_it(office):
    heat = (office.untouched - 520).clip(lower=0).mask(office.untouched.index.month.isin([6, 7, 8]), 0)
    months = office.measure(heat, frozen=office.fit(heat, commodity="heat")).to_dict()["months"]
    assert [month["savings_fraction"] is None for month in months[::6]] == [False, True]
    net = office.measure(office.usage - 900, frozen=office.fit(office.usage - 900))
    assert (net.verdict, net.savings_fraction) == ("verified", None)


@pytest.mark.parametrize("resolution", ["hourly", "daily", "billing"])
def test_zeros_inside_days_from_a_meter_that_never_had_any_are_flagged(office, resolution):
    hours = office.hours() / np.where(office.hours().index.year > 2021, 0.8, 1)
    dropped = hours.mask((hours.index.year > 2021) & (np.random.default_rng(0).random(len(hours)) < 0.15), 0)
    result = office.measure(dropped, frozen=office.fit(hours, resolution=resolution, commodity="gas"))
    assert result.to_dict()["insufficient_because"] == ["flagged_stretches"]


@pytest.mark.parametrize(("kind", "value"), [("outage", 0), ("stuck", 5)])
def test_a_loggers_fault_inside_a_month_is_flagged_against_a_baseline_of_bills(office, kind, value):
    hours = (office.hours() / 0.8)["2022"]
    faulty = hours.mask(hours.index.month.isin([1, 2, 3]) & (hours.index.day > 12), value)
    result = office.measure(faulty, frozen=office.fit(office.bills(), resolution="billing", commodity="gas"))
    assert (result.verdict, flagged(result)) == ("data_insufficient", [(kind, "2022-01-01", "2022-03-31")])


def test_a_loggers_substitutes_keep_their_limit_on_monthly_figures(office):
    estimated = pd.Series(office.usage.index.day < 8, office.usage.index)
    result = office.measure(frozen=office.fit(resolution="billing", estimated=estimated), estimated=estimated)
    assert result.to_dict()["insufficient_because"] == ["baseline_estimated", "reporting_estimated"]


def test_a_stuck_thermometer_is_flagged_and_the_meter_is_not_blamed(office):
    weather = office.weather.apply(damaged, args=("2022-05-01", "2022-06-30", lambda _: 0.0))
    result = office.measure(office.untouched, weather)
    assert (result.verdict, flagged(result)) == (
        "data_insufficient",
        [("stuck_weather", "2022-05-01", "2022-06-30")],
    )


def test_a_comparison_meters_faulty_months_are_not_its_drift(office):
    stuck = office.measure(damaged(office.untouched, "2022-03-01", "2022-09-30", lambda _: 900.5))
    result = office.measure(
        office.untouched, comparison_group=[stuck, stuck, office.measure(office.untouched)]
    )
    assert result.savings_fraction == pytest.approx(0, abs=0.005)


def test_a_comparison_group_on_longer_bills_still_gives_each_month_a_drift(office):
    fallen = office.untouched * np.where(office.usage.index.year > 2021, 0.88, 1)
    bills = fallen.resample("2MS").sum()
    member = office.measure(bills, frozen=office.fit(bills, resolution="billing", model="degree_day"))
    months = office.measure(fallen, comparison_group=[member] * 3).to_dict()["months"]
    assert max(abs(month["savings_fraction"]) for month in months[1:]) < 0.06
