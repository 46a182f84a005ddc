"""`meterproof readings PROJECT SITE`: lists, withdraws, restores or fetches again a site's readings."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from ...features.errors import InputError
from ..text_table import print_table
from .common.arguments import add_project
from .common.project import open_project

if TYPE_CHECKING:
    from ..settings import Site
    from ..store.site import SiteStore


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_project(parser)
    parser.add_argument("site", metavar="SITE", help="the site's name")
    parser.add_argument(
        "--dataset", metavar="NAME", help="the series to change (default: meter; with --refetch, all)"
    )
    action = parser.add_mutually_exclusive_group()
    action.add_argument(
        "--withdraw",
        nargs="?",
        const=True,
        metavar="FIRST..LAST",
        help="agree to the withdrawal that waits, or withdraw these dates",
    )
    action.add_argument("--restore", metavar="FIRST..LAST", help="bring back those of these dates")
    action.add_argument(
        "--refetch", action="store_true", help="fetch every row of the site's queries again, however old"
    )


def run(arguments: argparse.Namespace) -> int:
    from ...features.calendar import period_bounds
    from ..settings.project import project_file
    from ..settings.values import parse_period
    from ..site.datasets import METER, is_replaced_whole
    from ..site.ingestion import ingest_files
    from ..site.withdrawals import extent
    from ..store.site import SiteStore

    project, layout = open_project(arguments.project)
    site, name = project.site(arguments.site), arguments.dataset or METER
    if arguments.refetch:
        with layout.locked(project_file(arguments.project)):
            _refetch(site, layout.folder, arguments.dataset)
        return 0
    store = SiteStore(layout.site_store(site.name))
    stored = [each for each in store.datasets() if not is_replaced_whole(each)]
    if not stored:
        raise InputError(
            f"{site.name} has no stored readings yet. Start with `meterproof run {arguments.project}`."
        )
    if name not in stored:
        raise InputError(f"--dataset: {site.name} has no {name!r}. Choose one of: {', '.join(stored)}.")
    if not (arguments.withdraw or arguments.restore):
        _print_withdrawn(site, store, stored)
        return 0
    dates = arguments.restore or arguments.withdraw
    flag, done = ("--restore", "restored") if arguments.restore else ("--withdraw", "withdrawn")
    try:
        period = None if dates is True else period_bounds(parse_period(dates), site.timezone)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None
    with layout.locked(project_file(arguments.project)), layout.site_locked(site.name):
        store.mark_changed()
        log = store.readings(name)
        if period:
            spans = (log.restore if arguments.restore else log.withdraw)(*period)
        elif log.revisions[-1].get("held"):
            ingest_files(site, layout.folder, store, agreed=name)
            spans = log.revisions[-1].get("agreed", [])
        else:
            spans = log.agree_to_withdrawn()
    if not spans:
        wanted = f"on those dates can be {done}" if period else "wait for your word"
        raise InputError(f"No readings of {name} {wanted}.")
    first, last, days = extent(spans, site.timezone)
    print(f"{days:g} days of {name}, from {first} to {last}, are {done}.")
    print("The next run writes the report again.")
    return 0


def _refetch(site: Site, folder: Path, name: str | None) -> None:
    from ..site.datasets import copies_folder, queried_datasets
    from ..site.ingestion import fetch_now

    queried = queried_datasets(site)
    if not queried:
        raise InputError(f"--refetch: {site.name} has no `query`. Files are read again whenever they change.")
    if not (chosen := [each for each in queried if name in (None, each.name)]):
        names = ", ".join(each.name for each in queried)
        raise InputError(f"--dataset: {site.name} has no query {name!r}. Choose one of: {names}.")
    for dataset, rows in zip(
        chosen, fetch_now(chosen, folder, copies_folder(folder), whole=True), strict=True
    ):
        print(f"{rows:,} rows of {dataset.key} were fetched.")
    print("The next run takes in whatever has changed.")


def _print_withdrawn(site: Site, store: SiteStore, datasets: list[str]) -> None:
    from ..site.withdrawals import extent
    from ..store.coverage import spans_of

    rows = []
    for name in datasets:
        log = store.readings(name)
        states = {
            "kept until you agree": log.revisions[-1].get("held", []),
            "withdrawn": spans_of(log.withdrawn(log.revision)),
        }
        for state, spans in states.items():
            extents = (extent([span], site.timezone) for span in spans)
            rows += [[name, f"{first}..{last}", f"{days:g}", state] for first, last, days in extents]
    if rows:
        print_table(("Dataset", "Dates", "Days", "State"), rows, numeric=("Days",))
    else:
        print(f"No reading of {site.name} is withdrawn, or waits to be.")
