"""Rules in English."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

_TEMPERATURE_WORDS = {
    "very_low": "very cold",
    "low": "cold",
    "medium": "mild",
    "high": "warm",
    "very_high": "hot",
}


def figure(value: float) -> str:
    """Three significant digits, never in exponent form."""
    return np.format_float_positional(value + 0.0, precision=3, fractional=False, trim="-")


def describe_condition(condition: Mapping[str, Any], name: str, unit: str = "") -> str:
    """For example "the day is cold (about -4 °C)"."""
    label, about = condition["label"], condition["about"]
    amount = f"about {figure(round(about) if unit == '°C' else about)} {unit}".strip()
    if label in ("near", "any"):
        return f"{name} is {amount if label == 'near' else 'anything'}"
    return f"{name} is {_TEMPERATURE_WORDS[label] if unit == '°C' else label.replace('_', ' ')} ({amount})"


def describe_rules(
    network: Mapping[str, Any],
    *,
    target: str = "use",
    unit: str = "",
    names: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    slopes: Sequence[str] | None = None,
) -> list[str]:
    """A sentence for each rule of a network's `to_dict()`.

    `names` and `units` say how to word columns. `slopes` lists the inputs whose coefficients are
    spoken of; by default, the premises.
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
