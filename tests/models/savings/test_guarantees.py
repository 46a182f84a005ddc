"""What must hold for every model: blind to later use and to the unit, and stored without loss."""

import dataclasses
import json

import numpy as np
import pandas as pd
import pytest

from meterproof.features.errors import InputError
from meterproof.models import verify_savings
from meterproof.models.savings import MODELS, Baseline, Check, portfolio_total, recalibrate

BILLING_MODELS = ("auto", "change_point", "degree_day", "polynomial", "regression")
CASES = [("daily", model) for model in MODELS] + [("billing", model) for model in BILLING_MODELS]
CASES += [("hourly", model) for model in ("auto", "fnn")]
GCAL_PER_KWH = 1 / 1163


@pytest.mark.parametrize(("resolution", "model"), CASES)
def test_a_baseline_is_blind_to_later_use_and_to_the_unit_and_survives_json(office, resolution, model):
    usage = {"daily": lambda: office.usage, "billing": office.bills, "hourly": office.hours}[resolution]()
    starts = usage.index.left if resolution == "billing" else usage.index
    options = {"resolution": resolution, "model": model, "country": "DE"}
    frozen = office.fit(usage, **options)
    result = office.measure(usage, frozen=frozen)
    assert result.savings_fraction == pytest.approx(0.2, abs=0.015)
    assert result.verdict == "verified"

    lower = usage * np.where(starts.year > 2021, 0.9, 1)
    stored = json.dumps(office.fit(lower, **options).to_dict(), allow_nan=False)
    assert json.loads(stored) == frozen.to_dict()
    again = office.measure(
        lower, frozen=Baseline.from_dict(json.loads(stored, object_pairs_hook=sorted_dict))
    )
    pd.testing.assert_series_equal(again.adjusted_baseline, result.adjusted_baseline, check_exact=True)
    assert again.savings - result.savings == pytest.approx(0.1 * result.measured.sum())

    other = office.measure(usage * GCAL_PER_KWH, frozen=office.fit(usage * GCAL_PER_KWH, **options))
    np.testing.assert_allclose(other.adjusted_baseline / GCAL_PER_KWH, result.adjusted_baseline, rtol=1e-9)
    intervals = [np.array([*each.interval, *each.g14_interval]) for each in (other, result)]
    np.testing.assert_allclose(intervals[0] / GCAL_PER_KWH, intervals[1], rtol=1e-9)
    assert [notice.code for notice in other.warnings] == [notice.code for notice in result.warnings]


def sorted_dict(pairs):
    """A store may reorder keys."""
    return dict(sorted(pairs, key=lambda pair: pair[0]))


def test_use_before_the_baseline_is_ignored(office):
    period = {"baseline": ("2021-03-01", "2022-02-28")}
    changed = office.usage.mask(office.usage.index < "2021-03-01", 1e9)
    assert office.fit(changed, **period).to_dict() == office.fit(**period).to_dict()


def test_compared_kinds_are_scored_on_the_same_rows_and_change_nothing(office):
    frozen = office.fit(compare=("regression", "arima", "fnn"))
    assert office.measure(frozen=frozen).savings == office.measure().savings
    assert list(frozen.contest) == ["change_point", "regression", "arima", "fnn"]
    for entry in frozen.contest.values():
        error = entry.predictions["measured"] - entry.predictions["predicted"]
        assert len(error) == 365
        cvrmse = np.sqrt((error**2).mean()) / entry.predictions["measured"].mean()
        assert entry.metrics["cvrmse"] == pytest.approx(cvrmse)


def test_one_call_is_the_two_calls(office):
    periods = {"baseline": office.baseline, "reporting": office.reporting}
    result = verify_savings(office.usage, office.weather, model="change_point", tariff=0.3, **periods)
    assert result.to_dict() == office.measure(tariff=0.3).to_dict()
    with pytest.raises(TypeError, match="tarif"):
        verify_savings(office.usage, office.weather, tarif=0.3, **periods)


def test_predict_gives_the_adjusted_baseline(office):
    predicted = office.frozen.predict(office.weather)
    np.testing.assert_allclose(predicted["2022"], office.measure().adjusted_baseline)


def test_the_real_retrofit_agrees_with_nmecr_but_for_the_level_that_is_shown(shared_data):
    usage, fahrenheit = (
        pd.read_csv(shared_data / "retrofit_daily" / name, index_col=0, parse_dates=True).iloc[:, 0]
        for name in ("usage.csv", "weather.csv")
    )
    days = usage.index.normalize().tz_localize("America/New_York")
    weather = pd.DataFrame({"temperature": (fahrenheit.to_numpy() - 32) / 1.8}, days)
    periods = {"baseline": ("2012-03-01", "2013-02-28"), "reporting": ("2014-03-01", "2015-02-28")}
    result = verify_savings(usage.set_axis(days), weather, country="US", **periods)
    breakdown = result.to_dict()["breakdown"]
    assert result.measured.sum() == pytest.approx(5_103_905, abs=1)
    assert breakdown["plain_savings"] == pytest.approx(408_142, rel=0.02)
    assert result.savings - breakdown["carried_level"] == pytest.approx(408_142, rel=0.1)


def test_what_programs_did_with_plans_checks_and_summaries_still_works(office):
    frozen = office.fit(model="degree_day", closures=[("2021-07-01", "2021-07-20")])
    assert frozen.plan.closures == [["2021-07-01", "2021-07-20"]]
    assert frozen.plan.from_dict(frozen.plan.to_dict()) == frozen.plan
    check = Check("days", "Days", 400, "at_least", 328)
    assert Check(**dataclasses.asdict(check)) == Check(*dataclasses.astuple(check)) == check
    assert dataclasses.replace(check, value=300).to_dict()["result"] == "fail"
    summary = office.measure().summary
    assert portfolio_total([summary | {"months": None}]) == portfolio_total([summary])


@pytest.mark.parametrize(
    ("job", "needed"),
    [
        (
            "portfolio",
            "measured baseline savings magnitude money co2 "
            "half_width confidence correlation verdict provisional",
        ),
        ("group", "months confidence baseline_sufficient half_width magnitude"),
        ("recalibration", "months resolution commodity baseline_sufficient use_per_day spread"),
    ],
)
def test_a_summary_needs_only_the_keys_that_are_read_and_a_missing_one_is_named(office, job, needed):
    use = {
        "portfolio": lambda summary: portfolio_total([summary]),
        "group": lambda summary: office.measure(comparison_group=[summary] * 3).to_dict(),
        "recalibration": lambda summary: recalibrate(dict.fromkeys("abcdefghij", summary)),
    }[job]
    whole = office.measure().summary
    trimmed = {key: whole[key] for key in needed.split()}
    assert use(trimmed) == use(whole)
    for key in trimmed:
        with pytest.raises(InputError, match=f"lacks {key}"):
            use({name: trimmed[name] for name in trimmed.keys() - {key}})
