"""Writes a site's page, JSON and workbook as one set."""

from __future__ import annotations

from pathlib import Path

import pydantic_core

from ...features.records import JsonObject, as_json, from_json
from ..files import write_together
from ..records.report import ReportDocument
from .page import render_page
from .report import Report
from .sections import opening, sections_of

PAGE, DOCUMENT, WORKBOOK = "report.html", "report.json", "savings.xlsx"
SCHEDULE_CSV, SCHEDULE_CALENDAR = "schedule.csv", "schedule.ics"
REPORT_FILES = (PAGE, DOCUMENT)
"""Those that every report has. The workbook needs a saving to add up."""


def write_site_report(document: ReportDocument | JsonObject, folder: Path, *, workbook: bool = True) -> Path:
    """Takes the record, or any release's stored JSON, and gives the page's path.

    `workbook` is false where the one in the folder has this saving already.
    """
    report = Report(document if isinstance(document, ReportDocument) else from_json(ReportDocument, document))
    files: dict[Path, bytes | str | None] = {
        folder / PAGE: _page(report),
        # Two years of hours are megabytes of numbers, which the standard library writes several times slower.
        folder / DOCUMENT: pydantic_core.to_json(as_json(document)),
    }
    if report.has_savings and workbook:
        from .workbook import savings_workbook

        files[folder / WORKBOOK] = savings_workbook(report)
    elif not report.has_savings:
        files[folder / WORKBOOK] = None
    write_together(files)
    return folder / PAGE


def _page(report: Report) -> str:
    say, document, result = report.say, report.document, report.document.outcome
    kind = say("page.savings" if result else "page.forecast" if document.forecast else "page.site")
    is_test = document.design == "switched"
    subtitle = [say.name("commodities", report.site.commodity)]
    if result:
        subtitle.append(
            say("page.test" if is_test else "page.reporting", period=say.period(*document.period))
        )
    in_mlflow = document.audit.get("mlflow_links", {})
    contest = in_mlflow.get("forecast") or in_mlflow.get("baseline", "")
    links = {
        "../index.html": "mlflow" in document.audit and say("page.portfolio"),
        WORKBOOK: report.has_savings and say("page.workbook"),
        SCHEDULE_CALENDAR: is_test and "mlflow" in document.audit and say("page.calendar"),
        DOCUMENT: say("page.document"),
        contest: contest and say("page.models"),
    }
    return render_page(
        say,
        title=f"{report.site.name} · {kind}",
        simulated=document.simulated,
        kicker=kind if document.project == report.site.name else f"{kind} · {document.project}",
        name=report.site.name,
        subtitle=" · ".join(subtitle),
        links={target: label for target, label in links.items() if label},
        opening=opening(report),
        sections=sections_of(report),
    )
