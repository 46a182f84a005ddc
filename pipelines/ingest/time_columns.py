"""Finds the columns that say when each row was, and reads them."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...features.notices import Notice
from .dates import MONTHS, is_clock, is_date, split_range
from .headings import TOTAL_ROW, column_key, understand
from .numbers import is_missing, split_number
from .options import parse_zone, setting
from .table import Table, is_text, listed, quoted, sample_of
from .times import DAY, Times, check_years, numeric_time_kind, parse_clocks, parse_times

_PARTS = {
    "year": ("year", "yr", "yyyy", "год"),
    "month": ("month", "mo", "mm", "mnth", "месяц"),
    "day": ("day", "dy", "dd", "день", "число"),
}
_ZONE = r"(?<![a-z])(?:utc|gmt)(?:\s*[+-]\d\d?(?::?\d\d)?)?(?![a-z])"


@dataclass
class RowTimes:
    """Each row's time, with its end where the file gives both. Rows match those left in the table."""

    first: Times
    end: Times | None
    headings: list[str]
    day: np.ndarray | None = None
    """Each row's date, where hours are numbered from 1 and so run to 23 or 25 when the clocks change."""

    def __getitem__(self, rows: np.ndarray | slice) -> RowTimes:
        day = None if self.day is None else self.day[rows]
        return RowTimes(self.first[rows], self.end and self.end[rows], self.headings, day)


def read_row_times(table: Table) -> RowTimes:
    """Also drops the rows that are no readings: totals, notes and repeated headings."""
    dated = _date_columns(table)
    _drop_totals(table, dated)
    cells = table.cells
    start, end = _start_and_end(table, dated) if dated else (None, None)
    headings = [name for name in (start, end) if name]
    columns = [cells[name] for name in headings] or [_joined_date(table, headings)]
    if len(columns) == 1 and is_text(columns[0]):
        columns = _split_ranges(columns[0])
    clocks = [] if _has_clock(columns[0]) else _clock_columns(table, headings)
    if clocks and is_text(columns[0]):
        # A merged cell gives its date only to the first hour of the day.
        columns[0] = columns[0].mask((columns[0] == "") & (cells[clocks[0]] != "")).ffill().fillna("")

    times = parse_times(table, columns)
    found = RowTimes(times[0], times[1] if len(times) > 1 else None, [*headings, *clocks])
    if clocks:
        _add_clocks(table, found, clocks)
    stated = re.search(_ZONE, " ".join(found.headings), re.IGNORECASE)
    stated = stated or re.search(rf"(?:zone|times?)\b.*?({_ZONE})\W*$", "\n".join(table.title), re.I | re.M)
    if stated:
        zone = stated[stated.lastindex or 0].replace(" ", "")
        try:
            parse_zone(zone)
        except ValueError:
            raise table.heading_fault(f"{zone} is not a time zone. Correct it.") from None
        table.assume(timezone=zone.upper())
    table.decisions["time_columns"] = ", ".join(found.headings)
    for column, parsed in zip(columns, times, strict=True):
        check_years(table, parsed, column)
    return _drop_undated(table, found, columns)


def _mostly(column: pd.Series, test: Callable[[str], object]) -> bool:
    cells = [cell for cell in sample_of(column) if not is_missing(cell)] if is_text(column) else []
    return bool(cells) and 2 * sum(bool(test(cell)) for cell in cells) >= len(cells)


def _has_clock(column: pd.Series) -> bool:
    if not is_text(column):
        return pd.api.types.is_datetime64_any_dtype(column) and bool((column.dt.hour > 0).any())
    top = [*column.iloc[:30].tolist(), *sample_of(column)]
    return any(
        re.search(r"[ T](?!0?0:00|12:00(:00)? ?AM)\d\d?:\d\d|^\d{5}[.,]\d*[1-9]|^\d{10,}", cell)
        for cell in top
    )


def _date_columns(table: Table) -> list[str]:
    cells, options = table.cells, table.options
    named = [
        table.heading(name, option)
        for option in ("time_column", "end_column")
        if (name := getattr(options, option))
    ]
    dated = [
        name
        for name in cells
        if pd.api.types.is_datetime64_any_dtype(cells[name]) or _mostly(cells[name], is_date)
    ]
    if not dated and _date_parts(table):
        return named
    if not dated:
        timed = [
            name for name in cells if understand(name).says("time", "start", "end") or name == "column 1"
        ]
        dated = [name for name in timed if not understand(name).unit and numeric_time_kind(cells[name])]
    if not dated and not named:
        raise table.heading_fault(
            f"no column holds dates such as 2024-01-31 or 31.01.2024. The columns are {listed(cells)}; "
            f"set {setting('time_column')} or {setting('header_line')}."
        )
    return list(dict.fromkeys([*named, *dated]))


