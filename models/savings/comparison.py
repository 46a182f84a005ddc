"""Removes the drift that a site shares with untouched meters."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...features.errors import InputError
from ...features.notices import Notice
from .records import iso_dates, last_dates
from .result import Site, summary_of

MIN_GROUP = 3
_MIN_SHARED_TIME = 0.8


def remove_group_drift(
    ledger: pd.DataFrame, group: Sequence[Site] | None, confidence: float
) -> tuple[pd.DataFrame, dict[str, Any] | None, list[Notice]]:
    if group is None or not len(ledger):
        return ledger, None, []
    first, last = iso_dates(ledger.index[:1])[0], last_dates(ledger["end"].iloc[-1:])[0]
    found = group_drift(group, first, last, confidence)
    meters, drift = found["meters"], found["drift"]
    if drift is None:
        message = f"Only {meters} comparison meters cover the period, of {MIN_GROUP} needed. None was used."
        notice = Notice("comparison_group_too_small", message, values={"meters": meters, "needed": MIN_GROUP})
        return ledger, None, [notice]
    shift, values = drift * ledger["baseline"].abs(), {"drift": drift, "meters": meters}
    message = f"The baseline was moved by {drift:+.1%}, the common drift of {meters} untouched meters."
    notice = Notice("comparison_group_applied", message, level="info", values=values)
    return ledger.assign(baseline=ledger["baseline"] + shift, group=shift), found, [notice]


def group_drift(group: Iterable[Site], first: str, last: str, confidence: float) -> dict[str, Any]:
    """How far untouched meters moved from their own baselines between two dates, as a share of them.

    It is a mean weighted by precision, in which no meter counts for more than its half-width from the median.
    """
    days = (np.datetime64(last) - np.datetime64(first)).astype(int) + 1
    given, drifts, widths = [summary_of(site) for site in group], [], []
    for site in given:
        if site["confidence"] != confidence:
            raise InputError(f"Measure the comparison group at the site's own confidence, {confidence}.")
        months = [month for month in site["months"] if month["last"] >= first and month["first"] <= last]
        size = sum(month["magnitude"] for month in months)
        shared = sum(month["days"] for month in months) >= _MIN_SHARED_TIME * days
        if shared and size and site["baseline_sufficient"]:
            drifts.append(-sum(month["savings"] for month in months) / size)
            widths.append(site["half_width"] / site["magnitude"])
    result = {"meters": len(drifts), "left_out": len(given) - len(drifts), "drift": None, "half_width": None}
    if len(drifts) < MIN_GROUP:
        return result
    width, median = np.array(widths), np.median(drifts)
    weight = width**-2 / (width**-2).sum()
    drift = weight @ np.clip(drifts, median - width, median + width)
    return result | {"drift": float(drift), "half_width": float(np.sqrt(weight**2 @ width**2))}
