"""Takes from a table the numbers that a role needs, and the other columns of numbers beside them."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ....features.errors import InputError
from ....features.notices import Notice
from ....features.quality import without_sentinels
from ....features.units import Unit, heating_value_kwh_m3
from ..cells.headings import Heading, column_key, parse_heading
from ..cells.numbers import holds_numbers, parse_numbers
from ..cells.raw_table import RawTable, UnsettledError, is_text, quoted
from ..cells.registers import Term
from ..options import USUAL_HEATING_VALUES, Role, setting
from . import choice
from .column_units import read_temperature, read_usage
from .cumulative import is_counter, use_since_previous
from .file_totals import compare_with_total, file_total
from .heat_calculator import is_drawn, water_columns
from .statuses import is_status, read_marks

USE = "\x1fuse"
"""The meter's column until it is converted. No heading can have this name."""

_NETWORK_NAME = r"(far_)?(supply|return)_c|(flow|makeup)_t_h"
_RESERVED = ("start", "end", "estimated")


@dataclass(frozen=True)
class Columns:
    """A table's columns of numbers, and what they were chosen for. `uses` add up to the use."""

    headings: list[Heading]
    water: dict[str, Heading]
    uses: list[Term]
    temperature: Heading | None

    @property
    def names(self) -> list[str]:
        """The headings of all that were chosen, the main one first."""
        others = [self.temperature, *self.water.values()]
        return [*(use.name for use in self.uses), *(heading.text for heading in others if heading)]


@dataclass
class Quantities:
    """Float columns by their final names. The use is under USE, still in the file's `unit`."""

    columns: dict[str, np.ndarray] = field(default_factory=dict)
    unit: Unit | None = None
    is_counter: bool = False
    is_flow: bool = False


def choose_columns(table: RawTable, role: Role | None, taken: list[str]) -> Columns:
    """`taken` are the headings already used for times and meters' names."""
    free = [name for name in table.cells if name not in taken and not is_status(table, parse_heading(name))]
    headings = [choice.with_typed_unit(table, name) for name in free if holds_numbers(table.cells[name])]
    named = table.options.columns.items()
    renamed = {name: parse_heading(table.heading(text, "columns")) for name, text in named}
    headings = [heading for heading in headings if heading.text not in {h.text for h in renamed.values()}]
    water = water_columns(headings) | renamed
    return Columns(headings, water, *choice.main_columns(table, role, headings, water))


def read_quantities(
    table: RawTable, role: Role | None, columns: Columns, when: pd.DatetimeIndex, has_ends: bool
) -> Quantities:
    """Reads the first of the columns of use. Each term of a sum is read on its own."""
    found, headings, water, temperature = Quantities(), columns.headings, columns.water, columns.temperature
    use = choice.with_typed_unit(table, columns.uses[0].name) if columns.uses else None
    marks = read_marks(table, use or temperature, headings, use is not None, when)

    def keep(name: str, heading: Heading, values: np.ndarray) -> np.ndarray:
        found.columns[name], notices = without_sentinels(values, when, heading.text)
        table.notices += notices
        return found.columns[name]

    if use:
        values, found.unit = read_usage(table, use)
        found.is_flow = _is_flow(table, use, found.unit, columns)
        keep(USE, use, values)
        _tell_counter_from_use(table, use, found, headings, marks.invalid, when, has_ends)
        _warn_of_multiplier(table, headings)
    if temperature:
        try:
            values, factor, unit = read_temperature(table, temperature, is_main=not use)
        except InputError:
            if not use:
                raise
            temperature = None
        else:
            values = factor * keep("temperature", temperature, values)
            found.columns["temperature"] = unit.to_base(
                values if use else np.where(marks.invalid, np.nan, values)
            ).round(9)
            prefix = "temperature_" if use else ""
            table.decisions |= {f"{prefix}column": temperature.text, f"{prefix}unit": unit.name}
            table.decisions |= {f"{prefix}multiplier": f"{factor:g}"} if factor != 1 else {}

    for name, heading in water.items():
        found.columns[name] = _in_unit_of(name, heading, keep(name, heading, _water_values(table, heading)))
    for heading in headings:
        name = key if re.fullmatch(_NETWORK_NAME, key := column_key(heading.text)) else heading.text
        is_taken = heading in (use, temperature, *water.values()) or name in (*found.columns, *_RESERVED)
        if is_taken or (role == "weather" and choice.is_use(heading)):
            continue
        try:
            keep(name, heading, parse_numbers(table, heading.text))
        except InputError:
            message = (
                f"The column {name} was left out, as its numbers are ambiguous. "
                f"To read it, set {setting('decimal')}."
            )
            table.notices.append(Notice("column_left_out", message, values={"column": name}))
    if not found.columns:
        raise table.heading_fault("no column holds numbers.")
    if marks.estimated is not None:
        found.columns["estimated"] = marks.estimated.astype(float)
    for name in {USE, "estimated"} & found.columns.keys() if marks.projected.any() else ():
        found.columns[name] = np.where(marks.projected, np.nan, found.columns[name])
    table.notices += marks.notices(when)
    return found


