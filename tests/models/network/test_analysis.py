import datetime as dt
import json

import numpy as np
import pytest

from meterproof.features.errors import InputError
from meterproof.models.network import NetworkModel, analyse_network, extra_loss


def codes(result):
    return {notice.code: notice.count for notice in result.notices}


def test_unchanged_network_has_no_saving_no_alarm_and_a_balance_that_closes(plant):
    site = plant()
    result = site.analyse({"delivered_kwh": site.delivered_kwh}, norm_w_m=25)
    baseline = result.periods["baseline"]
    assert (result.alarms, result.notices, result.repair["total"]["verdict"]) == ([], [], "no_clear_change")
    assert baseline["norm_insulation_kwh"] == pytest.approx(250 * 8760)
    assert abs(baseline["balance"]["unexplained_kwh"]) < 0.002 * baseline["sent_kwh"]
    # Alignment by transit time keeps the day's coefficient steady while the supply temperature swings.
    assert result.daily["heat_transfer_w_m2_k"][1:].std() < 0.02 * 5000 / 8576.5
    assert len(json.loads(json.dumps(result.to_dict(), allow_nan=False))["daily"]["date"]) == 730


def test_range_of_two_kelvin_read_by_two_half_kelvin_sensors(plant):
    site = plant()
    site.readings = site.readings.assign(supply_c=90, far_supply_c=88)
    day = site.analyse(flow_accuracy=0).daily.iloc[5]
    assert day["insulation_low_kwh"] / day["insulation_kwh"] == pytest.approx(0.5, abs=0.01)
    assert day["insulation_high_kwh"] / day["insulation_kwh"] == pytest.approx(1.5, abs=0.01)


def test_repair_is_split_into_insulation_and_leaks(plant):
    repaired = plant(pipe_w_k=plant.step("2023", 2500, 1500), leak_t_h=plant.step("2023", 2, 0.5))
    result, untouched = repaired.analyse(), plant().analyse().periods["reporting"]
    for part, share in (("insulation", 0.4), ("leak", 0.75)):
        low, high = result.repair[part]["interval_kwh"]
        assert 0.85 * high < share * untouched[f"{part}_kwh"] < 1.15 * low
        assert low < share * untouched[f"{part}_kwh"] < high
        assert result.repair[part]["verdict"] == "saving"
    assert result.alarms == []


def test_a_lower_supply_temperature_counts_as_a_saving(plant):
    insulation = plant(supply_shift_k=plant.step("2023", 0, -10)).analyse().repair["insulation"]
    assert insulation["savings_kwh"] == pytest.approx(2.5 * 10 * 8760, rel=0.1)


def test_impossible_rows_are_counted(plant):
    site = plant()
    rows = site.readings
    rows.loc["2022-07-01":"2022-07-10", "flow_t_h"] = 0
    rows.loc["2022-03-01", "return_c"] = 150
    rows.loc[rows.index[[5, 6]], "makeup_t_h"] = 500
    rows.loc[rows.index[9], "far_supply_c"] = -9999
    rows.loc[rows.index[10], "flow_t_h"] = np.inf
    result = site.analyse()
    assert codes(result) == {
        "network_no_flow": 240,
        "network_return_above_supply": 24,
        "network_makeup_above_flow": 2,
        "network_impossible_value": 1,
        "network_days_missing": 1,
    }
    assert result.periods["baseline"]["days"] == 354
    assert not np.isinf(result.daily).any(axis=None)


def test_open_system_has_no_leak_unless_draw_off_is_metered(plant):
    site = plant()
    drawn = plant.step("2023-06", 3.0, 8.0)
    site.readings["makeup_t_h"] += drawn
    result = site.analyse(system="open")
    assert "network_open_system" in codes(result)
    assert (result.alarms, result.periods["reporting"]["leak_kwh"]) == ([], None)
    assert result.repair["leak"] == {"verdict": "not_verifiable", "reason": "leak_not_separable"}
    json.dumps(result.to_dict(), allow_nan=False)
    site.readings["draw_off_t_h"] = drawn
    result = site.analyse(system="open")
    assert (result.alarms, result.periods["reporting"]["leak_t_h"]) == ([], pytest.approx(2, rel=0.05))


def test_declared_water_and_the_meters_tolerance_are_no_leak(plant):
    site = plant(noise=0)
    site.readings.loc["2023-05-01":"2023-05-05", "makeup_t_h"] += 9
    assert [alarm.start for alarm in site.analyse().alarms] == ["2023-05-01"]
    result = site.analyse(draw_off_t_h=0.5, refills=tuple(dt.date(2023, 5, day) for day in range(1, 6)))
    assert (result.alarms, result.periods["reporting"]["leak_t_h"]) == ([], pytest.approx(1.5))
    assert plant(noise=0).analyse(makeup_tolerance_t_h=2.5).periods["baseline"]["leak_kwh"] == 0


