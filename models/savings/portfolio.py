"""Totals over several sites, from their summaries."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ...features.errors import InputError
from ...features.records import JsonObject, as_json
from .arithmetic import around
from .measuring.totals import share_of_baseline, verdict_of
from .records.savings import Interval, Summary, Valuation, ValuationSummary
from .records.screening import Verdict
from .result import ResultLike, summary_of


@dataclass(frozen=True)
class PortfolioValuation(Valuation):
    sites: int


@dataclass(frozen=True)
class PortfolioTotal:
    """What `portfolio_total` gives, as a record."""

    measured: float
    baseline: float
    savings: float
    money: PortfolioValuation | None
    co2: PortfolioValuation | None
    sites: int
    left_out: int
    savings_fraction: float | None
    interval: Interval
    confidence: float | None
    correlation: float
    verdict: Verdict
    provisional: bool


def combined_half_width(half_widths: Sequence[float], correlation: float) -> float:
    """Of a sum of errors that all share one correlation. The shared part does not average out."""
    widths = np.asarray(half_widths, dtype=float)
    return float(np.sqrt((1 - correlation) * (widths**2).sum() + correlation * widths.sum() ** 2))


def portfolio_total(sites: Iterable[ResultLike]) -> JsonObject:
    """Add up the savings of several sites, with a calibrated interval.

    Errors that sites share do not average out, so half-widths add with the calibration's correlation.

    Parameters
    ----------
    sites : iterable of SavingsResult
        Each may also be its `to_dict()` or its `summary`. All have one unit, one currency and one confidence.

    Returns
    -------
    dict
        `measured`, `baseline`, `savings`, `savings_fraction`, `interval`, `confidence`, `correlation`,
        `verdict` and `provisional` of the whole. `sites` counts those that were summed, and `left_out` those
        whose data is insufficient. `money` and `co2` are None, or have the `savings`, `interval` and number
        of `sites` of those that have them.

    Raises
    ------
    InputError
        If a site is no result, or the confidences differ.
    """
    needed = ["measured", "baseline", "savings", "magnitude", "money", "co2"]
    needed += ["half_width", "confidence", "correlation", "verdict", "provisional"]
    return dict(as_json(sum_portfolio([summary_of(site, needed) for site in sites])))


def sum_portfolio(given: Sequence[Summary]) -> PortfolioTotal:
    used = [site for site in given if site.verdict != "data_insufficient"]
    confidences = {site.confidence for site in used}
    if len(confidences) > 1:
        raise InputError(f"Sites with confidences of {sorted(confidences)} cannot be added. Use one for all.")
    correlation = max((site.correlation for site in used), default=0.0)

    def valued(parts: Sequence[ValuationSummary]) -> PortfolioValuation | None:
        value = sum(part.savings for part in parts)
        half_width = combined_half_width([part.half_width for part in parts], correlation)
        return PortfolioValuation(value, around(value, half_width), len(parts)) if parts else None

    baseline, savings = sum(site.baseline for site in used), sum(site.savings for site in used)
    half_width = combined_half_width([site.half_width for site in used], correlation)
    return PortfolioTotal(
        measured=sum(site.measured for site in used),
        baseline=baseline,
        savings=savings,
        money=valued([site.money for site in used if site.money]),
        co2=valued([site.co2 for site in used if site.co2]),
        sites=len(used),
        left_out=len(given) - len(used),
        savings_fraction=share_of_baseline(savings, baseline, sum(site.magnitude for site in used)),
        interval=around(savings, half_width),
        confidence=min(confidences, default=None),
        correlation=correlation,
        verdict=verdict_of(savings, half_width, bool(used)),
        provisional=any(site.provisional for site in used),
    )
