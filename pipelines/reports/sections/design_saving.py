"""The saving of a switched test, or in a network's losses: its sum, its months, and what it rests on."""

from __future__ import annotations

from ..blocks import Block, Cell, Heading, Row, Table, Text
from ..charts import Chart, Mark, scaled
from ..report import Report
from ..scales import half_width
from ..ticks import day_number

_AMOUNTS = ("baseline", "measured", "savings")


def sum_and_months(report: Report) -> list[Block]:
    say, use, result = report.say, report.use, report.design_savings
    if not result.months:
        return []
    names = {"baseline": say(f"{report.wording}.baseline"), "measured": say(f"{report.wording}.measured")}
    names["savings"] = say("terms.saving")
    sums: list[Row] = [[names[name], use.exact(getattr(result, name))] for name in _AMOUNTS]
    if result.money:
        sums.append([say("saving.worth"), report.money.exact(result.money.savings, 2)])
    within = half_width(result.interval) / len(result.months)
    totals = {name: getattr(result, name) for name in report.valued}
    rows: list[Row] = [
        [
            say.date(month.first, "month"),
            say.number(month.days),
            *(use.number(getattr(month, name), within) for name in _AMOUNTS),
            *(
                scale.number(getattr(month, name), half_width(totals[name].interval) / len(result.months))
                for name, scale in report.valued.items()
            ),
        ]
        for month in result.months
    ]
    header: list[str | Cell] = [say("timeline.month"), say("timeline.days")]
    header += [Cell(names[name], use.unit) for name in _AMOUNTS]
    header += [Cell(say(f"timeline.{name}"), scale.unit) for name, scale in report.valued.items()]
    return [
        Text(say(f"{report.wording}.explained", days=result.days)),
        Table([say("saving.unrounded"), ""], sums),
        Text(say("saving.rounding"), "muted"),
        Text(
            say(
                f"{report.wording}.interval_is",
                between=use.between(result.interval),
                confidence=result.confidence,
            )
        ),
        Heading(say("timeline.by_month")),
        Table(header, rows, ledger=True),
    ]


def loss_chart(report: Report) -> Chart:
    say, series = report.say, report.design_savings.series
    days = [day_number(time) + 0.5 for time in series.time]
    measured, baseline = (scaled(each, report.use.size) for each in (series.measured, series.baseline))
    pairs = zip(measured, baseline, strict=True)
    lower = [None if loss is None or before is None else min(loss, before) for loss, before in pairs]
    marks = [
        Mark("line", say("measured_losses.measured"), "ink", days, measured),
        Mark("dashes", say("measured_losses.baseline"), "blue", days, baseline),
        Mark("band", say("terms.saving"), "green", days, baseline, lower),
    ]
    return Chart(say("measured_losses.chart"), say("network.loss_in", unit=report.per["day"].unit), marks)


def meter_cross_check(report: Report) -> list[Block]:
    """The plant's meter against its baseline, which sees the same saving less sharply."""
    say, meter, losses = report.say, report.result, report.design_savings
    if not (meter.months and losses.months):
        return []
    amount = report.use.give_or_take(meter.savings, meter.interval)
    if meter.verdict == "data_insufficient":
        return [Text(say("measured_losses.meter_insufficient", amount=amount))]
    overlap = meter.interval[0] <= losses.interval[1] and losses.interval[0] <= meter.interval[1]
    finding = say("measured_losses.meter_agrees" if overlap else "measured_losses.meter_disagrees")
    return [Text(f"{say('measured_losses.meter_is', amount=amount, days=round(meter.days))} {finding}")]
