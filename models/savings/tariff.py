"""Tariffs whose prices follow the clock and the calendar, and their demand charges."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from ...features.calendar import calendar_features
from ...features.errors import InputError
from ...features.grid import Resolution, grid_edges, overlaps
from ...features.weekends import DAY_NAMES, Weekend, weekend_numbers
from .contract import Rate, rate_of

OTHER_TIMES = "other"
"""The name of all the time that no price period takes."""
JOINED = " + "
"""Between the names of the periods that share one hour or bill."""
DAY_KINDS = ("workdays", "weekend", "holidays")
_QUARTERS = 24 * 4
_LEAP_YEAR = pd.date_range("2024-01-01", "2024-12-31")


@dataclass(frozen=True)
class TimedPrice:
    """A price that holds at certain times: a price period, or a demand charge.

    It holds where all that is given holds. Each moment is judged by its own local date and clock, so the
    hours after midnight belong to the new day.

    Parameters
    ----------
    name : str
        As the contract calls it.
    price : float or sequence of RateStep
        Of one unit of use. For a demand charge, of one kW of a month's highest hour, with use in kWh.
    hours : sequence of str, default ()
        Such as "07:00-19:00" or "22:30-06:30", on quarter hours. The end is not included.
    days : sequence of str, default ()
        Any of "workdays", "weekend", "holidays" and "monday" to "sunday". A public holiday is no workday.
    months : sequence of int, default ()
        From 1 for January.
    dates : sequence of str, default ()
        Seasons of every year, such as "11-15..03-15". Both dates are included.

    Raises
    ------
    InputError
        If any of them cannot be read, or they never hold together.
    """

    name: str
    price: Rate
    hours: Sequence[str] = ()
    days: Sequence[str] = ()
    months: Sequence[int] = ()
    dates: Sequence[str] = ()

    def __post_init__(self) -> None:
        if any(isinstance(each, str | int) for each in (self.hours, self.days, self.months, self.dates)):
            raise InputError(f"Give the hours, days, months and dates of {self.name!r} as lists.")
        for day in self.days:
            if day not in (*DAY_KINDS, *DAY_NAMES):
                raise InputError(
                    f"{day!r} is no kind of day. Use {', '.join(DAY_KINDS)}, or monday to sunday."
                )
        for month in self.months:
            if month not in range(1, 13):
                raise InputError(f"{month!r} is no month. Use 1 for January to 12 for December.")
        _on_clock(self)
        if not _in_season(self, _LEAP_YEAR).any():
            raise InputError(f"The `months` and `dates` of {self.name!r} have no day in common. Remove one.")


@dataclass(frozen=True)
class PriceSchedule:
    """A tariff with time-of-use prices or demand charges.

    Prices by the hour and demand charges need an hourly baseline, and prices by the day a daily one.

    Parameters
    ----------
    price : float or sequence of RateStep
        Of one unit of use, at all times that no period takes.
    periods : sequence of TimedPrice, default ()
        Where they overlap, the first one holds.
    demand_charges : sequence of TimedPrice, default ()
        Each is charged on each calendar month's highest hour within its own times. They add up.
    country : str, optional
        For public holidays and the weekend, such as "DK" or "GB-SCT".
    weekend : sequence of str or int, optional
        The days off, if not the country's.

    Raises
    ------
    InputError
        If names repeat, a period is hidden by those before it, or holidays are named with no country.

    Examples
    --------
    >>> peak = TimedPrice("peak", 0.3, hours=["16:00-19:00"], days=["workdays"])
    >>> PriceSchedule(0.2, [peak], country="GB").periods[0].name
    'peak'
    """

    price: Rate
    periods: Sequence[TimedPrice] = ()
    demand_charges: Sequence[TimedPrice] = ()
    country: str | None = None
    weekend: Weekend | None = None

    def __post_init__(self) -> None:
        timed = [*self.periods, *self.demand_charges]
        require_consistent(self.periods, self.demand_charges)
        if self.country is None and (named := [each.name for each in timed if "holidays" in each.days]):
            raise InputError(f"{named[0]!r} holds on public holidays, which need a `country`. Set it.")


Tariff = Rate | PriceSchedule


def require_consistent(periods: Sequence[TimedPrice], demand_charges: Sequence[TimedPrice]) -> None:
    """All that can be checked with no site's calendar."""
    names = [OTHER_TIMES, *(each.name for each in (*periods, *demand_charges))]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"The name {repeated[0]!r} is taken. Give each period and demand charge its own.")
    if joined := [name for name in names if JOINED in name]:
        raise InputError(f"The name {joined[0]!r} reads as that of two periods. Write it with no {JOINED!r}.")
    for charge in demand_charges:
        quarters = _on_clock(charge).reshape(24, 4)
        if (quarters != quarters[:, :1]).any():
            raise InputError(
                f"Demand is that of whole hours. Put the `hours` of {charge.name!r} on the hour."
            )
    kinds = pd.DataFrame(product(range(7), *[(False, True)] * 2), columns=["weekday", "weekend", "holiday"])
    taken = np.zeros((len(_LEAP_YEAR), len(kinds), _QUARTERS), dtype=bool) if periods else np.zeros(0, bool)
    for period in periods:
        own = np.ix_(_in_season(period, _LEAP_YEAR), _on_days(period, kinds), _on_clock(period))
        if taken[own].all():
            raise InputError(
                f"The price period {period.name!r} would never hold: those before it take all of its time. "
                "Where periods overlap the first one holds, so move it up."
            )
        taken[own] = True
    if periods and not (periods[0].hours or periods[0].days or periods[0].months or periods[0].dates):
        raise InputError(
            f"Give the price period {periods[0].name!r} its `hours`, `days`, `months` or `dates`."
        )


