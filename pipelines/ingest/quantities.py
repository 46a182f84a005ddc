"""Takes from a table the numbers that a role needs, and the other columns of numbers beside them."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...features.counters import rises_and_falls
from ...features.errors import InputError
from ...features.notices import Notice
from ...features.quality import without_sentinels
from ...features.units import Unit, heating_value_kwh_m3, parse_unit
from . import choice
from .headings import Heading, column_key, understand
from .heat_calculator import water_columns
from .numbers import holds_numbers, parse_numbers, units_in_cells
from .options import Role, setting
from .table import Table, is_text, quoted

USE = "\x1fuse"
"""The meter's column until it is converted. No heading can have this name."""

_NETWORK_NAME = r"(far_)?(supply|return)_c|(flow|makeup)_t_h"
_RESERVED = ("start", "end", "estimated")
_ESTIMATED = r"1(\.0)?|y(es)?|true|e|est|estimat.*|substitut.*|да|расч.*"


class AmbiguousCounterError(InputError):
    """Too few rows to tell a counter from rising use, though another file in the folder may."""


@dataclass
class Quantities:
    """Float columns by their final names. The use is under USE, still in the file's `unit`."""

    columns: dict[str, np.ndarray] = field(default_factory=dict)
    unit: Unit | None = None
    is_counter: bool = False
    is_flow: bool = False


def read_quantities(
    table: Table, role: Role | None, taken: list[str], when: pd.DatetimeIndex, has_ends: bool
) -> Quantities:
    """`taken` are the headings already used for times and meters' names."""
    options, found = table.options, Quantities()
    flags = [name for name in table.cells if name not in taken and understand(name).says("estimated")]
    headings = [
        _with_typed_unit(table, name)
        for name in table.cells
        if name not in (*taken, *flags) and holds_numbers(table.cells[name])
    ]
    renamed = {name: understand(table.heading(text, "columns")) for name, text in options.columns.items()}
    headings = [heading for heading in headings if heading.text not in {h.text for h in renamed.values()}]
    water = water_columns(headings) | renamed
    use, temperature = _main_columns(table, role, headings, water)

    def keep(name: str, heading: Heading, values: np.ndarray) -> np.ndarray:
        found.columns[name], notices = without_sentinels(values, when, heading.text)
        table.notices += notices
        return found.columns[name]

    if use:
        values, unit = choice.read_usage(table, use)
        found.unit, found.is_flow = unit, _is_flow(table, use, unit, water)
        found.is_counter = _is_counter(
            table, use, unit, keep(USE, use, values)[np.argsort(when, kind="stable")], has_ends
        )
        table.decisions |= {"column": use.text, "unit": unit.name}
        table.decisions["values"] = (
            "counter reads" if found.is_counter else "mean rate" if unit.per_hours else "use per interval"
        )
    if temperature:
        values, unit = choice.read_temperature(table, temperature, None if use else options.unit)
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


def _with_typed_unit(table: Table, name: str) -> Heading:
    """A heading with no unit takes the one typed in its cells."""
    heading = understand(name)
    typed = None if heading.unit else units_in_cells(table.cells[name].iloc[:20])
    return heading if typed is None else Heading(name, heading.meanings, parse_unit(typed.max()))


def _main_columns(
    table: Table, role: Role | None, headings: list[Heading], water: dict[str, Heading]
) -> tuple[Heading | None, Heading | None]:
    """The columns of use and of outdoor temperature, so far as the role needs them."""
    options = table.options
    if role == "table":
        return None, None
    named = _with_typed_unit(table, table.heading(options.column, "column")) if options.column else None
    if named and not holds_numbers(table.cells[named.text]):
        raise table.heading_fault(
            f"the column {quoted(named.text)} holds no numbers. Correct {setting('column')}."
        )
    outdoors = choice.temperature_candidates([h for h in headings if h not in water.values()])
    unknown = [h for h in headings if h.unit is None and not h.says("aside", "not_outdoor", "weather")]
    kind = (
        parse_unit(options.unit).kind
        if options.unit
        else named and (named.kind or ("temperature" if named.says("temperature") else None))
    )
    if role == "weather" or (role is None and kind == "temperature"):
        outdoors = (
            outdoors or _mean_of_extremes(table, headings) or [h for h in unknown if not choice.is_use(h)]
        )
        return None, named or choice.only(table, outdoors, "the outdoor temperature")
    uses = (
        [named] if named else choice.usage_candidates(table, headings, {"supply_c", "return_c"} <= set(water))
    )
    uses = uses or [water[name] for name in ("flow_t_h",) if name in water]
    if role is None and not uses and not kind:
        _refuse_empty_use(table)
        outdoors = outdoors or _mean_of_extremes(table, headings)
        if outdoors:
            return None, choice.only(table, outdoors, "the outdoor temperature")
    use = choice.only(table, uses or [h for h in unknown if not h.says("temperature")], "the use")
    return use, outdoors[0] if role is None and len(outdoors) == 1 and outdoors[0] != use else None


def _refuse_empty_use(table: Table) -> None:
    for name in table.cells:
        if understand(name).kind == "energy" and not holds_numbers(table.cells[name]):
            raise table.heading_fault(
                f"the column {quoted(name)} holds no numbers. To read another, set {setting('column')}."
            )


