"""A one-pipe heating riser fed from the top, floor by floor.

A. N. Ganzha, E. G. Bratuta and N. A. Marchenko, "Уточненная методика определения тепловой
производительности системы отопления с учетом неравномерности распределения параметров". An emitter's size
is in equivalent square metres (EKM): one gives 506 W with its water 64.5 K above the room.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from ..errors import InputError
from .screen import Screen, require_positive

# The paper's rating and exponents.
EKM_W, EKM_EXCESS_K = 506.0, 64.5
_EXPONENTS = {"convector": 0.2, "radiator": 0.25}
_AIR_J_KG_K = 1005.0
_COLUMNS = "floor", "area_ekm", "heat_w", "room_c", "water_in_c", "water_out_c", "air_flow_kg_h", "air_out_c"


@dataclass(frozen=True, kw_only=True)
class RiserDesign:
    """The design conditions of a one-pipe heating riser that is fed from the top.

    The defaults are the paper's building in Kharkiv, but for the last two, which are assumptions.

    Parameters
    ----------
    heat_w : float, default 506
        Each room's design load, W.
    room_c, outdoor_c : float, default 18 and -23
        The design temperatures of the rooms and outdoors, °C.
    supply_c, return_c : float, default 95 and 70
        The design temperatures of the water at the top and the bottom, °C.
    emitter : {"convector", "radiator"}, default "convector"
        It sets the exponent n of the emitter's law: 0.2 or 0.25.
    air_rise_k : float, default 30
        How much an emitter warms its air at its rating, K, at most 50. It is an assumption, on which
        heat and room temperature do not depend.
    elements : int, default 2
        How many times the water crosses that air.

    Raises
    ------
    InputError
        If a figure is out of range, or the temperatures do not fall from supply to return to room to
        outdoors.

    References
    ----------
    A. N. Ganzha, E. G. Bratuta and N. A. Marchenko, "Уточненная методика определения тепловой
    производительности системы отопления с учетом неравномерности распределения параметров".
    """

    heat_w: float = EKM_W
    room_c: float = 18.0
    outdoor_c: float = -23.0
    supply_c: float = 95.0
    return_c: float = 70.0
    emitter: Literal["convector", "radiator"] = "convector"
    air_rise_k: float = 30.0
    elements: int = 2

    def __post_init__(self) -> None:
        require_positive(heat_w=self.heat_w, air_rise_k=self.air_rise_k, elements=self.elements)
        screen = Screen(
            supply_c=self.supply_c, return_c=self.return_c, room_c=self.room_c, outdoor_c=self.outdoor_c
        )
        screen.above("supply_c", "return_c", "return_above_supply")
        screen.above("return_c", "room_c", "water_below_ambient")
        screen.above("room_c", "outdoor_c", "no_load")
        if self.emitter not in _EXPONENTS:
            raise InputError(f"emitter must be convector or radiator, not {self.emitter!r}.")
        if self.air_rise_k > 50:
            raise InputError(f"air_rise_k must be at most 50, not {self.air_rise_k:g}.")

    @property
    def room_w_k(self) -> float:
        """A room's heat loss for each kelvin above outdoors, W/K."""
        return self.heat_w / (self.room_c - self.outdoor_c)

    def water_w_k(self, floors: int) -> float:
        """The heat capacity rate c G of the design flow.

        Parameters
        ----------
        floors : int
            The count of floors.

        Returns
        -------
        float
            The capacity rate, W/K.
        """
        return floors * self.heat_w / (self.supply_c - self.return_c)

    def emitted_w(self, area_ekm: float, excess_k: float) -> float:
        """An emitter's heat: 506 area (excess / 64.5)^(1 + n).

        Parameters
        ----------
        area_ekm : float
            Its size, in equivalent square metres.
        excess_k : float
            Its mean water temperature less the room's, K.

        Returns
        -------
        float
            The heat, W. It is zero if the water is no warmer than the room.
        """
        return float(EKM_W * area_ekm * (max(excess_k, 0.0) / EKM_EXCESS_K) ** (1 + _EXPONENTS[self.emitter]))


PAPER = RiserDesign()


