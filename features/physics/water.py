"""Constants of water, and the units that heat networks are metered in."""

from __future__ import annotations

SPECIFIC_HEAT_J_KG_K = 4186.8
# One tonne a cubic metre, as the leak norm is reckoned. Hot water is up to 5% lighter.
DENSITY_KG_M3 = 1000.0
T_H_PER_KG_S = 3.6
MW_PER_T_H_K = SPECIFIC_HEAT_J_KG_K / T_H_PER_KG_S / 1e6
"""The heat that one tonne an hour carries for each kelvin."""
HOTTEST_WATER_C = 250.0
