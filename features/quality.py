"""Finds gaps, outages, stuck values, spikes and impossible values.

Use is removed only by a rule that sees nothing after the reading's own month, and nothing after the baseline
if the reading is in it. So later readings alter neither a baseline nor a month that is over. What is merely
suspect is flagged and kept.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from .grid import interval_bounds, interval_starts
from .notices import Notice
from .season import HeatingSeason
from .timers import timer_zeros

# Beyond the lowest and highest air temperatures on record.
MIN_TEMPERATURE_C, MAX_TEMPERATURE_C = -90.0, 60.0
# Loggers' usual codes for no reading: runs of nines, and the limits of 16 and 32 bits.
_ALWAYS_SENTINELS = (-999.0, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0, -999999.0, -32768.0)
# These can also be real readings, so they count only far above their neighbours.
_HIGH_SENTINELS = (999.0, 999.9, 9999.0, 9999.9, 99999.0, 999999.0, 9999999.0, 32767.0, 65535.0, 2.0**32 - 1)
# The rest are judgements, not fitted, and are set wide so that real readings pass.
_SENTINEL_FACTOR = 10.0
_NEIGHBOURS, _MIN_NEIGHBOURS = 24, 12  # A day of hours on each side.
_SPIKE_FACTOR, _IMPOSSIBLE_FACTOR = 5.0, 100.0  # A real peak may reach the first, so it is only flagged.
_STUCK_READINGS, _STUCK_HOURS = 6, 24  # A whole daily cycle with no change.
# A coarse meter repeats itself by chance, so a reading of under this many steps must last that much longer.
_STUCK_STEPS = 10
CLEAR_STEPS = 3  # So many of a meter's steps can be neither rounding nor chance.
_AIR_SPIKE_K, _AIR_SPIKE_HOURS = 20.0, 3  # A front moves the air one way, and not there and back.


def is_sentinel(values: np.ndarray, times: pd.DatetimeIndex) -> np.ndarray:
    """Whether each value, in the unit that it was recorded in, is a logger's code for "no reading"."""
    found = np.isin(values, _ALWAYS_SENTINELS)
    high = np.isin(values, _HIGH_SENTINELS)
    if high.any():
        others = pd.Series(np.abs(np.where(found | high, np.nan, values)))
        dates = pd.Series(times.normalize())
        # Of later days it sees nothing, as any of them may lie beyond a baseline's end.
        near = [others.shift(rows).where(~(dates.shift(rows) > dates)) for rows in (-3, -2, -1, 1, 2, 3)]
        near = pd.concat(near, axis=1).max(axis=1).ffill().bfill().to_numpy()
        found |= high & (values > _SENTINEL_FACTOR * near) & ((near > 0) | (values > 9999))
    return found


def without_sentinels(
    values: np.ndarray, times: pd.DatetimeIndex, column: str
) -> tuple[np.ndarray, list[Notice]]:
    found = is_sentinel(values, times)
    if not found.any():
        return values, []
    code = float(values[found][0])
    message = f"Values of {column} such as {code:g} are codes for no reading, and count as missing."
    notice = Notice.at("sentinel_value", message, times[found], column=column, value=code)
    return np.where(found, np.nan, values), [notice]


def clean_usage(
    usage: pd.Series,
    *,
    commodity: str,
    baseline_end: pd.Timestamp | None = None,
    season: HeatingSeason | None = None,
) -> tuple[pd.Series, list[Notice]]:
    """Use per interval in time order, with what cannot be true turned to NaN, and all that was found."""
    usage = usage.iloc[_time_order(usage.index)]
    starts, ends = interval_bounds(usage.index)
    values, notices = without_sentinels(_finite(usage), starts, str(usage.name or "usage"))
    hours = _hours(ends) - _hours(starts)
    notices += _gaps(values, starts, ends, "usage", season)

    rates, elapsed = values / hours, np.cumsum(hours)
    # A counter that stood still catches up in one reading, which holds the use of all that time.
    since_moved = np.maximum(elapsed - np.r_[0, np.maximum.accumulate(elapsed * (values != 0))[:-1]], hours)
    after_baseline = baseline_end is not None and ends > baseline_end
    stage = 2 * np.asarray(starts.year * 12 + starts.month) + after_baseline
    impossible = _excess_over_neighbours(rates, stage) * hours / since_moved > _IMPOSSIBLE_FACTOR
    spike = (_excess_over_neighbours(rates, np.zeros(len(rates))) > _SPIKE_FACTOR) & ~impossible
    if impossible.any():
        message = f"Readings over {_IMPOSSIBLE_FACTOR:g} times those around them count as missing."
        notices.append(Notice.at("spike_removed", message, starts[impossible], factor=_IMPOSSIBLE_FACTOR))
    if spike.any():
        message = f"Readings over {_SPIKE_FACTOR:g} times those around them were kept; check them."
        notices.append(Notice.at("spike", message, starts[spike], factor=_SPIKE_FACTOR))
    if (values < 0).any():
        message = "Negative use was kept; it may be export, or the correction of an earlier reading."
        notices.append(Notice.at("negative_usage", message, starts[values < 0]))

    zero = values == 0
    if zero.any() and commodity == "electricity":
        if (untimed := zero & ~timer_zeros(starts, ends, values)).any():
            message = "Electricity use of zero usually means an outage of the meter or of the supply."
            notices.append(Notice.at("zero_usage", message, starts[untimed]))
    elif (outage := _sudden_zeros(values, hours)).any():
        message = "Use fell to zero for a day or more between steady readings; it may be an outage."
        notices.append(Notice.at("possible_outage", message, starts[outage]))
    notices += _stuck(stuck_readings(values, hours), starts, "usage")
    return pd.Series(np.where(impossible, np.nan, values), usage.index, name=usage.name), notices


