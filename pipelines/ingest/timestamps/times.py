"""Reads columns of dates and times into seconds on the file's own clock."""

from __future__ import annotations

import datetime as dt
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..cells.dates import BARE_HOUR, DATE_AND_CLOCK, DAY, clock_of, dates_by_order
from ..cells.raw_table import RawTable, is_text, quoted, sample_of, whole_numbers
from .date_order import Dates, infer_order

_EPOCH = dt.date(1970, 1, 1).toordinal()
_EXCEL_EPOCH_DAYS = 25569
OFFSET = re.compile(r":\d\d.*([Zz]|[+-]\d\d:?\d\d)$")
_COMPACT = r"^(\d{4})(\d\d)(\d\d)[T ]?(\d\d)(\d\d)?(\d\d)?(Z?)$"


@dataclass
class Times:
    """`wall` is seconds since 1970 as the clock shows them, and `offset` the clock's lead over UTC.

    Either is NaN where the file does not give it. `ends_days` is true if the file writes 24:00, the mark
    of times that label an interval's end.
    """

    wall: np.ndarray
    offset: np.ndarray
    has_clock: bool = True
    ends_days: bool = False

    def __getitem__(self, rows: np.ndarray | slice) -> Times:
        return Times(self.wall[rows], self.offset[rows], self.has_clock, self.ends_days)


@dataclass
class RowTimes:
    """Each row's time, with its end where the file gives both. Rows match those left in the table.

    `day` is each row's date, where hours are numbered from 1 and so run to 23 or 25 when the clocks change.
    `are_months` is true where the dates name no day.
    """

    first: Times
    end: Times | None
    headings: list[str]
    day: np.ndarray | None = None
    are_months: bool = False

    def __getitem__(self, rows: np.ndarray | slice) -> RowTimes:
        day = None if self.day is None else self.day[rows]
        return RowTimes(self.first[rows], self.end and self.end[rows], self.headings, day, self.are_months)


def parse_times(table: RawTable, columns: list[pd.Series]) -> list[Times]:
    """Several columns are read together, as they share one order of day and month."""
    quick = [
        _from_datetimes(column) or _from_iso(column) or _from_numbers(table, column) for column in columns
    ]
    rest = [column for column, times in zip(columns, quick, strict=True) if times is None]
    if rest:
        parsed = _from_text(table, pd.concat(rest))
        parts = iter(parsed[place * len(rest[0]) : (place + 1) * len(rest[0])] for place in range(len(rest)))
    return [times or next(parts) for times in quick]


def parse_clocks(column: pd.Series) -> Times:
    """Times of day, as seconds from midnight."""
    codes, texts = pd.factorize(column)
    clocks = [clock_of(text) or (None, None) for text in texts.tolist()]
    seconds, offsets = np.array(clocks, dtype=float).reshape(-1, 2).T
    has_midnight = any(text and clock[0] == 0 for text, clock in zip(texts, clocks, strict=True))
    return Times(seconds[codes], offsets[codes], any(texts), DAY in seconds and not has_midnight)


def numeric_time_kind(column: pd.Series) -> str | None:
    """Which way of counting time a column of bare numbers fits, if any."""
    cells = sample_of(column if is_text(column) else column.dropna().astype("str"))
    cells = [cell.removesuffix(".0") for cell in cells]
    for kind, pattern in {
        "year": r"(19|20)\d\d",
        "month": r"(19|20)\d\d(0[1-9]|1[0-2])",
        "date": r"(19|20)\d\d[01]\d[0-3]\d",
        "date and time": r"(19|20)\d\d[01]\d[0-3]\d[T ]?[0-2]\d([0-5]\d){0,2}Z?",
        "Excel serial": r"[2-7]\d{4}([.,]\d+)?",
        "Unix seconds": r"[1-3]\d{9}(\.\d+)?|[3-9]\d{8}",
        "Unix milliseconds": r"[1-3]\d{12}(\.0)?|[3-9]\d{11}",
    }.items():
        if sum(re.fullmatch(pattern, cell) is not None for cell in cells) >= 0.7 * len(cells) - 0.5 > 0:
            return kind
    return None


def seconds_of(date: dt.date | None) -> float:
    return np.nan if date is None else (date.toordinal() - _EPOCH) * DAY


def _on_clock(wall: np.ndarray, is_utc: bool, has_clock: bool | None = None) -> Times:
    has_clock = bool((wall % DAY > 0).any()) if has_clock is None else has_clock
    return Times(wall, np.full(len(wall), 0.0 if is_utc else np.nan), has_clock)


