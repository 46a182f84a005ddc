"""Finds the columns that say when each row was, and reads them."""

from __future__ import annotations

import re

import pandas as pd

from ..cells import vocabulary
from ..cells.dates import is_date, is_month, split_range
from ..cells.headings import parse_heading
from ..cells.raw_table import ChoiceError, RawTable, is_text, listed, mostly, sample_of, whole_numbers
from ..options import setting
from .stated_zone import zone_in_heading
from .stray_rows import drop_outside_years, drop_totals, drop_undated
from .time_of_day import add_clocks, clock_columns
from .times import OFFSET, RowTimes, numeric_time_kind, parse_times

_PART_CELLS = {"year": r"\d{4}|\d\d", "month": r"0?[1-9]|1[0-2]|[^\W\d]{3,}\.?", "day": r"[0-2]?\d|3[01]"}


def read_row_times(table: RawTable) -> RowTimes:
    """Also drops the rows that are no readings: totals, notes and repeated headings."""
    dated = _date_columns(table)
    drop_totals(table, dated[0] if dated else _date_parts(table)["month"])
    cells = table.cells
    start, end = _start_and_end(table, dated) if dated else (None, None)
    headings = [name for name in (start, end) if name]
    columns = [cells[name] for name in headings] or [_joined_date(table, headings)]
    if len(columns) == 1 and is_text(columns[0]):
        columns = _split_ranges(columns[0])
    clocks = [] if _has_clock(columns[0]) else clock_columns(table, headings)
    if clocks and is_text(columns[0]):
        # A merged cell gives its date only to the first hour of the day.
        columns[0] = columns[0].mask((columns[0] == "") & (cells[clocks[0]] != "")).ffill().fillna("")

    times = parse_times(table, columns)
    found = RowTimes(times[0], times[1] if len(times) > 1 else None, [*headings, *clocks])
    if clocks:
        add_clocks(table, found, clocks)
    table.decisions["time_columns"] = ", ".join(found.headings)
    first = str(columns[0].iloc[0])
    found.are_months = is_month(first) or table.decisions.get("dates") == "month"
    return drop_undated(table, drop_outside_years(table, found, columns))


def _has_clock(column: pd.Series) -> bool:
    if not is_text(column):
        return pd.api.types.is_datetime64_any_dtype(column) and bool((column.dt.hour > 0).any())
    top = [*column.iloc[:30].tolist(), *sample_of(column)]
    with_clock = r"[\sTt](?!0?0:00|12:00(:00)? ?AM)\d\d?:\d\d|^\d{5}[.,]\d*[1-9]|^\d{10,}"
    return any(re.search(with_clock, cell) for cell in top)


def _named_columns(table: RawTable) -> tuple[str | None, str | None]:
    start, end = table.options.time_column, table.options.end_column
    return start and table.heading(start, "time_column"), end and table.heading(end, "end_column")


def _date_columns(table: RawTable) -> list[str]:
    cells, named = table.cells, [name for name in _named_columns(table) if name]
    dated = [
        name
        for name in cells
        if pd.api.types.is_datetime64_any_dtype(cells[name])
        or (mostly(cells[name], is_date) and not parse_heading(name).unit)
    ]
    if not dated and _date_parts(table):
        return named
    if not dated:
        timed = [
            name
            for name in cells
            if parse_heading(name).means("time", "start", "end", "hour") or name == "column 1"
        ]
        dated = [name for name in timed if not parse_heading(name).unit and numeric_time_kind(cells[name])]
    if not dated and not named:
        # Databases name their times so: read_at, measured_on.
        stamps = [name for name in cells if parse_heading(name).words[-1:] in (["at"], ["on"])]
        dated = [name for name in stamps if (numeric_time_kind(cells[name]) or "").startswith("Unix")]
    if not dated and not named:
        raise table.heading_fault(
            f"no column holds dates such as 2024-01-31 or 31.01.2024. The columns are {listed(cells)}; "
            f"set {setting('time_column')} or {setting('header_line')}."
        )
    return list(dict.fromkeys([*named, *dated]))


