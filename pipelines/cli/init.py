"""`meterproof init`: writes a commented project file from what a meter file and a weather file hold."""

from __future__ import annotations

import argparse
import datetime as dt
import json
import os
import shlex
import sys
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...features.errors import InputError
from ..files import write_atomically
from ..ingest.options import ReadOptions
from ..toml_files import validate
from .read_flags import add_read_flags, print_notices, read_options, read_with_flags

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
    from ..settings.project import PROJECT_FILE, Project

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
        project=_toml(folder.name[:100] or "project"),
        site=_toml(arguments.meter.resolve().name.lstrip(".").partition(".")[0][:100] or "site"),
        timezone=_toml(zone),
        timezone_note=zone_note,
        country=f"country = {_toml(arguments.country)}" if arguments.country else '# country = "DK"',
        commodity=_toml(commodity),
        commodity_note="" if arguments.commodity else "CHECK: a guess among ",
        periods=periods,
        periods_note=periods_note,
        unit=_toml(base_unit),
        saving=_toml(f"5000 {base_unit}"),
        meter=_source(arguments.meter, folder, meter, read_options(arguments, "meter-")),
        weather=_source(arguments.weather, folder, weather, read_options(arguments, "weather-")),
    )
    validate(Project, tomllib.loads(text), file)
    write_atomically(file, text)
    print_notices([*meter.notices, *weather.notices])
    for line in text.splitlines():
        if "CHECK" in line or line.startswith(("baseline", "reporting")):
            print(line.removeprefix("# "), file=sys.stderr)
    print(f"Wrote {file}. Look it over, then run: meterproof check {shlex.quote(str(arguments.folder))}")
    return 0


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(name)} = {_toml(item)}" for name, item in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _periods(arguments: argparse.Namespace, meter: Readings, weather: Readings) -> tuple[str, str]:
    """The two lines of the periods, and what to say of them. Only dates are looked at, never the use."""
    import pandas as pd

    if arguments.baseline:
        lines = f"baseline = {_toml(arguments.baseline)}\nreporting = {_toml(arguments.reporting)}"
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


def _source(path: Path, folder: Path, readings: Readings, options: ReadOptions) -> str:
    """The file and the options given, and as comments what was worked out."""
    path = path.resolve()
    shown = Path(os.path.relpath(path, folder)) if path.is_relative_to(folder.parent) else path
    given = options.model_dump(exclude_defaults=True)
    first, last = readings.frame.index[0].left, readings.frame.index[-1].right - dt.timedelta(seconds=1)
    lines = [
        f"file = {_toml(shown.as_posix())}",
        *(f"{name} = {_toml(value)}" for name, value in given.items()),
        f"# Read as {readings.decisions['format']}: {len(readings.frame):,} rows, {first:%Y-%m-%d} to "
        f"{last:%Y-%m-%d}.",
    ]
    found = {name: readings.decisions.get(name) for name in ("column", "unit", "date_order")}
    guesses = [f"# {name} = {_toml(value)}" for name, value in found.items() if value and name not in given]
    if "values" in readings.decisions and "counter" not in given:
        guesses.append(f"# counter = {_toml(readings.decisions['values'] == 'counter reads')}")
    if guesses:
        lines += ["# What was worked out; set a key to overrule it.", *guesses]
    return "\n".join(lines)
