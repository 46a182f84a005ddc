"""A simulated block of flats whose heating is switched on and off by decree."""

import json

import numpy as np
import pandas as pd
import pytest

from meterproof.features.errors import InputError
from meterproof.features.season import HeatingSeason
from meterproof.models.savings import (
    Baseline,
    Measure,
    check_sufficiency,
    fit_baseline,
    measure_savings,
    verify_savings,
)
from meterproof.models.savings.planning.designs import plan_designs
from meterproof.models.savings.screening.season import last_day_needed

FIRST, SHORT, LONG = "2021-10-10..2022-04-20", "2022-11-01..2023-04-05", "2022-09-25..2023-05-10"
WINTER, YEAR, NEXT = ("2021-10-10", "2022-04-20"), ("2021-07-01", "2022-06-30"), ("2022-07-01", "2023-06-30")
DAYS = pd.date_range("2021-01-01", "2023-12-31", tz="Europe/Minsk")
_RANDOM = np.random.default_rng(0)
_AIR = 7 - 12 * np.cos(2 * np.pi * (DAYS.day_of_year - 15) / 365) + _RANDOM.normal(0, 3, len(DAYS))
WEATHER = pd.DataFrame({"temperature": _AIR}, DAYS)
HEAT = pd.Series(50 * np.maximum(19 - _AIR, 2) * _RANDOM.normal(1, 0.03, len(DAYS)), DAYS)


def meter(seasons, saving=0.2, hot_water=0.0):
    heated = HeatingSeason.parse(seasons).contains(DAYS)
    return (HEAT * heated + hot_water) * np.where(DAYS < "2022-07-01", 1, 1 - saving)


def verify(usage, seasons, **options):
    terms = {"baseline": YEAR, "reporting": NEXT, "commodity": "heat", "model": "degree_day"}
    return verify_savings(usage, WEATHER, heating_season=seasons, **terms | options)


def summed(usage, reads):
    """As the bills, or the counter's advances, between these dates."""
    totals = usage.groupby(reads.searchsorted(usage.index, "right") - 1).sum().reindex(range(len(reads) - 1))
    return totals.set_axis(pd.IntervalIndex.from_breaks(reads, closed="left"))


@pytest.mark.parametrize("baseline", [WINTER, YEAR])
@pytest.mark.parametrize("later", [SHORT, LONG])
def test_one_season_suffices_and_another_length_is_no_saving(baseline, later, codes):
    usage = meter([FIRST, later]).replace(0, np.nan).dropna()
    result = verify(usage, [FIRST, later], baseline=baseline, missing="average_savings")
    assert (result.verdict, result.provisional) == ("verified", False)
    assert result.savings == pytest.approx(usage["2022-07":].sum() / 4, rel=0.05)
    assert codes(result)["season_length_differs"].values == {
        "days": len(usage["2022-07":]),
        "baseline_days": 193,
    }
    assert result.years[0].complete
    assert not {"reporting_use_missing", "missing_filled", "baseline_use_missing"} & codes(result).keys()


def test_with_no_declaration_the_refusal_points_to_one(codes):
    usage = meter([FIRST, LONG]).replace(0, np.nan)
    result = verify(usage, None)
    assert result.verdict == "data_insufficient"
    assert "heating_season" in codes(result)["season_may_be_declared"].message
    assert "season_may_be_declared" not in codes(verify(usage, None, commodity="electricity"))


@pytest.mark.parametrize(
    ("baseline", "seasons", "enough"),
    [
        (WINTER, FIRST, True),
        (("2021-10-10", "2022-02-28"), FIRST, False),
        (("2022-01-01", "2022-12-31"), [FIRST, LONG], True),
        (("2022-01-01", "2022-01-31"), "01-01..01-31", False),
    ],
)
def test_sufficiency_is_judged_on_a_whole_season(baseline, seasons, enough):
    terms = {"baseline": baseline, "resolution": "daily", "commodity": "heat", "heating_season": seasons}
    assert check_sufficiency(meter([FIRST, LONG]), WEATHER, **terms).sufficient == enough