def _start_and_end(table: RawTable, dated: list[str]) -> tuple[str, str | None]:
    start, end = _named_columns(table)
    dated = [name for name in dated if not parse_heading(name).means("other_time")] or dated
    zoned = [name for name in dated if mostly(table.cells[name], OFFSET.search) or zone_in_heading(name)]
    if len(dated) == 4 and len(zoned) == 2 and not (start or end):
        # Both edges are given twice, and those with a zone are the surer.
        dated = zoned
    starts = [name for name in dated if parse_heading(name).means("start", "previous")]
    ends = [name for name in dated if parse_heading(name).means("end") and name not in starts]
    if len(starts) == 1 and not ends:
        ends = [name for name in dated if parse_heading(name).means("read_date") and name not in starts]
    if not (start or end) and _is_period_of_export(table, [*starts, *ends], dated):
        dated, starts, ends = [name for name in dated if name not in (*starts, *ends)], [], []
    if len(starts) == len(ends) == 1 and start in (None, starts[0]):
        return starts[0], end or ends[0]
    if start:
        return start, end if end != start else None
    others = [name for name in dated if name != end]
    if end and not others:
        table.assume(label="end")
        return end, None
    zoned = [name for name in zoned if name in others]
    if len(others) == 1:
        return others[0], end
    clocked = [name for name in others if _has_clock(table.cells[name])]
    if clock_columns(table, others):
        # Times that repeat as often as the plain dates do are those of an export, and not of the readings.
        days = max((table.cells[name].nunique() for name in others if name not in clocked), default=0)
        stamps = [name for name in clocked if table.cells[name].nunique() <= days]
        others, zoned, clocked = (
            [name for name in names if name not in stamps] for names in (others, zoned, clocked)
        )
    for choice in (others, zoned[:1] if not (starts or ends) else [], clocked, ends):
        if len(choice) == 1:
            return choice[0], end
    cause = f"several columns hold dates. If one is each interval's end, name it as {setting('end_column')}."
    raise ChoiceError(table.heading_fault(cause), "time_column", others)


def _is_period_of_export(table: RawTable, edges: list[str], dated: list[str]) -> bool:
    """Whether every row repeats one start and one end, beside a time of its own."""
    if len(edges) != 2 or len(dated) == 2:
        return False
    varies = {name: table.cells[name].nunique() > 1 for name in dated}
    return any(varies.values()) and not any(varies[name] for name in edges)


def _date_parts(table: RawTable) -> dict[str, str]:
    """Headings as short as "m" or "pv" count only in the language of the year's, and with fitting cells."""
    phrases = {name: " ".join(parse_heading(name).words) for name in table.cells}
    best: dict[str, str] = {}
    for language in vocabulary.LANGUAGES:
        parts = {
            part: name
            for part, cells in _PART_CELLS.items()
            for name in reversed(phrases)
            if re.fullmatch(vocabulary.pattern("date_parts", part, language), phrases[name])
            and _mostly_like(table.cells[name], cells)
        }
        best = parts if {"year", "month"} <= set(parts) and len(parts) > len(best) else best
    return best


def _mostly_like(column: pd.Series, pattern: str) -> bool:
    cells = sample_of(whole_numbers(column.iloc[:1000]))
    return 2 * sum(re.fullmatch(pattern, cell) is not None for cell in cells) >= len(cells) > 0


def _joined_date(table: RawTable, headings: list[str]) -> pd.Series:
    """One ISO date or month from columns of year, month and perhaps day."""
    parts = _date_parts(table)
    headings += parts.values()
    text = {part: whole_numbers(table.cells[name]) for part, name in parts.items()}
    numbers = {name: str(number) for name, number in vocabulary.MONTHS.items()}
    year = (
        text["year"]
        .str.replace(r"^(69|[7-9]\d)$", r"19\1", regex=True)
        .str.replace(r"^(\d\d)$", r"20\1", regex=True)
    )
    month = year + "-" + text["month"].str.casefold().str.rstrip(".").replace(numbers)
    return (month + "-" + text["day"] if "day" in text else month).rename(parts["year"])


def _split_ranges(column: pd.Series) -> list[pd.Series]:
    if not mostly(column, lambda cell: len(split_range(cell)) == 2):
        return [column]
    pairs = [[*split_range(cell), ""][:2] for cell in column.tolist()]
    # "1 May 2024 07:00 - 08:00" names its date once, and the usual step gives the end.
    sides = (0, 1) if any(is_date(pair[1]) for pair in pairs[:5]) else (0,)
    return [pd.Series([pair[side] for pair in pairs], column.index, "str", column.name) for side in sides]
