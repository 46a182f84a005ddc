"""A site's `state.json`: what one night leaves for the next. Fields are only ever added, with defaults."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from ...features.records import OMITTED_IF_NONE, JsonObject
from ...models.network.report import StoredAlarm
from ...models.savings.records.savings import Interval, Summary, Valuation
from ...models.savings.records.screening import Verdict
from .audit_trail import LoggedModel
from .forecast import ForecastState
from .package import Stage
from .report import SourcedNotice

RunStatus = Literal["updated", "unchanged", "incomplete", "failed"]


@dataclass(frozen=True)
class Headline:
    """The few figures of a report that the terminal shows. `flags` are English sentences."""

    verdict: Verdict | None
    provisional: bool | None
    savings: float | None
    savings_fraction: float | None
    interval: Interval | None
    unit: str
    confidence: float | None
    forecaster: str | None
    flags: list[str]
    design: str = "before_after"


@dataclass(frozen=True)
class SiteSummary:
    """The little that the portfolio's index needs of a report.

    `alarms` and `flags` are what somebody should act on. `state` is the verdict, or "waiting", "running",
    "forecast" or "none".
    `period` is the time that was counted, and `expected` what the measures promised for it.
    `ended_alarms` lets a night tell of one that began and ended since the last.
    """

    format: int
    created: str
    unit: str
    interval: Interval | None
    provisional: bool | None
    commodity: str
    currency: str | None
    metered_until: str
    report_unit: str
    report_unit_size: float
    report_unit_chosen: bool
    alarms: list[StoredAlarm]
    flags: list[SourcedNotice]
    state: str
    period: tuple[str, str] | None
    expected: float | None
    money: Valuation | None
    savings: Summary | None
    ended_alarms: list[StoredAlarm] = field(default_factory=list)


@dataclass(frozen=True)
class MeterActivity:
    """What a later night needs to tell a silence with no file read. Each date is a last whole local day.

    The meter has values to `read_until`, values other than zero to `used_until`, and rows, blank or not, to
    `listed_until`. `watched_until` ends the reporting period or the switched test. `reading_days` is the
    usual length of a reading, and `idle_days` counts the closing days of zeros that nothing explains.
    A sum of meters has the same for each of its `parts`, by name.
    """

    read_until: str
    used_until: str
    listed_until: str
    weather_until: str | None
    watched_until: str | None
    reading_days: int
    idle_days: int
    parts: dict[str, MeterActivity] = field(default_factory=dict)


@dataclass(frozen=True)
class Silence:
    """A meter, or the `part` of a sum, has sent nothing of use after the day `last`."""

    kind: Literal["no_readings", "zeros", "bills_lag"]
    last: str
    part: str | None = field(default=None, metadata=OMITTED_IF_NONE)


@dataclass
class TrackingState:
    """What was logged to MLflow. `place` is a hash of that MLflow, the project and the runs' layout."""

    place: str | None = field(default=None, metadata=OMITTED_IF_NONE)
    baseline: LoggedModel | None = field(default=None, metadata=OMITTED_IF_NONE)
    forecast: LoggedModel | None = field(default=None, metadata=OMITTED_IF_NONE)
    saving: LoggedModel | None = field(default=None, metadata=OMITTED_IF_NONE)

    def contests(self) -> dict[Stage, list[str]]:
        """The run ids of each stage's last contest, the forecasters' first. A refit is no contestant."""
        stages: dict[Stage, LoggedModel | None] = {"forecast": self.forecast, "baseline": self.baseline}
        runs = {stage: logged["runs"] for stage, logged in stages.items() if logged}
        ids = {stage: [each[name] for name in each if name != "refit"] for stage, each in runs.items()}
        return {stage: each for stage, each in ids.items() if each}


@dataclass(frozen=True)
class SiteState:
    """`revisions` pins the readings that `settings` read. `fingerprint` is None until a night ends well.

    `baseline_seconds` has each model's training time, under the version of the baseline. The baseline itself
    holds no clock time, so that the same readings always give the same one.
    """

    settings: JsonObject | None = None
    fingerprint: str | None = None
    revisions: dict[str, int] | None = None
    forecast: ForecastState = field(default_factory=ForecastState)
    mlflow: TrackingState = field(default_factory=TrackingState)
    headline: Headline | None = None
    summary: SiteSummary | None = None
    baseline_seconds: dict[str, dict[str, float]] = field(default_factory=dict)
    activity: MeterActivity | None = None


@dataclass(frozen=True)
class SiteOutcome:
    """How a site's night ended, the `folder` of its reports, and what its last report said.

    It lies `inside` those sites whose saving includes its own, from the nearest outwards.
    """

    name: str
    status: RunStatus
    error: str | None
    folder: str
    headline: Headline | None = None
    summary: SiteSummary | None = None
    silence: Silence | None = None
    inside: list[str] = field(default_factory=list)
