"""What a third party needs to find the same inputs, models and software again."""

from __future__ import annotations

import json

from ..blocks import Block, Cell, Facts, Folded, Heading, Items, Row, Table, Text
from ..report import Report
from ..wording import capitalised
from .quality import source_name

_WITHOUT_PHYSICS = " without physics"


def audit_trail(report: Report) -> list[Block]:
    say, audit = report.say, report.document.audit
    facts: list[tuple[str, str | Cell]] = [
        (say("trail.created"), say("trail.utc", at=report.document.created)),
        (say("trail.readings"), say("trail.metered", **vars(report.site))),
    ]
    for model, version, sha256 in (
        ("baseline", audit["baseline_version"], audit.get("baseline_sha256")),
        ("forecaster", audit.get("forecaster_version"), audit.get("forecaster_sha256")),
    ):
        if version:
            cell = Cell(say("trail.version_number", version=version), code=sha256 or "")
            is_test = model == "baseline" and report.document.design == "switched"
            facts.append((say("plan.schedule" if is_test else f"trail.{model}"), cell))
    software = ", ".join(f"{name}\u00a0{version}" for name, version in audit["versions"].items())
    facts += [(say("trail.seed"), str(audit["seed"])), (say("trail.software"), software)]
    settings = json.dumps(audit["settings"], indent=2, ensure_ascii=False)
    return [
        Text(say("trail.reproduce")),
        Facts(facts),
        Heading(say("trail.inputs")),
        _inputs(report),
        Folded(say("trail.settings"), [Text(settings, "equation")]),
        *_history(report),
        *_runs(report),
    ]


def _inputs(report: Report) -> Table:
    say, rows = report.say, list[Row]()
    for name, dataset in report.document.audit["inputs"].items():
        revision = say("trail.revision", **dataset) if "revision" in dataset else ""
        cells = [Cell(file["name"], code=file["sha256"]) for file in dataset["files"]]
        if "values_sha256" in dataset:
            cells.append(Cell("", say("trail.stored"), dataset["values_sha256"]))
        rows += [
            ["" if n else Cell(source_name(report, name), revision), cell] for n, cell in enumerate(cells)
        ]
    return Table([say("trail.input"), say("trail.file")], rows, words=2)


def _history(report: Report) -> list[Block]:
    say = report.say
    rows = [
        [str(each["version"]), say("trail.utc", at=each["frozen_at"]), each["reason"] or say("trail.first")]
        for each in report.document.audit["baseline_history"]
    ]
    header = [say(f"trail.{name}") for name in ("version", "frozen", "reason")]
    return [Heading(say("trail.history")), Table(header, rows, words=3)] if rows else []


def _runs(report: Report) -> list[Block]:
    say, blocks = report.say, list[Block]()
    for stage, logged in report.document.audit.get("mlflow", {}).items():
        if logged:
            runs = Items([Cell(_run_name(report, name), code=run) for name, run in logged["runs"].items()])
            blocks += [Text(say(f"trail.runs_{stage}", **logged)), runs]
    if links := report.document.audit.get("mlflow_links"):
        views = Items([Cell(say(f"trail.link_{view}"), link=link) for view, link in links.items()])
        blocks = [views, Text(say("trail.links_need"), "muted"), *blocks]
    return [Heading("MLflow"), *blocks] if blocks else []


def _run_name(report: Report, name: str) -> str:
    if name == report.document.design:
        return report.say.word("designs", name)
    model = capitalised(report.say.model(name.removesuffix(_WITHOUT_PHYSICS)))
    return report.say("trail.without_physics", model=model) if name.endswith(_WITHOUT_PHYSICS) else model
