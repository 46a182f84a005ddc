"""One file's rows as moments and numbers, before they are joined with other files' and given intervals."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from ....features.notices import Notice
from ....features.units import Unit
from .. import limits
from ..cells.dates import DAY
from ..cells.headings import Heading, parse_heading
from ..cells.numbers import missing_cells, peek_numbers
from ..cells.raw_table import ChoiceError, RawTable, UnsettledError, listed
from ..cells.registers import Term, sum_of
from ..options import STANDARD_TIME, Role, setting
from ..timestamps.clock import HOUR, as_index, localize, to_wall
from ..timestamps.dated_table import DatedTable
from ..timestamps.stated_zone import file_zone
from ..timestamps.stray_rows import leave_out
from ..timestamps.times import RowTimes
from ..values.cumulative import AmbiguousCounterError
from ..values.file_totals import compare_with_total, file_total, note_total_in_title, set_aside_totals
from ..values.meters import MeterRows, select_meters
from ..values.quantities import USE, Columns, choose_columns, read_quantities
from ..values.sums import is_twin
from .labels import Edge, edge_labelled, fill_whole_days, stated_lengths
from .spacing import end_shortfall

_YEAR = 365.25 * DAY


@dataclass
class Samples:
    """`rows` has `moment`, `wall` and `line`, and perhaps `end`, `length` and `device`.

    `values` has the numbers. `label` is None where nothing says which edge of its interval a row's time is.
    Where the use is a sum, a file gives one of these for each of its `terms`.
    """

    table: RawTable
    sha256: str
    rows: pd.DataFrame
    values: pd.DataFrame
    zone: dt.tzinfo
    label: Edge | None
    has_clock: bool
    unit: Unit | None
    is_counter: bool
    is_flow: bool
    is_zoned: bool
    are_months: bool
    term: Term | None = None
    terms: tuple[Term, ...] = ()
    devices: pd.Series | None = None
    """The meter that each line names, if the table names any."""


@dataclass(frozen=True)
class _Part:
    """One meter's rows, with the one column of use to read from them."""

    table: RawTable
    times: RowTimes
    devices: np.ndarray | None
    columns: Columns
    term: Term


def take_samples(dated: DatedTable, role: Role | None, site_zone: dt.tzinfo | None) -> list[Samples]:
    table, times, sha256 = dated.table, dated.times, dated.sha256
    note_total_in_title(table)
    meters, keys = select_meters(dated)

    def parts_of(chosen: list[MeterRows]) -> list[_Part]:
        return [
            part
            for meter in chosen
            for part in _parts(table if len(meters) == 1 else table.copy(), times, meter, role, keys)
        ]

    def sample(part: _Part, **settled: object) -> Samples:
        own = replace(part.table.copy(), options=part.table.options.with_defaults(settled))
        return _sample(replace(part, table=own, times=part.times[:]), sha256, role, site_zone)

    parts = parts_of(meters)
    if len(parts) == 1:
        return [_sample(parts[0], sha256, role, site_zone)]
    totals = set_aside_totals([part.table for part in parts], in_rows=len(meters) > 1)
    found = _sample_terms(parts, sample)
    _refuse_unlike_registers(table, parts, found)
    if (
        len(parts) == len(meters)
        and _take_turns(meters, times)
        and len({each.unit and each.unit.per_hours for each in found}) == 1
        and not any(each.is_counter for each in found)
    ):
        rows = np.any([meter.rows for meter in meters if meter.rows is not None], axis=0)
        return [sample(parts_of([MeterRows(Term(""), rows)])[0], counter=False)]
    if totals and all(part.term.sign > 0 for part in parts):
        _compare_sum(replace(parts[0].table, totals=totals), parts[0].columns.names[0], found)
    terms, seen = tuple(part.term for part in parts), set[str]()
    for each, term in zip(found, terms, strict=True):
        each.term, each.terms, each.table.decisions["sum"] = term, terms, sum_of(terms)
        each.table.notices = [notice for notice in each.table.notices if str(notice) not in seen]
        seen |= set(map(str, each.table.notices))
    return found


def _parts(
    table: RawTable, times: RowTimes, meter: MeterRows, role: Role | None, keys: list[str]
) -> list[_Part]:
    if meter.rows is not None and not meter.rows.all():
        table.cells, times = table.cells[meter.rows], times[meter.rows]
    columns = choose_columns(table, role, [*times.headings, *keys])
    if len(columns.uses) < 2:
        return [_Part(table, times, meter.devices, columns, meter.term)]
    terms = [
        Term(
            f"{meter.term.name} {use.name}".strip()
            if meter.rows is not None and not meter.rows.all()
            else use.name,
            meter.term.sign * use.sign,
            use.is_register,
            use.is_named,
        )
        for use in columns.uses
    ]
    return [
        _Part(table, times, meter.devices, replace(columns, uses=[use]), term)
        for use, term in zip(columns.uses, terms, strict=True)
    ]