def clean_weather(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[Notice]]:
    """Removes sentinels from every column, and from `temperature` what outdoor air cannot do."""
    frame = frame.iloc[_time_order(frame.index)]
    starts, ends = interval_bounds(frame.index, "weather")
    notices: list[Notice] = []
    for name in frame.select_dtypes("number").columns:
        frame[name], found = without_sentinels(_finite(frame[name]), starts, str(name))
        notices += found
    if "temperature" not in frame:
        return frame, notices
    values = _finite(frame["temperature"])
    notices += _gaps(values, starts, ends, "temperature")
    impossible = (values < MIN_TEMPERATURE_C) | (values > MAX_TEMPERATURE_C)
    if impossible.any():
        low, high = MIN_TEMPERATURE_C, MAX_TEMPERATURE_C
        message = f"Outdoor temperatures outside {low:g} to {high:g} °C count as missing."
        notices.append(Notice.at("impossible_temperature", message, starts[impossible], low=low, high=high))
        values[impossible] = np.nan
    spikes = _temperature_spikes(values, _hours(starts))
    if spikes.any():
        message = f"Temperatures over {_AIR_SPIKE_K:g} K from both neighbours count as missing."
        notices.append(Notice.at("temperature_spike", message, starts[spikes], kelvin=_AIR_SPIKE_K))
        values[spikes] = np.nan
    frame["temperature"] = values
    stuck = _run_length_ratio(values, _hours(ends) - _hours(starts), _STUCK_HOURS) >= 1
    return frame, notices + _stuck(stuck, starts, "temperature")


def meter_step(values: np.ndarray) -> float:
    """The meter's resolution: the least amount that it shows, such as one therm.

    It is near zero for a fine meter.
    """
    sizes = np.abs(values[np.isfinite(values)])
    distinct = np.unique(sizes)
    if len(distinct) < 2:
        return 0.0
    steps = np.diff(distinct)
    least = float(steps[steps > 1e-9 * distinct[-1]].min(initial=distinct[-1]))
    # A calorific value blurs the steps. Where use often falls to zero, the smallest readings are one step.
    often_zero = ((sizes[1:] == 0) & (sizes[:-1] > 0)).sum() > max(5, 0.01 * len(sizes))
    return max(least, float(np.quantile(sizes[sizes > 0], 0.02))) if often_zero else least


def stuck_readings(values: np.ndarray, hours: np.ndarray, least_hours: float = _STUCK_HOURS) -> np.ndarray:
    """Readings of use that repeat one value, other than zero, for longer than a working meter would."""
    stuck, known = np.zeros(len(values), dtype=bool), np.isfinite(values)
    running = np.where(values == 0, np.nan, values)[known]
    if known.any() and (times := _run_length_ratio(running, hours[known], least_hours)).max() >= 1:
        stuck[known] = times >= np.maximum(_STUCK_STEPS * meter_step(values) / np.abs(running), 1)
    return stuck


def _time_order(index: pd.Index) -> np.ndarray | slice:
    """Asking an IntervalIndex itself would build a search tree over it."""
    starts = interval_starts(index)
    return slice(None) if starts.is_monotonic_increasing else np.asarray(starts.argsort())


def _finite(column: pd.Series) -> np.ndarray:
    values = column.to_numpy(dtype=float, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)


def _hours(times: pd.DatetimeIndex) -> np.ndarray:
    return np.asarray(times.as_unit("s").asi8 / 3600)


