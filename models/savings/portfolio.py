"""Totals over several sites, from their summaries."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ...features.errors import InputError
from ...features.records import as_json
from .measuring.totals import WORTHS, around, share_of_baseline, verdict_of
from .result import Site, summary_of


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
        "savings_fraction": share_of_baseline(
            total["savings"], total["baseline"], sum(site["magnitude"] for site in used)
        ),
        "interval": around(total["savings"], half_width),
        "confidence": min(confidences, default=None),
        "correlation": correlation,
        "verdict": verdict_of(total["savings"], half_width, bool(used)),
        "provisional": any(site["provisional"] for site in used),
    }
    return dict(as_json(total))
