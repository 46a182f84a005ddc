"""The least-squares half of hybrid learning: the rules' linear consequents."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Consequents:
    """A ridge problem on scaled inputs. `local` starts with a column of ones and has a coefficient
    for each rule; `shared` has one coefficient for all rules."""

    local: np.ndarray
    shared: np.ndarray
    target: np.ndarray
    ridge: float
    rule_ridge: float
    local_fit: float

    def moments(self, fired: np.ndarray, weight: np.ndarray) -> np.ndarray:
        """Weighted cross-products of [local by rule, shared, target]. Rows of zero weight cost nothing."""
        width, rules = self.local.shape[1], fired.shape[1]
        size = width * rules + self.shared.shape[1] + 1
        total = np.zeros((size, size))
        # Few rules fire on any row, so rows are taken in groups that fire the same ones.
        used = np.flatnonzero(weight > 0)
        packed = np.packbits(fired[used] > 0, axis=1)
        group = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_inverse=True)[1]
        for rows in np.split(used[np.argsort(group, kind="stable")], np.bincount(group).cumsum()[:-1]):
            active = np.flatnonzero(fired[rows[0]] > 0)
            by_rule = fired[np.ix_(rows, active)][:, :, None] * self.local[rows][:, None, :]
            design = np.column_stack([by_rule.reshape(len(rows), -1), self.shared[rows], self.target[rows]])
            design *= np.sqrt(weight[rows])[:, None]
            place = np.r_[(active[:, None] * width + np.arange(width)).ravel(), width * rules : size]
            total[np.ix_(place, place)] += design.T @ design
        return total

    def solve(self, moments: np.ndarray) -> np.ndarray:
        """Rules by [local, shared] coefficients, shrunk towards zero and towards the rules' mean."""
        width = self.local.shape[1]
        split = len(moments) - 1 - self.shared.shape[1]
        rules = split // width
        gram = moments[:-1, :-1].copy()
        # Strengths add up to one, so a rule's own cross-products are the sum of its row of blocks.
        own = gram[:split, :split].reshape(rules, width, rules, width).sum(axis=2)
        gram[:split, :split] *= 1 - self.local_fit
        for rule in range(rules):
            block = slice(rule * width, (rule + 1) * width)
            gram[block, block] += self.local_fit * own[rule]
        mean = np.full((rules, rules), 1 / rules)
        slopes = np.diag(np.r_[1e-3, np.ones(width - 1)])
        gram[:split, :split] += np.kron(
            self.ridge / rules * mean + self.rule_ridge * (np.eye(rules) - mean), slopes
        )
        gram[np.diag_indices_from(gram)] += (
            np.r_[np.zeros(split), np.full(len(gram) - split, self.ridge)] + 1e-9
        )
        solution = np.linalg.solve(gram, moments[:-1, -1])
        return np.hstack([solution[:split].reshape(rules, width), np.tile(solution[split:], (rules, 1))])

    def outputs(self, coefficients: np.ndarray) -> np.ndarray:
        """Rows by rules: each rule's output."""
        width = self.local.shape[1]
        common = self.shared @ coefficients[0, width:]
        return np.asarray(self.local @ coefficients[:, :width].T + common[:, None])