def _sample_terms(parts: list[_Part], sample: Callable[..., Samples]) -> list[Samples]:
    """A register that stands still or rises little is a counter all the same, if another of the sum is."""
    found: list[Samples | AmbiguousCounterError] = []
    for part in parts:
        try:
            found.append(sample(part))
        except AmbiguousCounterError as error:
            found.append(error)
    has_counter = any(isinstance(each, Samples) and each.is_counter for each in found)
    settled = []
    for part, each in zip(parts, found, strict=True):
        if isinstance(each, AmbiguousCounterError) and not has_counter:
            raise each
        if isinstance(each, AmbiguousCounterError) or (has_counter and _could_count(each, part.term)):
            settled.append(sample(part, counter=True))
        else:
            settled.append(each)
    return settled


def _refuse_unlike_registers(table: RawTable, parts: list[_Part], found: list[Samples]) -> None:
    """A unit that came from the cells, the title or a setting may show that names misled."""
    pairs = [(part.term, each) for part, each in zip(parts, found, strict=True) if not part.term.is_named]
    units = [each.unit for _, each in pairs if each.unit]
    rates = [each for _, each in pairs if each.unit and each.unit.per_hours == 1]
    steps = (np.abs(np.diff(each.rows["moment"])).min(initial=DAY) for each in rates)
    is_demand = bool(rates) and (len(rates) < len(units) or min(steps) >= DAY - HOUR)
    are_codes = any(parse_heading(term.name).means("code") for term, _ in pairs)
    if len(units) > 1 and (
        is_demand or (are_codes and not all(unit.amount.endswith("Wh") for unit in units))
    ):
        names = [term.name for term, _ in pairs]
        cause = table.fault(
            f"{listed(names)} are in {' and '.join(dict.fromkeys(unit.name for unit in units))}, "
            "so may not be tariffs that add up."
        )
        raise ChoiceError(cause, "column" if names[0] in table.cells else "meter", names)


def _compare_sum(table: RawTable, column: str, found: list[Samples]) -> None:
    units = [each.unit for each in found if each.unit and not each.unit.per_hours]
    if len(units) < len(found) or not (
        total := file_total(table, Heading(column, frozenset(), None), units[0])
    ):
        return
    amounts = [
        (each.values[USE].dropna().diff() if each.is_counter else each.values[USE]).sum() * unit.size
        for each, unit in zip(found, units, strict=True)
    ]
    compare_with_total(found[0].table, total, np.array(amounts) / units[0].size, is_counter=False)


def _could_count(samples: Samples, term: Term) -> bool:
    if samples.is_counter or samples.unit is None or samples.unit.per_hours:
        return False
    return (term.is_register and not term.is_named) or bool(
        samples.values[USE].dropna().is_monotonic_increasing
    )


def _take_turns(meters: list[MeterRows], times: RowTimes) -> bool:
    """Whether each time has one register's row, so that together they are one series already."""
    walls = [np.unique(times.first.wall[meter.rows]) for meter in meters]
    is_apart = len(np.unique(np.concatenate(walls))) == sum(map(len, walls))
    # One that only follows another may have been lost, which the sum then says.
    follow = all(len(wall) > 1 for wall in walls) and all(
        earlier[-1] < later[0] for earlier, later in pairwise(sorted(walls, key=lambda wall: wall[0]))
    )
    return is_apart and not follow and all(meter.term.is_register and meter.term.sign > 0 for meter in meters)


