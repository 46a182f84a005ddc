"""Turns joined samples into amounts over intervals: counters are differenced and rates multiplied out."""

from __future__ import annotations

from typing import Literal

import numpy as np
import pandas as pd

from ....features.counters import usage_from_counter
from ....features.errors import InsufficientDataError
from ....features.notices import Notice
from ....features.units import heating_value_kwh_m3
from ..cells.dates import DAY
from ..cells.headings import parse_heading
from ..options import setting
from ..timestamps.clock import HOUR, as_index, to_wall
from ..values.heat_calculator import add_water_balance, heat_kwh
from ..values.quantities import USE
from .joining import Joined
from .labels import fill_whole_days
from .samples import Samples
from .spacing import BILL_SECONDS, Timestamps, other_edges

# In an archive of running totals, these are counters too.
_TOTALS = ("supply_t", "return_t", "running_hours")
# A judgement: a bill this many times the usual length may stand after one that is missing.
_LONG_BILL = 1.7


def to_intervals(joined: Joined, kind: Samples) -> None:
    """Sets `moment` to each row's start and `end` to its end. `kind` is any one of the like files."""
    if kind.is_counter:
        _difference(joined, kind)
    elif "end" not in joined.rows:
        _add_edges(joined, kind)


def to_final_units(joined: Joined, kind: Samples) -> None:
    start, end = (joined.rows[name].to_numpy() for name in ("moment", "end"))
    hours = (end - start) / HOUR
    if "supply_c" in joined.values:
        joined.notices += add_water_balance(joined.values, as_index(start, joined.zone), hours)
    unit = kind.unit
    if unit is None:
        return
    amount = unit.to_base(joined.values.pop(USE).to_numpy()) * (kind.table.options.multiplier or 1)
    if unit.per_hours == 1 and unit.kind == "energy" and np.median(end - start) >= BILL_SECONDS:
        message = (
            f"The {unit.name} of each bill were taken as its mean power. "
            "A peak demand would overstate the use."
        )
        joined.notices.append(Notice("bill_in_power", message, values={"unit": unit.name}))
    if unit.per_hours == 24 and np.median(hours) >= 23:
        # A day of 23 or 25 hours is still one day.
        amount = amount * (to_wall(end, kind.zone) - to_wall(start, kind.zone)) / DAY
    elif unit.per_hours:
        amount = amount * hours / unit.per_hours
    heating_value = kind.table.options.heating_value
    name = "energy_kwh"
    if kind.is_flow:
        amount = heat_kwh(amount, unit, joined.values)
    elif unit.kind == "volume" and heating_value is not None:
        amount = amount * heating_value_kwh_m3(heating_value)
    elif unit.kind == "volume":
        name = "volume_m3"
    # `insert` would print a warning for a table of over 100 columns.
    use = pd.Series(amount, joined.values.index, name=name, copy=False)
    joined.values = pd.concat([use, joined.values.drop(columns=name, errors="ignore")], axis="columns")


def size_of_unit(kind: Samples) -> float | None:
    """What `to_final_units` makes of one unit of use, unless that differs from row to row."""
    unit, options = kind.unit, kind.table.options
    if unit is None or unit.per_hours or kind.is_flow:
        return None
    fuel = options.heating_value if unit.kind == "volume" else None
    return unit.size * (options.multiplier or 1) * (1.0 if fuel is None else heating_value_kwh_m3(fuel))


def _stamps(joined: Joined, kind: Samples) -> Timestamps:
    return Timestamps(joined.rows["moment"].to_numpy(), joined.rows["wall"].to_numpy(), kind.zone)


def _add_edges(joined: Joined, kind: Samples) -> None:
    stamps, options, decisions = _stamps(joined, kind), kind.table.options, kind.table.decisions
    if len(stamps.moments) == 1 and kind.are_months:
        joined.rows["end"] = stamps.a_month_later().moments
        return
    if len(stamps.moments) < 2:
        raise InsufficientDataError(
            f"{kind.table.name}: one row does not show how long its interval is. "
            "Add more rows, or a column of ends."
        )
    step, label = stamps.usual_step, kind.label
    if label in (None, "read date") and step >= BILL_SECONDS:
        label = "end" if label or not stamps.are_month_starts else "start"
        if kind.label is None and label == "end" and not stamps.are_month_ends:
            joined.notices.append(_label_assumed())
    elif label in (None, "read date") and step <= HOUR:
        label = _label_of_whole_days(joined, kind, stamps) or label
    decisions["label"] = "end" if label == "end" else "start"
    if label == "end" and stamps.are_dates and step >= DAY - HOUR:
        by_midnight = step < 2 * DAY and (kind.has_clock or options.label == "end")
        included = options.end_included
        included = not (by_midnight or stamps.are_month_starts) if included is None else included
        stamps = stamps.a_day_later() if included else stamps
        decisions["end_included"] = str(included).lower()
    edges = other_edges(stamps, backwards=label == "end")
    if "length" in joined.rows:
        stated = stamps.moments + joined.rows["length"].to_numpy() * (-1 if label == "end" else 1)
        room = (
            np.diff(stamps.moments, prepend=-np.inf)
            if label == "end"
            else np.diff(stamps.moments, append=np.inf)
        )
        edges = np.where(joined.rows["length"] <= room, stated, edges)
    elif label == "end" or step >= BILL_SECONDS:
        edges = _with_stated_days(joined, stamps, edges, -1 if label == "end" else 1)
    if step >= BILL_SECONDS and (long := np.abs(edges - stamps.moments) > _LONG_BILL * step).any():
        message = (
            "Bills with one date that span far more than the usual time were kept. "
            "If a bill is missing there, add a row with its date and no value."
        )
        joined.notices.append(Notice.at("long_bill", message, as_index(stamps.moments[long], joined.zone)))
    start, end = (edges, stamps.moments) if label == "end" else (stamps.moments, edges)
    joined.rows["moment"], joined.rows["end"] = start, end
    if (unknown := np.isnan(edges)).any():
        message = "The first or last of the irregular readings has only one date, so it was left out."
        times = as_index(stamps.moments[unknown], joined.zone)
        joined.notices.append(Notice.at("open_interval", message, times))
        joined.keep(~unknown)