def _mean_of_extremes(table: Table, headings: list[Heading]) -> list[Heading]:
    """Adds a column for the mean of each day's highest and lowest temperature, if the table has both."""
    warm = [h for h in headings if h.says("temperature") or re.match("tm(ax|in)", h.text, re.IGNORECASE)]
    highs, lows = (
        [h for h in warm if re.search(word, h.text, re.IGNORECASE)] for word in ("max|макс", "min|мин")
    )
    if not highs or not lows or highs[0].unit != lows[0].unit:
        return []
    name = f"mean of {highs[0].text} and {lows[0].text}"
    high, low = (parse_numbers(table, side[0].text) for side in (highs, lows))
    table.cells = table.cells.assign(
        **{name: np.where(np.abs([high, low]).max(axis=0) < 900, (high + low) / 2, np.nan)}
    )
    message = "The file has no mean temperature, so the mean of the highest and the lowest was taken."
    table.notices.append(Notice("mean_of_extremes", message, level="info"))
    return [Heading(name, frozenset({"temperature"}), highs[0].unit)]


def _is_flow(table: Table, use: Heading, unit: Unit, water: dict[str, Heading]) -> bool:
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
    if use.says("gas") or any(
        understand(text).says("gas") for text in [*table.title, table.decisions.get("meter", "")]
    ):
        raise table.heading_fault(
            f"{quoted(use.text)} is a volume of gas. Set {setting('heating_value')} from the bill, "
            'such as "10.7 kWh/m3" or "1.037 therm/ccf".'
        )
    return False


def _is_counter(table: Table, use: Heading, unit: Unit, values: np.ndarray, has_ends: bool) -> bool:
    if not np.isfinite(values).any():
        raise table.heading_fault(f"the column {quoted(use.text)} holds no readings.")
    if table.options.counter and unit.per_hours:
        raise table.heading_fault(
            f"a rate in {unit.name} cannot be a counter. Correct {setting('counter')} or {setting('unit')}."
        )
    if table.options.counter is not None or unit.per_hours or table.options.rollover:
        return bool(table.options.counter or (table.options.counter is None and not unit.per_hours))
    rises, falls = rises_and_falls(values)
    if use.says("counter") and falls <= 1 + 0.2 * rises and (rises > falls or not falls):
        return True
    if has_ends or falls > 1 + 0.1 * rises or rises < 2 + 2 * falls:
        return False
    known = values[np.isfinite(values)]
    starts_high = known[0] > 10 * np.median(np.abs(np.diff(known)))
    if falls <= 0.1 * rises and (rises >= 30 or (rises >= 11 and starts_high)):
        message = (
            f"The values of {use.text} keep rising, so they were read as a counter. "
            f"If not, set {setting('counter')}."
        )
        table.notices.append(Notice("counter_assumed", message, level="info", values={"column": use.text}))
        return True
    if rises >= 7 + 4 * falls:
        message = (
            f"the values of {quoted(use.text)} keep rising, and may be a counter's reads or use per "
            "interval. "
            "Set `counter` (--counter or --no-counter)."
        )
        raise AmbiguousCounterError(str(table.fault(message, int(table.cells.index.min()))))
    message = (
        f"The rising values of {use.text} were read as use per interval. "
        f"For a counter's reads, set {setting('counter')}."
    )
    table.notices.append(Notice("may_be_counter", message, values={"column": use.text}))
    return False


def _water_values(table: Table, heading: Heading) -> np.ndarray:
    column = table.cells[heading.text]
    if heading.says("running") and is_text(column) and column.str.contains(":").any():
        parts = column.str.extract(r"^(\d+):(\d\d)").astype(float)
        return np.asarray(parts[0] + parts[1] / 60)
    return parse_numbers(table, heading.text) / (
        60 if re.search(r"\b(min|мин)", heading.text) and heading.says("running") else 1
    )


def _in_unit_of(name: str, heading: Heading, values: np.ndarray) -> np.ndarray:
    """Converts a renamed column where both names state units. A cubic metre of water counts as a tonne."""
    wanted, unit = understand(name).unit, heading.unit
    if wanted is None or unit is None or wanted == unit:
        return values
    same_kind = wanted.kind == unit.kind or {wanted.kind, unit.kind} == {"mass", "volume"}
    if not same_kind or bool(wanted.per_hours) != bool(unit.per_hours):
        raise InputError(
            f"{quoted(heading.text)} is in {unit.name}, which cannot become {name}. "
            f"Correct {setting('columns')}."
        )
    return np.asarray(
        unit.to_base(values) / wanted.size * (wanted.per_hours or 1) / (unit.per_hours or 1) + wanted.zero
    )


def _add_estimates(table: Table, flags: list[str], found: Quantities, when: pd.DatetimeIndex) -> None:
    marked = np.zeros(len(table.cells), dtype=bool)
    # In a column of status or quality, a bare 1 could mean anything.
    for name in flags:
        pattern = (
            _ESTIMATED if re.search("est|расч", name, re.IGNORECASE) else "e|est|estimat.*|substitut.*|расч.*"
        )
        marked |= table.cells[name].astype("str").fillna("").str.fullmatch(pattern, case=False).to_numpy()
    if marked.any() or any(re.search("est|расч", name, re.IGNORECASE) for name in flags):
        found.columns["estimated"] = marked.astype(float)
    if marked.any():
        table.notices.append(
            Notice.at("estimated_reading", "The file marks readings as estimated.", when[marked], "info")
        )
