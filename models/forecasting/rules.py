"""A forecaster's fuzzy rules as figures in real units, and in English."""

from __future__ import annotations

from collections.abc import Iterable

from ..fuzzy.rules import (
    RARE_SHARE,
    TOO_RARE,
    Antecedent,
    describe_condition,
    figure,
    largest_use,
    shown_slope,
    shown_use,
)

_PREMISES = {
    "day_temperature": ("the day", "°C"),
    "recent_temperature": ("the air of the last hours", "°C"),
    "lead_h": ("the time ahead", "h"),
}
_LAGS = {
    "hourly": ("the day before", "the same day a week before"),
    "daily": ("last week", "the week before"),
}


class RuleSummary(Antecedent):
    """Rule number `rule` of a network. `then` has the figures that sum up its consequent."""

    network: str
    rule: int
    then: dict[str, float]


class ForecastRule(RuleSummary):
    """A forecaster's fuzzy rule, with its English `text`. It is `rare` if its `share` is under 0.5%.

    `then` sums up the consequent. A weather rule has the mean metered use of a step where it fired,
    `typical`, and the change `per_kelvin`. A memory rule has the share of the past day's residual that is
    `carried` on. A rule on past loads has its `typical` use, and the `recent_weight` and `earlier_weight`
    of the two lagged periods. The text of a rare rule gives no amounts.
    """

    rare: bool
    text: str


class FiredRule(ForecastRule):
    """A rule with its mean firing strength over one forecast, from 0 to 1."""

    strength: float


def summary(network: str, number: int, rule: Antecedent, **then: float) -> RuleSummary:
    return {"network": network, "rule": number, "if": rule["if"], "then": then, "share": rule["share"]}


def largest_typical(rules: Iterable[RuleSummary]) -> float:
    return largest_use((rule["share"], rule["then"].get("typical", 0.0)) for rule in rules)


def as_shown(rule: RuleSummary, largest: float) -> RuleSummary:
    """With the amounts that are noise beside `largest` as zero, and no amounts if the rule is rare."""
    then = dict(rule["then"])
    if "per_kelvin" in then:
        then["per_kelvin"] = shown_slope(then["typical"], then["per_kelvin"], largest)
    if "typical" in then:
        then = {} if rule["share"] < RARE_SHARE else then | {"typical": shown_use(then["typical"], largest)}
    conditions = [part.copy() for part in rule["if"]]
    for part in conditions:
        part["about"] = part["about"] if part["column"] in _PREMISES else shown_use(part["about"], largest)
    return summary(rule["network"], rule["rule"], {"if": conditions, "share": rule["share"]}, **then)


def in_words(rule: RuleSummary, unit: str, step: str) -> str:
    """The rule is one that `as_shown` gave."""

    def amount(value: float) -> str:
        return f"{figure(value)} {unit}".strip()

    recent, earlier = _LAGS[step]
    premises = _PREMISES | {
        "recent_load": (f"load {recent}", unit),
        "earlier_load": (f"load {earlier}", unit),
    }
    conditions = " AND ".join(describe_condition(part, *premises[part["column"]]) for part in rule["if"])
    then = rule["then"]
    if "carried" in then:
        effect = f"{then['carried']:.0%} of the past day's departure from the weather rules carries on"
    elif not then:
        effect = TOO_RARE
    elif then.get("per_kelvin") == 0:
        effect = f"load is about {amount(then['typical'])}"
    elif "per_kelvin" in then:
        slope, direction = amount(abs(then["per_kelvin"])), "warmer" if then["per_kelvin"] > 0 else "colder"
        effect = f"load is about {amount(then['typical'])} and rises {slope} per kelvin {direction}"
    else:
        effect = (
            f"load is about {amount(then['typical'])}, and follows {recent} with weight "
            f"{then['recent_weight']:.2f} and {earlier} with weight {then['earlier_weight']:.2f}"
        )
    return f"IF {conditions} THEN {effect}."
