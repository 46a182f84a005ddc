"""A network's losses day by day, each with the range that the sensors' accuracy allows."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...features.calendar import local_dates
from ...features.errors import InputError
from ...features.notices import Notice
from ...features.physics.losses import losses_from_source, sent_heat_mw, water_heat_mw
from ...features.physics.screen import Values, ratio
from ...features.physics.water import MW_PER_T_H_K
from .description import Network

_BOUNDS = (("", 0), ("_low", -1), ("_high", 1))
_DAYS_BEFORE_REFILL = 7  # A judgement: a whole week, so that each weekday counts once.
# A judgement: mains water swings about this far around any one figure through the year.
_UNMEASURED_COLD_WATER_K = 5.0
# A judgement: a topping-up pump may rest for days, but seldom for four weeks.
_IDLE_MAKEUP_DAYS = 28


def daily_losses(
    network: Network,
    means: pd.DataFrame,
    air_c: pd.Series,
    ground_c: pd.Series,
    build_range: tuple[float, float] | None = None,
) -> tuple[pd.DataFrame, list[Notice]]:
    """Adds the losses to the daily means of the readings. `ground_c` serves where none is measured or set.

    `build_range` is as in `NetworkModel`.
    """
    notices: list[Notice] = []
    day = means.assign(air_c=air_c)
    if "ground_c" not in day and network.ground_c is None and network.overhead_share < 1:
        message = "The ground's temperature is not measured, and was derived from the air's."
        notices.append(Notice("network_ground_derived", message, level="info"))
    ground = ground_c if network.ground_c is None else network.ground_c
    for name, default in (("ground_c", ground), ("cold_water_c", network.cold_water_c)):
        if name not in day:
            day[name] = default
        elif (gaps := day[name].isna() & day["flow_t_h"].notna()).any():
            day[name] = day[name].interpolate(limit_direction="both")
            message = f"Days without {name} took it from the days around them."
            notices.append(Notice.at("network_column_filled", message, day.index[gaps], "info", column=name))
    day["ambient_c"] = ambient_c(network.overhead_share, day["air_c"], day["ground_c"])
    notices += _add_leak(network, day)
    notices += _add_insulation(network, day, build_range)

    kwh_per_mw = 1000 * day["hours"]
    per_t_h = kwh_per_mw * water_heat_mw(1.0, day["mean_supply_c"], day["mean_return_c"], day["cold_water_c"])
    day["kwh_per_t_h"] = per_t_h
    error_k = network.temperature_accuracy_k if "cold_water_c" in means else _UNMEASURED_COLD_WATER_K
    day["cold_water_error"] = ratio(kwh_per_mw * MW_PER_T_H_K * error_k, per_t_h)
    for bound, sign in _BOUNDS:
        day[f"leak{bound}_kwh"] = day[f"leak{bound}_t_h"] * per_t_h * (1 + sign * day["cold_water_error"])
    day["declared_kwh"] = day["declared_t_h"] * per_t_h
    makeup = means.get("makeup_t_h", 0.0)
    day["sent_kwh"] = kwh_per_mw * sent_heat_mw(
        day["supply_c"], day["return_c"], day["flow_t_h"], makeup, day["cold_water_c"]
    )
    for bound, _ in _BOUNDS:
        leak = day[f"leak{bound}_kwh"] if separates_leak(network, means) else 0.0
        day[f"loss{bound}_kwh"] = day[f"insulation{bound}_kwh"] + leak
    if (unusable := day["loss_kwh"].isna() & (day["hours"] != 0)).any():
        message = "Days with under half of their readings usable, or with no weather, have no loss."
        notices.append(Notice.at("network_days_missing", message, day.index[unusable]))
    return day, notices


def ambient_c(overhead_share: float, air_c: Values, ground_c: Values) -> Values:
    # Each end alone, so that a gap in the temperature that does not matter leaves no gap.
    if overhead_share in (0, 1):
        return air_c if overhead_share else ground_c
    return overhead_share * air_c + (1 - overhead_share) * ground_c


def same_season(days: pd.DatetimeIndex, others: pd.DatetimeIndex, within_days: int) -> np.ndarray:
    """A row for each day: which of the others are near it in the calendar, in whatever year."""
    apart = np.abs(days.day_of_year.to_numpy()[:, None] - others.day_of_year.to_numpy())
    return np.asarray(np.minimum(apart, 365 - apart) <= within_days)


def separates_leak(network: Network, means: pd.DataFrame) -> bool:
    """In an open system, make-up water shows a leak only if the consumers' draw-off is metered."""
    return "makeup_t_h" in means and (network.system == "closed" or "draw_off_t_h" in means)


