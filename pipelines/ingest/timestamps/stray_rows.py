"""Rows of a table that are no readings: totals, notes, and headings repeated on each page."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ....features.notices import Notice
from ..cells.dates import is_date
from ..cells.headings import TOTAL_ROW, parse_heading
from ..cells.numbers import is_missing, split_number
from ..cells.raw_table import RawTable, is_text, matches, quoted
from ..options import setting
from .times import RowTimes

_INTEGRATOR = ".*(интегратор|нарастающ|integrator|totali[sz]er).*"
# These words also title the pages of ordinary exports.
_PERHAPS_INTEGRATOR = ".*(показани|накоплен|readings|cumulative).*"


def drop_totals(table: RawTable, key: str) -> None:
    """Drops rows of totals and repeated headings. `key` heads the column of dates."""
    cells = table.cells
    text = [name for name in cells if is_text(cells[name])]
    suspect = np.zeros(len(cells), dtype=bool)
    if key in text:
        suspect = ~matches(cells[key], r"\d.*")
        suspect[suspect] = [not is_date(cell) for cell in cells[key][suspect].tolist()]
    totals, repeated = np.zeros((2, len(cells)), dtype=bool)
    for name in text:
        totals[suspect] |= matches(cells[name][suspect], TOTAL_ROW)
        # The closing row may carry a date as well.
        ending = matches(cells[name].iloc[-50:], "(grand )?totals?:?|итого:?|всего:?")
        totals[-1] |= ending[-1] and ending.sum() == 1 and len(ending) > 2
    totals[_integrators_start(table, text, suspect, totals) :] = True
    rows = zip(np.flatnonzero(suspect & ~totals), cells[suspect & ~totals].to_dict("records"), strict=True)
    for place, row in rows:
        filled = {name: cell for name, cell in row.items() if name in text and cell}
        repeated[place] = key in filled and all(cell in name for name, cell in filled.items())
        is_heading = len(filled) > 1 and parse_heading(row[key]).means("time", "start", "end")
        is_heading = is_heading and not any(map(split_number, filled.values()))
        if is_heading and not repeated[place] and not suspect[place:].all():
            message = "a second table, with other headings, starts here. Save each in a file of its own."
            raise table.fault(message, int(cells.index[place]))
    if totals.any():
        line = int(cells.index[totals][0])
        message = f"Rows of totals were left out, the first on line {line}."
        table.notices.append(
            Notice("totals_row", message, int(totals.sum()), level="info", values={"line": line})
        )
    if (totals | repeated).all():
        raise table.fault("there are no rows of data.")
    if (totals | repeated).any():
        table.cells = cells[~(totals | repeated)]


def _integrators_start(table: RawTable, text: list[str], undated: np.ndarray, totals: np.ndarray) -> int:
    """Under its totals, an archive may print the counters at the period's two ends. Gives their first row."""
    cells = table.cells
    below = np.flatnonzero(undated & ~totals & np.logical_or.accumulate(totals))
    sure, perhaps = np.zeros((2, len(below)), dtype=bool)
    for name in text if len(below) else ():
        sure |= matches(cells[name].iloc[below], _INTEGRATOR)
        perhaps |= matches(cells[name].iloc[below], _PERHAPS_INTEGRATOR)
    dated_from = np.cumsum(~undated[::-1])[::-1][below]
    if (crowded := below[sure & (dated_from > 2)]).size:
        message = "a table of counter readings starts here, below the totals. Delete it, or save it apart."
        raise table.fault(message, int(cells.index[crowded[0]]))
    return int(below[sure | (perhaps & (dated_from == 2))].min(initial=len(cells)))


def drop_undated(table: RawTable, found: RowTimes, columns: list[pd.Series]) -> RowTimes:
    undated = np.isnan(found.first.wall) | (np.isnan(found.end.wall) if found.end else False)
    if not undated.any():
        return found
    last_dated = np.flatnonzero(~undated).max(initial=-1)
    for row, cells in zip(np.flatnonzero(undated), table.cells[undated].itertuples(index=False), strict=True):
        named = dict(zip(table.cells, ("" if pd.isna(cell) else str(cell) for cell in cells), strict=True))
        when = " ".join(named[name] for name in found.headings if not is_missing(named[name]))
        has_value = any(split_number(cell) for name, cell in named.items() if name not in found.headings)
        is_footer = row > last_dated >= 0 and not when[:1].isdigit() and not is_date(when)
        if last_dated < 0 or (when and (has_value or when[0].isdigit()) and not is_footer):
            order = table.decisions.get("date_order")
            hint = f" in the order {order}. Correct it, or set {setting('date_order')}"
            message = f"{quoted(when)} is not a date or time{hint if order else '. Correct it'}."
            raise table.fault(message, int(columns[0].index[row]))
    line = int(table.cells.index[undated][0])
    message = f"Rows with no date were left out, the first on line {line}."
    table.notices.append(Notice("undated_row", message, int(undated.sum()), values={"line": line}))
    table.cells = table.cells[~undated]
    return found[~undated]
