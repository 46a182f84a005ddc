"""Steady against pulsed flow in a substation's plate heat exchanger.

The correlations are those of a conference paper on replacing central substations with individual ones.
It borrows the pulsed one (Biryukov and Alekhina 2012, for 3.3 Hz) from other equipment and never tests it,
so every pulsed figure here is an unvalidated estimate. It gives no geometry and no laminar limit either:
those of `Plate` are typical values.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from . import water
from .screen import Screen, Values, require_positive

PULSE_HZ = 3.3  # That of the pulsed correlation.
MAX_PLATES = 1001  # A judgement, to end the search.
_STEEL_W_M_K = 16.0  # Typical of stainless steel.
_WALL_ITERATIONS = 4  # A judgement: the wall's temperature enters only to the power 0.25.


@dataclass(frozen=True, kw_only=True)
class Plate:
    """A heat exchanger's plate and its channel.

    The paper gives no geometry, so the defaults are typical values.

    Parameters
    ----------
    area_m2 : float
        The heat-transfer area of one plate, m², from 0.1 to 1.3.
    gap_m : float, default 0.0025
        The gap between two plates, m.
    width_m : float, optional
        The channel's width, m. By default, that of a plate three times as long as it is wide.
    thickness_m : float, default 0.0005
        The steel's thickness, m.
    fouling_m2_k_w : float, default 0.0001
        The fouling resistance of both sides together, m² K/W.
    laminar_below_re : float, default 50
        The Reynolds number under which the flow is laminar.

    Raises
    ------
    InputError
        If a size is impossible, or the area is outside the correlations' range.
    """

    area_m2: float
    gap_m: float = 0.0025
    width_m: float | None = None
    thickness_m: float = 0.0005
    fouling_m2_k_w: float = 0.0001
    laminar_below_re: float = 50.0

    def __post_init__(self) -> None:
        require_positive(area_m2=self.area_m2, gap_m=self.gap_m, thickness_m=self.thickness_m)
        Screen(fouling_m2_k_w=self.fouling_m2_k_w).not_negative("fouling_m2_k_w")
        if self.width_m is not None:
            require_positive(width_m=self.width_m)
        if not 0.1 <= self.area_m2 <= 1.3:
            raise InputError(f"area_m2 must be from 0.1 to 1.3 for these correlations, not {self.area_m2:g}.")

    @property
    def channel_m2(self) -> float:
        """The cross-section of one channel, m²."""
        return self.gap_m * (self.width_m or math.sqrt(self.area_m2 / 3))


@dataclass(frozen=True, kw_only=True)
class Duty:
    """The heat that an exchanger must pass, and the temperatures of its two streams in counterflow.

    Parameters
    ----------
    heat_kw : float
        The heat, kW.
    hot_in_c, hot_out_c : float
        The hot stream's inlet and outlet, °C. The inlet is at most 180.
    cold_in_c, cold_out_c : float
        The cold stream's inlet and outlet, °C.
    passes : int, default 1
        How many times each stream runs along the plates.

    Raises
    ------
    InputError
        If the heat is not above zero, the temperatures cross, or the water is not liquid.
    """

    heat_kw: float
    hot_in_c: float
    hot_out_c: float
    cold_in_c: float
    cold_out_c: float
    passes: int = 1

    def __post_init__(self) -> None:
        screen = Screen(**vars(self))
        screen.positive("heat_kw", "passes", "cold_in_c")
        screen.above("hot_in_c", "hot_out_c", "temperatures_cross")
        screen.above("cold_out_c", "cold_in_c", "temperatures_cross")
        screen.above("hot_in_c", "cold_out_c", "temperatures_cross")
        screen.above("hot_out_c", "cold_in_c", "temperatures_cross")
        screen.require(self.hot_in_c <= 180, "not_liquid", "hot_in_c must be at most 180, not {hot_in_c}.")

    @property
    def mean_difference_k(self) -> float:
        """The logarithmic mean temperature difference (LMTD), K."""
        hot_end, cold_end = self.hot_in_c - self.cold_out_c, self.hot_out_c - self.cold_in_c
        if math.isclose(hot_end, cold_end):
            return hot_end
        return (hot_end - cold_end) / math.log(hot_end / cold_end)


@dataclass(frozen=True)
class Rating:
    """What a pack of plates does with a duty's flows.

    Attributes
    ----------
    plates : int, array or Series
        The count of plates, with the two at the ends.
    coefficient_w_m2_k : float, array or Series
        The overall heat-transfer coefficient, W/(m² K).
    capacity_kw : float, array or Series
        The heat that the pack passes at the duty's temperatures, kW.
    velocity_m_s, reynolds : float, array or Series
        The hot side's velocity, m/s, and its Reynolds number.
    """

    plates: Values
    coefficient_w_m2_k: Values
    capacity_kw: Values
    velocity_m_s: Values
    reynolds: Values


def steady_nusselt(*, reynolds: Values, prandtl: Values, wall_prandtl: Values, plate: Plate) -> Values:
    """The Nusselt number of steady flow between plates.

    Parameters
    ----------
    reynolds : float, array or Series
        The Reynolds number Re, on twice the gap between plates.
    prandtl : float, array or Series
        The Prandtl number Pr at the stream's mean temperature.
    wall_prandtl : float, array or Series
        The Prandtl number at the wall's temperature.
    plate : Plate
        The plate and its channel.

    Returns
    -------
    float, array or Series
        The Nusselt number.

    Raises
    ------
    InputError
        If a single number is impossible: it is not above zero. In an array or Series, such a row is
        NaN instead.

    Notes
    -----
    ::

        Nu = a Re^n Pr^m (Pr / Pr_wall)^0.25

    In turbulent flow n is 0.73 and m is 0.43; in laminar flow both are 0.33. The factor a is that of the
    nearest tabled plate, of 0.2, 0.3, or 0.5 m² and up: 0.065, 0.1 and 0.135 if turbulent, and 0.46, 0.6
    and 0.6 if laminar.

    References
    ----------
    The conference paper "Повышение эффективности теплового узла посредством перехода на схему ИТП с
    использованием устройств интенсификации теплообмена".

    Examples
    --------
    >>> round(steady_nusselt(reynolds=5000, prandtl=3, wall_prandtl=3, plate=Plate(area_m2=0.3)), 1)
    80.4
    """
    screen = require_positive(reynolds=reynolds, prandtl=prandtl, wall_prandtl=wall_prandtl)
    re, pr, wall = screen.clean("reynolds", "prandtl", "wall_prandtl")
    turbulent, laminar = (
        (0.065, 0.46) if plate.area_m2 < 0.25 else (0.1 if plate.area_m2 < 0.4 else 0.135, 0.6)
    )
    plain = np.where(
        re < plate.laminar_below_re, laminar * (re * pr) ** 0.33, turbulent * re**0.73 * pr**0.43
    )
    return screen.result(plain * (pr / wall) ** 0.25)


def pulsed_nusselt(*, reynolds: Values, prandtl: Values, wall_prandtl: Values, strouhal: Values) -> Values:
    """The Nusselt number of pulsed flow between plates. It is an unvalidated estimate.

    Parameters
    ----------
    reynolds : float, array or Series
        The Reynolds number Re, on twice the gap between plates.
    prandtl : float, array or Series
        The Prandtl number Pr at the stream's mean temperature.
    wall_prandtl : float, array or Series
        The Prandtl number at the wall's temperature.
    strouhal : float, array or Series
        The Strouhal number Sh: the frequency times the hydraulic diameter, over the velocity.

    Returns
    -------
    float, array or Series
        The Nusselt number.

    Raises
    ------
    InputError
        If a single number is impossible: it is not above zero. In an array or Series, such a row is
        NaN instead.

    Notes
    -----
    ::

        Nu = 0.33 Re^0.6 Pr^0.36 (Pr / Pr_wall)^0.25 Sh^0.0971

    The paper borrows this correlation, for 3.3 Hz, from other equipment, and never tests it.

    References
    ----------
    The conference paper "Повышение эффективности теплового узла посредством перехода на схему ИТП с
    использованием устройств интенсификации теплообмена".

    Examples
    --------
    >>> round(pulsed_nusselt(reynolds=5000, prandtl=3, wall_prandtl=3, strouhal=0.1), 1)
    64.9
    """
    screen = require_positive(**locals())
    re, pr, wall, sh = screen.clean("reynolds", "prandtl", "wall_prandtl", "strouhal")
    return screen.result(0.33 * re**0.6 * pr**0.36 * (pr / wall) ** 0.25 * sh**0.0971)


def rate_exchanger(duty: Duty, plate: Plate, plates: Values, *, pulsed: bool = False) -> Rating:
    """The overall coefficient and the capacity of a pack of plates.

    Parameters
    ----------
    duty : Duty
        The heat and the temperatures, which fix both flows.
    plate : Plate
        The plate and its channel.
    plates : int, array or Series
        The count of plates. The two at the ends pass no heat.
    pulsed : bool, default False
        Whether the hot stream is pulsed at 3.3 Hz. Such a result is an unvalidated estimate.

    Returns
    -------
    Rating
        The coefficient in W/(m² K) and the capacity in kW, in the form of `plates`.

    Raises
    ------
    InputError
        If a single number is impossible: there are too few plates for the passes. In an array or
        Series, such a row is NaN instead.

    Notes
    -----
    The films come from `steady_nusselt` and `pulsed_nusselt`, with the wall temperatures found by iteration::

        1 / U = 1 / h_hot + thickness / k_steel + fouling + 1 / h_cold
        capacity = U (plates - 2) area LMTD

    Examples
    --------
    >>> duty = Duty(heat_kw=300, hot_in_c=110, hot_out_c=70, cold_in_c=60, cold_out_c=85)
    >>> round(rate_exchanger(duty, Plate(area_m2=0.3), 31).capacity_kw)
    305
    """
    screen = Screen(plates=plates)
    screen.require(
        screen["plates"] > 2 * duty.passes, "too_few", "plates ({plates}) are too few for the passes."
    )
    count = screen.clean("plates")[0]
    flow_area = plate.channel_m2 * (count - 1) / (2 * duty.passes)
    diameter = 2 * plate.gap_m
    means = ((duty.hot_in_c + duty.hot_out_c) / 2, (duty.cold_in_c + duty.cold_out_c) / 2)
    changes = (duty.hot_in_c - duty.hot_out_c, duty.cold_out_c - duty.cold_in_c)
    fluxes = [1000 * duty.heat_kw / (water.SPECIFIC_HEAT_J_KG_K * change) / flow_area for change in changes]
    reynolds = [
        flux * diameter / water.viscosity_pa_s(mean) for flux, mean in zip(fluxes, means, strict=True)
    ]
    velocity = fluxes[0] / water.density_kg_m3(means[0])

    def film(side: int, wall_c: Values) -> Values:
        bulk, wall = water.prandtl(means[side]), water.prandtl(wall_c)
        numbers = {"reynolds": reynolds[side], "prandtl": bulk, "wall_prandtl": wall}
        if pulsed and side == 0:
            nusselt = pulsed_nusselt(**numbers, strouhal=PULSE_HZ * diameter / velocity)
        else:
            nusselt = steady_nusselt(**numbers, plate=plate)
        return nusselt * water.conductivity_w_m_k(means[side]) / diameter

    walls = means
    for _ in range(_WALL_ITERATIONS):
        hot, cold = film(0, walls[0]), film(1, walls[1])
        overall = 1 / (1 / hot + plate.thickness_m / _STEEL_W_M_K + plate.fouling_m2_k_w + 1 / cold)
        heat_flux = overall * (means[0] - means[1])
        walls = (means[0] - heat_flux / hot, means[1] + heat_flux / cold)
    # The two end plates pass no heat.
    capacity_kw = overall * (count - 2) * plate.area_m2 * duty.mean_difference_k / 1000
    return Rating(plates, *map(screen.result, (overall, capacity_kw, velocity, reynolds[0])))


def size_exchanger(duty: Duty, plate: Plate, *, pulsed: bool = False) -> Rating:
    """The smallest pack that carries a duty, with as many hot as cold channels in each pass.

    Parameters
    ----------
    duty : Duty
        The heat and the temperatures, which fix both flows.
    plate : Plate
        The plate and its channel.
    pulsed : bool, default False
        Whether the hot stream is pulsed at 3.3 Hz. Such a result is an unvalidated estimate.

    Returns
    -------
    Rating
        That pack's count of plates, coefficient and capacity.

    Raises
    ------
    InputError
        If no pack of up to 1001 plates carries the duty.

    Examples
    --------
    >>> duty = Duty(heat_kw=300, hot_in_c=110, hot_out_c=70, cold_in_c=60, cold_out_c=85)
    >>> size_exchanger(duty, Plate(area_m2=0.3)).plates
    31
    """
    counts = np.arange(2 * duty.passes + 1, MAX_PLATES + 1, 2 * duty.passes)
    enough = counts[rate_exchanger(duty, plate, counts, pulsed=pulsed).capacity_kw >= duty.heat_kw]
    if not len(enough):
        raise InputError(
            f"No pack of up to {MAX_PLATES} plates of {plate.area_m2:g} m² carries {duty.heat_kw:g} kW. "
            "Use more passes or a larger plate."
        )
    return rate_exchanger(duty, plate, int(enough[0]), pulsed=pulsed)
