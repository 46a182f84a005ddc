"""The outcome of a verification."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import pandas as pd

from ...features.errors import InputError
from ...features.notices import Notice
from ...features.records import JsonObject, as_json, from_json
from .records import verification as parts
from .records.baseline import FitStatistics
from .records.pricing import Pricing
from .records.savings import Evidence, Interval, PeriodSavings, Summary, Valuation, YearSavings
from .records.screening import Check, FlaggedStretches, Stretch


@dataclass(frozen=True, eq=False)
class SavingsResult:
    """A verified saving, as `verify_savings` and `measure_savings` give it. Use is in the readings' unit.

    Attributes
    ----------
    savings : float
        Avoided use: the adjusted baseline less measured use.
    savings_fraction : float or None
        As a share of the adjusted baseline. None where that is near zero, or mostly export.
    interval : tuple of float
        The interval that the verdict rests on: by default the calibrated one.
    calibrated_interval, g14_interval : tuple of float
        The interval that allows for drift, and that of ASHRAE Guideline 14, which does not.
    confidence : float
        Of all the intervals, such as 0.9.
    verdict : {"verified", "not_distinguishable", "use_increased", "data_insufficient"}
        Whether `interval` lies above zero, holds it, or lies below it; or that a blocking check failed.
    insufficient_because : list of str
        The codes of the blocking checks that failed.
    provisional : bool
        True until the readings reach the end of the reporting period.
    model : str
        The baseline's model, as it was asked for.
    warnings : list of Notice
        All that was dropped, filled, guessed or doubted.
    measured, adjusted_baseline : pandas.Series
        Each hour, day or bill that counts. Their difference sums to `savings`.
    money, co2 : Valuation or None
        The saving at the tariff, and at the emission factor. None where that was not given.
    pricing : Pricing or None
        The money by price period, and of each month's demand charges. It needs a `PriceSchedule`.
    months : list of PeriodSavings
        The saving in each calendar month, or in each bill.
    years : list of YearSavings
        The saving in each year from the start of the reporting period.
    breakdown : Breakdown
        A textbook model's saving, and each term between it and ours.
    evidence : Evidence or None
        How many untouched meters fall as far, and the P90. None until a reading counts.
    measures : list of MeasureAppraisal
        Each measure's realisation rate and payback.
    adjustments : list of AdjustmentEffect
        What each non-routine adjustment added.
    normalised : NormalisedSavings or None
        The saving in typical weather. It needs `typical_weather`, and 300 measured days.
    peak_demand : PeakDemand or None
        The saving at the peaks. It needs four weeks at hourly resolution.
    comparison_group : GroupDrift or None
        The drift that was removed.
    indoor : IndoorChange or None
        How much of the saving colder rooms explain.
    fit : FitStatistics
        CV(RMSE), NMBE and R² of the baseline model.
    checks : list of Check
        Every check of the data and the fit, in both periods.
    events : list of Stretch
        Outages and steps in use, in both periods.
    flagged : FlaggedStretches or None
        Undeclared readings that look like a fault, and the saving without them.
    """

    savings: float
    savings_fraction: float | None
    interval: Interval
    g14_interval: Interval
    verdict: str
    provisional: bool
    model: str
    warnings: list[Notice] = field(repr=False)
    measured: pd.Series = field(repr=False)
    adjusted_baseline: pd.Series = field(repr=False)
    _record: parts.Verification = field(repr=False)
    calibrated_interval: Interval = field(init=False, repr=False)
    confidence: float = field(init=False, repr=False)
    insufficient_because: list[str] = field(init=False, repr=False)
    money: Valuation | None = field(init=False, repr=False)
    co2: Valuation | None = field(init=False, repr=False)
    pricing: Pricing | None = field(init=False, repr=False)
    months: list[PeriodSavings] = field(init=False, repr=False)
    years: list[YearSavings] = field(init=False, repr=False)
    breakdown: parts.Breakdown = field(init=False, repr=False)
    evidence: Evidence | None = field(init=False, repr=False)
    measures: list[parts.MeasureAppraisal] = field(init=False, repr=False)
    adjustments: list[parts.AdjustmentEffect] = field(init=False, repr=False)
    normalised: parts.NormalisedSavings | None = field(init=False, repr=False)
    peak_demand: parts.PeakDemand | None = field(init=False, repr=False)
    comparison_group: parts.GroupDrift | None = field(init=False, repr=False)
    indoor: parts.IndoorChange | None = field(init=False, repr=False)
    fit: FitStatistics = field(init=False, repr=False)
    checks: list[Check] = field(init=False, repr=False)
    events: list[Stretch] = field(init=False, repr=False)
    flagged: FlaggedStretches | None = field(init=False, repr=False)

    def __post_init__(self) -> None:
        for name in (each.name for each in fields(self) if not each.init):
            object.__setattr__(self, name, getattr(self._record, name))

    @property
    def summary(self) -> JsonObject:
        """What `portfolio_total`, `recalibrate` and a comparison group need of this result, as plain JSON."""
        return dict(as_json(self._record.summary))

    def to_dict(self) -> JsonObject:
        """Give everything that a report shows.

        Returns
        -------
        dict
            Plain JSON: `verification` in the report's JSON Schema.
        """
        return dict(as_json(self._record))


ResultLike = SavingsResult | Summary | Mapping[str, Any]
"""A result, its `to_dict()`, or its summary."""
_GIVE_RESULTS = "Give each meter as a SavingsResult, its to_dict(), or its summary."


def verification_of(result: SavingsResult) -> parts.Verification:
    """The whole typed record, which is not part of the public surface."""
    return result._record


def summary_of(given: ResultLike, needed: Sequence[str] = ()) -> Summary:
    """`needed` names the keys that the caller cannot do without. A program may have left out any other."""
    if isinstance(given, SavingsResult | Summary):
        return given if isinstance(given, Summary) else verification_of(given).summary
    try:
        stored = given.get("summary", given)
        if missing := ", ".join(key for key in needed if key not in stored or _is_void(key, stored)):
            raise InputError(f"{_GIVE_RESULTS} One lacks {missing}.")
        absent = dict.fromkeys(each.name for each in fields(Summary))
        return from_json(Summary, {**absent, **stored, "months": stored.get("months") or []})
    except (AttributeError, TypeError):
        raise InputError(_GIVE_RESULTS) from None


def _is_void(key: str, stored: Mapping[str, Any]) -> bool:
    """Only money and CO2 are null in a whole summary."""
    return stored[key] is None and key not in ("money", "co2")
