"""Settling a repair on the measured loss."""

import pytest

from meterproof.features.errors import InputError
from meterproof.models.network.settlement import settle_losses
from meterproof.models.savings import Adjustment, Measure


def settle(result, **terms):
    plain = {"tariff": 0.05, "emission_factor": None, "measures": [], "adjustments": []}
    return settle_losses(result, **plain | terms)


def test_the_verdict_and_the_money_are_those_of_the_loss(plant):
    result = plant(pipe_w_k=plant.step("2023-01-01", 2500, 1500)).analyse()
    repair, settled = result.repair["total"], settle(result, measures=[Measure("Pipes", 1e6, 1e5)])
    assert (settled.verdict, settled.provisional, settled.days) == ("verified", False, 365)
    assert list(settled.interval) == pytest.approx(repair["interval_kwh"])
    assert settled.money.savings == pytest.approx(repair["money"])
    assert settled.measures[0].payback_years == pytest.approx(1e5 / repair["money"])
    assert "losses_interval_simulated" in [each.code for each in settled.warnings]

    shorter = settle(result, adjustments=[Adjustment("Works", "2023-03-01", "2023-03-31", exclude=True)])
    assert (shorter.days, len(shorter.months)) == (334, 11)
    assert shorter.savings == pytest.approx(settled.savings - settled.months[2].savings)
    assert shorter.adjustments[0].effect == pytest.approx(-settled.months[2].savings)


@pytest.mark.parametrize(("until", "days"), [("2022-12-31", 0), ("2023-01-03", 0), ("2023-01-20", 20)])
def test_a_few_days_give_no_verdict(plant, until, days):
    repaired = plant(pipe_w_k=plant.step("2023-01-01", 2500, 1500))
    repaired.readings = repaired.readings[:until]
    settled = settle(repaired.analyse(), measures=[Measure("Pipes", 1e6)])
    assert (settled.verdict, settled.provisional, settled.days) == ("data_insufficient", True, days)


def test_a_calculated_loss_is_refused(plant):
    unmetered = plant()
    unmetered.readings = unmetered.readings.drop(columns="far_supply_c")
    with pytest.raises(InputError, match="is calculated"):
        settle(unmetered.analyse(conductance_w_k=5000))


@pytest.mark.parametrize(
    ("column", "value", "code"),
    [("makeup_t_h", 0.0, "losses_makeup_stopped"), ("far_supply_c", 61.0, "network_sensor_stuck")],
)
def test_a_dead_sensor_earns_no_saving(plant, column, value, code):
    repaired = plant(pipe_w_k=plant.step("2023-01-01", 2500, 1500))
    whole = settle(repaired.analyse())
    repaired.readings.loc["2023-10-01":, column] = value
    result = repaired.analyse()
    settled = settle(result)
    assert settled.days == 273
    assert settled.savings == pytest.approx(sum(each.savings for each in whole.months[:9]))
    assert code in [each.code for each in (*settled.warnings, *result.notices)]