def riser_profile(
    areas_ekm: Sequence[float] = (1.0,) * 9,
    *,
    flow_ratio: float = 1.0,
    supply_c: float | None = None,
    outdoor_c: float | None = None,
    design: RiserDesign = PAPER,
) -> pd.DataFrame:
    """The heat and the temperatures on each floor of a one-pipe riser.

    Parameters
    ----------
    areas_ekm : sequence of float, default nine floors of 1
        Each floor's emitter, top floor first, in equivalent square metres (EKM). One EKM gives 506 W
        with its water 64.5 K above the room.
    flow_ratio : float, default 1
        The flow over the design flow.
    supply_c : float, optional
        The water's temperature at the top, after any mixing, °C. By default, the design's.
    outdoor_c : float, optional
        The outdoor temperature, °C. By default, the design's.
    design : RiserDesign, optional
        The design conditions. By default, those of the paper's building.

    Returns
    -------
    DataFrame
        A row for each floor, top floor first: `floor`, `area_ekm`, `heat_w`, `room_c`, `water_in_c`,
        `water_out_c`, and, from the cross-flow model of the emitter, `air_flow_kg_h` and `air_out_c`.

    Raises
    ------
    InputError
        If an area or the flow is not above zero, or the flow is so low that a floor uses up the
        water's heat.

    Notes
    -----
    On each floor the emitter, the water and the room balance, with dT from the mean water to the room::

        Q = 506 area (dT / 64.5)^(1 + n)
        Q = c G (t_in - t_out)
        Q / Q_design = (t_room - t_outdoor) / (t_room,design - t_outdoor,design)

    References
    ----------
    A. N. Ganzha, E. G. Bratuta and N. A. Marchenko, "Уточненная методика определения тепловой
    производительности системы отопления с учетом неравномерности распределения параметров".

    Examples
    --------
    >>> riser_profile()["heat_w"].round().iloc[[0, -1]].tolist()
    [565.0, 447.0]
    """
    areas, water, inlet, outdoor = _regime(areas_ekm, flow_ratio, supply_c, outdoor_c, design)
    surface_factor = _surface_factor(design, design.water_w_k(len(areas)))
    rows = []
    for floor, area in zip(range(len(areas), 0, -1), areas, strict=True):
        heat = _balanced_heat_w(design, area, water, inlet - outdoor)
        room, outlet = outdoor + heat / design.room_w_k, inlet - heat / water
        if outlet <= room:
            raise InputError(
                f"flow_ratio ({flow_ratio:g}) is too low: floor {floor} uses up the water's heat."
            )
        conductance = surface_factor * heat / ((inlet + outlet) / 2 - room)
        air = _air_w_k(heat, conductance, water, inlet - room, design.elements)
        rows.append((floor, area, heat, room, inlet, outlet, 3600 * air / _AIR_J_KG_K, room + heat / air))
        inlet = outlet
    return pd.DataFrame(rows, columns=list(_COLUMNS))


def even_areas(floors: int = 9, *, flow_ratio: float = 1.0, design: RiserDesign = PAPER) -> list[float]:
    """The emitter sizes that hold every room at its design temperature on the design day.

    Parameters
    ----------
    floors : int, default 9
        The count of floors.
    flow_ratio : float, default 1
        The flow over the design flow.
    design : RiserDesign, optional
        The design conditions. By default, those of the paper's building.

    Returns
    -------
    list of float
        The areas in equivalent square metres (EKM), top floor first.

    Raises
    ------
    InputError
        If the flow is too low for any areas to heat every floor.

    References
    ----------
    A. N. Ganzha, E. G. Bratuta and N. A. Marchenko, "Уточненная методика определения тепловой
    производительности системы отопления с учетом неравномерности распределения параметров".

    Examples
    --------
    >>> [round(area, 3) for area in even_areas()[::8]]
    [0.826, 1.255]
    """
    require_positive(floors=floors, flow_ratio=flow_ratio)
    drop_k = design.heat_w / (flow_ratio * design.water_w_k(floors))
    if design.supply_c - floors * drop_k <= design.room_c:
        raise InputError(f"flow_ratio ({flow_ratio:g}) is too low for any areas to heat every floor.")
    excesses = (design.supply_c - (above + 0.5) * drop_k - design.room_c for above in range(floors))
    return [design.heat_w / design.emitted_w(1.0, excess) for excess in excesses]


def whole_riser_heat(
    areas_ekm: Sequence[float] = (1.0,) * 9,
    *,
    flow_ratio: float = 1.0,
    supply_c: float | None = None,
    outdoor_c: float | None = None,
    design: RiserDesign = PAPER,
) -> float:
    """A riser's heat by the older formula, which treats it as one emitter in one room.

    Parameters
    ----------
    areas_ekm : sequence of float, default nine floors of 1
        Each floor's emitter, top floor first, in equivalent square metres (EKM). One EKM gives 506 W
        with its water 64.5 K above the room.
    flow_ratio : float, default 1
        The flow over the design flow.
    supply_c : float, optional
        The water's temperature at the top, after any mixing, °C. By default, the design's.
    outdoor_c : float, optional
        The outdoor temperature, °C. By default, the design's.
    design : RiserDesign, optional
        The design conditions. By default, those of the paper's building.

    Returns
    -------
    float
        The heat of all floors, W.

    Raises
    ------
    InputError
        If an area or the flow is not above zero, or the supply is no warmer than outdoors.

    Notes
    -----
    Its effectiveness is 1 / (0.5 + mu + 1 / omega), with omega = k F / (c G). `supply_c` is taken after any
    mixing, so mu is 0.

    References
    ----------
    A. N. Ganzha, E. G. Bratuta and N. A. Marchenko, "Уточненная методика определения тепловой
    производительности системы отопления с учетом неравномерности распределения параметров".

    Examples
    --------
    >>> round(whole_riser_heat())
    4554
    """
    areas, water, inlet, outdoor = _regime(areas_ekm, flow_ratio, supply_c, outdoor_c, design)
    return len(areas) * _balanced_heat_w(design, sum(areas) / len(areas), water / len(areas), inlet - outdoor)