def _start_and_end(table: Table, dated: list[str]) -> tuple[str, str | None]:
    options = table.options
    start = options.time_column and table.heading(options.time_column, "time_column")
    end = options.end_column and table.heading(options.end_column, "end_column")
    dated = [name for name in dated if not understand(name).says("other_time")] or dated
    starts = [name for name in dated if understand(name).says("start") or "previous" in name.casefold()]
    ends = [name for name in dated if understand(name).says("end") and name not in starts]
    if len(starts) == 1 and not ends:
        ends = [name for name in dated if understand(name).says("read_date") and name not in starts]
    if len(starts) == len(ends) == 1 and start in (None, starts[0]):
        return starts[0], end or ends[0]
    if start:
        return start, end if end != start else None
    others = [name for name in dated if name != end]
    if end and not others:
        table.assume(label="end")
        return end, None
    zoned = [
        name
        for name in others
        if _mostly(table.cells[name], re.compile(r":\d\d.*(Z|[+-]\d\d:?\d\d)$").search)
        or re.search(_ZONE, name, re.I)
    ]
    clocked = [name for name in others if _has_clock(table.cells[name])]
    for choice in (others, zoned[:1] if not (starts or ends) else [], clocked, ends):
        if len(choice) == 1:
            return choice[0], end
    raise table.heading_fault(
        f"several columns hold dates: {listed(others)}. Set {setting('time_column')}, "
        f"and {setting('end_column')} if one is each interval's end."
    )


def _date_parts(table: Table) -> dict[str, str]:
    parts = {part: name for part, keys in _PARTS.items() for name in table.cells if column_key(name) in keys}
    return parts if {"year", "month"} <= set(parts) else {}


def _joined_date(table: Table, headings: list[str]) -> pd.Series:
    """One ISO date from columns of year, month and perhaps day."""
    parts = _date_parts(table)
    headings += parts.values()
    text = {part: _whole_numbers(table.cells[name]) for part, name in parts.items()}
    month = text["month"].str.casefold().replace({name: str(number) for name, number in MONTHS.items()})
    return (text["year"] + "-" + month + "-" + text.get("day", "1")).rename(parts["year"])


def _whole_numbers(column: pd.Series) -> pd.Series:
    return column.astype("str").fillna("").str.replace(r"[.,]0+$", "", regex=True)


def _split_ranges(column: pd.Series) -> list[pd.Series]:
    if not _mostly(column, lambda cell: len(split_range(cell)) == 2):
        return [column]
    pairs = [[*split_range(cell), ""][:2] for cell in column.tolist()]
    # "1 May 2024 07:00 - 08:00" names its date once, and the usual step gives the end.
    sides = (0, 1) if any(is_date(pair[1]) for pair in pairs[:5]) else (0,)
    return [pd.Series([pair[side] for pair in pairs], column.index, "str", column.name) for side in sides]


def _clock_columns(table: Table, taken: list[str]) -> list[str]:
    """The column with each row's time of day, and perhaps one with its end or its minutes."""
    free = [
        name
        for name in table.cells
        if name not in taken and not understand(name).says("running", "other_time")
    ]
    clocks = [name for name in free if _mostly(table.cells[name], is_clock)]
    if len(clocks) > 1:
        starts, ends = ([name for name in clocks if understand(name).says(side)] for side in ("start", "end"))
        clocks = [name for name in clocks if understand(name).says("hour")] or clocks
        return [starts[0], ends[0]] if starts and ends else clocks[:1]
    if clocks:
        # "24:00" on every row is how long a calculator ran, not when.
        is_duration = (
            table.cells[taken[0]].is_unique
            and len(table.cells) > 2
            and not understand(clocks[0]).says("hour", "time", "start", "end")
        )
        return [] if is_duration else clocks
    if table.cells[taken].drop_duplicates().shape[0] == len(table.cells):
        return []
    numbered = re.compile(r"\d\d?([.,]\d\d?)?( ?[-–] ?\d\d?)?|0[.,]\d+|\d{3,4}").fullmatch
    hours = [
        name
        for name in free
        if understand(name).says("hour", "day_period")
        and _mostly(table.cells[name].astype("str").fillna(""), numbered)
    ]
    minutes = [name for name in free if column_key(name) in ("minute", "min", "минута", "мин")]
    return [*hours[:1], *minutes[:1]] if hours else []


def _add_clocks(table: Table, found: RowTimes, names: list[str]) -> None:
    text = _whole_numbers(table.cells[names[0]])
    if not _mostly(text, is_clock):
        found.first.wall = found.first.wall + _numbered_hours(table, found, text, names)
        found.first.has_clock = True
        return
    if (
        _mostly(text, re.compile(r"\d\d?:\d\d\s*[-–—]\s*\d\d?:\d\d").fullmatch)
        and text.str.slice(-5).nunique() > 2
    ):
        text = text.str.replace(r"\s*[-–—].*", "", regex=True)
        table.assume(label="start")
    dates = found.first

    def at(day: Times, column: pd.Series) -> Times:
        clock = parse_clocks(column)
        wall = np.where(column == "", np.nan, day.wall + clock.wall)
        return Times(wall, clock.offset, ends_days=clock.ends_days)

    found.first = at(dates, text)
    if len(names) > 1:
        same_day = found.end is None
        found.end = at(found.end or dates, table.cells[names[1]])
        # The last interval of a day ends at 00:00; a step back of an hour at most is a change of the clocks.
        found.end.wall += np.where(same_day & (found.end.wall < found.first.wall - 3600), DAY, 0)
    else:
        found.end = None


