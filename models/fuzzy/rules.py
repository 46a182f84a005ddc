"""A network's rules as plain JSON, and in English."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NotRequired

import numpy as np
from typing_extensions import TypedDict

# Judgements, not fitted: a rule that covered less of the training data says little when read alone, and a
# use or a slope below these shares of the largest use is noise.
RARE_SHARE, _NEGLIGIBLE_USE, _NEGLIGIBLE_SLOPE = 0.005, 0.005, 0.001
TOO_RARE = "little is known, as that was seldom seen"
_TEMPERATURE_WORDS = {
    "very_low": "very cold",
    "low": "cold",
    "medium": "mild",
    "high": "warm",
    "very_high": "hot",
}


class Premise(TypedDict):
    """The fuzzy sets of one column. `memberships` has a row for each set, with its value at each corner."""

    column: str
    peaks: list[float]
    labels: list[str]
    corners: list[float]
    memberships: list[list[float]]


class Condition(TypedDict):
    """That `column` is in its fuzzy set number `set`, which peaks at `about`."""

    column: str
    set: int
    label: str
    about: float


# A rule's IF part, and its share of the firing strength in training.
Antecedent = TypedDict("Antecedent", {"if": list[Condition], "share": float})


class Observed(TypedDict):
    """Where a rule fired in training: the mean metered use, and the whole network's response to 1 K."""

    typical: float
    per_kelvin: float


class Rule(Antecedent):
    """A rule with its linear consequent. `typical` is that consequent's mean output where the rule fired.

    Neighbouring rules offset one another, so it may lie outside the meter's range, as `observed` cannot.
    """

    intercept: float
    coefficients: dict[str, float]
    typical: float
    observed: NotRequired[Observed]


class RuleBase(TypedDict):
    """A whole Takagi-Sugeno network, in the units of the data."""

    format: int
    premises: list[Premise]
    rules: list[Rule]


def mean_by_rule(fired: np.ndarray, values: np.ndarray) -> list[float]:
    """The mean of the values under each rule's strengths, which are a column each; 0 if it never fires."""
    means: list[float] = (values @ fired / np.maximum(fired.sum(axis=0), 1e-300)).tolist()
    return means


def observed(rule: Rule) -> Observed:
    """A rule that was stored without these figures gives its consequent's."""
    own: Observed = {"typical": rule["typical"], "per_kelvin": rule["coefficients"].get("temperature", 0.0)}
    return rule.get("observed", own)


def largest_use(shares_and_uses: Iterable[tuple[float, float]]) -> float:
    """Among the rules that are not rare. It is the yardstick of `shown_use` and `shown_slope`."""
    return max((abs(use) for share, use in shares_and_uses if share >= RARE_SHARE), default=0.0)


def shown_use(use: float, largest: float) -> float:
    return use if abs(use) >= _NEGLIGIBLE_USE * largest else 0.0


def shown_slope(use: float, slope: float, largest: float) -> float:
    """A use of nothing has no slope."""
    return slope if shown_use(use, largest) and abs(slope) >= _NEGLIGIBLE_SLOPE * largest else 0.0


def figure(value: float) -> str:
    """Three significant digits, never in exponent form."""
    return np.format_float_positional(value + 0.0, precision=3, fractional=False, trim="-")


def describe_condition(condition: Condition, name: str, unit: str = "") -> str:
    """For example "the day is cold (about -4 °C)"."""
    label, about = condition["label"], condition["about"]
    amount = f"about {figure(round(about) if unit == '°C' else about)} {unit}".strip()
    if label in ("near", "any"):
        return f"{name} is {amount if label == 'near' else 'anything'}"
    return f"{name} is {_TEMPERATURE_WORDS[label] if unit == '°C' else label.replace('_', ' ')} ({amount})"


def describe_rules(
    network: RuleBase,
    *,
    target: str = "use",
    unit: str = "",
    names: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    slopes: Sequence[str] | None = None,
    switches: Mapping[str, tuple[str, str]] | None = None,
) -> list[str]:
    """A sentence for each rule of a network's `rule_base()`.

    `names` and `units` say how to name columns. `slopes` lists the inputs whose coefficients are
    stated; by default, the premises. `switches` has the words for the 0 and the 1 of a yes-or-no column.
    """
    names, units, switches = names or {}, units or {}, switches or {}
    largest = largest_use((rule["share"], observed(rule)["typical"]) for rule in network["rules"])
    sentences = []
    for rule in network["rules"]:
        columns = [condition["column"] for condition in rule["if"]]
        conditions = [
            switches[column][condition["about"] > 0.5]
            if column in switches and condition["label"] != "any"
            else describe_condition(condition, names.get(column, column), units.get(column, ""))
            for column, condition in zip(columns, rule["if"], strict=True)
        ]
        seen = observed(rule)
        coefficients = rule["coefficients"] | {"temperature": seen["per_kelvin"]}
        effects = [f"{target} is typically {figure(shown_use(seen['typical'], largest))} {unit}".strip()]
        for column in columns if slopes is None else slopes:
            slope = coefficients.get(column, 0.0)
            if slope := shown_slope(seen["typical"], slope, largest) if column == "temperature" else slope:
                step = "kelvin" if units.get(column) == "°C" else units.get(column, "unit")
                change = f"{'rises' if slope > 0 else 'falls'} {figure(abs(slope))} {unit}".strip()
                effects.append(f"{change} per {step} more of {names.get(column, column)}")
        if rule["share"] < RARE_SHARE:
            effects = [TOO_RARE]
        sentences.append(f"IF {' AND '.join(conditions) or 'always'} THEN {', and '.join(effects)}.")
    return sentences
