"""A file's table with a time on each row: as far as reading goes before a meter is chosen."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..cells.meter_names import Label
from ..cells.raw_table import RawTable
from .time_columns import read_row_times
from .times import RowTimes
from .wide_tables import unpivot


@dataclass(frozen=True)
class RowLabels:
    """The `keys` head the columns that name each row's meter, and `codes` are its place in `labels`.

    A row that names no meter has the code -1.
    """

    keys: list[str]
    codes: np.ndarray
    labels: list[Label]


@dataclass(frozen=True)
class DatedTable:
    """Copies share `row_labels`, by the `column` asked for and whether a meter is, to find those once."""

    table: RawTable
    times: RowTimes
    sha256: str
    row_labels: dict[tuple[str | None, bool], RowLabels | None] = field(default_factory=dict)

    @cached_property
    def size_bytes(self) -> int:
        return int(self.table.cells.memory_usage(deep=True).sum()) + 4 * self.times.first.wall.nbytes

    def copy_for(self, settings: Mapping[str, object]) -> DatedTable:
        """A copy that later stages may change, with one meter's own settings."""
        table = replace(
            self.table.copy(),
            cells=self.table.cells.copy(deep=False),
            options=self.table.options.model_copy(update=settings),
            assumed=self.table.assumed - settings.keys(),
            totals=dict(self.table.totals),
        )
        return replace(self, table=table, times=self.times[:])


def date_rows(table: RawTable, sha256: str) -> DatedTable:
    unpivot(table)
    return DatedTable(table, read_row_times(table), sha256)