def test_without_the_far_sensor_insulation_is_calculated_and_not_verified(plant):
    site = plant()
    measured = site.analyse().periods["baseline"]["insulation_kwh"]
    site.readings = site.readings.drop(columns="far_supply_c")
    result = site.analyse(conductance_w_k=5000)
    assert result.periods["baseline"]["insulation_kwh"] == pytest.approx(measured, rel=0.02)
    assert result.repair["insulation"]["reason"] == "insulation_not_measured"
    assert result.repair["parts_in_total"] == ["leak"]
    json.dumps(result.to_dict(), allow_nan=False)


@pytest.mark.parametrize("form", ["daily", "daily make-up", "far return", "newest first"])
def test_other_forms_of_readings_agree(plant, form):
    site = plant()
    hourly, rows = site.analyse().periods["baseline"], site.readings
    site.readings = {
        "daily": rows.resample("D").mean(),
        "daily make-up": rows.assign(makeup_t_h=rows["makeup_t_h"].resample("D").mean()),
        "far return": rows.assign(far_return_c=48.0),
        "newest first": rows[::-1],
    }[form]
    result = site.analyse()
    # Plain daily means lose the link between flow and temperature within the day.
    tolerance = 0.03 if form == "daily" else 0.01
    assert result.periods["baseline"]["loss_kwh"] == pytest.approx(hourly["loss_kwh"], rel=tolerance)
    assert (result.periods["baseline"]["days"], result.alarms) == (365, [])


def test_balance_from_monthly_bills_shows_unmetered_heat(plant):
    site = plant()
    bills = site.delivered_kwh.resample("MS").sum()
    bills["2023":] *= 0.8
    result = site.analyse({"delivered_kwh": bills})
    assert [period["balance"]["closes"] for period in result.periods.values()] == [True, False]
    unexplained = result.periods["reporting"]["balance"]["unexplained_kwh"]
    assert unexplained == pytest.approx(0.2 * site.delivered_kwh["2023"].sum(), rel=0.02)
    assert codes(result).keys() == {"network_bills_spread", "network_balance_open"}


def test_a_partly_metered_day_is_scaled_up_for_the_balance_and_counted(plant):
    site = plant()
    gappy = site.delivered_kwh.drop(site.hours[1000:1003])
    whole, result = (site.analyse({"delivered_kwh": each}) for each in (site.delivered_kwh, gappy))
    delivered = [each.periods["baseline"]["balance"]["delivered_kwh"] for each in (whole, result)]
    assert delivered[1] == pytest.approx(delivered[0], rel=2e-4)
    assert [codes(each).get("network_days_scaled") for each in (whole, result)] == [None, 1]


def test_reporting_period_that_overlaps_or_has_not_begun(plant):
    with pytest.raises(InputError, match="after the baseline ends"):
        plant().analyse({"reporting": ("2022-12-01", "2023-12-31")})
    result = plant().analyse({"reporting": ("2025-01-01", "2025-12-31")})
    assert (result.repair["total"]["reason"], result.periods["reporting"]["loss_kwh"]) == (
        "too_few_days",
        None,
    )
    json.dumps(result.to_dict(), allow_nan=False)


def test_winter_baseline_proves_nothing_about_summer(plant):
    site = plant()
    site.baseline = ("2022-01-01", "2022-02-15")
    result = site.analyse(ground_c=None)
    assert (result.repair["days"], codes(result)["network_season_not_in_baseline"]) == (76, 289)
    assert result.repair["total"]["verdict"] == "no_clear_change"


def test_far_sensor_fitted_after_the_baseline_is_not_compared_with_a_calculation(plant):
    site = plant()
    site.readings.loc[:"2022", "far_supply_c"] = np.nan
    result = site.analyse(conductance_w_k=9000)
    assert (result.periods["baseline"]["days"], result.repair["insulation"]["reason"]) == (
        365,
        "insulation_not_measured",
    )


def test_leak_is_counted_for_the_hours_that_the_pumps_run(plant):
    site = plant()
    always = site.analyse().periods["baseline"]["leak_kwh"]
    site.readings.loc[site.hours.hour < 6, ["flow_t_h", "makeup_t_h"]] = 0
    assert site.analyse().periods["baseline"]["leak_kwh"] == pytest.approx(0.75 * always, rel=0.02)


@pytest.mark.parametrize("column", ["absent", "blank", "zeros"])
def test_with_no_make_up_meter_the_leak_is_unknown_and_the_insulation_still_verified(plant, column):
    site = plant(pipe_w_k=plant.step("2023-01-01", 2500.0, 1500.0), leak_t_h=0.0)
    site.readings = site.readings.assign(makeup_t_h=0.0 if column == "zeros" else np.nan)
    site.readings = site.readings.drop(columns=["makeup_t_h"] if column == "absent" else [])
    result = site.analyse(norm_w_m=25)
    losses, repair = result.periods["reporting"], result.repair
    assert "network_leak_not_measured" in {notice.code for notice in result.notices}
    assert (losses["leak_kwh"], losses["leak_t_h"]) == (None, None)
    assert (losses["loss_kwh"], losses["norm_kwh"]) == (
        losses["insulation_kwh"],
        losses["norm_insulation_kwh"],
    )
    assert losses["sent_kwh"] > losses["loss_kwh"]
    assert repair["leak"] == {"verdict": "not_verifiable", "reason": "leak_not_measured"}
    assert repair["total"]["savings_kwh"] / repair["total"]["expected_kwh"] == pytest.approx(0.4, abs=0.01)


