"""Whether a saving came from colder rooms."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ....features.errors import InputError
from ....features.notices import Notice
from ...baselines.conditions import conditions, weather_columns
from ..arithmetic import ratio
from ..baseline import Baseline
from ..records.verification import IndoorChange

# Judgements, not fitted: weather in which the heating sets room temperature, and a drop that is felt.
_HEATING_BELOW_C = 12.0
_NOTABLE_DROP_K = 0.5


def indoor_change(
    baseline: Baseline, rows: pd.DataFrame, indoor_c: pd.Series
) -> tuple[IndoorChange | None, list[Notice]]:
    """Compares rooms in cold weather, before and after.

    A room one kelvin colder saves what a day one kelvin warmer would, which the baseline's slope gives.
    """
    if not isinstance(indoor_c, pd.Series):
        raise InputError("indoor_temperature must be a Series in °C, over both periods.")
    before, after = (each[each["temperature"] < _HEATING_BELOW_C] for each in (baseline.history, rows))
    means = [_mean_indoor(baseline, each, indoor_c) for each in (before, after)]
    if not np.isfinite(means).all():
        message = (
            "Indoor temperature is not known for cold weather in both periods, so comfort was not checked."
        )
        return None, [Notice("indoor_not_compared", message, level="info")]
    drop, outdoor = means[0] - means[1], before["temperature"].to_numpy()
    slope = np.polyfit(outdoor, before["baseline"] / before["days"], 1)[0] if np.ptp(outdoor) > 1 else 0.0
    savings = max(-slope, 0.0) * drop * after["days"].sum()
    saved = rows["savings"].sum()
    result = IndoorChange(
        baseline_c=means[0],
        reporting_c=means[1],
        savings=savings,
        share_of_savings=ratio(savings, max(saved, 0)),
    )
    if drop < _NOTABLE_DROP_K or saved <= 0:
        return result, []
    share = min(savings / saved, 1.0)
    message = f"Rooms were {drop:.1f} K colder than before, which explains about {share:.0%} of the saving."
    return result, [Notice("colder_rooms", message, values={"drop_k": drop, "share": share})]


def _mean_indoor(baseline: Baseline, rows: pd.DataFrame, indoor_c: pd.Series) -> float:
    if not len(rows):
        return np.nan
    columns = weather_columns(indoor_c.to_frame("temperature"))
    X = conditions(columns, rows.index, pd.DatetimeIndex(rows["end"]), baseline.plan.resolution)[0]
    return float(X["temperature"].mean())
