import pytest
from hypothesis import given
from hypothesis import strategies as st

from meterproof.features.errors import InputError
from meterproof.features.physics import (
    RiserDesign,
    crossflow_effectiveness,
    even_areas,
    riser_profile,
    whole_riser_heat,
)

DESIGN_W = 9 * 506


def test_design_flow():
    floors = riser_profile([1] * 9)
    assert floors["heat_w"].iloc[[0, -1]].tolist() == pytest.approx([564, 447], abs=1)
    assert floors["heat_w"].sum() == pytest.approx(DESIGN_W, rel=0.01)
    assert floors["floor"].tolist() == [9, 8, 7, 6, 5, 4, 3, 2, 1]
    assert whole_riser_heat() == pytest.approx(DESIGN_W)


def test_twice_the_flow():
    floors = riser_profile(flow_ratio=2)
    assert floors["heat_w"].iloc[[0, -1]].tolist() == pytest.approx([569, 506], abs=1)
    assert floors["room_c"].iloc[[0, -1]].round().tolist() == [23, 18]
    assert round(floors["heat_w"].sum() / DESIGN_W, 2) == 1.06


def test_larger_convectors_on_the_lowest_floors():
    floors = riser_profile([1] * 7 + [1.47] * 2).set_index("floor")
    assert floors.loc[[1, 2], "room_c"].round().between(21, 23).all()
    assert (floors.loc[[3, 4], "room_c"] < 18).all()
    assert round(floors["heat_w"].sum() / DESIGN_W, 2) == 1.04


def test_even_areas():
    assert even_areas()[::8] == pytest.approx([0.826, 1.255], abs=0.001)
    design = RiserDesign(emitter="radiator", heat_w=900, room_c=20)
    floors = riser_profile(even_areas(5, flow_ratio=1.5, design=design), flow_ratio=1.5, design=design)
    assert floors["room_c"].tolist() == pytest.approx([20] * 5)


@given(st.lists(st.floats(0.5, 2), min_size=3, max_size=16), st.floats(0.5, 3), st.floats(-30, 8))
def test_water_air_and_room_carry_the_same_heat(areas, flow_ratio, outdoor):
    floors = riser_profile(areas, flow_ratio=flow_ratio, outdoor_c=outdoor)
    heat, water = floors["heat_w"].tolist(), flow_ratio * len(areas) * 506 / 25
    assert sum(heat) == pytest.approx(water * (95 - floors["water_out_c"].iloc[-1]))
    assert (506 * (floors["room_c"] - outdoor) / 41).tolist() == pytest.approx(heat)
    by_air = floors["air_flow_kg_h"] / 3600 * 1005 * (floors["air_out_c"] - floors["room_c"])
    assert by_air.tolist() == pytest.approx(heat)
    assert (floors["air_out_c"] < floors["water_in_c"]).all()


def test_a_floor_at_the_emitters_rating_has_the_rated_air_rise():
    floor = riser_profile([1.0]).iloc[0]
    assert (floor["heat_w"], floor["air_out_c"] - floor["room_c"]) == pytest.approx((506, 30))


def test_many_crossflow_elements_approach_counterflow():
    assert crossflow_effectiveness(2, 1) == pytest.approx(0.5516, abs=0.0001)
    assert crossflow_effectiveness(2, 1, elements=200) == pytest.approx(2 / 3, abs=0.0001)


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ({"areas_ekm": [1, -1]}, "areas_ekm"),
        ({"areas_ekm": []}, "areas_ekm"),
        ({"flow_ratio": 0}, "flow_ratio"),
        ({"flow_ratio": 0.001}, "flow_ratio"),
        ({"supply_c": 10, "outdoor_c": 20}, "outdoor_c"),
    ],
)
def test_impossible_riser(arguments, name):
    with pytest.raises(InputError, match=name):
        riser_profile(**arguments)
