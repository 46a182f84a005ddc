"""The fuzzy network as a baseline: on weather, calendar and factors alone, with no lagged use."""

from __future__ import annotations

from typing import Self

import numpy as np
import pandas as pd

from ...features.weekends import first_and_last
from ..fuzzy import TakagiSugeno, describe_rules
from ..fuzzy.rules import Observed, RuleBase, mean_by_rule
from .base import BaselineModel, ModelDescription, StoredModel, require_freedom
from .conditions import FACTOR_PREFIX, factor_columns

_TEMPERATURE_SETS = 3  # A judgement: cold, mild and warm are few enough to read.
_SHARED = ["holiday", "closed", "year_end", "year_turn", "saturday"]
_NAMES = {"temperature_1d": "recent weather", "temperature": "outdoor temperature", "day_off": "day off"}
_SWITCHES = {"day_off": ("it is a working day", "it is a day off")}


class FuzzyNetwork(BaselineModel):
    """Rules on cold, mild and warm weather, for working days and days off, each with its own line."""

    def fit(self, X: pd.DataFrame, y: np.ndarray, sample_weight: np.ndarray) -> Self:
        rows, factors = self._inputs(X), factor_columns(X)
        if self.setup.resolution == "billing":
            premises, local, shared = {"temperature": _TEMPERATURE_SETS}, ["temperature"], factors
            # A rule's line needs a few bills of its own.
            require_freedom(len(X), 3 * _TEMPERATURE_SETS + len(factors))
        else:
            premises = {"temperature_1d": _TEMPERATURE_SETS, "day_off": 2}
            local = ["temperature", "lag_1d", "lag_4d", *factors]
            local += [name for name in rows.columns if name.startswith("daily_") and " × " not in name]
            shared = _SHARED + [name for name in rows.columns if name.startswith("daily_") and " × " in name]
        rules = int(np.prod(list(premises.values())))
        self.n_parameters = rules * (len(local) + 1) + len(shared) + _TEMPERATURE_SETS
        require_freedom(len(X), self.n_parameters)
        self.network = TakagiSugeno(
            premises, inputs=local + shared, shared=shared, ridge=0.01, rule_ridge=0.05, seed=self.setup.seed
        ).fit(rows, y, sample_weight)
        self._observed = self._observe(rows, y, sample_weight)
        return self

    def predict(self, X: pd.DataFrame) -> np.ndarray:
        return self.network.predict(self._inputs(X))

    def to_dict(self) -> StoredModel:
        stored = self._rule_base()
        return {"format": stored["format"], "premises": stored["premises"], "rules": stored["rules"]}

    def load(self, stored: StoredModel) -> Self:
        # In one order, so that sums round alike however a store arranges its keys.
        rules = [
            rule | {"coefficients": dict(sorted(rule["coefficients"].items()))} for rule in stored["rules"]
        ]
        self.network = TakagiSugeno.from_dict(
            {"format": stored["format"], "premises": stored["premises"], "rules": rules}
        )
        self._observed = [rule["observed"] for rule in rules if "observed" in rule]
        return self

    def describe(self, scale: float) -> ModelDescription:
        network = self._rule_base()
        for rule in network["rules"]:
            if seen := rule.get("observed"):
                rule["observed"] = {
                    "typical": seen["typical"] * scale,
                    "per_kelvin": seen["per_kelvin"] * scale,
                }
            rule["intercept"] *= scale
            rule["typical"] *= scale
            rule["coefficients"] = {name: value * scale for name, value in rule["coefficients"].items()}
        factors = {name: name.removeprefix(FACTOR_PREFIX) for name in network["rules"][0]["coefficients"]}
        sentences = describe_rules(
            network,
            target="use per hour" if self.setup.resolution == "hourly" else "use per day",
            names=factors | _NAMES,
            units={"temperature": "°C", "temperature_1d": "°C"},
            slopes=["temperature"],
            switches=_SWITCHES,
        )
        return {"settings": {"rules": len(sentences)}, "rules": {**network, "sentences": sentences}}

    def _rule_base(self) -> RuleBase:
        network = self.network.rule_base()
        for rule, seen in zip(network["rules"], self._observed, strict=False):
            rule["observed"] = seen
        return network

    def _observe(self, rows: pd.DataFrame, y: np.ndarray, weights: np.ndarray) -> list[Observed]:
        warmer = rows.assign(**{name: rows[name] + 1 for name in ("temperature", "temperature_1d")})
        # Use that was never negative stops falling at zero.
        floor = 0.0 if y.min() >= 0 else -np.inf
        after, before = (np.maximum(self.network.predict(each), floor) for each in (warmer, rows))
        fired = self.network.strengths(rows) * weights[:, None]
        means = zip(mean_by_rule(fired, y), mean_by_rule(fired, after - before), strict=True)
        return [{"typical": typical, "per_kelvin": slope} for typical, slope in means]

    def _inputs(self, X: pd.DataFrame) -> pd.DataFrame:
        # Stored rules know the weekend's first day by this name.
        added = {"saturday": (X["weekday"] == first_and_last(self.setup.weekend)[0]).astype(float)}
        # As differences, lags leave a rule's slope in temperature its plain meaning.
        added |= {f"lag_{lag}": X[f"temperature_{lag}"] - X["temperature"] for lag in ("1d", "4d")}
        for harmonic in range(1, 7) if self.setup.resolution == "hourly" else ():
            angle = 2 * np.pi * harmonic * X["hour"] / 24
            added |= {f"daily_sin_{harmonic}": np.sin(angle), f"daily_cos_{harmonic}": np.cos(angle)}
        waves = {name: wave for name, wave in added.items() if name.startswith("daily_")}
        for factor in factor_columns(X):
            added |= {f"{name} × {factor}": wave * X[factor] for name, wave in waves.items()}
        return X.assign(**added)
