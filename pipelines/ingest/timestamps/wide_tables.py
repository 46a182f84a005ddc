"""Unpivots wide tables, with time across: days by hours, years by months, or meters by dates."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ....features.units import unit_named
from ..cells.dates import is_clock, is_date
from ..cells.headings import parse_heading
from ..cells.raw_table import RawTable, mostly
from ..cells.vocabulary import MONTHS

_NUMBERED = re.compile(r"(\D*?)[ _]?(\d{1,3})(?: ?[-–] ?\d\d?)?(\D*)")
# Hours, half hours and quarters, with room for the days on which the clocks change.
_SLOT_COUNTS = (24, 25, 46, 47, 48, 49, 50, 92, 96, 100)
_FINER_COUNTS = (144, 288)  # Ten and five minutes.
Slots = dict[str, dict[str, str]]
"""For each column that the long table will have, the headings that fill it, each with its time."""


def unpivot(table: RawTable) -> None:
    """Gives each hour, month or date its own row. Any other table is left as it is."""
    cells = table.cells
    bare = {name: name.partition(" (")[0] for name in cells}
    months = {name: text for name, text in bare.items() if text.casefold().rstrip(".") in MONTHS}
    dates = {name: text for name, text in bare.items() if is_date(text)}
    if len(months) == 12:
        groups, part = {"value": months}, "month"
    elif len(dates) > 2:
        groups, part = {"value": dates}, "date"
    else:
        groups, part = _times_of_day(table, bare), "hour"
    if not groups:
        return
    others = [parse_heading(name) for name in cells if not any(name in slots for slots in groups.values())]
    totals = [h.text for h in others if h.means("total")]
    # A column of totals may be the only place that states the unit.
    stated = [*others, *map(parse_heading, groups.get("value", ()))]
    units = [h.unit for h in stated if h.unit and h.unit.kind in ("energy", "volume")]
    times = list(next(iter(groups.values())).values())
    kept = [h.text for h in others if h.unit is None and h.text not in totals]
    unfolded = cells[kept].iloc[np.repeat(np.arange(len(cells)), len(times))]
    unfolded[part] = pd.array(np.tile(times, len(cells)), dtype="str")
    filled = np.zeros(len(unfolded), dtype=bool)
    for name, slots in groups.items():
        values = cells[list(slots)].astype("str").fillna("").to_numpy().ravel()
        name = f"value ({units[0].name})" if units and name == "value" else name
        unfolded[name] = pd.array(values, dtype="str")
        filled |= values != ""
        if len(totals) == len(groups) == 1:
            table.totals = {name: cells[totals[0]].astype("str").fillna("").tolist()}
    # Empty cells include the months still to come, and the spare hour for the day when clocks go back.
    table.cells = unfolded[filled]
    if table.cells.empty:
        raise table.fault("there are no values under the hours or months.")
    table.decisions["layout"] = f"a column for each {part}"


def _times_of_day(table: RawTable, headings: dict[str, str]) -> Slots:
    clocks = {name: text for name, text in headings.items() if is_clock(text)}
    if len(clocks) >= 23:
        last = next(reversed(clocks))
        return {"value": clocks | ({last: "24:00"} if re.fullmatch(r"0?0:00(:00)?", clocks[last]) else {})}
    numbered: Slots = {}
    for name, text in headings.items():
        if match := _NUMBERED.fullmatch(text):
            stem = f"{match[1]} {match[3]}".strip(" _")
            counts_time = not stem or parse_heading(stem).means("hour", "day_period", "slot")
            numbered.setdefault("value" if counts_time else stem, {})[name] = match[2]
    groups = {stem: day for stem, slots in numbered.items() if (day := _as_a_day(slots))}
    groups = {stem: slots for stem, slots in groups.items() if len(slots) == max(map(len, groups.values()))}
    if not groups or "value" in groups:
        return groups
    # "kWh_1" is a half hour if each row is a day. "Flat 1" is a meter.
    rest = (" ".join(parse_heading(stem).words_without("use", "value", "hour")) for stem in groups)
    is_plain = any(not words or unit_named(words) for words in rest)
    has_clock = re.compile(r"(?<![\d:])(?!0?0:00)\d\d?:\d\d").search
    return (
        groups if is_plain and not any(mostly(column, has_clock) for _, column in table.cells.items()) else {}
    )


def _as_a_day(slots: dict[str, str]) -> dict[str, str]:
    """The headings in the order of their numbers, if those count through a day. If not, none."""
    names = sorted(slots, key=lambda name: int(slots[name]))
    first = int(slots[names[0]])
    if first > 1 or [int(slots[name]) for name in names] != list(range(first, first + len(names))):
        return {}
    if len(names) in _FINER_COUNTS:
        minutes = range(0, 1440, 1440 // len(names))
        return {
            name: f"{minute // 60:02}:{minute % 60:02}" for name, minute in zip(names, minutes, strict=True)
        }
    return {name: slots[name] for name in names} if len(names) in _SLOT_COUNTS else {}
