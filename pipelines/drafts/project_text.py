"""The commented text of a new project file. `--help` imports this, so it needs no heavy library."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..toml_files import toml_value
from .declarations import split_declarations

if TYPE_CHECKING:
    from ..ingest import Readings
    from ..settings.contract import Adjustment, Tariff

COMMODITIES = "electricity, gas, heat, steam, cooling, oil or water"
INCLUSIVE = "Both dates of each are included."
_NO_PERIODS = '# baseline = "2023-01-01..2023-12-31"\n# reporting = "2024-01-01..2024-12-31"'
_TOP = """\
# A meterproof project. Paths are relative to this file.
# `meterproof check .` shows how each file is read, and `meterproof run .` writes reports/index.html.

name = {project}
timezone = {timezone}  # {timezone_note}
{country}  # for public holidays: DK, US, GB-SCT ...
{language}
{simulated}"""
_ONE_SITE = """
[[sites]]
name = {site}
commodity = {commodity}  # {commodity_note}{commodities}

# The baseline is the year before the measure, and the reporting period comes after it.
# {periods_note}
{periods}
{season}{excluded}
{tariff}
# emission_factor = {{ kg_co2 = 0.2, per = {unit} }}
# measures = [{{ name = "New controls", expected_saving = {saving} }}]

[sites.meter]
{meter}

[sites.weather]
{weather}
{adjustments}"""


def site_name_of(meter: Path) -> str:
    """From the name of its meter's file or folder."""
    return meter.resolve().name.lstrip(".").partition(".")[0].strip()[:100] or "site"


def top_of_file(
    name: str,
    timezone: str,
    is_guess: bool,
    country: str | None,
    language: str = "en",
    simulated: bool = False,
) -> str:
    """The keys above the sites. With `is_guess`, the zone is marked to be checked."""
    return _TOP.format(
        project=toml_value(name[:100] or "project"),
        timezone=toml_value(timezone),
        timezone_note="CHECK: set the site's zone, such as Europe/Oslo" if is_guess else "the site's zone",
        country=f"country = {toml_value(country)}" if country else '# country = "DK"',
        language='# language = "ru"' if language == "en" else f"language = {toml_value(language)}",
        simulated="simulated = true\n" if simulated else "",
    )


def one_site(
    *,
    name: str,
    commodity: str,
    is_guess: bool,
    periods: tuple[str, str] | None,
    periods_note: str,
    meter: str,
    weather: str,
    tariff: Tariff | None = None,
    heating_season: Sequence[str] = (),
    declared: Sequence[Adjustment] = (),
) -> str:
    """A site's table. `meter` and `weather` are from `source_lines`, and `is_guess` is of the commodity."""
    unit = "m3" if commodity == "water" else "kWh"
    baseline_end = dt.date.fromisoformat(periods[0].partition("..")[2]) if declared and periods else None
    excluded, adjustments = split_declarations(declared, baseline_end)
    return _ONE_SITE.format(
        site=toml_value(name),
        commodity=toml_value(commodity),
        commodity_note="CHECK: a guess among " if is_guess else "",
        commodities=COMMODITIES,
        periods=period_lines(periods),
        periods_note=periods_note,
        season=f"heating_season = {toml_value(heating_season)}\n" if heating_season else "",
        excluded=_exclusion_lines(excluded),
        tariff=f"tariff = {toml_value(tariff.model_dump(exclude_defaults=True))}"
        if tariff
        else f'# tariff = {{ currency = "EUR", price = 0.20, per = "{unit}" }}',
        unit=toml_value(unit),
        saving=toml_value(f"5000 {unit}"),
        meter=meter,
        weather=weather,
        adjustments="".join(map(_adjustment_table, adjustments)),
    )


def period_lines(periods: tuple[str, str] | None) -> str:
    """`baseline` and `reporting`, or an example of them as comments."""
    return "baseline = {}\nreporting = {}".format(*map(toml_value, periods)) if periods else _NO_PERIODS


def source_lines(given: Mapping[str, object], readings: Readings) -> str:
    """The file and the options given, and as comments what was worked out."""
    first, last = readings.frame.index[0].left, readings.frame.index[-1].right - dt.timedelta(seconds=1)
    lines = [
        *(f"{name} = {toml_value(value)}" for name, value in given.items()),
        f"# Read as {_one_line(readings.decisions['format'])}: {len(readings.frame):,} rows, "
        f"{first:%Y-%m-%d} to {last:%Y-%m-%d}.",
    ]
    found = {name: readings.decisions.get(name) for name in ("column", "unit", "date_order")}
    if "sum" in readings.decisions:
        lines.append(f"# The use is {_one_line(readings.decisions['sum'])}.")
        found["column"] = found["unit"] = None
    guesses = [
        f"# {name} = {toml_value(value)}" for name, value in found.items() if value and name not in given
    ]
    if "values" in readings.decisions and "counter" not in given:
        guesses.append(f"# counter = {toml_value(readings.decisions['values'] == 'counter reads')}")
    if guesses:
        lines += ["# What was worked out; set a key to overrule it.", *guesses]
    return "\n".join(lines)


def _exclusion_lines(excluded: Sequence[Adjustment]) -> str:
    """`baseline_exclude` has no place for a reason, so each stands beside its days as a comment."""
    lines = [f'    "{each.start}..{each.end}",  # {_one_line(each.reason)}\n' for each in excluded]
    return f"baseline_exclude = [\n{''.join(lines)}]\n" if lines else ""


def _adjustment_table(adjustment: Adjustment) -> str:
    keys = adjustment.model_dump(exclude_defaults=True)
    lines = (
        f"{key} = {value if isinstance(value, dt.date) else toml_value(value)}\n"
        for key, value in keys.items()
    )
    return f"\n[[sites.adjustments]]\n{''.join(lines)}"


def _one_line(text: str) -> str:
    """For a comment, which a line break would end."""
    return "".join(character if character.isprintable() else " " for character in text)
