"""Recomputes a statement from what it pins, and lists whatever does not agree with it."""

from __future__ import annotations

import datetime as dt
from dataclasses import replace
from pathlib import Path

from ...features.records import as_json
from ..files import read_json
from ..records.statement import SiteEntry, Statement
from ..site.document import store_trail, versions
from ..site.frozen import with_extensions_noted
from ..site.reproduction import (
    Difference,
    differences_between,
    find_project,
    pinned_baseline,
    pinned_revisions,
)
from ..store.layout import Layout
from ..store.site import SiteStore
from ..store.statements import DOCUMENT, StatementLog, load_statement
from .accounts import Account, accounts_of
from .entries import SiteSettlement, Valued, held_entry
from .nesting import counted_once, placed_as
from .shared_meters import with_shared_meters_noted
from .totals import totals_of


def statement_at(path: Path) -> Path | None:
    """The statement's JSON, if the path is that or its folder."""
    file = path / DOCUMENT if path.is_dir() else path
    try:
        return file if read_json(file)["kind"] == "statement" else None
    except (OSError, ValueError, KeyError, TypeError):
        return file if file.name == DOCUMENT and file.exists() else None


def reproduce_statement(path: Path, project: Path | None) -> tuple[Statement, list[Difference]]:
    statement, issued = load_statement(path)
    layout = find_project(path, project)
    log = StatementLog(layout)
    earlier, previous = log.read(before=statement.until)
    accounts, until = accounts_of(earlier), dt.date.fromisoformat(statement.until)
    valued = [_again(entry, layout, accounts.get(entry.name, Account()), until) for entry in statement.sites]
    valued = [placed_as(new, old) for new, old in zip(valued, statement.sites, strict=True)]
    valued = with_shared_meters_noted(counted_once(valued, accounts))
    again = replace(
        statement,
        number=len(earlier) + 1,
        previous=previous,
        sites=[each.entry for each in valued],
        totals=totals_of(valued),
    )
    reported, recomputed = (
        as_json(each) | {"sites": {entry.name: as_json(entry) for entry in each.sites}}
        for each in (statement, again)
    )
    same_release = statement.versions.get("meterproof") == versions()["meterproof"]
    differences = list(differences_between(reported, recomputed, "", same_release))
    original = log.folder(statement.until) / DOCUMENT
    known = log.hashes().get(statement.until) or (
        load_statement(original)[1].sha256 if original.exists() else None
    )
    if known != issued.sha256:
        differences.append(Difference("sha256", issued.sha256, known or "never issued"))
    return statement, differences


def _again(entry: SiteEntry, layout: Layout, account: Account, until: dt.date) -> Valued:
    if (basis := entry.basis) is None or entry.hold:
        blank = replace(entry, savings_to_date=0.0, money_to_date=None, settled_until=None, basis=None)
        return Valued(held_entry(blank, entry.hold or "not_run", account))
    store = SiteStore(layout.site_store(entry.name))
    trail = store_trail(store, pinned_revisions(entry.name, store, basis.store), basis.baseline_version, None)
    trail = with_extensions_noted(trail, pinned_baseline(store, basis.store, basis.baseline_version))
    return SiteSettlement(replace(basis, store=trail), store, account).settle(until)
