"""The sheets of a tariff's price periods and demand charges, as formulas on the hours, days or bills."""

from __future__ import annotations

from bisect import bisect_right

from xlsxwriter.utility import xl_col_to_name

from ....models.savings.records.pricing import DemandMonth, Pricing
from ..long_tables import Formula, Value
from ..sheets import BOLD, CENTRED, FIRST_ROW, HUNDREDTHS, PRICE, BookWriter, Sheet, Style
from .prices import period_in_words

DEMAND_COLUMNS = (
    "expected_peak_kw",
    "measured_peak_kw",
    "reduction_kw",
    "price_per_kw",
    "hours",
    "month_hours",
)
DEMAND_STYLES: list[Style | None] = [*[HUNDREDTHS] * 3, PRICE, None, None, HUNDREDTHS]


def demand_cells(month: DemandMonth, row: int, measured: Value, hours: Value) -> list[Value]:
    """Columns D to J: `DEMAND_COLUMNS`, and the money."""
    saved = Formula(f"=D{row}-E{row}", month.savings_kw)
    money = Formula(f"=F{row}*G{row}*H{row}/I{row}", month.money.savings)
    return [month.baseline_kw, measured, saved, month.price, hours, month.month_hours, money]


class PriceSheets:
    """Each price stands once, and the rows of the series refer to it.

    The series is on the sheet `series`, whose `letters` are by name. Its `columns` are added from the
    position `first_column`: the number of the row's price, and for each demand charge whether it counts.
    """

    def __init__(
        self, writer: BookWriter, pricing: Pricing, series: str, letters: dict[str, str], first_column: int
    ) -> None:
        self._writer, self._pricing, self._say = writer, pricing, writer.say
        self._series, self._letters, self._first_column = writer.words(series), letters, first_column
        self._rows = rows = writer.report.outcome.series
        order = [each.name for each in pricing.periods]
        self._keys = list(zip(pricing.period_by_row, rows.price, strict=True))
        counted = dict.fromkeys(
            key for key, x in zip(self._keys, rows.baseline, strict=True) if x is not None
        )
        self._numbers = {
            key: n for n, key in enumerate(sorted(counted, key=lambda key: order.index(key[0])), 1)
        }
        charges = [writer.say("prices.counts_for", charge=name) for name in pricing.demand_by_row]
        self.columns = [writer.say("prices.number"), *charges]

    def price(self, place: int) -> Formula:
        """Of a row of the series that counts."""
        row = FIRST_ROW - 1 + self._numbers[key := self._keys[place]]
        return Formula(f"='{self._writer.words('prices')}'!$C${row}", (key[1] or 0.0) * self._writer.size)

    def cells(self, place: int) -> list[Value]:
        """The `columns` of a row of the series that counts."""
        return [
            self._numbers[self._keys[place]],
            *(each[place] for each in self._pricing.demand_by_row.values()),
        ]

    def demand_term(self, month_cell: str | None = None) -> str:
        """What a formula for the money adds: of all months, or of the one whose number is in a cell."""
        if not (count := len(self._pricing.demand_months)):
            return ""
        months, money = (
            f"'{self._writer.words('demand')}'!${x}${FIRST_ROW}:${x}${FIRST_ROW + count - 1}" for x in "BJ"
        )
        return f"+SUMIF({months},{month_cell},{money})" if month_cell else f"+SUM({money})"

    def write(self) -> None:
        self._prices(self._writer.sheet("prices", [28, 9, *[16] * 5]))
        if self._pricing.demand_months:
            self._demand(self._writer.sheet("demand", [18, 10, 22, *[15] * 7]))

    def _range(self, letter: str, places: range | None = None) -> str:
        places = places or range(len(self._keys))
        return f"'{self._series}'!${letter}${FIRST_ROW + places[0]}:${letter}${FIRST_ROW + places[-1]}"

    def _prices(self, sheet: Sheet) -> None:
        writer, names = self._writer, ("baseline", "measured", "savings", "money")
        sheet.add_header([self._say("prices.period"), self.columns[0], *map(writer.words, ("price", *names))])
        sums = {key: [0.0, 0.0] for key in self._numbers}
        for key, baseline, measured in zip(self._keys, self._rows.baseline, self._rows.measured, strict=True):
            if baseline is not None and measured is not None:
                sums[key] = [sums[key][0] + baseline / writer.size, sums[key][1] + measured / writer.size]
        styles, totals = [None, CENTRED, PRICE, *[writer.amount] * 3, HUNDREDTHS], [0.0] * len(names)
        for (name, each), number in self._numbers.items():
            (baseline, measured), price = sums[name, each], (each or 0.0) * writer.size
            values = [baseline, measured, baseline - measured, (baseline - measured) * price]
            own = f"{self._range(xl_col_to_name(self._first_column))},B{sheet.rows + 1}"
            formulas = [
                Formula(f"=SUMIF({own},{self._range(self._letters[column])})", value)
                for column, value in zip(names, values, strict=True)
            ]
            sheet.add([period_in_words(self._say, name), number, price, *formulas], styles)
            totals = [total + value for total, value in zip(totals, values, strict=True)]
        if self._numbers:
            last = [
                Formula(f"=SUM({x}{FIRST_ROW}:{x}{sheet.rows})", total)
                for x, total in zip("DEFG", totals, strict=True)
            ]
            sheet.add(
                [self._say("terms.total"), None, None, *last], [(style or {}) | BOLD for style in styles]
            )

    def _demand(self, sheet: Sheet) -> None:
        say, writer, charges = self._say, self._writer, list(self._pricing.demand_by_row)
        names = [say(f"prices.{name}") for name in DEMAND_COLUMNS]
        sheet.add_header(
            [say("prices.month"), writer.words("period"), say("prices.charge"), *names, writer.words("money")]
        )
        firsts = [month.first for month in writer.report.outcome.months]
        for month in self._pricing.demand_months:
            places = [n for n, time in enumerate(self._rows.time) if time[:7] == month.first[:7]]
            inside = range(places[0], places[-1] + 1)
            counts = self._range(xl_col_to_name(self._first_column + 1 + charges.index(month.charge)), inside)
            highest = f"SUMPRODUCT(MAX({self._range(self._letters['measured'], inside)}*{counts}))"
            measured = Formula(f"=MAX({highest},0)*{writer.size!r}", month.measured_kw)
            cells = demand_cells(month, sheet.rows + 1, measured, Formula(f"=SUM({counts})", month.hours))
            opening: list[Value] = [
                say.date(month.first, "month"),
                bisect_right(firsts, month.first),
                month.charge,
            ]
            sheet.add([*opening, *cells], [None, CENTRED, None, *DEMAND_STYLES])
