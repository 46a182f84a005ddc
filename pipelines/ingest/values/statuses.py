"""Columns that say how good each reading is: estimated, projected or invalid."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import compress

import numpy as np
import pandas as pd

from ....features.notices import Notice
from ....features.units import words_of
from ..cells.headings import Heading, parse_heading
from ..cells.numbers import holds_numbers, peek_numbers
from ..cells.raw_table import RawTable, is_text, listed, matches, quoted
from ..cells.status_words import Verdict, verdict_of
from ..cells.vocabulary import cell_pattern, says
from ..options import NO_STATUS, setting

_KINDS = ("status", "flag", "valid", "invalid")
_MOSTLY_ZERO = 0.9  # A judgement.


@dataclass(frozen=True)
class Marks:
    """One for each row. `estimated` is None where the file has no way to mark an estimate."""

    estimated: np.ndarray | None
    projected: np.ndarray
    invalid: np.ndarray

    def notices(self, when: pd.DatetimeIndex) -> list[Notice]:
        found = []
        if self.invalid.any():
            message = (
                "Readings that the file marks as invalid count as missing. "
                f"If they are good, set {setting('status_column')} to {NO_STATUS}."
            )
            found.append(Notice.at("marked_invalid", message, when[self.invalid]))
        if self.projected.any():
            message = "Forward estimates and projections are no measurements, and count as missing."
            found.append(Notice.at("forward_estimate", message, when[self.projected]))
        if self.estimated is not None and self.estimated.any():
            message = "The file marks readings as estimated."
            found.append(Notice.at("estimated_reading", message, when[self.estimated], "info"))
        return found


@dataclass(frozen=True)
class _Status:
    """A column's distinct cells with the verdict on each. `codes` are each row's place among them."""

    column: str
    codes: np.ndarray
    cells: list[str]
    verdicts: np.ndarray

    @classmethod
    def of(cls, table: RawTable, heading: Heading) -> _Status:
        codes, cells = pd.factorize(table.cells[heading.text].astype("str").fillna(""))
        return cls(heading.text, codes, list(cells), np.array([verdict_of(heading, cell) for cell in cells]))

    def rows(self, *verdicts: Verdict) -> np.ndarray:
        return np.asarray(np.isin(self.verdicts, verdicts)[self.codes])


def is_status(table: RawTable, heading: Heading) -> bool:
    """Whether a column holds marks and no quantity, unlike "Estimated cost"."""
    if heading.means("status") and not (heading.unit or heading.means("use", "unrelated")):
        return True
    return heading.means(*_KINDS) and not holds_numbers(table.cells[heading.text])


def read_marks(
    table: RawTable, main: Heading | None, quantities: list[Heading], is_use: bool, when: pd.DatetimeIndex
) -> Marks:
    """The marks on the `main` column, from every status that is not another column's."""
    estimated, projected, invalid = np.zeros((3, len(table.cells)), dtype=bool)
    can_estimate, named = False, table.options.status_column

    @cache
    def values() -> np.ndarray:
        return peek_numbers(table, main.text) if main else np.full(len(table.cells), np.nan)

    for heading in map(parse_heading, table.cells if main and not named else ()):
        if heading.means("remark") and is_text(remarks := table.cells[heading.text]):
            invalid |= matches(remarks, cell_pattern("no_reading"))
    for heading in _status_columns(table, main, quantities):
        status = _Status.of(table, heading)
        if not (named or heading.means("status") or _is_about(heading, main)):
            _warn_of_zeros(table, status, ["invalid"], values, when)
            continue
        can_estimate |= heading.means("estimate")
        estimated |= status.rows("estimated", "replaced")
        projected |= status.rows("projected") & is_use
        if main is None:
            continue
        if is_use and status.rows("invalid").all():
            _refuse_unless_offline(table, status, values())
            _warn_of_kept(table, status, status.rows("invalid"), when)
            continue
        invalid |= status.rows("invalid")
        if (mixed := status.rows("replaced", "mended")).any():
            # After a fault, a zero is what stands in for no value.
            invalid |= mixed & (values() == 0)
            _warn_of_kept(table, status, status.rows("mended") & (values() != 0), when)
        _warn_of_zeros(table, status, ["unknown"], values, when)
    return Marks(estimated if can_estimate or estimated.any() else None, projected, invalid)


def _status_columns(table: RawTable, main: Heading | None, quantities: list[Heading]) -> list[Heading]:
    if named := table.options.status_column:
        return [] if named.casefold() == NO_STATUS else [parse_heading(table.heading(named, "status_column"))]
    found = []
    for heading in map(parse_heading, table.cells):
        is_switch = heading.means("valid", "invalid") and heading != main
        if (is_switch or is_status(table, heading)) and not _is_anothers(heading, main, quantities):
            column = table.cells[heading.text]
            is_count = (
                not heading.means("status") and holds_numbers(column) and column.nunique(dropna=False) > 3
            )
            found += [] if is_count else [heading]
    return found


def _refuse_unless_offline(table: RawTable, status: _Status, values: np.ndarray) -> None:
    """Live values under one word for a lost link were taken before it was lost."""
    is_offline = len(status.cells) == 1 and says(" ".join(words_of(status.cells[0])), "offline")
    if not (is_offline and len(np.unique(values[np.isfinite(values)])) > 1):
        raise table.heading_fault(
            f"{quoted(status.column)} marks every reading as invalid, with {listed(status.cells, 3)}. "
            f"If they are good, set {setting('status_column')} to {NO_STATUS}."
        )


def _warn_of_kept(table: RawTable, status: _Status, rows: np.ndarray, when: pd.DatetimeIndex) -> None:
    if rows.any():
        words = listed((status.cells[code] for code in np.unique(status.codes[rows])), 3)
        message = f"Readings whose {status.column} is {words} were kept. If they are bad, empty their cells."
        table.notices.append(
            Notice.at("status_unclear", message, when[rows], column=status.column, words=words)
        )


def _warn_of_zeros(
    table: RawTable,
    status: _Status,
    verdicts: list[Verdict],
    values: Callable[[], np.ndarray],
    when: pd.DatetimeIndex,
) -> None:
    """A word that comes only with zeros may well mean that there was no reading."""
    if len(status.cells) < 2 or not (suspect := np.isin(status.verdicts, verdicts)).any():
        return
    is_zero = values() == 0
    zeros, filled = (np.bincount(status.codes, rows) for rows in (is_zero, np.isfinite(values())))
    suspect &= (zeros > 0) & (zeros >= _MOSTLY_ZERO * filled)
    if suspect.any() and zeros[~suspect].sum() < _MOSTLY_ZERO * filled[~suspect].sum():
        words = listed(compress(status.cells, suspect), 3)
        message = (
            f"Readings whose {status.column} is {words} are zero, and were kept as real zeros. "
            "If they are no readings, empty their cells."
        )
        times = when[suspect[status.codes] & is_zero]
        table.notices.append(
            Notice.at("status_with_zeros", message, times, column=status.column, words=words)
        )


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
    return all(parse_heading(word).means("meter", "value", "use", "identifier", "counter") for word in others)