def _tell_counter_from_use(
    table: RawTable,
    use: Heading,
    found: Quantities,
    headings: list[Heading],
    invalid: np.ndarray,
    when: pd.DatetimeIndex,
    has_ends: bool,
) -> None:
    assert found.unit is not None
    printed = found.columns[USE]
    values = found.columns[USE] = np.where(invalid, np.nan, printed) if invalid.any() else printed
    order = slice(None) if when.is_monotonic_increasing else np.argsort(when, kind="stable")
    # The total under a column of rates may be a sum, a mean or an amount.
    total = None if found.unit.per_hours else file_total(table, use, found.unit)
    found.is_counter = is_counter(table, use, found.unit, values[order], has_ends, total)
    form = "mean rate" if found.unit.per_hours else "use per interval"
    form = "counter reads" if found.is_counter else form
    table.decisions |= {"column": use.text, "unit": found.unit.name, "values": form}
    if total:
        counts_invalid = not found.is_counter and total.is_sum_of(printed)
        compare_with_total(table, total, (printed if counts_invalid else values)[order], found.is_counter)
    steps = use_since_previous(table, use, values, headings) if found.is_counter and has_ends else None
    if steps is not None:
        found.columns[USE], found.is_counter = steps, False


def _warn_of_multiplier(table: RawTable, headings: list[Heading]) -> None:
    for heading in headings:
        if heading.means("multiplier") and table.options.multiplier is None:
            factor = float(np.nanmax(parse_numbers(table, heading.text), initial=1))
            if factor > 1:
                message = (
                    f"The file names a multiplier of {factor:g}, which was not applied. "
                    f"If the values lack it, set {setting('multiplier')}."
                )
                table.notices.append(Notice("multiplier_not_applied", message, values={"factor": factor}))


def _is_flow(table: RawTable, use: Heading, unit: Unit, columns: Columns) -> bool:
    """Whether the use is heating water, whose heat is to be computed. Refuses fuel with no heating value."""
    heating_value = table.options.heating_value
    if unit.kind == "energy":
        return False
    if heating_value is not None and unit.kind == "volume":
        table.decisions["heating_value"] = f"{heating_value_kwh_m3(heating_value):.6g} kWh/m3"
        return False
    if {"supply_c", "return_c"} <= set(columns.water) and not is_drawn(
        table, use, columns.water, columns.headings
    ):
        message = f"Heat was computed from {use.text} and the supply and return temperatures."
        table.notices.append(Notice("heat_from_flow", message, level="info", values={"column": use.text}))
        return True
    if unit.kind == "mass":
        raise table.heading_fault(
            f"{quoted(use.text)} is a mass, and heat needs two temperatures as well. "
            f"Name them as supply_c and return_c with {setting('columns')}."
        )
    if any(
        parse_heading(text).means("gas")
        for text in [use.text, *table.title, table.decisions.get("meter", "")]
    ):
        fault = table.heading_fault(
            f"{quoted(use.text)} is a volume of gas. Set {setting('heating_value')} from the bill, "
            'such as "10.7 kWh/m3" or "1.037 therm/ccf".'
        )
        raise UnsettledError(fault, "heating_value", USUAL_HEATING_VALUES)
    return False


def _water_values(table: RawTable, heading: Heading) -> np.ndarray:
    column = table.cells[heading.text]
    if heading.means("running") and is_text(column) and column.str.contains(":").any():
        parts = column.str.extract(r"^(\d+):(\d\d)").astype(float)
        return np.asarray(parts[0] + parts[1] / 60)
    values = parse_numbers(table, heading.text)
    return values / 60 if heading.means("running") and re.search(r"\b(min|мин)", heading.text) else values


def _in_unit_of(name: str, heading: Heading, values: np.ndarray) -> np.ndarray:
    """Converts a renamed column where both names state units. A cubic metre of water counts as a tonne."""
    wanted, unit = parse_heading(name).unit, heading.unit
    if wanted is None or unit is None or wanted == unit:
        return values
    same_kind = wanted.kind == unit.kind or {wanted.kind, unit.kind} == {"mass", "volume"}
    if not same_kind or bool(wanted.per_hours) != bool(unit.per_hours):
        raise InputError(
            f"{quoted(heading.text)} is in {unit.name}, which cannot become {name}. "
            f"Correct {setting('columns')}."
        )
    amount = unit.to_base(values) / wanted.size
    return np.asarray(amount * (wanted.per_hours or 1) / (unit.per_hours or 1) + wanted.zero)
