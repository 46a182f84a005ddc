"""Tells which sites have anything new, from their files' hashes and names. Queries are fetched first."""

from __future__ import annotations

import contextlib
import uuid
from collections.abc import Mapping
from functools import cache
from importlib import metadata

from ...features.errors import InputError
from ..files import digest_of
from ..reports import REPORT_FILES
from ..settings import Project
from ..site.datasets import datasets_of, files_at, signature_of
from ..site.ingestion import fetch_queries, query_flags, served_datasets
from ..site.verification import read_side_files
from ..statements.accounts import Account, accounts_of
from ..store.layout import Layout
from ..store.site import SiteStore
from ..store.statements import StatementLog
from .job import Job


def due_jobs(
    project: Project, layout: Layout, tracking_identity: str, reasons: Mapping[str, str]
) -> list[Job]:
    """`reasons` names the sites that get a new baseline."""
    common = [project.header, tracking_identity, metadata.version("meterproof")]
    # Here and not in each site's flow: a shared query is asked once, and no worker needs an address.
    fetch_queries(project.sites, layout.folder)
    # Sites often share a weather file.
    signature_at = cache(lambda path: signature_of(files_at(path)))
    jobs, night = [], uuid.uuid4().hex
    accounts, fault = _read_accounts(layout)
    for place, site in enumerate(project.sites):
        fingerprint, account = None, accounts.get(site.name, Account())
        # What cannot be read is left for the site's own flow to report.
        with contextlib.suppress(InputError, OSError):
            files = [signature_at(dataset.path(layout.folder)) for dataset in datasets_of(site)]
            inputs = [common, site.model_dump(mode="json"), files, read_side_files(site, layout.folder)]
            # A true-up ends the report's warning that settled months have changed.
            inputs += [each for each in (account.last_true_up, fault) if each]
            inputs += [flag.message for flag in query_flags(site, layout.folder)]
            fingerprint = None if served_datasets(site) else digest_of(inputs)
        if site.name in reasons or not _is_done(layout, site.name, fingerprint):
            reason = reasons.get(site.name)
            jobs.append(
                Job(
                    folder=layout.folder,
                    site=site,
                    fingerprint=fingerprint,
                    rebaseline_reason=reason,
                    header=project.header,
                    night=night,
                    settled=account.periods,
                    statements_fault=fault,
                    contest_turn=place if len(project.sites) > 1 else None,
                    keep_nights=project.pruning.limit,
                )
            )
    return jobs


def _read_accounts(layout: Layout) -> tuple[dict[str, Account], str | None]:
    """Once for all sites. A damaged statement stops no night, and each report says so."""
    try:
        return accounts_of(StatementLog(layout).read()[0]), None
    except InputError as error:
        return {}, str(error)


def _is_done(layout: Layout, name: str, fingerprint: str | None) -> bool:
    try:
        state = SiteStore(layout.site_store(name)).state()
    except InputError:
        return False
    return (
        fingerprint is not None
        and state.fingerprint == fingerprint
        and all((layout.site_reports(name) / file).exists() for file in REPORT_FILES)
    )
