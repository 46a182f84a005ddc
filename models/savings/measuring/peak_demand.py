"""The saving at the hours of highest demand."""

from __future__ import annotations

import pandas as pd

from ....features.iso_times import iso_times
from ..arithmetic import around
from ..records.verification import PeakDemand
from ..uncertainty.intervals import MONTH_DAYS, Uncertainty, sums_in

# Judgements, not fitted: 88 hours of a year, and no fewer than seven.
_PEAK_SHARE = 0.01
_MIN_HOURS = 28 * 24


def is_whole_hour(rows: pd.DataFrame) -> pd.Series:
    """Which hours were read whole and on their own, as one must be to show a peak."""
    return (rows["status"] == "measured") & (rows["readings"] == 1) & (rows["spread"] == 0)


def peak_demand(rows: pd.DataFrame, baseline_use: list[float], uncertainty: Uncertainty) -> PeakDemand | None:
    """Use per hour, over the 1% of hours in which the baseline is highest.

    The single highest hours are given but not subtracted: a model is smooth, so its peak is below the
    measured one even when nothing has changed. The interval is a month's, and is not calibrated on peaks.
    """
    rows = rows[is_whole_hour(rows)]
    if uncertainty.model.plan.resolution != "hourly" or len(rows) < _MIN_HOURS:
        return None
    top = rows.nlargest(round(_PEAK_SHARE * len(rows)), "baseline")
    hours = MONTH_DAYS * 24
    half_width = float(uncertainty.calibrated(top[sums_in(top)].mean() * hours)) / hours
    return PeakDemand(
        hours=len(top),
        baseline=top["baseline"].mean(),
        measured=top["measured"].mean(),
        savings=top["savings"].mean(),
        interval=around(top["savings"].mean(), half_width),
        highest_measured=rows["measured"].max(),
        highest_measured_time=iso_times([rows["measured"].idxmax()])[0],
        highest_in_baseline_period=max(baseline_use),
    )
