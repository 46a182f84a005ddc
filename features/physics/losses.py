"""A network's losses from its leaks and the cooling of its water.

B. A. Bairashevsky and N. P. Borushko (2009), "Теплопотери в сетях как результат утечек и охлаждения
теплоносителя". Half of the leak is put on each pipe, and temperature falls linearly along both.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..errors import InputError
from .screen import Screen, Values, ratio
from .water import HOTTEST_WATER_C, MW_PER_T_H_K

Method = Literal["conserving", "published"]


@dataclass(frozen=True)
class Losses:
    """The heat flows of a two-pipe network, as `losses_from_cooling` and `losses_from_source` give them.

    Each figure has the form of the inputs. In a series, a row that cannot be true is NaN throughout.

    Attributes
    ----------
    supply_insulation_mw, return_insulation_mw : float, array or Series
        The loss through each pipe's insulation, MW.
    leak_mw : float, array or Series
        The heat in the water that leaks, MW.
    sent_mw : float, array or Series
        The heat that the source sends out, MW.
    mean_supply_c, mean_return_c : float, array or Series
        Each pipe's mean temperature, °C.
    cooling_k, return_cooling_k : float, array or Series
        The fall in temperature along the supply pipe and along the return pipe, K.
    conductance_w_k : float, array or Series
        The heat-transfer coefficient times the surface of one pipe, W/K; the mean of the two.
    flagged : mapping of str to int
        The count of impossible rows by reason, such as "no_flow" or "missing".
    """

    supply_insulation_mw: Values
    return_insulation_mw: Values
    leak_mw: Values
    sent_mw: Values
    mean_supply_c: Values
    mean_return_c: Values
    cooling_k: Values
    return_cooling_k: Values
    conductance_w_k: Values
    flagged: Mapping[str, int]

    @property
    def insulation_mw(self) -> Values:
        """The loss through the insulation of both pipes, MW."""
        return self.supply_insulation_mw + self.return_insulation_mw

    @property
    def total_mw(self) -> Values:
        """The loss through insulation and by leaks, MW."""
        return self.insulation_mw + self.leak_mw

    @property
    def share_lost(self) -> Values:
        """The total loss as a share of the heat sent."""
        return ratio(self.total_mw, self.sent_mw)

    def heat_transfer_w_m2_k(self, surface_m2: float) -> Values:
        """The apparent heat-transfer coefficient K.

        Parameters
        ----------
        surface_m2 : float
            The surface of both pipes together, m².

        Returns
        -------
        float, array or Series
            The coefficient, W/(m² K).

        Raises
        ------
        InputError
            If the surface is not above zero.
        """
        Screen(surface_m2=surface_m2).positive("surface_m2")
        return 2 * self.conductance_w_k / surface_m2


def losses_from_cooling(
    *,
    mean_supply_c: Values,
    mean_return_c: Values,
    flow_t_h: Values,
    leak_t_h: Values,
    cooling_k: Values,
    ambient_c: Values,
    cold_water_c: Values,
    method: Method = "conserving",
    return_cooling_k: Values | None = None,
    draw_off_t_h: Values = 0.0,
) -> Losses:
    """A network's losses, from the mean temperature of each pipe and the cooling along the supply pipe.

    Parameters
    ----------
    mean_supply_c : float, array or Series
        The supply pipe's mean temperature ts, °C.
    mean_return_c : float, array or Series
        The return pipe's mean temperature tr, °C.
    flow_t_h : float, array or Series
        The flow G that leaves the source, t/h.
    leak_t_h : float, array or Series
        The leak Gy, t/h. Half of it is put on each pipe.
    cooling_k : float, array or Series
        The fall in temperature dts along the supply pipe, K. A negative cooling is kept, because
        dropping it from a noisy series would inflate the mean.
    ambient_c : float, array or Series
        The temperature ta around the pipes, °C: the ground's if buried, and the air's if overhead.
    cold_water_c : float, array or Series
        The temperature tc of the water that replaces what leaks, °C.
    method : {"conserving", "published"}, default "conserving"
        Which X the equations below take.
    return_cooling_k : float, array or Series, optional
        The fall dtr along the return pipe, K, if it is measured.
    draw_off_t_h : float, array or Series, default 0
        Network water that consumers take on purpose, t/h.

    Returns
    -------
    Losses
        The loss by kind and by pipe, in MW, with the heat sent.

    Raises
    ------
    InputError
        If a single number is impossible: there is no flow, the leak exceeds it, the return is hotter
        than the supply, or the water is not liquid. In an array or Series, such a row is NaN instead.

    Notes
    -----
    With c the specific heat of water::

        leak   = c Gy ((ts + tr)/2 - tc)
        supply = c (G - Gy/4) dts + X
        return = supply (tr - ta) / (ts - ta)    variant 2: both pipes share one coefficient
        return = c (G - 3Gy/4) dtr + X           variant 1: return_cooling_k is measured too

    `method="published"` has the paper's X = c Gy tc / 2 and reproduces its table. That term gives a
    loss with no cooling at all, so the default has X = 0.

    References
    ----------
    B. A. Bairashevsky and N. P. Borushko (2009), "Теплопотери в сетях как результат утечек и охлаждения
    теплоносителя".

    Examples
    --------
    >>> losses = losses_from_cooling(mean_supply_c=110, mean_return_c=55, flow_t_h=50, leak_t_h=5,
    ...                              cooling_k=4, ambient_c=5, cold_water_c=5)
    >>> round(losses.insulation_mw, 3), round(losses.leak_mw, 3)
    (0.335, 0.451)
    """
    screen = _screen(locals(), "return_cooling_k")
    _check_regime(screen, "mean_supply_c", "mean_return_c")
    return losses_of_means(screen, method)


def losses_of_means(screen: Screen, method: Method) -> Losses:
    """The arithmetic of `losses_from_cooling`, without its checks."""
    supply, back, cooling = screen.clean("mean_supply_c", "mean_return_c", "cooling_k")
    if "return_cooling_k" not in screen:
        ambient = screen["ambient_c"]
        return_mw = _supply_mw(screen, cooling, method) * ratio(back - ambient, supply - ambient)
        back_cooling = (return_mw - _extra_mw(screen, method)) / _capacities_mw_k(screen)[1]
    else:
        back_cooling = screen["return_cooling_k"]
    return _losses(screen, supply, back, cooling, back_cooling, method)


def losses_from_source(
    *,
    supply_c: Values,
    return_c: Values,
    far_supply_c: Values,
    flow_t_h: Values,
    leak_t_h: Values,
    ambient_c: Values,
    cold_water_c: Values,
    method: Method = "conserving",
    far_return_c: Values | None = None,
    draw_off_t_h: Values = 0.0,
) -> Losses:
    """A network's losses, from what is read at the source and at the far end.

    Parameters
    ----------
    supply_c, return_c : float, array or Series
        The supply and return temperatures at the source, °C.
    far_supply_c : float, array or Series
        The supply temperature at the far end, °C.
    flow_t_h : float, array or Series
        The flow G that leaves the source, t/h.
    leak_t_h : float, array or Series
        The leak Gy, t/h. Half of it is put on each pipe.
    ambient_c : float, array or Series
        The temperature ta around the pipes, °C: the ground's if buried, and the air's if overhead.
    cold_water_c : float, array or Series
        The temperature tc of the water that replaces what leaks, °C.
    method : {"conserving", "published"}, default "conserving"
        "published" keeps a term of the paper that does not conserve energy; see
        `losses_from_cooling`.
    far_return_c : float, array or Series, optional
        The return temperature at the far end, °C, if it is measured.
    draw_off_t_h : float, array or Series, default 0
        Network water that consumers take on purpose, t/h.

    Returns
    -------
    Losses
        The loss by kind and by pipe, in MW, with the heat sent.

    Raises
    ------
    InputError
        If a single number is impossible: there is no flow, the leak exceeds it, the return is hotter
        than the supply, or the water is not liquid. In an array or Series, such a row is NaN instead.

    Notes
    -----
    The equations are those of `losses_from_cooling`, with temperature falling linearly along each pipe.
    Without `far_return_c`, both pipes are taken to share one heat-transfer coefficient.

    References
    ----------
    B. A. Bairashevsky and N. P. Borushko (2009), "Теплопотери в сетях как результат утечек и охлаждения
    теплоносителя".

    Examples
    --------
    >>> round(losses_from_source(supply_c=112, return_c=54.16, far_supply_c=108, flow_t_h=50, leak_t_h=5,
    ...                          ambient_c=5, cold_water_c=5).total_mw, 3)
    0.786
    """
    screen = _screen(locals(), "far_return_c")
    _check_regime(screen, "supply_c", "return_c")
    screen.above("far_supply_c", "return_c", "return_above_supply")
    screen.above("far_supply_c", "ambient_c", "water_below_ambient")
    if far_return_c is not None:
        screen.above("far_supply_c", "far_return_c", "return_above_supply")
    sent, returned, far, ambient = screen.clean("supply_c", "return_c", "far_supply_c", "ambient_c")
    supply, cooling = (sent + far) / 2, sent - far
    if far_return_c is None:
        # The return's mean temperature depends on its own cooling, and the two are solved together.
        conductance = _supply_mw(screen, cooling, method) / (supply - ambient)
        capacity = _capacities_mw_k(screen)[1] - conductance / 2
        screen.require(capacity > 0, "no_flow", "Too little of flow_t_h ({flow_t_h}) returns to the source.")
        back_cooling = ratio(conductance * (returned - ambient) - _extra_mw(screen, method), capacity)
    else:
        back_cooling = screen["far_return_c"] - returned
    return _losses(screen, supply, returned + back_cooling / 2, cooling, back_cooling, method)


def implied_cooling(
    *,
    reported_mw: Values,
    mean_supply_c: Values,
    mean_return_c: Values,
    flow_t_h: Values,
    leak_t_h: Values,
    ambient_c: Values,
    cold_water_c: Values,
    method: Method = "conserving",
    draw_off_t_h: Values = 0.0,
) -> tuple[Values, Values]:
    """The cooling along each pipe that a reported total loss implies.

    A report is believable only if thermometers show about this cooling.

    Parameters
    ----------
    reported_mw : float, array or Series
        The reported loss, through insulation and by leaks together, MW.
    mean_supply_c : float, array or Series
        The supply pipe's mean temperature ts, °C.
    mean_return_c : float, array or Series
        The return pipe's mean temperature tr, °C.
    flow_t_h : float, array or Series
        The flow G that leaves the source, t/h.
    leak_t_h : float, array or Series
        The leak Gy, t/h. Half of it is put on each pipe.
    ambient_c : float, array or Series
        The temperature ta around the pipes, °C: the ground's if buried, and the air's if overhead.
    cold_water_c : float, array or Series
        The temperature tc of the water that replaces what leaks, °C.
    method : {"conserving", "published"}, default "conserving"
        "published" keeps a term of the paper that does not conserve energy; see
        `losses_from_cooling`.
    draw_off_t_h : float, array or Series, default 0
        Network water that consumers take on purpose, t/h.

    Returns
    -------
    supply_cooling_k, return_cooling_k : float, array or Series
        The fall in temperature along each pipe, K. It is negative where the reported loss does not
        even cover the leak.

    Raises
    ------
    InputError
        If a single number is impossible: there is no flow, the leak exceeds it, the return is hotter
        than the supply, or the water is not liquid. In an array or Series, such a row is NaN instead.

    Notes
    -----
    This inverts `losses_from_cooling`, with one heat-transfer coefficient for both pipes.

    References
    ----------
    B. A. Bairashevsky and N. P. Borushko (2009), "Теплопотери в сетях как результат утечек и охлаждения
    теплоносителя".

    Examples
    --------
    >>> cooling = implied_cooling(reported_mw=0.785, mean_supply_c=110, mean_return_c=55, flow_t_h=50,
    ...                           leak_t_h=5, ambient_c=5, cold_water_c=5)
    >>> [round(kelvin, 1) for kelvin in cooling]
    [4.0, 2.0]
    """
    screen = _screen(locals())
    _check_regime(screen, "mean_supply_c", "mean_return_c")
    screen.not_negative("reported_mw")
    supply, back, ambient = screen.clean("mean_supply_c", "mean_return_c", "ambient_c")
    leak_mw = water_heat_mw(screen["leak_t_h"], supply, back, screen["cold_water_c"])
    conductance = ratio(screen["reported_mw"] - leak_mw, supply + back - 2 * ambient)
    extra, (supply_capacity, return_capacity) = _extra_mw(screen, method), _capacities_mw_k(screen)
    return (
        screen.result((conductance * (supply - ambient) - extra) / supply_capacity),
        screen.result((conductance * (back - ambient) - extra) / return_capacity),
    )


def water_heat_mw(water_t_h: Values, supply_c: Values, return_c: Values, cold_water_c: Values) -> Values:
    """The heat in water that leaves both pipes equally and is replaced by cold water."""
    return MW_PER_T_H_K * water_t_h * ((supply_c + return_c) / 2 - cold_water_c)


def sent_heat_mw(
    supply_c: Values, return_c: Values, flow_t_h: Values, makeup_t_h: Values, makeup_c: Values
) -> Values:
    """The heat that the source adds to the water that returns and to the make-up water."""
    return MW_PER_T_H_K * (flow_t_h * (supply_c - return_c) + makeup_t_h * (return_c - makeup_c))


def _screen(arguments: Mapping[str, Values], optional: str | None = None) -> Screen:
    """The quantities among a function's arguments. The `optional` one is left out if it is None."""
    given = {name: value for name, value in arguments.items() if name != optional or value is not None}
    return Screen(**{name: value for name, value in given.items() if name != "method"})


