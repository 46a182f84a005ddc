import numpy as np
import pytest

from meterproof.models.savings import RateStep


def test_doubled_leak_is_dated_and_priced_within_three_days_despite_refills(plant):
    site = plant(leak_t_h=plant.step("2023-02-10", 2, 4))
    for day in ("2022-03-04", "2022-06-11", "2022-06-12", "2022-10-20", "2023-01-15"):
        site.readings.loc[day, "makeup_t_h"] += 8
    (alarm,) = site.analyse().alarms
    assert (alarm.kind, alarm.start, alarm.end) == ("leak", "2023-02-10", None)
    assert alarm.cost_per_day == pytest.approx(2 * 24 * 1.163 * 66 * 0.05, rel=0.15)
    site.readings = site.readings[:"2023-02-12"]
    assert [early.detected for early in site.analyse().alarms] == [alarm.detected]


def test_a_few_hours_of_refilling_on_several_days_running_are_no_leak(plant):
    site = plant()
    site.readings.loc[
        site.readings["2023-03-01":"2023-03-05"].between_time("9:00", "13:00").index, "makeup_t_h"
    ] += 12
    assert site.analyse().alarms == []


def test_leak_fed_by_a_pump_that_starts_and_stops(plant):
    site = plant(leak_t_h=plant.step("2023-06-01", 1, 3))
    site.readings["makeup_t_h"] *= 6 * (site.hours.hour % 6 == 0)
    (alarm,) = site.analyse().alarms
    assert (alarm.start, alarm.after) == ("2023-06-01", pytest.approx(3, rel=0.1))


def test_alarm_ends_with_the_repair(plant):
    (alarm,) = plant(leak_t_h=plant.step("2023-03-01", 2, plant.step("2023-03-15", 7, 2))).analyse().alarms
    assert (alarm.start, alarm.end) == ("2023-03-01", "2023-03-15")
    assert alarm.kwh == pytest.approx(14 * alarm.kwh_per_day)


def test_new_leak_after_a_repair_though_below_the_baseline(plant):
    leak = plant.step("2023-01-01", 4, plant.step("2023-09-01", 1, 3))
    assert [alarm.start for alarm in plant(leak_t_h=leak).analyse().alarms] == ["2023-09-01"]


def test_first_leak_of_a_tight_network(plant):
    assert [alarm.start for alarm in plant(leak_t_h=plant.step("2023-04-01", 0, 1)).analyse().alarms] == [
        "2023-04-01"
    ]


def test_leak_that_begins_in_a_gap(plant):
    site = plant(leak_t_h=plant.step("2023-03-03", 2, 6))
    site.readings.loc["2023-03-01":"2023-03-05"] = np.nan
    assert [(a.earliest_start, a.start) for a in site.analyse().alarms] == [("2023-03-01", "2023-03-06")]


def test_meter_stuck_at_zero_for_a_week_is_no_leak(plant):
    site = plant()
    site.readings.loc["2023-03-01":"2023-03-07", "makeup_t_h"] = 0
    assert site.analyse().alarms == []


def test_flooded_insulation(plant):
    (alarm,) = plant(pipe_w_k=plant.step("2023-04-20", 2500, 3250)).analyse().alarms
    assert (alarm.kind, alarm.start, alarm.gradual) == ("insulation", "2023-04-20", False)
    assert alarm.after / alarm.before == pytest.approx(1.3, abs=0.02)
    assert alarm.kwh_per_day == pytest.approx(1.5 * 65 * 24, rel=0.1)


def test_insulation_that_worsens_slowly(plant):
    creep = np.interp(np.arange(len(plant.hours)), [8760 + 2160, 17520], [2500, 3750])
    (alarm,) = plant(pipe_w_k=creep).analyse().alarms
    assert (alarm.kind, alarm.gradual) == ("insulation", True)
    assert "2023-04-01" <= alarm.start <= "2023-05-15"


def test_a_fixed_sensor_error_and_a_jump_in_flow_are_no_alarm(plant):
    site = plant()
    flow = plant.step("2023-10-01", 30.0, 90.0)
    site.readings = site.readings.assign(supply_c=90, flow_t_h=flow, far_supply_c=90 - 180 / flow - 0.8)
    assert site.analyse().alarms == []
    assert [alarm.kind for alarm in site.analyse(temperature_accuracy_k=0.1).alarms] == ["insulation"]


def test_rise_that_the_baseline_had_too_is_marked_seasonal(plant):
    summer = plant.hours.month.isin([5, 6, 7, 8, 9])
    alarms = plant(leak_t_h=np.where(summer, 1, 3) * plant.step("2023-12-01", 1, 3)).analyse().alarms
    assert {a.start: a.seasonal for a in alarms} == {
        "2022-10-01": False,
        "2023-10-01": True,
        "2023-12-01": False,
    }


def test_coarse_counter_that_reads_nothing_on_most_days(plant):
    site = plant()
    site.readings["makeup_t_h"] = 1.0 * (np.random.default_rng(0).random(len(site.hours)) < 0.02)
    assert site.analyse().alarms == []


def test_each_day_is_priced_at_its_own_price(plant):
    site = plant(leak_t_h=plant.step("2022-12-10", 2, 4))
    flat, stepped = (
        site.analyse({"price_per_kwh": price})
        for price in (
            1.0,
            [RateStep("2020-01-01", 1.0), RateStep("2023-02-01", 3.0), RateStep("2030-01-01", 9.0)],
        )
    )
    loss = flat.daily["loss_kwh"]
    assert stepped.periods["baseline"]["cost"] == pytest.approx(flat.periods["baseline"]["cost"])
    assert stepped.periods["reporting"]["cost"] == pytest.approx(
        loss["2023-01"].sum() + 3 * loss["2023-02":].sum()
    )
    assert stepped.alarms[0].cost_per_day == pytest.approx(3 * flat.alarms[0].cost_per_day)
    for ratio in (
        stepped.alarms[0].cost / flat.alarms[0].cost,
        stepped.repair["leak"]["money"] / flat.repair["leak"]["money"],
    ):
        assert 1.05 < ratio < 2.95
