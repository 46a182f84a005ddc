"""Columns that say how good each reading is: estimated, projected or invalid."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....features.notices import Notice
from ....features.units import words_of
from ..cells.headings import Heading, parse_heading
from ..cells.numbers import holds_numbers
from ..cells.raw_table import RawTable, is_text, matches
from ..cells.vocabulary import cell_pattern, says

_KINDS = ("status", "flag", "valid", "invalid")


@dataclass(frozen=True)
class Marks:
    """One for each row. `estimated` is None where the file has no way to mark an estimate."""

    estimated: np.ndarray | None
    projected: np.ndarray
    invalid: np.ndarray

    def notices(self, when: pd.DatetimeIndex) -> list[Notice]:
        found = []
        if self.invalid.any():
            message = "Readings that the file marks as invalid count as missing."
            found.append(Notice.at("marked_invalid", message, when[self.invalid]))
        if self.projected.any():
            message = "Forward estimates and projections are no measurements, and count as missing."
            found.append(Notice.at("forward_estimate", message, when[self.projected]))
        if self.estimated is not None and self.estimated.any():
            message = "The file marks readings as estimated."
            found.append(Notice.at("estimated_reading", message, when[self.estimated], "info"))
        return found


def is_status(table: RawTable, heading: Heading) -> bool:
    """Whether a column holds marks and no quantity, unlike "Estimated cost"."""
    if heading.means("status") and not (heading.unit or heading.means("use", "unrelated")):
        return True
    return heading.means(*_KINDS) and not holds_numbers(table.cells[heading.text])


def read_marks(table: RawTable, main: Heading | None, quantities: list[Heading], is_use: bool) -> Marks:
    """The marks on the `main` column, from every status that is not another column's."""
    estimated, projected, invalid = np.zeros((3, len(table.cells)), dtype=bool)
    can_estimate = False
    for heading in map(parse_heading, table.cells):
        if heading.means("remark") and is_text(remarks := table.cells[heading.text]):
            invalid |= matches(remarks, cell_pattern("no_reading")) & (main is not None)
        is_switch = heading.means("valid", "invalid") and heading != main
        if not (is_switch or is_status(table, heading)) or _is_anothers(heading, main, quantities):
            continue
        codes, cells = pd.factorize(table.cells[heading.text].astype("str").fillna(""))
        is_count = len(cells) > 3 and holds_numbers(table.cells[heading.text])
        if is_count and not heading.means("status"):
            continue
        if heading.means("status") or _is_about(heading, main):
            verdicts = np.array([_verdict(heading, cell) for cell in cells])[codes]
            can_estimate |= heading.means("estimate")
            estimated |= verdicts == "estimated"
            projected |= (verdicts == "projected") & is_use
            invalid |= (verdicts == "invalid") & (main is not None)
    return Marks(estimated if can_estimate or estimated.any() else None, projected, invalid)


def _verdict(heading: Heading, cell: str) -> str:
    # In a column of status or quality, a bare 1 could mean anything.
    is_yes, is_no = cell in ("1", "1.0") or says(cell, "yes"), cell in ("0", "0.0") or says(cell, "no")
    words = " ".join(cell.replace("_", " ").split())
    if (is_no and heading.means("valid")) or (is_yes and heading.means("invalid")):
        return "invalid"
    if says(words, "projected"):
        return "projected"
    if says(words, "estimated") or (is_yes and heading.means("estimate")):
        return "estimated"
    # Building systems write "{down,stale}" and "BadCommunicationError".
    words = " ".join(words_of(cell))
    return "invalid" if says(words, "invalid") and not says(words, "sound") else ""


def _subject(status: Heading) -> set[str]:
    return {word for word in status.words_without(*_KINDS, "about_data") if not word.isdigit()}


def _is_anothers(status: Heading, main: Heading | None, quantities: list[Heading]) -> bool:
    """As "gas_status" is, beside "gas" and "electricity"."""
    subject = _subject(status)
    if main is None or not subject:
        return False
    return not subject <= set(main.words) and any(subject <= set(other.words) for other in quantities)


def _is_about(status: Heading, main: Heading | None) -> bool:
    """Whether it speaks of the readings, as "Pump status" does not."""
    others = _subject(status) - set(main.words if main else ())
    return all(parse_heading(word).means("meter", "value", "use", "identifier") for word in others)
