"""One file's rows as moments and numbers, before they are joined with other files' and given intervals."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from ....features.notices import Notice
from ....features.units import Unit
from .. import limits
from ..cells.dates import DAY
from ..cells.headings import parse_heading
from ..cells.raw_table import RawTable
from ..options import Role, parse_zone, setting
from ..timestamps.clock import as_index, localize, to_wall
from ..timestamps.time_columns import read_row_times
from ..timestamps.wide_tables import unpivot
from ..values.meters import select_meter
from ..values.quantities import read_quantities
from .spacing import end_shortfall

_YEAR = 365.25 * DAY
Edge = Literal["start", "end", "read date"]


@dataclass
class Samples:
    """`rows` has `moment`, `wall` and `line`, and perhaps `end` and `device`; `values` has the numbers.

    `label` is None where nothing says which edge of its interval a row's time is.
    """

    table: RawTable
    sha256: str
    rows: pd.DataFrame
    values: pd.DataFrame
    zone: dt.tzinfo
    label: Edge | None
    has_clock: bool
    unit: Unit | None
    is_counter: bool
    is_flow: bool


def take_samples(table: RawTable, sha256: str, role: Role | None, site_zone: dt.tzinfo | None) -> Samples:
    unpivot(table)
    times, keys, devices = select_meter(table, read_row_times(table))
    if np.sign(np.diff(times.first.wall)).sum() < 0:
        table.cells, times = table.cells.iloc[::-1], times[::-1]
        devices = None if devices is None else devices[::-1]
        table.decisions["row_order"] = "newest first"
    _refuse_stray_years(table, times.first.wall)
    options, heading = table.options, parse_heading(" ".join(times.headings))
    label: Edge | None = options.label
    if label is None and times.end is None:
        label = "start" if heading.means("start") else "read date" if heading.means("read_date") else None
        label = "end" if times.first.ends_days or heading.means("end") else label
    if times.end is None and label != "start":
        # A row stamped 23:59 closes the interval that ends at midnight.
        for short, step in ((1, 300), (60, 900)):
            if len(times.first.wall) > 1 and ((times.first.wall + short) % step == 0).all():
                times.first.wall, label = times.first.wall + short, "end"
    if times.end is not None:
        label = "start"
        shortfall = end_shortfall(times.first.wall, times.end.wall, options.end_included)
        times.end.wall = times.end.wall + shortfall
        if shortfall == DAY or not times.end.has_clock:
            table.decisions["end_included"] = str(shortfall == DAY).lower()

    zone = parse_zone(options.timezone) if options.timezone else site_zone
    moments, ends = localize(table, times, zone, label == "end")
    is_zoned = bool(np.isfinite(times.first.offset).all())
    table.decisions["timezone"] = "stated with each time" if is_zoned else str(zone or dt.UTC)
    exists = np.isfinite(moments)
    if not exists.any():
        raise table.fault(f"none of the times exist in {zone}. Set {setting('timezone')}.")
    if not exists.all():
        table.cells = table.cells[exists]
    zone = (site_zone if is_zoned else zone) or zone or dt.UTC
    moments, has_clock = moments[exists], times.first.has_clock
    rows = pd.DataFrame({"moment": moments, "wall": times.first.wall[exists], "line": table.cells.index})
    if is_zoned and (rows["wall"] % DAY).any():
        rows["wall"] = to_wall(moments, zone)
    if ends is not None:
        rows["end"] = ends[exists]
        _refuse_backward_rows(table, rows)
    found = read_quantities(table, role, [*times.headings, *keys], as_index(moments, zone), ends is not None)
    if found.is_counter and devices is not None:
        rows["device"] = devices[exists]
    table.cells = table.cells.iloc[:0].copy()
    values = pd.DataFrame(found.columns, copy=False)
    return Samples(
        table, sha256, rows, values, zone, label, has_clock, found.unit, found.is_counter, found.is_flow
    )


def _refuse_backward_rows(table: RawTable, rows: pd.DataFrame) -> None:
    length = rows["end"] - rows["moment"]
    if (length <= 0).any():
        message = "the interval does not end after it starts. Correct its dates."
        raise table.fault(message, int(rows["line"][length <= 0].iloc[0]))
    stray = length > limits.MAX_STRAY_YEARS * _YEAR
    if stray.any():
        message = f"the interval is over the limit of {limits.MAX_STRAY_YEARS} years. Correct the year."
        raise table.fault(message, int(rows["line"][stray].iloc[0]))


def _refuse_stray_years(table: RawTable, wall: np.ndarray) -> None:
    """A mistyped year would stretch every later grid over decades of nothing."""
    distinct = np.unique(wall)
    gaps = np.diff(distinct)
    if len(gaps) < 2:
        return
    widest = int(gaps.argmax())
    before, after = widest + 1, len(gaps) - widest
    stray = distinct[widest] if before < after else distinct[widest + 1]
    too_long = distinct[-1] - distinct[0] > limits.MAX_SPAN_YEARS * _YEAR
    is_lone = min(before, after) <= 2 and gaps[widest] > 3 * np.sort(gaps)[-2]
    line = int(table.cells.index[np.argmax(wall == stray)])
    date = f"{as_index(np.array([stray]), None)[0]:%Y-%m-%d}"
    if too_long:
        cause = f"with {date}, the rows are over the limit of {limits.MAX_SPAN_YEARS} years"
        raise table.fault(f"{cause}. Correct the year.", line)
    if is_lone and gaps[widest] > limits.MAX_STRAY_YEARS * _YEAR:
        raise table.fault(
            f"{date} lies {gaps[widest] / _YEAR:.0f} years from the other rows. Correct the year.", line
        )
    if is_lone and gaps[widest] > max(200 * DAY, 6 * np.median(gaps)):
        message = f"The date {date} on line {line} lies far from the others; its year may be mistyped."
        table.notices.append(
            Notice("stray_date", message, first=date, last=date, values={"date": date, "line": line})
        )
