"""Switched tests on simulated meters with a known saving."""

import numpy as np
import pandas as pd
import pytest

from meterproof.data.climate import ZONE, simulate_climate
from meterproof.data.sites import heated_building
from meterproof.features.calendar import local_dates
from meterproof.features.errors import InputError
from meterproof.models import switching_schedule, verify_switched
from meterproof.models.savings import Adjustment, RateStep, portfolio_total
from meterproof.models.savings.switched.paired import PairedDays

START = "2025-10-06"
WEEKLY, DAILY = switching_schedule(START), switching_schedule(START, weeks=12, block_days=1)


def meter(schedule=WEEKLY, saving=0.05, seed=0):
    """A heated office that drifts by a fifth. Gives its use, its weather, and its use with no measure."""
    random, size = np.random.default_rng(seed), len(schedule)
    days = schedule.index.tz_localize(ZONE)
    weather = pd.DataFrame({"temperature": random.normal(4, 4, size).clip(max=14)}, days)
    plain = np.linspace(400, 560, size) + 30 * (15.5 - weather["temperature"]) - 90 * (days.day_of_week > 4)
    plain += random.normal(0, 12, size)
    return plain * np.where(schedule, 1 - saving, 1), weather, plain


def verify(usage=None, schedule=WEEKLY, **options):
    own, weather, _ = meter(schedule)
    return verify_switched(own if usage is None else usage, weather, schedule, **options)


def test_each_pair_has_one_block_in_each_state_and_the_draw_never_changes():
    assert (len(WEEKLY), WEEKLY.dtype, str(WEEKLY.index[0].date())) == (182, bool, START)
    blocks = WEEKLY.to_numpy().reshape(13, 2, 7)
    assert (blocks == blocks[:, :, :1]).all() and (blocks[:, 0] != blocks[:, 1]).all()
    assert "".join(str(int(each)) for each in blocks[:, 0, 0]) == "0001111111110"
    firsts = [switching_schedule(START, seed=seed).iloc[0] for seed in range(200)]
    assert 0.4 < np.mean(firsts) < 0.6


def test_the_commodity_gives_the_block_and_the_washout():
    daily = switching_schedule(START, weeks=12, commodity="electricity")
    assert daily.equals(DAILY)
    assert switching_schedule(START, commodity="heat").equals(switching_schedule(START, block_days=8))
    assert [verify(commodity=each).washout_days for each in ("heat", "cooling", "electricity")] == [4, 1, 0]


@pytest.mark.parametrize("schedule", [WEEKLY, DAILY, switching_schedule(START, weeks=13, block_days=3)])
def test_a_small_saving_is_proved_through_drift(schedule):
    usage, _, plain = meter(schedule)
    result = verify(schedule=schedule)
    assert (result.verdict, result.provisional, result.randomised) == ("verified", False, True)
    assert result.savings_fraction == pytest.approx(0.05, abs=0.01)
    assert result.savings == pytest.approx((plain - usage).sum(), rel=0.2)
    assert result.interval[0] < result.evidence.p90_savings < result.savings
    assert portfolio_total([result.summary])["interval"] == pytest.approx(result.interval)


def test_a_planted_share_moves_the_estimate_exactly_and_an_increase_is_called_one():
    none, more = (verify(meter(saving=each)[0]) for each in (0, -0.3))
    assert 1 - more.savings_fraction == pytest.approx(1.3 * (1 - none.savings_fraction))
    assert (none.verdict, more.verdict) == ("not_distinguishable", "use_increased")


def test_nine_intervals_in_ten_hold_the_truth():
    random, pair, held = np.random.default_rng(0), np.arange(84) // 2, []
    for _ in range(400):
        on, terms = random.integers(2, size=42)[pair] == np.arange(84) % 2, random.normal(size=(84, 10))
        use = 100 + 20 * np.sin(pair / 5) + 5 * terms[:, 0] + random.normal(0, 3, 84)
        low, high = PairedDays(use * (1 - 0.05 * on), on, pair, terms, np.arange(84)).estimate.interval(0.9)
        held.append(low < 0.05 < high)
    assert 0.86 < np.mean(held) < 0.94


@pytest.mark.parametrize("blank", [False, True])
def test_there_is_no_verdict_before_the_planned_end(blank):
    usage = meter(saving=0.3)[0]
    result = verify(usage.where(np.arange(182) < 140) if blank else usage[:140])
    assert (result.verdict, result.provisional) == ("data_insufficient", True)
    assert result.insufficient_because == ["switched_days_to_go"]
    assert result.savings_fraction == pytest.approx(0.3, abs=0.02)


@pytest.mark.parametrize("days", [0, 2, 20])
def test_a_test_that_has_hardly_begun_has_no_figure(days):
    result = verify(meter()[0][:days])
    assert (result.verdict, result.savings, result.savings_fraction) == ("data_insufficient", 0, None)


