"""Two limits on what any model may forecast."""

from __future__ import annotations

import numpy as np

from ...features.lags import at
from .kinds import LastWeek, Model
from .timeline import Timeline

_MAX_HELD_DAYS = 7


def bounded(model: Model, timeline: Timeline, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """A model's forecasts, within twice the range of the readings before each origin, and zero in a shut-off.

    So use that was never negative is not forecast to be, and weather beyond all experience cannot run away.
    """
    lowest, highest = (each.accumulate(np.r_[0, timeline.usage])[origins] for each in (np.fmin, np.fmax))
    forecast = np.clip(model.predict(timeline, origins, targets), 2 * lowest, 2 * highest)
    return np.where(targets - origins < held_steps(model, timeline)[origins - 1], 0.0, forecast)


def held_steps(model: Model, timeline: Timeline) -> np.ndarray:
    """After each step, for how many more a shut-off is taken to last: as long again, up to a week.

    A run of zeros is a shut-off once it is a week long, or has taken a day's worth of working-day steps
    that were in use a week earlier. Weekends and holidays are thus not shut-offs.
    """
    usage, per_day, position = timeline.usage, timeline.per_day, np.arange(len(timeline))
    if isinstance(model, LastWeek):
        return np.zeros(len(usage))
    in_use, zero = np.abs(usage) > 0, usage == 0
    unusual = (
        zero
        & timeline.calendar["working_day"].to_numpy()
        & at(in_use, position - 7 * per_day, 0).astype(bool)
    )

    def in_run(flags: np.ndarray) -> np.ndarray:
        total = np.cumsum(flags)
        return np.asarray(total - np.maximum.accumulate(total * in_use))

    length = in_run(zero)
    shut_off = (in_run(unusual) >= per_day) | (length >= 7 * per_day)
    return np.where(shut_off, np.minimum(length, _MAX_HELD_DAYS * per_day), 0)