def test_a_make_up_meter_that_moves_after_a_baseline_of_zeros_raises_the_alarm(plant):
    result = plant(leak_t_h=plant.step("2023-06-01", 0.0, 2.0)).analyse()
    assert [(alarm.kind, alarm.start) for alarm in result.alarms] == [("leak", "2023-06-01")]


def test_a_make_up_meter_that_stops_is_pointed_out(plant):
    site = plant(leak_t_h=plant.step("2023-06-01", 2.0, 0.0))
    result = site.analyse()
    assert [each.first for each in result.notices if each.code == "losses_makeup_stopped"] == ["2023-06-01"]
    assert (result.repair["days"], result.repair["total"]["verdict"]) == (151, "no_clear_change")
    assert extra_loss(site.network(), result.model, site.readings, site.weather)["2023-06":].isna().all()


def test_a_make_up_meter_that_is_dead_for_the_whole_reporting_period_leaves_the_insulation(plant):
    pipes = plant.step("2023-01-01", 2500, 1500)
    dead, sound = (plant(pipe_w_k=pipes, leak_t_h=plant.step("2023-01-01", 2.0, t_h)) for t_h in (0.0, 2.0))
    repair = dead.analyse().repair
    assert (repair["leak"]["reason"], repair["parts_in_total"]) == ("leak_not_measured", ["insulation"])
    expected = sound.analyse().repair["insulation"]["savings_kwh"]
    assert repair["total"]["savings_kwh"] == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("fitted", ["2022-07-01", "2022-12-20", "2023-02-01"])
def test_a_make_up_meter_that_is_fitted_late_shows_no_new_loss(plant, fitted):
    site = plant()
    leak_kwh = site.analyse().periods["reporting"]["leak_kwh"]
    site.readings.loc[site.readings.index < fitted, "makeup_t_h"] = 0.0
    assert abs(extra_in_2023(site)) < 0.05 * leak_kwh
    result = site.analyse()
    assert result.repair["leak"]["verdict"] in ("not_verifiable", "no_clear_change")
    assert {"network_makeup_started", "losses_makeup_stopped"} & {each.code for each in result.notices}


def test_a_calculated_loss_has_a_range_unless_its_model_was_frozen_with_none(plant):
    site, network = plant(leak_t_h=0.0), plant.network(conductance_w_k=5000)
    site.readings = site.readings.drop(columns="far_supply_c")
    now = site.analyse(conductance_w_k=5000)
    losses = now.periods["baseline"]
    assert np.divide(losses["loss_range_kwh"], losses["loss_kwh"]) == pytest.approx([1 / 1.4, 1.75])
    stored = {
        key: each for key, each in now.model.to_dict().items() if key not in ("makeup_seen", "build_range")
    }
    then = analyse_network(
        network, NetworkModel.from_dict(stored), site.readings, site.weather, reporting=None
    )
    assert then.periods["baseline"]["loss_range_kwh"] == [None, None]
    assert then.periods["baseline"]["leak_kwh"] == 0


def extra_in_2023(site):
    return extra_loss(site.network(), site.calibrate(), site.readings, site.weather)["2023":].sum()


def test_the_extra_loss_is_what_a_leak_and_wet_insulation_add(plant):
    usual = plant().analyse().periods["reporting"]
    leaking = plant(leak_t_h=plant.step("2023-01-01", 2.0, 6.0))
    assert extra_in_2023(leaking) == pytest.approx(2 * usual["leak_kwh"], rel=0.03)
    wet = plant(pipe_w_k=plant.step("2023-01-01", 2500.0, 4000.0))
    added = wet.analyse().periods["reporting"]["loss_kwh"] - usual["loss_kwh"]
    assert extra_in_2023(wet) == pytest.approx(added, rel=0.03)


def test_a_cooler_return_does_not_enter_the_extra_loss(plant):
    site = plant(leak_t_h=plant.step("2023-01-01", 2.0, 6.0))
    before, loss = extra_in_2023(site), site.analyse().periods["reporting"]["loss_kwh"]
    site.readings["return_c"] -= plant.step("2023-01-01", 0.0, 10.0)
    assert site.analyse().periods["reporting"]["loss_kwh"] < 0.95 * loss
    assert extra_in_2023(site) == pytest.approx(before, rel=1e-9)


def test_a_loss_that_is_only_calculated_cannot_enter_a_baseline(plant):
    site, network = plant(), plant.network(conductance_w_k=5000)
    site.readings = site.readings.drop(columns=["far_supply_c", "makeup_t_h"])
    with pytest.raises(InputError, match="none of it is measured"):
        extra_loss(network, site.calibrate(conductance_w_k=5000), site.readings, site.weather)
