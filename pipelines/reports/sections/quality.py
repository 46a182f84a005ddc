"""Declared adjustments, and everything that was dropped, filled, guessed or doubted."""

from __future__ import annotations

from collections import Counter

from ....models.savings.records.verification import AdjustmentEffect
from ..blocks import Block, Cell, Facts, Heading, Row, Table, Text
from ..report import Report
from ..scales import percent_scale
from ..ticks import day_number


def adjustments_and_quality(report: Report) -> list[Block]:
    return [*(_adjustments(report) if report.has_outcome else []), *_days(report), *_notices(report)]


def source_name(report: Report, source: str) -> str:
    """From a key of the project file, such as `factors["flour"]`, or a dataset's name in the store."""
    say = report.say
    for kind, prefixes in {
        "factor": ('factors["', "factor-"),
        "comparison": ("comparison_meters[", "comparison-"),
        "consumer": ("network.consumers[", "consumer-"),
        "part": ('meter.plus["', 'meter.minus["', "part-"),
    }.items():
        for prefix in prefixes:
            if source.startswith(prefix):
                name = source.removeprefix(prefix).removesuffix("]").removesuffix('"')
                return say(f"quality.{kind}", name=name)
    return say.word("sources", source)


def _adjustments(report: Report) -> list[Block]:
    say, result = report.say, report.outcome
    heading = Heading(say("quality.adjustments"))
    if not result.adjustments:
        return [heading, Text(say("quality.no_adjustments"))]
    rows = []
    for each in result.adjustments:
        effect = report.use.exact(each.effect, sign="+")
        rows.append([each.reason, say.period(each.start, each.end), _rule(report, each), effect])
    header = [say(f"quality.{name}") for name in ("reason", "dates", "rule", "effect")]
    return [heading, Table(header, rows, words=3)]


def _rule(report: Report, adjustment: AdjustmentEffect) -> str:
    if adjustment.exclude:
        return report.say("quality.excluded_days")
    if not (adjustment.fraction or adjustment.per_day):
        return report.say("quality.confirmed")
    if adjustment.fraction is not None:
        scale, change = percent_scale(report.say), adjustment.fraction
    else:
        scale, change = report.per["day"], adjustment.per_day or 0.0
    return report.say("quality.by_amount", amount=("+" if change > 0 else "") + scale.agreed(change))


def _days(report: Report) -> list[Block]:
    if not report.has_savings:
        return []
    if result := report.document.design_savings:
        counts, say = Counter(result.series.status), report.say
        facts = [
            (say.word("day_statuses", status), say.count(days, "day")) for status, days in counts.items()
        ]
        return [Heading(say("quality.days")), Facts(facts)]
    say, days = report.say, {str(status): count for status, count in report.result.days_by_status.items()}
    if report.result.resolution != "billing":
        series = report.result.series
        days["unread"] = day_number(series.end[-1]) - day_number(series.time[0]) - sum(days.values())
    facts = [
        (say.word("statuses", status), say.count(count, "day"))
        for status, count in days.items()
        if count >= 0.1
    ]
    return [Heading(say("quality.days")), Facts(facts)]


def _notices(report: Report) -> list[Block]:
    say, blocks = report.say, list[Block]()
    for level in ("warning", "info"):
        rows: list[Row] = [
            [
                Cell(say.notice(notice), code=notice.code),
                source_name(report, notice.source),
                say.period(notice.first, notice.last) if notice.first else "",
                say.number(notice.count) if notice.count > 1 else "",
            ]
            for notice in report.document.warnings
            if notice.level == level
        ]
        if rows:
            header = [say(f"quality.{name}") for name in ("notice", "source", "dates", "count")]
            blocks += [Heading(say(f"quality.{level}")), Table(header, rows, words=3)]
    return blocks or [Text(say("quality.no_notices"))]
