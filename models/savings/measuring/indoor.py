"""Whether a saving came from colder rooms."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ....features.errors import InputError
from ....features.grid import Resolution
from ....features.notices import Notice
from ...baselines.conditions import conditions, weather_columns
from ..arithmetic import ratio
from ..baseline import Baseline
from ..records.verification import IndoorChange

# Judgements, not fitted: weather in which the heating sets room temperature, and a drop that is felt.
HEATING_BELOW_C = 12.0
_NOTABLE_DROP_K = 0.5


def indoor_change(
    baseline: Baseline, rows: pd.DataFrame, indoor_c: pd.Series
) -> tuple[IndoorChange | None, list[Notice]]:
    """Compares rooms in cold weather, before and after."""
    before, after = (each[each["temperature"] < HEATING_BELOW_C] for each in (baseline.history, rows))
    means = indoor_means(indoor_c, [before, after], baseline.plan.resolution)
    use_per_day = before["baseline"] / before["days"]
    return rooms_compared(
        means, before["temperature"], use_per_day, after["days"].sum(), rows["savings"].sum()
    )


def indoor_means(indoor_c: pd.Series, groups: Sequence[pd.DataFrame], resolution: Resolution) -> list[float]:
    """Over each group of rows. NaN where it is not known."""
    if not isinstance(indoor_c, pd.Series):
        raise InputError("indoor_temperature must be a Series in °C, with the measure and without it.")

    def mean(rows: pd.DataFrame) -> float:
        columns = weather_columns(indoor_c.to_frame("temperature"))
        X = conditions(columns, rows.index, pd.DatetimeIndex(rows["end"]), resolution)[0]
        return float(X["temperature"].mean())

    return [mean(rows) if len(rows) else np.nan for rows in groups]


def rooms_compared(
    means: Sequence[float], outdoor_c: pd.Series, use_per_day: pd.Series, cold_days: float, saved: float
) -> tuple[IndoorChange | None, list[Notice]]:
    """`means` are the rooms' without the measure and with it, and the two series are cold days without it.

    A room one kelvin colder saves what a day one kelvin warmer would, which their slope gives.
    """
    if not np.isfinite(means).all():
        message = (
            "Indoor temperature is not known for cold weather both with the measure and without it, so "
            "comfort was not checked."
        )
        return None, [Notice("indoor_not_compared", message, level="info")]
    drop, outdoor = means[0] - means[1], outdoor_c.to_numpy()
    slope = np.polyfit(outdoor, use_per_day, 1)[0] if np.ptp(outdoor) > 1 else 0.0
    savings = max(-slope, 0.0) * drop * cold_days
    result = IndoorChange(
        baseline_c=means[0],
        reporting_c=means[1],
        savings=savings,
        share_of_savings=ratio(savings, max(saved, 0)),
    )
    if drop < _NOTABLE_DROP_K or saved <= 0:
        return result, []
    share = min(savings / saved, 1.0)
    message = (
        f"Rooms were {drop:.1f} K colder with the measure, which explains about {share:.0%} of the saving."
    )
    return result, [Notice("colder_rooms", message, values={"drop_k": drop, "share": share})]
