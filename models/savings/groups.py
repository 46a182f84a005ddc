"""Several meters at once: portfolio totals, and a comparison group of untouched meters.

Both work from `SavingsResult.summary`, which is small and plain JSON.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ...features.errors import InputError
from .records import plain, ratio
from .result import SavingsResult
from .tables import WORTHS, around, verdict_of

Site = SavingsResult | Mapping[str, Any]
MIN_GROUP = 3
_MIN_SHARED_TIME = 0.8


def summary_of(site: Site) -> Mapping[str, Any]:
    """From a result, its `to_dict()`, or the summary itself."""
    summary = site.summary if isinstance(site, SavingsResult) else site
    summary = summary.get("summary", summary) if isinstance(summary, Mapping) else {}
    if "half_width" not in summary:
        raise InputError("Give each meter as a SavingsResult, its to_dict(), or its summary.")
    return dict(summary)


def combined_half_width(half_widths: Sequence[float], correlation: float) -> float:
    """Of a sum of errors that all share one correlation. The shared part does not average out."""
    widths = np.asarray(half_widths, dtype=float)
    return float(np.sqrt((1 - correlation) * (widths**2).sum() + correlation * widths.sum() ** 2))


def portfolio_total(sites: Iterable[Site]) -> dict[str, Any]:
    """The sum over sites that share one unit and one confidence, with a calibrated interval.

    Sites whose data is insufficient are counted in `left_out`, and not summed. `money` and `co2` sum
    the sites that have them.
    """
    given = [summary_of(site) for site in sites]
    used = [site for site in given if site["verdict"] != "data_insufficient"]
    confidences = {site["confidence"] for site in used}
    if len(confidences) > 1:
        raise InputError(f"Sites with confidences of {sorted(confidences)} cannot be added. Use one for all.")
    correlation = max((site["correlation"] for site in used), default=0.0)
    total: dict[str, Any] = {
        name: sum(site[name] for site in used) for name in ("measured", "baseline", "savings")
    }
    half_width = combined_half_width([site["half_width"] for site in used], correlation)
    for name in WORTHS:
        worths = [site[name] for site in used if site[name]]
        savings = sum(worth["savings"] for worth in worths)
        interval = around(
            savings, combined_half_width([worth["half_width"] for worth in worths], correlation)
        )
        total[name] = {"savings": savings, "interval": interval, "sites": len(worths)} if worths else None
    total |= {
        "sites": len(used),
        "left_out": len(given) - len(used),
        "savings_fraction": ratio(total["savings"], sum(site["magnitude"] for site in used)),
        "interval": around(total["savings"], half_width),
        "confidence": min(confidences, default=None),
        "correlation": correlation,
        "verdict": verdict_of(total["savings"], half_width, bool(used)),
        "provisional": any(site["provisional"] for site in used),
    }
    return dict(plain(total))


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
