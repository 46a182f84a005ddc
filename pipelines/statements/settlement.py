"""Draws up the next statement of a project, and issues it."""

from __future__ import annotations

import datetime as dt
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ...features.errors import InputError
from ..files import to_json
from ..records.statement import FORMAT, Parties, Statement
from ..settings import Project, Site
from ..site.baselines import with_frozen_periods
from ..site.document import versions
from ..store.layout import Layout
from ..store.site import SiteStore
from ..store.statements import DOCUMENT, StatementLog
from .accounts import Account, accounts_of
from .basis import pin_site
from .entries import SiteSettlement, Valued, blank_entry, held_entry
from .nesting import counted_once, placed
from .page import PAGE, WORKBOOK, statement_page
from .shared_meters import require_not_renamed, with_shared_meters_noted
from .totals import totals_of
from .workbook import statement_workbook


def draw_up(project: Project, layout: Layout, until: dt.date) -> Statement:
    """Writes nothing."""
    # A mistyped year would shut out every statement before it.
    if all(until > pd.Timestamp.now(site.timezone).date() for site in project.sites):
        raise InputError(f"--until {until} is still to come. Give a day that has passed.")
    log = StatementLog(layout)
    earlier, previous = log.read()
    if previous and str(until) <= previous.until:
        raise InputError(
            f"The statement up to {previous.until} is issued, in {log.folder(previous.until)}, and never "
            "changes. Give a later date; corrections appear there as true-ups."
        )
    accounts = accounts_of(earlier)
    settled = {name: account for name, account in accounts.items() if account.settled}
    sites = [site for site in project.sites if site.is_verified or site.name in settled]
    if not sites:
        raise InputError("No site has a `baseline` or a switched test, so there is no saving to settle.")
    absent = {name: settled[name] for name in settled if name not in {site.name for site in sites}}
    valued = [_value(site, layout, accounts.get(site.name, Account()), until) for site in sites]
    for site, each in zip(sites, valued, strict=True):
        require_not_renamed(site, each.entry, accounts.get(site.name, Account()), absent, layout)
    if all(each.entry.hold == "not_run" for each in valued):
        raise InputError(
            "No site is up to date with its files and settings. Run `meterproof run` on the project first."
        )
    valued += [
        Valued(held_entry(replace(each.entry, basis=None), "left_project", each))
        for each in absent.values()
        if each.entry
    ]
    valued = placed(valued, with_frozen_periods(project.sites, layout), accounts)
    valued = with_shared_meters_noted(counted_once(valued, accounts))
    return Statement(
        format=FORMAT,
        number=len(earlier) + 1,
        until=str(until),
        created=dt.datetime.now(dt.UTC).isoformat(timespec="seconds"),
        **vars(project.header),
        parties=list(dict.fromkeys(Parties(site.plan.client, site.plan.contractor) for site in sites)),
        previous=previous,
        sites=[each.entry for each in valued],
        totals=totals_of(valued),
        versions=versions(),
    )


def issue(statement: Statement, layout: Layout) -> Path:
    """Gives the page's path."""
    files: dict[str, bytes | str] = {
        PAGE: statement_page(statement),
        WORKBOOK: statement_workbook(statement),
        DOCUMENT: to_json(statement) + "\n",
    }
    return StatementLog(layout).issue(statement.until, files) / PAGE


def _value(site: Site, layout: Layout, account: Account, until: dt.date) -> Valued:
    store = SiteStore(layout.site_store(site.name))
    try:
        basis = pin_site(site, store, layout.folder)
        if isinstance(basis, str):
            return Valued(held_entry(blank_entry(site), basis, account))
        return SiteSettlement(basis, store, account).settle(until)
    except InputError as error:
        raise InputError(f"{site.name}: {error}") from None
