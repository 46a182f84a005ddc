import dataclasses
import json

import numpy as np
import pandas as pd
import pytest

from meterproof.features.errors import InputError
from meterproof.features.records import as_json
from meterproof.models.savings import Adjustment, Measure, RateStep, fit_baseline, measure_savings


def during(series, first, last):
    return (series.index >= first) & (series.index <= last)


@pytest.mark.parametrize(
    ("factor", "verdict"), [(0.8, "verified"), (0.98, "not_distinguishable"), (1.2, "use_increased")]
)
def test_verdicts(office, factor, verdict):
    assert office.measure(office.untouched * factor).verdict == verdict


def test_g14_decides_only_when_the_baseline_says_so(office, codes):
    result = office.measure(office.untouched * 0.98, frozen=office.fit(interval="g14"))
    assert (result.verdict, result.interval) == ("verified", result.g14_interval)
    assert "g14_decides" in codes(result)


def test_every_table_adds_up_to_the_saving(office):
    steps = [RateStep("2022-07-01", 0.4), RateStep("2020-01-01", 0.2)]
    result = office.measure(reporting=("2022-04-01", "2023-12-31"), tariff=steps, emission_factor=0.5)
    record = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    saved = result.adjusted_baseline - result.measured
    series = pd.DataFrame(record["series"])
    sums = [sum(row["savings"] for row in record[table]) for table in ("months", "years")]
    sums += [
        record["cumulative"]["savings"][-1],
        (series["baseline"] - series["measured"]).sum(),
        saved.sum(),
    ]
    assert sums == pytest.approx([result.savings] * 5)
    assert record["money"]["savings"] == pytest.approx(
        0.2 * saved[:"2022-06"].sum() + 0.4 * saved["2022-07":].sum()
    )
    assert record["co2"]["interval"] == pytest.approx([0.5 * edge for edge in result.interval])
    assert record["cumulative"]["low"][-1] == pytest.approx(result.interval[0])
    assert [(each["last"], each["complete"]) for each in record["years"]] == [
        ("2023-03-31", True),
        ("2023-12-31", False),
    ]
    assert record["series"]["time"][0] == "2022-04-01T00:00:00+02:00"


def test_missing_days_are_left_out_or_filled_by_the_named_rule(office):
    usage = office.usage.mask(during(office.usage, "2022-03-01", "2022-03-20"))
    weather = office.weather[~during(office.weather, "2022-10-01", "2022-10-05")]
    left, none, average = (
        office.measure(usage, weather, missing=rule)
        for rule in ("leave_out", "no_savings", "average_savings")
    )
    assert [len(each.measured) for each in (left, none, average)] == [340, 365, 365]
    assert none.savings == pytest.approx(left.savings)
    assert average.savings_fraction == pytest.approx(left.savings_fraction)
    assert average.savings == pytest.approx(office.measure().savings, rel=0.01)


def test_a_partly_read_day_counts_in_part_on_both_sides(office):
    hours = office.hours()
    hours["2022-05-03 00:00":"2022-05-03 05:00"] = np.nan
    result = office.measure(hours)
    assert result.measured.sum() == pytest.approx(hours["2022"].sum())
    share = hours["2022-05-03"].sum() / office.hours()["2022-05-03"].sum()
    assert result.adjusted_baseline["2022-05-03"] == pytest.approx(
        share * office.measure().adjusted_baseline["2022-05-03"], rel=0.005
    )


def test_a_result_is_provisional_until_the_readings_reach_the_end(office, codes):
    assert not office.measure(office.usage[:"2022-12-31"]).provisional
    half = office.measure(office.hours()[:"2022-07-01 14:00"])
    assert (half.provisional, half.verdict, len(half.measured)) == (True, "verified", 181)
    assert office.measure(office.usage[:"2022-01-10"]).verdict == "data_insufficient"
    waiting = office.measure(office.usage[:"2021-12-31"], tariff=0.2, measures=[Measure("Boiler", 1e4, 1e3)])
    assert (waiting.savings, waiting.verdict, waiting.provisional) == (0, "data_insufficient", True)
    assert "reporting_not_begun" in codes(waiting)
    json.dumps(waiting.to_dict(), allow_nan=False)


