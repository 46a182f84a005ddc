"""The efficiency of a two-pipe line: the share of the heat sent that reaches the consumer.

L. I. Zhmakin, N. M. Sharpar and E. O. Polutsygan (2022), "Improving the energy efficiency of the heat
network", doi:10.37816/2713-0789-2022-2-3(5)-76-87. Throughout, `length_m` is one way, `resistance_m_k_w`
is that of a metre of one pipe, `fittings` is the extra loss at supports and valves as a share (the paper's
is 0.2), temperatures are at the source, and z = l / (c R G).
"""

from __future__ import annotations

import numpy as np

from .screen import Screen, Values, ratio
from .water import SPECIFIC_HEAT_J_KG_K

FITTINGS = 0.2  # The paper's.
_UNIT_LINE = {"length_m": 1.0, "resistance_m_k_w": 1.0}
_GRAVITY_M_S2 = 9.81
# A typical centrifugal pump's head with its valve shut, over its head at the design flow.
_SHUT_OFF_HEAD = 1.25


def outlet_temperature(
    *, inlet_c: Values, ambient_c: Values, flow_kg_s: Values, length_m: Values, resistance_m_k_w: Values
) -> Values:
    """The steady temperature (°C) at the end of one pipe: t0 + (t1 - t0) exp(-z).

    >>> round(outlet_temperature(inlet_c=100, ambient_c=0, flow_kg_s=0.1, length_m=200,
    ...                          resistance_m_k_w=5), 1)
    90.9
    """
    screen = Screen(**locals())
    screen.positive("flow_kg_s", "length_m", "resistance_m_k_w")
    inlet, ambient, flow = screen.clean("inlet_c", "ambient_c", "flow_kg_s")
    return screen.result(ambient + (inlet - ambient) * np.exp(-_unit_flow_kg_s(screen) / flow))


def line_efficiency(
    *,
    flow_kg_s: Values,
    supply_c: Values,
    return_c: Values,
    ambient_c: Values,
    length_m: Values,
    resistance_m_k_w: Values,
    fittings: Values = FITTINGS,
) -> Values:
    """1 - (1 + b) (1 - cosh z + 2 sinh z (m - t0) / (t1 - t2)), where m is the mean of t1 and t2.

    >>> round(line_efficiency(flow_kg_s=20.67, supply_c=130, return_c=70, ambient_c=-30, length_m=1000,
    ...                       resistance_m_k_w=1), 3)
    0.94
    """
    screen = _line(**locals())
    screen.positive("flow_kg_s")
    z = _unit_flow_kg_s(screen) / screen.clean("flow_kg_s")[0]
    supply, back, ambient = screen.clean("supply_c", "return_c", "ambient_c")
    too_slow = (
        "At flow_kg_s = {flow_kg_s} the line loses all its heat: the water cannot return at {return_c} °C."
    )
    screen.require((supply - ambient) * np.exp(-2 * z) > np.abs(back - ambient), "flow_too_low", too_slow)
    z = np.where(screen.valid, z, np.nan)
    efficiency = 1 - (1 + screen["fittings"]) * (1 - np.cosh(z) + 2 * np.sinh(z) * _exposure(screen))
    screen.require(efficiency > 0, "flow_too_low", too_slow)
    return screen.result(efficiency)


def flow_for_efficiency(
    *,
    efficiency: Values,
    supply_c: Values,
    return_c: Values,
    ambient_c: Values,
    length_m: Values,
    resistance_m_k_w: Values,
    fittings: Values = FITTINGS,
) -> Values:
    """The flow (kg/s) at which the line has this efficiency, to second order in z.

    G c R / l = sqrt((1 + b) / (2 (1 - eta))) d / (1 - sqrt(1 - d²)), with
    d = (t1 - t2) / (m - t0) sqrt((1 - eta) / (2 (1 + b))). The paper's (28) misprints the first root as
    covering the whole expression.

    >>> round(flow_for_efficiency(efficiency=0.94, supply_c=130, return_c=70, ambient_c=-30, length_m=1000,
    ...                           resistance_m_k_w=1), 2)
    20.67
    """
    screen = _line(**locals())
    _require_share(screen, "efficiency")
    lost, allowance = 1 - screen.clean("efficiency")[0], 1 + screen["fittings"]
    d = np.sqrt(lost / (2 * allowance)) / _exposure(screen)
    screen.require(d <= 1, "no_solution", "No flow gives an efficiency as low as {efficiency} here.")
    # The same as d / (1 - sqrt(1 - d²)), without its loss of digits at small d.
    root = (1 + np.sqrt(np.maximum(1 - d**2, 0))) / d
    return screen.result(_unit_flow_kg_s(screen) * np.sqrt(allowance / (2 * lost)) * root)


def efficiency_for_load(
    *,
    delivered_w: Values,
    supply_c: Values,
    return_c: Values,
    ambient_c: Values,
    length_m: Values,
    resistance_m_k_w: Values,
    fittings: Values = FITTINGS,
) -> Values:
    """The efficiency when the flow is set to deliver this heat, to second order in z.

    With L = eta / z, which the load fixes, (1 + b) z² / 2 - (2 (1 + b) (m - t0) / (t1 - t2) + L) z + 1 = 0.
    """
    screen = _line(**locals())
    screen.positive("delivered_w")
    delivered, supply, back = screen.clean("delivered_w", "supply_c", "return_c")
    load = delivered / (SPECIFIC_HEAT_J_KG_K * (supply - back) * _unit_flow_kg_s(screen))
    allowance = 1 + screen["fittings"]
    linear = 2 * allowance * _exposure(screen) + load
    discriminant = linear**2 - 2 * allowance
    screen.require(discriminant >= 0, "no_solution", "No flow delivers as little as {delivered_w} W here.")
    return screen.result(2 * load / (linear + np.sqrt(np.maximum(discriminant, 0))))


