"""The workbook of a switched test, or of a network's losses. Every total is a formula on the days."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_right
from string import ascii_uppercase

from xlsxwriter import Workbook

from ...models.savings.records.design import Switching
from .long_tables import Formula, LongTable, Value
from .report import Report
from .scales import half_width
from .sections.price_sheets import PriceSheets
from .sheets import (
    BOLD,
    CENTRED,
    FIRST_ROW,
    HUNDREDTHS,
    NOTE,
    PERCENT,
    RATES,
    TENTHS,
    BookWriter,
    Sheet,
    Style,
)

# Columns A to N. Only a switched test has the last three.
_COLUMNS = (
    *("day", "period", "status", "temperature", "measured", "baseline", "savings"),
    *("price", "money", "emission_factor", "co2", "on", "pair", "day_weight"),
)
_FINE: Style = {"num_format": "0.000000"}


class DesignWriter(BookWriter):
    def __init__(self, report: Report, book: Workbook) -> None:
        super().__init__(report, book)
        self.result, self.test = report.design_savings, report.design_savings.switching
        self.columns, self.prices = _COLUMNS[: None if self.test else -3], None
        if pricing := self.result.pricing:
            letters = dict(zip(self.columns, ascii_uppercase, strict=False))
            self.prices = PriceSheets(self, pricing, "day_list", letters, len(letters))

    def write(self) -> dict[int, LongTable]:
        summary = self.sheet("summary", [52, 22, 70], about="design_summary_is")
        months = self.sheet("months", [26, 9, 10, *[16] * 5])
        if self.prices:
            self.prices.write()
        days = self.sheet("day_list", [14, 9, 16, 13, *[15] * 7, 9, 9, 13], about=f"{self.result.design}_is")
        estimate = self._summary(summary)
        self._months(months)
        self._days(days, estimate)
        if self.test:
            self._pairs(self.sheet("pairs", [12, 24]), self.test)
        return {}

    def _range(self, column: str) -> str:
        letter, last = ascii_uppercase[_COLUMNS.index(column)], FIRST_ROW + len(self.result.series.time) - 1
        return f"'{self.say('workbook.day_list')}'!${letter}${FIRST_ROW}:${letter}${last}"

    def _name(self, column: str) -> str:
        if column in ("measured", "baseline"):
            return f"{self.say(f'{self.report.wording}.{column}')}, {self.units['unit']}"
        return self.words(column)

    def _shown(self, figures: object, name: str) -> float:
        value = getattr(figures, name)
        return float(getattr(value, "savings", value) / (1 if name in ("days", *RATES) else self.size))

    def _summary(self, sheet: Sheet) -> str:
        """Gives the cell of a switched test's estimate, which its days take their baseline from."""
        say, result, counted = self.say, self.result, f'{self._range("period")},">0"'

        def line(label: str, value: Value, style: Style | None = None, note: str = "") -> str:
            return f"B{sheet.add([label, value, note or None], [None, style, NOTE])}"

        def total(name: str, style: Style) -> str:
            formula = Formula(f"=SUMIF({counted},{self._range(name)})", self._shown(result, name))
            return line(self._name(name), formula, style)

        period = say("plan.test_period" if self.test else "terms.reporting_period")
        sheet.add([period, say.period(*result.period)], [None, {"align": "right"}])
        if result.provisional:
            sheet.add([say("opening.provisional", until=result.measured_until, end=result.period[1])], BOLD)
        estimate = ""
        if test := self.test:
            weighed, on = f"{self._range('day_weight')},{self._range('measured')}", self._range("on")
            mean_on, mean_off = (
                line(
                    self.words(name),
                    Formula(f"=SUMPRODUCT({weighed},{state})", mean / self.size),
                    self.amount,
                )
                for name, state, mean in (
                    ("mean_on", on, test.mean_on),
                    ("mean_off", f"1-{on}", test.mean_off),
                )
            )
            if test.proportional:
                share = Formula(f"=1-{mean_on}/{mean_off}", 1 - test.mean_on / test.mean_off)
                estimate = line(self.words("saved_share"), share, PERCENT)
            else:
                daily = Formula(f"={mean_off}-{mean_on}", (test.mean_off - test.mean_on) / self.size)
                estimate = line(self.words("saved_daily"), daily, self.amount)
        days = line(self.words("days"), Formula(f"=COUNTIF({counted})", result.days))
        baseline, measured = total("baseline", self.amount), total("measured", self.amount)
        savings, within = self._shown(result, "savings"), half_width(result.interval) / self.size
        saved = line(self.words("savings"), Formula(f"={baseline}-{measured}", savings), self.amount | BOLD)
        for name in self.valued:
            total(name, HUNDREDTHS)
        sheet.add()
        sheet.add([say("terms.interval", confidence=result.confidence)], BOLD)
        width: Value = within
        if test:
            pairs = len(test.without_pair)
            fits = f"'{say('workbook.pairs')}'!$B${FIRST_ROW}:$B${FIRST_ROW + pairs - 1}"
            freedom = line(self.words("freedom"), (pairs - 1) * (1 - test.leverage), HUNDREDTHS)
            error = f"TINV(1-{result.confidence},MAX(ROUND({freedom},0),1))*SQRT({freedom}*VARP({fits}))"
            width = Formula(f"={error}*{baseline if test.proportional else days}", within)
        note = self.words(f"{result.design}_width_is")
        half = line(self.words("half_width"), width, self.amount, note)
        line(self.words("low"), Formula(f"={saved}-{half}", savings - within), self.amount)
        line(self.words("high"), Formula(f"={saved}+{half}", savings + within), self.amount)
        sheet.add()
        running = self.report.is_test_running
        verdict = say("verdicts.running") if running else self.verdict(result.verdict, saved, half)
        line(self.words("verdict"), verdict, BOLD)
        return f"'{say('workbook.summary')}'!$B${estimate[1:]}"

    def _months(self, sheet: Sheet) -> None:
        names = ["baseline", "measured", "savings", *self.valued]
        sheet.add_header([self._name(name) for name in ("month", "period", "days", *names)])
        for number, month in enumerate(self.result.months, 1):
            own = f"{self._range('period')},B{sheet.rows + 1}"
            sums = [Formula(f"=SUMIF({own},{self._range(name)})", self._shown(month, name)) for name in names]
            cells: list[Value] = [
                self.say.date(month.first, "month"),
                number,
                Formula(f"=COUNTIF({own})", month.days),
                *sums,
            ]
            sheet.add(cells, [None, CENTRED, None, *[self.amount] * 3, HUNDREDTHS, HUNDREDTHS])

    def _days(self, sheet: Sheet, estimate: str) -> None:
        series, test, size = vars(self.result.series), self.test, self.size
        unused = {name for pair in RATES.items() if pair[0] not in self.valued for name in pair}
        sheet.add_header(
            ["" if name in unused else self._name(name) for name in self.columns]
            + (self.prices.columns if self.prices else [])
        )
        date: Style = {"num_format": self.say("workbook.date"), "align": "left"}
        styles = [date, CENTRED, None, TENTHS, *[self.amount] * 3, *[None, HUNDREDTHS] * 2, None, None, _FINE]
        styles[len(self.columns) :] = [CENTRED]
        firsts = [month.first for month in self.result.months]
        for place, values in enumerate(zip(*series.values(), strict=True)):
            day, n = dict(zip(series, values, strict=True)), sheet.rows + 1
            cells: dict[str, Value] = {
                "day": dt.datetime.fromisoformat(day["time"][:10]),
                "status": self.say.word("day_statuses", day["status"]),
                "temperature": day["temperature"],
                "measured": day["measured"] and day["measured"] / size,
            }
            added: list[Value] = []
            if day["baseline"] is not None:
                baseline, saved = day["baseline"] / size, (day["baseline"] - day["measured"]) / size
                cells |= {"period": bisect_right(firsts, day["time"][:10]), "baseline": baseline}
                cells["savings"] = Formula(f"=F{n}-E{n}", saved)
                if test:
                    rule = f"=E{n}/(1-{estimate})" if test.proportional else f"=E{n}+{estimate}"
                    cells["baseline"] = Formula(rule, baseline)
                for (name, rate), letter in zip(RATES.items(), "HJ", strict=True):
                    if name in self.valued:
                        each = day[rate] * size
                        cells |= {rate: each, name: Formula(f"=G{n}*{letter}{n}", saved * each)}
                if self.prices:
                    cells["price"], added = self.prices.price(place), self.prices.cells(place)
            if test:
                cells |= {
                    "on": int(test.on[place]),
                    "pair": test.pair[place],
                    "day_weight": test.weight[place],
                }
            sheet.add([*(cells.get(name) for name in self.columns), *added], styles)

    def _pairs(self, sheet: Sheet, test: Switching) -> None:
        name = "saved_share" if test.proportional else "saved_daily"
        sheet.add_header([self.words("pair_left_out"), self.words(name)])
        for pair, fit in test.without_pair.items():
            sheet.add([int(pair), fit if test.proportional else fit / self.size], [CENTRED, _FINE])