def test_a_mostly_unread_period_gives_no_verdict(office):
    result = office.measure(office.usage.mask(during(office.usage, "2022-02-01", "2022-10-01")))
    assert result.to_dict()["insufficient_because"] == ["reporting_coverage"]


def test_events_are_flagged_and_only_declared_adjustments_change_the_result(office):
    assert office.measure().to_dict()["events"] == []
    usage = office.usage + 150 * (office.usage.index >= "2022-09-01")
    usage["2022-03-07":"2022-03-11"] = 10
    flagged = office.measure(usage)
    assert [(each["kind"], each["first"]) for each in flagged.to_dict()["events"]] == [
        ("outage", "2022-03-07"),
        ("step", "2022-09-01"),
    ]
    pd.testing.assert_series_equal(flagged.adjusted_baseline, office.measure().adjusted_baseline)
    declared = [
        Adjustment("Server room", "2022-09-01", per_day=150),
        Adjustment("Power cut", "2022-03-07", "2022-03-11", exclude=True),
        Adjustment("Annex let", "2022-06-01", "2022-06-30", fraction=0.1),
    ]
    adjusted = office.measure(usage, adjustments=declared)
    effects = [each["effect"] for each in adjusted.to_dict()["adjustments"]]
    assert effects[0] == pytest.approx(122 * 150)
    assert effects[2] == pytest.approx(0.1 * flagged.adjusted_baseline["2022-06"].sum())
    assert adjusted.savings == pytest.approx(flagged.savings + sum(effects))


@pytest.mark.parametrize("size", [{"fraction": 0.2}, {"per_day": 200}, {"fraction": -0.2}])
def test_an_adjustment_that_the_baseline_has_learned_withholds_the_verdict(office, size):
    early = office.measure(adjustments=[Adjustment("New wing", "2021-07-02", **size)])
    assert (early.verdict, early.to_dict()["insufficient_because"]) == (
        "data_insufficient",
        ["early_adjustments"],
    )
    (notice,) = (each for each in early.warnings if each.code == "adjustment_in_baseline")
    assert notice.values == {"reason": "New wing", "days": 183}
    late = office.measure(adjustments=[Adjustment("New wing", "2022-01-01", **size)])
    assert (late.savings, late.to_dict()["insufficient_because"]) == (early.savings, [])


@pytest.mark.parametrize(
    ("adjustment", "is_flagged"),
    [
        (Adjustment("A kettle", "2021-07-01", fraction=0.002), True),
        (Adjustment("A day early", "2021-12-31", fraction=0.05), True),
        (Adjustment("Over before reporting", "2021-07-01", "2021-08-01", fraction=0.2), False),
        (Adjustment("Real", "2021-07-01", fraction=0), False),
        (Adjustment("Shut", "2021-12-20", "2022-01-10", exclude=True), False),
    ],
)
def test_an_early_adjustment_that_moves_little_or_nothing_leaves_the_verdict(office, adjustment, is_flagged):
    result = office.measure(adjustments=[adjustment])
    assert result.verdict == "verified"
    assert ("adjustment_in_baseline" in {each.code for each in result.warnings}) == is_flagged


def test_an_adjustment_may_begin_on_days_that_the_baseline_excludes(office):
    period, december = ("2021-01-01", "2021-12-31"), ("2021-12-01", "2021-12-31")
    baseline = fit_baseline(
        office.usage,
        office.weather,
        baseline=period,
        exclude=[december],
        model="degree_day",
        resolution="daily",
        commodity="electricity",
    )
    wing = [Adjustment("New wing", december[0], fraction=0.2)]
    result = measure_savings(
        baseline, office.usage, office.weather, reporting=("2022-01-01", "2022-12-31"), adjustments=wing
    )
    assert result.verdict == "verified"
    assert "adjustment_in_baseline" not in {each.code for each in result.warnings}


