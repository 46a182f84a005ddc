"""The baseline models compared, the one in use written out, and the factors behind it."""

from __future__ import annotations

import math

from ....models.savings.records.baseline import ModelMember
from ..blocks import Bar, Block, Cell, Folded, Heading, Items, Row, Table, Text
from ..equations import equation_text
from ..report import Report
from ..wording import capitalised
from .rules import baseline_rule, membership_charts

_MOST_TERMS_SHOWN = 12
_IMPORTANCES_SHOWN = 5


def baseline_model(report: Report) -> list[Block]:
    say, details = report.say, report.result.model_details
    blocks: list[Block] = [
        Text(f"{say('model.compared', **vars(details))} {say.notice(details.reason)}"),
        *_contest(report),
        Heading(say("model.written")),
        Text(_assembly(report)),
    ]
    for member in details.members:
        blocks += _member(report, member)
    return blocks


def _contest(report: Report) -> list[Block]:
    say, result = report.say, report.result
    plain = {entry.name: entry.metrics.get("cvrmse") for entry in report.document.without_physics or []}
    rows: list[Row] = []
    entries = sorted(
        result.contest, key=lambda each: math.inf if each.refused else each.metrics["cvrmse"] or 0.0
    )
    for entry in sorted(entries, key=lambda each: (each.name != result.model, -each.weight)):
        metrics, used = entry.metrics, entry.name == result.model
        if entry.refused:
            role = say("model.refused", reason=say.notice(entry.refused))
        else:
            key = "model.in_use" if used else "model.member" if entry.weight else "model.not_used"
            role = say(key, **vars(entry))
        name = Cell(capitalised(say.model(entry.name)), role, tone="good" if used else "")
        physics = [say.percent(plain.get(entry.name))] if plain else []
        bias, explained = say.percent(metrics.get("nmbe"), sign="+"), say.number(metrics.get("r2"), 2)
        rows.append([name, say.percent(metrics.get("cvrmse")), *physics, bias, explained])
    header: list[str | Cell] = [say("terms.model"), Cell(say("model.error"), "CV(RMSE)")]
    header += [Cell(say("model.without_physics"), "CV(RMSE)")] if plain else []
    header += [Cell(say("model.bias"), "NMBE"), Cell(say("model.explained"), "R²")]
    note = say("model.metrics_are") + (" " + say("model.physics_is") if plain else "")
    return [Table(header, rows), Text(note, "muted")]


def _assembly(report: Report) -> str:
    say, details = report.say, report.result.model_details
    rate = report.per[details.per]
    sentences = [say("model.blend" if len(details.members) > 1 else "model.single", unit=rate.unit)]
    if (level := details.level) and level.carried:
        multiplier, offset = say.figure(level.multiplier, 6), say.figure(level.offset / rate.size, 6)
        sentences.append(say("model.level", multiplier=multiplier, offset=offset, unit=rate.unit))
    if details.floor_at_zero:
        sentences.append(say("model.floor"))
    if report.result.breakdown.other_side is not None:
        sentences.append(say("model.other_side"))
    return " ".join(sentences)


def _member(report: Report, member: ModelMember) -> list[Block]:
    say, name = report.say, capitalised(report.say.model(member["kind"]))
    title = Text(say("model.weighted", name=name, **member) if member["weight"] < 1 else name, "label")
    if "equation" in member:
        return [title, *_equation(report, member)]
    if "rules" in member:
        rules = Items([baseline_rule(report, rule) for rule in member["rules"]["rules"]])
        charts = membership_charts(report, member["rules"]["premises"])
        return [title, rules, Text(say("model.rules_are"), "muted"), *charts]
    ranked = sorted(member.get("importance", {}).items(), key=lambda pair: -pair[1])[:_IMPORTANCES_SHOWN]
    inputs = say.listing(f"{say.column(column)} ({say.percent(share, 0)})" for column, share in ranked)
    return [title, Text(say("model.no_equation", inputs=inputs))]


def _equation(report: Report, member: ModelMember) -> list[Block]:
    say, terms = report.say, member["equation"]["terms"]
    note = say("model.notation") + (" " + say("model.arima_errors") if "errors" in member else "")
    written = [Text(equation_text(terms, report.use.size, say), "equation"), Text(note, "muted")]
    # A model that a contract names is printed whole.
    if len(terms) <= _MOST_TERMS_SHOWN or report.result.model != "auto":
        return [*written]
    return [Text(say("model.long", terms=len(terms))), Folded(say("model.terms"), written)]


def ranked_factors(report: Report) -> list[Block]:
    say, factors = report.say, report.result.factors
    effects = [factor["effect"] or 0 for factor in factors["ranking"]]
    rows: list[Row] = []
    for factor, effect in zip(factors["ranking"], effects, strict=True):
        notes = [say("factors.used" if factor["used"] else "factors.not_used")]
        if factor["depends_on"]:
            notes.append(say("factors.moves_with", names=", ".join(map(say.column, factor["depends_on"]))))
        name, p_value = factor["name"], factor["p_value"]
        is_tiny = p_value is not None and p_value < 0.001
        rows.append(
            [
                Cell(name if name in report.factors else capitalised(say.column(name)), say.listing(notes)),
                say.word("factor_statuses", factor["status"]),
                say.number(factor["effect"], 2, "+"),
                "<" + say.number(0.001, 3) if is_tiny else say.number(p_value, 3),
                Bar.among(effects, 0, effect),
            ]
        )
    header = [*(say(f"factors.{name}") for name in ("factor", "finding", "effect", "p_value")), ""]
    return [
        Text(say("factors.sufficient" if factors["sufficient"] else "factors.insufficient", **factors)),
        Table(header, rows, words=2),
        Text(say("factors.note"), "muted"),
    ]