def _add_leak(network: Network, day: pd.DataFrame) -> list[Notice]:
    if "makeup_t_h" not in day:
        day[["makeup_t_h", "surplus_t_h", "leak_t_h", "leak_low_t_h", "leak_high_t_h", "declared_t_h"]] = (
            np.nan
        )
        message = "The readings show no make-up water, so leaks are not measured, and are in no figure."
        return [Notice("network_leak_not_measured", message)]
    notices = _idle_makeup_notices(day["makeup_t_h"].dropna())
    makeup, metered = day["makeup_t_h"], day.get("draw_off_t_h", 0.0)
    surplus = makeup - metered - network.draw_off_t_h
    refill = local_dates(day.index).isin(pd.DatetimeIndex(network.refills))
    if not separates_leak(network, day):
        surplus *= np.nan
        message = "In an open system with no metered draw-off, make-up water is not counted as a leak."
        notices.append(Notice("network_open_system", message))
    day["surplus_t_h"] = surplus = surplus.mask(refill)
    if refill.any() and surplus.notna().any():
        usual = surplus.dropna().rolling(_DAYS_BEFORE_REFILL, min_periods=1).median().reindex(day.index)
        surplus = surplus.mask(refill, np.minimum(usual.ffill().bfill(), makeup))
        message = "On days with a declared refill, the leak was taken from the week before."
        notices.append(Notice.at("network_refill_declared", message, day.index[refill], "info"))
    tolerance = network.flow_accuracy * (makeup + metered) + network.makeup_tolerance_t_h
    day["leak_t_h"] = surplus.mask(surplus <= tolerance, 0.0)
    day["leak_low_t_h"] = (surplus - tolerance).clip(lower=0.0)
    day["leak_high_t_h"] = (surplus + tolerance).clip(lower=0.0)
    # Metered draw-off is part of what consumers' heat meters count, so the balance must not count it again.
    day["declared_t_h"] = (makeup - metered - surplus.clip(lower=0.0)).clip(lower=0.0)
    if (within := (surplus <= tolerance) & (makeup > 0)).any():
        message = "Make-up water within the declared draw-off and the meters' tolerance is not a leak."
        notices.append(Notice.at("network_leak_within_tolerance", message, day.index[within], "info"))
    return notices


def _idle_makeup_notices(makeup_t_h: pd.Series) -> list[Notice]:
    """A meter that has stopped reads like a perfect repair."""
    zero = makeup_t_h == 0
    idle = zero.groupby((~zero).cumsum()).transform("sum").where(zero, 0) >= _IDLE_MAKEUP_DAYS
    if not idle.any():
        return []
    message = "Make-up water read zero for four weeks or more. That counts as no leak, so check its meter."
    return [Notice.at("network_makeup_idle", message, makeup_t_h.index[idle])]


