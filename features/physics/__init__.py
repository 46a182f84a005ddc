"""Heat physics for networks, substations and buildings. `docs/methods/heat.md` gives the papers.

Given single numbers, a function refuses impossible input with an `InputError` that names the quantity.
Given arrays or Series, it answers NaN for each impossible row.
"""

from .attribution import explain_loss_change
from .efficiency import (
    delivered_slope,
    efficiency_for_load,
    flow_for_efficiency,
    line_efficiency,
    outlet_temperature,
    pump_power,
    seasonal_efficiency,
)
from .exchanger import Duty, Plate, pulsed_nusselt, rate_exchanger, size_exchanger, steady_nusselt
from .ground import ground_temperature
from .losses import Losses, implied_cooling, losses_from_cooling, losses_from_source
from .norm import normative_losses
from .pipes import Pipe, pipe_resistance
from .riser import RiserDesign, crossflow_effectiveness, even_areas, riser_profile, whole_riser_heat
from .storage import switch_accumulators
from .tree import Tree

__all__ = [
    "Duty",
    "Losses",
    "Pipe",
    "Plate",
    "RiserDesign",
    "Tree",
    "crossflow_effectiveness",
    "delivered_slope",
    "efficiency_for_load",
    "even_areas",
    "explain_loss_change",
    "flow_for_efficiency",
    "ground_temperature",
    "implied_cooling",
    "line_efficiency",
    "losses_from_cooling",
    "losses_from_source",
    "normative_losses",
    "outlet_temperature",
    "pipe_resistance",
    "pulsed_nusselt",
    "pump_power",
    "rate_exchanger",
    "riser_profile",
    "seasonal_efficiency",
    "size_exchanger",
    "steady_nusselt",
    "switch_accumulators",
    "whole_riser_heat",
]