def _check_regime(screen: Screen, supply: str, back: str) -> None:
    flow, leak = screen["flow_t_h"], screen["leak_t_h"]
    screen.require(flow > 0, "no_flow", "flow_t_h must be above zero, not {flow_t_h}.")
    screen.not_negative("leak_t_h", "draw_off_t_h")
    exceeds = "leak_t_h ({leak_t_h}) cannot exceed flow_t_h ({flow_t_h})."
    screen.require(leak <= flow, "leak_above_flow", exceeds)
    no_return = "draw_off_t_h ({draw_off_t_h}) and the leak leave nothing of flow_t_h ({flow_t_h}) to return."
    screen.require(leak * 0.75 + screen["draw_off_t_h"] < flow, "leak_above_flow", no_return)
    screen.above(supply, back, "return_above_supply")
    screen.above(supply, "ambient_c", "water_below_ambient")
    screen.above(supply, "cold_water_c", "water_below_ambient")
    screen.require(
        (screen[supply] <= HOTTEST_WATER_C) & (screen[back] > 0),
        "not_liquid",
        f"{supply} ({{{supply}}}) and {back} ({{{back}}}) must be in °C, between 0 and {HOTTEST_WATER_C:g}.",
    )


def _capacities_mw_k(screen: Screen) -> tuple[np.ndarray, np.ndarray]:
    """c G at the middle of the supply pipe and of the return pipe."""
    flow, leak, drawn = screen.clean("flow_t_h", "leak_t_h", "draw_off_t_h")
    return MW_PER_T_H_K * (flow - leak / 4), MW_PER_T_H_K * (flow - drawn - 3 * leak / 4)