def _numbered_hours(table: Table, found: RowTimes, text: pd.Series, names: list[str]) -> np.ndarray:
    """Seconds from midnight, from 0-23, 1-24, 0-1, half hours 1-48, 0730 or a fraction of a day."""
    is_range = text.str.contains(r"\d ?[-–]").any()
    numbers = pd.to_numeric(
        text.str.replace(r" ?[-–].*", "", regex=True).str.replace(",", "."), errors="coerce"
    )
    values = numbers.to_numpy(dtype=float)
    highest = numbers.quantile(0.99, interpolation="higher")
    if highest <= 1 and (values % 1 > 0).any():
        return np.asarray(np.round(values * 1440) * 60)
    if (values % 1 > 0).any():
        return parse_clocks(table.cells[names[0]].astype("str").fillna("")).wall
    if highest > 100:
        found.first.ends_days = 2400 in values and 0 not in values
        return np.where(
            (values <= 2400) & (values % 100 < 60), values // 100 * 3600 + values % 100 * 60, np.nan
        )
    if len(names) > 1:
        return np.asarray(
            values * 3600 + pd.to_numeric(table.cells[names[1]], errors="coerce").to_numpy(dtype=float) * 60
        )
    seconds = 3600 if highest <= 25 else 1800 if highest <= 50 else 900
    from_one = (
        not is_range and 0 not in values and (highest >= 24 or understand(names[0]).says("end", "day_period"))
    )
    if not from_one or table.options.label == "start":
        return np.where(values * seconds <= DAY, values * seconds, np.nan)
    table.decisions["hours"] = "numbered from 1"
    table.options = table.options.model_copy(update={"label": "start"})
    found.day = found.first.wall
    return np.where(values * seconds <= DAY + 3600, (values - 1) * seconds, np.nan)


def _drop_totals(table: Table, dated: list[str]) -> None:
    """Drops rows that say "total" where a date or a label belongs, and headings repeated on each page."""
    cells = table.cells
    key = dated[0] if dated else _date_parts(table)["month"]
    if not is_text(cells[key]):
        return
    worded = cells[~cells[key].str.contains(r"^\d")]
    worded = worded[~worded[key].map(is_date).astype(bool)]
    text = [worded[name] for name in worded if is_text(worded[name])]
    totals = np.logical_or.reduce([column.str.fullmatch(TOTAL_ROW, case=False) for column in text])
    repeated = worded[key].map(lambda cell: bool(cell) and key.startswith(cell)).astype(bool)
    _report_rows(table, worded.index[totals & ~repeated], "totals")
    if (totals | repeated).any():
        table.cells = cells.drop(worded.index[totals | repeated])
    if table.cells.empty:
        raise table.fault("there are no rows of data.")


def _drop_undated(table: Table, found: RowTimes, columns: list[pd.Series]) -> RowTimes:
    undated = np.isnan(found.first.wall) | (np.isnan(found.end.wall) if found.end else False)
    if not undated.any():
        return found
    last_dated = np.flatnonzero(~undated).max(initial=-1)
    for row, cells in zip(np.flatnonzero(undated), table.cells[undated].itertuples(index=False), strict=True):
        named = dict(zip(table.cells, ("" if pd.isna(cell) else str(cell) for cell in cells), strict=True))
        when = " ".join(named[name] for name in found.headings if not is_missing(named[name]))
        has_value = any(split_number(cell) for name, cell in named.items() if name not in found.headings)
        is_footer = row > last_dated >= 0 and not when[:1].isdigit() and not is_date(when)
        if last_dated < 0 or (when and (has_value or when[0].isdigit()) and not is_footer):
            order = table.decisions.get("date_order")
            mend = (
                f" in the order {order}. Correct it, or set {setting('date_order')}"
                if order
                else ". Correct it"
            )
            raise table.fault(f"{quoted(when)} is not a date or time{mend}.", int(columns[0].index[row]))
    _report_rows(table, table.cells.index[undated], "undated")
    table.cells = table.cells[~undated]
    return found[~undated]


def _report_rows(table: Table, lines: pd.Index, kind: str) -> None:
    if not len(lines):
        return
    line = int(lines[0])
    if kind == "totals":
        message = f"Rows of totals were left out, the first on line {line}."
        table.notices.append(Notice("totals_row", message, len(lines), level="info", values={"line": line}))
    else:
        message = f"Rows with no date were left out, the first on line {line}."
        table.notices.append(Notice("undated_row", message, len(lines), values={"line": line}))
