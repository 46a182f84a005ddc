import pytest
from hypothesis import given
from hypothesis import strategies as st

from meterproof.features.errors import InputError
from meterproof.features.physics import switch_accumulators

VESSEL = {"mass_kg": 1000, "conductance_w_k": 4186.8, "start_c": 40, "surroundings_c": 80, "power_w": 41868}


def test_two_accumulators_over_one():
    result = switch_accumulators(accumulators=2, duration_s=[1000, 3000], **VESSEL)
    assert result.time_constant_s == pytest.approx([1000, 1000])
    assert result.limit_c == pytest.approx([90, 90])
    assert result.gain == pytest.approx([1.2449, 1.6351], abs=0.0001)


@given(st.integers(1, 20), st.floats(10, 10_000))
def test_more_accumulators_give_more_heat_and_less_swing_within_the_first_rate(count, duration):
    fewer, more = (
        switch_accumulators(accumulators=n, duration_s=duration, **VESSEL) for n in (count, count + 1)
    )
    assert fewer.heat_kwh < more.heat_kwh < 4186.8 * 50 * duration / 3.6e6
    assert more.swing_k < fewer.swing_k
    assert fewer.heat_kwh == pytest.approx(count * 1.163 * fewer.swing_k)


@pytest.mark.parametrize(
    "change", [{"accumulators": 0}, {"accumulators": 1.5}, {"mass_kg": -1}, {"start_c": 95}]
)
def test_impossible_number_is_named(change):
    with pytest.raises(InputError, match=next(iter(change))):
        switch_accumulators(**VESSEL | {"accumulators": 2, "duration_s": 100} | change)
