"""Tells which sites have anything new, from hashes alone."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache, partial
from importlib import metadata
from pathlib import Path

from ...features.errors import InputError
from ..files import digest_of
from ..reports import REPORT_FILES
from ..settings import Project
from ..site.datasets import file_hashes, named_files
from ..site.ingestion import served_datasets
from ..store.layout import Layout
from ..store.site import SiteStore
from .job import Job


def due_jobs(
    project: Project, layout: Layout, tracking_identity: str, reasons: Mapping[str, str]
) -> list[Job]:
    """`reasons` names the sites that get a new baseline."""
    common = [project.header, tracking_identity, metadata.version("meterproof")]
    # Sites often share a weather file.
    hashes = cache(partial(_hashes_or_none, layout.folder))
    jobs = []
    for site in project.sites:
        files = [hashes(file) for file in named_files(site).values()]
        knowable = None not in files and not served_datasets(site)
        fingerprint = digest_of([common, site.model_dump(mode="json"), files]) if knowable else None
        if site.name in reasons or not _is_done(layout, site.name, fingerprint):
            reason = reasons.get(site.name)
            jobs.append(
                Job(
                    folder=layout.folder,
                    site=site,
                    fingerprint=fingerprint,
                    rebaseline_reason=reason,
                    header=project.header,
                )
            )
    return jobs


def _is_done(layout: Layout, name: str, fingerprint: str | None) -> bool:
    store = SiteStore(layout.site_store(name))
    try:
        state = store.state()
    except InputError:
        return False
    return (
        fingerprint is not None
        and state.get("fingerprint") == fingerprint
        # A run may have frozen a new baseline and then been cut off.
        and state["baselines"] == store.newest("baselines")
        and all((layout.site_reports(name) / file).exists() for file in REPORT_FILES)
    )


def _hashes_or_none(folder: Path, file: str) -> list[str] | None:
    """A file that cannot be read is left for the site's own flow to report."""
    try:
        return file_hashes(folder / file)
    except (InputError, OSError):
        return None
