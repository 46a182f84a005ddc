"""The losses that a network is allowed, as Bairashevsky and Borushko (2009) reckon them."""

from __future__ import annotations

from dataclasses import dataclass

from .losses import water_heat_mw
from .screen import Screen, Values

NORM_LEAK_SHARE = 0.0025
"""The leak that the norm allows each hour, as a share of the network's volume."""


@dataclass(frozen=True)
class Norm:
    """The losses that a network is allowed.

    Attributes
    ----------
    leak_t_h : float, array or Series
        The leak, t/h.
    leak_mw, insulation_mw : float, array or Series
        The heat lost by that leak, and through the insulation, MW.
    """

    leak_t_h: Values
    leak_mw: Values
    insulation_mw: Values

    @property
    def total_mw(self) -> Values:
        """Both losses together, MW."""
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
    """The losses that a norm allows: so much on each metre of pipe, and a leak in proportion to the volume.

    Parameters
    ----------
    length_m : float
        The length of the supply and return pipes together, m.
    volume_m3 : float
        The water in both pipes, m³. A cubic metre counts as a tonne.
    insulation_w_m : float, array or Series
        The allowed loss of one metre of one pipe, W/m.
    mean_supply_c : float, array or Series
        The supply pipe's mean temperature ts, °C.
    mean_return_c : float, array or Series
        The return pipe's mean temperature tr, °C.
    cold_water_c : float, array or Series
        The temperature tc of the water that replaces what leaks, °C.
    leak_share : float, default 0.0025
        The allowed leak each hour, as a share of the volume. The default is the paper's.

    Returns
    -------
    Norm
        The allowed leak in t/h, and the allowed losses in MW.

    Raises
    ------
    InputError
        If a single number is impossible: a size is not above zero, an allowance is negative, or the
        return is hotter than the supply. In an array or Series, such a row is NaN instead.

    References
    ----------
    B. A. Bairashevsky and N. P. Borushko (2009), "Теплопотери в сетях как результат утечек и охлаждения
    теплоносителя".

    Examples
    --------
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
