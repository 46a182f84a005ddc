"""A saving with its intervals and its money, for a whole reporting period or a part of it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from .screening import Verdict

Interval = tuple[float, float]


@dataclass(frozen=True)
class Valuation:
    """A saving in money or in CO2.

    Attributes
    ----------
    savings : float
        The sum of each hour's, day's or bill's saving times the rate then in force, with any demand charges.
        Money is in the tariff's currency, and CO2 in the emission factor's unit of mass.
    interval : tuple of float
        The deciding interval, at the mean rate.
    """

    savings: float
    interval: Interval


@dataclass(frozen=True)
class Savings:
    """Avoided use over some time, in the unit of use.

    Attributes
    ----------
    days : float
        The time that counts.
    measured, baseline, savings : float
        Measured use, the adjusted baseline, and the second less the first.
    magnitude : float
        The sum of the baseline's absolute values. It differs from `baseline` only where a meter exports.
    distance_days : float or None
        Mean time since the end of the baseline period.
    savings_fraction : float or None
        `savings` over `magnitude`. None where the baseline is near zero, or mostly export.
    interval, calibrated_interval, g14_interval : tuple of float
        The interval that decides the verdict, and the two that it may be.
    money, co2 : Valuation or None
        None without a tariff, or an emission factor.
    """

    days: float
    measured: float
    baseline: float
    savings: float
    magnitude: float
    distance_days: float | None
    savings_fraction: float | None
    interval: Interval
    calibrated_interval: Interval
    g14_interval: Interval
    money: Valuation | None
    co2: Valuation | None


@dataclass(frozen=True)
class Evidence:
    """How strong the evidence for a saving is, whatever its verdict.

    Attributes
    ----------
    untouched_share : float
        The share of untouched meters like this one whose use falls as far, or further. Against a baseline
        it stops at 0.005 and 0.995, where the calibration ends.
    p90_savings : float
        The saving that is exceeded with 90% confidence, one-sided. It may be negative.
    p90_money : float or None
        The same in money. None without a tariff.
    savings_without_level : float or None
        The saving without the baseline's carried level, where that is over a tenth of the saving.
    """

    untouched_share: float
    p90_savings: float
    p90_money: float | None
    savings_without_level: float | None = None


@dataclass(frozen=True)
class _Dates:
    first: str
    last: str


@dataclass(frozen=True)
class PeriodSavings(Savings, _Dates):
    """The `Savings` of a calendar month or a bill, from `first` to `last` (local ISO dates)."""


@dataclass(frozen=True)
class YearSavings(PeriodSavings):
    """The savings of a reporting `year`, counted from 1. It is `complete` with 328 days."""

    year: int
    complete: bool


@dataclass(frozen=True)
class ValuationSummary:
    """Money or CO2 in a `Summary`, with its calibrated half-width."""

    savings: float
    half_width: float


@dataclass(frozen=True)
class MonthSummary(_Dates):
    """A month or a bill in a `Summary`. `flagged_days` look like a fault. 0.1.0 lacks the last two."""

    days: float
    distance_days: float
    magnitude: float
    savings: float
    half_width: float | None = None
    flagged_days: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Summary:
    """What a portfolio, a comparison group and a recalibration need of a result.

    `half_width` is the calibrated one, whichever interval decides. `correlation` is that of errors between
    sites. The other fields are as in `Savings` and `FittedModel`.
    """

    measured: float
    baseline: float
    savings: float
    magnitude: float
    # Release 0.1.0 did not state it, and None would say that there is no share.
    savings_fraction: float | None = field(default_factory=lambda: math.nan)
    money: ValuationSummary | None
    co2: ValuationSummary | None
    half_width: float
    confidence: float
    correlation: float
    verdict: Verdict
    provisional: bool
    resolution: str
    commodity: str
    baseline_sufficient: bool
    use_per_day: float
    spread: float
    months: list[MonthSummary] = field(default_factory=list)
