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
    """The steady temperature of water at the end of one pipe.

    Parameters
    ----------
    inlet_c : float, array or Series
        The temperature t1 of the water that enters, °C.
    ambient_c : float, array or Series
        The temperature t0 around the pipe, °C: the air's overhead, or the ground's.
    flow_kg_s : float, array or Series
        The mass flow G, kg/s.
    length_m : float, array or Series
        The length l, one way, m.
    resistance_m_k_w : float, array or Series
        The thermal resistance R of one metre of one pipe, m K/W. `pipe_resistance` estimates it.

    Returns
    -------
    float, array or Series
        The outlet temperature, °C.

    Raises
    ------
    InputError
        If a single number is impossible: the flow, length or resistance is not above zero. In an
        array or Series, such a row is NaN instead.

    Notes
    -----
    With c the specific heat of water::

        t = t0 + (t1 - t0) exp(-l / (c R G))

    References
    ----------
    L. I. Zhmakin, N. M. Sharpar and E. O. Polutsygan (2022), "Improving the energy efficiency of the heat
    network", doi:10.37816/2713-0789-2022-2-3(5)-76-87.

    Examples
    --------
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
    """The share of the heat sent into a two-pipe line that reaches the consumer.

    Parameters
    ----------
    flow_kg_s : float, array or Series
        The mass flow G, kg/s.
    supply_c : float, array or Series
        The supply temperature t1 at the source, °C.
    return_c : float, array or Series
        The return temperature t2 at the source, °C.
    ambient_c : float, array or Series
        The temperature t0 around the pipe, °C: the air's overhead, or the ground's.
    length_m : float, array or Series
        The length l, one way, m.
    resistance_m_k_w : float, array or Series
        The thermal resistance R of one metre of one pipe, m K/W. `pipe_resistance` estimates it.
    fittings : float, array or Series, default 0.2
        The extra loss b at supports and valves, as a share of the pipe's. The default is the paper's.

    Returns
    -------
    float, array or Series
        The efficiency, between 0 and 1.

    Raises
    ------
    InputError
        If a single number is impossible: the temperatures do not fall from supply to return to
        ambient, or the flow is so low that the line loses all its heat. In an array or Series, such a
        row is NaN instead.

    Notes
    -----
    ::

        eta = 1 - (1 + b) (1 - cosh z + 2 sinh z (m - t0) / (t1 - t2))

    Here z = l / (c R G), c is the specific heat of water, and m is the mean of t1 and t2.

    References
    ----------
    L. I. Zhmakin, N. M. Sharpar and E. O. Polutsygan (2022), "Improving the energy efficiency of the heat
    network", doi:10.37816/2713-0789-2022-2-3(5)-76-87.

    Examples
    --------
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
    """The flow at which a two-pipe line has a given efficiency.

    Parameters
    ----------
    efficiency : float, array or Series
        The share eta of the heat sent that reaches the consumer, between 0 and 1.
    supply_c : float, array or Series
        The supply temperature t1 at the source, °C.
    return_c : float, array or Series
        The return temperature t2 at the source, °C.
    ambient_c : float, array or Series
        The temperature t0 around the pipe, °C: the air's overhead, or the ground's.
    length_m : float, array or Series
        The length l, one way, m.
    resistance_m_k_w : float, array or Series
        The thermal resistance R of one metre of one pipe, m K/W. `pipe_resistance` estimates it.
    fittings : float, array or Series, default 0.2
        The extra loss b at supports and valves, as a share of the pipe's. The default is the paper's.

    Returns
    -------
    float, array or Series
        The mass flow G, kg/s.

    Raises
    ------
    InputError
        If a single number is impossible: the temperatures do not fall from supply to return to
        ambient, or no flow gives this efficiency. In an array or Series, such a row is NaN instead.

    Notes
    -----
    This inverts `line_efficiency` to second order in z::

        G c R / l = sqrt((1 + b) / (2 (1 - eta))) d / (1 - sqrt(1 - d²))
        d = (t1 - t2) / (m - t0) sqrt((1 - eta) / (2 (1 + b)))

    Here z = l / (c R G), c is the specific heat of water, and m is the mean of t1 and t2.
    The paper's (28) misprints the first root as covering the whole expression.

    References
    ----------
    L. I. Zhmakin, N. M. Sharpar and E. O. Polutsygan (2022), "Improving the energy efficiency of the heat
    network", doi:10.37816/2713-0789-2022-2-3(5)-76-87.

    Examples
    --------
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
    """The efficiency of a two-pipe line whose flow is set to deliver a given heat.

    Parameters
    ----------
    delivered_w : float, array or Series
        The heat that reaches the consumer, W.
    supply_c : float, array or Series
        The supply temperature t1 at the source, °C.
    return_c : float, array or Series
        The return temperature t2 at the source, °C.
    ambient_c : float, array or Series
        The temperature t0 around the pipe, °C: the air's overhead, or the ground's.
    length_m : float, array or Series
        The length l, one way, m.
    resistance_m_k_w : float, array or Series
        The thermal resistance R of one metre of one pipe, m K/W. `pipe_resistance` estimates it.
    fittings : float, array or Series, default 0.2
        The extra loss b at supports and valves, as a share of the pipe's. The default is the paper's.

    Returns
    -------
    float, array or Series
        The efficiency, between 0 and 1.

    Raises
    ------
    InputError
        If a single number is impossible: the temperatures do not fall from supply to return to
        ambient, or no flow delivers so little. In an array or Series, such a row is NaN instead.

    Notes
    -----
    The load fixes L = eta / z. To second order, z is the smaller root of::

        (1 + b) z² / 2 - (2 (1 + b) (m - t0) / (t1 - t2) + L) z + 1 = 0

    Here z = l / (c R G), c is the specific heat of water, and m is the mean of t1 and t2.

    References
    ----------
    L. I. Zhmakin, N. M. Sharpar and E. O. Polutsygan (2022), "Improving the energy efficiency of the heat
    network", doi:10.37816/2713-0789-2022-2-3(5)-76-87.

    Examples
    --------
    >>> round(efficiency_for_load(delivered_w=4.88e6, supply_c=130, return_c=70, ambient_c=-30,
    ...                           length_m=1000, resistance_m_k_w=1), 3)
    0.94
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
    """A line's efficiency through the season, when the flow follows the load at fixed temperatures.

    Parameters
    ----------
    outdoor_c : float, array or Series
        The outdoor temperature t0, °C. It is also the pipes' ambient.
    design_efficiency : float
        The efficiency eta_d on the design day, between 0 and 1.
    design_outdoor_c : float
        The design outdoor temperature td, °C.
    supply_c, return_c : float
        The temperatures at the source, °C.
    room_c : float, default 18
        The consumers' room temperature tN, °C.
    hot_water_k : float, default 0
        The hot-water load dt, K: that load over the consumers' heat loss for each kelvin.
    fittings : float, default 0.2
        The extra loss at supports and valves, as a share of the pipe's. The default is the paper's.

    Returns
    -------
    float, array or Series
        The efficiency at each outdoor temperature.

    Raises
    ------
    InputError
        If a single number is impossible: a design condition, or weather in which the consumers need
        no heat. In an array or Series, such a row is NaN instead.

    Notes
    -----
    The line's size cancels out of the balance that is solved::

        (tN - t0 + dt) / (tN - td + dt) = eta G / (eta_d G_d)

    References
    ----------
    L. I. Zhmakin, N. M. Sharpar and E. O. Polutsygan (2022), "Improving the energy efficiency of the heat
    network", doi:10.37816/2713-0789-2022-2-3(5)-76-87.

    Examples
    --------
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
    """How much more heat arrives for each kelvin of cold, if the flow holds the efficiency constant.

    Parameters
    ----------
    efficiency : float, array or Series
        The share eta of the heat sent that reaches the consumer, between 0 and 1.
    supply_c : float, array or Series
        The supply temperature t1 at the source, °C.
    return_c : float, array or Series
        The return temperature t2 at the source, °C.
    ambient_c : float, array or Series
        The temperature t0 around the pipe, °C: the air's overhead, or the ground's.
    length_m : float, array or Series
        The length l, one way, m.
    resistance_m_k_w : float, array or Series
        The thermal resistance R of one metre of one pipe, m K/W. `pipe_resistance` estimates it.
    fittings : float, array or Series, default 0.2
        The extra loss b at supports and valves, as a share of the pipe's. The default is the paper's.

    Returns
    -------
    float, array or Series
        The slope, W/K.

    Raises
    ------
    InputError
        As `flow_for_efficiency` does.

    Notes
    -----
    It is the central difference of eta c G (t1 - t2) over one kelvin of t0. The paper calls consumers
    over-supplied where this exceeds their own heat loss for each kelvin, and under-supplied where it falls
    short.

    References
    ----------
    L. I. Zhmakin, N. M. Sharpar and E. O. Polutsygan (2022), "Improving the energy efficiency of the heat
    network", doi:10.37816/2713-0789-2022-2-3(5)-76-87.

    Examples
    --------
    >>> round(float(delivered_slope(efficiency=0.94, supply_c=130, return_c=70, ambient_c=-10,
    ...                             length_m=1000, resistance_m_k_w=1)), -2)
    37700.0
    """
    line = dict(locals())
    colder, warmer = (flow_for_efficiency(**line | {"ambient_c": np.add(ambient_c, k)}) for k in (-0.5, 0.5))
    return (colder - warmer) * efficiency * SPECIFIC_HEAT_J_KG_K * np.subtract(supply_c, return_c)


def pump_power(
    *, flow_kg_s: Values, design_flow_kg_s: float, head_m: float, pump_efficiency: float
) -> Values:
    """The electric power of a throttled centrifugal pump at fixed speed.

    Parameters
    ----------
    flow_kg_s : float, array or Series
        The mass flow G, kg/s.
    design_flow_kg_s : float
        The flow G_d at the pump's design point, kg/s.
    head_m : float
        The head at the design point, m of water.
    pump_efficiency : float
        The efficiency at the design point, between 0 and 1.

    Returns
    -------
    float, array or Series
        The power, W.

    Raises
    ------
    InputError
        If a single number is impossible: a flow or the head is not above zero, or the flow is over
        1.5 times the design flow. In an array or Series, such a row is NaN instead.

    Notes
    -----
    The paper gives the trend but no curve. These are typical parabolas in q = G / G_d: the head rises to
    1.25 of its design value at no flow, and the pump's efficiency is its design value times q (2 - q).

    Examples
    --------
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