def crossflow_effectiveness(transfer_units: float, capacity_ratio: float, elements: int = 1) -> float:
    """The effectiveness of cross-flow elements that are joined counter-currently.

    Parameters
    ----------
    transfer_units : float
        The number of transfer units N: k F over the air's capacity rate. The elements share it
        equally.
    capacity_ratio : float
        The air's capacity rate over the water's, R.
    elements : int, default 1
        The count of elements.

    Returns
    -------
    float
        The air's warming, over the difference between the two inlets.

    Raises
    ------
    InputError
        If an argument is not above zero.

    Notes
    -----
    Each element has both fluids mixed::

        P = 1 / (1/(1 - e^-N) + R/(1 - e^-RN) - 1/N)

    References
    ----------
    A. N. Ganzha, E. G. Bratuta and N. A. Marchenko, "Уточненная методика определения тепловой
    производительности системы отопления с учетом неравномерности распределения параметров".

    Examples
    --------
    >>> round(crossflow_effectiveness(1.0, 0.5), 4)
    0.5397
    """
    require_positive(transfer_units=transfer_units, capacity_ratio=capacity_ratio, elements=elements)
    return _effectiveness(transfer_units, capacity_ratio, elements)


def _effectiveness(transfer_units: float, r: float, elements: int) -> float:
    n = transfer_units / elements
    p = 1 / (-1 / math.expm1(-n) - r / math.expm1(-r * n) - 1 / n)
    chain = p / (1 - p) * sum(((1 - r * p) / (1 - p)) ** j for j in range(elements))
    return chain / (1 + chain)


def _regime(
    areas_ekm: Sequence[float],
    flow_ratio: float,
    supply_c: float | None,
    outdoor_c: float | None,
    design: RiserDesign,
) -> tuple[list[float], float, float, float]:
    areas = list(areas_ekm)
    if not areas:
        raise InputError("areas_ekm needs an area for each floor, top floor first.")
    for area in areas:
        require_positive(areas_ekm=area)
    require_positive(flow_ratio=flow_ratio)
    supply = design.supply_c if supply_c is None else supply_c
    outdoor = design.outdoor_c if outdoor_c is None else outdoor_c
    Screen(supply_c=supply, outdoor_c=outdoor).above("supply_c", "outdoor_c", "water_below_ambient")
    return areas, flow_ratio * design.water_w_k(len(areas)), supply, outdoor


def _balanced_heat_w(
    design: RiserDesign, area_ekm: float, water_w_k: float, inlet_over_outdoor_k: float
) -> float:
    kelvin_per_w = 0.5 / water_w_k + 1 / design.room_w_k
    return _root(
        lambda heat: design.emitted_w(area_ekm, inlet_over_outdoor_k - kelvin_per_w * heat) - heat,
        0.0,
        inlet_over_outdoor_k / kelvin_per_w,
    )


def _surface_factor(design: RiserDesign, water_w_k: float) -> float:
    """An emitter's true k F over its rated one.

    The rating refers to the room's air, which the emitter warms on its way through. Taken as the true k F,
    as the paper's (3) reads, it would need an endless flow of air. So the rated air rise fixes the factor.
    """
    air = EKM_W / design.air_rise_k
    needed = design.air_rise_k / (EKM_EXCESS_K + EKM_W / water_w_k / 2)
    units = _root(lambda n: _effectiveness(n, air / water_w_k, design.elements) - needed, 1e-6, 5.0)
    return units * air / (EKM_W / EKM_EXCESS_K)


def _air_w_k(
    heat_w: float, conductance_w_k: float, water_w_k: float, inlets_k: float, elements: int
) -> float:
    def surplus_w(air: float) -> float:
        return air * inlets_k * _effectiveness(conductance_w_k / air, air / water_w_k, elements) - heat_w

    return _root(surplus_w, heat_w / inlets_k, 1000 * heat_w / inlets_k) if conductance_w_k > 0 else math.nan


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    """NaN where the function does not change sign."""
    from scipy.optimize import brentq

    return float(brentq(function, low, high)) if function(low) * function(high) <= 0 else math.nan
