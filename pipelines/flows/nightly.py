"""A project's night: find what changed, run those sites, and publish the portfolio."""

from __future__ import annotations

import contextlib
import datetime as dt
import re
from dataclasses import replace
from pathlib import Path

from prefect import flow, get_run_logger
from prefect.artifacts import create_markdown_artifact

from ...features.errors import InputError
from ..records.state import SiteOutcome, SiteState
from ..reports import write_index
from ..reports.attention import undelivered_in_words
from ..reports.wording import Language
from ..settings import Project, load_project
from ..settings.nesting import containing_sites
from ..settings.project import project_file
from ..site.baselines import reasons_by_site, with_frozen_periods
from ..site.headline import COLUMNS, summary_row
from ..store.layout import Layout
from ..store.site import SiteStore
from ..tracking.location import locate_tracking
from ..troubles.notifier import notify_night, notifying_if_stopped
from ..troubles.silence import find_silences
from .changes import due_jobs
from .job import Job, Outcome, say
from .pruning import prune_flow_runs
from .retries import stage
from .workers import run_jobs


class SitesFailedError(Exception):
    """Marks the flow run as failed, once every other site has finished."""

    def __init__(self, entries: list[SiteOutcome]) -> None:
        super().__init__(entries)
        self.entries = entries

    def __str__(self) -> str:
        return " ".join(f"{entry.name}: {entry.error}" for entry in self.entries if entry.error)


@flow(name="meterproof-nightly", persist_result=False)
def nightly(project: str, rebaseline: dict[str, str] | None = None) -> list[SiteOutcome]:
    """`rebaseline` gives the reason for each site, or pattern of sites, that is to get a new baseline."""
    with notifying_if_stopped(Path(project)):
        settings, folder = load_project(Path(project))
    layout, file = Layout(folder), project_file(Path(project))
    reasons = reasons_by_site(settings, rebaseline or {})
    with notifying_if_stopped(file), layout.locked(file):
        prune_flow_runs(layout, settings.pruning.limit)
        jobs = find_changes(settings, layout, reasons)
        outcomes = _run_sites(jobs, settings, layout) if jobs else {}
        entries = publish_portfolio(settings, layout, outcomes)
        send_notifications(settings, file, entries)
    if any(entry.error for entry in entries):
        raise SitesFailedError(entries)
    return entries


@stage
def find_changes(settings: Project, layout: Layout, rebaseline: dict[str, str]) -> list[Job]:
    try:
        identity = locate_tracking(layout).identity
    except Exception:
        # Each site meets this fault again, once its saving is written, and reports it.
        identity = ""
    return due_jobs(settings, layout, identity, rebaseline)


def _run_sites(jobs: list[Job], settings: Project, layout: Layout) -> dict[str, Outcome]:
    say(f"Running {len(jobs)} of {len(settings.sites)} sites")
    outcomes = {}
    try:
        for outcome in run_jobs(jobs, settings.execution):
            outcomes[outcome.site] = outcome
            say(f"[{len(outcomes)}/{len(jobs)}] {outcome.site}: {outcome.status}")
    except OSError as error:
        # The cluster is out of reach, so every waiting site would fail alike.
        return {job.site.name: Outcome(job.site.name, "failed", str(error)) for job in jobs} | outcomes
    return outcomes


@stage
def publish_portfolio(settings: Project, layout: Layout, outcomes: dict[str, Outcome]) -> list[SiteOutcome]:
    entries, meters, containing = [], {}, containing_sites(with_frozen_periods(settings.sites, layout))
    for site in settings.sites:
        outcome = outcomes.get(site.name, Outcome(site.name, "unchanged"))
        state = SiteState()
        # A damaged state has failed its own site already.
        with contextlib.suppress(InputError):
            state = SiteStore(layout.site_store(site.name)).state()
        folder = layout.site_reports(site.name).name
        entry = SiteOutcome(site.name, outcome.status, outcome.error, folder, state.headline, state.summary)
        entries.append(replace(entry, inside=containing[site.name]))
        if state.activity:
            meters[site.name] = state.activity
    silences = find_silences(settings, layout, meters, dt.datetime.now(dt.UTC))
    # A failed site's state is of its last good night, and says nothing of its meter since.
    entries = [
        each if each.status == "failed" else replace(each, silence=silences.get(each.name))
        for each in entries
    ]
    write_index(settings.header, entries, layout.index_page)
    create_markdown_artifact(
        _markdown(entries, settings), key="meterproof-summary", description=settings.name
    )
    return entries


@stage
def send_notifications(settings: Project, file: Path, entries: list[SiteOutcome]) -> None:
    """It comes last, so that no slow server holds up the index."""
    if undelivered := notify_night(settings, file, entries, dt.datetime.now(dt.UTC)):
        write_index(settings.header, entries, Layout(file.parent).index_page, undelivered)
    for failure in undelivered:
        get_run_logger().warning("%s", undelivered_in_words(failure, Language("en")))


def _markdown(entries: list[SiteOutcome], settings: Project) -> str:
    def line(cells: list[str]) -> str:
        return "| " + " | ".join(re.sub(r"([\\`*_\[\]<>|!~&])", r"\\\1", cell) for cell in cells) + " |"

    rows = [line([*summary_row(entry), entry.error or ""]) for entry in entries]
    table = [line([*COLUMNS, "Error"]), "|---" * (len(COLUMNS) + 1) + "|", *rows]
    return ("The data is simulated.\n\n" if settings.simulated else "") + "\n".join(table)