def test_measures_share_the_saving_and_pay_back(office):
    measures = [Measure("Boiler", 30_000, cost=12_000), Measure("Lamps", 10_000)]
    result = office.measure(tariff=0.2, measures=measures)
    boiler, lamps = result.to_dict()["measures"]
    assert (boiler["expected"], boiler["expected_payback_years"]) == pytest.approx((30_000, 2))
    assert boiler["payback_years"] == pytest.approx(12_000 / (0.75 * 0.2 * result.savings))
    assert (lamps["verified"], lamps["payback_years"]) == (pytest.approx(result.savings / 4), None)
    winter = office.measure(reporting=("2022-01-01", "2022-03-31"), tariff=0.2, measures=measures).to_dict()
    share = office.usage["2021-01":"2021-03"].sum() / office.usage["2021"].sum()
    assert winter["measures"][0]["expected"] == pytest.approx(30_000 * share)
    assert winter["measures"][0]["payback_years"] is None


def test_a_heating_saving_is_larger_in_a_colder_typical_year(office):
    typical = (office.weather.loc["2022"] - 3).set_axis(pd.date_range("2001-01-01", periods=365))
    usage = office.untouched - 10 * np.maximum(15 - office.weather["temperature"], 0)
    normalised = office.measure(usage, typical_weather=typical).to_dict()["normalised"]
    assert normalised["savings"] == pytest.approx(
        10 * np.maximum(15 - typical["temperature"], 0).sum(), rel=0.03
    )
    with pytest.raises(InputError, match="whole year"):
        office.measure(typical_weather=typical[:100])


def test_a_saving_from_colder_rooms_is_flagged(office, codes):
    indoor = pd.Series(np.where(office.usage.index.year > 2021, 19.0, 21.0), office.usage.index)
    usage = office.untouched - 50 * (office.weather["temperature"] < 12)
    notice = codes(office.measure(usage, indoor_temperature=indoor))["colder_rooms"]
    assert notice.values == pytest.approx({"drop_k": 2, "share": 1}, abs=0.1)
    assert "colder_rooms" not in codes(office.measure(usage, indoor_temperature=indoor * 0 + 21))


def test_peak_demand_falls_with_the_saving(office):
    hours = office.hours()
    frozen = office.fit(hours, resolution="hourly", model="time_of_week")
    peak = office.measure(hours, frozen=frozen).to_dict()["peak_demand"]
    assert peak["hours"] == 88
    assert peak["savings"] / peak["baseline"] == pytest.approx(0.2, abs=0.03)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"reporting": ("2021-12-31", "2022-12-31")}, "must start after the baseline"),
        ({"missing": "guess"}, "Choose from leave_out"),
        ({"meter_accuracy": 2}, "such as 0.02"),
        ({"tariff": [RateStep("2022-02-01", 1)]}, "Add a step that holds from 2022-01-01"),
        ({"tariff": "cheap"}, "one number, or a list"),
        ({"comparison_group": [{}]}, "SavingsResult"),
    ],
)
def test_bad_terms_name_the_cause(office, options, words):
    with pytest.raises(InputError, match=words):
        office.measure(**options)


def test_an_adjustment_has_one_effect():
    with pytest.raises(InputError, match="exactly one"):
        Adjustment("Annex", "2022-01-01", fraction=0.1, per_day=5)


def test_named_attributes_hold_what_the_json_holds(office):
    result = office.measure(tariff=0.2, measures=[Measure("Lamps", 5000, cost=900)])
    stored = result.to_dict()
    assert result.money.savings == pytest.approx(0.2 * result.savings)
    assert result.money.interval == pytest.approx([0.2 * edge for edge in result.interval])
    assert sum(month.savings for month in result.months) == pytest.approx(result.savings)
    assert result.measures[0].payback_years == pytest.approx(900 / result.money.savings, rel=0.01)
    assert (result.co2, result.normalised, result.flagged) == (None, None, None)
    names = [each.name for each in dataclasses.fields(result) if not each.init]
    stored.setdefault("pricing", None)  # A flat tariff has no such key.
    assert {name: as_json(getattr(result, name)) for name in names} == {name: stored[name] for name in names}
