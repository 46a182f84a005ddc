"""Step 3: the verdict or the plan, and their downloads. Neither outlives a change of what was entered."""

from __future__ import annotations

import shutil
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from shiny import reactive
from shiny.ui import TagChild, tags

from ....models.savings.switched.schedule import switching_schedule
from ...reports.attention import flag_in_words
from ...reports.blocks import Block, Folded, Items, Text
from ...reports.planning import PlanReport
from ...reports.report import Report
from ...reports.sections.flagged import flagged_readings
from ...reports.sections.opening import opening
from ...reports.wording import Language
from ...reports.writing import DOCUMENT, PAGE, SCHEDULE_CALENDAR, SCHEDULE_CSV, WORKBOOK, write_site_report
from ...schedule_files import schedule_files
from ...site.standalone import PlanTerms
from ..entries import plan_terms
from ..jobs import Failure, Request, attempted
from ..layout import AMOUNT_UNITS
from ..parts import blocks, waiting, without_flags
from ..study import Study, plan
from ..tab import Tab, Values

Writer = Callable[[], bytes]
_PLAN_PAGE = "plan.html"


class Answering:
    """The page shows the answer to the button that was pressed last."""

    def __init__(self, tab: Tab) -> None:
        self._tab, self._start = tab, reactive.Value("")
        self._shown = reactive.Value[Callable[[], TagChild] | None](None)
        self._terms = reactive.calc(self._checked_terms)
        self._verifying = Request(tab.study, tab.is_reading)
        self._planning = Request(self._to_plan, tab.is_reading)
        self._planned = tab.job("app.planning", self._planning.current, plan, is_fit=True)
        tab.on(
            verify=self._verify, plan=self._plan, plan_start=lambda values: self._start.set(values["start"])
        )
        self._meters_unit = ""
        reactive.effect(self._price_in_meters_unit)
        tab.show("answer", lambda: shown() if (shown := self._shown()) else None)
        self._urls = {
            name: tab.offer(name, partial(self._report_file, name)) for name in (PAGE, WORKBOOK, DOCUMENT)
        }
        self._urls |= {
            name: tab.offer(name, partial(self._schedule, name)) for name in (SCHEDULE_CSV, SCHEDULE_CALENDAR)
        }
        self._urls[_PLAN_PAGE] = tab.offer(_PLAN_PAGE, self._plan_page)

    def _price_in_meters_unit(self) -> None:
        """Until a price is typed. Reading the same meter again leaves the user's choice alone."""
        if (meter := self._tab.series("meter")) is None or meter.unit[0] == self._meters_unit:
            return
        self._meters_unit = meter.unit[0]
        with reactive.isolate():
            if self._meters_unit in AMOUNT_UNITS and not self._tab.text("price").strip():
                self._tab.fill(price_per=self._meters_unit)

    def _verify(self, values: Values) -> None:
        self._verifying.make()
        self._shown.set(self._verdict)

    def _plan(self, values: Values) -> None:
        self._planning.make()
        self._shown.set(self._designs)

    def _report(self) -> Report | None:
        found = self._tab.examination.result() if self._verifying.current() else None
        if not (found and found.document):
            return None
        return Report(replace(found.document, language=self._tab.say().code))

    def _verdict(self) -> TagChild:
        tab, say = self._tab, self._tab.say()
        if obstacle := tab.obstacle():
            return obstacle
        if (study := tab.study()) and not self._verifying.current():
            return tags.p(say("app.outdated_verdict"), class_="banner", role="status")
        if study and not study.site.reporting:
            return tab.fault(say("app_faults.no_reporting"))
        if (found := tab.examination.outcome()) is None:
            return waiting(say("app.verifying"))
        if isinstance(found, Failure) or (report := self._report()) is None:
            return tab.fault(found.message if isinstance(found, Failure) else found.why_no_figure(say) or "")
        names = [PAGE, *[WORKBOOK] * report.has_savings, DOCUMENT]
        content = _first_screen(report)
        content[1:1] = _entries_in_figure(study, say) if study else []
        return [self._downloads(names), blocks(say, content, report.document.simulated)]

    def _report_file(self, name: str) -> Writer | None:
        if (report := self._report()) is None or (name == WORKBOOK and not report.has_savings):
            return None

        def write() -> bytes:
            folder = self._tab.folder.new_folder()
            try:
                write_site_report(report.document, folder, workbook=name == WORKBOOK)
                return (folder / name).read_bytes()
            finally:
                shutil.rmtree(folder, ignore_errors=True)

        return write

    def _checked_terms(self) -> PlanTerms | Failure | None:
        tab = self._tab
        if (study := tab.study()) is None:
            return None
        typed = tab.text("expected_saving"), tab.text("saving_unit"), self._start()
        is_switchable, say = bool(tab.session.input["switchable"]()), tab.say()
        return attempted(lambda site: plan_terms(*typed, is_switchable, site, say), study.site)

    def _to_plan(self) -> tuple[Study, PlanTerms] | None:
        study, terms = self._tab.study(), self._terms()
        return (study, terms) if study and isinstance(terms, PlanTerms) else None

    def _plan_report(self) -> PlanReport | None:
        planned, study = self._planned.result(), self._tab.study()
        if not (planned and study):
            return None
        return PlanReport(planned.plan, planned.site, self._tab.say().code, study.simulated, study.site.seed)

    def _designs(self) -> TagChild:
        tab, say, terms, planned = self._tab, self._tab.say(), self._terms(), self._planned.outcome()
        if obstacle := tab.obstacle():
            return obstacle
        found = tab.examination.result()
        if isinstance(planned, Failure) and found and (found.shortfall or "").startswith("baseline"):
            return tab.fault(found.why_no_figure(say) or "")
        for outcome in (terms, planned):
            if isinstance(outcome, Failure):
                return tab.fault(outcome.message)
        if terms and not self._planning.current():
            return tags.p(say("app.outdated_plan"), class_="banner", role="status")
        if (report := self._plan_report()) is None or (planned := self._planned.result()) is None:
            return waiting(say("app.planning"))
        content, names = _without_commands(report.opening(), say), [_PLAN_PAGE]
        if test := planned.test:
            names += [SCHEDULE_CSV, SCHEDULE_CALENDAR]
            schedule = say("app.schedule", start=str(test.start), weeks=test.weeks, days=test.block_days)
            content.insert(1, Text(schedule, "muted"))
        if (study := tab.study()) and study.is_commodity_guessed:
            content.insert(1, Text(say("app.commodity_guessed", commodity=study.site.commodity), "banner"))
        if warnings := [each for each in planned.plan.warnings if each.level == "warning"]:
            sentences = [without_flags(flag_in_words(each, say)) for each in warnings]
            content.append(Folded(say("app.warnings", count=len(sentences)), [Items(sentences)]))
        return [self._downloads(names), blocks(say, content)]

    def _plan_page(self) -> Writer | None:
        report = self._plan_report()
        return (lambda: report.page().encode()) if report else None

    def _schedule(self, name: str) -> Writer | None:
        planned, study, language = self._planned.result(), self._tab.study(), self._tab.say().code
        if not (planned and study and (test := planned.test)):
            return None
        site = study.site

        def write() -> bytes:
            days = switching_schedule(
                test.start, weeks=test.weeks, block_days=test.block_days, seed=site.seed
            )
            return str(schedule_files(days, Path(), site.name, language)[Path(name)]).encode()

        return write

    def _downloads(self, names: list[str]) -> TagChild:
        say = self._tab.say()
        links = [
            tags.a(say.word("app_downloads", name), href=self._urls[name], download=name) for name in names
        ]
        return tags.p(links, class_="downloads")