def _add_insulation(
    network: Network, day: pd.DataFrame, build_range: tuple[float, float] | None
) -> list[Notice]:
    measured = "cooling_k" in day
    notices = _from_cooling(network, day) if measured else _from_build(network, day)
    day["excess_k"] = (day["mean_supply_c"] + day["mean_return_c"]) / 2 - day["ambient_c"]
    day["kwh_per_w_k"] = day["excess_k"] * day["hours"] / 1000
    for bound, sign in _BOUNDS:
        # Two thermometers can each be off by their accuracy, in opposite directions.
        spread = 2 * network.temperature_accuracy_k * day["w_k_per_cooling_k"]
        spread += network.flow_accuracy * day["conductance_w_k"].abs()
        conductance = day["conductance_w_k"] + (sign * spread if sign else 0.0)
        if sign and build_range:
            conductance = day["conductance_w_k"] * build_range[sign > 0]
        day[f"insulation{bound}_kwh"] = conductance * day["kwh_per_w_k"]
        day[f"heat_transfer{bound}_w_m2_k"] = conductance / network.surface_m2
    return notices


def _from_cooling(network: Network, day: pd.DataFrame) -> list[Notice]:
    factor = network.far_end_factor or 1.0
    leak = day["leak_t_h"].fillna(0.0)
    regime = {name: day[name] for name in ("supply_c", "return_c", "flow_t_h", "ambient_c", "cold_water_c")}
    regime |= {"leak_t_h": leak, "draw_off_t_h": (day["makeup_t_h"] - leak).clip(lower=0.0).fillna(0.0)}
    far_supply = day["supply_c"] - factor * day["cooling_k"]
    losses = losses_from_source(far_supply_c=far_supply, **regime)
    conductance = 2 * losses.conductance_w_k
    excess = losses.mean_supply_c - day["ambient_c"]
    sensitivity = ratio(2e6 * MW_PER_T_H_K * factor * day["flow_t_h"], excess)
    # One branch's return says nothing of the mix that reaches the source, so a tree uses the supply alone.
    if "return_cooling_k" in day and network.far_end_factor == 1:
        far_return = day["return_c"] + day["return_cooling_k"]
        both = losses_from_source(far_supply_c=far_supply, far_return_c=far_return, **regime)
        excess = (both.mean_supply_c + both.mean_return_c) / 2 - day["ambient_c"]
        conductance = (2 * both.conductance_w_k).fillna(conductance)
        sensitivity = ratio(2e6 * MW_PER_T_H_K * day["flow_t_h"], excess).fillna(sensitivity)
    day["conductance_w_k"], day["w_k_per_cooling_k"] = conductance, sensitivity
    # A day without the far sensor still has its leak, at the temperatures of the source.
    day["mean_supply_c"] = losses.mean_supply_c.fillna(day["supply_c"])
    day["mean_return_c"] = losses.mean_return_c.fillna(day["return_c"])
    if network.far_end_factor is not None:
        return []
    message = "The network branches and far_node is not set, so the far sensor stands for all consumers."
    return [Notice("network_far_node_unknown", message)]


def _from_build(network: Network, day: pd.DataFrame) -> list[Notice]:
    if network.conductance_w_k is None:
        raise InputError(
            "The insulation loss needs the column far_supply_c in the network's readings, "
            "or else insulation_mm or a table of pipes in its description."
        )
    exponent = network.conductance_w_k / 2e6 / (MW_PER_T_H_K * day["flow_t_h"])
    supply, back = day["supply_c"] - day["ambient_c"], day["return_c"] - day["ambient_c"]
    far_supply = supply * np.exp(-exponent)
    # At a trickle the law would have the return leave the consumers hotter than the supply reached them.
    far_return = np.minimum(back / np.exp(-exponent.clip(upper=1.0)), np.maximum(far_supply, back))
    day["mean_supply_c"] = day["ambient_c"] - supply * np.expm1(-exponent) / exponent
    day["mean_return_c"] = day["ambient_c"] + (back + far_return) / 2
    day["conductance_w_k"] = pd.Series(network.conductance_w_k, day.index).where(exponent.notna())
    day["w_k_per_cooling_k"] = np.nan
    message = "With no far_supply_c in the baseline, the insulation loss is calculated from the pipes' build."
    return [Notice("network_insulation_calculated", message)]
