"""Properties of water, and the units that heat networks are metered in."""

from __future__ import annotations

from .screen import Values

SPECIFIC_HEAT_J_KG_K = 4186.8  # 1 kcal/(kg K), as the papers take it.
T_H_PER_KG_S = 3.6
MW_PER_T_H_K = SPECIFIC_HEAT_J_KG_K / T_H_PER_KG_S / 1e6
"""The heat that one tonne an hour carries for each kelvin."""
HOTTEST_WATER_C = 250.0  # A judgement: well above any network's supply.


# Smooth fits for liquid water from 5 to 150 °C, good to a few percent.
def density_kg_m3(temperature_c: Values) -> Values:
    """A parabola through the steam tables' 998.2, 983.2 and 958.4 at 20, 60 and 100 °C."""
    return 1002.025 - 0.13 * temperature_c - 0.0030625 * temperature_c**2


def conductivity_w_m_k(temperature_c: Values) -> Values:
    return 0.565 + 0.00188 * temperature_c - 7.5e-6 * temperature_c**2


def viscosity_pa_s(temperature_c: Values) -> Values:
    return 2.414e-5 * 10 ** (247.8 / (temperature_c + 133.15))


def prandtl(temperature_c: Values) -> Values:
    return SPECIFIC_HEAT_J_KG_K * viscosity_pa_s(temperature_c) / conductivity_w_m_k(temperature_c)
