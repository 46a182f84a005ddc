import pytest

from meterproof.features.errors import InputError
from meterproof.features.physics import Duty, Plate, rate_exchanger, size_exchanger, steady_nusselt, water

TEMPERATURES = {"hot_in_c": 130, "hot_out_c": 75, "cold_in_c": 65, "cold_out_c": 90}


@pytest.mark.parametrize(
    ("area", "turbulent", "laminar"),
    [(0.2, 0.065, 0.46), (0.3, 0.1, 0.6), (0.5, 0.135, 0.6), (1.3, 0.135, 0.6)],
)
def test_steady_correlation(area, turbulent, laminar):
    nusselt = steady_nusselt(reynolds=[1000, 10], prandtl=4, wall_prandtl=2, plate=Plate(area_m2=area))
    assert nusselt == pytest.approx([334.30 * turbulent, 4.0174 * laminar], rel=0.001)


@pytest.mark.parametrize("heat_kw", [80, 300, 600])
def test_pulsing_helps_the_smallest_plate_most_as_in_the_paper(heat_kw):
    duty, gains = Duty(heat_kw=heat_kw, **TEMPERATURES), []
    for plate in (Plate(area_m2=area) for area in (0.2, 0.3, 0.5)):
        steady = size_exchanger(duty, plate)
        pulsed = rate_exchanger(duty, plate, steady.plates, pulsed=True)
        gains.append(pulsed.coefficient_w_m2_k / steady.coefficient_w_m2_k - 1)
    assert gains[0] > 0 > gains[1] > gains[2]


@pytest.mark.parametrize("pulsed", [False, True])
def test_pack_is_the_smallest_that_carries_the_duty(pulsed):
    duty, plate = Duty(heat_kw=300, passes=2, **TEMPERATURES), Plate(area_m2=0.3)
    pack = size_exchanger(duty, plate, pulsed=pulsed)
    assert pack.capacity_kw >= 300 > rate_exchanger(duty, plate, pack.plates - 4, pulsed=pulsed).capacity_kw
    assert duty.mean_difference_k == pytest.approx(21.64, abs=0.01)


@pytest.mark.parametrize(
    ("celsius", "prandtl", "density"), [(20, 7.0, 998), (60, 3.0, 983), (100, 1.75, 958)]
)
def test_water_properties(celsius, prandtl, density):
    assert water.prandtl(celsius) == pytest.approx(prandtl, rel=0.02)
    assert water.density_kg_m3(celsius) == pytest.approx(density, abs=2)


def test_impossible_duty():
    with pytest.raises(InputError, match=r"cold_out_c \(140\) must be below hot_in_c"):
        Duty(heat_kw=300, **TEMPERATURES | {"cold_out_c": 140})
    with pytest.raises(InputError, match="Use more passes"):
        size_exchanger(Duty(heat_kw=300, **TEMPERATURES | {"cold_out_c": 129}), Plate(area_m2=0.2))
