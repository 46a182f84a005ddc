"""Pipe segments, and the thermal resistance that their build implies."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, get_args

from ..errors import InputError
from .ground import DEPTH_M
from .screen import Screen, require_positive

Laying = Literal["buried", "channel", "overhead"]

# The constants below are typical planning values. A measured resistance or cooling is always better.
CONDUCTIVITY_W_M_K = {
    "polyurethane": 0.033,
    "polymer_mineral": 0.044,
    "mineral_wool": 0.05,
    "foam_concrete": 0.1,
}
CONDITION_FACTORS = {"good": 1.0, "aged": 1.4, "damaged": 2.0, "wet": 3.5}
"""How many times its rated conductivity the insulation has."""
_SOIL_W_M_K = 1.5
_OUTDOOR_FILM_W_M2_K = 26.0
_CHANNEL_FILM_W_M2_K = 8.0
_CLEARANCE_M = 0.15


@dataclass(frozen=True)
class Pipe:
    """One stretch of route: a supply pipe and a like return pipe.

    Parameters
    ----------
    name : str
        What results and errors call it.
    length_m : float
        The length of each of the two pipes, m.
    diameter_m : float
        The diameter without insulation, m.
    resistance_m_k_w : float
        The thermal resistance of one metre of one pipe, m K/W. `pipe_resistance` estimates it.
    laying : {"buried", "channel", "overhead"}, default "buried"
        An overhead pipe loses heat to the air, and the others to the ground.
    ends : tuple of two str, optional
        The nodes at its ends, in either order. A `Tree` needs them.

    Raises
    ------
    InputError
        If a size or the resistance is not above zero, or the laying is unknown.
    """

    name: str
    length_m: float
    diameter_m: float
    resistance_m_k_w: float
    laying: Laying = "buried"
    ends: tuple[str, str] | None = None

    def __post_init__(self) -> None:
        require_positive(
            length_m=self.length_m, diameter_m=self.diameter_m, resistance_m_k_w=self.resistance_m_k_w
        )
        _check_laying(self.laying)

    @property
    def conductance_w_k(self) -> float:
        """The loss of one pipe of the pair for each kelvin above its surroundings, W/K."""
        return self.length_m / self.resistance_m_k_w

    @property
    def volume_m3(self) -> float:
        """The water in one pipe of the pair, m³."""
        return math.pi / 4 * self.diameter_m**2 * self.length_m


def pipe_resistance(
    *,
    diameter_m: float,
    insulation_m: float,
    conductivity_w_m_k: float,
    laying: Laying,
    depth_m: float = DEPTH_M,
) -> float:
    """The thermal resistance of one metre of one pipe of a pair, from the water to the air or the far ground.

    Parameters
    ----------
    diameter_m : float
        The diameter d without insulation, m.
    insulation_m : float
        The insulation's thickness, m. Zero is a bare pipe.
    conductivity_w_m_k : float
        The insulation's conductivity k, W/(m K): about 0.033 for polyurethane, and 0.05 for mineral
        wool.
    laying : {"buried", "channel", "overhead"}
        In the soil, in a buried channel, or in the open air.
    depth_m : float, default 1.2
        The depth z of the axis, m. The default is a typical one.

    Returns
    -------
    float
        The resistance, m K/W, without fittings.

    Raises
    ------
    InputError
        If a size is impossible, the laying is unknown, or the depth does not cover the pipe.

    Notes
    -----
    With D the diameter over the insulation, the insulation has ln(D/d) / (2 pi k). Overhead pipe adds its air
    film. Buried pipe adds the soil, acosh(2z/D) / (2 pi k_soil), and the warming by its twin. Pipe in a
    channel adds its air film, and its half of the channel's film and soil; the channel is taken just large
    enough for the pair.

    Soil has 1.5 W/(m K), and air films have 26 W/(m² K) outdoors and 8 in a channel. These are typical
    planning values, not a standard's.

    Examples
    --------
    >>> round(pipe_resistance(diameter_m=0.273, insulation_m=0.06, conductivity_w_m_k=0.033,
    ...                       laying="buried"), 2)
    2.18
    """
    require_positive(diameter_m=diameter_m, conductivity_w_m_k=conductivity_w_m_k, depth_m=depth_m)
    Screen(insulation_m=insulation_m).not_negative("insulation_m")
    _check_laying(laying)
    outer = diameter_m + 2 * insulation_m
    insulation = math.log(outer / diameter_m) / (2 * math.pi * conductivity_w_m_k)
    if laying == "overhead":
        return insulation + _film(outer, _OUTDOOR_FILM_W_M2_K)
    if laying == "buried":
        twin = math.log(math.hypot(1, 2 * depth_m / (outer + _CLEARANCE_M))) / (2 * math.pi * _SOIL_W_M_K)
        return insulation + _soil(outer, depth_m) + twin
    width, height = 2 * outer + 3 * _CLEARANCE_M, outer + 2 * _CLEARANCE_M
    channel = 2 * width * height / (width + height)
    shared = _film(channel, _CHANNEL_FILM_W_M2_K) + _soil(channel, depth_m)
    return insulation + _film(outer, _CHANNEL_FILM_W_M2_K) + 2 * shared


def _film(diameter_m: float, coefficient_w_m2_k: float) -> float:
    return 1 / (math.pi * diameter_m * coefficient_w_m2_k)


def _soil(diameter_m: float, depth_m: float) -> float:
    if 2 * depth_m <= diameter_m:
        raise InputError(
            f"depth_m ({depth_m:g}) does not bury something {diameter_m:.3g} m across. "
            "Check the depth, and the unit of the diameter."
        )
    return math.acosh(2 * depth_m / diameter_m) / (2 * math.pi * _SOIL_W_M_K)


def _check_laying(laying: str) -> None:
    if laying not in get_args(Laying):
        raise InputError(f"laying must be one of {', '.join(get_args(Laying))}, not {laying!r}.")
