"""Rows of a table that are no readings: totals, notes, repeated headings, and faulty dates."""

from __future__ import annotations

import datetime as dt

import numpy as np
import pandas as pd

from ....features.notices import Notice
from .. import limits
from ..cells.dates import is_date
from ..cells.headings import TOTAL_ROW, parse_heading
from ..cells.numbers import is_missing, split_number
from ..cells.raw_table import RawTable, is_text, matches, quoted
from ..cells.vocabulary import cell_pattern
from ..options import setting
from .times import RowTimes, seconds_of

_SUM_ROW = cell_pattern("sum_row") + "([ :,(].*)?"
# Judgements. A few faulty rows among many are slips. More may mean that the layout is misunderstood.
_MOST_ODD_SHARE, _MOST_ODD_ROWS = 0.05, 20
_OLDEST_RECORDS = 1700  # A date since then is a real one, even if too early to be read.


def leave_out(table: RawTable, odd: np.ndarray, cause: str, advice: str) -> None:
    """Notes that the `odd` rows are left out, or refuses the file if they are too many."""
    line = int(table.cells.index[odd][0])
    if odd.sum() > min(_MOST_ODD_SHARE * len(odd), _MOST_ODD_ROWS):
        raise table.fault(f"{cause}. {advice}.", line)
    message = f"Rows with a faulty time were left out, the first on line {line}: {cause}."
    table.notices.append(Notice("faulty_row", message, int(odd.sum()), values={"line": line}))


def drop_outside_years(table: RawTable, found: RowTimes, columns: list[pd.Series]) -> RowTimes:
    oldest, first, last = (
        seconds_of(dt.date(year, 1, 1)) for year in (_OLDEST_RECORDS, limits.FIRST_YEAR, limits.LAST_YEAR + 1)
    )
    wall = found.first.wall
    outside = (wall < first) | (wall >= last)
    if found.end:
        outside |= (found.end.wall < first) | (found.end.wall >= last)
    if not outside.any():
        return found
    early = (wall >= oldest) & (wall < first) & (not outside.all())
    if (odd := outside & ~early).any():
        row = table.cells.index[odd][0]
        cell = " - ".join(str(column.loc[[row]].iloc[0]) for column in columns)
        cause = f"{quoted(cell)} is outside the limit of the years {limits.FIRST_YEAR} to {limits.LAST_YEAR}"
        leave_out(table, odd, cause, "Correct the year")
    if early.any():
        message = f"Rows before {limits.FIRST_YEAR} were left out."
        table.notices.append(
            Notice("early_rows", message, int(early.sum()), values={"year": limits.FIRST_YEAR})
        )
    table.cells = table.cells[~outside]
    return found[~outside]


def drop_totals(table: RawTable, key: str) -> None:
    """Drops repeated headings, and moves rows of totals to `table.totals`. `key` heads the dates."""
    cells = table.cells
    text = [name for name in cells if is_text(cells[name])]
    suspect = np.zeros(len(cells), dtype=bool)
    if key in text:
        suspect = ~cells[key].str.slice(0, 1).str.isdigit().to_numpy(dtype=bool)
        suspect[suspect] = [not is_date(cell) for cell in cells[key][suspect].tolist()]
    totals, sums, repeated = np.zeros((3, len(cells)), dtype=bool)
    for name in text:
        totals[suspect] |= matches(cells[name][suspect], TOTAL_ROW)
        sums[suspect] |= matches(cells[name][suspect], _SUM_ROW)
        # The closing row may carry a date as well.
        ending = matches(cells[name].iloc[-50:], cell_pattern("closing_row") + ":?")
        if ending[-1] and ending.sum() == 1 and len(ending) > 2:
            totals[-1] = sums[-1] = True
    counters = _integrators_start(table, text, suspect, totals)
    totals[counters:], sums[counters:] = True, False
    rows = zip(np.flatnonzero(suspect & ~totals), cells[suspect & ~totals].to_dict("records"), strict=True)
    for place, row in rows:
        filled = {name: cell for name, cell in row.items() if name in text and cell}
        repeated[place] = key in filled and all(cell in name for name, cell in filled.items())
        is_heading = len(filled) > 1 and parse_heading(row[key]).means("time", "start", "end")
        is_heading = is_heading and not any(map(split_number, filled.values()))
        if is_heading and not repeated[place] and not suspect[place:].all():
            _leave_second_table(table, key, int(place), list(filled.values()))
            repeated[place:], totals[place:], sums[place:] = True, False, False
            break
    if sums.any() and not table.totals:
        table.totals = {name: cells[name][sums].tolist() for name in text}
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


