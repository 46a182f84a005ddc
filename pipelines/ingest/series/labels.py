"""Which edge of its interval a row's time is, and how long the file says that the interval lasts."""

from __future__ import annotations

import re
from typing import Literal

import numpy as np
import pandas as pd

from ..cells.dates import DAY
from ..cells.headings import Heading, parse_heading
from ..cells.raw_table import RawTable, whole_numbers
from ..options import setting
from ..timestamps.clock import HOUR
from ..timestamps.times import RowTimes

Edge = Literal["start", "end", "read date"]
_MOST = 0.8  # A judgement: a way of stamping is the file's own if this share of its rows have it.
_LENGTH = re.compile(r"(?i)(?:pt)?(\d+) ?(s|m|h)?[a-z]*")


def edge_labelled(table: RawTable, times: RowTimes) -> Edge | None:
    """None where nothing says. Times that stand for the midnight after them are moved to it."""
    label: Edge | None = table.options.label
    if times.end is not None:
        if label == "end":
            raise table.heading_fault(
                f"each row gives both its start and its end. Remove {setting('label')}."
            )
        return "start"
    if label != "start" and _close_days(times):
        return "end"
    if label is None:
        heading = parse_heading(" ".join(times.headings))
        label = "start" if heading.means("start") else "read date" if heading.means("read_date") else None
        label = (
            "end" if times.first.ends_days or (heading.means("end") and not _names_a_span(heading)) else label
        )
    return label


def fill_whole_days(wall: np.ndarray) -> bool:
    """Whether times run from one step after midnight to midnight, as the ends of whole days' intervals do."""
    if len(wall) < 3 or wall[-1] % DAY or not 0 < wall[0] % DAY <= HOUR:
        return False
    return bool(wall[0] % DAY == np.median(np.diff(wall[:50])))


def stated_lengths(table: RawTable, moments: np.ndarray) -> np.ndarray | None:
    """Each row's seconds, from a column such as "PT15M" or "30". It counts only if the rows bear it out."""
    for name, column in table.cells.items():
        heading = parse_heading(name)
        if not heading.means("length") or heading.words_without("length", "about_length"):
            continue
        codes, cells = pd.factorize(whole_numbers(column))
        found = [_LENGTH.fullmatch(cell) for cell in cells]
        for bare in ("m", "s"):
            sizes = {"s": 1, "m": 60, "h": HOUR}
            seconds = np.array([int(m[1]) * sizes[(m[2] or bare).lower()] if m else np.nan for m in found])[
                codes
            ]
            gaps = np.diff(moments)
            follow_on = (gaps == seconds[:-1]) | (gaps == seconds[1:])
            if ((seconds > 0) & (seconds < DAY)).all() and len(gaps) and follow_on.mean() >= 0.5:
                return None if _belie_even_rows(seconds, gaps) else np.asarray(seconds)
    return None


def _belie_even_rows(seconds: np.ndarray, gaps: np.ndarray) -> bool:
    """Whether lengths vary where the rows keep their step, as a plant's running time does."""
    step = np.median(gaps)
    is_even = gaps == step
    return bool(is_even.mean() >= _MOST and (seconds[1:-1][is_even[1:] & is_even[:-1]] != step).any())


def _names_a_span(heading: Heading) -> bool:
    """As "From - to" does, over cells whose first time was read."""
    phrase, starts, ends = " ".join(heading.words), heading.words_for("start"), heading.words_for("end")
    return bool(starts and ends) and phrase.find(starts[0]) < phrase.rfind(ends[-1])


def _close_days(times: RowTimes) -> bool:
    """Moves 23:59, and a last 00:00 under its own day's date, to the midnight that they stand for."""
    wall = times.first.wall
    if len(wall) < 2:
        return False
    for short, step in ((1, 300), (60, 900)):
        if ((wall[:1000] + short) % step == 0).mean() >= _MOST:
            closing = (wall + short) % step == 0
            if closing.mean() >= _MOST:
                times.first.wall = wall + short * closing
                return True
    back = np.flatnonzero(np.diff(wall) <= HOUR - DAY) + 1
    following = np.append(wall, np.inf)[back + 1] if len(back) else wall[:0]
    late = back[
        (wall[back] % DAY == 0) & (wall[back - 1] < wall[back] + DAY) & (following > wall[back] + DAY)
    ]
    if not len(late) or wall[0] % DAY == 0:
        return False
    times.first.wall = wall.copy()
    times.first.wall[late] += DAY
    return True
