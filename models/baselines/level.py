"""The slow drift of a meter's level during the baseline.

A building that grew in October is still larger in January. The level is a random walk, estimated together
with weather, calendar and season. Season repeats and drift does not, which is what tells them apart.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...features.grid import Resolution
from .base import Setup, spans_year
from .conditions import by_day
from .priors import Priors, seasons, weather_and_calendar
from .regression import huber_weights, penalty_factor
from .terms import design

# The walk was set with the other model settings, on the Cambridge meters of docs/benchmarks.md.
_KNOT_DAYS = 14
_STEP_PENALTY = 625.0  # On each step of the walk, per unit of the meter's noise.
_MIN_NOISE = 0.03
_PROPORTIONAL = 0.8  # A drift mostly scales use, and partly adds to it.
# `carried_level` says where these two came from.
_CARRIED_SHARE = {"daily": 0.9, "billing": 0.5}
_NOISE_FLOOR_MULTIPLE = {"daily": 0.8, "billing": 1.5}
# A judgement, not fitted: use stays above zero, and under four times its mean.
_LIMITS = (-0.95, 3.0)


@dataclass(frozen=True)
class Level:
    """use = detrended × (1 + proportional × level) + (1 - proportional) × level, where mean use is one.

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

    def apply(self, X: pd.DataFrame, detrended: np.ndarray) -> np.ndarray:
        level = self.at(X)
        return np.asarray(detrended * (1 + self.proportional * level) + (1 - self.proportional) * level)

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
    sensitivity, huber, noise = np.ones(len(y)), np.ones(len(y)), 0.08
    for _ in range(4):
        matrix = np.column_stack([fixed, (ramps - centre) * sensitivity[:, None]])
        step_penalty = _STEP_PENALTY * max(noise, _MIN_NOISE) * _KNOT_DAYS / spacing
        penalty = np.r_[0, np.full(fixed.shape[1] - 1, penalty_factor(noise)), np.full(count, step_penalty)]
        solved = ridge_solve(matrix, y, weight * huber, penalty)
        noise, huber = huber_weights(y - matrix @ solved)
        sensitivity = proportional * np.maximum(fixed @ solved[:-count], 0) + 1 - proportional
    steps = solved[-count:]
    values = np.clip(np.r_[0, steps.cumsum()] - centre @ steps, *_LIMITS).round(8)
    carried = carried_level(float(values[-1]), noise, setup.resolution)
    return Level(knots.tolist(), values.tolist(), proportional, end, carried)


def carried_level(last: float, noise: float, resolution: Resolution) -> float:
    """The part of the baseline's last level that is carried forward: a share of its non-negative garrote.

    ::

        noise_floor = multiple × noise
        carried     = share × last × max(0, 1 - noise_floor² / last²)

    Parameters
    ----------
    last : float
        The level at the baseline's end, as a share of mean use.
    noise : float
        The robust standard deviation of one day's or bill's residual, as a share of mean use.
    resolution : {"daily", "billing"}
        Hourly readings are fitted as days.

    Returns
    -------
    float
        The level of every later day, as a share of mean use.

    Notes
    -----
    The garrote multiplies an estimate x by the c ≥ 0 that minimises (x - c x)² / 2 + λ² c. The derivative
    is zero where (1 - c) x² = λ², so c = max(0, 1 - λ² / x²); here λ is the noise floor. A level under the
    floor may be a passing spell, and is dropped. A clear one is hardly shrunk. There is no jump between
    the two, so one more reading cannot switch a large adjustment on.

    The constants are empirical, and come from neither the paper nor a standard:

    - The multiple is 0.8 on days and 1.5 on bills. It multiplies the scatter of single readings, so the
      floor is a threshold and not the level's standard error.
    - The share is 0.9 on days and 0.5 on bills: about as much of a clear level as was still there later, on
      meters with no known measure. Bills show a level less surely.

    They were chosen on the Cambridge meters of docs/benchmarks.md, which also score them, and the search
    was not kept. Only electricity baselines carry the level; the others widen their interval by it. The term
    can be large: on the one real retrofit there, it adds 30% to the saving.

    References
    ----------
    L. Breiman (1995), "Better subset regression using the nonnegative garrote", Technometrics 37(4),
    373-384, doi:10.1080/00401706.1995.10484371.
    """
    noise_floor = _NOISE_FLOOR_MULTIPLE[resolution] * noise
    return _CARRIED_SHARE[resolution] * (last - noise_floor**2 / last) if abs(last) > noise_floor else 0.0


def scaled_design(X: pd.DataFrame, priors: Priors) -> np.ndarray:
    """A constant, then each term centred and scaled so that its penalty is one."""
    priors = {each: penalty for each, penalty in priors.items() if penalty > 0}
    matrix = design(X, list(priors))
    return np.column_stack([np.ones(len(X)), (matrix - matrix.mean(axis=0)) / np.sqrt(list(priors.values()))])


def ridge_solve(matrix: np.ndarray, y: np.ndarray, weight: np.ndarray, penalty: np.ndarray) -> np.ndarray:
    weighted = matrix.T * weight
    return np.linalg.solve(weighted @ matrix + np.diag(penalty), weighted @ y)
