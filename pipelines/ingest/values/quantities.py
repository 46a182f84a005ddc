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
from ..cells.raw_table import RawTable, is_text, quoted
from ..options import Role, setting
from . import choice
from .column_units import read_temperature, read_usage
from .cumulative import is_counter, use_since_previous
from .heat_calculator import water_columns

USE = "\x1fuse"
"""The meter's column until it is converted. No heading can have this name."""

_NETWORK_NAME = r"(far_)?(supply|return)_c|(flow|makeup)_t_h"
_RESERVED = ("start", "end", "estimated")
_ESTIMATED = r"1(\.0)?|y(es)?|true|e|est|estimat.*|substitut.*|да|расч.*"
_ESTIMATED_STATUS = r"e|est|estimat.*|substitut.*|interpolat.*|[sf]\d\d|расч.*"
_PROJECTED = r"project.*|forward.*|forecast.*|прогноз.*"


@dataclass
class Quantities:
    """Float columns by their final names. The use is under USE, still in the file's `unit`."""

    columns: dict[str, np.ndarray] = field(default_factory=dict)
    unit: Unit | None = None
    is_counter: bool = False
    is_flow: bool = False


def read_quantities(
    table: RawTable, role: Role | None, taken: list[str], when: pd.DatetimeIndex, has_ends: bool
) -> Quantities:
    """`taken` are the headings already used for times and meters' names."""
    options, found = table.options, Quantities()
    free = [name for name in table.cells if name not in taken]
    flags = [name for name in free if _is_flag(parse_heading(name))]
    numeric = [name for name in free if name not in flags and holds_numbers(table.cells[name])]
    headings = [choice.with_typed_unit(table, name) for name in numeric]
    renamed = {name: parse_heading(table.heading(text, "columns")) for name, text in options.columns.items()}
    headings = [heading for heading in headings if heading.text not in {h.text for h in renamed.values()}]
    water = water_columns(headings) | renamed
    use, temperature = choice.main_columns(table, role, headings, water)

    def keep(name: str, heading: Heading, values: np.ndarray) -> np.ndarray:
        found.columns[name], notices = without_sentinels(values, when, heading.text)
        table.notices += notices
        return found.columns[name]

    if use:
        values, found.unit = read_usage(table, use)
        values = keep(USE, use, values)
        found.is_flow = _is_flow(table, use, found.unit, water)
        in_order = values[np.argsort(when, kind="stable")]
        found.is_counter = is_counter(table, use, found.unit, in_order, has_ends)
        form = "mean rate" if found.unit.per_hours else "use per interval"
        form = "counter reads" if found.is_counter else form
        table.decisions |= {"column": use.text, "unit": found.unit.name, "values": form}
        steps = use_since_previous(table, values, headings) if found.is_counter and has_ends else None
        if steps is not None:
            found.columns[USE], found.is_counter = steps, False
        _warn_of_multiplier(table, headings)
    if temperature:
        try:
            values, unit = read_temperature(table, temperature, None if use else options.unit)
        except InputError:
            if not use:
                raise
            temperature = None
        else:
            found.columns["temperature"] = unit.to_base(keep("temperature", temperature, values)).round(9)
            prefix = "temperature_" if use else ""
            table.decisions |= {f"{prefix}column": temperature.text, f"{prefix}unit": unit.name}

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
    _add_estimates(table, flags, found, when)
    return found


def _is_flag(heading: Heading) -> bool:
    """Whether a column marks estimates, unlike "Estimated cost"."""
    return heading.means("estimated") and not (heading.unit or heading.means("use", "unrelated"))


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


def _is_flow(table: RawTable, use: Heading, unit: Unit, water: dict[str, Heading]) -> bool:
    """Whether the use is heating water, whose heat is to be computed. Refuses fuel with no heating value."""
    heating_value = table.options.heating_value
    if unit.kind == "energy":
        return False
    if heating_value is not None and unit.kind == "volume":
        table.decisions["heating_value"] = f"{heating_value_kwh_m3(heating_value):.6g} kWh/m3"
        return False
    if {"supply_c", "return_c"} <= set(water):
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
        raise table.heading_fault(
            f"{quoted(use.text)} is a volume of gas. Set {setting('heating_value')} from the bill, "
            'such as "10.7 kWh/m3" or "1.037 therm/ccf".'
        )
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


def _add_estimates(table: RawTable, flags: list[str], found: Quantities, when: pd.DatetimeIndex) -> None:
    marked, projected = np.zeros((2, len(table.cells)), dtype=bool)
    # In a column of status or quality, a bare 1 could mean anything.
    for name in flags:
        pattern = _ESTIMATED if re.search("est|расч", name, re.IGNORECASE) else _ESTIMATED_STATUS
        cells = table.cells[name].astype("str").fillna("")
        marked |= cells.str.fullmatch(pattern, case=False).to_numpy()
        projected |= cells.str.fullmatch(_PROJECTED, case=False).to_numpy() & (USE in found.columns)
    if marked.any() or any(re.search("est|расч", name, re.IGNORECASE) for name in flags):
        found.columns["estimated"] = marked.astype(float)
    if projected.any():
        for name in {USE, "estimated"} & found.columns.keys():
            found.columns[name] = np.where(projected, np.nan, found.columns[name])
        message = "Forward estimates and projections are no measurements, and count as missing."
        table.notices.append(Notice.at("forward_estimate", message, when[projected]))
    if marked.any():
        message = "The file marks readings as estimated."
        table.notices.append(Notice.at("estimated_reading", message, when[marked], "info"))
