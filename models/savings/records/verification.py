"""The whole record of a verification, and the figures in it beside the saving itself."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from ....features.grid import Resolution
from ....features.notices import Notice
from ....features.records import OMITTED_IF_NONE
from ...baselines.factors import FactorSelection
from ..plan import IntervalKind, IsoPeriod
from ..uncertainty.calibration import CalibrationSource
from .baseline import BaselineSeries, FitStatistics, ModelDetails, ModelScore
from .pricing import Pricing
from .savings import Evidence, Interval, PeriodSavings, Savings, Summary, YearSavings
from .screening import Check, ControlChart, FlaggedStretches, Stretch, Verdict

MissingRule = Literal["leave_out", "no_savings", "average_savings"]
Status = Literal["measured", "filled", "missing", "excluded", "off_season"]


@dataclass(frozen=True)
class Breakdown:
    """The saving on measured intervals: a textbook model's figure, and each term from there to ours.

    Attributes
    ----------
    plain_model : str or None
        The textbook model: time of week and temperature, or degree days on bills.
    plain_savings : float
        The saving against it. With no such model, against ours without the terms below.
    model_form, carried_level, comparison_group, adjustments : float
        What our model's form, the carried level, the comparison group and the non-routine adjustments add.
    savings : float
        The sum of them all.
    other_side : float or None
        What the measured change on a network's other side adds, where that is a term of the baseline.
    """

    plain_model: str | None
    plain_savings: float
    model_form: float
    carried_level: float
    comparison_group: float
    adjustments: float
    savings: float
    other_side: float | None = field(default=None, metadata=OMITTED_IF_NONE)


@dataclass(frozen=True)
class CumulativeSavings:
    """The saving up to the end of each day or bill, by column. `low` and `high` are the deciding interval."""

    date: list[str]
    savings: list[float]
    low: list[float]
    high: list[float]
    money: list[float] | None
    co2: list[float] | None


@dataclass(frozen=True)
class NormalisedSavings:
    """IPMVP's normalised savings: those of a year of typical weather.

    Attributes
    ----------
    baseline, reporting, savings : float
        A typical year's use before and after the measure, and their difference.
    savings_fraction : float or None
        As a share of the baseline.
    interval : tuple of float
        The deciding interval.
    mean_temperature_c, real_mean_temperature_c : float
        Of the typical year, and of the measured one.
    typical_columns : list of str
        The columns that the typical year gave. The others are as measured.
    """

    baseline: float
    reporting: float
    savings: float
    savings_fraction: float | None
    interval: Interval
    mean_temperature_c: float
    real_mean_temperature_c: float
    typical_columns: list[str]


@dataclass(frozen=True)
class PeakDemand:
    """Use per hour, in the 1% of hours in which the baseline is highest.

    Attributes
    ----------
    hours : int
        How many those are.
    baseline, measured, savings : float
        Their means.
    interval : tuple of float
        A month's interval; it is not calibrated on peaks.
    highest_measured, highest_in_baseline_period : float
        The single highest hour of each period.
    highest_measured_time : str
        When the reporting period's was, as ISO local time.
    """

    hours: int
    baseline: float
    measured: float
    savings: float
    interval: Interval
    highest_measured: float
    highest_measured_time: str
    highest_in_baseline_period: float


@dataclass(frozen=True, kw_only=True)
class MeasureAppraisal:
    """A measure's expected saving beside its part of the measured one. None is not known.

    Attributes
    ----------
    name, cost, installed, expected_per_year
        As given in its `Measure`.
    days : float
        The counted days since it was installed.
    expected : float
        What it should have saved in them.
    share, verified, interval, money
        Its share of the meter's saving; that amount, its interval and its money.
    realisation : float
        The realisation rate, `verified` over `expected`.
    payback_years, expected_payback_years : float
        Simple payback at the measured saving, which needs a measured year, and at the expected one.
    """

    name: str
    cost: float | None
    installed: str | None = None
    days: float | None = None
    expected_per_year: float | None
    expected: float | None
    share: float | None
    verified: float | None
    interval: Interval | None
    realisation: float | None
    money: float | None
    payback_years: float | None
    expected_payback_years: float | None


@dataclass(frozen=True)
class AdjustmentEffect:
    """An `Adjustment`, with the `effect` that it had on the saving of the measured intervals."""

    reason: str
    start: str
    end: str | None
    fraction: float | None
    per_day: float | None
    exclude: bool
    effect: float


@dataclass(frozen=True)
class GroupDrift:
    """The comparison group's mean `drift` and its `half_width`, as shares of the baseline."""

    meters: int
    left_out: int
    drift: float | None
    half_width: float | None