def _from_datetimes(column: pd.Series) -> Times | None:
    if not pd.api.types.is_datetime64_any_dtype(column):
        return None
    index = pd.DatetimeIndex(column).as_unit("us")
    return _on_clock(np.where(index.isna(), np.nan, np.round(index.asi8 / 1e6)), index.tz is not None)


def _from_iso(column: pd.Series) -> Times | None:
    """The fast way, for a column that is all strict ISO 8601."""
    first = str(column.iloc[0])
    if not is_text(column) or not re.match(r"\d{4}-\d\d-\d\d", first):
        return None
    is_zoned = OFFSET.search(first) is not None
    try:
        moments = pc.cast(pa.array(column), pa.timestamp("s", "UTC" if is_zoned else None))
    except pa.ArrowInvalid:
        return None
    times = _on_clock(pc.cast(moments, pa.int64()).to_numpy().astype(float), is_zoned, len(first) > 10)
    if is_zoned:
        codes, tails = pd.factorize(column.str.slice(-6))
        zones = [re.search(r"[+-]\d\d:?(\d\d)?$", tail) for tail in tails]
        offsets = [(clock_of(f"0:00{zone[0]}") or (0, None))[1] if zone else 0 for zone in zones]
        times.offset = np.array(offsets, dtype=float)[codes]
        times.wall += times.offset
    return times


def _from_numbers(table: RawTable, column: pd.Series) -> Times | None:
    """Times written as bare numbers."""
    kind = numeric_time_kind(column)
    if kind is None:
        return None
    table.decisions["dates"] = kind
    text = column.astype("str").fillna("")
    if not kind.startswith(("Excel", "Unix")):
        text = (
            whole_numbers(text)
            .str.replace(_COMPACT, r"\1-\2-\3 \4:\5:\6\7", regex=True)
            .str.replace("::", ":00:")
        )
        text = text.str.replace(r":(Z?)$", r"\1", regex=True).str.replace(r"^(\d{4})$", r"\1-01", regex=True)
        text = text.str.replace(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", regex=True)
        return _from_text(table, text.str.replace(r"^(\d{4})(\d\d)$", r"\1-\2", regex=True))
    numbers = pd.to_numeric(text.str.replace(",", "."), errors="coerce").to_numpy(dtype=float)
    numbers = np.where(np.abs(numbers) < 1e15, numbers, np.nan)
    if kind.startswith("Unix"):
        return _on_clock(np.round(numbers / (1000 if "milli" in kind else 1)), is_utc=True)
    seconds = (numbers - _EXCEL_EPOCH_DAYS) * DAY
    minutes = np.round(seconds / 60) * 60
    # Four decimals of a day give the time only to within five seconds.
    return _on_clock(np.round(seconds) if (np.abs(seconds - minutes) > 5).any() else minutes, is_utc=False)


def _from_text(table: RawTable, column: pd.Series) -> Times:
    """Parts each cell into date and time of day, and reads each distinct one of those once."""
    cells = pa.array(column)
    if any(re.match(BARE_HOUR, cell) for cell in sample_of(column)):
        cells = pc.replace_substring_regex(cells, BARE_HOUR, r"\1 \2:00")
    dates, clocks = _split_at_one_place(cells) or _split_each(cells)
    codes, distinct = pd.factorize(dates)
    texts = distinct.tolist()
    days = np.array([[seconds_of(date) for date in dates_by_order(text) or (None,) * 3] for text in texts])
    times = parse_clocks(clocks)
    if len(np.unique(times.offset[np.isfinite(times.offset)])) > 4:
        raise table.fault(
            f"times such as {quoted(column.iloc[0])} have many different offsets from UTC. "
            "If they are ranges, put spaces around the dash.",
            int(column.index[0]),
        )
    lines = column.index[np.unique(codes, return_index=True)[1]]
    dates_found = Dates(texts, days, lines, str(column.name), several_a_day=len(np.unique(times.wall)) > 2)
    order = infer_order(table, dates_found)
    times.wall += days[codes, order]
    return times


def _split_each(cells: pa.Array) -> list[pd.Series]:
    parts = pc.extract_regex(cells, DATE_AND_CLOCK)
    return [pd.Series(pc.struct_field(parts, name).fill_null(""), dtype="str") for name in ("date", "clock")]


def _split_at_one_place(cells: pa.Array) -> list[pd.Series] | None:
    """The fast way, where every cell is shaped as "31.01.2024 07:30"."""
    if not pc.all(
        pc.match_substring_regex(cells, r"^\d\d[-./]\d\d[-./]\d{4} \d\d?:\d\d"), skip_nulls=False
    ).as_py():
        return None
    return [pd.Series(pc.utf8_slice_codeunits(cells, *span), dtype="str") for span in ((0, 10), (11,))]
