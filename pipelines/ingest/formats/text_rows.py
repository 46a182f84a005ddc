"""A table of settings, in CSV or Excel, as its rows of text. Nothing about it is guessed but its encoding."""

from __future__ import annotations

import csv
import io
import re

from ..source import Source, as_utf8
from .layout import Row
from .workbook import XLS_MARK, XLSX_MARK, read_sheets

_SEPARATORS = ",;\t|"


def text_rows(
    source: Source, first_heading: str, sheet: str | None, encoding: str | None
) -> tuple[dict[int, Row], dict[str, str]]:
    """The filled rows by line, from the one that has the cell `first_heading`; and how they were read."""

    def from_headings(rows: dict[int, Row]) -> dict[int, Row]:
        lines = (line for line, row in rows.items() if first_heading in map(str.casefold, row))
        first = next(lines, None)
        return {line: row for line, row in rows.items() if first and line >= first and any(row)}

    if source.content.startswith((XLSX_MARK, XLS_MARK)):
        sheets = read_sheets(source, sheet)
        tables = {name: from_headings(dict(enumerate(rows, 1))) for name, rows in sheets.items()}
        decision = "sheet"
    else:
        text = as_utf8(source, encoding)[0].decode()
        tables = {each: from_headings(_split(source, text, each)) for each in _SEPARATORS}
        decision = "separator"
    tables = {name: rows for name, rows in tables.items() if rows}
    if not tables:
        raise source.fault(f"no row of headings has a column {first_heading!r}. Add one.")
    if len(tables) > 1 and decision == "sheet":
        names = ", ".join(map(repr, tables))
        raise source.fault(f"the sheets {names} each have a column {first_heading!r}. Set `sheet` to one.")
    widest = max(tables, key=lambda name: len(next(iter(tables[name].values()))))
    return tables[widest], {decision: widest}


def _split(source: Source, text: str, separator: str) -> dict[int, Row]:
    reader = csv.reader(io.StringIO(re.sub("\r\n?", "\n", text)), delimiter=separator, skipinitialspace=True)
    rows, line = {}, 1
    try:
        for row in reader:
            rows[line], line = [cell.strip() for cell in row], reader.line_num + 1
    except csv.Error as error:
        raise source.fault(f"this is not a table ({error}).", line) from None
    return rows
