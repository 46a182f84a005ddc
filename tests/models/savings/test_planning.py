"""A plan's chances against the verdicts that they foretell, on simulated meters."""

import datetime as dt
import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from meterproof.features.errors import InputError
from meterproof.models import switching_schedule, verify_switched
from meterproof.models.savings.estimate import Estimate
from meterproof.models.savings.planning.before_after import sites_needed
from meterproof.models.savings.planning.designs import last_year_of, plan_designs
from meterproof.models.savings.planning.losses import NetworkLoss
from meterproof.models.savings.planning.placebo import History
from meterproof.models.savings.planning.switched import switched_weeks_needed
from meterproof.models.savings.portfolio import combined_half_width
from meterproof.models.savings.switched.schedule import Schedule


@pytest.fixture(scope="module", autouse=True)
def few_placebos():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("meterproof.models.savings.planning.placebo._DRAWS", 6)
        yield


@pytest.fixture(scope="module")
def plan(office):
    def make(usage=None, **options):
        usage = office.usage if usage is None else usage
        return plan_designs(usage, office.weather, **{"expected_saving": 0.03} | options)

    return make


@pytest.fixture(scope="module")
def usual(plan, office):
    return plan(baseline=office.frozen)


def obstacles(plan):
    return [each.obstacle for each in plan.options]


def test_before_and_after_agrees_with_the_baseline(usual, office):
    alone, together = usual.options[:2]
    known = office.frozen.smallest_provable_saving()
    assert alone.smallest_provable == pytest.approx(known["fraction"], rel=0.02)
    assert alone.smallest_provable < alone.reliably_provable <= known["reliable_fraction"]
    assert alone.chances[0] == pytest.approx(0.05, abs=0.005)
    assert together.smallest_provable < alone.smallest_provable


def test_a_small_saving_is_switched_for_the_weeks_that_it_needs(usual):
    best = usual.recommended
    assert (best.design, best.weeks, best.chance >= 0.9) == ("switched", best.weeks_needed, True)
    terms = {"start": dt.date(2022, 1, 3), "weeks": best.weeks, "block_days": 1, "washout_days": 0}
    assert tomllib.loads("\n".join(usual.project_lines)) == {"design": "switched", "switching": terms}


def test_a_large_saving_needs_no_switching(plan, office):
    found = plan(baseline=office.frozen, expected_saving=0.4, start="2022-04-01", block_days=7)
    periods = ['baseline = "2021-01-01..2021-12-31"', 'reporting = "2022-04-01..2023-03-31"']
    assert found.project_lines == ['design = "before_after"', *periods]


def test_nothing_after_the_history_is_read(plan, usual, office):
    assert plan(office.usage[:"2021"], baseline=office.frozen).to_dict() == usual.to_dict()


def test_a_placebo_foretells_the_verdict_of_a_real_test(office):
    history = History.read(
        office.usage, {"temperature": office.weather["temperature"]}, office.frozen.plan, None
    )
    schedule = switching_schedule("2021-01-01", weeks=13, block_days=7, seed=3)
    on, pair = (Schedule.of(schedule).days[name].to_numpy() for name in ("on", "pair"))
    for states, shortfall in zip((on, ~on), history.shortfalls(np.arange(91), on, pair, 2), strict=True):
        usage = office.usage[:91] * np.where(states, 1 / (1 + shortfall), 1)
        result = verify_switched(usage, office.weather, pd.Series(states, schedule.index), washout_days=2)
        assert result.fraction_interval[0] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(("start", "months"), [("2022-06-01", (9, 10)), ("2022-01-01", (1,))])
def test_heat_is_tested_in_its_season(plan, office, start, months):
    found = plan(baseline=office.frozen, commodity="heat", expected_saving=0.1, start=start, block_days=7)
    test = found.options[2].switching
    assert test.start.month in months
    assert (test.start + dt.timedelta(weeks=test.weeks)).month in (3, 4, 5)
    assert test.washout_days > 0


