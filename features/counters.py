"""Turns the reads of a cumulative counter into use between them."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .errors import InsufficientDataError
from .notices import Notice

# All are judgements, not fitted. A fault may last two days of hours; ten steps each way show what is usual.
_GLITCH_READS, _NEIGHBOURS = 48, 10
_ROLLOVER_MARGIN = 3.0  # The use across a rollover may be this many times the highest near it.
# A jump is this many times the usual step, and this share of the count itself.
_JUMP_FACTOR, _JUMP_SHARE_OF_LEVEL = 50.0, 0.05


def rises_and_falls(reads: np.ndarray) -> tuple[int, int]:
    """How often the values go up and down. Zeros are passed over, as loggers write them for "no answer"."""
    steps = np.diff(reads[np.isfinite(reads) & (reads != 0)])
    return int((steps > 0).sum()), int((steps < 0).sum())


def usage_from_counter(
    reads: pd.Series, *, rollover: float | None = None, meters: np.ndarray | None = None
) -> tuple[pd.Series, list[Notice]]:
    """Use from each read to the next, on an IntervalIndex. `reads` is indexed by time, in order.

    A false read is passed over, so no use is lost. Across a reset or a change of meter the use is
    unknown, and NaN. `rollover` is the value at which the counter returns to zero, if not a power
    of ten. `meters` labels each read with the device that gave it.
    """
    known = reads.notna().to_numpy()
    values, times = reads.to_numpy(dtype=float)[known], pd.DatetimeIndex(reads.index[known])
    devices = np.zeros(len(values)) if meters is None else meters[known]
    notices = []
    false = _false_reads(values, devices)
    if false.any():
        message = "Counter reads that left the count and came back to it were passed over."
        notices.append(Notice.at("counter_false_read", message, times[false]))
        values, times, devices = values[~false], times[~false], devices[~false]
    if len(values) < 2:
        raise InsufficientDataError("A counter needs at least two reads.")

    starts, ends = times[:-1], times[1:]
    seconds = np.diff(times.as_unit("s").asi8).astype(float)
    swapped = devices[1:] != devices[:-1]
    # Subtraction leaves noise in the last digits, which would hide a stuck value.
    steps = np.where(swapped, np.nan, np.round(np.diff(values), 9))
    rolled, jumped = _rollovers_and_jumps(values, steps, seconds, rollover)
    steps = np.where(np.isfinite(rolled), rolled, steps)
    fell = steps < 0
    if np.isfinite(rolled).any():
        message = "The counter passed its highest value and went on from zero; the use was counted across."
        notices.append(Notice.at("counter_rollover", message, ends[np.isfinite(rolled)], "info"))
    if fell.any():
        message = "The counter was reset or replaced, so the use since the read before is unknown."
        notices.append(Notice.at("counter_reset", message, ends[fell]))
    if jumped.any():
        message = "The counter jumped far beyond its usual step, so the use since the read before is unknown."
        notices.append(Notice.at("counter_jump", message, ends[jumped]))
    if swapped.any():
        message = "The meter was replaced; any use between its last read and the new one's first is unknown."
        notices.append(Notice.at("meter_swapped", message, ends[swapped]))
    lasting = seconds > 0
    index = pd.IntervalIndex.from_arrays(starts[lasting], ends[lasting], closed="left")
    return pd.Series(np.where(fell | jumped, np.nan, steps)[lasting], index), notices


def _false_reads(values: np.ndarray, devices: np.ndarray) -> np.ndarray:
    """Reads that drop below the count, or leap above it, and then return to it in one step."""
    false = np.zeros(len(values), dtype=bool)
    nonzero = np.flatnonzero(values != 0)
    for fall in np.flatnonzero((np.diff(values) < 0) & (devices[1:] == devices[:-1])) + 1:
        if false[fall - 1] or false[fall]:
            continue
        before, after = values[fall - 1], values[fall]
        depth = before - after
        following = np.searchsorted(nonzero, fall)
        resumes = nonzero[following] if following < len(nonzero) else len(values)
        back = np.flatnonzero(values[resumes : resumes + _GLITCH_READS] >= before)
        first = max(int(fall) - 1 - _GLITCH_READS, 0)
        below = np.flatnonzero(values[first:fall] <= after)
        # A counter that was really reset climbs back by many small steps.
        dipped = len(back) and values[resumes + back[0] - 1] <= after + 0.1 * depth
        leapt = len(below) and after > 0 and values[first + below[-1] + 1] >= before - 0.1 * depth
        if dipped and not (leapt and fall - first - below[-1] - 1 < resumes + back[0] - fall):
            false[fall : resumes + back[0]] = True
        elif leapt:
            false[first + below[-1] + 1 : fall] = True
    return false


def _rollovers_and_jumps(
    values: np.ndarray, steps: np.ndarray, seconds: np.ndarray, rollover: float | None
) -> tuple[np.ndarray, np.ndarray]:
    """The use across each rollover (NaN elsewhere), and which steps are too large to be use."""
    rolled, jumped = np.full(len(steps), np.nan), np.zeros(len(steps), dtype=bool)
    moving = np.flatnonzero((steps > 0) & (seconds > 0))
    rates = steps[moving] / seconds[moving]
    for step in np.flatnonzero(steps < 0):
        top = rollover or 10.0 ** np.ceil(np.log10(max(values[step], 1.0)))
        across = top - values[step] + values[step + 1]
        position = int(np.searchsorted(moving, step))
        near = rates[max(position - _NEIGHBOURS, 0) : position + _NEIGHBOURS]
        usual = near.max() * seconds[step] if len(near) else 0.0
        # No register has under three digits, and one that turns over was close to its top.
        is_register = rollover is not None or (top >= 1000 and across < 0.5 * top)
        if is_register and 0 <= across <= _ROLLOVER_MARGIN * usual:
            rolled[step] = round(across, 9)
    large = steps[moving] > _JUMP_SHARE_OF_LEVEL * np.abs(values[moving + 1])
    if large.any() and len(moving) > 3:
        window = pd.DataFrame({"rate": rates, "step": steps[moving]}).rolling(
            2 * _NEIGHBOURS + 1, center=True, min_periods=1
        )
        limit = _JUMP_FACTOR * window.quantile(0.75, interpolation="lower")
        jumped[moving] = large & (rates > limit["rate"]) & (steps[moving] > limit["step"])
    return rolled, jumped
