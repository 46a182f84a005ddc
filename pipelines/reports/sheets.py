"""Writes a worksheet row by row, so that text is always text and a formula carries its value."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

from xlsxwriter import Workbook

from .long_tables import Formula, LongTable, Value
from .report import Report
from .wording import places_of

Style = dict[str, str | int]
TITLE: Style = {"bold": True, "font_size": 14}
BOLD: Style = {"bold": True}
HEADER: Style = {"bold": True, "text_wrap": True, "valign": "top", "bg_color": "#E8EDF2", "bottom": 1}
PERCENT: Style = {"num_format": "0.0%"}
TENTHS: Style = {"num_format": "#,##0.0"}
HUNDREDTHS: Style = {"num_format": "#,##0.00"}
PRICE: Style = {"num_format": "0.00####"}
CENTRED: Style = {"align": "center"}
NOTE: Style = {"indent": 1, "font_color": "#56616E"}
# A sheet's title takes three rows, and its headings one.
FIRST_ROW = 5
RATES = {"money": "price", "co2": "emission_factor"}


class Sheet:
    def __init__(self, book: Workbook, name: str, widths: Sequence[float], footer: str) -> None:
        self._place = len(book.worksheets())
        self._book, self._sheet = book, book.add_worksheet(name)
        self.rows = 0
        self._sheet.set_paper(9)  # A4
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
                self._write(column, value, style)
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
                self._sheet.write_blank(row, column, None, self._book.add_format(style))
        return {self._place: LongTable(first + 1, rows)}

    def _write(self, column: int, value: Value, style: Style | None) -> None:
        sheet, at = self._sheet, (self.rows, column)
        look = self._book.add_format(style) if style else None
        if isinstance(value, Formula):
            sheet.write_formula(*at, value.text, look, value.value)
        elif isinstance(value, dt.datetime):
            sheet.write_datetime(*at, value, look)
        elif isinstance(value, str):
            sheet.write_string(*at, value, look)
        else:
            sheet.write_number(*at, value, look)


class BookWriter:
    """What the workbooks of all designs share: their words and units, titled sheets, and the verdict."""

    def __init__(self, report: Report, book: Workbook) -> None:
        self.report, self.book, self.say = report, book, report.say
        self.size, self.valued = report.use.size, report.valued
        self.units = {"unit": report.use.unit, "money": report.money.unit}
        self.amount: Style = {"num_format": "#,##0." + "0" * max(2 - places_of(self.size, 1), 1)}

    def sheet(self, name: str, widths: list[float], about: str = "") -> Sheet:
        simulated = self.say("page.simulated") if self.report.document.simulated else ""
        sheet = Sheet(self.book, self.say(f"workbook.{name}"), widths, simulated)
        sheet.add([self.report.site.name], TITLE)
        sheet.add([f"{simulated} {self.words(about or f'{name}_is')}".strip()])
        sheet.add()
        return sheet

    def words(self, name: str) -> str:
        return self.say(f"workbook.{name}", **self.units, zone=self.report.site.timezone)

    def verdict(self, verdict: str, saved: str, half_width: str) -> Value:
        """A formula on the cells of the saving and of its half-width."""
        if verdict == "data_insufficient":
            return self.say.word("verdicts", verdict)
        unclear, less, more = (
            self.say(f"verdicts.{name}") for name in ("not_distinguishable", "verified", "use_increased")
        )
        test = f'=IF(ABS({saved})<={half_width},"{unclear}",IF({saved}>0,"{less}","{more}"))'
        return Formula(test, self.say.word("verdicts", verdict))