def test_a_schedule_that_was_cut_short_or_written_by_hand_is_not_randomised(codes):
    for schedule in (WEEKLY[:140], pd.Series(np.arange(182) // 2 % 2 == 0, WEEKLY.index)):
        result = verify(schedule=schedule)
        assert (result.verdict, result.randomised) == ("verified", False)
        assert "schedule_not_randomised" in codes(result)


def test_a_schedule_that_follows_the_weekend_proves_nothing():
    weekends = pd.Series(WEEKLY.index.day_of_week > 4, WEEKLY.index)
    result = verify(meter(saving=0)[0], weekends)
    assert result.insufficient_because == ["switched_independent"]


@pytest.mark.parametrize(("start", "acts_on"), [(START, [5, 6]), (START, range(5)), ("2025-10-03", [5, 6])])
def test_a_setback_of_some_weekdays_is_not_judged_by_the_days_that_the_washout_leaves(start, acts_on, codes):
    schedule = switching_schedule(start)
    _, weather, plain = meter(schedule)
    saved = 0.3 * plain * (schedule.to_numpy() & plain.index.day_of_week.isin(acts_on))
    result = verify_switched(plain - saved, weather, schedule, commodity="heat")
    assert result.savings == pytest.approx(saved.sum(), rel=0.15)
    assert "washout_same_weekdays" in codes(result)


def test_weeks_in_turn_do_not_take_a_trend_for_a_saving():
    in_turn = pd.Series(np.arange(182) // 7 % 2 == 0, WEEKLY.index)
    _, weather, plain = meter(in_turn)
    result = verify_switched(plain + np.linspace(0, 600, 182), weather, in_turn)
    assert (result.verdict, result.savings_fraction) == ("not_distinguishable", pytest.approx(0, abs=0.004))


def test_a_reading_that_spans_a_switch_is_not_compared(codes):
    def read_at_noon(schedule):
        usage = meter(schedule, saving=0.2)[0]
        return verify(((usage + usage.shift(-1).ffill()) / 2).shift(freq="12h"), schedule)

    weekly, daily = read_at_noon(WEEKLY), read_at_noon(DAILY)
    assert weekly.savings_fraction == pytest.approx(0.2, abs=0.012)
    assert daily.verdict == "data_insufficient" and "switched_days_mixed" in codes(daily)


def test_use_that_follows_the_cold_needs_a_washout_whatever_it_is_called(codes):
    _, weather, plain = meter()
    assert "washout_short" in codes(verify(plain - 400, commodity="district heating"))
    assert "washout_short" not in codes(verify(plain + 30 * weather["temperature"]))


def test_a_measure_that_stops_nearly_all_use_is_no_outage():
    result = verify(meter(DAILY, saving=0.95)[0], DAILY)
    assert (result.verdict, result.savings_fraction) == ("verified", pytest.approx(0.95, abs=0.01))


def test_the_washout_removes_the_heat_that_walls_give_back(codes):
    hours = pd.date_range("2025-09-15", "2026-04-07", freq="h", tz=ZONE)
    climate = simulate_climate(hours, np.random.default_rng(0))
    on, weather = WEEKLY.reindex(local_dates(hours), fill_value=False).to_numpy(), climate[["air_c"]]
    switched, always, never = (
        heated_building(climate, np.random.default_rng(0), state) for state in (on, on | True, on & False)
    )
    weather = weather.set_axis(["temperature"], axis=1)
    truth = 1 - always[START:].sum() / never[START:].sum()

    def bias(**options):
        slow, instant = (
            verify_switched(use, weather, WEEKLY, commodity="heat", **options)
            for use in (switched, always.where(on, never))
        )
        return (slow.savings_fraction - instant.savings_fraction) / truth, codes(slow)

    (default, _), (none, notices) = bias(), bias(washout_days=0)
    assert abs(default) < 0.1 and none > 0.5
    assert {"washout_short", "carry_over"} <= notices.keys()


def test_a_log_gives_compliance_and_changes_no_figure(codes):
    log = WEEKLY[:175] ^ np.isin(np.arange(175), range(14, 21))
    result = verify(switch_log=log)
    assert (result.compliance.followed_days, result.compliance.share) == (168, 0.96)
    assert result.compliance.departures[0] == codes(result)["schedule_not_followed"].first == "2025-10-20"
    assert codes(result)["switch_log_incomplete"].count == 7
    assert result.savings == verify().savings


def test_colder_rooms_are_warned_of(codes):
    indoor = pd.Series(np.where(WEEKLY, 20.0, 21.0), meter()[1].index)
    result = verify(indoor_temperature=indoor)
    assert codes(result)["colder_rooms"].values["drop_k"] == pytest.approx(1)
    assert result.indoor.savings == pytest.approx(30 * 91, rel=0.15)
    assert "colder_rooms" not in codes(verify(indoor_temperature=indoor * 0 + 21))


def test_a_winters_heat_saving_is_not_carried_into_the_summer():
    year = pd.date_range("2001-01-01", periods=365, tz=ZONE)
    typical = pd.DataFrame({"temperature": np.where(year.day_of_year <= 200, 4.0, 20.0)}, year)
    result = verify(
        meter()[2] - 40 * WEEKLY.to_numpy(), commodity="heat", typical_weather=typical, tariff=0.1
    )
    assert result.typical_year.outside_share == pytest.approx(165 / 365, abs=0.01)
    assert result.typical_year.savings == pytest.approx(200 * 40, rel=0.2)
    assert result.typical_year.money.savings == pytest.approx(0.1 * result.typical_year.savings)


def test_the_saving_is_shown_against_temperature():
    _, weather, plain = meter()
    curve = verify(plain - 10 * (15.5 - weather["temperature"]) * WEEKLY.to_numpy()).by_temperature
    assert curve.savings == pytest.approx(10 * (15.5 - np.array(curve.temperature_c)), abs=12)


def test_each_day_is_paid_at_its_own_price():
    result = verify(tariff=[RateStep(START, 0.1), RateStep("2026-01-01", 0.3)])
    saved = result.days["baseline"] - result.days["measured"]
    assert result.money.savings == pytest.approx(0.1 * saved[:"2025"].sum() + 0.3 * saved["2026":].sum())
    assert saved.count() == 91


def test_hours_that_are_unread_only_with_the_measure_on_are_no_saving(codes):
    plain = meter()[2]
    hours = pd.date_range(START, "2026-04-05 23:00", freq="h", tz=ZONE)
    usage, on = plain.reindex(hours, method="ffill") / 24, WEEKLY.reindex(local_dates(hours)).to_numpy()
    completed, lost = (verify(usage.mask(on & (hours.hour < last) & (hours.day > 9))) for last in (2, 5))
    assert [abs(each.savings_fraction) < 0.012 for each in (completed, lost)] == [True, True]
    assert "switched_days_completed" in codes(completed) and "switched_days_missing" in codes(lost)


def test_a_feed_that_dies_while_the_measure_is_on_is_not_verified():
    usage = meter(saving=0)[0].mask(WEEKLY.to_numpy() & (np.arange(182) // 14 % 3 == 0), 0.0)
    result = verify(usage, commodity="gas")
    assert (result.verdict, result.flagged.verdict_without) == ("data_insufficient", "not_distinguishable")
    dead = [Adjustment("Dead", each.first, each.last, exclude=True) for each in result.flagged.stretches]
    declared = verify(usage, commodity="gas", adjustments=dead)
    assert (declared.verdict, declared.flagged) == ("not_distinguishable", None)


def test_a_meter_that_exports_gets_an_amount_and_no_share():
    result = verify(meter()[2] - 900 - 40 * WEEKLY.to_numpy())
    assert (result.verdict, result.savings_fraction, result.fraction_interval) == ("verified", None, None)
    assert result.savings == pytest.approx(40 * 91, rel=0.15)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: switching_schedule(START, weeks=7), "8 weeks"),
        (lambda: switching_schedule(START, block_days=0), "block_days"),
        (lambda: verify(washout_days=7), "leaves nothing"),
        (lambda: verify(schedule=WEEKLY | True), "with it off"),
        (lambda: verify(schedule=WEEKLY[::7]), "each day"),
        (lambda: verify(switch_log=WEEKLY.map({True: "on", False: "off"})), "True or False"),
        (lambda: verify(switch_log=WEEKLY.reset_index(drop=True)), "local dates"),
        (lambda: verify(meter()[0].resample("MS").sum()), "bills"),
        (lambda: verify(adjustments=[Adjustment("Wing", START, fraction=0.1)]), "has none"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


@pytest.mark.parametrize(("name", "regression"), [("CONF-1", 0.186), ("LIB-3", 0.141), ("LAB-5", 0.043)])
def test_real_experiments_agree_with_a_plain_regression(shared_data, name, regression):
    days = pd.read_csv(shared_data / "switched" / f"{name}.csv", index_col="date", parse_dates=True)
    local = days.tz_localize("America/Los_Angeles")
    weather = ((local["temperature_f"] - 32) / 1.8).to_frame("temperature")
    result = verify_switched(local["cooling"], weather, days["on"], commodity="cooling", country="US")
    assert (result.verdict, result.savings_fraction) == ("verified", pytest.approx(regression, abs=0.02))
