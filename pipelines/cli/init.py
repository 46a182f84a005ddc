"""`meterproof init`: writes a commented project file from what a meter file and a weather file hold."""

from __future__ import annotations

import argparse
import os
import shlex
import sys
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ...features.errors import InputError
from ..drafts.project_text import (
    COMMODITIES,
    INCLUSIVE,
    one_site,
    period_lines,
    site_name_of,
    source_lines,
    top_of_file,
)
from ..files import write_atomically, write_together
from ..ingest.options import is_profile_file
from ..toml_files import validate
from .common.read_flags import (
    add_read_flags,
    print_notices,
    read_options,
    read_with_flags,
    with_prefix,
)

if TYPE_CHECKING:
    from ..ingest import Readings

_SITE_TABLE = "sites.csv"
_ALL_METERS = """
# A row for each site. Its columns are a site's keys, such as `commodity` or `tariff.price`.
# {commodity_note}{commodities}.
site_table = "{table}"

# What follows holds for each site that does not set its own.
# {periods_note}
{periods}

# tariff = {{ currency = "EUR", price = 0.20, per = "kWh" }}
# emission_factor = {{ kg_co2 = 0.2, per = "kWh" }}

[weather]
{weather}
"""
_FROM_DATES = "from the dates in the files alone. The first run freezes the baseline."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="where to write meterproof.toml")
    parser.add_argument(
        "--meter", type=Path, required=True, metavar="FILE", help="the meter's file or folder"
    )
    parser.add_argument("--weather", type=Path, required=True, metavar="FILE", help="outdoor temperature")
    parser.add_argument(
        "--all-meters", action="store_true", help=f"make a site of each meter in that file, in {_SITE_TABLE}"
    )
    parser.add_argument("--timezone", metavar="ZONE", help="the site's zone, such as Europe/London")
    parser.add_argument("--country", metavar="CODE", help="for public holidays: DK, US, GB-SCT ...")
    parser.add_argument("--commodity", help="electricity, gas, heat, water ... (default: from the headings)")
    parser.add_argument("--baseline", metavar="FIRST..LAST", help="default: the first year of the data")
    parser.add_argument("--reporting", metavar="FIRST..LAST", help="default: the last year, or what follows")
    add_read_flags(parser, "meter-")
    add_read_flags(parser, "weather-")


def run(arguments: argparse.Namespace) -> int:
    from ..settings.project import PROJECT_FILE

    folder = arguments.folder.resolve()
    file = arguments.folder / PROJECT_FILE
    if file.exists() or folder.is_file():
        raise InputError(f"{file if file.exists() else folder} exists already. Choose another folder.")
    if folder in (arguments.meter.resolve(), arguments.weather.resolve()):
        raise InputError(f"{folder} holds the readings. Give the project a folder of its own.")
    if bool(arguments.baseline) != bool(arguments.reporting):
        raise InputError("--baseline and --reporting go together. Give both, or neither.")
    text = (_write_all_meters if arguments.all_meters else _write_one_site)(arguments, folder, file)
    for line in text.splitlines():
        if "CHECK" in line or line.startswith(("baseline", "reporting")):
            print(line.removeprefix("# "), file=sys.stderr)
    print(f"Wrote {file}. Look it over, then run: meterproof check {shlex.quote(str(arguments.folder))}")
    return 0


def _write_one_site(arguments: argparse.Namespace, folder: Path, file: Path) -> str:
    from ..drafts.periods import propose_periods
    from ..ingest.commodity import guess_commodity
    from ..settings.project import Project, with_profile_paths

    meter = read_with_flags(arguments.meter, arguments, "meter", "meter-")
    top, weather = _top_and_weather(arguments, folder, [meter])
    commodity = arguments.commodity or guess_commodity(meter, arguments.meter)
    if (commodity == "water") != (meter.unit == "m3"):
        raise InputError(
            f"{arguments.meter}: the readings are in {meter.unit}, which does not fit {commodity}. "
            "Correct --commodity, or give a volume of fuel its --meter-heating-value."
        )
    periods: tuple[str, str] | None
    if arguments.baseline:
        periods, note = (arguments.baseline, arguments.reporting), INCLUSIVE
    elif periods := propose_periods(meter, weather):
        note = f"CHECK: these come {_FROM_DATES}"
    else:
        note = "CHECK: the files share under 13 months, too little to verify a saving yet."
    text = top + one_site(
        name=site_name_of(arguments.meter),
        commodity=commodity,
        is_guess=not arguments.commodity,
        periods=periods,
        periods_note=note,
        meter=_source(arguments.meter, folder, meter, arguments, "meter-"),
        weather=_source(arguments.weather, folder, weather, arguments, "weather-"),
    )
    validate(Project, with_profile_paths(tomllib.loads(text), folder), file)
    write_atomically(file, text)
    print_notices([*meter.notices, *weather.notices])
    return text