def _gaps(
    values: np.ndarray,
    starts: pd.DatetimeIndex,
    ends: pd.DatetimeIndex,
    column: str,
    season: HeatingSeason | None = None,
) -> list[Notice]:
    """Stretches with no value, whether their rows are empty or absent."""
    known = np.isfinite(values)
    opens, closes = starts[:1].append(ends[known]), starts[known].append(ends[-1:])
    hours = _hours(closes) - _hours(opens)
    # A meter that is silent from one season to the next was at rest.
    for at in np.flatnonzero(hours > 0) if season else ():
        missed = pd.date_range(opens[at], closes[at], freq="h", inclusive="left")
        if season and season.contains([opens[at] - pd.Timedelta(seconds=1), closes[at]]).all():
            hours[at] -= (~season.contains(missed) & season.covers(missed)).sum()
    gap = hours > 0
    if not gap.any():
        return []
    total, longest = round(float(hours[gap].sum()), 1), round(float(hours.max()), 1)
    message = f"There is no {column} for {total:g} h in all; the longest gap is {longest:g} h."
    first, last = opens[gap][0], closes[gap][-1] - pd.Timedelta(seconds=1)
    figures: dict[str, str | float] = {"column": column, "hours": total, "longest_hours": longest}
    return [Notice("gap", message, int(gap.sum()), f"{first:%Y-%m-%d}", f"{last:%Y-%m-%d}", values=figures)]


def _excess_over_neighbours(rates: np.ndarray, stage: np.ndarray) -> np.ndarray:
    """Each rate over the third highest around it, so that two spikes cannot hide each other.

    No reading is judged by one of a later `stage`.
    """
    excess = np.zeros(len(rates))
    running = np.flatnonzero(rates > 0)
    if len(running) <= _MIN_NEIGHBOURS:
        return excess
    windows, stages = (
        np.lib.stride_tricks.sliding_window_view(np.pad(each[running], _NEIGHBOURS), 2 * _NEIGHBOURS + 1)
        for each in (rates, stage)
    )
    # Only a rate well above one of the three before it can stand out, which spares sorting the rest.
    lowest = np.minimum.reduce([windows[:, _NEIGHBOURS - back] for back in (1, 2, 3)])
    suspects = np.flatnonzero(rates[running] > _SPIKE_FACTOR * lowest)
    for chunk in np.array_split(suspects, len(suspects) // 50_000 + 1):
        near = windows[chunk] * (stages[chunk] <= stage[running[chunk], None])
        enough = (near > 0).sum(axis=1) > _MIN_NEIGHBOURS
        third_highest = np.where(enough, np.partition(near, -3, axis=1)[:, -3], np.inf)
        excess[running[chunk]] = rates[running[chunk]] / third_highest
    return excess


def _runs(values: np.ndarray, hours: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The first position, the count and the hours of each run of equal values."""
    first = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    return first, np.diff(first, append=len(values)), np.add.reduceat(hours, first).round(3)


def _sudden_zeros(values: np.ndarray, hours: np.ndarray) -> np.ndarray:
    first, counts, lasting = _runs(values, hours)
    outage = (values[first] == 0) & (lasting >= 23) & (lasting <= 24 * 27)
    padded = np.pad(values, 7)
    # A coarse meter reads zero whenever it has not yet reached its next step.
    least = CLEAR_STEPS * meter_step(values) if outage.any() else 0.0
    for run in np.flatnonzero(outage):
        begin, end = first[run], first[run] + counts[run]
        around = np.r_[padded[begin : begin + 7], padded[end + 7 : end + 14]]
        outage[run] = (around > 0).all() and around.mean() * counts[run] >= least
    return np.repeat(outage, counts)


def _run_length_ratio(values: np.ndarray, hours: np.ndarray, least_hours: float) -> np.ndarray:
    """For each value, how many times longer its run of equal ones is than the shortest that may be stuck."""
    _, counts, lasting = _runs(values, hours)
    return np.repeat(np.minimum(counts / _STUCK_READINGS, lasting / least_hours), counts)


def _stuck(stuck: np.ndarray, starts: pd.DatetimeIndex, column: str) -> list[Notice]:
    if not stuck.any():
        return []
    message = f"The {column} repeats one value for a day or more. It was kept; the sensor may be stuck."
    return [Notice.at("stuck_value", message, starts[stuck], column=column)]


def _temperature_spikes(values: np.ndarray, hours: np.ndarray) -> np.ndarray:
    known = np.flatnonzero(np.isfinite(values))
    change, close = np.diff(values[known]), np.diff(hours[known]) <= _AIR_SPIKE_HOURS
    sharp = close & (np.abs(change) > _AIR_SPIKE_K)
    spikes = np.zeros(len(values), dtype=bool)
    spikes[known[1:-1]] = sharp[:-1] & sharp[1:] & (change[:-1] * change[1:] < 0)
    return spikes
