"""`meterproof init`: writes a commented project file from what a meter file and a weather file hold."""

from __future__ import annotations

import argparse
import datetime as dt
import os
import shlex
import sys
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING

from ...features.errors import InputError
from ..files import write_atomically
from ..toml_files import validate
from .read_flags import add_read_flags, print_notices, read_options, read_with_flags, toml_value

if TYPE_CHECKING:
    from ..ingest import Readings

_MIN_REPORTING_DAYS = 27
# How far from a whole year a period may end, so as to end with a bill.
_BILL_SLACK_DAYS = 16

_TEMPLATE = """\
# A meterproof project. Paths are relative to this file.
# `meterproof check .` shows how each file is read, and `meterproof run .` writes reports/index.html.

name = {project}
timezone = {timezone}  # {timezone_note}
{country}  # for public holidays: DK, US, GB-SCT ...
# language = "ru"

[[sites]]
name = {site}
commodity = {commodity}  # {commodity_note}electricity, gas, heat, steam, cooling, oil or water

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


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="where to write meterproof.toml")
    parser.add_argument(
        "--meter", type=Path, required=True, metavar="FILE", help="the meter's file or folder"
    )
    parser.add_argument("--weather", type=Path, required=True, metavar="FILE", help="outdoor temperature")
    parser.add_argument("--timezone", metavar="ZONE", help="the site's zone, such as Europe/London")
    parser.add_argument("--country", metavar="CODE", help="for public holidays: DK, US, GB-SCT ...")
    parser.add_argument("--commodity", help="electricity, gas, heat, water ... (default: from the headings)")
    parser.add_argument("--baseline", metavar="FIRST..LAST", help="default: the first year of the data")
    parser.add_argument("--reporting", metavar="FIRST..LAST", help="default: the last year, or what follows")
    add_read_flags(parser, "meter-")
    add_read_flags(parser, "weather-")


def run(arguments: argparse.Namespace) -> int:
    from ..ingest.commodity import guess_commodity
    from ..settings.project import PROJECT_FILE, Project, with_profile_paths

    folder = arguments.folder.resolve()
    file = arguments.folder / PROJECT_FILE
    if file.exists() or folder.is_file():
        raise InputError(f"{file if file.exists() else folder} exists already. Choose another folder.")
    if folder in (arguments.meter.resolve(), arguments.weather.resolve()):
        raise InputError(f"{folder} holds the readings. Give the project a folder of its own.")
    if bool(arguments.baseline) != bool(arguments.reporting):
        raise InputError("--baseline and --reporting go together. Give both, or neither.")
    meter = read_with_flags(arguments.meter, arguments, "meter", "meter-")
    zone_is_given, zone = arguments.timezone is not None, str(meter.frame.index.left.tz)
    arguments.timezone = zone
    weather = read_with_flags(arguments.weather, arguments, "weather", "weather-")

    commodity = arguments.commodity or guess_commodity(meter, arguments.meter)
    if (commodity == "water") != (meter.unit == "m3"):
        raise InputError(
            f"{arguments.meter}: the readings are in {meter.unit}, which does not fit {commodity}. "
            "Correct --commodity, or give a volume of fuel its --meter-heating-value."
        )
    periods, periods_note = _periods(arguments, meter, weather)
    base_unit = "m3" if commodity == "water" else "kWh"
    zone_note = "the site's zone" if zone_is_given else "CHECK: set the site's zone, such as Europe/Oslo"
    text = _TEMPLATE.format(
        project=toml_value(folder.name[:100] or "project"),
        site=toml_value(arguments.meter.resolve().name.lstrip(".").partition(".")[0][:100] or "site"),
        timezone=toml_value(zone),
        timezone_note=zone_note,
        country=f"country = {toml_value(arguments.country)}" if arguments.country else '# country = "DK"',
        commodity=toml_value(commodity),
        commodity_note="" if arguments.commodity else "CHECK: a guess among ",
        periods=periods,
        periods_note=periods_note,
        unit=toml_value(base_unit),
        saving=toml_value(f"5000 {base_unit}"),
        meter=_source(arguments.meter, folder, meter, arguments, "meter-"),
        weather=_source(arguments.weather, folder, weather, arguments, "weather-"),
    )
    validate(Project, with_profile_paths(tomllib.loads(text), folder), file)
    write_atomically(file, text)
    print_notices([*meter.notices, *weather.notices])
    for line in text.splitlines():
        if "CHECK" in line or line.startswith(("baseline", "reporting")):
            print(line.removeprefix("# "), file=sys.stderr)
    print(f"Wrote {file}. Look it over, then run: meterproof check {shlex.quote(str(arguments.folder))}")
    return 0


def _periods(arguments: argparse.Namespace, meter: Readings, weather: Readings) -> tuple[str, str]:
    """The two lines of the periods, and what to say of them. Only dates are looked at, never the use."""
    import pandas as pd

    if arguments.baseline:
        lines = f"baseline = {toml_value(arguments.baseline)}\nreporting = {toml_value(arguments.reporting)}"
        return lines, "Both dates of each are included."
    day, year = pd.Timedelta(days=1), pd.DateOffset(years=1)
    used, known = (readings.frame.iloc[:, 0].dropna().index for readings in (meter, weather))
    if known.empty or used.empty or not known[0].left < used[-1].right or not used[0].left < known[-1].right:
        raise InputError(f"{arguments.weather} has no temperatures for the dates of {arguments.meter}.")
    used = used[(used.left > known[0].left - day) & (used.right < known[-1].right + day)]
    edges = used.left.append(used.right).tz_localize(None).round("D").unique().sort_values()

    def edge_near(date: pd.Timestamp) -> pd.Timestamp:
        nearest = edges[abs(edges - date).argmin()]
        return nearest if abs(nearest - date) <= _BILL_SLACK_DAYS * day else date

    if edges.empty or edges[-1] - edge_near(edges[0] + year) < _MIN_REPORTING_DAYS * day:
        lines = '# baseline = "2023-01-01..2023-12-31"\n# reporting = "2024-01-01..2024-12-31"'
        return lines, "CHECK: the files share under 13 months, too little to verify a saving yet."
    baseline_end = edge_near(edges[0] + year)
    reporting_start = max(baseline_end, edge_near(edges[-1] - year))
    lines = (
        f'baseline = "{edges[0]:%Y-%m-%d}..{baseline_end - day:%Y-%m-%d}"\n'
        f'reporting = "{reporting_start:%Y-%m-%d}..{edges[-1] - day:%Y-%m-%d}"'
    )
    return lines, "CHECK: these come from the dates in the files alone. The first run freezes the baseline."


def _shown(path: Path, folder: Path) -> str:
    path = path.resolve()
    return (Path(os.path.relpath(path, folder)) if path.is_relative_to(folder.parent) else path).as_posix()


def _source(path: Path, folder: Path, readings: Readings, arguments: argparse.Namespace, prefix: str) -> str:
    """The file and the options given, and as comments what was worked out."""
    options = read_options(arguments, prefix)
    given = options.given()
    if options.profile:
        # By its path, so that a later change to the profile reaches the project.
        name = getattr(arguments, f"read_{prefix}profile")
        given["profile"] = name if isinstance(options.profile, str) else _shown(Path(name), folder)
    first, last = readings.frame.index[0].left, readings.frame.index[-1].right - dt.timedelta(seconds=1)
    lines = [
        f"file = {toml_value(_shown(path, folder))}",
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