def test_a_later_seasons_dates_are_given_to_the_frozen_baseline(codes):
    usage, usual = meter([FIRST, SHORT], saving=0), ["10-10..04-20"]
    terms = {"baseline": WINTER, "resolution": "daily", "commodity": "heat", "model": "degree_day"}
    frozen = fit_baseline(usage, WEATHER, heating_season=usual, **terms)
    frozen = Baseline.from_dict(json.loads(json.dumps(frozen.to_dict())))
    late_start = measure_savings(frozen, usage, WEATHER, reporting=NEXT)
    idle = [(each.first, each.last) for each in late_start.warnings if each.code == "season_idle_days"]
    assert idle == [("2022-10-10", "2022-10-31"), ("2023-04-06", "2023-04-20")]
    assert late_start.savings_fraction > 0.1
    assert late_start.verdict != "verified"
    declared = measure_savings(frozen, usage, WEATHER, reporting=NEXT, heating_season=[*usual, SHORT])
    assert declared.savings_fraction == pytest.approx(0, abs=0.01)
    assert frozen.predict(WEATHER)[["2023-01-15", "2023-07-15"]].isna().tolist() == [False, True]


def test_a_season_that_is_cut_short_or_not_declared_gets_no_verdict(codes):
    usage = meter([FIRST, LONG])
    cut = verify(usage, [FIRST, "2022-12-01..2023-02-28"])
    assert cut.insufficient_because == ["season_heated_outside"]
    assert codes(cut)["season_use_outside"].level == "warning"
    undeclared = verify(usage, FIRST)
    assert undeclared.verdict == "data_insufficient"
    assert codes(undeclared)["season_not_declared"].first == "2022-09-25"


def test_a_meter_with_hot_water_counts_all_year():
    usage = meter([FIRST, SHORT], hot_water=150.0)
    result = verify(usage, [FIRST, SHORT], model="regression")
    assert result.to_dict()["heating_season"]["season_only"] is False
    assert result.savings == pytest.approx(usage["2022-07":"2023-06"].sum() / 4, rel=0.05)
    assert verify(usage, None, model="regression").savings > 1.3 * result.savings


@pytest.mark.parametrize("readings", ["bills", "no summer bills", "logger"])
def test_a_month_counts_for_its_days_in_the_season(readings):
    daily = meter([FIRST, SHORT])
    bills = summed(daily, DAYS[DAYS.day == 1])
    usage = {"bills": bills, "no summer bills": bills[bills > 0], "logger": daily[daily > 0]}[readings]
    reporting = tuple(SHORT.split(".."))
    result = verify(usage, [FIRST, SHORT], baseline=WINTER, reporting=reporting, resolution="billing")
    assert result.verdict == "verified"
    assert result.measured.sum() == pytest.approx(daily["2022-07":].sum())
    assert result.savings_fraction == pytest.approx(0.2, abs=0.01)


@pytest.mark.parametrize("resolution", ["daily", "billing"])
def test_a_counter_that_is_not_read_across_the_summer_loses_no_heat(resolution):
    seasons = ["10-10..04-20"]
    daily = meter(seasons, saving=-0.3)
    reads = DAYS[(DAYS.day == 1) | (resolution == "daily")]
    usage = summed(daily, reads[(reads < "2023-04-10") | (reads > "2023-10-20")])
    result = verify(usage, seasons, reporting=("2022-07-01", "2023-11-30"), resolution=resolution)
    assert result.measured.sum() == pytest.approx(daily["2022-07":"2023-11"].sum())
    assert result.savings_fraction == pytest.approx(-0.3, abs=0.02)


def test_a_season_stands_for_the_year_in_paybacks_and_typical_weather():
    seasons = ["10-10..04-20"]
    usage = meter(seasons)
    yearly = usage["2021-07":"2022-06"].sum() * 0.2
    measures = [Measure("Valves", expected_savings=yearly, cost=3 * yearly)]
    result = verify(usage, seasons, measures=measures, tariff=1.0, typical_weather=WEATHER["2022":"2022"])
    assert result.measures[0].realisation == pytest.approx(1, abs=0.06)
    assert result.measures[0].payback_years == pytest.approx(3, abs=0.2)
    assert result.normalised.savings == pytest.approx(yearly, rel=0.06)
    least = result.to_dict()["smallest_provable"]["savings"]
    assert least == pytest.approx(result.interval[1] - result.savings, rel=0.1)