@dataclass(frozen=True)
class IndoorChange:
    """Mean room temperature in cold weather in each period, and the saving that the change explains."""

    baseline_c: float
    reporting_c: float
    savings: float
    share_of_savings: float | None


@dataclass(frozen=True)
class ReportingSeries:
    """Each hour, day or bill of the reporting period, by column.

    `baseline` includes `adjustment` and any `other_side`.
    """

    time: list[str]
    end: list[str]
    days: list[float]
    measured: list[float | None]
    baseline: list[float | None]
    adjustment: list[float | None]
    temperature: list[float | None]
    price: list[float | None]
    emission_factor: list[float | None]
    status: list[Status]
    other_side: list[float | None] | None = field(default=None, metadata=OMITTED_IF_NONE)


@dataclass(frozen=True)
class SmallestProvable:
    """The minimum detectable saving of a period of `months` that starts `gap_months` after the baseline.

    A measured saving above `savings` is verified. A true one of `reliable_savings` is, nine times in ten.
    The fractions are the same as shares of the baseline.
    """

    months: float
    gap_months: float
    savings: float
    fraction: float
    reliable_savings: float
    reliable_fraction: float


@dataclass(frozen=True)
class SeasonDates:
    """One heating season, whole. `own_dates` is false where the usual dates stand for its own."""

    first: str
    last: str
    days: int
    own_dates: bool


@dataclass(frozen=True)
class DeclaredSeasons:
    """The heating seasons that a saving rests on.

    Attributes
    ----------
    season_only : bool
        Whether only their days count. If not, all days do, and the season is a factor of the model.
    baseline, reporting : list of SeasonDates
        Those that touch the baseline period, and the reporting period as far as it has been read.
    """

    season_only: bool
    baseline: list[SeasonDates]
    reporting: list[SeasonDates]


@dataclass(frozen=True)
class _Versioned:
    format: int


@dataclass(frozen=True, kw_only=True)
class Verification(Savings, _Versioned):
    """The reporting period's `Savings`, with all that a report says of them. See `SavingsResult`."""

    model: str
    verdict: Verdict
    insufficient_because: list[str]
    provisional: bool
    warnings: list[Notice]
    reporting_period: IsoPeriod
    measured_until: str | None
    days_by_status: dict[Status, float]
    missing_rule: MissingRule
    meter_accuracy: float
    late_closures: list[IsoPeriod]
    breakdown: Breakdown
    evidence: Evidence | None = None
    months: list[PeriodSavings]
    years: list[YearSavings]
    cumulative: CumulativeSavings
    normalised: NormalisedSavings | None
    peak_demand: PeakDemand | None
    pricing: Pricing | None = field(default=None, metadata=OMITTED_IF_NONE)
    measures: list[MeasureAppraisal]
    adjustments: list[AdjustmentEffect]
    comparison_group: GroupDrift | None
    indoor: IndoorChange | None
    checks: list[Check]
    control_chart: ControlChart
    events: list[Stretch]
    flagged: FlaggedStretches | None = None
    smallest_provable: SmallestProvable
    series: ReportingSeries
    summary: Summary
    resolution: Resolution
    commodity: str
    country: str | None
    timezone: str
    confidence: float
    closures: list[IsoPeriod]
    weekend: list[int] | None = None
    heating_season: DeclaredSeasons | None = field(default=None, metadata=OMITTED_IF_NONE)
    interval_kind: IntervalKind
    baseline_period: IsoPeriod
    baseline_excluded: list[IsoPeriod]
    model_details: ModelDetails
    fit: FitStatistics
    contest: list[ModelScore]
    factors: FactorSelection
    calibration: CalibrationSource
    baseline_series: BaselineSeries
