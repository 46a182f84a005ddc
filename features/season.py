"""The declared heating season: the days on which the heating runs, whatever the weather."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np
import pandas as pd

from .errors import InputError

Days = tuple[dt.date, dt.date]
_FORMS = 'the usual dates, such as "10-15..04-15", or one season\'s, such as "2023-10-09..2024-04-22"'
# A judgement: a season starts, and ends, no sooner than this after the one before it did.
_SHORTEST_CYCLE = dt.timedelta(days=335)
_YEAR = dt.timedelta(days=366)


@dataclass(frozen=True)
class HeatingSeason:
    """The local dates on which the heating runs. Make one with `parse`.

    Attributes
    ----------
    usual : tuple of (str, str) or None
        The first and last day of every season that has no dates of its own, as "MM-DD".
    dated : tuple of (datetime.date, datetime.date)
        The first and last day of single seasons, in order. Each replaces the usual season nearest to it.

    Examples
    --------
    >>> season = HeatingSeason.parse(["10-15..04-15", "2023-10-09..2024-04-22"])
    >>> season.contains(["2023-10-10", "2024-07-01", "2024-10-10", "2024-10-15"]).tolist()
    [True, False, False, True]
    """

    usual: tuple[str, str] | None = None
    dated: tuple[Days, ...] = ()

    def __post_init__(self) -> None:
        if not (self.usual or self.dated):
            raise InputError(f"A heating season needs {_FORMS}.")
        for first, last in self.dated:
            if last < first:
                raise InputError(f"The heating season {first}..{last} ends before it starts.")
            if last - first >= _YEAR:
                raise InputError(f"The heating season {first}..{last} is over a year. Give each on its own.")
        for before, after in pairwise(self.dated):
            if after[0] <= before[1]:
                raise InputError(f"The heating seasons that start on {before[0]} and {after[0]} overlap.")

    @classmethod
    def parse(cls, value: HeatingSeason | str | Sequence[Any]) -> Self:
        """Read a declaration, or what `to_json` gave.

        Parameters
        ----------
        value : str, sequence or HeatingSeason
            "10-15..04-15" holds every year, and so does "05-01..09-30" in the south. "2023-10-09..2024-04-22"
            is one season. A list may give the usual dates once, and any number of single seasons; there,
            "2024-10-07.." has begun and ends on the usual day. A pair may stand for any such text.

        Returns
        -------
        HeatingSeason
            Both ends of each season are in it.

        Raises
        ------
        InputError
            If a date is not real, seasons overlap, or the usual dates are given twice.
        """
        if isinstance(value, HeatingSeason):
            return cls(value.usual, value.dated)
        entries = value if isinstance(value, list | tuple) and not _is_pair(value) else [value]
        pairs = [_ends(entry) for entry in entries]
        usual = [(_month_day(first), _month_day(last)) for first, last in pairs if _recurs(first, last)]
        if len(usual) > 1:
            raise InputError("The heating season's usual dates are given twice. Keep one pair.")
        every_year = usual[0] if usual else None
        dated = [_dated(first, last, every_year) for first, last in pairs if not _recurs(first, last)]
        return cls(every_year, tuple(sorted(dated)))

    def to_json(self) -> list[str]:
        """Give the declaration as text that `parse` reads.

        Returns
        -------
        list of str
            The usual dates, if any, and then each single season.
        """
        return [f"{first}..{last}" for first, last in [*([self.usual] if self.usual else []), *self.dated]]

    def periods(self, first: dt.date, last: dt.date) -> list[Days]:
        """List the seasons that touch a span of dates.

        Parameters
        ----------
        first, last : datetime.date
            The span, both included.

        Returns
        -------
        list of (datetime.date, datetime.date)
            Each season's first and last day, in order, and not cut to the span.
        """
        seasons = list(self.dated)
        if usual := self.usual:
            replaced = {_nearest_year(usual, season) for season in self.dated}
            years = set(range(first.year - 1, last.year + 1)) - replaced
            seasons += [_in_year(usual, year) for year in years]
        return sorted(season for season in seasons if season[0] <= last and season[1] >= first)

    def contains(self, dates: Any) -> np.ndarray:
        """Tell which dates are in a season.

        Parameters
        ----------
        dates : array-like of dates or times
            A zone-aware time counts by the date on its own clock.

        Returns
        -------
        numpy.ndarray of bool
            False also where the declaration does not reach; `covers` tells those dates apart.
        """
        days = _days(dates)
        return _within(days, self.periods(days.min().item(), days.max().item()) if len(days) else [])

    def covers(self, dates: Any) -> np.ndarray:
        """Tell for which dates the declaration says whether the heating runs.

        Parameters
        ----------
        dates : array-like of dates or times
            As for `contains`.

        Returns
        -------
        numpy.ndarray of bool
            All, with usual dates. Else the single seasons, the summers between them, and the days beyond
            them on which another season cannot yet be running.
        """
        days = _days(dates)
        if self.usual:
            return np.ones(len(days), dtype=bool)
        summers = [(one[1], two[0]) for one, two in pairwise(self.dated) if two[0] - one[1] < _YEAR]
        around = [(last - _SHORTEST_CYCLE, first + _SHORTEST_CYCLE) for first, last in self.dated]
        return _within(days, [*self.dated, *summers, *around])


def _is_pair(value: Sequence[Any]) -> bool:
    return len(value) == 2 and all(
        isinstance(each, str | dt.date) and ".." not in str(each) for each in value
    )


def _ends(entry: Any) -> tuple[str, str]:
    ends = entry.split("..") if isinstance(entry, str) else entry
    if not isinstance(ends, list | tuple) or not _is_pair(ends):
        raise InputError(f"A heating season is {_FORMS}, not {str(entry)!r}.")
    first, last = (f"{end:%Y-%m-%d}" if isinstance(end, dt.date) else end.strip() for end in ends)
    return first, last


def _recurs(first: str, last: str) -> bool:
    return all(re.fullmatch(r"\d\d-\d\d", end) for end in (first, last))


def _month_day(text: str) -> str:
    try:
        dt.date.fromisoformat(f"2001-{text}")
    except ValueError:
        message = f"The heating season's {text!r} is not a day of every year. Write the month first: MM-DD."
        raise InputError(message) from None
    return text


def _dated(first: str, last: str, usual: tuple[str, str] | None) -> Days:
    try:
        start, end = dt.date.fromisoformat(first), dt.date.fromisoformat(last) if last else None
    except ValueError:
        raise InputError(f"A heating season is {_FORMS}, not '{first}..{last}'.") from None
    if not 1900 <= start.year <= 2200:
        raise InputError(
            f"The heating season from {start} is outside the years 1900 to 2200. Check the year."
        )
    if end:
        return start, end
    if not usual:
        raise InputError(
            f'The heating season from {start} has no end. Add it, or usual dates: "10-15..04-15".'
        )
    ends = (dt.date.fromisoformat(f"{year}-{usual[1]}") for year in (start.year, start.year + 1))
    return start, next(end for end in ends if end >= start)


def _in_year(usual: tuple[str, str], year: int) -> Days:
    """The usual season that starts in a year."""
    first, last = usual
    return dt.date.fromisoformat(f"{year}-{first}"), dt.date.fromisoformat(f"{year + (last < first)}-{last}")


def _nearest_year(usual: tuple[str, str], season: Days) -> int:
    def apart(year: int) -> dt.timedelta:
        first, last = _in_year(usual, year)
        return abs((first - season[0]) + (last - season[1]))

    return min(range(season[0].year - 1, season[0].year + 2), key=apart)


def _days(dates: Any) -> np.ndarray:
    return np.asarray(pd.DatetimeIndex(dates).tz_localize(None).to_numpy().astype("datetime64[D]"))


def _within(days: np.ndarray, periods: Sequence[Days]) -> np.ndarray:
    inside = np.zeros(len(days), dtype=bool)
    for first, last in periods:
        inside |= (days >= np.datetime64(first)) & (days <= np.datetime64(last))
    return inside
