"""Chooses the columns that hold the use and the outdoor temperature, and finds their units."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ...features.notices import Level, Notice
from ...features.units import Unit, parse_unit, unit_named, words_of
from .headings import Heading, understand
from .numbers import parse_numbers, units_in_cells
from .options import setting
from .table import Table, is_text, listed, quoted

CELSIUS = parse_unit("°C")
# No place is this warm on most days, so such values are not in °C.
_TOO_WARM_C, _HOTTEST_C = 38.0, 60.0


def is_use(heading: Heading) -> bool:
    """Whether a heading speaks of energy, power or use, and so must never explain use."""
    worded = heading.says("use") and heading.unit is None and not heading.says("temperature", "weather")
    return worded or heading.kind == "energy"


def usage_candidates(table: Table, headings: list[Heading], has_water_temperatures: bool) -> list[Heading]:
    """The columns most likely to hold the use, of which there should be one."""
    given = parse_unit(table.options.unit) if table.options.unit else None
    if table.options.meter and "meter" not in table.decisions:
        wanted = f" {' '.join(words_of(table.options.meter))} "
        named = [heading for heading in headings if wanted in f" {' '.join(words_of(heading.text))} "]
        if not named:
            names = listed(heading.text for heading in headings)
            raise table.heading_fault(
                f"has no meter {table.options.meter!r}. Set {setting('meter')} to one of {names}."
            )
        headings = named
    headings = [
        h for h in headings if not h.says("aside", "temperature", "running") and h.kind != "temperature"
    ]
    rates = [h for h in headings if h.unit and h.unit.per_hours]
    amounts = [h for h in headings if h.unit and not h.unit.per_hours]
    flows = [
        h for h in headings if has_water_temperatures and (h.kind in ("mass", "volume") or h.says("flow"))
    ]
    tiers = [
        [h for h in amounts if h.kind == "energy"],
        [h for h in rates if h.kind == "energy"],
        [h for h in headings if h.unit is None and is_use(h)],
        [h for h in flows if re.search("flow|расход|[mмgv]1", h.text, re.IGNORECASE)] or flows,
        [h for h in amounts if h.kind == "volume"],
        [h for h in rates if h.kind == "volume"],
        [h for h in headings if h.unit is None and h.says("value")],
    ]
    if given:
        tiers = [[h for h in tier if h.kind == given.kind or h.unit is None] for tier in tiers] + tiers
    best = next((tier for tier in tiers if tier), [])
    exact = [h for h in best if words_of(h.text)[:1] == ["q"]]
    return exact or [h for h in best if not h.says("counter")] or best


def temperature_candidates(headings: list[Heading]) -> list[Heading]:
    warm = [h for h in headings if h.kind == "temperature" or (h.says("temperature") and h.unit is None)]
    warm = [
        h for h in warm if not h.says("not_outdoor") and not re.match(r"[tт]\s?\d\b", h.text, re.IGNORECASE)
    ]
    return [h for h in warm if h.says("outdoor")] or [h for h in warm if h.says("temperature")] or warm


def only(table: Table, candidates: list[Heading], what: str) -> Heading:
    if len(candidates) == 1:
        return candidates[0]
    if candidates:
        names = listed(heading.text for heading in candidates)
        raise table.heading_fault(
            f"several columns may hold {what}. Set {setting('column')} to one of {names}."
        )
    raise table.heading_fault(
        f"no column has numbers that are headed as {what}. "
        f"Set {setting('column')} to one of {listed(table.cells)}."
    )


def read_usage(table: Table, heading: Heading) -> tuple[np.ndarray, Unit]:
    values, unit = _with_unit(table, heading, table.options.unit)
    if unit is None or unit.kind == "temperature":
        said = "is a temperature, not use" if unit else "states no unit"
        hint = " MBtu can mean kBtu or MMBtu." if "mbtu" in words_of(heading.text) else ""
        raise table.heading_fault(
            f"the column {quoted(heading.text)} {said}.{hint} Set {setting('unit')}, such as kWh, MW, "
            "Gcal or m3, "
            f"or choose another with {setting('column')}."
        )
    return values, replace(unit, per_hours=24.0) if heading.says("per_day") and not unit.per_hours else unit


def read_temperature(table: Table, heading: Heading, given: str | None) -> tuple[np.ndarray, Unit]:
    values, unit = _with_unit(table, heading, given)
    if unit is not None and unit.kind != "temperature":
        raise table.heading_fault(
            f"{unit.name} is not a unit of temperature. Set {setting('unit')} to C, F or K."
        )
    known = values[np.abs(values) < 900]
    celsius = (unit or CELSIUS).to_base(known)
    too_warm = len(known) and (
        np.median(celsius) > _TOO_WARM_C + 10 * bool(unit) or (celsius > _HOTTEST_C).mean() > 0.1
    )
    if too_warm and not given:
        raise table.fault(
            f"{quoted(heading.text)} reaches {known.max():g}, too warm for outdoor air in "
            f"{(unit or CELSIUS).name}. "
            f"Set {setting('unit')} to F or K, or choose another with {setting('column')}.",
            int(table.cells.index[np.argmax(values == known.max())]),
        )
    if unit is None:
        message = (
            f"The column {heading.text} states no unit and was taken as °C. "
            f"If it is not, set {setting('unit')}."
        )
        level: Level = "info" if words_of(heading.text) == ["temperature"] else "warning"
        table.notices.append(Notice("celsius_assumed", message, level=level, values={"column": heading.text}))
    return values, unit or CELSIUS


def _with_unit(table: Table, heading: Heading, given: str | None) -> tuple[np.ndarray, Unit | None]:
    """The numbers, and their unit from the option, the cells, a column of units, the heading or the title."""
    values = parse_numbers(table, heading.text)
    if given:
        unit = parse_unit(given)
        if heading.unit and heading.unit != unit:
            message = (
                f"The heading {heading.text} says {heading.unit.name}, but {unit.name} was set and is used."
            )
            figures = {"column": heading.text, "stated": heading.unit.name, "unit": unit.name}
            table.notices.append(Notice("unit_overridden", message, level="info", values=figures))
        return values, unit
    names = units_in_cells(table.cells[heading.text])
    if names is not None:
        return _in_one_unit(table, values, names, heading.unit)
    if heading.unit:
        return values, heading.unit
    for name, column in table.cells.items():
        if understand(name).says("unit") and is_text(column):
            stated = [understand(cell).kind for cell in column.unique()[:50]]
            if ("temperature" in stated) >= heading.says("temperature"):
                return _in_one_unit(table, values, column, None)
    return values, _unit_in_title(table, heading)


def _unit_in_title(table: Table, heading: Heading) -> Unit | None:
    """From a line such as "Hourly use, kWh", if the title names one unit only."""
    units = {understand(line).unit for line in table.title}
    fitting = [unit for unit in units if unit and (unit.kind == "temperature") == heading.says("temperature")]
    if len(fitting) != 1:
        return None
    message = f"The unit of {heading.text}, {fitting[0].name}, was taken from the text above the table."
    figures = {"column": heading.text, "unit": fitting[0].name}
    table.notices.append(Notice("unit_from_title", message, values=figures))
    return fitting[0]


def _in_one_unit(
    table: Table, values: np.ndarray, names: pd.Series, default: Unit | None
) -> tuple[np.ndarray, Unit | None]:
    """Brings rows that each name their unit to the unit of the first."""
    codes, distinct = pd.factorize(names.where(np.isfinite(values)))
    units = [unit_named(name) or understand(name).unit if name else default for name in distinct.tolist()]
    first = next((unit for unit in units if unit), None)
    for code, (name, unit) in enumerate(zip(distinct.tolist(), units, strict=True)):
        unit = first if not name and len(set(units) - {None}) == 1 else unit
        rows = codes == code
        if unit is None or first is None or (unit.kind, unit.per_hours) != (first.kind, first.per_hours):
            fault = f"does not go with {first.name}" if unit and first else "is not known"
            raise table.fault(
                f"the unit {quoted(name)} {fault}. Correct it, or set {setting('unit')}.",
                int(names.index[rows][0]),
            )
        if unit != first:
            values[rows] = unit.to_base(values[rows]) / first.size + first.zero
    return values, first
