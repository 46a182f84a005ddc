"""The outcome of a switched test."""

from __future__ import annotations

from dataclasses import dataclass, field, fields

import pandas as pd

from ....features.notices import Notice
from ....features.records import JsonObject, as_json
from ..records.design import Compliance, DesignSavings, SavingByTemperature, TypicalYearSavings
from ..records.pricing import Pricing
from ..records.savings import Evidence, Interval, Valuation
from ..records.screening import Check, FlaggedStretches
from ..records.verification import IndoorChange


@dataclass(frozen=True, eq=False)
class SwitchedResult:
    """A saving proved by switching, as `verify_switched` gives it. Use is in the readings' unit.

    Attributes
    ----------
    days : pandas.DataFrame
        Each day so far: `on`, `pair`, `status`, `temperature`, `measured`, and the `baseline` of an on day.
    savings : float
        Avoided use on the days of the test that had the measure on. `typical_year` has a whole year's.
    interval : tuple of float
        Its interval, by a jackknife over the pairs of blocks.
    savings_fraction : float or None
        As a share of what those days would have used with the measure off. None where that is nothing, or
        mostly export.
    fraction_interval : tuple of float or None
        Its interval.
    verdict : {"verified", "not_distinguishable", "use_increased", "data_insufficient"}
        It is the last of these until the readings reach the end of the schedule.
    provisional : bool
        True until then.
    confidence : float
        Of all the intervals.
    insufficient_because : list of str
        The codes of the blocking checks that failed.
    money, co2 : Valuation or None
        The saving at the tariff, and at the emission factor. None where that was not given.
    pricing : Pricing or None
        The money by price period. It needs a `PriceSchedule`.
    evidence : Evidence or None
        The chance of such a result with no saving, and the P90.
    checks : list of Check
        Every check of the data.
    warnings : list of Notice
        All that was left out or doubted.
    flagged : FlaggedStretches or None
        Undeclared readings that look like a fault, and the saving without them.
    randomised : bool
        Whether the schedule is one that `switching_schedule` drew.
    washout_days : int
        The days that were not compared after each switch.
    by_temperature : SavingByTemperature or None
        A day's saving against outdoor temperature.
    typical_year : TypicalYearSavings or None
        The saving in a year with the measure always on. It needs `typical_weather`.
    compliance : Compliance or None
        How well the schedule was followed. It needs `switch_log`.
    indoor : IndoorChange or None
        Rooms with the measure off (`baseline_c`) and on (`reporting_c`). It needs `indoor_temperature`.
    """

    days: pd.DataFrame = field(repr=False)
    _record: DesignSavings = field(repr=False)
    savings: float = field(init=False)
    interval: Interval = field(init=False)
    savings_fraction: float | None = field(init=False)
    fraction_interval: Interval | None = field(init=False)
    verdict: str = field(init=False)
    provisional: bool = field(init=False)
    confidence: float = field(init=False, repr=False)
    insufficient_because: list[str] = field(init=False, repr=False)
    money: Valuation | None = field(init=False, repr=False)
    co2: Valuation | None = field(init=False, repr=False)
    pricing: Pricing | None = field(init=False, repr=False)
    evidence: Evidence | None = field(init=False, repr=False)
    checks: list[Check] = field(init=False, repr=False)
    warnings: list[Notice] = field(init=False, repr=False)
    flagged: FlaggedStretches | None = field(init=False, repr=False)
    randomised: bool = field(init=False, repr=False)
    washout_days: int = field(init=False, repr=False)
    by_temperature: SavingByTemperature | None = field(init=False, repr=False)
    typical_year: TypicalYearSavings | None = field(init=False, repr=False)
    compliance: Compliance | None = field(init=False, repr=False)
    indoor: IndoorChange | None = field(init=False, repr=False)

    def __post_init__(self) -> None:
        recorded = vars(self._record.switching) | vars(self._record)
        for name in (each.name for each in fields(self) if not each.init):
            object.__setattr__(self, name, recorded[name])

    @property
    def summary(self) -> JsonObject:
        """What `portfolio_total` needs of this result, as plain JSON."""
        return dict(as_json(self._record.summary))

    def to_dict(self) -> JsonObject:
        """Give everything that a report shows.

        Returns
        -------
        dict
            Plain JSON: `design_savings` in the report's JSON Schema.
        """
        return dict(as_json(self._record))


def record_of(result: SwitchedResult) -> DesignSavings:
    """The whole typed record, which is not part of the public surface."""
    return result._record
