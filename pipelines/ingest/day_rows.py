"""Tables with a row for each day and a column for each hour or half hour."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from .dates import is_clock
from .headings import understand
from .table import Table, is_text

_NUMBERED = re.compile(r"(?:hh|he|h|hour|p|period|час|ч)?[ _]?(\d\d?)(?: ?[-–] ?\d\d?)?", re.IGNORECASE)


def unfold_day_rows(table: Table) -> None:
    """Gives each time of day its own row. Any other table is left as it is."""
    cells = table.cells
    slots = {name: name.partition(" (")[0] for name in cells if is_clock(name.partition(" (")[0])}
    if len(slots) < 23:
        slots = {name: match[1] for name in cells if (match := _NUMBERED.fullmatch(name.partition(" (")[0]))}
        numbers = [int(number) for number in slots.values()]
        if (
            len(slots) not in (24, 25, 48, 50, 96)
            or numbers != list(range(numbers[0], numbers[0] + len(slots)))
            or numbers[0] > 1
        ):
            return
    times = list(slots.values())
    if re.fullmatch(r"0?0:00(:00)?", times[-1]):
        times[-1] = "24:00"
    others = [name for name in cells if name not in slots]
    # A column of daily totals may be the only place that states the unit.
    units = [unit for name in cells if (unit := understand(name).unit) and unit.kind == "energy"]
    kept = [
        name
        for name in others
        if understand(name).unit is None and not re.search("total|sum|итог|всего", name, re.I)
    ]
    unfolded = cells[kept].iloc[np.repeat(np.arange(len(cells)), len(slots))]
    text = cells[list(slots)].apply(
        lambda column: column if is_text(column) else column.astype("str").fillna("")
    )
    unfolded["hour"] = pd.array(np.tile(times, len(cells)), dtype="str")
    unfolded[f"value ({units[0].name})" if units else "value"] = pd.array(
        text.to_numpy().ravel(), dtype="str"
    )
    spare = unfolded["hour"].isin(["25", "49", "50"] if len(slots) in (25, 50) else []) & (
        unfolded.iloc[:, -1] == ""
    )
    spare &= unfolded["hour"] != ("25" if len(slots) == 50 else "")
    table.cells = unfolded[~spare]
    table.decisions["layout"] = "a row for each day"
