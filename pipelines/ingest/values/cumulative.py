"""Tells a cumulative counter's reads from use per interval.

The counts of rises are judgements, not fitted. Monthly use can rise for half a year, so seven rises in a row
are ambiguous. Eleven from a high start, or thirty, are a counter. One step in ten may be a reset.
"""

from __future__ import annotations

import numpy as np

from ....features.counters import rises_and_falls
from ....features.notices import Notice
from ....features.units import Unit
from ..cells.headings import Heading
from ..cells.numbers import parse_numbers
from ..cells.raw_table import RawTable, UnsettledError, quoted
from ..options import setting
from .file_totals import FileTotal

# No use rises this many times running, nor stands at this many times its usual rise.
_SURE_RISES, _SURE_LEVEL = 100, 1000


class AmbiguousCounterError(UnsettledError):
    """Too few rows to tell a counter from rising use, though another file in the folder may."""


def is_counter(
    table: RawTable, use: Heading, unit: Unit, values: np.ndarray, has_ends: bool, total: FileTotal | None
) -> bool:
    if not np.isfinite(values).any():
        raise table.heading_fault(f"the column {quoted(use.text)} holds no readings.")
    if table.options.counter and unit.per_hours:
        raise table.heading_fault(
            f"a rate in {unit.name} cannot be a counter. Correct {setting('counter')} or {setting('unit')}."
        )
    if table.options.counter is not None or unit.per_hours or table.options.rollover:
        return bool(table.options.counter or (table.options.counter is None and not unit.per_hours))
    rises, falls = rises_and_falls(values)
    known = values[np.isfinite(values)]
    steps = np.abs(np.diff(known))
    # A spreadsheet may add up even a counter's reads, so their sum settles only what is in doubt.
    is_sum = bool(total and total.is_sum_of(values))
    is_sum = (
        is_sum
        and rises < _SURE_RISES
        and not (rises and known[0] > _SURE_LEVEL * np.median(steps[steps > 0]))
    )
    if total and rises > falls <= 0.1 * rises and total.is_rise_of(values) and not total.is_sum_of(values):
        return True
    if use.means("counter"):
        creeps = rises == 1 and steps.min() < 0.1 * known[0] < steps.max()
        if falls <= 1 + 0.2 * rises and (rises > falls or not falls or creeps):
            return True
        message = (
            f"The values of {use.text} go down as well as up, so they were read as use per interval. "
            f"For a counter's reads, set {setting('counter')}."
        )
        table.notices.append(Notice("not_a_counter", message, values={"column": use.text}))
        return False
    if falls > 1 + 0.1 * rises or rises < (11 if has_ends else 2) + 2 * falls:
        return False
    starts_high = known[0] > 10 * np.median(steps)
    keeps_rising = rises >= 30 or (rises >= 11 and starts_high)
    # Rows that state both of their edges are nearly always use, so there a rise is only flagged.
    if not has_ends and not is_sum and falls <= 0.1 * rises and keeps_rising:
        message = (
            f"The values of {use.text} keep rising, so they were read as a counter. "
            f"If not, set {setting('counter')}."
        )
        table.notices.append(Notice("counter_assumed", message, level="info", values={"column": use.text}))
        return True
    if is_sum and not keeps_rising:
        return False
    if not has_ends and not is_sum and rises >= 7 + 4 * falls:
        message = (
            f"the values of {quoted(use.text)} keep rising, and may be a counter's reads or use per "
            "interval. Set `counter` (--counter or --no-counter)."
        )
        raise AmbiguousCounterError(
            table.fault(message, int(table.cells.index.min())), "counter", (True, False)
        )
    message = (
        f"The rising values of {use.text} were read as use per interval. "
        f"For a counter's reads, set {setting('counter')}."
    )
    table.notices.append(Notice("may_be_counter", message, values={"column": use.text}))
    return False


def use_since_previous(
    table: RawTable, use: Heading, values: np.ndarray, headings: list[Heading]
) -> np.ndarray | None:
    """Each bill's read less the previous read printed beside it, if there is one. NaN across a reset."""
    earlier = [h for h in headings if h.means("counter") and h.means("previous")]
    earlier = [
        h for h in earlier if len(earlier) == 1 or h.words_for("register") == use.words_for("register")
    ]
    if len(earlier) != 1:
        return None
    steps = np.round(values - parse_numbers(table, earlier[0].text), 9)
    return np.where(steps >= 0, steps, np.nan)
