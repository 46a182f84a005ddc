"""What a heat network's supply temperature does to the load at its source: stored heat, and loss.

Raising the supply charges the network's water, at mass x c x the rate of rise, until the warmer water has
reached the consumers. It also raises the pipes' loss for as long as it lasts.

The level of the supply is no input to any model. Operators raise it when they expect load, so a free
coefficient takes that load for loss, and promises several times what a lower curve would save.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
import pandas as pd

from ...features.errors import InputError
from ...features.physics.water import HOTTEST_WATER_C

SUPPLY = "supply_c"
# Chosen on the training years of benchmarks/forecast_supply.py. Keys are the steps in a day.
_AGES = {24: (0, 1, 2, 3, 4, 6, 9, 14, 24), 1: (0, 1)}
_RISE_QUANTILE = 0.998
# Judgements, not fitted: enough knots for a curve's bends, and a low load that is not an outage.
_KNOTS, _LOW_LOAD_QUANTILE = 7, 0.05


@dataclass(frozen=True)
class SupplyModel:
    """The heating curve gives the supply at the past day's mean air temperature, all in °C.

    `loss_per_k` is the further use in a step for each kelvin above that curve. `largest_rises_k` bounds
    each of the `rises`, so that a sensor's glitch neither sets their scale nor enters a forecast.
    """

    curve_air_c: list[float]
    curve_supply_c: list[float]
    loss_per_k: float
    largest_rises_k: list[float]

    @classmethod
    def fit(
        cls,
        supply_c: pd.Series,
        air_c: pd.Series,
        usage: pd.Series,
        per_day: int,
        hourly_loss_per_k: float | None,
    ) -> Self:
        """From whole days of one clock, with NaN in gaps. Some steps must have all three series."""
        day_air_c = _day_mean(air_c, per_day)
        known = supply_c.notna() & day_air_c.notna() & usage.notna()
        knots = np.unique(day_air_c[known].quantile(np.linspace(0, 1, _KNOTS)))
        hats = np.column_stack([np.interp(day_air_c[known], knots, row) for row in np.eye(len(knots))])
        curve = np.linalg.lstsq(hats, supply_c[known].to_numpy())[0]
        if hourly_loss_per_k is None:
            steps = pd.DataFrame({"supply_c": supply_c, "air_c": day_air_c, "usage": usage})[known]
            loss_per_k = _loss_per_k(steps.resample("D").mean().dropna(), knots)
        else:
            loss_per_k = hourly_loss_per_k * 24 / per_day
        rises = _rises(supply_c, per_day).abs().quantile(_RISE_QUANTILE).fillna(0.0)
        return cls(knots.tolist(), curve.tolist(), float(loss_per_k), rises.tolist())

    def curve(self, air_c: pd.Series, per_day: int) -> np.ndarray:
        return np.asarray(np.interp(_day_mean(air_c, per_day), self.curve_air_c, self.curve_supply_c))

    def rises(self, supply_c: pd.Series, per_day: int) -> dict[str, np.ndarray]:
        """The supply's rise over the last hour, the hour before it, and so on, K.

        Each is still charging the water that it has not yet passed through. Their coefficients are thus
        the network's heat capacity, spread over its transit times. Those shorten as the flow grows, so
        each weather rule learns its own.
        """
        rises, limits = _rises(supply_c, per_day).fillna(0.0), np.array(self.largest_rises_k)
        return dict(zip(rises, np.clip(rises.to_numpy(), -limits, limits).T, strict=True))

    def too_fast(self, supply_c: pd.Series, per_day: int) -> np.ndarray:
        """The steps at which the supply changes faster than `rises` follows."""
        return np.asarray(_rises(supply_c, per_day).iloc[:, 0].abs() > self.largest_rises_k[0] + 1e-9)


def check_plan(plan: pd.Series) -> None:
    impossible = plan[(plan <= 0) | (plan > HOTTEST_WATER_C)]
    if len(impossible):
        raise InputError(
            f"The plan has a {SUPPLY} of {impossible.iloc[0]:g} at {impossible.index[0]:%Y-%m-%d %H:%M}. "
            f"Give the temperature itself, in °C, above 0 and up to {HOTTEST_WATER_C:g}."
        )


def _loss_per_k(days: pd.DataFrame, knots: np.ndarray) -> float:
    """The slope of daily use in the supply, at equal weather, up to what pipes could lose.

    Their loss is proportional to the supply's excess over the ground, which has about the air's mean
    temperature, and it cannot be more than the whole load of the quietest days.
    """
    hats = [np.interp(days["air_c"], knots, row) for row in np.eye(len(knots))]
    slope = np.linalg.lstsq(np.column_stack([days["supply_c"], *hats]), days["usage"].to_numpy())[0][0]
    excess_k = np.maximum(days["supply_c"] - days["air_c"].mean(), 1.0)
    return float(max(min(slope, np.quantile(days["usage"] / excess_k, _LOW_LOAD_QUANTILE)), 0.0))


def _rises(supply_c: pd.Series, per_day: int) -> pd.DataFrame:
    spans = pairwise(_AGES[per_day])
    return pd.DataFrame({f"supply_rise_{a}_to_{b}": supply_c.shift(a) - supply_c.shift(b) for a, b in spans})


def _day_mean(values: pd.Series, per_day: int) -> pd.Series:
    return values.rolling(per_day, min_periods=1).mean()
