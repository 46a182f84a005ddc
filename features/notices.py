"""The record of anything dropped, filled, guessed or suspect."""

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
    """One finding about the data or a result, under a stable code.

    Attributes
    ----------
    code : str
        What was found, such as "gap". It stays the same in later releases, so programs should test
        this.
    message : str
        An English sentence.
    count : int, default 1
        How many readings, days or events it concerns.
    first, last : str or None
        The first and last local dates that it concerns, in ISO form.
    level : {"info", "warning"}, default "warning"
        A warning is worth checking. Information only records what was done.
    values : mapping of str to str or float
        Each figure and name in the message, so that a report can say it in another language.

    Examples
    --------
    >>> print(Notice.at("spike", "Check these readings.", ["2024-01-05", "2024-02-01"]))
    warning: spike (2, 2024-01-05 to 2024-02-01): Check these readings.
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
        """A notice that counts and dates the times that it concerns.

        Parameters
        ----------
        code, message : str
            As the attributes.
        times : iterable of datetime-like
            One or more, in the site's zone.
        level : {"info", "warning"}, default "warning"
            As the attribute.
        **values : str or float
            Each figure and name in the message.

        Returns
        -------
        Notice
            With its `count`, `first` and `last` taken from `times`.
        """
        index = pd.DatetimeIndex(times)
        first, last = (moment.date().isoformat() for moment in (index.min(), index.max()))
        return cls(code, message, len(index), first, last, level, values)

    def to_dict(self) -> StoredNotice:
        """The notice as plain JSON.

        Returns
        -------
        dict
            The attributes by name.
        """
        stored: StoredNotice = as_json(self)
        return stored

    def __str__(self) -> str:
        """Such as `warning: gap (3, 2024-01-05 to 2024-02-01): ...`."""
        dates = " to ".join(dict.fromkeys(day for day in (self.first, self.last) if day))
        extent = f" ({self.count}, {dates})" if dates else f" ({self.count})" if self.count > 1 else ""
        return f"{self.level}: {self.code}{extent}: {self.message}"
