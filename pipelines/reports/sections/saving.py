"""The sum itself, its two intervals, and what it is made of."""

from __future__ import annotations

from ..blocks import Bar, Block, Cell, Facts, Heading, Row, Table, Text
from ..report import Report

_TERMS = ("model_form", "carried_level", "other_side", "comparison_group", "adjustments")


def saving_and_intervals(report: Report) -> list[Block]:
    if not report.has_savings:
        return [*_smallest_provable(report), _calibration(report)]
    return [*_sum(report), *_intervals(report), *_smallest_provable(report), *_breakdown(report)]


def _sum(report: Report) -> list[Block]:
    say, result = report.say, report.result
    amounts = {
        "terms.baseline": result.baseline,
        "terms.measured": result.measured,
        "saving.difference": result.savings,
    }
    rows = [[say(key), report.use.exact(amount)] for key, amount in amounts.items()]
    if result.money:
        rows.append([say("saving.worth"), report.money.exact(result.money.savings, 2)])
    return [
        Text(say("saving.explained", days=round(result.days))),
        Table([say("saving.unrounded"), ""], rows),
        Text(say("saving.rounding"), "muted"),
    ]


def _intervals(report: Report) -> list[Block]:
    say, result = report.say, report.result
    intervals = {"calibrated": result.calibrated_interval, "g14": result.g14_interval}
    edges = [edge for interval in intervals.values() for edge in interval]
    rows: list[Row] = []
    for kind, (low, high) in intervals.items():
        role = say("saving.decides" if kind == result.interval_kind else "saving.informs")
        includes_zero = say("forms.yes" if low <= 0 <= high else "forms.no")
        bar = Bar.among(edges, low, high, result.savings)
        rows.append([Cell(say(f"saving.{kind}"), role), report.use.between((low, high)), includes_zero, bar])
    header = [say("saving.interval"), say("terms.saving"), say("saving.includes_zero"), ""]
    return [
        Heading(say("saving.two_intervals", **vars(result))),
        Table(header, rows),
        Text(say("saving.intervals_differ")),
        _calibration(report),
    ]


def _calibration(report: Report) -> Text:
    say, source = report.say, report.result.calibration
    kinds = ", ".join(say.word("commodities", name) for name in source["commodities"])
    key = "saving.calibrated_built_in" if source["name"] == "built_in" else "saving.calibrated_own"
    sentences, commodity = [say(key, **source, kinds=kinds)], report.result.commodity
    if own := source.get("by_commodity", {}).get(commodity):
        sentences.append(say("saving.own_kind", **own, kind=say.word("commodities", commodity)))
        sentences += [say("saving.own_kind_pooled")] if own["pooled"] else []
    elif commodity not in source["commodities"]:
        sentences.append(say("saving.other_commodity"))
    return Text(" ".join(sentences))


def _smallest_provable(report: Report) -> list[Block]:
    say, least = report.say, report.result.smallest_provable
    if least.savings is None:
        return []
    sentence = say(
        "saving.smallest_is",
        **vars(least) | {"months": max(round(least.months), 1)},
        amount=report.use.amount(least.savings, least.savings),
        reliable=report.use.amount(least.reliable_savings, least.savings),
    )
    return [Heading(say("saving.smallest")), Text(sentence)]


def _breakdown(report: Report) -> list[Block]:
    say, result, parts = report.say, report.result, report.result.breakdown
    terms = {name: getattr(parts, name) or 0.0 for name in _TERMS} | {
        "filled": result.savings - parts.savings
    }
    terms = {name: value for name, value in terms.items() if abs(value) > 1e-6 * result.magnitude}
    if not terms:
        return []
    start = say("saving.plain", model=parts.plain_model) if parts.plain_model else say("saving.model_alone")
    rows: list[Row] = [[start, report.use.exact(parts.plain_savings)]]
    rows += [
        [Cell(say(f"saving.{name}"), say(f"saving.{name}_is")), report.use.exact(value, sign="+")]
        for name, value in terms.items()
    ]
    header = [say("saving.part"), say("saving.before_rounding")]
    total = [say("terms.saving"), report.use.exact(result.savings)]
    blocks: list[Block] = [Heading(say("saving.breakdown")), Table(header, rows, total)]
    if (group := result.comparison_group) and group.drift is not None:
        blocks.append(Facts([(say("saving.comparison_group"), say("saving.group_drift", **vars(group)))]))
    return blocks
