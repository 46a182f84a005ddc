"""The slow drift of a meter's level during the baseline.

A building that grew in October is still larger in January. The level is a random walk, estimated together
with weather, calendar and season. Season repeats and drift does not, which is what tells them apart.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .base import Setup, spans_year
from .conditions import by_day
from .priors import Priors, seasons, weather_and_calendar
from .regression import easing, huber_weights
from .terms import design

_KNOT_DAYS = 14
# The penalty on each step of the walk, per unit of the meter's noise.
_STIFFNESS = 625.0
_MIN_NOISE = 0.03
# A drift mostly scales use, and partly adds to it.
_PROPORTIONAL = 0.8
# On untouched meters, about this much of a clear level was still there later. Bills show it less surely.
_CARRIED_SHARE = {"daily": 0.9, "billing": 0.5}
# A level within this many times the noise may be no more than a passing spell, and is not carried at all.
_DOUBT = {"daily": 0.8, "billing": 1.5}
_LIMITS = (-0.95, 3.0)


@dataclass(frozen=True)
class Level:
    """use = plain × (1 + proportional × level) + (1 - proportional) × level, where mean use is one.

    The level runs through `values` at `times`, and is `carried` from the time `end` on.
    """

    times: list[float]
    values: list[float]
    proportional: float
    end: float
    carried: float

    def at(self, X: pd.DataFrame) -> np.ndarray:
        time = X["time"].to_numpy()
        return np.where(time > self.end, self.carried, np.interp(time, self.times, self.values))

    def apply(self, X: pd.DataFrame, plain: np.ndarray) -> np.ndarray:
        level = self.at(X)
        return np.asarray(plain * (1 + self.proportional * level) + (1 - self.proportional) * level)

    def remove(self, X: pd.DataFrame, y: np.ndarray) -> np.ndarray:
        level = self.at(X)
        return np.asarray((y - (1 - self.proportional) * level) / (1 + self.proportional * level))


def fit_level(X: pd.DataFrame, y: np.ndarray, weight: np.ndarray, setup: Setup) -> Level | None:
    """The level, or None where the rows cannot show one: under a year, or fewer than eight readings."""
    if not spans_year(X) or len(X) < 8:
        return None
    end = float(X["time"].max())
    if setup.resolution == "hourly":
        (X, y, weight), setup = by_day(X, y, weight), replace(setup, resolution="daily")
    time = X["time"].to_numpy()
    priors = weather_and_calendar(X, y, setup)
    if setup.resolution == "billing":
        weight = weight * np.ptp(time) / (len(time) - 1)
    else:
        priors |= seasons(setup)
    fixed = scaled_design(X, priors)
    # Long baselines take longer steps, to keep the system small.
    count = int(min(np.ptp(time) / _KNOT_DAYS, 120)) + 1
    knots, spacing = np.linspace(time[0], time[-1], count + 1, retstep=True)
    ramps = np.clip((time[:, None] - knots[:-1]) / spacing, 0, 1)
    centre = np.average(ramps, axis=0, weights=weight)
    proportional = _PROPORTIONAL if y.min() >= 0 else 0.0
    reach, robust, noise = np.ones(len(y)), np.ones(len(y)), 0.08
    for _ in range(4):
        matrix = np.column_stack([fixed, (ramps - centre) * reach[:, None]])
        stiffness = _STIFFNESS * max(noise, _MIN_NOISE) * _KNOT_DAYS / spacing
        penalty = np.r_[0, np.full(fixed.shape[1] - 1, easing(noise)), np.full(count, stiffness)]
        solved = ridge_solve(matrix, y, weight * robust, penalty)
        noise, robust = huber_weights(y - matrix @ solved)
        reach = proportional * np.maximum(fixed @ solved[:-count], 0) + 1 - proportional
    steps = solved[-count:]
    values = np.clip(np.r_[0, steps.cumsum()] - centre @ steps, *_LIMITS).round(8)
    last, doubt = float(values[-1]), _DOUBT[setup.resolution] * noise
    carried = _CARRIED_SHARE[setup.resolution] * (last - doubt**2 / last) if abs(last) > doubt else 0.0
    return Level(knots.tolist(), values.tolist(), proportional, end, carried)


def scaled_design(X: pd.DataFrame, priors: Priors) -> np.ndarray:
    """A constant, then each term centred and scaled so that its penalty is one."""
    priors = {each: penalty for each, penalty in priors.items() if penalty > 0}
    matrix = design(X, list(priors))
    return np.column_stack([np.ones(len(X)), (matrix - matrix.mean(axis=0)) / np.sqrt(list(priors.values()))])


def ridge_solve(matrix: np.ndarray, y: np.ndarray, weight: np.ndarray, penalty: np.ndarray) -> np.ndarray:
    weighted = matrix.T * weight
    return np.linalg.solve(weighted @ matrix + np.diag(penalty), weighted @ y)
