"""The network: fuzzy sets in the premises, linear consequents, and hybrid learning (Jang 1993)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import product
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...features.errors import InputError, InsufficientDataError
from . import sets
from .consequents import Consequents
from .rules import Condition, Premise, Rule, RuleBase

# A judgement, for speed: enough rows to place a few peaks, and to solve the rounds before the last.
_PREMISE_ROWS, _ROUND_ROWS = 3000, 9000
# Huber's constant for 95% efficiency (the default of statsmodels' HuberT), in median absolute errors.
_HUBER = 1.345 / 0.6745


@dataclass(eq=False)
class TakagiSugeno:
    """One rule for each combination of the premises' sets: IF x is A AND z is B THEN y = a + b . inputs.

    The output is the rules' mean, weighted by how strongly each fires. Only `fit` needs torch.

    premises: for each premise column, the number of sets to learn, or their fixed peaks.
    inputs: the consequents' columns; by default all of them.
    shared: the inputs that have one coefficient for all rules, which is cheaper and steadier.
    ridge, rule_ridge: the pull of coefficients towards zero, and towards the rules' mean, on inputs
        scaled to a range of one. A value of 1 weighs as much as one row.
    same_unit: the inputs share a unit, and so one scale. One that hardly varies then stays small.
    local_fit: the weight of each rule's own error beside the blend's. Without it neighbouring rules can
        cancel one another, and a rule means little when read alone.
    rounds: how often the peaks are moved and the consequents solved again.
    robust: gives outlying rows less weight (Huber), so that the fit follows the median more than the mean.
    """

    premises: Mapping[str, int | Sequence[float]]
    _: KW_ONLY
    inputs: Sequence[str] | None = None
    shared: Sequence[str] = ()
    ridge: float = 0.01
    rule_ridge: float = 0.01
    same_unit: bool = False
    local_fit: float = 0.01
    rounds: int = 2
    robust: bool = False
    seed: int = 0

    def fit(
        self,
        X: pd.DataFrame,
        y: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        folds: ArrayLike | None = None,
    ) -> Self:
        """Learns the rules. Given a fold label for each row, it also sets `held_out_`: each row as
        predicted by consequents that were solved without its fold."""
        names = list(X.columns if self.inputs is None else self.inputs)
        shared = set(self.shared)
        self.inputs_ = sorted(names, key=shared.__contains__)
        inputs, premises = _columns(X, self.inputs_), _columns(X, list(self.premises))
        target = np.asarray(y, dtype=float)
        prior = np.ones(len(X)) if weights is None else np.asarray(weights, dtype=float)
        if not all(np.isfinite(array).all() for array in (inputs, premises, target, prior)):
            raise InputError("The fuzzy network cannot learn from missing values. Drop those rows first.")
        if np.count_nonzero(prior > 0) < 2:
            raise InsufficientDataError("The fuzzy network needs at least two rows to learn from.")
        prior = prior / prior[prior > 0].mean()
        centre, span = inputs.mean(axis=0), np.ptp(inputs, axis=0)
        if self.same_unit:
            span[:] = np.median(span)
        span[span <= 1e-12 * np.abs(centre)] = np.inf
        scaled, width = np.subtract(inputs, centre, order="C"), len(set(names) - shared)
        scaled /= span
        # On years of hours it is a tenth of a worker's memory.
        del inputs
        local = np.column_stack([np.ones(len(X)), scaled[:, :width]])
        problem = Consequents(
            local, scaled[:, width:], target - target.mean(), self.ridge, self.rule_ridge, self.local_fit
        )

        weight = self._learn_premises(problem, premises, prior)
        fired = sets.strengths(premises, self.peaks_)
        fold = np.zeros(len(X)) if folds is None else np.asarray(folds)
        parts = {
            label: problem.moments(fired, weight * (fold == label)) for label in np.unique(fold[weight > 0])
        }
        total = np.sum(list(parts.values()), axis=0)
        if folds is not None:
            self.held_out_ = np.full(len(X), np.nan)
            for label, part in parts.items():
                output = (problem.outputs(problem.solve(total - part)) * fired).sum(axis=1)
                self.held_out_[fold == label] = output[fold == label] + target.mean()
        solved = problem.solve(total)
        self.coefficients_ = solved[:, 1:] / span
        self.intercepts_ = solved[:, 0] + target.mean() - self.coefficients_ @ centre
        mass = fired.T @ prior
        self.shares_ = mass / mass.sum()
        mean_scaled = (fired.T * prior) @ scaled / np.maximum(mass, 1e-12)[:, None]
        self.typical_ = solved[:, 0] + target.mean() + (mean_scaled * solved[:, 1:]).sum(axis=1)
        return self

    def _learn_premises(self, problem: Consequents, premises: np.ndarray, prior: np.ndarray) -> np.ndarray:
        """Sets the peaks, and returns the rows' final weights: their `prior` ones times Huber's."""
        self.peaks_, learned = [], []
        for values, peaks_or_count in zip(premises[prior > 0].T, self.premises.values(), strict=True):
            if isinstance(peaks_or_count, int):
                self.peaks_.append(sets.first_peaks(values, peaks_or_count))
                learned.append(1 < len(self.peaks_[-1]) < len(np.unique(values)))
            else:
                self.peaks_.append(np.unique(np.asarray(peaks_or_count, dtype=float)))
                learned.append(False)
        weight = prior
        order = np.random.default_rng(self.seed).permutation(np.flatnonzero(prior > 0))
        rows, sampled = order[:_PREMISE_ROWS], np.zeros(len(prior))
        sampled[order[:_ROUND_ROWS]] = max(len(order) / _ROUND_ROWS, 1)
        for _ in range(self.rounds if any(learned) or self.robust else 0):
            fired = sets.strengths(premises, self.peaks_)
            rule_outputs = problem.outputs(problem.solve(problem.moments(fired, weight * sampled)))
            if self.robust:
                error = np.abs(problem.target - (rule_outputs * fired).sum(axis=1))
                limit = _HUBER * np.median(error[prior > 0])
                weight = prior * limit / np.maximum(error, limit) if limit > 0 else prior
            if any(learned):
                from .premises import tune_peaks

                batch = (array[rows] for array in (premises, rule_outputs, problem.target, weight))
                self.peaks_ = tune_peaks(self.peaks_, learned, *batch)
        return weight

    def strengths(self, X: pd.DataFrame) -> np.ndarray:
        """Rows by rules: how strongly each rule fires. Each row adds up to one."""
        return sets.strengths(_columns(X, list(self.premises)), self.peaks_)

    def predict(self, X: pd.DataFrame) -> np.ndarray:
        """The output for each row; NaN where an input is missing."""
        rule_outputs = _columns(X, self.inputs_) @ self.coefficients_.T + self.intercepts_
        return np.asarray((rule_outputs * self.strengths(X)).sum(axis=1))

    def rule_base(self) -> RuleBase:
        """The whole model as rules, in the units of the data."""
        premises: list[Premise] = [
            {
                "column": name,
                "peaks": peaks.tolist(),
                "labels": list(sets.labels(len(peaks))),
                "corners": corners.tolist(),
                "memberships": heights.tolist(),
            }
            for name, peaks in zip(self.premises, self.peaks_, strict=True)
            for corners, heights in [sets.outlines(peaks)]
        ]
        rules: list[Rule] = [
            {
                "if": [part.copy() for part in condition],
                "intercept": float(self.intercepts_[rule]),
                "coefficients": dict(zip(self.inputs_, self.coefficients_[rule].tolist(), strict=True)),
                "share": float(self.shares_[rule]),
                "typical": float(self.typical_[rule]),
            }
            for rule, condition in enumerate(product(*map(_conditions, premises)))
        ]
        return {"format": 1, "premises": premises, "rules": rules}

    @classmethod
    def from_dict(cls, stored: RuleBase) -> Self:
        if stored.get("format") != 1:
            raise InputError("This fuzzy network was stored by a newer meterproof. Upgrade to open it.")
        network = cls({premise["column"]: premise["peaks"] for premise in stored["premises"]})
        rules = stored["rules"]
        network.peaks_ = [np.array(premise["peaks"], dtype=float) for premise in stored["premises"]]
        network.inputs_ = list(rules[0]["coefficients"])
        network.coefficients_ = np.array(
            [[rule["coefficients"][name] for name in network.inputs_] for rule in rules]
        )
        network.intercepts_ = np.array([rule["intercept"] for rule in rules])
        network.shares_ = np.array([rule["share"] for rule in rules])
        network.typical_ = np.array([rule["typical"] for rule in rules])
        return network


def _conditions(premise: Premise) -> Iterator[Condition]:
    for number, (label, peak) in enumerate(zip(premise["labels"], premise["peaks"], strict=True)):
        yield {"column": premise["column"], "set": number, "label": label, "about": peak}


def _columns(frame: pd.DataFrame, names: list[str]) -> np.ndarray:
    if absent := sorted(set(names) - set(frame.columns)):
        raise InputError(f"The fuzzy network needs the column {absent[0]!r}.")
    return np.asarray(frame[names].to_numpy(dtype=float))
