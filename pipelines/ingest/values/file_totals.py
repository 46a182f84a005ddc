"""Compares the values that were read with the total that the file gives for them."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ....features.notices import Notice
from ....features.units import Unit, unit_named
from ..cells.headings import Heading, parse_heading
from ..cells.numbers import parse_numbers, split_number
from ..cells.raw_table import RawTable

_TOLERANCE = 1e-4  # As a share, beyond what the rounding of the rows explains.
_IN_TITLE = "\x1ftitle"  # A key of `RawTable.totals` that no heading can be.


@dataclass(frozen=True)
class FileTotal:
    """`readings` are all that the file's rows of totals may mean, the likeliest first."""

    readings: list[float]
    slack: float

    def equals(self, amount: float) -> bool:
        return any(abs(total - amount) <= self.slack + _TOLERANCE * abs(total) for total in self.readings)

    def is_sum_of(self, values: np.ndarray) -> bool:
        return self.equals(float(np.nansum(values)))

    def is_rise_of(self, values: np.ndarray) -> bool:
        known = values[np.isfinite(values)]
        return len(known) > 1 and self.equals(float(known[-1] - known[0]))


def note_total_in_title(table: RawTable) -> None:
    """From a line such as "Total consumption: 54 kWh". It is the whole file's, and no chosen part's."""
    options = table.options
    if table.totals or options.column or options.meter or options.subtract:
        return
    if not all(parse_heading(name).means("register") for name in options.add):
        return
    lines = [line for line in table.title if _total_in(line)]
    if len({_total_in(line) for line in lines}) == 1:
        table.totals = {_IN_TITLE: lines}


def set_aside_totals(tables: list[RawTable], in_rows: bool) -> dict[str, list[str]]:
    """Takes from the parts of a sum the totals that are of the whole, and of no one part."""
    totals = tables[0].totals
    if not (in_rows or _IN_TITLE in totals):
        return {}
    for table in tables:
        table.totals = {}
    return totals


def _total_in(line: str) -> tuple[str, Unit | None] | None:
    found = re.fullmatch(r"(\D+?)[:=\s]+(\d.*)", line)
    if found is None or re.fullmatch(r"(19|20)\d\d", found[2]) or (number := split_number(found[2])) is None:
        return None
    label = parse_heading(found[1])
    unit = unit_named(number[1]) or label.unit
    # "Total cost" and "Total last year" are not the sum of the rows.
    is_plain = all(map(unit_named, label.words_without("total", "use"))) and not label.means("unrelated")
    return (number[0], unit) if label.means("total") and is_plain and (unit or label.means("use")) else None


def file_total(table: RawTable, use: Heading, unit: Unit) -> FileTotal | None:
    heading, stated, scale = use.text, table.totals.get(use.text, []), 1.0
    if _IN_TITLE in table.totals and not use.means("register"):
        total = _total_in(table.totals[_IN_TITLE][0])
        if total and (own := total[1] or unit).kind == unit.kind and not own.per_hours:
            stated, scale = [total[0]], own.size / unit.size
    cells = pd.Series(stated, dtype="str")
    if cells.empty:
        return None
    readings = []
    likelier = table.options.decimal or table.decisions.get("decimal", ".")
    for mark in (likelier, *({".", ","} - {likelier})):
        options = table.options.model_copy(update={"decimal": mark})
        totals = parse_numbers(replace(table.copy(), cells=cells.to_frame(heading), options=options), heading)
        # A sheet whose formulas were never worked out shows zero.
        totals = scale * totals[np.isfinite(totals) & (totals != 0)]
        if len(totals):
            # They may be the totals of pages, or end with the grand total.
            has_grand = len(totals) > 2 and np.isclose(totals[:-1].sum(), totals[-1], rtol=1e-3)
            readings += [totals[-1] if has_grand else totals.sum(), totals.sum(), totals[-1], totals.max()]
    step = max(_last_digit(table.cells[heading].iloc[:200]), _last_digit(cells))
    slack = max(step * (0.5 + np.sqrt(len(table.cells))), 0.5 * scale * _last_digit(cells))
    return FileTotal(readings, slack) if readings else None


def compare_with_total(table: RawTable, total: FileTotal, values: np.ndarray, is_counter: bool) -> None:
    """`values` are in the order of time, and in the file's own unit."""
    known = values[np.isfinite(values)]
    amount = float(known[-1] - known[0] if is_counter else known.sum())
    # Under a counter, the total may take in the step before the first read, or repeat the last read.
    most = amount + 2 * np.abs(np.diff(known)).max(initial=0)
    spans_reads = is_counter and (
        total.equals(known[-1]) or any(amount <= each <= most for each in total.readings)
    )
    if total.equals(amount) or spans_reads:
        table.decisions["total"] = "agrees with the file's own"
        return
    stated = float(total.readings[0])
    message = (
        f"The rows come to {amount:.10g}, but the file's own total is {stated:.10g}. "
        "Rows may be missing or misread."
    )
    table.notices.append(Notice("total_disagrees", message, values={"amount": amount, "total": stated}))


def _last_digit(cells: pd.Series) -> float:
    """The size of the finest digit that is printed."""
    decimals = (re.search(r"[.,](\d+)\D*$", cell) for cell in cells.astype("str").fillna(""))
    return float(10.0 ** -max((len(found[1]) for found in decimals if found), default=0))
