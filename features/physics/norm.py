"""The losses that a network is allowed, as Bairashevsky and Borushko (2009) reckon them."""

from __future__ import annotations

from dataclasses import dataclass

from .losses import water_heat_mw
from .screen import Screen, Values

NORM_LEAK_SHARE = 0.0025
"""The leak that the norm allows each hour, as a share of the network's volume."""


@dataclass(frozen=True)
class Norm:
    """The losses that a network is allowed."""

    leak_t_h: Values
    leak_mw: Values
    insulation_mw: Values

    @property
    def total_mw(self) -> Values:
        return self.insulation_mw + self.leak_mw


def normative_losses(
    *,
    length_m: float,
    volume_m3: float,
    insulation_w_m: Values,
    mean_supply_c: Values,
    mean_return_c: Values,
    cold_water_c: Values,
    leak_share: float = NORM_LEAK_SHARE,
) -> Norm:
    """The norm: `insulation_w_m` on each metre of pipe, and a leak of `leak_share` of the volume an hour.

    >>> round(normative_losses(length_m=10_000, volume_m3=585.3, insulation_w_m=30.604, mean_supply_c=110,
    ...                        mean_return_c=55, cold_water_c=5).total_mw, 3)
    0.438
    """
    screen = Screen(**locals())
    screen.positive("length_m", "volume_m3")
    screen.not_negative("insulation_w_m", "leak_share")
    screen.above("mean_supply_c", "mean_return_c", "return_above_supply")
    leak = leak_share * volume_m3
    leak_mw = water_heat_mw(leak, *screen.clean("mean_supply_c", "mean_return_c", "cold_water_c"))
    return Norm(*map(screen.result, (leak, leak_mw, screen["insulation_w_m"] * length_m / 1e6)))