def test_a_season_ends_when_the_plant_stops(office):
    heat = office.usage * office.usage.index.month.isin([11, 12, 1, 2, 3])
    plan = replace(office.frozen.plan, commodity="heat", zero_is_missing=False)
    season = History.read(heat, {"temperature": office.weather["temperature"]}, plan, None).season
    assert season.openings(dt.date(2022, 6, 1)) == [(dt.date(2022, 10, 31), 22)]


def test_a_short_history_has_no_baseline_but_plans_a_test(plan, office):
    short = office.fit(baseline=("2021-01-01", "2021-02-14"))
    found = plan(baseline=short, expected_saving=None, expected_per_year=20_000)
    assert obstacles(found) == ["no_baseline", None, "too_few_days"]
    assert {"plan_year_scaled", "plan_season_unseen"} <= {each.code for each in found.warnings}


def test_a_meter_that_often_misses_a_day_gets_no_verdict_from_daily_blocks(plan, office):
    found = plan(
        office.usage.where(np.arange(len(office.usage)) % 2 == 0), baseline=office.frozen, block_days=1
    )
    assert found.options[2].chance == 0


def test_a_summer_says_nothing_of_heating(plan, office):
    found = plan(office.usage["2021-06":"2021-08"], commodity="heat")
    assert (obstacles(found), found.recommended) == (["no_baseline", "too_few_days", "too_few_days"], None)


def test_bills_cannot_be_switched(plan, office):
    assert last_year_of(office.bills()) == ("2022-01-01", "2022-12-31")
    assert obstacles(plan(office.bills())) == [None, None, "bills"]


@pytest.mark.parametrize(
    ("loss", "obstacle"),
    [
        (NetworkLoss(100, lambda days: Estimate(0, 2.0 * days, 11)), None),
        (NetworkLoss(1, lambda days: Estimate(0, 2.0 * days, 11)), "loss_too_small"),
        (NetworkLoss(100, None), "loss_calculated"),
    ],
)
def test_losses_apply_where_they_are_measured(plan, office, loss, obstacle):
    found = plan(baseline=office.frozen, network_loss=loss, switchable=False)
    assert obstacles(found)[2:] == ["not_switchable", obstacle]
    assert found.recommended.design == ("before_after" if obstacle else "losses")


def test_sites_needed_are_the_fewest_that_will_do():
    def falls_short(sites):
        return combined_half_width([1 / sites] * sites, 0.2) * (0.12 + 0.08 * 0.9) > 0.1

    needed = sites_needed(0.1, 0.12, 0.08, 0.2)
    assert (falls_short(needed - 1), falls_short(needed)) == (True, False)
    assert [sites_needed(each, 0.12, 0.08, 0.2) for each in (0.3, 0.05, 0, -1, np.nan)] == [1, *[None] * 4]


def test_weeks_needed_never_raise(office, usual):
    def weeks(usage, fraction=0.03, weather=office.weather):
        return switched_weeks_needed(usage, weather, office.frozen.plan, fraction, None)

    assert weeks(office.usage) == usual.recommended.weeks
    thin = [office.bills(), office.usage[:0], office.usage[:1], office.usage[:9], office.usage["2023":]]
    assert {weeks(each) for each in (*thin, office.usage * 0, office.usage * np.nan)} == {None}
    assert {weeks(office.usage, each) for each in (-0.1, 0, 1e-4, 1)} == {None}
    assert weeks(office.usage, weather=office.weather[:0]) is None


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"expected_saving": 5}, "such as 0.05"),
        ({"expected_per_year": 5}, "either"),
        ({"expected_saving": None, "expected_per_year": 1e9}, "below the meter's use"),
        ({"start": "2021-06-01"}, "history lasts until 2021-12-31"),
        ({"block_days": 7, "washout_days": 7}, "leaves nothing"),
        ({"block_days": 14, "weeks": 8}, "takes 16 weeks"),
        ({"confidence": 0.8}, "another period or confidence"),
    ],
)
def test_bad_arguments_name_their_cause(plan, office, options, cause):
    with pytest.raises(InputError, match=cause):
        plan(baseline=office.frozen, **options)
