"""A statement as formulas: from each month's use and price, through each site, to the totals."""

from __future__ import annotations

import datetime as dt
import io
from collections.abc import Sequence

from xlsxwriter import Workbook

from ..records.statement import SiteEntry, Statement, Total
from ..reports.long_tables import Formula, Value
from ..reports.scales import Scale, money_scale
from ..reports.sections.price_sheets import DEMAND_COLUMNS, DEMAND_STYLES, demand_cells
from ..reports.sections.prices import period_in_words
from ..reports.sheets import BOLD, FIRST_ROW, HUNDREDTHS, NOTE, PRICE, TITLE, Sheet, Style
from ..reports.wording import Language
from .figures import (
    causes_in_words,
    due,
    inside_in_words,
    notices_in_words,
    site_scale,
    total_scale,
    verdict_in_words,
)

_DATE: Style = {"num_format": "yyyy-mm-dd"}
_USE: Style = {"num_format": "#,##0.000"}


def statement_workbook(statement: Statement) -> bytes:
    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": dt.datetime.fromisoformat(statement.created).replace(tzinfo=None)})
        _Writer(statement, book).write()
    return buffer.getvalue()


class _Writer:
    """Sums name rows, never a site's name, which a spreadsheet would take for a pattern."""

    def __init__(self, statement: Statement, book: Workbook) -> None:
        self.statement, self.book, self.say = statement, book, Language(statement.language)
        self.totals = self._sheet("totals", [16, 18, 18, 18, 18], "unit new true_up due to_date")
        self.sites = self._sheet(
            "sites",
            [30, 28, 9, *[15] * 4, 9, *[15] * 5, 11, 11, 11],
            "site so_far unit savings true_up_savings earlier_savings savings_to_date "
            "currency money true_up_money due money_to_date earlier_money "
            "total_currency total_unit unit_size",
        )
        lines = [line for entry in statement.sites for line in entry.lines]
        named = " prices.period" * any(part.period for line in lines for part in line.by_price)
        self.lines = self._sheet(
            "lines",
            [30, 12, 12, 9, *[15] * 5, 24],
            f"site first last unit baseline measured savings price money{named}",
        )
        self.demand = None
        if any(line.demand for line in lines):
            columns = " ".join(f"prices.{name}" for name in ("month", "charge", *DEMAND_COLUMNS))
            self.demand = self._sheet("demand", [30, 18, 22, *[15] * 7], f"site {columns} money")
        self.true_ups = self._sheet(
            "true_ups",
            [30, 12, 12, 9, *[15] * 6, 60],
            "site first last unit old_savings new_savings true_up_savings "
            "old_money new_money true_up_money cause",
        )

    def write(self) -> None:
        statement, say = self.statement, self.say
        scales = {total.unit: total_scale(say, statement, total.unit) for total in statement.totals.savings}
        for entry in statement.sites:
            self._site(entry, verdict_in_words(say, entry), None if entry.inside else scales[entry.unit])
            if entry.recounted:
                self._site(entry.recounted, say("statement.recounted"), scales[entry.unit])
        for total in statement.totals.money:
            self._total(total, money_scale(say, total.unit).unit, 1.0, "IJL", "N")
        for total in statement.totals.savings:
            self._total(total, scales[total.unit].unit, scales[total.unit].size, "DEG", "O")
        self.totals.add()
        for name, sentence in notices_in_words(say, statement):
            self.totals.add([f"{name}: {sentence}"])

    def _name(self, sheet: str) -> str:
        return self.say(f"statement_sheets.{sheet}")

    def _sheet(self, name: str, widths: Sequence[float], columns: str) -> Sheet:
        statement, say = self.statement, self.say
        simulated = say("page.simulated") if statement.simulated else ""
        sheet = Sheet(self.book, self._name(name), widths, simulated)
        sheet.add([f"{statement.project} · {say('statement.title', number=statement.number)}"], TITLE)
        sheet.add(
            [f"{simulated} {say('statement.subtitle', until=statement.until, at=statement.created)}".strip()]
        )
        sheet.add()
        sheet.add_header([say(each if "." in each else f"statement.{each}") for each in columns.split()])
        return sheet

    def _site(self, entry: SiteEntry, remark: str, total: Scale | None) -> None:
        """`total` is the scale of the total that it counts in, if any."""
        size, at = entry.report_unit_size, self.sites.rows + 1
        lines, true_ups, demand = self._lines(entry), self._true_ups(entry), self._demand(entry)
        earlier = entry.savings_to_date - entry.savings - entry.true_up_savings
        row: list[Value] = [
            entry.name,
            "; ".join(filter(None, [remark, inside_in_words(self.say, entry)])),
            site_scale(self.say, entry).unit,
            self._sum(entry.savings / size, ("lines", "G", lines)),
            self._sum(entry.true_up_savings / size, ("true_ups", "G", true_ups)),
            earlier / size,
            Formula(f"=D{at}+E{at}+F{at}", entry.savings_to_date / size),
        ]
        if entry.currency:
            owed, to_date = due(entry) or 0.0, entry.money_to_date or 0.0
            row += [
                money_scale(self.say, entry.currency).unit,
                self._sum(entry.money or 0.0, ("lines", "I", lines), ("demand", "J", demand)),
                self._sum(entry.true_up_money or 0.0, ("true_ups", "J", true_ups)),
                Formula(f"=I{at}+J{at}", owed),
                Formula(f"=K{at}+M{at}", to_date),
                to_date - owed,
            ]
        else:
            row += [None] * 6
        if total:
            row += [row[7], total.unit, size / total.size]
        self.sites.add(row, [None, None, None, *[_USE] * 4, None, *[HUNDREDTHS] * 5, None, None, None])

    def _opening(self, entry: SiteEntry, first: str, last: str) -> list[Value]:
        return [entry.name, *map(dt.datetime.fromisoformat, (first, last)), site_scale(self.say, entry).unit]

    def _lines(self, entry: SiteEntry) -> range:
        size, start = entry.report_unit_size, self.lines.rows + 1
        for line in entry.lines:
            for part in line.by_price:
                at, saved = self.lines.rows + 1, part.baseline - part.measured
                row = self._opening(entry, line.first, line.last)
                row += [part.baseline / size, part.measured / size, Formula(f"=E{at}-F{at}", saved / size)]
                if part.price is not None:
                    row += [part.price * size, Formula(f"=G{at}*H{at}", saved * part.price)]
                    row.append(part.period and period_in_words(self.say, part.period))
                self.lines.add(row, [None, _DATE, _DATE, None, _USE, _USE, _USE, PRICE, HUNDREDTHS, NOTE])
        return range(start, self.lines.rows + 1)

    def _demand(self, entry: SiteEntry) -> range:
        if (sheet := self.demand) is None:
            return range(0)
        start = sheet.rows + 1
        for at, month in enumerate((each for line in entry.lines for each in line.demand or []), start):
            row: list[Value] = [entry.name, self.say.date(month.first, "month"), month.charge]
            sheet.add(
                row + demand_cells(month, at, month.measured_kw, month.hours),
                [None, None, None, *DEMAND_STYLES],
            )
        return range(start, sheet.rows + 1)

    def _true_ups(self, entry: SiteEntry) -> range:
        size, start = entry.report_unit_size, self.true_ups.rows + 1
        for at, each in enumerate(entry.true_ups, start):
            row = self._opening(entry, each.first, each.last)
            row += [
                each.old_savings / size,
                each.new_savings / size,
                Formula(f"=F{at}-E{at}", each.savings / size),
            ]
            row += [
                each.old_money,
                each.new_money,
                Formula(f"=I{at}-H{at}", each.money) if entry.currency else None,
            ]
            row.append(causes_in_words(self.say, each))
            self.true_ups.add(row, [None, _DATE, _DATE, None, *[_USE] * 3, *[HUNDREDTHS] * 3, None])
        return range(start, self.true_ups.rows + 1)

    def _sum(self, value: float, *parts: tuple[str, str, range]) -> Value:
        """Each part is a sheet, a column and its rows."""
        sums = [f"SUM('{self._name(sheet)}'!{x}{rows[0]}:{x}{rows[-1]})" for sheet, x, rows in parts if rows]
        return Formula(f"={'+'.join(sums)}", value) if sums else value

    def _total(self, total: Total, label: str, size: float, columns: str, test: str) -> None:
        """`test` is the column that names the total which a site's row counts in."""
        sites, at, last = f"'{self._name('sites')}'!", self.totals.rows + 1, self.sites.rows

        def cells(column: str) -> str:
            return f"{sites}{column}{FIRST_ROW}:{column}{last}"

        scaled = f",{cells('P')}" if test == "O" else ""
        new, true_up, to_date = (
            Formula(f"=SUMPRODUCT(--EXACT({cells(test)},A{at}),{cells(column)}{scaled})", value / size)
            for column, value in zip(columns, (total.new, total.true_up, total.to_date), strict=True)
        )
        row: list[Value] = [label, new, true_up, Formula(f"=B{at}+C{at}", total.due / size), to_date]
        self.totals.add(row, [BOLD, HUNDREDTHS, HUNDREDTHS, HUNDREDTHS | BOLD, HUNDREDTHS])
