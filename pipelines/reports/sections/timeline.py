"""The saving as it builds up, by month or bill, and by reporting year."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import median

from ....models.savings.records.savings import PeriodSavings, Savings
from ..blocks import Block, Cell, Heading, Row, Table, Text
from ..charts import Chart, Mark, scaled
from ..report import Report, valuation_of
from ..scales import half_width, percent_scale
from ..ticks import day_number

_AMOUNTS = ("baseline", "measured", "savings")


def saving_over_time(report: Report) -> list[Block]:
    if not report.has_savings:
        return []
    say, result = report.say, report.result
    step = "bill" if result.resolution == "billing" else "month"
    months = [period_name(report, month) for month in result.months]
    blocks: list[Block] = [
        _cumulative(report),
        Heading(say(f"timeline.by_{step}")),
        _table(report, say(f"timeline.{step}"), months, result.months),
        Text(say("timeline.note", **vars(result)), "muted"),
    ]
    if len(result.years) > 1:
        years = []
        for year in result.years:
            name = say("timeline.year_number" if year.complete else "timeline.part_year", **vars(year))
            years.append(Cell(name, say.period(year.first, year.last)))
        table = _table(report, say("timeline.year"), years, result.years)
        blocks += [Heading(say("timeline.by_year")), table]
    return blocks


def period_name(report: Report, month: PeriodSavings) -> str:
    if report.result.resolution == "billing":
        return report.say.period(month.first, month.last)
    return report.say.date(month.first, "month")


def _cumulative(report: Report) -> Chart:
    say, result, running = report.say, report.result, report.result.cumulative
    days = [day_number(result.months[0].first), *(day_number(date) + 1 for date in running.date)]
    savings, low, high = (
        scaled([0, *each], report.use.size) for each in (running.savings, running.low, running.high)
    )
    marks = [
        Mark("line", say("timeline.so_far"), "blue", days, savings),
        Mark("band", say("terms.interval", **vars(result)), "blue", days, high, low),
    ]
    return Chart(say("timeline.chart"), f"{say('timeline.so_far')}, {report.use.unit}", marks)


def _table(report: Report, heading: str, names: Sequence[str | Cell], entries: Sequence[Savings]) -> Table:
    """A column has one rounding, that of its usual row, so that it adds up to its total."""
    say, use, valued = report.say, report.use, report.valued
    within = median(half_width(entry.interval) for entry in entries)
    share = within / (median(entry.magnitude for entry in entries) or 1)
    spreads = {
        name: median(half_width(valuation_of(entry, name).interval) for entry in entries) for name in valued
    }

    def row(name: str | Cell, entry: Savings) -> Row:
        return [
            name,
            say.number(entry.days),
            *(use.number(getattr(entry, column), within) for column in _AMOUNTS),
            "±" + use.number(half_width(entry.interval), within),
            percent_scale(say).number(entry.savings_fraction, max(share, 0.01)),
            *(valued[each].number(valuation_of(entry, each).savings, spreads[each]) for each in valued),
        ]

    header: list[str | Cell] = [
        heading,
        say("timeline.days"),
        *(Cell(say(f"timeline.{name}"), use.unit) for name in (*_AMOUNTS, "uncertainty")),
        Cell(say("timeline.savings"), "%"),
        *(Cell(say(f"timeline.{name}"), scale.unit) for name, scale in valued.items()),
    ]
    return Table(header, list(map(row, names, entries)), row(say("terms.total"), report.result), ledger=True)