def _leave_second_table(table: RawTable, key: str, place: int, headings: list[str]) -> None:
    """One that holds no readings, such as a list of tariffs, is left out. Any other is refused."""
    line, below = int(table.cells.index[place]), table.cells.iloc[place + 1 :]
    has_readings = any(h.unit or h.means("use", "value", "temperature") for h in map(parse_heading, headings))
    if has_readings or (below[key] == key).any() or len(below) > place:
        raise table.fault(
            "a second table, with other headings, starts here. Save each in a file of its own.", line
        )
    message = f"A second table, from line {line}, has no readings and was left out."
    table.notices.append(Notice("table_left_out", message, values={"line": line}))


def _integrators_start(table: RawTable, text: list[str], undated: np.ndarray, totals: np.ndarray) -> int:
    """Under its totals, an archive may print the counters at the period's two ends. Gives their first row."""
    cells = table.cells
    below = np.flatnonzero(undated & ~totals & np.logical_or.accumulate(totals))
    sure, perhaps = np.zeros((2, len(below)), dtype=bool)
    for name in text if len(below) else ():
        sure |= matches(cells[name].iloc[below], f".*{cell_pattern('integrator')}.*")
        perhaps |= matches(cells[name].iloc[below], f".*{cell_pattern('perhaps_integrator')}.*")
    dated_from = np.cumsum(~undated[::-1])[::-1][below]
    if (crowded := below[sure & (dated_from > 2)]).size:
        message = "a table of counter readings starts here, below the totals. Delete it, or save it apart."
        raise table.fault(message, int(cells.index[crowded[0]]))
    return int(below[sure | (perhaps & (dated_from == 2))].min(initial=len(cells)))


def drop_undated(table: RawTable, found: RowTimes) -> RowTimes:
    undated = np.isnan(found.first.wall) | (np.isnan(found.end.wall) if found.end else False)
    if not undated.any():
        return found
    last_dated = np.flatnonzero(~undated).max(initial=-1)
    faulty, first = np.zeros(len(undated), dtype=bool), ""
    for row, cells in zip(np.flatnonzero(undated), table.cells[undated].itertuples(index=False), strict=True):
        named = dict(zip(table.cells, ("" if pd.isna(cell) else str(cell) for cell in cells), strict=True))
        when = " ".join(named[name] for name in found.headings if not is_missing(named[name]))
        has_value = any(split_number(cell) for name, cell in named.items() if name not in found.headings)
        is_footer = row > last_dated >= 0 and not when[:1].isdigit() and not is_date(when)
        if last_dated < 0 or (when and (has_value or when[0].isdigit()) and not is_footer):
            faulty[row], first = True, first or when
            if faulty.sum() > _MOST_ODD_ROWS:
                break
    if faulty.any():
        order = table.decisions.get("date_order")
        cause = f"{quoted(first)} is not a date or time{f' in the order {order}' if order else ''}"
        leave_out(
            table, faulty, cause, f"Correct it, or set {setting('date_order')}" if order else "Correct it"
        )
    if (notes := undated & ~faulty).any():
        line = int(table.cells.index[notes][0])
        message = f"Rows with no date were left out, the first on line {line}."
        table.notices.append(Notice("undated_row", message, int(notes.sum()), values={"line": line}))
    table.cells = table.cells[~undated]
    return found[~undated]
