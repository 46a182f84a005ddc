"""Writes a worksheet row by row, so that text is always text and a formula carries its value."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from typing import Any

from xlsxwriter import Workbook

from .long_tables import Formula, LongTable, Value

Style = dict[str, Any]
TITLE: Style = {"bold": True, "font_size": 14}
BOLD: Style = {"bold": True}
HEADER: Style = {"bold": True, "text_wrap": True, "valign": "top", "bg_color": "#E8EDF2", "bottom": 1}


class Sheet:
    def __init__(self, book: Workbook, name: str, widths: Sequence[float], footer: str) -> None:
        self._book, self._sheet, self._formats = book, book.add_worksheet(name), dict[int, Any]()
        self._styles: list[Style] = []
        self.rows = 0
        self._sheet.set_paper(9)
        self._sheet.set_landscape()
        self._sheet.fit_to_pages(1, 0)
        self._sheet.set_footer(f"&L{footer}&R&P / &N")
        for column, width in enumerate(widths):
            self._sheet.set_column(column, column, width)

    def add(self, values: Sequence[Value] = (), styles: Style | Sequence[Style | None] | None = None) -> int:
        """Gives the row's number as formulas know it."""
        each = styles if isinstance(styles, Sequence) else [styles] * len(values)
        for column, (value, style) in enumerate(zip(values, each, strict=False)):
            if value is not None:
                self._write(column, value, self._format(style) if style else None)
        self.rows += 1
        return self.rows

    def add_header(self, names: Sequence[str]) -> None:
        self._sheet.set_row(self.rows, 64)
        self._sheet.repeat_rows(self.rows)
        self._sheet.freeze_panes(self.add(names, HEADER), 1)

    def reserve(
        self, rows: Sequence[Sequence[Value]], styles: Sequence[Style | None]
    ) -> dict[int, LongTable]:
        """Ends the sheet with room for `rows`, and gives what `with_long_tables` needs to write them."""
        first, self.rows = self.rows, self.rows + len(rows)
        if not rows:
            return {}
        for column, style in enumerate(styles):
            for row in (first, self.rows - 1):
                self._sheet.write_blank(row, column, None, self._format(style or {}))
        return {self._sheet.index: LongTable(first + 1, rows)}

    def _format(self, style: Style) -> Any:
        # Styles are kept, so that no other can come to have the same id.
        if id(style) not in self._formats:
            self._styles.append(style)
            self._formats[id(style)] = self._book.add_format(style)
        return self._formats[id(style)]

    def _write(self, column: int, value: Value, look: Any) -> None:
        sheet, at = self._sheet, (self.rows, column)
        if isinstance(value, Formula):
            sheet.write_formula(*at, value.text, look, value.value)
        elif isinstance(value, dt.datetime):
            sheet.write_datetime(*at, value, look)
        elif not isinstance(value, str):
            sheet.write_number(*at, value, look)
        elif value.startswith("<r>"):
            # XlsxWriter would take this for its own rich text and leave it unescaped.
            sheet.write_rich_string(*at, value[0], value[1], value[2:], *([look] if look else []))
        else:
            sheet.write_string(*at, value, look)
