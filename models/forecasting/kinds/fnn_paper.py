"""The paper's fuzzy network: rules on 48 loads, each with a linear consequent for each of the next 24."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
import pandas as pd

from ...fuzzy import TakagiSugeno
from ...fuzzy.sets import strengths
from ..rules import summary
from ..timeline import Timeline
from .lagged import LaggedModel, layout

# The paper does not say which inputs its premises test. These are the means of their two halves.
_SETS = {"recent_load": 2, "earlier_load": 2}
_MAX_ROWS = 3000
_RIDGE, _RULE_RIDGE = 0.01, 3.0


class PaperFuzzyNetwork(LaggedModel):
    """Held as one network for each output, all with the same premises."""

    def _learn(self, inputs: np.ndarray, outputs: np.ndarray, lags: np.ndarray) -> None:
        rows = np.random.default_rng(self.seed).permutation(len(inputs))[:_MAX_ROWS]
        table, outputs = _table(inputs[rows], lags), outputs[rows]

        def fitted(premises: Mapping[str, Any], target: np.ndarray) -> TakagiSugeno:
            names = list(table.columns.drop(list(_SETS)))
            network = TakagiSugeno(
                premises, inputs=names, ridge=_RIDGE, rule_ridge=_RULE_RIDGE, seed=self.seed
            )
            return network.fit(table, np.nan_to_num(target), np.isfinite(target))

        peaks = dict(zip(_SETS, fitted(_SETS, np.nanmean(outputs, axis=1)).peaks_, strict=True))
        self.steps = [fitted(peaks, target) for target in outputs.T]

    def _next(self, inputs: np.ndarray) -> np.ndarray:
        fired = strengths(_halves(inputs), self.steps[0].peaks_)
        return np.column_stack(
            [((inputs @ each.coefficients_.T + each.intercepts_) * fired).sum(axis=1) for each in self.steps]
        )

    def workings(
        self, timeline: Timeline, origins: np.ndarray, targets: np.ndarray
    ) -> dict[str, pd.DataFrame]:
        table = _table(self._run(timeline, origins, targets)[1], layout(timeline.per_day)[0])
        return {"step_1": table}

    def networks(self) -> dict[str, TakagiSugeno]:
        return {"step_1": self.steps[0]}

    def memberships(self) -> list[dict[str, Any]]:
        return [
            premise
            | {key: [self.low + self.span * value for value in premise[key]] for key in ("peaks", "corners")}
            for premise in super().memberships()
        ]

    def rules(self) -> list[dict[str, Any]]:
        typical = np.mean([network.typical_ for network in self.steps], axis=0)
        recent, earlier = np.split(
            np.mean([network.coefficients_ for network in self.steps], axis=0), 2, axis=1
        )
        return [
            summary(
                "step_1",
                number,
                rule
                | {"if": [part | {"about": self.low + self.span * part["about"]} for part in rule["if"]]},
                typical=self.low + self.span * typical[number],
                recent_weight=recent[number].sum(),
                earlier_weight=earlier[number].sum(),
            )
            for number, rule in enumerate(self.steps[0].to_dict()["rules"])
        ]

    def parameters(self) -> dict[str, str | float]:
        return {"inputs": len(self.steps[0].inputs_), "rules": len(self.steps[0].intercepts_)}

    def to_dict(self) -> dict[str, Any]:
        networks = {f"step_{step}": network.to_dict() for step, network in enumerate(self.steps, start=1)}
        return super().to_dict() | {"networks": networks}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        model, networks = super().from_dict(stored), stored["networks"]
        model.steps = [TakagiSugeno.from_dict(networks[f"step_{step + 1}"]) for step in range(len(networks))]
        return model


def _halves(inputs: np.ndarray) -> np.ndarray:
    return np.asarray(inputs.reshape(len(inputs), 2, -1).mean(axis=2))


def _table(inputs: np.ndarray, lags: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(
        np.hstack([inputs, _halves(inputs)]), columns=[*(f"lag_{lag:03}" for lag in lags), *_SETS]
    )