def too_fine_for(tariff: Tariff | None, resolution: Resolution) -> tuple[str, Resolution] | None:
    """The first price that savings at this resolution cannot bear, and the resolution that it needs."""
    if not isinstance(tariff, PriceSchedule) or resolution == "hourly":
        return None
    if hourly := [*(each for each in tariff.periods if not _on_clock(each).all()), *tariff.demand_charges]:
        return hourly[0].name, "hourly"
    daily = [each for each in tariff.periods if each.days]
    return (daily[0].name, "daily") if daily and resolution == "billing" else None


def require_resolution(tariff: Tariff | None, resolution: Resolution) -> None:
    if found := too_fine_for(tariff, resolution):
        raise InputError(
            f"The tariff's {found[0]!r} needs {found[1]} savings, and the resolution is {resolution}. "
            f'Set resolution = "{found[1]}", which takes {found[1]} readings, or agree on prices without it.'
        )


def require_daily_prices(tariff: Tariff | None, design: str) -> None:
    if found := too_fine_for(tariff, "daily"):
        raise InputError(
            f'The tariff\'s {found[0]!r} needs hourly savings, and design = "{design}" gives daily ones. '
            "Agree on a `tariff` with no `hours` and no `demand_charges`."
        )


def holds_at(timed: TimedPrice, times: pd.DatetimeIndex, schedule: PriceSchedule) -> np.ndarray:
    """Whether it holds at each moment. A site's closures change no price."""
    holds = _on_clock(timed)[times.hour * 4 + times.minute // 15] & _in_season(timed, times)
    if timed.days:
        weekend = None if schedule.weekend is None else weekend_numbers(schedule.weekend)
        calendar = calendar_features(times, schedule.country, (), weekend)
        holds &= _on_days(timed, calendar.assign(weekday=times.day_of_week))
    return np.asarray(holds)


def price_of(rows: pd.DataFrame, tariff: Tariff, name: str = "tariff") -> np.ndarray:
    """The price of a unit of use in each row. One that spans several prices gets their mean by time."""
    if not isinstance(tariff, PriceSchedule):
        return rate_of(rows, tariff, name)
    if not len(rows):
        return np.zeros(0)
    cells, row, cell, seconds = _cells(rows, tariff)
    rates = [rate_of(cells, each.price, f"price of {each.name!r}") for each in tariff.periods]
    prices = np.array([*rates, rate_of(cells, tariff.price, name)])[cells["period"].to_numpy()[cell], cell]
    # As a difference from the row's first price, so that a row with only one gets it to the last digit.
    first = prices[np.unique(row, return_index=True)[1]]
    return np.asarray(first + np.bincount(row, seconds * (prices - first[row])) / np.bincount(row, seconds))


def period_of(rows: pd.DataFrame, schedule: PriceSchedule) -> list[str]:
    """The name of each row's price period, or the names of several `JOINED`."""
    if not len(rows):
        return []
    cells, row, cell, _ = _cells(rows, schedule)
    names = np.array([*(each.name for each in schedule.periods), OTHER_TIMES])
    touched = np.zeros((len(rows), len(names)), dtype=bool)
    touched[row, cells["period"].to_numpy()[cell]] = True
    kinds, kind = np.unique(touched, axis=0, return_inverse=True)
    joined = [JOINED.join(names[each]) for each in kinds]
    return [joined[each] for each in kind.ravel()]


def as_on(schedule: PriceSchedule, day: pd.DataFrame) -> PriceSchedule:
    """With the prices of one day, which is a row, for all time."""

    def then(rate: Rate) -> float:
        return float(rate_of(day, rate, "tariff")[0])

    periods = [replace(each, price=then(each.price)) for each in schedule.periods]
    return replace(schedule, price=then(schedule.price), periods=periods)


def _cells(
    rows: pd.DataFrame, schedule: PriceSchedule
) -> tuple[pd.DataFrame, np.ndarray, np.ndarray, np.ndarray]:
    """Times of one `period` each; and the row, the cell and the seconds of each overlap with the rows."""
    ends = pd.DatetimeIndex(rows["end"])
    edges = grid_edges(rows.index.min(), ends.max(), "daily")
    if any(each.hours for each in schedule.periods):
        edges = pd.date_range(edges[0], edges[-1], freq="15min")
    holds = [*(holds_at(each, edges[:-1], schedule) for each in schedule.periods), np.ones(len(edges) - 1)]
    cells = pd.DataFrame({"end": edges[1:], "period": np.argmax(holds, axis=0)}, edges[:-1])
    return cells, *overlaps(rows.index, ends, edges)


def _on_clock(timed: TimedPrice) -> np.ndarray:
    """For each quarter hour of the clock."""
    inside = np.full(_QUARTERS, not timed.hours)
    for text in timed.hours:
        match = re.fullmatch(r"(\d\d?):(00|15|30|45) ?(?:-|–|\.\.) ?(\d\d?):(00|15|30|45)", text.strip())
        start, end = (int(match[n]) * 4 + int(match[n + 1]) // 15 for n in (1, 3)) if match else (0, 0)
        if start == end or start >= _QUARTERS or end > _QUARTERS:
            raise InputError(
                f'Write `hours` as two different times on quarter hours, such as "22:00-06:30", not {text!r}.'
            )
        inside[np.arange(start, end if end > start else end + _QUARTERS) % _QUARTERS] = True
    return inside


def _on_days(timed: TimedPrice, calendar: pd.DataFrame) -> np.ndarray:
    weekend, holiday = calendar["weekend"].to_numpy(), calendar["holiday"].to_numpy()
    kinds = {"workdays": ~weekend & ~holiday, "weekend": weekend, "holidays": holiday}
    kinds |= {name: calendar["weekday"].to_numpy() == number for number, name in enumerate(DAY_NAMES)}
    return np.asarray(np.any([kinds[day] for day in timed.days or DAY_NAMES], axis=0))


def _in_season(timed: TimedPrice, times: pd.DatetimeIndex) -> np.ndarray:
    month = times.month.to_numpy()
    day, inside = month * 100 + times.day.to_numpy(), np.full(len(times), not timed.dates)
    for text in timed.dates:
        first, last = _season(text)
        inside |= (day >= first) & (day <= last) if first <= last else (day >= first) | (day <= last)
    return np.asarray(inside & np.isin(month, timed.months or range(1, 13)))


def _season(text: str) -> tuple[int, int]:
    """Its first and last day, each as month × 100 + day. One that ends with February takes the leap day."""
    match = re.fullmatch(r"(\d\d)-(\d\d)\.\.(\d\d)-(\d\d)", text.strip())
    first, last = (int(match[n] + match[n + 1]) for n in (1, 3)) if match else (0, 0)
    if not np.isin([first, last], _LEAP_YEAR.month * 100 + _LEAP_YEAR.day).all():
        raise InputError(f'Write `dates` as month and day, such as "11-15..03-15", not {text!r}.')
    return first, 229 if last == 228 else last
