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
    """`swing_k` is how far a portion warms in its turn. `gain` is the heat over one accumulator's."""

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
    """The heat that portions of `mass_kg` take up when `duration_s` is shared among the accumulators.

    A portion warms as t(s) = t_end - (t_end - t_start) e^(-s/T), with T = m c / (k F) and
    t_end = t0 + P / (k F). So n of them in turn take n m c (t_end - t_start) (1 - e^(-s/(nT))).
    `conductance_w_k` is k F, and `surroundings_c` is t0, the temperature on its other side.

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
