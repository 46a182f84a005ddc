"""A network's rules as plain JSON, and in English."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from typing_extensions import TypedDict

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


class Rule(Antecedent):
    """A rule with its linear consequent. `typical` is its mean output where it fired in training."""

    intercept: float
    coefficients: dict[str, float]
    typical: float


class RuleBase(TypedDict):
    """A whole Takagi-Sugeno network, in the units of the data."""

    format: int
    premises: list[Premise]
    rules: list[Rule]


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
) -> list[str]:
    """A sentence for each rule of a network's `rule_base()`.

    `names` and `units` say how to name columns. `slopes` lists the inputs whose coefficients are
    stated; by default, the premises.
    """
    names, units = names or {}, units or {}
    sentences = []
    for rule in network["rules"]:
        columns = [condition["column"] for condition in rule["if"]]
        conditions = [
            describe_condition(condition, names.get(column, column), units.get(column, ""))
            for column, condition in zip(columns, rule["if"], strict=True)
        ]
        effects = [f"{target} is typically {figure(rule['typical'])} {unit}".strip()]
        for column in columns if slopes is None else slopes:
            if slope := rule["coefficients"].get(column):
                step = "kelvin" if units.get(column) == "°C" else units.get(column, "unit")
                change = f"{'rises' if slope > 0 else 'falls'} {figure(abs(slope))} {unit}".strip()
                effects.append(f"{change} per {step} more of {names.get(column, column)}")
        sentences.append(f"IF {' AND '.join(conditions) or 'always'} THEN {', and '.join(effects)}.")
    return sentences