def _write_all_meters(arguments: argparse.Namespace, folder: Path, file: Path) -> str:
    from ..drafts.site_table import as_csv, read_all_meters, site_row
    from ..settings import Site
    from ..settings.project import with_profile_paths
    from ..settings.site import SharedSettings
    from ..settings.site_table import NOTE

    table, options = file.with_name(_SITE_TABLE), read_options(arguments, "meter-")
    if table.exists():
        raise InputError(f"{table} exists already. Choose another folder.")
    if options.meter or options.add or options.subtract:
        raise InputError("--all-meters takes each meter. Remove the flags that name some.")
    try:
        meters = read_all_meters(arguments.meter, arguments.timezone, options, arguments.commodity)
    except InputError as error:
        raise InputError(with_prefix(str(error), "meter-")) from None
    top, weather = _top_and_weather(arguments, folder, [each.readings for each in meters if each.readings])
    periods = (arguments.baseline, arguments.reporting) if arguments.baseline else None
    text = top + _ALL_METERS.format(
        table=_SITE_TABLE,
        commodity_note="Commodities are "
        if arguments.commodity
        else "CHECK: each commodity is a guess among ",
        commodities=COMMODITIES,
        periods=period_lines(periods),
        periods_note=INCLUSIVE if periods else f"CHECK: the table's periods come {_FROM_DATES}",
        weather=_source(arguments.weather, folder, weather, arguments, "weather-"),
    )
    file_keys = _file_keys(arguments.meter, folder, arguments, "meter-")
    rows = [site_row(meter, file_keys, None if periods else weather) for meter in meters]
    shared = {key: value for key, value in tomllib.loads(text).items() if key in SharedSettings.model_fields}
    sample = {"name": rows[0]["name"], "commodity": rows[0]["commodity"], "meter": file_keys["file"]}
    validate(Site, with_profile_paths(shared, folder) | sample, file)
    write_together({table: as_csv(rows), file: text})
    print_notices(weather.notices)
    for row in rows:
        if row[NOTE]:
            print(f"{row['name']}: {with_prefix(row[NOTE], 'meter-')}", file=sys.stderr)
    print(f"Wrote {table}, with {len(rows):,} sites.")
    return text


def _top_and_weather(
    arguments: argparse.Namespace, folder: Path, meters: Sequence[Readings]
) -> tuple[str, Readings]:
    """Without --timezone, the weather is read in the zone of the meters."""
    from ..drafts.periods import share_dates

    is_guess = not arguments.timezone
    arguments.timezone = str(meters[0].frame.index.left.tz)
    weather = read_with_flags(arguments.weather, arguments, "weather", "weather-")
    if not (arguments.baseline or any(share_dates(meter, weather) for meter in meters)):
        raise InputError(f"{arguments.weather} has no temperatures for the dates of {arguments.meter}.")
    return top_of_file(folder.name, arguments.timezone, is_guess, arguments.country), weather


def _shown(path: Path, folder: Path) -> str:
    path = path.resolve()
    return (Path(os.path.relpath(path, folder)) if path.is_relative_to(folder.parent) else path).as_posix()


def _file_keys(path: Path, folder: Path, arguments: argparse.Namespace, prefix: str) -> dict[str, str]:
    """A profile is given by its path, so that a later change to it reaches the project."""
    keys = {"file": _shown(path, folder)}
    if profile := getattr(arguments, f"read_{prefix}profile"):
        keys["profile"] = _shown(Path(profile), folder) if is_profile_file(profile) else profile
    return keys


def _source(path: Path, folder: Path, readings: Readings, arguments: argparse.Namespace, prefix: str) -> str:
    given = _file_keys(path, folder, arguments, prefix) | read_options(arguments, prefix).given()
    return source_lines(given, readings)
