"""Where a saving becomes money, and CO2: each hour's, day's or bill's saving at the rate then in force."""

from __future__ import annotations

import math
from collections.abc import Mapping
from statistics import NormalDist

import numpy as np
import pandas as pd

from ..arithmetic import around, ratio
from ..contract import Rate
from ..records.savings import Valuation
from ..tariff import Tariff, price_of
from ..uncertainty.intervals import Uncertainty

VALUED = ("money", "co2")
"""The columns that `value_savings` may add. Each comes with its `_magnitude`."""
DEMAND_SUMS = ["demand_money", "demand_magnitude", "demand_scatter"]
"""With demand charges: their part of `money`; and at their price, the expected peak and its deviation."""


def rates_in_force(
    spans: pd.DataFrame, tariff: Tariff | None, emission_factor: Rate | None
) -> dict[str, np.ndarray]:
    """Each row's price and emission factor per unit of use, under those names of `VALUED` that are given."""
    given = {"money": (tariff, "tariff"), "co2": (emission_factor, "emission factor")}
    return {name: price_of(spans, rate, label) for name, (rate, label) in given.items() if rate is not None}


def value_savings(rows: pd.DataFrame, rates: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """Adds each row's `money` and `co2`, its saving times its rate, and its baseline at the same rate."""
    return rows.assign(
        **{name: rows["savings"] * rate for name, rate in rates.items()},
        **{f"{name}_magnitude": rows["magnitude"] * np.abs(rate) for name, rate in rates.items()},
    )


def demand_half_width(
    sums: Mapping[str, float], uncertainty: Uncertainty, confidence: float | None = None
) -> float:
    """A peak drifts by the same share as the use of its time does, and scatters as its replays do.

    It is always the calibrated one. Months share their replays' weeks, so their scatter is added in full.
    """
    if "demand_money" not in sums:
        return 0.0
    confidence = confidence or uncertainty.model.plan.confidence
    drift = ratio(float(uncertainty.calibrated(sums, confidence)), sums["magnitude"]) or 0.0
    scatter = NormalDist().inv_cdf((1 + confidence) / 2) * sums["demand_scatter"]
    return math.hypot(drift * sums["demand_magnitude"], scatter)


def total_value(
    sums: Mapping[str, float], name: str, half_width: float, demand_within: float = 0.0
) -> Valuation | None:
    """From the sums of rows. The interval is the saving's, at the mean rate weighted by the baseline.

    Peaks and use drift together, so the half-width of any demand charges is added in full.
    """
    if name not in sums:
        return None
    mean_rate = ratio(sums[f"{name}_magnitude"], sums["magnitude"]) or 0.0
    return Valuation(sums[name], around(sums[name], half_width * mean_rate + demand_within))
