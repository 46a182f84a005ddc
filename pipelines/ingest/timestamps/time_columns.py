"""Finds the columns that say when each row was, and reads them."""

from __future__ import annotations

import re

import pandas as pd

from ....features.errors import InputError
from ..cells.dates import MONTHS, is_date, split_range
from ..cells.headings import column_key, parse_heading
from ..cells.raw_table import RawTable, is_text, listed, mostly, sample_of, whole_numbers
from ..options import parse_zone, setting
from .stray_rows import drop_totals, drop_undated
from .time_of_day import add_clocks, clock_columns
from .times import OFFSET, RowTimes, check_years, numeric_time_kind, parse_times

_PARTS = {
    "year": ("year", "yr", "yyyy", "год"),
    "month": ("month", "mo", "mm", "mnth", "месяц"),
    "day": ("day", "dy", "dd", "день", "число"),
}
_ZONE = r"(?<![a-z])(?:utc|gmt)(?:\s*[+-]\d\d?(?::?\d\d)?)?(?![a-z])"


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
    _take_stated_zone(table, found.headings)
    table.decisions["time_columns"] = ", ".join(found.headings)
    for column, parsed in zip(columns, times, strict=True):
        check_years(table, parsed, column)
    return drop_undated(table, found, columns)


def _take_stated_zone(table: RawTable, headings: list[str]) -> None:
    """From a heading such as "Time (UTC)", a column of zones, or a line such as "Time zone: UTC+1"."""
    name = rf"{_ZONE}|[A-Z][a-z]+/[A-Za-z_/]+"
    stated = re.findall(_ZONE, " ".join(headings), re.IGNORECASE)
    for heading, column in table.cells.items():
        names_zone = column_key(heading) in ("tz", "timezone", "time_zone")
        if names_zone and is_text(column) and column.nunique() == 1:
            stated += re.findall(name, column.iloc[0], re.IGNORECASE)
    in_title = rf"(?:time ?zone|times? (?:are |is )?in|часовой пояс)\W*({name})\W*$"
    stated += re.findall(in_title, "\n".join(table.title), re.IGNORECASE | re.MULTILINE)
    if stated and not table.options.timezone:
        try:
            table.assume(timezone=str(parse_zone(stated[0].replace(" ", ""))))
        except InputError as error:
            raise table.heading_fault(f"{error} Set {setting('timezone')}.") from None


def _has_clock(column: pd.Series) -> bool:
    if not is_text(column):
        return pd.api.types.is_datetime64_any_dtype(column) and bool((column.dt.hour > 0).any())
    top = [*column.iloc[:30].tolist(), *sample_of(column)]
    with_clock = r"[ T](?!0?0:00|12:00(:00)? ?AM)\d\d?:\d\d|^\d{5}[.,]\d*[1-9]|^\d{10,}"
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
            name for name in cells if parse_heading(name).means("time", "start", "end") or name == "column 1"
        ]
        dated = [name for name in timed if not parse_heading(name).unit and numeric_time_kind(cells[name])]
    if not dated and not named:
        raise table.heading_fault(
            f"no column holds dates such as 2024-01-31 or 31.01.2024. The columns are {listed(cells)}; "
            f"set {setting('time_column')} or {setting('header_line')}."
        )
    return list(dict.fromkeys([*named, *dated]))


def _start_and_end(table: RawTable, dated: list[str]) -> tuple[str, str | None]:
    start, end = _named_columns(table)
    dated = [name for name in dated if not parse_heading(name).means("other_time")] or dated
    starts = [name for name in dated if parse_heading(name).means("start") or "previous" in name.casefold()]
    ends = [name for name in dated if parse_heading(name).means("end") and name not in starts]
    if len(starts) == 1 and not ends:
        ends = [name for name in dated if parse_heading(name).means("read_date") and name not in starts]
    if len(starts) == len(ends) == 1 and start in (None, starts[0]):
        return starts[0], end or ends[0]
    if start:
        return start, end if end != start else None
    others = [name for name in dated if name != end]
    if end and not others:
        table.assume(label="end")
        return end, None
    zoned = [
        name for name in others if mostly(table.cells[name], OFFSET.search) or re.search(_ZONE, name, re.I)
    ]
    clocked = [name for name in others if _has_clock(table.cells[name])]
    for choice in (others, zoned[:1] if not (starts or ends) else [], clocked, ends):
        if len(choice) == 1:
            return choice[0], end
    raise table.heading_fault(
        f"several columns hold dates: {listed(others)}. Set {setting('time_column')}, "
        f"and {setting('end_column')} if one is each interval's end."
    )


def _date_parts(table: RawTable) -> dict[str, str]:
    parts = {part: name for part, keys in _PARTS.items() for name in table.cells if column_key(name) in keys}
    return parts if {"year", "month"} <= set(parts) else {}


def _joined_date(table: RawTable, headings: list[str]) -> pd.Series:
    """One ISO date from columns of year, month and perhaps day."""
    parts = _date_parts(table)
    headings += parts.values()
    text = {part: whole_numbers(table.cells[name]) for part, name in parts.items()}
    month = text["month"].str.casefold().replace({name: str(number) for name, number in MONTHS.items()})
    return (text["year"] + "-" + month + "-" + text.get("day", "1")).rename(parts["year"])


def _split_ranges(column: pd.Series) -> list[pd.Series]:
    if not mostly(column, lambda cell: len(split_range(cell)) == 2):
        return [column]
    pairs = [[*split_range(cell), ""][:2] for cell in column.tolist()]
    # "1 May 2024 07:00 - 08:00" names its date once, and the usual step gives the end.
    sides = (0, 1) if any(is_date(pair[1]) for pair in pairs[:5]) else (0,)
    return [pd.Series([pair[side] for pair in pairs], column.index, "str", column.name) for side in sides]
