"""Times of day that have a column of their own: 07:30, hours 1 to 24, half hours 1 to 48."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ..cells import vocabulary
from ..cells.dates import DAY, is_clock
from ..cells.headings import column_key, parse_heading
from ..cells.raw_table import RawTable, mostly, whole_numbers
from .times import RowTimes, Times, parse_clocks


def clock_columns(table: RawTable, taken: list[str]) -> list[str]:
    """The column with each row's time of day, and perhaps one with its end or its minutes."""
    free = [name for name in table.cells if name not in taken]
    free = [name for name in free if not parse_heading(name).means("running", "other_time")]
    clocks = [name for name in free if mostly(table.cells[name], is_clock)]
    if len(clocks) > 1:
        starts, ends = (
            [name for name in clocks if parse_heading(name).means(side)] for side in ("start", "end")
        )
        clocks = [name for name in clocks if parse_heading(name).means("hour")] or clocks
        return [starts[0], ends[0]] if starts and ends else clocks[:1]
    if clocks:
        # "24:00" on every row is how long a calculator ran, not when.
        one_a_day = table.cells[taken[0]].is_unique and len(table.cells) > 2
        return (
            [] if one_a_day and not parse_heading(clocks[0]).means("hour", "time", "start", "end") else clocks
        )
    if table.cells[taken].drop_duplicates().shape[0] == len(table.cells):
        return []
    numbered = re.compile(r"\d\d?([.,]\d\d?)?( ?[-–] ?\d\d?)?|0[.,]\d+|\d{3,4}").fullmatch
    hours = [name for name in free if parse_heading(name).means("hour", "day_period")]
    hours = [name for name in hours if mostly(table.cells[name].astype("str").fillna(""), numbered)]
    minutes = [
        name for name in free if re.fullmatch(vocabulary.pattern("date_parts", "minute"), column_key(name))
    ]
    return [*hours[:1], *minutes[:1]] if hours else []


def add_clocks(table: RawTable, found: RowTimes, names: list[str]) -> None:
    text = whole_numbers(table.cells[names[0]])
    if not mostly(text, is_clock):
        found.first.wall = found.first.wall + _numbered_hours(table, found, text, names)
        found.first.has_clock = True
        return
    is_range = mostly(text, re.compile(r"\d\d?:\d\d\s*[-–—]\s*\d\d?:\d\d").fullmatch)
    if is_range and text.str.slice(-5).nunique() > 2:
        text = text.str.replace(r"\s*[-–—].*", "", regex=True)
        table.assume(label="start")
    dates = found.first

    def at(day: Times, column: pd.Series) -> Times:
        clock = parse_clocks(column)
        wall = np.where(column == "", np.nan, day.wall + clock.wall)
        return Times(wall, clock.offset, ends_days=clock.ends_days)

    found.first = at(dates, text)
    if len(names) > 1:
        same_day = found.end is None
        found.end = at(found.end or dates, table.cells[names[1]])
        # The last interval of a day ends at 00:00; a step back of an hour at most is a change of the clocks.
        found.end.wall += np.where(same_day & (found.end.wall < found.first.wall - 3600), DAY, 0)
    else:
        found.end = None


def _numbered_hours(table: RawTable, found: RowTimes, text: pd.Series, names: list[str]) -> np.ndarray:
    """Seconds from midnight, from 0-23, 1-24, 0-1, half hours 1-48, 0730 or a fraction of a day."""
    is_range = text.str.contains(r"\d ?[-–]").any()
    starts = text.str.replace(r" ?[-–].*", "", regex=True).str.replace(",", ".")
    numbers = pd.to_numeric(starts, errors="coerce")
    numbers = numbers.where(numbers.between(0, 2400))
    values = numbers.to_numpy(dtype=float)
    highest = numbers.quantile(0.99, interpolation="higher")
    if highest <= 1 and (values % 1 > 0).any():
        return np.asarray(np.round(values * 1440) * 60)
    if (values % 1 > 0).any():
        return parse_clocks(table.cells[names[0]].astype("str").fillna("")).wall
    if highest > 100:
        found.first.ends_days = 2400 in values and 0 not in values
        return np.where(values % 100 < 60, values // 100 * 3600 + values % 100 * 60, np.nan)
    if len(names) > 1:
        minutes = pd.to_numeric(table.cells[names[1]], errors="coerce").to_numpy(dtype=float)
        return np.asarray(values * 3600 + minutes * 60)
    seconds = 3600 if highest <= 25 else 1800 if highest <= 50 else 900
    from_one = 0 not in values and (highest >= 24 or parse_heading(names[0]).means("end", "day_period"))
    if is_range or not from_one or table.options.label == "start":
        return np.where(values * seconds <= DAY, values * seconds, np.nan)
    table.decisions["hours"] = "numbered from 1"
    table.options = table.options.model_copy(update={"label": "start"})
    found.day = found.first.wall
    return np.where(values * seconds <= DAY + 3600, (values - 1) * seconds, np.nan)
