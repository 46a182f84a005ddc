"""Excel workbooks, new and old. Cells become text, so that a sheet is read just as its CSV twin is."""

from __future__ import annotations

import datetime as dt
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from ....features.errors import InputError
from .. import limits
from ..cells.dates import is_date
from ..cells.raw_table import ChoiceError, RawTable, choose_from
from ..options import NO_OVERRIDES, ReadOptions
from ..source import Source
from .layout import TOP_ROWS, Row, find_layout
from .profiles import profiles_for

XLSX_MARK, XLS_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MAX_SHEET_ROWS = 1 << 20  # Excel's own limit.


def read_sheets(source: Source, sheet: str | None) -> dict[str, list[Row]]:
    """The rows of the sheet that is named, or else of each one."""
    is_new = source.content.startswith(XLSX_MARK)
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it ignores, as we do.
            warnings.filterwarnings("ignore", module="openpyxl")
            sheets = dict(_new_sheets(source, sheet) if is_new else _old_sheets(source))
    except InputError:
        raise
    except Exception as error:  # Neither library has one type of error for a damaged file.
        cause = str(error.__cause__ or error).partition("\n")[0][:100]
        raise source.fault(f"the workbook is damaged or has a password ({cause}). Save it again.") from None
    wanted = {name: rows for name, rows in sheets.items() if sheet is None or _is_named(name, sheet)}
    if sheet is not None and not wanted:
        raise source.fault(f"no sheet is named {sheet!r}. {choose_from('sheet', sheets)}")
    return wanted


def parse_workbook(source: Source, options: ReadOptions) -> RawTable:
    sheets = read_sheets(source, options.sheet)
    top_rows = TOP_ROWS + (options.header_line or 0)
    found = {name: find_layout(rows[:top_rows], options.header_line) for name, rows in sheets.items()}
    layouts = {name: layout for name, layout in found.items() if layout}
    bodies = {name: body for name in layouts if (body := sheets[name][layouts[name].first_data_row :])}
    names = [
        name for name in bodies if profiles_for(layouts[name].headings, layouts[name].title, NO_OVERRIDES)
    ]
    names = names or [name for name in bodies if _is_dated(bodies[name])] or list(bodies)
    if not names:
        raise source.fault("no sheet has rows with numbers.")
    if len(names) > 1:
        raise ChoiceError(source.fault("several sheets hold data."), "sheet", names)

    layout, width = layouts[names[0]], len(layouts[names[0]].headings)
    body = [row[:width] + [""] * (width - len(row)) for row in bodies[names[0]]]
    cells = pd.DataFrame(body, columns=layout.headings, dtype="str")
    cells.index += layout.first_data_row + 1
    decisions = {"format": "XLSX" if source.content.startswith(XLSX_MARK) else "XLS", "sheet": names[0]}
    decisions["header_line"] = str(layout.header_line)
    return RawTable(source.name, cells, options, layout.title, decisions)


def _is_named(name: str, wanted: str) -> bool:
    return name.strip().casefold() == wanted.strip().casefold()


def _is_dated(rows: list[Row]) -> bool:
    return sum(any(map(is_date, row)) for row in rows[:10]) >= 2


def _new_sheets(source: Source, wanted: str | None) -> Iterator[tuple[str, list[Row]]]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(source.content), read_only=True, data_only=True)
    cells = 0
    for sheet in book.worksheets:
        rows: list[Row] = []
        if _is_named(sheet.title, wanted) if wanted else sheet.sheet_state == "visible":
            # The size that a sheet states for itself is often wrong.
            sheet.reset_dimensions()
            for values in sheet.iter_rows(values_only=True):
                cells += len(values)
                if cells > limits.MAX_WORKBOOK_CELLS or len(rows) >= _MAX_SHEET_ROWS:
                    raise source.over_limit("the workbook", limits.MAX_WORKBOOK_CELLS, "cells")
                rows.append(_row(values, source))
        yield sheet.title, rows


def _old_sheets(source: Source) -> Iterator[tuple[str, list[Row]]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=source.content, logfile=io.StringIO(), ragged_rows=True)

    def value_of(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            is_time = cell.value <= 1
            return dt.timedelta(cell.value) if is_time else xlrd.xldate_as_datetime(cell.value, book.datemode)
        return "#ERROR" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    for sheet in book.sheets():
        yield sheet.name, [_row(map(value_of, cells), source) for cells in sheet.get_rows()]


def _row(values: Iterable[object], source: Source) -> Row:
    row = [_text(value) for value in values]
    while row and not row[-1]:
        row.pop()
    if len(row) > limits.MAX_COLUMNS:
        raise source.over_limit("a sheet", limits.MAX_COLUMNS, "columns")
    return row


def _text(value: Any) -> str:
    if isinstance(value, dt.datetime) and value.year == 1900 and value.timetuple().tm_yday == 1:
        # Excel holds 24:00 as the first day of its calendar.
        value = value - dt.datetime(1899, 12, 31)
    if isinstance(value, dt.time):
        value = dt.datetime.combine(dt.date.min, value) - dt.datetime.min
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, dt.datetime):
        # A time is held as a fraction of a day, which can fall just short of the second.
        rounded = (value + dt.timedelta(seconds=0.5)).replace(microsecond=0)
        return str(rounded.isoformat(" ").removesuffix(" 00:00:00"))
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # A fourth decimal shows that the point in 1.234 does not part thousands.
        return f"{text}0" if re.fullmatch(r"-?\d{1,3}\.\d{3}", text) else text
    return "" if value is None else str(value).strip()