def _sample(part: _Part, sha256: str, role: Role | None, site_zone: dt.tzinfo | None) -> Samples:
    table, times, devices = part.table, part.times, part.devices

    def keep(rows: np.ndarray | slice) -> None:
        nonlocal times, devices
        table.cells, times = table.cells.iloc[rows], times[rows]
        devices = None if devices is None else devices[rows]

    if np.sign(np.diff(times.first.wall)).sum() < 0:
        keep(np.s_[::-1])
        table.decisions["row_order"] = "newest first"
    if (others := _rows_of_another_series(table, times, part.columns)).any():
        line = int(table.cells.index[others].min())
        message = f"Rows that are not part of the series were left out, the first on line {line}."
        table.notices.append(
            Notice("rows_skipped", message, int(others.sum()), level="info", values={"line": line})
        )
        keep(~others)
    if (strays := _stray_years(table, times.first.wall)) is not None:
        keep(~strays)
    label = edge_labelled(table, times)
    if times.end is not None:
        shortfall = end_shortfall(times.first.wall, times.end.wall, table.options.end_included)
        times.end.wall = times.end.wall + shortfall
        if shortfall == DAY or not times.end.has_clock:
            table.decisions["end_included"] = str(shortfall == DAY).lower()

    zone = file_zone(table, times, site_zone)
    may_end = label == "end" or (label != "start" and fill_whole_days(times.first.wall))
    moments, ends = localize(table, times, zone, may_end)
    is_zoned = bool(np.isfinite(times.first.offset).all())
    table.decisions["timezone"] = "stated with each time" if is_zoned else str(zone or dt.UTC)
    exists = np.isfinite(moments)
    if not exists.any():
        fault = table.fault(f"none of the times exist in {zone}. Set {setting('timezone')}.")
        raise UnsettledError(fault, "timezone", ("UTC", STANDARD_TIME))
    if ends is not None:
        exists &= ~_faulty_lengths(table, ends - moments)
    if not exists.all():
        keep(exists)
        moments, ends = moments[exists], None if ends is None else ends[exists]
    zone = (site_zone if is_zoned else zone) or zone or dt.UTC
    rows = pd.DataFrame({"moment": moments, "wall": times.first.wall, "line": table.cells.index}, copy=False)
    if is_zoned and (rows["wall"] % DAY).any():
        rows["wall"] = to_wall(moments, zone)
    if ends is not None:
        rows["end"] = ends
    elif (lengths := stated_lengths(table, moments)) is not None:
        rows["length"] = lengths
    table.release([name for name in times.headings if name not in part.columns.names])
    found = read_quantities(table, role, part.columns, as_index(moments, zone), ends is not None)
    if found.is_counter and devices is not None:
        rows["device"] = devices
    if found.is_counter:
        rows = rows.drop(columns="length", errors="ignore")
    named = None if devices is None else pd.Series(devices, table.cells.index)
    table.cells = table.cells.iloc[:0].copy()
    values = pd.DataFrame(found.columns, copy=False)
    kind = (found.unit, found.is_counter, found.is_flow)
    return Samples(
        table,
        sha256,
        rows,
        values,
        zone,
        label,
        times.first.has_clock,
        *kind,
        is_zoned,
        times.are_months,
        devices=named,
    )


def _rows_of_another_series(table: RawTable, times: RowTimes, columns: Columns) -> np.ndarray:
    """Empty rows between those of a coarser column, such as hourly reports between the days' means."""
    none, main = np.zeros(len(table.cells), dtype=bool), next(iter(columns.names), None)
    if not (columns.uses or columns.temperature) or times.end is not None:
        return none
    column, wall = table.cells[main], times.first.wall
    if not missing_cells(column.iloc[:2000]).any():
        return none
    empty = missing_cells(column)
    filled = np.unique(wall[~empty])
    steps = np.diff(filled)
    if len(steps) < 2 or (step := np.median(steps)) > DAY or (steps % step).any():
        return none
    between = np.asarray(empty & ((wall - filled[0]) % step != 0))
    if step == DAY and (not columns.uses or filled[0] % DAY >= DAY - 60):
        return between
    # Without a finer column of the same use beside it, the empty rows are readings that were lost.
    twins = [h.text for h in columns.headings if h.text != main and is_twin(h, parse_heading(main))]
    return between if any(np.isfinite(peek_numbers(table, name)[between]).all() for name in twins) else none


def _faulty_lengths(table: RawTable, lengths: np.ndarray) -> np.ndarray:
    backward, stray = lengths <= 0, lengths > limits.MAX_STRAY_YEARS * _YEAR
    if backward.any():
        leave_out(table, backward, "the interval does not end after it starts", "Correct its dates")
    if stray.any():
        leave_out(
            table,
            stray,
            f"the interval is over the limit of {limits.MAX_STRAY_YEARS} years",
            "Correct the year",
        )
    return np.asarray(backward | stray)


def _stray_years(table: RawTable, wall: np.ndarray) -> np.ndarray | None:
    """Rows whose mistyped year would stretch every later grid over decades of nothing."""
    distinct = np.unique(wall)
    gaps = np.diff(distinct)
    if len(gaps) < 2:
        return None
    widest = int(gaps.argmax())
    before, after = widest + 1, len(gaps) - widest
    stray = distinct[widest] if before < after else distinct[widest + 1]
    too_long = distinct[-1] - distinct[0] > limits.MAX_SPAN_YEARS * _YEAR
    is_lone = min(before, after) <= 2 and gaps[widest] > 3 * np.sort(gaps)[-2]
    line = int(table.cells.index[np.argmax(wall == stray)])
    date = f"{as_index(np.array([stray]), None)[0]:%Y-%m-%d}"
    if is_lone and gaps[widest] > limits.MAX_STRAY_YEARS * _YEAR:
        odd = wall <= stray if before < after else wall >= stray
        leave_out(
            table,
            odd,
            f"{date} lies {gaps[widest] / _YEAR:.0f} years from the other rows",
            "Correct the year",
        )
        return np.asarray(odd)
    if too_long:
        cause = f"with {date}, the rows are over the limit of {limits.MAX_SPAN_YEARS} years"
        raise table.fault(f"{cause}. Correct the year.", line)
    if is_lone and gaps[widest] > max(200 * DAY, 6 * np.median(gaps)):
        message = f"The date {date} on line {line} lies far from the others; its year may be mistyped."
        table.notices.append(
            Notice("stray_date", message, first=date, last=date, values={"date": date, "line": line})
        )
    return None
