import json

import pandas as pd
import pytest

from meterproof.features.errors import InputError, InsufficientDataError
from meterproof.models.network import NetworkModel
from meterproof.pipelines.cli.forecast import _source_of_loss


def test_recovers_conductance_leak_and_transit(plant):
    model = plant(transit_t=150).calibrate()
    assert model.conductance_w_k == pytest.approx(5000, rel=0.01)
    assert model.leak_t_h == pytest.approx(2, rel=0.04)
    assert model.transit_t == pytest.approx(150, abs=15)


def test_sees_nothing_after_the_baseline(plant):
    changed = plant()
    changed.readings.loc["2023":] *= 0.7
    changed.weather.loc["2023":] += 15
    assert changed.calibrate() == plant().calibrate()


def test_features_are_causal_and_survive_storage(plant):
    site = plant()
    model = site.calibrate(ground_c=None)
    stored = NetworkModel.from_dict(json.loads(json.dumps(model.to_dict(), allow_nan=False)))
    whole = model.features(site.weather)
    assert list(whole) == ["network_insulation_kw", "network_leak_kw"]
    pd.testing.assert_frame_equal(stored.features(site.weather[:9010]), whole[:9010])
    pd.testing.assert_frame_equal(model.features(site.weather[-48:]), whole[-48:], rtol=0.03)
    intervals = site.weather.set_axis(pd.IntervalIndex.from_arrays(site.hours, site.hours.shift(1), "left"))
    assert (model.features(intervals).to_numpy() == whole.to_numpy()).all()


def test_faults_name_their_mend(plant):
    site = plant()
    readings = site.readings
    site.readings = readings.assign(supply_c=readings["far_supply_c"], far_supply_c=readings["supply_c"])
    with pytest.raises(InputError, match="not swapped"):
        site.calibrate()
    site.readings = readings.drop(columns="flow_t_h")
    with pytest.raises(InputError, match="lack flow_t_h"):
        site.calibrate()
    site.readings = readings.drop(columns="far_supply_c")
    with pytest.raises(InputError, match=r"far_supply_c .* or else insulation_mm"):
        site.calibrate()
    site.readings = readings.resample("2D").mean()
    with pytest.raises(InputError, match="daily or finer"):
        site.calibrate()
    for few in (readings["2022-12-20":], readings["2023":], readings.assign(flow_t_h=0.0)):
        site.readings = few
        with pytest.raises(InsufficientDataError, match="needs 28 days"):
            site.calibrate()


def test_a_plans_calculated_loss_is_marked_and_has_a_range(plant):
    site, effect = plant(leak_t_h=0.0), {"loss": -140.0}
    site.readings = site.readings.drop(columns="far_supply_c")
    model = site.analyse(conductance_w_k=5000).model
    assert _source_of_loss(model, effect).endswith("not measured: -245 to -100")
