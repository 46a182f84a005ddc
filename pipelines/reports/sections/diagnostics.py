"""Residuals, the control chart with its events, and the checks."""

from __future__ import annotations

from ....models.savings import Check
from ..blocks import Block, Cell, Heading, Row, Table, Text
from ..charts import Chart, Mark, scaled
from ..report import Report
from ..series import gather
from ..ticks import day_number
from ..wording import Language
from .flagged import flagged_readings, stretches_table


def residuals(report: Report) -> list[Block]:
    say = report.say
    blocks: list[Block] = [_baseline_residuals(report)]
    if report.result.control_chart.time:
        blocks += _control_charts(report)
    blocks.append(Heading(say("residuals.events")))
    if not (events := report.result.events):
        return [*blocks, Text(say("residuals.no_events"))]
    return [*blocks, Text(say("residuals.events_are")), stretches_table(events, say)]


def _baseline_residuals(report: Report) -> Chart:
    say, result = report.say, report.result
    days = gather(result.baseline_series, report.use.size, baseline=result.baseline_series.held_out)
    pairs = zip(days.measured, days.baseline, strict=True)
    errors = [None if use is None or model is None else use - model for use, model in pairs]
    mark = Mark("rings" if result.resolution == "billing" else "dots", "", "blue", days.middles, errors)
    label = say("residuals.residual", unit=report.per["day"].unit)
    return Chart(say("residuals.chart", **vars(result.fit)), label, [mark], low=True)


def _control_charts(report: Report) -> list[Block]:
    say, chart = report.say, report.result.control_chart
    days = [day_number(time) for time in chart.time]
    ends, percent = [days[0], days[-1]], scaled(chart.departure, 0.01)
    beyond = [
        shown if value is not None and not chart.low <= value <= chart.high else None
        for value, shown in zip(chart.departure, percent, strict=True)
    ]
    bills = report.result.resolution == "billing"
    marks = [
        Mark("rings" if bills else "dots", say("residuals.departure"), "blue", days, percent),
        Mark("line", say("residuals.centre"), "ink", ends, [100 * chart.centre] * 2),
        Mark("dashes", say("residuals.limits"), "red", ends, [100 * chart.high] * 2),
        Mark("dashes", "", "red", ends, [100 * chart.low] * 2),
        Mark("rings", say("residuals.beyond"), "red", days, beyond),
    ]
    cusum = Mark("line", "", "blue", days, scaled(chart.cusum, 0.01))
    caption = say("residuals.control", **vars(chart), points=len(days))
    return [
        Chart(caption, say("residuals.departure_axis"), marks),
        Chart(say("residuals.cusum"), say("residuals.cusum_axis"), [cusum], low=True),
    ]


def checks(report: Report) -> list[Block]:
    return [*checks_table(report.outcome.checks, report.say), *flagged_readings(report, deciding=False)]


def checks_table(found: list[Check], say: Language) -> list[Block]:
    rows: list[Row] = []
    for check in found:
        if check.result == "pass":
            result = Cell(say("checks.pass"), tone="good")
        else:
            result = Cell(say("checks.fail"), tone="bad" if check.blocking else "warn")
        name = _name(check, say) + ("\u00a0*" if check.blocking else "")
        rows.append([name, _value(check, check.value, say), _limit(check, say), result])
    passed = sum(check.result == "pass" for check in found)
    return [
        Text(say("checks.passed", passed=passed, checks=len(found))),
        Table([say(f"checks.{name}") for name in ("check", "value", "limit", "result")], rows),
        Text(say("checks.note"), "muted"),
    ]


def check_in_words(check: Check, say: Language) -> str:
    value = _value(check, check.value, say)
    return say("checks.failed", name=_name(check, say), value=value, limit=_limit(check, say))


def _name(check: Check, say: Language) -> str:
    if say.word("check_names", check.code) == check.code:
        return str(check.description)
    return say(f"check_names.{check.code}", subject=say.column(check.subject or ""))


def _limit(check: Check, say: Language) -> str:
    return say(f"checks.{check.bound}", limit=_value(check, check.limit, say))


def _value(check: Check, value: float | None, say: Language) -> str:
    """With more places where fewer would make a value look like its limit."""
    close = value is not None and 0 < abs(value - check.limit) < 0.01 * check.limit
    if check.code == "r2":
        return say.number(value, 2 + close)
    if check.unit == "fraction":
        return say.percent(value, 1 + close)
    return say.number(value, 1 if close and value and value % 1 else 0)
