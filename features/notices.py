"""The record of anything dropped, filled, guessed or doubted."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd
from typing_extensions import TypedDict

from .records import as_json

Level = Literal["info", "warning"]


class StoredNotice(TypedDict):
    """A `Notice` as JSON."""

    code: str
    message: str
    count: int
    first: str | None
    last: str | None
    level: Level
    values: dict[str, str | float | None]


@dataclass(frozen=True)
class Notice:
    """One finding under a stable code.

    `message` is an English sentence. `values` holds each figure and name in that sentence, so that
    a report can say it in another language. `first` and `last` are local ISO dates.
    """

    code: str
    message: str
    count: int = 1
    first: str | None = None
    last: str | None = None
    level: Level = "warning"
    values: Mapping[str, str | float] = field(default_factory=dict)

    @classmethod
    def at(
        cls, code: str, message: str, times: Iterable[Any], level: Level = "warning", **values: str | float
    ) -> Notice:
        """A notice that counts and dates the times that it concerns."""
        index = pd.DatetimeIndex(times)
        first, last = (moment.date().isoformat() for moment in (index.min(), index.max()))
        return cls(code, message, len(index), first, last, level, values)

    def to_dict(self) -> StoredNotice:
        stored: StoredNotice = as_json(self)
        return stored

    def __str__(self) -> str:
        """Such as `warning: gap (3, 2024-01-05 to 2024-02-01): ...`."""
        dates = " to ".join(dict.fromkeys(day for day in (self.first, self.last) if day))
        extent = f" ({self.count}, {dates})" if dates else f" ({self.count})" if self.count > 1 else ""
        return f"{self.level}: {self.code}{extent}: {self.message}"
