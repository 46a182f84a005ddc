import pytest

from meterproof.features.errors import InputError
from meterproof.features.units import find_unit, heating_value_kwh_m3, kwh_per


@pytest.mark.parametrize(
    ("unit", "kwh"),
    [("Wh", 0.001), ("GWh", 1e6), ("GJ", 277.7778), ("Гкал", 1163), ("therm", 29.30711), ("1000 kWh", 1000)],
)
def test_the_kwh_in_a_unit(unit, kwh):
    assert kwh_per(unit) == pytest.approx(kwh, rel=1e-6)


@pytest.mark.parametrize("unit", ["kW", "m3", "MBtu", "furlong", ""])
def test_only_a_clear_unit_of_energy_converts(unit):
    with pytest.raises(InputError):
        kwh_per(unit)


@pytest.mark.parametrize(
    ("heading", "name"),
    [
        ("Мощность, кВт", "kW"),
        ("кВт.ч", "kWh"),
        ("кВт/ч", "kWh"),
        ("flow_kg_s", "kg/s"),
        ("kWh per month", "kWh"),
        ("kBtu (thousand Btu)", "kBtu"),
        ("ccf (hundred cubic feet)", "ccf"),
        ("cGal (hundred gallons) (US)", "100 gal"),
        ("MCF (million cubic feet)", "MMcf"),
        ("Gas (Mcf)", "kcf"),
        ("Water (100 gallons)", "100 gal"),
        ("Water (1,000 gallons)", "1000 gal"),
        ("Thousands of gallons", "1000 gal"),
        ("Electricity (kWh '000)", "1000 kWh"),
        ("kWh (in thousands)", "1000 kWh"),
        ("кВт·ч, тыс.", "1000 kWh"),
        ("kWh x 1000", "1000 kWh"),
        ("kWh ×10", "10 kWh"),
        ("Gas, 10³ m³", "1000 m3"),
        ("Room 100 kWh", "kWh"),
        ("kWh 10", "kWh"),
        ("EUR/MWh", None),
        ("GHI (W/m^2)", None),
    ],
)
def test_the_unit_in_a_heading(heading, name):
    unit = find_unit(heading)
    assert (unit and unit.name) == name


def test_a_heating_value_needs_its_unit_unless_it_is_plainly_in_kwh():
    assert heating_value_kwh_m3("1 therm/ccf") == pytest.approx(10.3497, abs=1e-4)
    assert heating_value_kwh_m3(10.7) == 10.7
    with pytest.raises(InputError, match="with its unit"):
        heating_value_kwh_m3(38.5)


@pytest.mark.parametrize(
    ("heading", "name"),
    [
        ("Gas (K Wh)", "kWh"),
        ("gas_k_wh", "kWh"),
        ("Heat, M Wh", "MWh"),
        ("Heat (G J)", "GJ"),
        ("ConsumptionkWh", "kWh"),
        ("PeakkWh", "kWh"),
        ("PeakWh", "Wh"),
        ("Block G Wh", "Wh"),
    ],
)
def test_a_prefix_stays_with_its_unit(heading, name):
    assert find_unit(heading).name == name
