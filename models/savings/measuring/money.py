"""Where a saving becomes money, and CO2: each hour's, day's or bill's saving at the rate then in force."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..arithmetic import around, ratio
from ..contract import Rate, rate_of
from ..records.savings import Valuation

VALUED = ("money", "co2")
"""The columns that `value_savings` may add. Each comes with its `_magnitude`."""


def rates_in_force(
    spans: pd.DataFrame, tariff: Rate | None, emission_factor: Rate | None
) -> dict[str, np.ndarray]:
    """Each row's price and emission factor per unit of use, under those names of `VALUED` that are given."""
    given = {"money": (tariff, "tariff"), "co2": (emission_factor, "emission factor")}
    return {name: rate_of(spans, rate, label) for name, (rate, label) in given.items() if rate is not None}


def value_savings(rows: pd.DataFrame, rates: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """Adds each row's `money` and `co2`, its saving times its rate, and its baseline at the same rate."""
    return rows.assign(
        **{name: rows["savings"] * rate for name, rate in rates.items()},
        **{f"{name}_magnitude": rows["magnitude"] * np.abs(rate) for name, rate in rates.items()},
    )


def total_value(sums: Mapping[str, float], name: str, half_width: float) -> Valuation | None:
    """From the sums of rows. The interval is the saving's, at the mean rate weighted by the baseline."""
    if name not in sums:
        return None
    mean_rate = ratio(sums[f"{name}_magnitude"], sums["magnitude"]) or 0.0
    return Valuation(sums[name], around(sums[name], half_width * mean_rate))
