"""Which days are the weekend: a country's own, as they stood on each date, or those that a site names."""

from __future__ import annotations

from collections.abc import Sequence

from .errors import InputError

Weekend = Sequence[str | int]
"""Days of the week, by their English names or as numbers from 0 for Monday."""

DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
SATURDAY_SUNDAY = (5, 6)


def weekend_numbers(weekend: Weekend) -> list[int]:
    """The days as sorted numbers, with Monday as 0. A name may be cut to three letters."""

    def number(day: str | int) -> int:
        if isinstance(day, int) and 0 <= day < 7:
            return int(day)
        name = str(day).strip().lower()
        for position, whole in enumerate(DAY_NAMES):
            if len(name) >= 3 and whole.startswith(name):
                return position
        raise InputError(f'{day!r} is not a day of the week. Write the weekend as ["friday", "saturday"].')

    days = sorted({number(day) for day in (weekend.split(",") if isinstance(weekend, str) else weekend)})
    if len(days) == 7:
        raise InputError("The weekend cannot be the whole week. For a site with none, give an empty list.")
    return days


def first_and_last(weekend: Sequence[int]) -> tuple[int, int]:
    """The days on which a weekend begins and ends. One of Sunday and Monday ends on Monday."""
    firsts = [day for day in weekend if (day - 1) % 7 not in weekend]
    lasts = [day for day in weekend if (day + 1) % 7 not in weekend]
    return min(firsts, default=5), max(lasts, default=6)
