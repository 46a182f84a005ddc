"""One site with its two files, and what `check`, `verify` and `plan` say of it."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass, replace
from pathlib import Path

from ...features.calendar import period_bounds
from ...features.errors import InputError
from ...features.notices import Notice
from ...models.baselines.base import RefusedError
from ...models.savings import Check
from ...models.savings.planning.result import DesignPlan, SwitchedTest
from ..ingest import Readings
from ..ingest.commodity import guess_notice
from ..records.report import ReportDocument, SiteDescription
from ..reports.wording import Language
from ..settings import Site
from ..settings.contract import Adjustment
from ..site.datasets import METER, WEATHER, datasets_of, select_columns
from ..site.document import describe_site
from ..site.standalone import PlanTerms, baseline_sufficiency, data_of_readings, plan_site, verify_readings
from .events import Event, events_in_notices, events_of_result, events_without_readings
from .files import Series


@dataclass(frozen=True)
class Study:
    """Two are equal when they must give the same result. `declared` keeps the reason of every exclusion."""

    site: Site
    meter: Series
    weather: Series
    declared: tuple[Adjustment, ...]
    is_commodity_guessed: bool

    @property
    def simulated(self) -> bool:
        return self.meter.upload.simulated or self.weather.upload.simulated

    def readings(self) -> dict[str, Readings]:
        """By dataset, with the columns that the site uses."""
        given = {METER: self.meter.readings, WEATHER: self.weather.readings}
        return {
            each.name: select_columns(given[each.name], each, self.site) for each in datasets_of(self.site)
        }


@dataclass(frozen=True)
class Examination:
    """The checks and events of both periods, or of the baseline alone where nothing can be verified.

    With a reporting period there is the report's `document`, or else the `refusal`. `shortfall` is the key in
    `app_faults` of the sentence that says which period leaves nothing to compute, and why.
    """

    checks: list[Check]
    events: list[Event]
    document: ReportDocument | None
    refusal: str | None
    shortfall: str | None

    def why_no_figure(self, say: Language) -> str | None:
        """In the page's own words, if it has any."""
        return say(f"app_faults.{self.shortfall}") if self.shortfall else self.refusal


@dataclass(frozen=True)
class Planned:
    """The designs compared, and the site as a plan's page describes it."""

    plan: DesignPlan
    site: SiteDescription

    @property
    def test(self) -> SwitchedTest | None:
        """The recommended switched test, or else the likeliest that can be run."""
        if (best := self.plan.recommended) and best.switching:
            return best.switching
        tests = [each for each in self.plan.options if each.switching and not each.obstacle]
        return max(tests, key=lambda each: each.chance or 0).switching if tests else None


def examine(study: Study) -> Examination:
    """Outages and steps show only against a fitted baseline, so this verifies as well as checks."""
    site, readings, document, refusal, shortfall = study.site, study.readings(), None, None, None
    if site.reporting:
        flags = [_exploration(), *[guess_notice(site.commodity, "info")] * study.is_commodity_guessed]
        try:
            document = verify_readings(site, readings, language="en", flags=flags, simulated=study.simulated)
        except InputError as error:
            refusal = str(error)
            if isinstance(error, RefusedError) and error.code == "too_few_degrees_of_freedom":
                shortfall = "baseline_too_short"
    if document and (result := document.verification) and result.months:
        checks, events = result.checks, events_of_result(result)
        notices: list[Notice] = list(document.warnings)
    else:
        found = baseline_sufficiency(site, data_of_readings(site, readings), Path())
        checks, events, notices = found.checks, events_in_notices(found.warnings), found.warnings
        if site.baseline and any(each.code == "baseline_readings" and not each.value for each in checks):
            shortfall = f"baseline_{_lack(study, site.baseline)}"
        elif document and site.reporting:
            shortfall = f"reporting_{_lack(study, site.reporting)}"
    zeros_missing = any(each.code == "zero_use_missing" for each in notices)
    events += events_without_readings(study.meter.values, study.weather.daily, zeros_missing)
    return Examination(checks, sorted(events, key=lambda each: each.first), document, refusal, shortfall)


def plan(wanted: tuple[Study, PlanTerms]) -> Planned:
    """With the baseline period as the history."""
    study, terms = wanted
    data = data_of_readings(study.site, study.readings())
    designs = plan_site(study.site, data, Path(), terms)
    # A warning here, as heat that is taken for electricity would be switched with no wash-out.
    guessed = [guess_notice(study.site.commodity, "warning")] * study.is_commodity_guessed
    return Planned(replace(designs, warnings=guessed + designs.warnings), describe_site(study.site, data))


def _lack(study: Study, period: tuple[dt.date, dt.date]) -> str:
    """Why a period in which nothing counts is so."""
    start, end = period_bounds(period, study.site.timezone)
    for series, lack in ((study.meter, "unread"), (study.weather, "without_weather")):
        known = series.values.dropna().index
        if not ((known.left < end) & (known.right > start)).any():
            return lack
    return "unusable"


def _exploration() -> Notice:
    message = (
        "This is exploration: no baseline is frozen, and the periods could be chosen with the result in "
        "view. A contract needs the report of a project."
    )
    return Notice("exploration", message)
