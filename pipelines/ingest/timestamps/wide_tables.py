"""Unpivots wide tables, with time both down and across: days by hours, or years by months."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ..cells.dates import MONTHS, is_clock
from ..cells.headings import parse_heading
from ..cells.raw_table import RawTable

_NUMBERED = re.compile(r"(?:hh|he|h|hour|p|period|час|ч)?[ _]?(\d\d?)(?: ?[-–] ?\d\d?)?", re.IGNORECASE)


def unpivot(table: RawTable) -> None:
    """Gives each hour or month its own row. Any other table is left as it is."""
    cells = table.cells
    bare = {name: name.partition(" (")[0] for name in cells}
    months = {name: text for name, text in bare.items() if text.casefold() in MONTHS}
    slots, part = (months, "month") if len(months) == 12 else (_times_of_day(bare), "hour")
    if not slots:
        return
    # A column of totals may be the only place that states the unit.
    units = [
        unit for name in cells if (unit := parse_heading(name).unit) and unit.kind in ("energy", "volume")
    ]
    others = [name for name in cells if name not in slots and parse_heading(name).unit is None]
    kept = [name for name in others if not re.search("total|sum|итог|всего", name, re.IGNORECASE)]
    values = cells[list(slots)].astype("str").fillna("").to_numpy().ravel()
    unfolded = cells[kept].iloc[np.repeat(np.arange(len(cells)), len(slots))]
    unfolded[part] = pd.array(np.tile(list(slots.values()), len(cells)), dtype="str")
    unfolded[f"value ({units[0].name})" if units else "value"] = pd.array(values, dtype="str")
    # Empty cells include the months still to come, and the spare hour for the day when clocks go back.
    table.cells = unfolded[values != ""]
    if table.cells.empty:
        raise table.fault("there are no values under the hours or months.")
    table.decisions["layout"] = f"a column for each {part}"


def _times_of_day(headings: dict[str, str]) -> dict[str, str]:
    clocks = {name: text for name, text in headings.items() if is_clock(text)}
    if len(clocks) >= 23:
        last = next(reversed(clocks))
        return clocks | ({last: "24:00"} if re.fullmatch(r"0?0:00(:00)?", clocks[last]) else {})
    numbered = {name: match[1] for name, text in headings.items() if (match := _NUMBERED.fullmatch(text))}
    numbers = [int(number) for number in numbered.values()]
    counts_on = numbers in (list(range(len(numbers))), list(range(1, len(numbers) + 1)))
    return numbered if counts_on and len(numbers) in (24, 25, 48, 50, 96) else {}
