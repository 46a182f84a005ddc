"""`meterproof init`: writes a commented project file from what a meter file and a weather file hold."""

from __future__ import annotations

import argparse
import datetime as dt
import os
import shlex
import sys
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ...features.errors import InputError
from ..files import write_atomically, write_together
from ..ingest.options import is_profile_file
from ..toml_files import toml_value, validate
from .common.read_flags import (
    add_read_flags,
    print_notices,
    read_options,
    read_with_flags,
    site_name_of,
    with_prefix,
)

if TYPE_CHECKING:
    from ..ingest import Readings

_SITE_TABLE = "sites.csv"
_TOP = """\
# A meterproof project. Paths are relative to this file.
# `meterproof check .` shows how each file is read, and `meterproof run .` writes reports/index.html.

name = {project}
timezone = {timezone}  # {timezone_note}
{country}  # for public holidays: DK, US, GB-SCT ...
# language = "ru"
"""
_ONE_SITE = """
[[sites]]
name = {site}
commodity = {commodity}  # {commodity_note}{commodities}

# The baseline is the year before the measure, and the reporting period comes after it.
# {periods_note}
{periods}

# tariff = {{ currency = "EUR", price = 0.20, per = {unit} }}
# emission_factor = {{ kg_co2 = 0.2, per = {unit} }}
# measures = [{{ name = "New controls", expected_saving = {saving} }}]

[sites.meter]
{meter}

[sites.weather]
{weather}
"""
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
_COMMODITIES = "electricity, gas, heat, steam, cooling, oil or water"
_NO_PERIODS = '# baseline = "2023-01-01..2023-12-31"\n# reporting = "2024-01-01..2024-12-31"'
_INCLUSIVE = "Both dates of each are included."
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
        periods, note = (arguments.baseline, arguments.reporting), _INCLUSIVE
    elif periods := propose_periods(meter, weather):
        note = f"CHECK: these come {_FROM_DATES}"
    else:
        note = "CHECK: the files share under 13 months, too little to verify a saving yet."
    base_unit = "m3" if commodity == "water" else "kWh"
    text = top + _ONE_SITE.format(
        site=toml_value(site_name_of(arguments.meter)),
        commodity=toml_value(commodity),
        commodity_note="" if arguments.commodity else "CHECK: a guess among ",
        commodities=_COMMODITIES,
        periods=_period_lines(periods),
        periods_note=note,
        unit=toml_value(base_unit),
        saving=toml_value(f"5000 {base_unit}"),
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
        commodities=_COMMODITIES,
        periods=_period_lines(periods),
        periods_note=_INCLUSIVE if periods else f"CHECK: the table's periods come {_FROM_DATES}",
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

    note = "the site's zone" if arguments.timezone else "CHECK: set the site's zone, such as Europe/Oslo"
    arguments.timezone = str(meters[0].frame.index.left.tz)
    weather = read_with_flags(arguments.weather, arguments, "weather", "weather-")
    if not (arguments.baseline or any(share_dates(meter, weather) for meter in meters)):
        raise InputError(f"{arguments.weather} has no temperatures for the dates of {arguments.meter}.")
    top = _TOP.format(
        project=toml_value(folder.name[:100] or "project"),
        timezone=toml_value(arguments.timezone),
        timezone_note=note,
        country=f"country = {toml_value(arguments.country)}" if arguments.country else '# country = "DK"',
    )
    return top, weather


def _period_lines(periods: tuple[str, str] | None) -> str:
    return "baseline = {}\nreporting = {}".format(*map(toml_value, periods)) if periods else _NO_PERIODS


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
    """The file and the options given, and as comments what was worked out."""
    given = _file_keys(path, folder, arguments, prefix) | read_options(arguments, prefix).given()
    first, last = readings.frame.index[0].left, readings.frame.index[-1].right - dt.timedelta(seconds=1)
    lines = [
        *(f"{name} = {toml_value(value)}" for name, value in given.items()),
        f"# Read as {readings.decisions['format']}: {len(readings.frame):,} rows, {first:%Y-%m-%d} to "
        f"{last:%Y-%m-%d}.",
    ]
    found = {name: readings.decisions.get(name) for name in ("column", "unit", "date_order")}
    if "sum" in readings.decisions:
        lines.append(f"# The use is {readings.decisions['sum']}.")
        found["column"] = found["unit"] = None
    guesses = [
        f"# {name} = {toml_value(value)}" for name, value in found.items() if value and name not in given
    ]
    if "values" in readings.decisions and "counter" not in given:
        guesses.append(f"# counter = {toml_value(readings.decisions['values'] == 'counter reads')}")
    if guesses:
        lines += ["# What was worked out; set a key to overrule it.", *guesses]
    return "\n".join(lines)