def seasonal_efficiency(
    *,
    outdoor_c: Values,
    design_efficiency: float,
    design_outdoor_c: float,
    supply_c: float,
    return_c: float,
    room_c: float = 18.0,
    hot_water_k: float = 0.0,
    fittings: float = FITTINGS,
) -> Values:
    """The efficiency through the season when the flow follows the load and the temperatures stay fixed.

    It solves (tN - t0 + dt) / (tN - td + dt) = eta G / (eta_d G_d). `hot_water_k`, dt, is the hot-water
    load over the consumers' heat loss for each kelvin. The line's size cancels out.

    >>> round(seasonal_efficiency(outdoor_c=0, design_efficiency=0.94, design_outdoor_c=-30, supply_c=130,
    ...                           return_c=70), 4)
    0.8845
    """
    screen = Screen(
        outdoor_c=outdoor_c, design_outdoor_c=design_outdoor_c, room_c=room_c, hot_water_k=hot_water_k
    )
    screen.not_negative("hot_water_k")
    screen.above("room_c", "design_outdoor_c", "no_load")
    load_k = room_c + hot_water_k - screen["outdoor_c"]
    screen.require(load_k > 0, "no_load", "At outdoor_c = {outdoor_c} the consumers need no heat.")
    line = {"supply_c": supply_c, "return_c": return_c, "fittings": fittings} | _UNIT_LINE
    design_flow = flow_for_efficiency(efficiency=design_efficiency, ambient_c=design_outdoor_c, **line)
    design_w = design_efficiency * SPECIFIC_HEAT_J_KG_K * design_flow * (supply_c - return_c)
    delivered_w = design_w * load_k / (room_c + hot_water_k - design_outdoor_c)
    return screen.result(efficiency_for_load(delivered_w=delivered_w, ambient_c=screen["outdoor_c"], **line))


def delivered_slope(
    *,
    efficiency: Values,
    supply_c: Values,
    return_c: Values,
    ambient_c: Values,
    length_m: Values,
    resistance_m_k_w: Values,
    fittings: Values = FITTINGS,
) -> Values:
    """How much more heat (W) arrives for each kelvin of cold, if the flow holds the efficiency constant.

    The paper calls consumers over-supplied where this exceeds their own heat loss for each kelvin, and
    under-supplied where it falls short.
    """
    line = dict(locals())
    colder, warmer = (flow_for_efficiency(**line | {"ambient_c": np.add(ambient_c, k)}) for k in (-0.5, 0.5))
    return (colder - warmer) * efficiency * SPECIFIC_HEAT_J_KG_K * np.subtract(supply_c, return_c)


def pump_power(
    *, flow_kg_s: Values, design_flow_kg_s: float, head_m: float, pump_efficiency: float
) -> Values:
    """The electricity (W) of a throttled centrifugal pump at fixed speed.

    The paper gives the trend but no curve. These are typical parabolas in q = G / G_d: the head rises to
    1.25 of its design value at no flow, and the pump's efficiency is its design value times q (2 - q).

    >>> round(pump_power(flow_kg_s=20, design_flow_kg_s=20, head_m=60, pump_efficiency=0.75))
    15696
    """
    screen = Screen(**locals())
    screen.positive("flow_kg_s", "design_flow_kg_s", "head_m")
    _require_share(screen, "pump_efficiency")
    q = screen["flow_kg_s"] / design_flow_kg_s
    screen.require(q <= 1.5, "beyond_pump", "flow_kg_s ({flow_kg_s}) is far beyond the pump's design flow.")
    head = head_m * (_SHUT_OFF_HEAD - (_SHUT_OFF_HEAD - 1) * q**2)
    return screen.result(ratio(_GRAVITY_M_S2 * head * design_flow_kg_s, pump_efficiency * (2 - q)))


def _line(**inputs: Values) -> Screen:
    screen = Screen(**inputs)
    screen.positive("length_m", "resistance_m_k_w")
    screen.not_negative("fittings")
    screen.above("supply_c", "return_c", "return_above_supply")
    screen.above("return_c", "ambient_c", "water_below_ambient")
    return screen


def _require_share(screen: Screen, name: str) -> None:
    holds = (screen[name] > 0) & (screen[name] < 1)
    screen.require(holds, "not_a_share", f"{name} must lie between 0 and 1, not {{{name}}}.")


def _unit_flow_kg_s(screen: Screen) -> Values:
    """l / (c R), the flow at which z is 1."""
    length, resistance = screen.clean("length_m", "resistance_m_k_w")
    return length / (SPECIFIC_HEAT_J_KG_K * resistance)


def _exposure(screen: Screen) -> Values:
    """(m - t0) / (t1 - t2)."""
    supply, back, ambient = screen.clean("supply_c", "return_c", "ambient_c")
    return ((supply + back) / 2 - ambient) / (supply - back)
