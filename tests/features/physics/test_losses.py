"""Check values are those of Bairashevsky and Borushko's table, or were derived from their equations."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from meterproof.features.errors import InputError
from meterproof.features.physics import (
    explain_loss_change,
    implied_cooling,
    losses_from_cooling,
    losses_from_source,
    normative_losses,
)

NAMES = ("mean_supply_c", "mean_return_c", "flow_t_h", "leak_t_h", "ambient_c", "cold_water_c", "cooling_k")
FIRST = dict(zip(NAMES, (110, 55, 50, 5, 5, 5, 4), strict=True))
SECOND = dict(zip(NAMES, (90, 50, 40, 7, 5, 10, 2), strict=True))
BOTH = {name: np.array([FIRST[name], SECOND[name]]) for name in NAMES}
LIMITS = ((75, 150), (35, 60), (30, 500), (0, 8), (-20, 15), (1, 20), (0, 6))
regimes = st.fixed_dictionaries(
    {name: st.floats(*limits) for name, limits in zip(NAMES, LIMITS, strict=True)}
)
methods = st.sampled_from(["conserving", "published"])


def near(values, unit=0.001):
    return pytest.approx(values, abs=unit)


def test_published_method_reproduces_the_table():
    losses = losses_from_cooling(**BOTH, method="published")
    assert losses.supply_insulation_mw == near([0.241, 0.130])
    assert losses.return_insulation_mw == near([0.115, 0.069])
    assert losses.leak_mw == near([0.451, 0.488])
    assert losses.total_mw == near([0.807, 0.687])
    assert losses.return_cooling_k == near([1.866, 0.691])
    assert losses.heat_transfer_w_m2_k(8576.5) == near([0.536, 0.356])
    assert losses.sent_mw == near([3.683, 2.328])
    assert losses.share_lost == near([0.2191, 0.2951], 0.0001)


def test_default_method_conserves_energy():
    losses = losses_from_cooling(**BOTH)
    assert losses.total_mw == near([0.785, 0.625])
    assert losses.sent_mw == near([3.658, 2.255])
    assert losses.share_lost == near([0.2147, 0.2769], 0.0001)
    assert losses_from_cooling(**FIRST | {"cooling_k": 0}).insulation_mw == 0
    assert losses_from_cooling(**FIRST | {"cooling_k": 0}, method="published").insulation_mw > 0.02


def test_norm():
    temperatures = {name: BOTH[name] for name in ("mean_supply_c", "mean_return_c", "cold_water_c")}
    norm = normative_losses(length_m=10_000, volume_m3=585.3, insulation_w_m=[30.604, 26.560], **temperatures)
    assert norm.leak_t_h == near([1.463, 1.463])
    assert norm.leak_mw == near([0.132, 0.102])
    assert losses_from_cooling(**BOTH, method="published").total_mw / norm.total_mw - 1 == near(
        [0.843, 0.868]
    )


def test_change_by_factor():
    factors = explain_loss_change(FIRST, SECOND, method="published")
    alone = [-0.0311, -0.0260, -0.0687, 0.1854, 0, -0.0076, -0.1674]
    assert factors["one_at_a_time_mw"].tolist() == near(alone, 0.0001)
    assert factors["shapley_mw"].tolist() == near(
        [-0.0505, -0.0269, -0.0524, 0.1704, 0, -0.0086, -0.1521], 0.0001
    )
    assert factors["shapley_mw"].sum() == near(-0.1201, 0.0001)


def test_change_from_winter_to_summer_whose_supply_is_below_the_winter_return():
    winter, summer = FIRST | {"mean_return_c": 70}, SECOND | {"mean_supply_c": 65, "mean_return_c": 40}
    change = losses_from_cooling(**summer).total_mw - losses_from_cooling(**winter).total_mw
    assert explain_loss_change(winter, summer)["shapley_mw"].sum() == pytest.approx(change)


@given(regimes)
def test_heat_sent_is_heat_delivered_plus_losses(regime):
    losses = losses_from_cooling(**regime)
    far_supply = regime["mean_supply_c"] - regime["cooling_k"] / 2
    far_return = regime["mean_return_c"] + losses.return_cooling_k / 2
    delivered = 1.163e-3 * (regime["flow_t_h"] - regime["leak_t_h"] / 2) * (far_supply - far_return)
    assert losses.sent_mw == pytest.approx(delivered + losses.total_mw)


@given(regimes)
def test_zero_of_the_temperature_scale_does_not_matter(regime):
    shifted = {name: value + 20 * name.endswith("_c") for name, value in regime.items()}
    assert losses_from_cooling(**shifted).total_mw == near(losses_from_cooling(**regime).total_mw, 1e-9)


@given(regimes, methods)
def test_both_variants_the_source_readings_and_the_inverse_agree(regime, method):
    losses = losses_from_cooling(**regime, method=method)
    back = losses.return_cooling_k
    assert losses_from_cooling(**regime, return_cooling_k=back, method=method).total_mw == near(
        losses.total_mw, 1e-9
    )
    cooling = regime.pop("cooling_k")
    assert implied_cooling(reported_mw=losses.total_mw, method=method, **regime) == near(
        (cooling, back), 1e-9
    )
    supply, returned = regime.pop("mean_supply_c"), regime.pop("mean_return_c")
    read = {
        "supply_c": supply + cooling / 2,
        "far_supply_c": supply - cooling / 2,
        "return_c": returned - back / 2,
    }
    for far_return in (None, returned + back / 2):
        at_source = losses_from_source(**read, **regime, far_return_c=far_return, method=method)
        assert at_source.total_mw == near(losses.total_mw, 1e-9)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mean_return_c": 120}, r"mean_return_c \(120\) must be below mean_supply_c \(110\)"),
        ({"leak_t_h": 60}, r"leak_t_h \(60\) cannot exceed flow_t_h \(50\)"),
        ({"flow_t_h": 0}, "flow_t_h must be above zero"),
        ({"leak_t_h": -1}, "leak_t_h cannot be negative"),
        ({"ambient_c": 110}, "ambient_c"),
        ({"cooling_k": float("nan")}, "cooling_k must be a finite number"),
        ({"mean_supply_c": 383}, "must be in °C"),
        ({"flow_t_h": "much"}, "flow_t_h must be a number"),
        ({"method": "other"}, "method must be"),
        ({"flow_t_h": [50, 50], "leak_t_h": [1, 2, 3]}, "differ in length"),
    ],
)
def test_impossible_number_is_named(change, message):
    with pytest.raises(InputError, match=message):
        losses_from_cooling(**FIRST | change)


def test_impossible_rows_are_flagged_and_negative_cooling_is_kept():
    rows = pd.DataFrame([FIRST] * 6, index=list("abcdef"), dtype=float)
    rows.loc["b", "flow_t_h"], rows.loc["c", "leak_t_h"], rows.loc["d", "mean_return_c"] = 0, 60, 120
    rows.loc["e", "ambient_c"], rows.loc["f", "cooling_k"] = np.inf, -4
    losses = losses_from_cooling(**rows)
    assert losses.flagged == {"missing": 1, "no_flow": 1, "leak_above_flow": 1, "return_above_supply": 1}
    assert losses.insulation_mw.dropna().to_dict() == near({"a": 0.335, "f": -0.335})
    assert losses.share_lost.isna().sum() == 4
