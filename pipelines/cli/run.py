"""`meterproof run PROJECT`"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from ...features.errors import InputError
from .common.arguments import add_json, add_project
from .common.project import open_project

if TYPE_CHECKING:
    from ..records.state import SiteOutcome
    from ..settings import Project


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_project(parser)
    parser.add_argument(
        "--rebaseline",
        metavar="SITE",
        action="append",
        default=[],
        help='fit a new baseline for this site, for a pattern such as "School *", or for all; the old one '
        "stays. May be repeated",
    )
    parser.add_argument(
        "--reason", metavar="TEXT", help="why; it is recorded, and shown in every later report"
    )
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    reason = (arguments.reason or "").strip()
    if bool(arguments.rebaseline) != bool(reason):
        raise InputError("--rebaseline SITE and --reason TEXT go together. Give both.")
    return run_project(arguments.project, dict.fromkeys(arguments.rebaseline, reason), arguments.json)


def run_project(path: Path, rebaseline: dict[str, str], as_json: bool) -> int:
    from ..files import to_json
    from ..servers.prefect import configure_prefect, prefect_for_one_run
    from ..settings.project import project_file
    from ..site.baselines import reasons_by_site
    from ..site.headline import flags_of
    from ..troubles.notifier import notifying_if_stopped

    with notifying_if_stopped(path):
        project, layout = open_project(path)
    reasons_by_site(project, rebaseline)
    with ExitStack() as running:
        # Once the flow has started, it sends word itself.
        with notifying_if_stopped(path):
            running.enter_context(layout.locked(project_file(path)))
            print(f"{project.name}: starting Prefect and MLflow", file=sys.stderr)
            configure_prefect(layout)
            load_flow = partial(import_module, "..flows.nightly", __package__)
            running.enter_context(prefect_for_one_run(layout, meanwhile=load_flow))
            from ..flows.nightly import SitesFailedError, nightly
        try:
            entries = nightly(str(project_file(path)), rebaseline)
        except SitesFailedError as failure:
            entries = failure.entries
    if as_json:
        sites = [
            {"name": entry.name, "status": entry.status, "error": entry.error}
            | (vars(entry.headline) | {"flags": flags_of(entry)} if entry.headline else {})
            | {"report": entry.headline and str(layout.reports / entry.folder / "report.json")}
            for entry in entries
        ]
        print(to_json({"simulated": project.simulated, "sites": sites, "index": str(layout.index_page)}))
    else:
        _print_table(project, entries)
        print(f"Report: {layout.index_page}")
    for entry in entries:
        if entry.error:
            state = "failed" if entry.status == "failed" else "is incomplete"
            print(f"meterproof: {entry.name} {state}: {entry.error}", file=sys.stderr)
    return int(any(entry.error for entry in entries))


def _print_table(project: Project, entries: Sequence[SiteOutcome]) -> None:
    from ..site.headline import COLUMNS, flags_of, summary_row
    from ..text_table import print_table

    needs_note = project.simulated and "simulated" not in project.name.lower()
    print(f"\n{project.name}" + (" (simulated data)" if needs_note else ""))
    print_table(COLUMNS, [summary_row(entry) for entry in entries], numeric=("Saving", "Share"))
    for entry in entries:
        for flag in flags_of(entry):
            print(f"{entry.name}: {flag}")
