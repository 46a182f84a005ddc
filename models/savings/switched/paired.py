"""Regression inside pairs of blocks, repeated without each pair for the jackknife."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pandas as pd

from ....features.weather import cooling_degrees, heating_degrees
from ...baselines.conditions import factor_columns, run_starts
from ..estimate import Estimate

# The customary British base temperature. Each pair has its own level, so the choice matters little.
BALANCE_C = 15.5
# Of a standardised term, in days. It only steadies a term that one pair alone has, such as a holiday.
_RIDGE = 0.3
# Under this share of the off days' use, the on days' use is too small to scale a saving by.
_LEAST_REMAINING = 0.1


def adjustment_terms(X: pd.DataFrame, cooling: bool) -> np.ndarray:
    """What differs between the days of a pair, and is not the measure. Chosen on half of Cambridge."""
    temperature, lagged = X["temperature"].to_numpy(), X["temperature_1d"].to_numpy()
    columns = [heating_degrees(temperature, BALANCE_C), heating_degrees(lagged, BALANCE_C)]
    columns += [cooling_degrees(temperature, BALANCE_C)] if cooling else []
    columns += [X[name] for name in ("day_off", "closed", "year_end", "year_turn", *factor_columns(X))]
    return np.column_stack([*columns, *(X["weekday"] == day for day in range(7))]).astype(float)


def balance_term(on: np.ndarray, day_off: np.ndarray, share_off: float) -> np.ndarray:
    """Lets the saving differ on days off, and makes the estimate that of days of which `share_off` are off.

    The compared days may have another mix: with weekly blocks, the wash-out always takes the same weekdays.
    """
    return np.asarray((on - 0.5) * (day_off - share_off))


class PairedDays:
    """The compared days, in order. Each pair has a level of its own, which takes up the drift."""

    def __init__(
        self, use: np.ndarray, on: np.ndarray, pair: np.ndarray, terms: np.ndarray, day: np.ndarray
    ) -> None:
        """`day` counts from any date."""
        self.use, self.on, self._starts = use, on, run_starts(pair)
        self.pairs = pair[self._starts]
        spread = terms.std(axis=0)
        varies = spread > 1e-9 * np.abs(terms).max(axis=0)
        self._terms = (terms - terms.mean(axis=0))[:, varies] / spread[varies]
        self._trend = np.column_stack([(day - day.mean()) / day.std(), np.ones(len(day))])

    def effects(self, targets: np.ndarray, *further: np.ndarray) -> np.ndarray:
        """The coefficients of being on, and of each `further` column, by fit, coefficient and target.

        The first fit has all the pairs, and each later one lacks one.
        """
        design, instruments, ridge = self._equations(*further)
        both = np.column_stack([design, targets.reshape(len(design), -1)])
        by_pair = np.add.reduceat(instruments[:, :, None] * both[:, None, :], self._starts)
        sums, size = np.concatenate([[by_pair.sum(axis=0)], by_pair.sum(axis=0) - by_pair]), len(ridge)
        return np.asarray(
            np.linalg.solve(sums[:, :, :size] + ridge, sums[:, :, size:])[:, : 1 + len(further)]
        )

    def _equations(self, *further: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The columns, their instruments and the ridge.

        The state and the terms are fitted inside the pairs, and a steady trend between them. Without that, a
        schedule that has the measure on second in most pairs would take a falling trend for a saving.
        """
        inside = np.column_stack([self.on, *further, self._terms]).astype(float)
        instruments = np.column_stack([self._within_pairs(inside), self._pair_means(self._trend)])
        ridge = np.r_[np.full(1 + len(further), 1e-9), np.full(self._terms.shape[1], _RIDGE), 1e-9, 1e-9]
        return np.column_stack([inside, self._trend]), instruments, np.diag(ridge)

    @cached_property
    def _means(self) -> tuple[np.ndarray, np.ndarray]:
        """A day's use with the measure on and off, at the same weather and calendar, in each fit.

        The regression is linear in use, so its effect splits into the part from each state's days. Their
        ratio recovers a saving that is a share of use exactly, however well the terms fit.
        """
        parts = self.effects(np.column_stack([self.use * self.on, self.use * ~self.on]))[:, 0]
        return parts[:, 0], -parts[:, 1]

    @property
    def mean_on(self) -> float:
        return float(self._means[0][0])

    @property
    def mean_off(self) -> float:
        return float(self._means[1][0])

    @property
    def proportional(self) -> bool:
        """Whether the saving can be taken as a share of use."""
        on, off = self._means
        return bool((self.use >= 0).all() and (off > 0).all() and on[0] >= _LEAST_REMAINING * off[0])

    @property
    def fits(self) -> np.ndarray:
        """The saving in each fit: a share of the off days' use if `proportional`, or else an amount a day."""
        on, off = self._means
        return np.asarray(1 - on / off if self.proportional else off - on)

    @property
    def estimate(self) -> Estimate:
        return self.jackknife(self.fits)

    def jackknife(self, fits: np.ndarray) -> Estimate:
        """Of any figure that is given for each fit."""
        return Estimate.jackknife(fits, self.leverage)

    @cached_property
    def leverage(self) -> float:
        """The share of the degrees of freedom between the blocks of a pair that the terms are allowed.

        With one-day blocks that is all that they take up. In longer blocks they mostly explain the
        differences between a block's own days, so it falls with the days in a pair.
        """
        sizes = np.linalg.svd(self._within_pairs(self._terms), compute_uv=False) ** 2
        inside = len(self.use) - len(self.pairs)
        return float((sizes / (sizes + _RIDGE)).sum() / inside * len(self.pairs) / inside)

    @property
    def weights(self) -> np.ndarray:
        """Each day's in the mean of its state. Those of each state add up to one."""
        design, instruments, ridge = self._equations()
        in_effect = instruments @ np.linalg.inv(instruments.T @ design + ridge)[0]
        return np.asarray(np.where(self.on, in_effect, -in_effect))

    @property
    def independence(self) -> float:
        """The share of the switching that weather and calendar do not foretell. Near zero, they mimic it."""
        on, terms = self._within_pairs(self.on[:, None].astype(float)), self._within_pairs(self._terms)
        left = on - terms @ np.linalg.solve(terms.T @ terms + 1e-9 * np.eye(terms.shape[1]), terms.T @ on)
        return float((left**2).sum() / (on**2).sum())

    def _within_pairs(self, columns: np.ndarray) -> np.ndarray:
        return np.asarray(columns - self._pair_means(columns))

    def _pair_means(self, columns: np.ndarray) -> np.ndarray:
        counts = np.diff(self._starts, append=len(columns))
        return np.repeat(np.add.reduceat(columns, self._starts) / counts[:, None], counts, axis=0)
