"""The workbook in which a third party can redo the sum. Every total is a formula on the intervals."""

from __future__ import annotations

import datetime as dt
import io
from bisect import bisect_right
from string import ascii_uppercase

from xlsxwriter import Workbook

from ...models.fuzzy.rules import RuleBase
from ...models.savings.records.savings import Savings
from .design_workbook import DesignWriter
from .equations import term_text
from .long_tables import Formula, LongTable, Value, with_long_tables
from .report import Report, valuation_of
from .scales import half_width
from .sections.price_sheets import PriceSheets
from .sections.timeline import period_name
from .sheets import BOLD, CENTRED, HEADER, HUNDREDTHS, NOTE, PERCENT, RATES, TENTHS, BookWriter, Sheet, Style
from .wording import capitalised

# Columns A to O. Column P has a network's other side, where that is a term of the baseline.
# Those of a price schedule follow.
_INTERVAL_COLUMNS = (
    *("start", "end", "period", "status", "days", "temperature", "model_baseline", "adjustment"),
    *("baseline", "measured", "savings", "price", "money", "emission_factor", "co2"),
)


def savings_workbook(report: Report) -> bytes:
    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True}) as book:
        created = dt.datetime.fromisoformat(report.document.created).replace(tzinfo=None)
        book.set_properties({"created": created})
        tables = (DesignWriter if report.document.design_savings else _Writer)(report, book).write()
    return with_long_tables(buffer.getvalue(), tables)