def _first_screen(report: Report) -> list[Block]:
    """The report's own, less its lines for a project file, and less what the step says already."""
    say, warnings = report.say, report.document.warnings
    for_project = flagged_readings(report, deciding=True) if report.has_outcome else []
    said = [
        Text(flag_in_words(each, say), "banner")
        for each in warnings
        if each.code in ("exploration", "flagged_readings_decide")
    ]
    content = [block for block in opening(report) if block not in for_project and block not in said]
    checks = report.outcome.checks if report.has_savings else []
    counts = {"missed": sum(each.result == "fail" for each in checks), "checks": len(checks)}
    if (missed := Text(say("opening.checks_missed", **counts))) in content:
        content[content.index(missed)] = Text(say("app.checks_missed", **counts))
    if for_project:
        content.insert(1, Text(say("app.flagged_decide"), "banner"))
    return _without_commands(content, say)


def _entries_in_figure(study: Study, say: Language) -> list[Block]:
    """What was typed or guessed further up the page, perhaps for another file, and moves the figure."""
    sentences = [say("app.commodity_guessed", commodity=study.site.commodity)] * study.is_commodity_guessed
    if reasons := [each.reason for each in study.declared if each.fraction or each.per_day or each.exclude]:
        sentences.append(say("app.declared_in_figure", reasons=say.listing(list(dict.fromkeys(reasons)))))
    if tariff := study.site.tariff:
        unit = say.word("units", tariff.per)
        sentences.append(say("app.priced_at", price=tariff.price, currency=tariff.currency, unit=unit))
    return [Text(" ".join(sentences), "banner")] if sentences else []


def _without_commands(content: list[Block], say: Language) -> list[Block]:
    """Where a sentence names a command or a flag, the page's own names its button."""

    def reworded(text: str) -> str:
        text = text.replace(say("evidence.see_plan"), say("app.see_plan"))
        return text.replace(say("planning.off_days"), say("app.off_days"))

    return [replace(each, text=reworded(each.text)) if isinstance(each, Text) else each for each in content]
