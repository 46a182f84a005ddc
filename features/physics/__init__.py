"""Heat physics for networks, substations and buildings. `docs/methods/heat.md` gives the papers."""

from .ground import ground_temperature
from .losses import Losses, implied_cooling, losses_from_cooling, losses_from_source
from .norm import normative_losses
from .pipes import Pipe, pipe_resistance
from .tree import Tree

__all__ = [
    "Losses",
    "Pipe",
    "Tree",
    "ground_temperature",
    "implied_cooling",
    "losses_from_cooling",
    "losses_from_source",
    "normative_losses",
    "pipe_resistance",
]