def _extra_mw(screen: Screen, method: Method) -> Values:
    if method not in ("conserving", "published"):
        raise InputError(f"method must be 'conserving' or 'published', not {method!r}.")
    return MW_PER_T_H_K * screen["leak_t_h"] * screen["cold_water_c"] / 2 if method == "published" else 0.0


def _supply_mw(screen: Screen, cooling: np.ndarray, method: Method) -> Values:
    return _capacities_mw_k(screen)[0] * cooling + _extra_mw(screen, method)


def _losses(
    screen: Screen, supply: Values, back: Values, cooling: Values, back_cooling: Values, method: Method
) -> Losses:
    flow, leak, drawn, ambient, cold = screen.clean(
        "flow_t_h", "leak_t_h", "draw_off_t_h", "ambient_c", "cold_water_c"
    )
    supply_mw = _supply_mw(screen, cooling, method)
    return_mw = _capacities_mw_k(screen)[1] * back_cooling + _extra_mw(screen, method)
    # The paper counts make-up water from 0 °C, not from its own temperature.
    makeup_c = cold if method == "conserving" else 0.0
    sent = sent_heat_mw(supply + cooling / 2, back - back_cooling / 2, flow, leak + drawn, makeup_c)
    return Losses(
        supply_insulation_mw=screen.result(supply_mw),
        return_insulation_mw=screen.result(return_mw),
        leak_mw=screen.result(water_heat_mw(leak, supply, back, cold)),
        sent_mw=screen.result(sent),
        mean_supply_c=screen.result(supply),
        mean_return_c=screen.result(back),
        cooling_k=screen.result(cooling),
        return_cooling_k=screen.result(back_cooling),
        conductance_w_k=screen.result(ratio(1e6 * (supply_mw + return_mw), supply + back - 2 * ambient)),
        flagged=screen.flagged,
    )