def _label_of_whole_days(joined: Joined, kind: Samples, stamps: Timestamps) -> Literal["end"] | None:
    """A meter's times from 00:30 to 00:00 end their intervals. A temperature is that of its moment."""
    is_local = fill_whole_days(stamps.wall)
    # Whole days of UTC, given by their starts, look the same an hour to the east.
    starts_a_day = (kind.is_zoned or kind.zone != joined.zone) and stamps.moments[0] % DAY == 0
    in_utc = kind.is_zoned and fill_whole_days(stamps.moments)
    starts_a_day |= bool(to_wall(stamps.moments[:1], joined.zone)[0] % DAY == 0)
    if kind.unit and (is_local or in_utc) and not starts_a_day:
        message = (
            "The times run from just after midnight to midnight, so they were taken as the ends of their "
            f"intervals. If they are starts, set {setting('label')}."
        )
        joined.notices.append(Notice("ends_assumed", message))
        return "end"
    # The row that was left out may be the one that would have shown it.
    lost_a_row = any(notice.code == "faulty_row" for notice in kind.table.notices)
    is_local |= lost_a_row and stamps.wall[-1] % DAY == 0 < stamps.wall[0] % DAY <= 2 * HOUR
    if is_local and kind.label is None and not (kind.is_zoned and stamps.moments[0] % DAY == 0):
        message = (
            "The times run from just after midnight to midnight. "
            f"If they end their intervals, set {setting('label')}."
        )
        joined.notices.append(Notice("may_label_ends", message))
    return None


def _label_assumed() -> Notice:
    message = f"Each date was taken as the end of its bill. If it is the start, set {setting('label')}."
    return Notice("label_assumed", message)


def _names_months(kind: Samples) -> bool:
    """Whether rows are headed as whole months. January's read is the one that closes January."""
    heading = parse_heading(kind.table.decisions["time_columns"])
    return heading.means("month", "period") and not heading.means("day")


def _with_stated_days(joined: Joined, stamps: Timestamps, edges: np.ndarray, sign: int) -> np.ndarray:
    """A column of days gives the other edge of the outermost bill, and of one beside a missing bill."""
    for name, column in joined.values.items():
        if parse_heading(name).means("days"):
            days = column.where(column.between(1, 399), 0).to_numpy()
            stated = stamps.moved_to(stamps.wall + sign * days * DAY)
            edges = np.where((days > 0) & ~(sign * (edges - stated) < BILL_SECONDS), stated, edges)
    return edges


def _difference(joined: Joined, kind: Samples) -> None:
    options = kind.table.options
    if "end" in joined.rows:
        joined.rows["moment"] = joined.rows["end"]
    else:
        stamps = _stamps(joined, kind)
        closes_months = stamps.are_month_ends and len(stamps.wall) > 1
        if _names_months(kind) and stamps.are_dates and stamps.are_month_starts and kind.label != "start":
            joined.rows["moment"] = stamps.a_month_later().moments
            if kind.label != "end":
                joined.notices.append(_label_assumed())
        elif stamps.are_dates and (closes_months if options.end_included is None else options.end_included):
            joined.rows["moment"] = stamps.a_day_later().moments
        elif "hours" in kind.table.decisions:
            # Hours numbered from 1 were placed at their starts, but a counter is read as each ends.
            joined.rows["moment"] = stamps.moments + stamps.usual_step
    moments = joined.rows["moment"].to_numpy()
    times = as_index(moments, joined.zone)
    devices = joined.rows["device"].to_numpy() if "device" in joined.rows else None
    try:
        reads = pd.Series(joined.values[USE].to_numpy(), times)
        usage, notices = usage_from_counter(reads, rollover=options.rollover, meters=devices)
    except InsufficientDataError:
        raise InsufficientDataError(
            f"{kind.table.name}: a counter needs at least two reads. "
            "For use per interval, set `counter` to false (--no-counter)."
        ) from None
    joined.notices += notices
    opening = times.searchsorted(usage.index.left, "right") - 1
    closing = times.searchsorted(usage.index.right, "left")
    totals = {USE: usage.to_numpy()}
    for name, column in joined.values.items():
        values = column.to_numpy()
        if name == "estimated":
            totals[name] = np.fmax(values[opening], values[closing])
        elif name in _TOTALS and (np.diff(values) > 0).mean() > 0.9:
            steps = values[closing] - values[opening]
            totals[name] = np.where(steps >= 0, steps, np.nan)
    origin = joined.rows[["file", "line"]].iloc[closing].reset_index(drop=True)
    joined.keep(opening)
    joined.rows = joined.rows.assign(end=moments[closing], **origin)
    joined.values = joined.values.assign(**totals)