def test_a_comparison_group_is_applied_to_the_seasons_days(codes):
    seasons = [FIRST, LONG]
    group = [verify(meter(seasons, saving=0.1) * size, seasons) for size in (1, 2, 3)]
    result = verify(meter(seasons, saving=0.1), seasons, comparison_group=group)
    assert result.savings_fraction == pytest.approx(0, abs=0.01)
    assert "comparison_group_absent" not in codes(result)


def test_a_season_that_does_not_fit_the_baseline_is_refused(office):
    with pytest.raises(InputError, match="No declared heating season touches"):
        verify(meter(FIRST), "2019-10-01..2020-04-01")
    with pytest.raises(InputError, match="fitted with no heating_season"):
        office.measure(heating_season="10-10..04-20")
    assert not {"heating_season", "season_only"} & office.frozen.to_dict()["plan"].keys()


@pytest.mark.parametrize("model", ["auto", "regression", "degree_day", "time_of_week", "polynomial", "fnn"])
def test_a_cold_day_out_of_season_is_not_heated(model):
    usage = meter([FIRST, SHORT], saving=0, hot_water=150)
    expected = verify(usage, [FIRST, SHORT], model=model).adjusted_baseline
    assert expected["2022-10"].mean() == pytest.approx(150, rel=0.15)


def test_a_stored_baseline_still_switches_with_the_season():
    usage, terms = meter([FIRST, SHORT], hot_water=150), {"commodity": "heat", "model": "boosting"}
    frozen = fit_baseline(
        usage, WEATHER, baseline=YEAR, resolution="daily", heating_season=[FIRST, SHORT], **terms
    )
    again = Baseline.from_dict(json.loads(json.dumps(frozen.to_dict())))
    expected = measure_savings(again, usage, WEATHER, reporting=NEXT).adjusted_baseline
    assert expected["2022-10"].mean() == pytest.approx(150, rel=0.15)


def test_bills_cannot_check_the_usual_dates(codes):
    bills = summed(meter([FIRST, SHORT]), DAYS[DAYS.day == 1])
    notice = codes(verify(bills, [FIRST, "10-01..04-30"]))["season_dates_unchecked"]
    assert (notice.level, notice.first, notice.last) == ("warning", "2022-10-01", "2023-04-30")
    assert "season_dates_unchecked" not in codes(verify(bills, [FIRST, SHORT]))


@pytest.mark.parametrize("season", [None, FIRST])
def test_a_plan_takes_a_season_for_a_year(season):
    usage = meter([FIRST, SHORT]).replace(0, np.nan).dropna()
    year = usage[:"2022-06"].sum()
    terms = {"commodity": "heat", "history": WINTER, "switchable": False, "heating_season": season}
    plan = plan_designs(usage, WEATHER, expected_per_year=year / 10, **terms)
    assert (plan.use_per_year, plan.expected_saving) == pytest.approx((year, 0.1))
    assert plan.options[0].obstacle == (None if season else "no_baseline")


def test_a_planned_season_has_the_interval_that_it_will_get():
    usage, seasons = meter([FIRST, SHORT], saving=0), [FIRST, SHORT]
    terms = {"commodity": "heat", "history": WINTER, "switchable": False, "heating_season": seasons}
    year, summer = (plan_designs(usage, WEATHER, expected_saving=0.3, months=n, **terms) for n in (12, 5))
    result = verify(usage, seasons, baseline=WINTER, model="auto")
    width = np.ptp(result.interval) / 2 / result.adjusted_baseline.sum()
    assert year.options[0].smallest_provable == pytest.approx(width, rel=0.05)
    assert summer.options[0].chance == 0


@pytest.mark.parametrize(
    ("first", "hot_water", "needed"),
    [("2021-10-01", 150, "2022-04-20"), ("2021-07-01", 0, "2022-04-20"), ("2021-07-01", 150, "2022-06-30")],
)
def test_a_baseline_waits_for_no_summer_that_will_not_count(first, hot_water, needed):
    usage, period = meter([FIRST], hot_water=hot_water)[:"2022-04-20"], pd.to_datetime([first, YEAR[1]]).date
    assert str(last_day_needed(usage, tuple(period), HeatingSeason.parse(FIRST))) == needed


def test_an_undeclared_season_is_no_lack_of_weather(codes):
    found = codes(verify(meter([FIRST, SHORT], hot_water=150), [FIRST]))
    assert "season_not_declared" in found and "reporting_weather_missing" not in found
