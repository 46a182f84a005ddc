import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from meterproof.features.errors import InputError
from meterproof.features.physics import Pipe, Tree, ground_temperature, pipe_resistance
from meterproof.features.physics.ground import Climate

WEATHER = {"supply_c": 100, "air_c": -10, "ground_c": 5}


def pipe(start, end, length=1000, resistance=1.0, laying="buried"):
    return Pipe(start + end, length, 0.1, resistance, laying, (start, end))


def test_temperatures_whichever_way_and_order_pipes_are_listed():
    for pipes in (
        [pipe("S", "A"), pipe("A", "B"), pipe("A", "C", laying="overhead")],
        [pipe("C", "A", laying="overhead"), pipe("B", "A"), pipe("A", "S")],
    ):
        supply = Tree(pipes, "S").solve({"B": 10, "C": 30}, **WEATHER).supply_c.iloc[0]
        assert supply.to_dict() == pytest.approx({"S": 100, "A": 97.980, "B": 90.319, "C": 94.929}, abs=0.001)


@given(
    st.lists(
        st.tuples(st.integers(0, 99), st.floats(10, 900), st.sampled_from([0, 2, 15])),
        min_size=1,
        max_size=25,
    )
)
def test_heat_sent_is_heat_delivered_plus_losses(links):
    pipes = [
        pipe(f"n{parent % (i + 1)}", f"n{i + 1}", length, 4) for i, (parent, length, _) in enumerate(links)
    ]
    draws = {f"n{i + 1}": flow for i, (*_, flow) in enumerate(links) if flow} | {"n1": 5}
    state = Tree(pipes, "n0").solve(draws, consumer_return_c=30, **WEATHER)
    delivered = sum(flow * (state.supply_c.at[0, node] - 30) for node, flow in draws.items())
    sent = sum(draws.values()) * (100 - state.source_return_c[0])
    lost = (state.supply_loss_mw + state.return_loss_mw).to_numpy().sum()
    assert 1.163e-3 * (sent - delivered) == pytest.approx(lost)


@pytest.mark.parametrize(
    ("extra", "source", "message"),
    [
        (pipe("C", "B"), "S", "loop: AB, AC, CB"),
        (pipe("B", "A"), "S", "loop: AB, BA"),
        (pipe("B", "B"), "S", "loop: BB"),
        (pipe("X", "Y"), "S", "not joined to the source 'S': XY"),
        (pipe("C", "D"), "Z", "source 'Z'"),
    ],
)
def test_what_is_no_tree_is_refused_by_name(extra, source, message):
    with pytest.raises(InputError, match=message):
        Tree([pipe("S", "A"), pipe("A", "B"), pipe("A", "C"), extra], source)


def test_rows_without_flow_or_with_impossible_flow():
    tree = Tree([pipe("S", "A"), pipe("A", "B")], "S")
    state = tree.solve(pd.DataFrame({"A": [5, 5, 5, 0], "B": [5, 0, -1, 0]}), **WEATHER)
    assert state.flagged == {"negative": 1}
    assert state.supply_c.notna().sum(axis=1).tolist() == [3, 2, 0, 1]
    assert state.supply_loss_mw.at[1, "AB"] == 0
    with pytest.raises(InputError, match="flow_t_h cannot be negative"):
        tree.solve({"B": -1}, **WEATHER)
    with pytest.raises(InputError, match="length_m must be above zero"):
        pipe("S", "A", length=-5)


def test_far_end_factor_turns_one_branchs_cooling_into_the_mean():
    tree, draws = Tree([pipe("S", "A"), pipe("A", "B"), pipe("A", "C")], "S"), {"B": 100, "C": 300}
    cooling = 100 - tree.solve(draws, **WEATHER).supply_c.iloc[0]
    assert tree.far_end_factor(draws, "B") == pytest.approx(0.6)
    assert 0.6 * cooling["B"] == pytest.approx((cooling["B"] + 3 * cooling["C"]) / 4, rel=0.005)


def test_measured_branch_in_pongau(shared_data):
    data = pd.read_csv(shared_data / "pongau" / "measured.csv")
    data.index = pd.to_datetime(data["seconds"], unit="s")
    mains = [pipe("1", "a", 20, 4.76), pipe("a", "b", 115, 4.76), pipe("b", "c", 20, 4.76)]
    services = [pipe("b", "4", 29, 5.07), pipe("c", "3", 38, 5.07), pipe("c", "2", 76, 5.07)]
    draws = pd.DataFrame({point: 3.6 * data[f"flow{point}_kg_s"] for point in "234"})
    draws["a"] = 3.6 * data["flow1_kg_s"] - draws.sum(axis=1)
    air = data["outdoor_k"] - 273.15
    tree = Tree(mains + services, "1")
    supply, notices = tree.solve_means(draws, supply_c=data["t1_k"] - 273.15, air_c=air, ground_c=air)
    errors = [(supply[point] + 273.15 - data[f"t{point}_k"].resample("D").mean()).mean() for point in "23"]
    assert errors == pytest.approx([1.5, 1.5], abs=0.1)
    assert (data["t1_k"] - data["t2_k"]).mean() == pytest.approx(9.2, abs=0.1)
    assert supply["4"].isna().all()
    assert [(notice.code, notice.values["node"], notice.count) for notice in notices] == [
        ("flow_not_steady", "4", 7)
    ]
    plain = tree.solve(
        draws.resample("D").mean(), supply_c=supply["1"], air_c=0, ground_c=air.resample("D").mean()
    )
    assert (plain.supply_c["4"] + 273.15 - data["t4_k"].resample("D").mean()).mean() == pytest.approx(
        21, abs=1
    )


def test_resistance_by_laying():
    build = {"diameter_m": 0.2, "insulation_m": 0.05, "conductivity_w_m_k": 0.05}
    found = [pipe_resistance(**build, laying=laying) for laying in ("overhead", "buried", "channel")]
    assert found == pytest.approx([1.331, 1.764, 1.912], abs=0.001)
    with pytest.raises(InputError, match="unit of the diameter"):
        pipe_resistance(**build | {"diameter_m": 200}, laying="buried")


def test_ground_wave_is_damped_and_late_whether_or_not_the_climate_foresaw_it():
    days = pd.date_range("2021-01-01", "2022-12-31", tz="UTC")
    air = pd.Series(8 - 10 * np.cos(2 * np.pi * (days.day_of_year - 15) / 365.25), days)
    for climate in (None, Climate(8.0)):
        ground = ground_temperature(air, depth_m=1.2, climate=climate)["2022"]
        assert ground.min() == pytest.approx(8 - 5.85, abs=0.1)
        assert ground.idxmin().day_of_year == pytest.approx(15 + 31, abs=1)
