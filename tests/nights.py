"""A night's saving with no Prefect, for tests of where the readings come from."""

from dataclasses import dataclass

from meterproof.pipelines.flows.changes import due_jobs
from meterproof.pipelines.records.state import SiteState
from meterproof.pipelines.reports import REPORT_FILES
from meterproof.pipelines.settings import load_project
from meterproof.pipelines.site import baselines
from meterproof.pipelines.site.data import SiteData, load_data
from meterproof.pipelines.site.frozen_terms import baseline_flags, require_same_structure
from meterproof.pipelines.site.ingestion import ingest_files, query_flags
from meterproof.pipelines.site.withdrawals import withdrawal_flags
from meterproof.pipelines.store.layout import Layout
from meterproof.pipelines.store.site import SiteStore


@dataclass
class Night:
    is_due: bool
    data: SiteData
    revisions: dict
    notices: dict


def night(folder, *, freeze=False, reason=None):
    """Of the project's first site. `notices` are by code."""
    layout, project = Layout(folder), load_project(folder)[0]
    layout.create()
    site = project.sites[0]
    job = next((job for job in due_jobs(project, layout, "", {}) if job.site.name == site.name), None)
    store = SiteStore(layout.site_store(site.name))
    if frozen := None if reason else baselines.newest_baseline(store):
        require_same_structure(site, frozen)
    revisions = ingest_files(site, folder, store)
    data = load_data(site, store, revisions)
    if reason or (freeze and not frozen):
        fitted = baselines.prepare_to_freeze(site, data, folder, compare=())
        frozen = baselines.freeze(store, site, fitted, revisions, reason)
    found = query_flags(site, folder) + withdrawal_flags(site, store, revisions)
    found += baseline_flags(site, frozen, store, revisions) if frozen else []
    found += [notice for notices in data.notices.values() for notice in notices]
    if job:
        store.commit(
            SiteState(site.model_dump(mode="json", exclude_defaults=True), job.fingerprint, revisions)
        )
        layout.site_reports(site.name).mkdir(parents=True, exist_ok=True)
        for name in REPORT_FILES:
            (layout.site_reports(site.name) / name).touch()
    return Night(job is not None, data, revisions, {notice.code: notice for notice in found})


def write_project(folder, meter, commodity="gas", head='timezone = "Europe/London"'):
    site = f'[[sites]]\nname = "Hall"\ncommodity = "{commodity}"\nmeter = {meter}\n'
    (folder / "meterproof.toml").write_text(f"{head}\n{site}")
    return folder
