"""A forecaster's fuzzy rules as figures in real units, and in English."""

from __future__ import annotations

from ..fuzzy.rules import Antecedent, describe_condition, figure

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

    `then` sums up the consequent. A weather rule has its `typical` use in a step, and the change
    `per_kelvin`. A memory rule has the share of the past day's residual that is `carried` on. A rule on
    past loads has its `typical` use, and the `recent_weight` and `earlier_weight` of the two lagged periods.
    """

    rare: bool
    text: str


class FiredRule(ForecastRule):
    """A rule with its mean firing strength over one forecast, from 0 to 1."""

    strength: float


def summary(network: str, number: int, rule: Antecedent, **then: float) -> RuleSummary:
    return {"network": network, "rule": number, "if": rule["if"], "then": then, "share": rule["share"]}


def in_words(rule: RuleSummary, unit: str, step: str) -> str:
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
    elif "per_kelvin" in then and not rule["share"]:
        effect = "nothing is known, as no such weather was seen"
    elif "per_kelvin" in then:
        slope, direction = amount(abs(then["per_kelvin"])), "warmer" if then["per_kelvin"] > 0 else "colder"
        effect = f"load is about {amount(then['typical'])} and rises {slope} per kelvin {direction}"
    else:
        effect = (
            f"load is about {amount(then['typical'])}, and follows {recent} with weight "
            f"{then['recent_weight']:.2f} and {earlier} with weight {then['earlier_weight']:.2f}"
        )
    return f"IF {conditions} THEN {effect}."
