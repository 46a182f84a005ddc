"""The paper's fuzzy network: rules on 48 loads, each with a linear consequent for each of the next 24."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from ...fuzzy import RuleBase, TakagiSugeno
from ...fuzzy.rules import Premise, mean_by_rule
from ...fuzzy.sets import strengths
from ..rules import RuleSummary, summary
from ..timeline import Timeline
from .base import NetworkInputs
from .lagged import LaggedModel, layout, training_examples

# The paper does not say which inputs its premises test. These are the means of their two halves.
_SETS = {"recent_load": 2, "earlier_load": 2}
_MAX_ROWS = 3000  # A judgement, for speed: examples an hour apart are nearly alike.
_RIDGE, _RULE_RIDGE = 0.01, 3.0  # Tuned on the training years of benchmarks/forecast.py.


@dataclass(frozen=True)
class PaperFuzzyNetwork(LaggedModel):
    """Held as one network for each output, all with the same premises.

    `typical` has the mean scaled load that followed where each rule fired.
    """

    networks: dict[str, RuleBase]
    typical: list[float] = field(default_factory=list)

    @classmethod
    def fit(cls, timeline: Timeline, seed: int) -> Self:
        low, span, inputs, outputs = training_examples(timeline)
        rows = np.random.default_rng(seed).permutation(len(inputs))[:_MAX_ROWS]
        table, outputs = _table(inputs[rows], timeline.per_day), outputs[rows]

        def fitted(premises: Mapping[str, int | Sequence[float]], target: np.ndarray) -> RuleBase:
            names = list(table.columns.drop(list(_SETS)))
            network = TakagiSugeno(premises, inputs=names, ridge=_RIDGE, rule_ridge=_RULE_RIDGE, seed=seed)
            return network.fit(table, np.nan_to_num(target), np.isfinite(target)).rule_base()

        means = np.nanmean(outputs, axis=1)
        peaks = {premise["column"]: premise["peaks"] for premise in fitted(_SETS, means)["premises"]}
        networks = {f"step_{n}": fitted(peaks, target) for n, target in enumerate(outputs.T, 1)}
        fired = TakagiSugeno.from_dict(networks["step_1"]).strengths(table)
        return cls(low, span, networks, mean_by_rule(fired, means))

    @cached_property
    def steps(self) -> list[TakagiSugeno]:
        return [TakagiSugeno.from_dict(self.networks[f"step_{n + 1}"]) for n in range(len(self.networks))]

    def _next(self, inputs: np.ndarray) -> np.ndarray:
        fired = strengths(_halves(inputs), self.steps[0].peaks_)
        return np.column_stack(
            [((inputs @ each.coefficients_.T + each.intercepts_) * fired).sum(axis=1) for each in self.steps]
        )

    def workings(self, timeline: Timeline, origins: np.ndarray, targets: np.ndarray) -> NetworkInputs:
        return {"step_1": _table(self._run(timeline, origins, targets)[1], timeline.per_day)}

    def fuzzy_networks(self) -> dict[str, TakagiSugeno]:
        return {"step_1": self.steps[0]}

    def memberships(self) -> list[Premise]:
        premises = super().memberships()
        for premise in premises:
            for loads in (premise["peaks"], premise["corners"]):
                loads[:] = [self.low + self.span * load for load in loads]
        return premises

    def rules(self) -> list[RuleSummary]:
        scaled = self.typical or np.mean([each.typical_ for each in self.steps], axis=0)
        typical = self.low + self.span * np.asarray(scaled)
        recent, earlier = np.split(np.mean([each.coefficients_ for each in self.steps], axis=0), 2, axis=1)
        summaries = []
        for n, rule in enumerate(self.steps[0].rule_base()["rules"]):
            for part in rule["if"]:
                # Learning may move a peak beyond any load. Reports of older models pin it as it was.
                about = float(np.clip(part["about"], 0, 1)) if self.typical else part["about"]
                part["about"] = self.low + self.span * about
            weights = {"recent_weight": float(recent[n].sum()), "earlier_weight": float(earlier[n].sum())}
            summaries.append(summary("step_1", n, rule, typical=float(typical[n]), **weights))
        return summaries

    def parameters(self) -> dict[str, str | float]:
        return {"inputs": len(self.steps[0].inputs_), "rules": len(self.steps[0].intercepts_)}


def _halves(inputs: np.ndarray) -> np.ndarray:
    return np.asarray(inputs.reshape(len(inputs), 2, -1).mean(axis=2))


def _table(inputs: np.ndarray, per_day: int) -> pd.DataFrame:
    names = [f"lag_{lag:03}" for lag in layout(per_day)[0]]
    return pd.DataFrame(np.hstack([inputs, _halves(inputs)]), columns=[*names, *_SETS])
