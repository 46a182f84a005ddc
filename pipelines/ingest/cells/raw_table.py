"""What every format is turned into: named columns of cells, indexed by the line that they came from."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ....features.errors import InputError
from ....features.notices import Notice
from ....features.units import words_of
from ..options import ReadOptions, setting

PROJECTED = "projected"  # In a column of estimates, marks a value for a time that had not yet been measured.


class UnsettledError(InputError):
    """The file leaves `option` open, and `candidates` are values that may settle it."""

    def __init__(self, cause: InputError, option: str, candidates: Iterable[str | bool]) -> None:
        self.option, self.candidates = option, list(candidates)
        super().__init__(str(cause))

    def __reduce__(self) -> tuple[type[InputError], tuple[str]]:
        """Another process gets the message alone."""
        return InputError, (str(self),)


class ImplausibleError(UnsettledError):
    """The values do not look like what was asked for, so the column may be as wrong as the `option`."""


class ChoiceError(UnsettledError):
    """The user must set `option` to one of `candidates`. The reader tries each before it suggests any."""

    def __init__(self, cause: InputError, option: str, candidates: Iterable[object]) -> None:
        self.cause, names = str(cause), [str(name) for name in candidates]
        super().__init__(InputError(f"{cause} {choose_from(option, names)}"), option, names)


@dataclass
class RawTable:
    """`cells` holds trimmed text, or numbers and times where the format has such types.

    `title` is the text above the headings. `notices` and `decisions` grow as the table is read.
    `totals` has the cells in which the file adds up each column. `assumed` names the options that the format
    or a profile gave, and `registers` the channels that the format knows to be tariffs. Where the format has
    picked a meter or a place, the table `is_one_choice` among those of the file. The rows of a query have
    `arrivals`, by line: the fetch that brought each, negative if an earlier one may have.
    """

    name: str
    cells: pd.DataFrame
    options: ReadOptions
    title: list[str] = field(default_factory=list)
    decisions: dict[str, str] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    totals: dict[str, list[str]] = field(default_factory=dict)
    released: list[str] = field(default_factory=list)
    assumed: frozenset[str] = frozenset()
    registers: frozenset[str] = frozenset()
    is_one_choice: bool = False
    arrivals: pd.Series | None = None

    def release(self, headings: list[str]) -> None:
        """Frees the memory of columns that have been read. Their first cells stay, in `released`."""
        self.released = [str(self.cells[name].iloc[0]) for name in headings]
        self.cells = self.cells.drop(columns=headings)
        pa.default_memory_pool().release_unused()

    def copy(self) -> RawTable:
        """The same cells, to be read in another way."""
        return replace(self, decisions=dict(self.decisions), notices=list(self.notices))

    def fault(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}{f', line {line}' if line else ''}: {message}")

    def heading_fault(self, message: str) -> InputError:
        return self.fault(message, int(self.decisions.get("header_line", 0)))

    def assume(self, **defaults: object) -> None:
        """Takes what a format fixes as the value of each option that the user left out."""
        self.assumed |= defaults.keys() - self.options.given().keys()
        self.options = self.options.with_defaults(defaults)

    def find(self, wanted: str) -> str | None:
        """The one heading that a name means, in any case and spelling. Its first words may do."""
        headings, words = list(self.cells.columns), words_of(wanted)
        for found in (
            [name for name in headings if name == wanted],
            [name for name in headings if words_of(name) == words],
            [name for name in headings if words and words_of(name)[: len(words)] == words],
        ):
            if len(found) == 1:
                return str(found[0])
        return None

    def heading(self, wanted: str, option: str) -> str:
        """The heading that an option names."""
        found = self.find(wanted)
        if found is None:
            raise self.heading_fault(
                f"no single column is headed {wanted!r}. Correct {setting(option)}: "
                f"the columns are {listed(self.cells.columns)}."
            )
        return found


def listed(names: Iterable[object], most: int = 12) -> str:
    names = list(names)
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(quoted(name) for name in names[:most]) + more


def choose_from(option: str, names: Iterable[object]) -> str:
    return f"Set {setting(option)} to one of {listed(names)}."


def quoted(cell: object) -> str:
    text = str(cell)
    return repr(text if len(text) <= 60 else f"{text[:60]}…")


def is_text(column: pd.Series) -> bool:
    return isinstance(column.dtype, pd.StringDtype)


def matches(column: pd.Series, pattern: str) -> np.ndarray:
    """Whether each cell matches as a whole, in any case. Arrow's engine is used even where pandas' is not."""
    found = pc.match_substring_regex(pa.array(column), f"^(?:{pattern})$", ignore_case=True)
    return np.array(found.fill_null(False).to_numpy(zero_copy_only=False))


def sample_of(column: pd.Series, size: int = 40) -> list[str]:
    """Some filled cells from all over a text column."""
    cells = [cell for cell in column.iloc[:: len(column) // size + 1].tolist() if cell]
    if len(cells) < size // 4 and len(column) > size:
        cells = column[column != ""].iloc[:size].tolist()
    return cells


def mostly(column: pd.Series, test: Callable[[str], object]) -> bool:
    """Whether half of a text column's cells pass a test, leaving out short marks such as "n/a"."""
    sample = sample_of(column) if is_text(column) else []
    cells = [cell for cell in sample if len(cell) > 3 or cell[0].isdigit()]
    return bool(cells) and 2 * sum(bool(test(cell)) for cell in cells) >= len(cells)


def whole_numbers(column: pd.Series) -> pd.Series:
    return column.astype("str").fillna("").str.replace(r"[.,]0+$", "", regex=True)
