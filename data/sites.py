"""The simulated sites. Each is run twice with the same random numbers, with and without its measure.

The equations are deliberately not the models': rooms store heat, sun and wind matter but are not
metered, and water takes time to cross the network.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..features.calendar import is_holiday
from .climate import ZONE, persistent_noise

MEASURES_DONE = pd.Timestamp("2023-03-01", tz=ZONE)
LEAK_BEGINS = pd.Timestamp("2024-01-15", tz=ZONE)
WATER_KWH_T_K = 1.163
SUPPLY_PIPE_TONNES = 157.0


def _open_hours(hours: pd.DatetimeIndex, first: int, last: int, days_a_week: int = 5) -> np.ndarray:
    holiday = is_holiday(hours, "DK")
    return np.asarray(
        (hours.day_of_week < days_a_week) & ~holiday & (hours.hour >= first) & (hours.hour < last)
    )


def _hot_water_shape(hours: pd.DatetimeIndex) -> np.ndarray:
    hour = hours.hour.to_numpy() - 1.5 * (hours.day_of_week >= 5)
    return np.asarray(0.45 + 1.5 * np.exp(-((hour - 7) ** 2) / 4) + 1.3 * np.exp(-((hour - 19.5) ** 2) / 8))


def _space_heat_kw(
    climate: pd.DataFrame, set_point_c: np.ndarray, loss_kw_k: float, storage_hours: float = 130
) -> np.ndarray:
    """A thermostat heating air that is coupled to heavy walls. It is off from June to August."""
    outdoor = climate["air_c"].to_numpy()
    draught = loss_kw_k * (0.25 + 0.035 * climate["wind_m_s"].to_numpy())
    gains = loss_kw_k * (2.5 + 0.011 * climate["sun_w_m2"].to_numpy())
    limit = np.where(climate.index.month.isin([6, 7, 8]), 0.0, 38 * loss_kw_k)
    inner, outer, capacity = 4 * loss_kw_k, 0.75 * loss_kw_k, storage_hours * loss_kw_k
    heat, wall = np.zeros(len(outdoor)), 17.0
    for hour, (air, wanted) in enumerate(zip(outdoor, set_point_c, strict=True)):
        needed = draught[hour] * (wanted - air) + inner * (wanted - wall) - gains[hour]
        heat[hour] = min(max(needed, 0.0), limit[hour])
        room = wanted + (heat[hour] - needed) / (draught[hour] + inner)
        wall += (inner * (room - wall) - outer * (wall - air)) / capacity
    return heat


def heat_plant(
    climate: pd.DataFrame,
    random: np.random.Generator,
    changed: np.ndarray,
    *,
    demand_factor: np.ndarray | float = 1.0,
    return_drop_k: np.ndarray | float = 0.0,
    leak_factor: np.ndarray | float = 1.0,
    insulation_factor: np.ndarray | float = 1.0,
) -> pd.DataFrame:
    """A plant on 5 km of wet, leaking twin pipe. The repair halves the losses; later a new leak opens.

    The keywords are further changes, hour by hour, at the consumers and in the pipes.
    """
    hours, size = climate.index, len(climate)
    soil, mains = climate["soil_c"].to_numpy(), climate["mains_c"].to_numpy()
    rooms = _space_heat_kw(climate, 21 + persistent_noise(random, size, 0.25, 300), 95.0)
    demand = (rooms + 330 * _hot_water_shape(hours)) * (1 + persistent_noise(random, size, 0.035, 8))
    demand *= demand_factor
    felt = climate["air_c"].ewm(halflife=6).mean().to_numpy()
    supply = np.clip(88 - 1.5 * felt, 72, 105) + persistent_noise(random, size, 0.7, 12)
    consumer_return = np.clip(47 - 0.5 * felt, 42, 55) + persistent_noise(random, size, 0.6, 24)
    consumer_return -= return_drop_k
    wetness = 1 + 0.012 * (9 - soil) + persistent_noise(random, size, 0.02, 400)
    pipe_kw_k = np.where(changed, 2.1, 3.9) * wetness * insulation_factor
    seepage = np.where(changed, 0.7, 2.2) * leak_factor + 1.3 * (changed & (hours >= LEAK_BEGINS))
    day = np.arange(size) // 24
    refills = 4.0 * (random.random(size) < 1 / 1500).astype(float)
    makeup = seepage * np.exp(random.normal(0, 0.12, day[-1] + 1))[day] + np.convolve(
        refills, np.ones(5), "same"
    )

    far_supply = supply - 5
    for _ in range(25):
        # A bypass keeps the far end warm in summer.
        flow = np.maximum(demand / (WATER_KWH_T_K * (far_supply - consumer_return)), 24.0)
        passed = np.cumsum(flow)
        when_sent = np.interp(passed - SUPPLY_PIPE_TONNES, passed, np.arange(size))
        kept = np.exp(-pipe_kw_k / (WATER_KWH_T_K * pd.Series(flow).ewm(span=6).mean().to_numpy()))
        far_supply = (far_supply + soil + (np.interp(when_sent, np.arange(size), supply) - soil) * kept) / 2
    far_return = far_supply - demand / (WATER_KWH_T_K * flow)
    back = soil + (np.interp(when_sent, np.arange(size), far_return) - soil) * kept
    sent_flow = flow + makeup / 2
    return pd.DataFrame(
        {
            "energy_kwh": WATER_KWH_T_K * (sent_flow * supply - (sent_flow - makeup) * back - makeup * mains),
            "delivered_kwh": demand,
            "supply_c": supply,
            "return_c": back,
            "far_supply_c": far_supply,
            "flow_t_h": sent_flow,
            "makeup_t_h": makeup,
            "leak_kwh": WATER_KWH_T_K * makeup * ((supply + far_supply + far_return + back) / 4 - mains),
        },
        index=hours,
    )


def apartment_block(climate: pd.DataFrame, random: np.random.Generator, changed: np.ndarray) -> pd.DataFrame:
    """An old substation overheats the flats in mild weather and wastes hot water in circulation."""
    size = len(climate)
    overheating = np.where(changed, 0.0, np.clip(2.0 + 0.08 * climate["air_c"].to_numpy(), 1.0, 3.0))
    rooms = _space_heat_kw(climate, 21.5 + overheating + persistent_noise(random, size, 0.3, 250), 6.5)
    taps = 17 * _hot_water_shape(climate.index) * np.exp(persistent_noise(random, size, 0.18, 3))
    return pd.DataFrame({"energy_kwh": rooms + taps + np.where(changed, 5.0, 11.0)}, index=climate.index)


def bakery(climate: pd.DataFrame, random: np.random.Generator, changed: np.ndarray) -> pd.DataFrame:
    """Ovens follow the orders, which grow by more than the new ovens save."""
    hours, size = climate.index, len(climate)
    day = pd.factorize(hours.date)[0]
    orders = np.linspace(1, 1.25, day[-1] + 1) * np.exp(persistent_noise(random, day[-1] + 1, 0.2, 6))
    baking = _open_hours(hours, 3, 15, days_a_week=6)
    tonnes = 0.5 * orders[day] * baking
    ovens = (35 * baking + 190 * tonnes**0.9) * np.where(changed, 0.74, 1.0)
    cold_store = 22 * np.exp(0.03 * climate["air_c"].to_numpy())
    energy = (ovens + cold_store + 9) * (
        1 + persistent_noise(random, size, 0.025, 60) + random.normal(0, 0.03, size)
    )
    return pd.DataFrame({"energy_kwh": energy, "production": tonnes}, index=hours)


def school(climate: pd.DataFrame, random: np.random.Generator, changed: np.ndarray) -> pd.DataFrame:
    """A gas boiler with standing losses gives way to a condensing one."""
    hours = climate.index
    in_use = _open_hours(hours, 6, 17) & (hours.month != 7)
    set_point = np.where(in_use, 21.0, 17.5) + persistent_noise(random, len(hours), 0.35, 500)
    heat = _space_heat_kw(climate, set_point, 4.2) + 8 * in_use
    condensing = np.clip(0.95 + 0.003 * climate["air_c"].to_numpy(), 0.9, 0.99)
    return pd.DataFrame(
        {"energy_kwh": np.where(changed, heat / condensing + 0.8, heat / 0.77 + 3)}, index=hours
    )


def library(climate: pd.DataFrame, random: np.random.Generator, changed: np.ndarray) -> pd.DataFrame:
    """Lights, fans and a little cooling. Nothing is done to it."""
    hours, size = climate.index, len(climate)
    is_open = _open_hours(hours, 9, 19, days_a_week=6)
    lights = 16 * np.exp(-climate["sun_w_m2"].to_numpy() / 450)
    cooling = 1.6 * np.logaddexp(0, climate["air_c"].to_numpy() - 18)
    energy = 11 * (1 + persistent_noise(random, size, 0.04, 900)) + is_open * (14 + lights + cooling)
    return pd.DataFrame({"energy_kwh": energy * np.exp(persistent_noise(random, size, 0.06, 5))}, index=hours)


def heated_building(
    climate: pd.DataFrame, random: np.random.Generator, lowered: np.ndarray, storage_hours: float = 130
) -> pd.Series:
    """The heat of a heavy building whose control, where it is on, holds the rooms 0.9 K lower."""
    size = len(climate)
    set_point = 21.5 - 0.9 * lowered + persistent_noise(random, size, 0.2, 400)
    rooms = _space_heat_kw(climate, set_point, 5.0, storage_hours)
    return pd.Series(
        rooms + 9 * _hot_water_shape(climate.index) * np.exp(persistent_noise(random, size, 0.18, 3)),
        climate.index,
    )


def town_hall(climate: pd.DataFrame, random: np.random.Generator, lowered: np.ndarray) -> pd.DataFrame:
    """A heavy building in a narrow street, which little sun and wind reach."""
    sheltered = climate.assign(sun_w_m2=0.3 * climate["sun_w_m2"], wind_m_s=0.3 * climate["wind_m_s"])
    return heated_building(sheltered, random, lowered).to_frame("energy_kwh")
