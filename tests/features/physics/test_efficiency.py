import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from meterproof.features import physics
from meterproof.features.errors import InputError

C = 4186.8
LINE = {"supply_c": 130, "return_c": 70, "length_m": 1000, "resistance_m_k_w": 2, "fittings": 0.2}
SEASON = {"design_efficiency": 0.94, "design_outdoor_c": -30, "supply_c": 130, "return_c": 70}


def test_flow_for_the_papers_target():
    flow = physics.flow_for_efficiency(efficiency=0.94, ambient_c=pd.Series([-30, -10, 10]), **LINE)
    reduced = flow * C * 2 / 1000
    assert reduced.tolist() == pytest.approx([86.55, 73.20, 59.84], abs=0.01)
    assert (reduced[0] - reduced[2]) / 40 == pytest.approx(2 / 3, abs=0.002)


def test_delivered_slope_is_the_papers():
    slope = physics.delivered_slope(efficiency=0.94, ambient_c=-10, **LINE)
    assert slope == pytest.approx(0.94 * 2 / 3 * 1000 / 2 * 60, rel=0.003)


def test_efficiency_over_the_season():
    curve = physics.seasonal_efficiency(outdoor_c=np.array([-30, -20, -10, 0, 10]), **SEASON)
    assert curve == pytest.approx([0.94, 0.9308, 0.9154, 0.8845, 0.7917], rel=0.001)


def test_hot_water_holds_the_efficiency_up_and_no_load_gives_no_answer():
    assert physics.seasonal_efficiency(outdoor_c=10, hot_water_k=8, **SEASON) > 0.85
    assert np.isnan(physics.seasonal_efficiency(outdoor_c=[0, 18, 25], **SEASON)).tolist() == [
        False,
        True,
        True,
    ]


@given(st.floats(0.8, 0.995), st.floats(-40, 15))
def test_flow_gives_the_efficiency_asked_for(efficiency, ambient):
    flow = physics.flow_for_efficiency(efficiency=efficiency, ambient_c=ambient, **LINE)
    assert physics.line_efficiency(flow_kg_s=flow, ambient_c=ambient, **LINE) == pytest.approx(
        efficiency, abs=2e-4
    )
    load = efficiency * C * flow * 60
    assert physics.efficiency_for_load(delivered_w=load, ambient_c=ambient, **LINE) == pytest.approx(
        efficiency
    )


@given(st.floats(1, 100), st.floats(-40, 15), st.floats(45, 70))
def test_efficiency_conserves_energy(flow, ambient, far_return):
    pipe = {"ambient_c": ambient, "flow_kg_s": flow, "length_m": 1000, "resistance_m_k_w": 2}
    far_supply, back = (physics.outlet_temperature(inlet_c=inlet, **pipe) for inlet in (130, far_return))
    efficiency = physics.line_efficiency(supply_c=130, return_c=back, fittings=0, **pipe)
    assert efficiency == pytest.approx((far_supply - far_return) / (130 - back))


def test_pumping_costs_more_for_each_tonne_as_the_flow_falls():
    flows = np.array([20.0, 10.0, 5.0])
    power = physics.pump_power(flow_kg_s=flows, design_flow_kg_s=20, head_m=60, pump_efficiency=0.75)
    assert power / flows == pytest.approx([784.8, 1242.6, 2214.3], abs=0.1)


@pytest.mark.parametrize(
    ("change", "name"),
    [
        ({"length_m": -1}, "length_m"),
        ({"efficiency": 1}, "efficiency"),
        ({"efficiency": 94}, "efficiency"),
        ({"return_c": 140}, "return_c"),
        ({"resistance_m_k_w": 0}, "resistance_m_k_w"),
    ],
)
def test_impossible_number_is_named_even_beside_a_series(change, name):
    with pytest.raises(InputError, match=name):
        physics.flow_for_efficiency(**LINE | {"efficiency": 0.94, "ambient_c": [0, 5]} | change)


def test_no_flow_or_a_trickle_is_never_an_infinity():
    efficiency = physics.line_efficiency(flow_kg_s=[10, 0, 1e-9, -1], ambient_c=0, **LINE)
    assert np.isnan(efficiency).tolist() == [False, True, True, True]
    with pytest.raises(InputError, match="flow_kg_s"):
        physics.line_efficiency(flow_kg_s=0.01, ambient_c=0, **LINE)
