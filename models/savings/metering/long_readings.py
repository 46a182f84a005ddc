"""Readings that span a gap, as a counter's do: the amount is known, though its timing is not."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from ....features.grid import Step, grid_edges, longest_reading, overlaps
from ....features.notices import Notice
from ....features.season import HeatingSeason

ExpectedUse = Callable[[pd.DatetimeIndex], np.ndarray]
"""A model's use in each hour or day between the given edges; NaN where it lacks weather."""

# As for a bill: CalTRACK's share of the days that must have a temperature.
_MIN_PREDICTED = 0.9


def is_long(readings: pd.DataFrame, step: Step) -> np.ndarray:
    return np.asarray(readings["end"] - readings.index > longest_reading(step))


def spread_long_readings(
    readings: pd.DataFrame, step: Step, expected_use: ExpectedUse | None, season: HeatingSeason | None = None
) -> tuple[pd.DataFrame, list[Notice]]:
    """Cuts each long reading into its hours or days, marked `spread`, which add up to it exactly.

    They follow the expected use. Where that is not known, the reading is left out. A zero needs no model.
    One that touches the `season` was used in it.
    """
    long, usage = is_long(readings, step), readings["usage"].to_numpy()
    still, moved, notices = long & (usage == 0), long & (np.abs(usage) > 0), []
    if still.any():
        message = "The counter did not move across a gap, so nothing was used in it."
        notices.append(Notice.at("gap_without_use", message, readings.index[still], "info"))
    pieces = readings[:0]
    if moved.any() and expected_use:
        pieces = _pieces(readings[moved], step, expected_use, season)
    spread = moved & readings.index.isin(pieces.index)
    if spread.any():
        message = "Readings that span a gap count whole, and were shared out over it as the baseline expects."
        notices.append(Notice.at("gap_reading_spread", message, readings.index[spread], "info"))
    if (lost := moved & ~spread).any():
        message = f"Readings that span a gap cannot be split into {step} values and were left out."
        notices.append(Notice.at("reading_spans_gap", message, readings.index[lost], step=step))
    return (pd.concat([readings[~moved], pieces]).sort_index() if moved.any() else readings), notices


def _pieces(
    long: pd.DataFrame, step: Step, expected_use: ExpectedUse, season: HeatingSeason | None
) -> pd.DataFrame:
    starts, ends = long.index, pd.DatetimeIndex(long["end"])
    edges = grid_edges(starts.min(), ends.max(), step)
    reading, cell, seconds = overlaps(starts, ends, edges)

    def total(values: np.ndarray) -> np.ndarray:
        return np.asarray(np.bincount(reading, values)[reading])

    if season:
        heated = seconds * season.contains(edges[:-1])[cell]
        seconds = np.where(total(heated) > 0, heated, seconds)
    rate = expected_use(edges)[cell] / np.asarray((edges[1:] - edges[:-1]).total_seconds())[cell]
    predicted = total(seconds * np.isfinite(rate))
    mean_rate = total(seconds * np.nan_to_num(rate)) / np.maximum(predicted, 1)
    expected = seconds * np.where(np.isfinite(rate), rate, mean_rate)
    amount = long["usage"].to_numpy()[reading]
    # What the model does not expect at all is shared by time, so that no day takes all of it.
    unexpected = np.maximum(np.abs(amount) - total(np.abs(expected)), 0)
    weight = np.abs(expected) + unexpected * seconds / total(seconds)
    pieces = long.iloc[reading].assign(
        usage=expected + (amount - total(expected)) * weight / total(weight),
        end=edges[cell + 1].where(edges[cell + 1] < ends[reading], ends[reading]),
        spread=True,
        by_hours=False,
    )
    pieces.index = edges[cell].where(edges[cell] > starts[reading], starts[reading])
    return pieces[predicted >= _MIN_PREDICTED * total(seconds)]
