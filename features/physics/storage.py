"""Drawing heat from several accumulators in turn.

F. I. Lukhtura and V. I. Tsyganov (2019), doi:10.20998/2413-4295.2019.02.05. The gain is faster transfer
and a smaller temperature swing in the vessel. It is not fuel saved. It assumes that each portion of
carrier starts cold, and that each accumulator is recharged before its next turn.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .screen import Screen, Values
from .water import SPECIFIC_HEAT_J_KG_K


@dataclass(frozen=True)
class Switching:
    """What drawing heat from several accumulators in turn gives.

    Attributes
    ----------
    heat_kwh : float, array or Series
        The heat taken up in the whole duration, kWh.
    swing_k : float, array or Series
        How far a portion warms in its turn, K.
    gain : float, array or Series
        The heat over that of one accumulator.
    time_constant_s : float, array or Series
        The time constant T of a portion's warming, s.
    limit_c : float, array or Series
        The temperature t_end that a portion tends to, °C.
    """

    heat_kwh: Values
    swing_k: Values
    gain: Values
    time_constant_s: Values
    limit_c: Values


def switch_accumulators(
    *,
    accumulators: Values,
    duration_s: Values,
    mass_kg: Values,
    conductance_w_k: Values,
    start_c: Values,
    surroundings_c: Values,
    power_w: Values = 0.0,
    specific_heat_j_kg_k: Values = SPECIFIC_HEAT_J_KG_K,
) -> Switching:
    """The heat that a carrier takes up when a duration is shared among several accumulators in turn.

    Parameters
    ----------
    accumulators : int, array or Series
        Their number n.
    duration_s : float, array or Series
        The whole time s, in seconds.
    mass_kg : float, array or Series
        The mass m of each portion of carrier, kg.
    conductance_w_k : float, array or Series
        The heat-transfer coefficient times its surface, k F, W/K.
    start_c : float, array or Series
        The temperature t_start at which each portion starts, °C.
    surroundings_c : float, array or Series
        The temperature t0 on the other side of that surface, °C.
    power_w : float, array or Series, default 0
        Heat P put straight into the carrier, W.
    specific_heat_j_kg_k : float, array or Series, default 4186.8
        The carrier's specific heat c, J/(kg K). The default is water's.

    Returns
    -------
    Switching
        The heat in kWh, the temperature swing, and the gain over one accumulator.

    Raises
    ------
    InputError
        If a single number is impossible: a size is not above zero, the count is not whole, or the
        carrier cannot warm. In an array or Series, such a row is NaN instead.

    Notes
    -----
    ::

        t(s) = t_end - (t_end - t_start) e^(-s/T),   T = m c / (k F),   t_end = t0 + P / (k F)
        heat = n m c (t_end - t_start) (1 - e^(-s/(nT)))

    The gain is faster transfer, not fuel saved. It assumes that each portion starts cold, and that each
    accumulator is recharged before its next turn.

    References
    ----------
    F. I. Lukhtura and V. I. Tsyganov (2019), doi:10.20998/2413-4295.2019.02.05.

    Examples
    --------
    >>> round(switch_accumulators(accumulators=2, duration_s=4186.8, mass_kg=1000, conductance_w_k=1000,
    ...                           start_c=40, surroundings_c=90).gain, 4)
    1.2449
    """
    screen = Screen(**locals())
    screen.positive("accumulators", "duration_s", "mass_kg", "conductance_w_k", "specific_heat_j_kg_k")
    screen.not_negative("power_w")
    whole = screen["accumulators"] % 1 == 0
    screen.require(whole, "not_whole", "accumulators must be a whole number, not {accumulators}.")
    count, duration, mass, conductance = screen.clean(
        "accumulators", "duration_s", "mass_kg", "conductance_w_k"
    )
    limit = screen["surroundings_c"] + screen["power_w"] / conductance
    cannot_warm = "start_c ({start_c}) is as warm as surroundings_c and power_w can make the carrier."
    screen.require(limit > screen["start_c"], "no_heat", cannot_warm)
    capacity = mass * screen["specific_heat_j_kg_k"]
    time_constant = capacity / conductance
    reached = -np.expm1(-duration / (count * time_constant))
    swing = (limit - screen["start_c"]) * reached
    gain = count * reached / -np.expm1(-duration / time_constant)
    heat_kwh = count * capacity * swing / 3.6e6
    return Switching(*map(screen.result, (heat_kwh, swing, gain, time_constant, limit)))