class _Writer(BookWriter):
    def __init__(self, report: Report, book: Workbook) -> None:
        super().__init__(report, book)
        self.result = report.result
        time_format = self.say("workbook.time" if self.result.resolution == "hourly" else "workbook.date")
        self.time: Style = {"num_format": time_format, "align": "left"}
        self.summed, self.prices = (0, 0), None
        self.has_side = self.result.series.other_side is not None
        if pricing := self.result.pricing:
            letters = dict(zip(_INTERVAL_COLUMNS, ascii_uppercase, strict=False))
            self.prices = PriceSheets(self, pricing, "intervals", letters, len(letters) + self.has_side)

    def write(self) -> dict[int, LongTable]:
        summary = self.sheet("summary", [46, 22, 70])
        months = self.sheet("months", [26, 9, 10, *[16] * 6])
        if self.prices:
            self.prices.write()
        widths = [15] * (10 + (len(self.prices.columns) if self.prices else 0))
        tables = self._intervals(self.sheet("intervals", [17, 17, 9, 13, 9, 13, *widths]))
        self._summary(summary)
        self._months(months)
        tables |= self._baseline_period(self.sheet("history", [17, 17, 9, 13, *[16] * 4]))
        self._model(self.sheet("model", [80, 18]))
        return tables

    def _range(self, column: str) -> str:
        letter, (first, last) = ascii_uppercase[_INTERVAL_COLUMNS.index(column)], self.summed
        return f"'{self.say('workbook.intervals')}'!${letter}${first}:${letter}${last}"

    def _demand(self, name: str, month_cell: str | None = None) -> str:
        """What demand charges add to the sum of a column of the intervals."""
        return self.prices.demand_term(month_cell) if self.prices and name == "money" else ""

    def _shown(self, savings: Savings, name: str) -> float:
        """The report's own figure, in the workbook's unit."""
        if name in RATES:
            return valuation_of(savings, name).savings
        return float(getattr(savings, name) / (1 if name == "days" else self.size))

    def _intervals(self, sheet: Sheet) -> dict[int, LongTable]:
        series = {name: values for name, values in vars(self.result.series).items() if values is not None}
        size, has_side, prices = self.size, self.has_side, self.prices
        added = prices.columns if prices else []
        unused = {name for pair in RATES.items() if pair[0] not in self.valued for name in pair}
        names = [*_INTERVAL_COLUMNS, *["other_side"] * has_side]
        sheet.add_header(["" if name in unused else self.words(name) for name in names] + added)
        styles = [self.time, self.time, CENTRED, None, HUNDREDTHS, TENTHS, *[self.amount] * 5]
        styles += [None, HUNDREDTHS] * len(RATES) + [self.amount] * has_side + [CENTRED] * len(added)
        firsts, top = [month.first for month in self.result.months], sheet.rows + 1
        rows: list[list[Value]] = []
        for n, values in enumerate(zip(*series.values(), strict=True), top):
            row = dict(zip(series, values, strict=True))
            status = self.say.word("statuses", row["status"])
            cells: list[Value] = [_clock(row["time"]), _clock(row["end"]), None, status]
            if row["baseline"] is None:
                rows.append([*cells, None, row["temperature"]])
                continue
            baseline, measured, adjustment = (
                row[name] / size for name in ("baseline", "measured", "adjustment")
            )
            cells[2], saved = bisect_right(firsts, row["time"][:10]), baseline - measured
            other_side, terms = row.get("other_side", 0.0) / size, f"=G{n}+H{n}" + f"+P{n}" * has_side
            cells += [row["days"], row["temperature"], baseline - adjustment - other_side, adjustment]
            cells += [Formula(terms, baseline), measured, Formula(f"=I{n}-J{n}", saved)]
            for (name, rate), letter in zip(RATES.items(), "LN", strict=True):
                each = row[rate] * size if name in self.valued else None
                cells += [each, None if each is None else Formula(f"=K{n}*{letter}{n}", saved * each)]
            cells += [other_side] * has_side
            if prices:
                cells[_INTERVAL_COLUMNS.index("price")] = prices.price(n - top)
                cells += prices.cells(n - top)
            rows.append(cells)
        self.summed = top, sheet.rows + len(rows)
        return sheet.reserve(rows, styles)

    def _summary(self, sheet: Sheet) -> None:
        say, result = self.say, self.result

        def line(name: str, value: Value, style: Style | None = None, note: str = "") -> str:
            return f"B{sheet.add([self.words(name), value, note or None], [None, style, NOTE])}"

        def total(name: str, style: Style) -> str:
            return line(
                name,
                Formula(f"=SUM({self._range(name)}){self._demand(name)}", self._shown(result, name)),
                style,
            )

        right: Style = {"align": "right"}
        for name, period in (("baseline", result.baseline_period), ("reporting", result.reporting_period)):
            sheet.add([say(f"terms.{name}_period"), say.period(*period)], [None, right])
        if seasons := result.heating_season:
            for name in ("baseline", "reporting"):
                for each in getattr(seasons, name):
                    dates, note = say.period(each.first, each.last), say.count(each.days, "day")
                    sheet.add([say(f"workbook.{name}_season"), dates, note], [None, right, NOTE])
        if result.provisional:
            note = say("opening.provisional", until=result.measured_until, end=result.reporting_period[1])
            sheet.add([note], BOLD)
        total("days", TENTHS)
        baseline, measured = total("baseline", self.amount), total("measured", self.amount)
        savings = self._shown(result, "savings")
        saved = line("savings", Formula(f"={baseline}-{measured}", savings), self.amount | BOLD)
        if result.savings_fraction is not None:
            share = Formula(f"={saved}/SUMPRODUCT(ABS({self._range('baseline')}))", result.savings_fraction)
            line("share", share, PERCENT)
        for name in self.valued:
            total(name, HUNDREDTHS)
        widths = {}
        for kind, interval in (("calibrated", result.calibrated_interval), ("g14", result.g14_interval)):
            sheet.add()
            role = say("saving.decides" if kind == result.interval_kind else "saving.informs")
            title = f"{say(f'saving.{kind}')}, {say.share(result.confidence)}"
            sheet.add([title, None, role], [BOLD, None, NOTE])
            within = half_width(interval) / self.size
            widths[kind] = line("half_width", within, self.amount, self.words("half_width_is"))
            line("low", Formula(f"={saved}-{widths[kind]}", savings - within), self.amount)
            line("high", Formula(f"={saved}+{widths[kind]}", savings + within), self.amount)
        sheet.add()
        line("verdict", self.verdict(result.verdict, saved, widths[result.interval_kind]), BOLD)

    def _months(self, sheet: Sheet) -> None:
        names = ["days", "baseline", "measured", "savings", *self.valued]
        styles = [None, CENTRED, TENTHS, *[self.amount] * 3, HUNDREDTHS, HUNDREDTHS]
        sheet.add_header([self.words(name) for name in ("month", "period", *names)])
        top = sheet.rows + 1
        for number, month in enumerate(self.result.months, 1):
            cell = f"B{sheet.rows + 1}"
            of_month = f"{self._range('period')},{cell}"
            sums = [
                Formula(
                    f"=SUMIF({of_month},{self._range(name)}){self._demand(name, cell)}",
                    self._shown(month, name),
                )
                for name in names
            ]
            sheet.add([period_name(self.report, month), number, *sums], styles)
        totals = [
            Formula(f"=SUM({letter}{top}:{letter}{sheet.rows})", self._shown(self.result, name))
            for letter, name in zip("CDEFGH", names, strict=False)
        ]
        sheet.add([self.say("terms.total"), None, *totals], [(style or {}) | BOLD for style in styles])

    def _baseline_period(self, sheet: Sheet) -> dict[int, LongTable]:
        series = vars(self.result.baseline_series)
        names = ("start", "end", "days", "temperature", "measured", "fitted", "held_out", "residual")
        sheet.add_header([self.words(name) for name in names])
        styles = [self.time, self.time, HUNDREDTHS, TENTHS, *[self.amount] * 4]
        columns = ("time", "end", "days", "temperature", "measured", "baseline", "held_out")
        rows: list[list[Value]] = []
        for start, end, days, temperature, *amounts in zip(*(series[name] for name in columns), strict=True):
            shown, n = [each and each / self.size for each in amounts], sheet.rows + len(rows) + 1
            residual = Formula(f"=E{n}-F{n}", shown[0] - shown[1])
            rows.append([_clock(start), _clock(end), days, temperature, *shown, residual])
        return sheet.reserve(rows, styles)

    def _model(self, sheet: Sheet) -> None:
        say, details = self.say, self.result.model_details
        sheet.add([self.words("gives"), self.report.per[details.per].unit])
        if level := details.level:
            sheet.add([self.words("multiplier"), level.multiplier])
            sheet.add([self.words("offset"), level.offset / self.size])
        if details.floor_at_zero:
            sheet.add([say("model.floor")])
        if self.result.breakdown.other_side is not None:
            sheet.add([say("model.other_side")])
        for member in details.members:
            sheet.add()
            sheet.add([capitalised(say.model(member["kind"])), ""], HEADER)
            sheet.add([self.words("weight"), member["weight"]], BOLD)
            if "equation" in member:
                for term in member["equation"]["terms"]:
                    sheet.add([term_text(term, say), term["coefficient"] / self.size])
            elif "rules" in member:
                self._rules(sheet, member["rules"])
            else:
                sheet.add([self.words("no_coefficients")])
        sheet.add()
        sheet.add([say("model.notation")])

    def _rules(self, sheet: Sheet, network: RuleBase) -> None:
        say = self.say
        for premise in network["premises"]:
            title = say("workbook.corners", name=say.column(premise["column"]))
            sheet.add([title, *premise["corners"]], BOLD)
            for number, row in enumerate(premise["memberships"], 1):
                sheet.add([say("workbook.set", number=number), *row])
        for rule in network["rules"]:
            sets = (f"{say.column(part['column'])}: {part['set'] + 1}" for part in rule["if"])
            sheet.add([say("workbook.rule", sets=say.listing(sets))], BOLD)
            sheet.add([say("operations.constant"), rule["intercept"] / self.size])
            for column, coefficient in rule["coefficients"].items():
                sheet.add([say.column(column), coefficient / self.size])


def _clock(iso: str) -> dt.datetime:
    return dt.datetime.fromisoformat(iso[:19])
