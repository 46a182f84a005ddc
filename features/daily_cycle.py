"""The daily swing of temperature, so that hours without a reading do not bias a day's mean."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

# Judgements, not fitted: two weeks are enough to average the weather out, and short against the season.
LEARNING_DAYS, _MIN_DAYS = 14, 3
# Shrinks what the measured hours cannot tell apart, and the half-day wave most.
_RIDGE = np.diag([0.1, 0.1, 1.0, 1.0])


class DailyCycle(NamedTuple):
    """For each hour: its usual departure from the day's mean, and what that hour of the day lately was."""

    departure: np.ndarray
    seen: np.ndarray
    often_interpolated: np.ndarray


def daily_cycle(measured: np.ndarray, known: np.ndarray, day: np.ndarray, hour: np.ndarray) -> DailyCycle:
    """Fits waves of 24 and 12 hours to the two weeks before each day, so later weather changes nothing.

    `measured` has a value or NaN for each hour. `known` marks those that are measured or interpolated.
    `day` numbers the days from 0, and `hour` the hours of the day.
    """
    days, read = int(day[-1]) + 1, np.isfinite(measured)
    angle = 2 * np.pi * hour / 24
    waves = np.column_stack([np.sin(angle), np.cos(angle), np.sin(2 * angle), np.cos(2 * angle)])
    table = np.zeros((days, 24, 5))
    table[day[read], hour[read]] = np.column_stack([waves, measured])[read]
    is_read, is_known = np.zeros((2, days, 24))
    is_read[day[read], hour[read]] = is_known[day[known], hour[known]] = 1
    # Each day has a level of its own.
    means = table.sum(axis=1) / np.maximum(is_read.sum(axis=1), 1)[:, None]
    table = (table - means[:, None]) * is_read[..., None]
    moments = _sum_of_days_before(np.einsum("dhi,dhj->dij", table, table))
    coefficients = np.linalg.solve(moments[:, :4, :4] + _RIDGE, moments[:, :4, 4:])[..., 0]
    seen, interpolated = (
        _sum_of_days_before(each)[day, hour] >= _MIN_DAYS for each in (is_known, is_known - is_read)
    )
    return DailyCycle((waves * coefficients[day]).sum(axis=1), seen, interpolated)


def _sum_of_days_before(values: np.ndarray) -> np.ndarray:
    sums = np.zeros_like(values)
    for back in range(1, LEARNING_DAYS + 1):
        sums[back:] += values[:-back]
    return sums
