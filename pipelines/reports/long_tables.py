"""Writes the rows of a long table into a finished workbook.

Cell by cell, XlsxWriter takes three to four times as long over two years of hours, about two seconds more
for each site on each night. So it writes only a table's first and last row, blank but styled, and the real
rows take their place here.

This is the only module that depends on XlsxWriter's XML: the names of its parts, and how it spells a row
and a cell. pyproject.toml pins its range, and test_long_tables.py compares the two ways of writing.
"""

from __future__ import annotations

import datetime as dt
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

from xlsxwriter.utility import xl_col_to_name

# A workbook holds a time as days since this date.
_EPOCH, _DAY = dt.datetime(1899, 12, 30), dt.timedelta(days=1)


@dataclass(frozen=True)
class Formula:
    """`value` is stored with it, for viewers that do not calculate."""

    text: str
    value: float | str


Value = Formula | str | float | dt.datetime | None


@dataclass(frozen=True)
class LongTable:
    """It ends its sheet. Its formulas give numbers."""

    first_row: int
    rows: Sequence[Sequence[Value]]


def with_long_tables(workbook: bytes, tables: Mapping[int, LongTable]) -> bytes:
    """`tables` is keyed by the sheet's place in the workbook, from 0."""
    by_part = {f"xl/worksheets/sheet{place + 1}.xml": table for place, table in tables.items()}
    buffer = io.BytesIO()
    with ZipFile(io.BytesIO(workbook)) as source, ZipFile(buffer, "w") as target:
        for part in source.infolist():
            content = source.read(part)
            if table := by_part.get(part.filename):
                content = _filled(content.decode(), table).encode()
            target.writestr(part, content, ZIP_DEFLATED, compresslevel=1)
    return buffer.getvalue()


def _filled(sheet: str, table: LongTable) -> str:
    start, end = sheet.index(f'<row r="{table.first_row}"'), sheet.index("</sheetData>")
    styles = re.findall(rf'<c r="[A-Z]+{table.first_row}"( s="\d+")?', sheet[start:end])
    return "".join([sheet[:start], *_rows(table, styles), sheet[end:]])


def _rows(table: LongTable, styles: Sequence[str]) -> Iterator[str]:
    letters = [xl_col_to_name(column) for column in range(len(styles))]
    for number, row in enumerate(table.rows, table.first_row):
        cells = [
            f'<c r="{letter}{number}"{style}{_content(value)}</c>'
            for letter, style, value in zip(letters, styles, row, strict=False)
            if value is not None
        ]
        yield f'<row r="{number}">{"".join(cells)}</row>'


def _content(value: Formula | str | float | dt.datetime) -> str:
    if type(value) is float:
        return f"><v>{value:.16G}</v>"
    if isinstance(value, Formula):
        return f"><f>{escape(value.text.removeprefix('='))}</f><v>{value.value}</v>"
    if isinstance(value, str):
        return f' t="inlineStr"><is><t>{escape(value)}</t></is>'
    if isinstance(value, dt.datetime):
        value = (value - _EPOCH) / _DAY
    return f"><v>{value:.16G}</v>"
