"""Fuzzy rules in words, and the sets that they speak of."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import cycle

from ....models.forecasting.rules import ForecastRule, as_shown, largest_typical
from ....models.fuzzy.rules import (
    RARE_SHARE,
    Antecedent,
    Premise,
    Rule,
    largest_use,
    observed,
    shown_slope,
    shown_use,
)
from ...records.forecast import ForecastSection
from ..blocks import Block
from ..charts import Chart, Colour, Mark
from ..report import Report
from ..scales import Scale
from ..wording import capitalised

_COLOURS: tuple[Colour, ...] = ("blue", "green", "orange", "red", "grey", "ink")
_SWITCHES = ("day_off",)
_LEAD = "lead_h"


def baseline_rule(report: Report, rule: Rule) -> str:
    details, seen = report.result.model_details, observed(rule)
    rate = report.per[details.per]
    rules = [each for member in details.members if "rules" in member for each in member["rules"]["rules"]]
    largest = largest_use((each["share"], observed(each)["typical"]) for each in rules)
    use = shown_use(max(seen["typical"], 0.0) if details.floor_at_zero else seen["typical"], largest)
    effect = _weather_effect(report, rate, use, shown_slope(use, seen["per_kelvin"], largest))
    effect = report.say("rules.unseen") if rule["share"] < RARE_SHARE else effect
    return _rule(report, rule, effect, rate)


def forecast_rule(report: Report, rule: ForecastRule, night: ForecastSection) -> str:
    shown, step = as_shown(rule, largest_typical(night["rules"])), night["forecast"]["step"]
    say, then, rate = report.say, shown["then"], load_scale(report)
    if "carried" in then:
        effect = say("rules.carried", **then)
    elif not then:
        effect = say("rules.unseen")
    elif "per_kelvin" in then:
        effect = _weather_effect(report, rate, then["typical"], then["per_kelvin"])
    elif "recent_weight" in then:
        effect = say(f"rules.follows_{step}", **then, amount=rate.amount(then["typical"]))
    else:
        return rule["text"]
    return _rule(report, shown, effect, rate)


def load_scale(report: Report) -> Scale:
    forecast = report.document.forecast
    return report.per["hour" if forecast and forecast["forecast"]["step"] == "hourly" else "day"]


def membership_charts(report: Report, premises: Sequence[Premise]) -> list[Block]:
    say, charts = report.say, list[Block]()
    for premise in premises:
        column = premise["column"]
        if column in _SWITCHES or len(premise["peaks"]) < 2:
            continue
        scale, lead = _premise_scale(report, column, load_scale(report)), column == _LEAD
        # The sets of the time ahead run from an hour to a month.
        corners = [math.log(x) if lead else x / scale.size for x in premise["corners"]]
        # Beyond its corners a set stays level.
        margin = (corners[-1] - corners[0]) / 10
        corners = [corners[0] - margin, *corners, corners[-1] + margin]
        sets = zip(premise["labels"], premise["memberships"], cycle(_COLOURS))
        marks = [
            Mark("line", _set_name(report, column, label), colour, corners, [row[0], *row, row[-1]])
            for label, row, colour in sets
        ]
        name = say.column(column)
        charts.append(
            Chart(
                say("rules.chart_lead" if lead else "rules.chart", name=name),
                say("rules.membership"),
                marks,
                x_label=f"{capitalised(name)}, {scale.unit}",
                x_ticks=[(math.log(peak), say.figure(peak)) for peak in premise["peaks"]] if lead else None,
                low=True,
            )
        )
    return charts


def _rule(report: Report, rule: Antecedent, effect: str, rate: Scale) -> str:
    say, conditions = report.say, []
    for part in rule["if"]:
        column, scale = part["column"], _premise_scale(report, part["column"], rate)
        about = scale.amount(round(part["about"]) if _is_temperature(column) else part["about"])
        if part["label"] == "any":
            continue
        if column in _SWITCHES:
            conditions.append(say(f"rules.{column}_{'on' if part['about'] > 0.5 else 'off'}"))
        else:
            label = _set_name(report, column, part["label"])
            key = "rules.is" if label else "rules.is_about"
            conditions.append(say(key, name=say.column(column), label=label, about=about))
    condition = say("rules.and").join(conditions) or say("rules.always")
    return say("rules.rule", conditions=condition, effect=effect)


def _weather_effect(report: Report, rate: Scale, typical: float, per_kelvin: float) -> str:
    key = "rules.flat" if not per_kelvin else "rules.warmer" if per_kelvin > 0 else "rules.colder"
    return report.say(key, amount=rate.amount(typical), slope=rate.amount(abs(per_kelvin), abs(per_kelvin)))


def _is_temperature(column: str) -> bool:
    return "temperature" in column


def _premise_scale(report: Report, column: str, rate: Scale) -> Scale:
    if _is_temperature(column):
        return Scale(report.say, "°C")
    return Scale(report.say, report.say.word("units", "h")) if column == _LEAD else rate


def _set_name(report: Report, column: str, label: str) -> str:
    table = "warmths" if _is_temperature(column) else "levels"
    return "" if label == "near" else report.say.word(table, label)
