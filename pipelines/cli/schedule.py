"""`meterproof schedule`: draws the days on which a measure is on, for a switched test."""

from __future__ import annotations

import argparse
import datetime as dt
from pathlib import Path

from ...features.errors import InputError
from ..files import to_json, write_together
from ..languages import languages
from .common.arguments import add_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--start", type=dt.date.fromisoformat, required=True, metavar="DATE", help="the first day: 2025-10-06"
    )
    add("--weeks", type=int, default=26, help="the length of the test (default: %(default)s)")
    add("--commodity", help="electricity, gas, heat, cooling ...; it gives the default block")
    add(
        "--block-days", type=int, metavar="DAYS", help="between two switches (default: the commodity's, or 7)"
    )
    add("--seed", type=int, default=0, help="of the draw (default: %(default)s)")
    add("--name", default="meterproof", help="the site or the measure, for the calendar's entries")
    add("--language", choices=languages(), default="en", help="of the calendar")
    add("--out", type=Path, default=Path(), metavar="DIR", help="for schedule.csv and schedule.ics")
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    from typing import get_args

    from ...models.savings.plan import require_choice
    from ...models.savings.switched.schedule import Schedule, switching_schedule
    from ..schedule_files import schedule_files
    from ..settings.site import Commodity

    if arguments.commodity:
        require_choice("--commodity", arguments.commodity, get_args(Commodity))
    if not arguments.name.isprintable():
        raise InputError("--name must be one line of visible text.")
    terms = {name: getattr(arguments, name) for name in ("weeks", "block_days", "seed", "commodity")}
    schedule = switching_schedule(arguments.start, **terms)
    files = schedule_files(schedule, arguments.out, arguments.name, arguments.language)
    table, calendar = files
    if arguments.out.is_file():
        raise InputError(f"--out: {arguments.out} is a file. Name a folder.")
    if table.exists() and table.read_bytes() != str(files[table]).encode():
        raise InputError(f"{table} holds another schedule, which a test may follow. Choose another --out.")
    write_together(files)
    laid_out = Schedule.of(schedule)
    (first, last), pairs = laid_out.period, int(laid_out.days["pair"].max())
    if arguments.json:
        result = {"first": first, "last": last, "block_days": laid_out.block_days, "pairs": pairs}
        print(to_json(result | {"table": str(table), "calendar": str(calendar)}))
    else:
        print(f"{first} to {last}: {pairs} pairs of {laid_out.block_days}-day blocks.")
        print(f"Give {calendar} to whoever does the switching, and agree {table} before the test.")
        site = f"--timezone ZONE --commodity {arguments.commodity or 'KIND'}"
        print(f"After it: meterproof verify --meter FILE --weather FILE {site} --schedule {table}")
    return 0
