"""Reads the column of use or of temperature, and finds its unit."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from ....features.notices import Level, Notice
from ....features.units import Unit, parse_unit, unit_named, words_of
from ..cells.headings import Heading, parse_heading
from ..cells.numbers import missing_cells, parse_numbers, units_in_cells
from ..cells.raw_table import ImplausibleError, RawTable, UnsettledError, is_text, quoted, sample_of
from ..options import TEMPERATURE_UNITS, USUAL_UNITS, setting

CELSIUS = parse_unit("°C")
# All are judgements. No place is this warm on most days, so such values are not in °C.
_TOO_WARM_C, _HOTTEST_C = 42.0, 60.0
# Values with no unit that are always this warm may as well be a winter in °F.
_TROPICAL_C = 24.0
KELVIN, _AIR_K = parse_unit("K"), (200.0, 335.0)


def read_usage(table: RawTable, heading: Heading) -> tuple[np.ndarray, Unit]:
    values, unit = _with_unit(table, heading, table.options.unit, is_air=False)
    if unit is None or unit.kind == "temperature":
        cause = "is a temperature, not use" if unit else "states no unit"
        hint = " MBtu can mean kBtu or MMBtu." if "mbtu" in words_of(heading.text) else ""
        fault = table.heading_fault(
            f"the column {quoted(heading.text)} {cause}.{hint} Set {setting('unit')}, such as kWh, MW, "
            f"Gcal or m3, or choose another with {setting('column')}."
        )
        raise UnsettledError(fault, "unit", USUAL_UNITS)
    return values, replace(unit, per_hours=24.0) if heading.means("per_day") and not unit.per_hours else unit


def read_temperature(table: RawTable, heading: Heading, is_main: bool) -> tuple[np.ndarray, float, Unit]:
    """The numbers, the factor that they lack, and their unit. Settings are for the main column only."""
    given, factor = (table.options.unit, table.options.multiplier) if is_main else (None, None)
    values, unit = _with_unit(table, heading, given, is_air=True)
    legend = [line for line in map(parse_heading, table.title) if set(heading.words) <= set(line.words)]
    is_assumed = factor is None or "multiplier" in table.assumed
    if any(each.means("tenths") for each in [heading, *legend]):
        factor = factor or 0.1
    if is_assumed and factor == 0.1 and _have_decimals(values, heading):
        message = (
            f"The column {heading.text} should be in tenths, but has decimals, so it was read as degrees. "
            f"If it is in tenths, set {setting('multiplier')} to 0.1."
        )
        table.notices.append(Notice("tenths_doubted", message, values={"column": heading.text}))
        factor, given = None, None if "unit" in table.assumed else given
    factor = factor or 1.0
    if unit is not None and unit.kind != "temperature":
        fault = table.heading_fault(
            f"{unit.name} is not a unit of temperature. Set {setting('unit')} to C, F or K."
        )
        raise UnsettledError(fault, "unit", TEMPERATURE_UNITS)
    known = factor * values[np.abs(values) < 900]
    # Whole numbers in this range could be tenths of a °C in the tropics.
    if (
        unit is None
        and len(known)
        and known.min() > _AIR_K[0]
        and known.max() < _AIR_K[1]
        and (known % 1).any()
    ):
        message = f"The column {heading.text} states no unit, and was taken as kelvin from its values."
        table.notices.append(Notice("kelvin_assumed", message, level="info", values={"column": heading.text}))
        unit = KELVIN
    celsius = (unit or CELSIUS).to_base(known)
    too_warm = len(known) and ((celsius > _HOTTEST_C).mean() > 0.1 or np.median(celsius) > _TOO_WARM_C)
    if len(known) and unit is None and words_of(heading.text) != ["temperature"]:
        too_warm = too_warm or (np.median(known) > _TROPICAL_C and np.quantile(known, 0.05) > _TROPICAL_C / 2)
    if too_warm and not given:
        fault = table.fault(
            f"{quoted(heading.text)} reaches {known.max():g}, doubtful for outdoor air in "
            f"{(unit or CELSIUS).name}. "
            f"Set {setting('unit')} to C, F or K, or {setting('multiplier')} to 0.1 for tenths, "
            f"or choose another with {setting('column')}.",
            int(table.cells.index[np.argmax(factor * values == known.max())]),
        )
        raise ImplausibleError(fault, "unit", TEMPERATURE_UNITS)
    if unit is None:
        message = (
            f"The column {heading.text} states no unit and was taken as °C. "
            f"If it is not, set {setting('unit')}."
        )
        level: Level = "info" if words_of(heading.text) == ["temperature"] else "warning"
        table.notices.append(Notice("celsius_assumed", message, level=level, values={"column": heading.text}))
    elif given and "unit" in table.assumed and unit.name == "°F" and (known < _TOO_WARM_C).all():
        message = (
            f"The column {heading.text} was taken as °F, as its publisher gives it, but would also fit °C. "
            f"If it was converted, set {setting('unit')}."
        )
        table.notices.append(Notice("fahrenheit_assumed", message, values={"column": heading.text}))
    return values, factor, unit or CELSIUS


def _have_decimals(values: np.ndarray, heading: Heading) -> bool:
    """Tenths are whole numbers, though the mean of a high and a low may end in a half."""
    known = values[np.abs(values) < 900]
    return bool((known % (0.5 if heading.means("midrange") else 1)).any())


def _with_unit(
    table: RawTable, heading: Heading, given: str | None, is_air: bool
) -> tuple[np.ndarray, Unit | None]:
    """The numbers, and their unit from the option, the cells, a column of units, the heading or the title."""
    values = parse_numbers(table, heading.text)
    # Arrow would keep the memory of the text that it worked on.
    pa.default_memory_pool().release_unused()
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
    if (names := _column_of_units(table, heading, is_air)) is not None:
        return _in_one_unit(table, values, names, None)
    return values, _unit_in_title(table, heading, is_air)


def _column_of_units(table: RawTable, heading: Heading, is_air: bool) -> pd.Series | None:
    """One headed as such, or else one whose cells each state a unit. The nearest to the right comes first."""
    names = list(table.cells.columns)
    place = names.index(heading.text)
    texts = [name for name in (*names[place + 1 :], *reversed(names[:place])) if is_text(table.cells[name])]
    # A heading that comes twice has its column's number before it.
    headed = [name for name in texts if parse_heading(re.sub(r"^\d+: ", "", name)).means("unit")]
    if len(headed) > 1:
        filled = ~missing_cells(table.cells[heading.text])
        headed.sort(key=lambda name: missing_cells(table.cells[name])[filled].any())
    for name in headed or filter(lambda name: _states_units(table.cells[name]), texts):
        stated = [parse_heading(cell).kind for cell in table.cells[name].unique()[:50]]
        if ("temperature" in stated) >= is_air:
            return table.cells[name]
    return None


def _states_units(column: pd.Series) -> bool:
    """As "kWh" and "Active import (kW)" do. A lone letter is more likely a code."""
    stated = [re.sub(r".*[(\[](.+)[)\]]$", r"\1", cell) for cell in set(sample_of(column))]
    return bool(stated) and all(
        len(name) > 1 and unit_named(name) and not name[0].isdigit() for name in stated
    )


def _unit_in_title(table: RawTable, heading: Heading, is_air: bool) -> Unit | None:
    """From a line such as "Hourly use, kWh", if the title names one unit only."""
    fields = [line.partition(":") for line in table.title]
    stated = {unit_named(value) for name, _, value in fields if parse_heading(name).means("unit")} - {None}
    units = stated or {parse_heading(line).unit for line in table.title}
    fitting = [unit for unit in units if unit and (unit.kind == "temperature") == is_air]
    if len(fitting) != 1:
        return None
    message = f"The unit of {heading.text}, {fitting[0].name}, was taken from the text above the table."
    figures = {"column": heading.text, "unit": fitting[0].name}
    table.notices.append(
        Notice("unit_from_title", message, level="info" if stated else "warning", values=figures)
    )
    return fitting[0]


def _in_one_unit(
    table: RawTable, values: np.ndarray, names: pd.Series, default: Unit | None
) -> tuple[np.ndarray, Unit | None]:
    """Brings rows that each name their unit to the unit of the first."""
    codes, distinct = pd.factorize(names.where(np.isfinite(values)))
    units = [unit_named(name) or parse_heading(name).unit if name else default for name in distinct.tolist()]
    first = next((unit for unit in units if unit), None)
    for code, (name, unit) in enumerate(zip(distinct.tolist(), units, strict=True)):
        unit = first if not name and len(set(units) - {None}) == 1 else unit
        rows = codes == code
        if unit is None or first is None or (unit.kind, unit.per_hours) != (first.kind, first.per_hours):
            cause = f"does not go with {first.name}" if unit and first else "is not known"
            fault = table.fault(
                f"the unit {quoted(name)} {cause}. Correct it, or set {setting('unit')}.",
                int(names.index[rows][0]),
            )
            raise UnsettledError(fault, "unit", ())
        if unit != first:
            values[rows] = unit.to_base(values[rows]) / first.size + first.zero
    return values, first
