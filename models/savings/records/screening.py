"""What screening the readings finds: checks, flagged stretches and the control chart."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from ....features.records import JsonObject, as_json

Verdict = Literal["verified", "not_distinguishable", "use_increased", "data_insufficient"]
StretchKind = Literal["outage", "stuck", "spike", "estimate", "stuck_weather", "step"]
PeriodName = Literal["baseline", "reporting"]


@dataclass(frozen=True)
class Check:
    """One test of the data or of the fit, with its value and its limit.

    Attributes
    ----------
    code : str
        Its stable name, such as `baseline_days`.
    description : str
        What is tested, in English.
    value : float or None
        What was found. None fails.
    bound : {"at_least", "at_most"}
        The side of `limit` that passes.
    limit : float
        In the same unit as `value`.
    unit : {"fraction", "days", "count"}
        The unit of `value` and `limit`.
    blocking : bool
        Whether failing it makes the verdict "data_insufficient".
    subject : str or None
        The column that it concerns, if it is made for each.
    result : {"pass", "fail"}
        It always follows from `value`, `bound` and `limit`, whatever is given.
    """

    code: str
    description: str
    value: float | None
    bound: Literal["at_least", "at_most"]
    limit: float
    unit: str = "fraction"
    blocking: bool = False
    subject: str | None = None
    result: Literal["pass", "fail"] = field(default="fail", repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "result", "pass" if self.passed else "fail")

    @property
    def passed(self) -> bool:
        """Whether `value` is on the right side of `limit`."""
        if self.value is None:
            return False
        return bool(self.value >= self.limit - 1e-9 if self.bound == "at_least" else self.value <= self.limit)

    @property
    def blocks_verdict(self) -> bool:
        """Whether it is blocking and has failed."""
        return self.blocking and not self.passed

    def to_dict(self) -> JsonObject:
        """Give the check as plain JSON.

        Returns
        -------
        dict
            Its attributes, by name.
        """
        return dict(as_json(self))


@dataclass(frozen=True)
class Stretch:
    """A run of days or bills that looks like a fault, or that follows a step in use.

    Attributes
    ----------
    kind : {"outage", "stuck", "spike", "estimate", "stuck_weather", "step"}
        What it looks like.
    period : {"baseline", "reporting"}
        The period that holds it.
    size : float
        Its mean departure from the baseline, or the height of the step, as a share of the baseline.
    readings : int
        Its days or bills.
    first, last : str
        Local ISO dates, both included.
    """

    kind: StretchKind
    period: PeriodName
    size: float
    readings: int
    first: str
    last: str


@dataclass(frozen=True)
class FlaggedStretches:
    """The stretches that no adjustment declares, and the saving without them.

    Attributes
    ----------
    stretches : list of Stretch
        In order of date.
    decide : bool
        Whether the verdict turns on them. It is then withheld.
    verdict_without : str
        The verdict with them left out.
    savings_without, fraction_without : float or None
        The saving with them left out, in the unit of use and as a share of the baseline.
    leave_out, confirm : list of str
        Lines for the project file that declare them all as faults, or all as real.
    """

    stretches: list[Stretch]
    decide: bool
    verdict_without: Verdict
    savings_without: float | None
    fraction_without: float | None
    leave_out: list[str]
    confirm: list[str]


@dataclass(frozen=True)
class MeterCharacteristics:
    """What the baseline period shows of a meter and its weather. Later readings are screened against it.

    Attributes
    ----------
    use_per_day : float
        Mean use.
    step : float
        The meter's resolution: the least amount that it shows.
    constant, constant_weather : bool
        Whether use, or temperature, usually repeats one value.
    weather_once_a_day : float
        The share of the time with one temperature reading a day.
    by_hours : bool
        Whether the meter was read within days.
    zero_share : sequence of float
        The share of the time that it read zero, in and around each calendar month.
    """

    use_per_day: float
    step: float
    constant: bool = False
    constant_weather: bool = False
    weather_once_a_day: float = 0.0
    by_hours: bool = False
    zero_share: Sequence[float] = (0.0,) * 12


@dataclass(frozen=True)
class ControlChart:
    """The Shewhart and CUSUM charts of the reporting period. Figures are shares of the baseline.

    Attributes
    ----------
    time : list of str
        The local date on which each day or bill starts.
    departure, cusum : list of float
        Measured use less the baseline, and the running sum of that about its mean.
    centre, low, high : float
        The median departure, and the control limits about it.
    beyond_limits : int
        The number of points outside them.
    """

    time: list[str]
    departure: list[float | None]
    cusum: list[float | None]
    centre: float
    low: float
    high: float
    beyond_limits: int
