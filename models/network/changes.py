"""Change-point detection: lasting steps in a noisy daily series that also has spikes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

# The limits of this test were tuned on the simulated readings of benchmarks/heat_alarms.py, for under one
# false alarm in ten years with a spike a month. No real network has checked them.
MIN_DAYS, REFERENCE_DAYS = 3, 60
# The log likelihood ratio that a run of each length must reach.
_THRESHOLDS = {MIN_DAYS: 3.8, 4: 6.5, 5: 9.0, 6: 9.0, 8: 8.0, 10: 7.5, 14: 7.0, 21: 6.5}
_LONGEST_RUN = max(_THRESHOLDS)
# A short run is tested for a rise of this many deviations. A level fitted to it would follow two spikes.
_SHORT_RUN, _SHORT_RUN_STEP = 4, 3.5
# A spike's density against the peak of the ordinary noise. It caps what one day can prove.
_SPIKE_DENSITY = 0.005
# Days that all lie this many deviations out are a step even if they disagree, as in a growing burst.
_CONTROL_LIMIT = 4.0
_NOISIER = 1.7
# For normal noise: a median's variance over a mean's, and the median moving range in deviations (0.6745 √2).
_MEDIAN_VARIANCE, _MEDIAN_MOVING_RANGE = np.pi / 2, 0.954
_BLOCK_DAYS = 400  # For speed alone.


@dataclass(frozen=True)
class Noise:
    """The ordinary day-to-day scatter of a series, and its correlation from one day to the next."""

    deviation: float
    autocorrelation: float

    @classmethod
    def fit(cls, values: pd.Series, floor: float) -> Noise:
        known = values.dropna()
        residual = (known - known.rolling(REFERENCE_DAYS, center=True, min_periods=1).median()).to_numpy()
        # Where most days read alike, as on a coarse counter, the median shows none of the scatter.
        robust = 1.4826 * float(np.median(np.abs(residual))) or float(np.sqrt((residual**2).mean()))
        if robust == 0:
            return cls(floor, 0.0)
        ordinary = np.where(np.abs(residual) < 3 * robust, residual, 0.0)
        deviation = float(np.sqrt((ordinary**2).sum() / (np.abs(residual) < 3 * robust).sum()))
        autocorrelation = float(ordinary[1:] @ ordinary[:-1] / (ordinary @ ordinary))
        significant = autocorrelation > 2.5 / np.sqrt(len(known))
        return cls(max(deviation, floor), autocorrelation if significant else 0.0)

    def inflation(self, days: int) -> float:
        """How much more the mean of `days` days varies than it would if they were independent."""
        lags = np.arange(1, days)
        return float(1 + 2 * ((1 - lags / days) * self.autocorrelation**lags).sum())


@dataclass(frozen=True)
class Step:
    """The positions of the first day at the new level, and of the day on which that became clear."""

    start: int
    found: int


def find_steps(values: np.ndarray, noise: Noise, min_size: float) -> list[Step]:
    """Steps up or down of at least `min_size`, found sequentially, one day at a time.

    Each run of recent days is set against the median of the 60 days before it, by a likelihood ratio
    in which any day may be a spike. The days after a step are the reference for the next one.
    """
    scaled, steps, origin, end = values / noise.deviation, list[Step](), 0, 0
    while end < len(values):
        # A block at a time, so that a series with many steps is not scanned whole for each.
        first = max(origin, end - REFERENCE_DAYS - _LONGEST_RUN)
        seen = max(end, steps[-1].found + 1 if steps else 0)
        end = min(end + _BLOCK_DAYS, len(values))
        found = _first_alarm(scaled[first:end], seen - first, noise, min_size / noise.deviation)
        if found is not None:
            start, day = (first + position for position in found)
            origin = _best_start(scaled, origin, start, day)
            steps.append(Step(origin, day))
            end = day
    return steps


def _first_alarm(z: np.ndarray, seen: int, noise: Noise, min_size: float) -> tuple[int, int] | None:
    reference = pd.Series(z).rolling(REFERENCE_DAYS, min_periods=MIN_DAYS).median().shift().to_numpy()
    reference_days = np.clip(np.arange(len(z)), 1, REFERENCE_DAYS)
    # Where the reference days scatter clearly more than the baseline did, their own scatter is the measure.
    ranges = pd.Series(z).diff().abs().rolling(REFERENCE_DAYS, min_periods=2).median().shift().to_numpy()
    scatter = np.where(ranges > _NOISIER * _MEDIAN_MOVING_RANGE, ranges / _MEDIAN_MOVING_RANGE, 1.0)
    alarms = []
    for length in (length for length in _THRESHOLDS if length < len(z)):
        count = len(z) - length + 1
        runs = (sliding_window_view(z, length) - reference[:count, None]) / scatter[:count, None]
        level = np.median(runs, axis=1)
        tested = np.full(count, _SHORT_RUN_STEP) if length <= _SHORT_RUN else level
        log_ratio = (_log_density(runs - tested[:, None]) - _log_density(runs)).sum(axis=1)
        log_ratio /= noise.inflation(length) * (1 + _MEDIAN_VARIANCE * length / reference_days[:count])
        clear = (runs.min(axis=1) > _CONTROL_LIMIT) | (runs.max(axis=1) < -_CONTROL_LIMIT)
        large = np.abs(level) * scatter[:count] >= min_size
        hits = np.flatnonzero(((log_ratio > _THRESHOLDS[length]) | clear) & large)
        alarms += [(start + length - 1, start) for start in hits[hits + length > seen][:1].tolist()]
    return min(alarms)[::-1] if alarms else None


def _best_start(z: np.ndarray, origin: int, start: int, found: int) -> int:
    """The day from which the new level fits best."""
    before = np.median(z[max(origin, start - REFERENCE_DAYS) : start])
    after = np.median(z[start : found + 1])
    first = max(origin + MIN_DAYS, start - _LONGEST_RUN)
    gain = _log_density(z[first : found + 1] - after) - _log_density(z[first : found + 1] - before)
    return first + int(np.argmax(np.cumsum(gain[::-1])[::-1]))


def _log_density(z: np.ndarray) -> np.ndarray:
    return np.asarray(np.log(np.exp(-(z**2) / 2) + _SPIKE_DENSITY))
