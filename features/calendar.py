"""Local days, periods, holidays and calendar terms."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .errors import InputError
from .notices import Notice
from .weekends import SATURDAY_SUNDAY, first_and_last

if TYPE_CHECKING:
    from holidays import HolidayBase

Period = tuple[str | dt.date, str | dt.date]
"""First and last local date, both included."""
Bounds = tuple[pd.Timestamp, pd.Timestamp]
"""A period's first moment, and the one after its last."""


def local_dates(index: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The date on the local clock, without a zone."""
    return index.tz_localize(None).normalize()


def midnights(dates: pd.DatetimeIndex, zone: dt.tzinfo | str) -> pd.DatetimeIndex:
    """The first moment of each local date, also where the clocks change at midnight."""
    return dates.tz_localize(zone, ambiguous=np.ones(len(dates), dtype=bool), nonexistent="shift_forward")


def period_bounds(period: Period, zone: dt.tzinfo | str) -> Bounds:
    """The moment that a period starts, and the moment after its last day."""
    try:
        first, last = (pd.Timestamp(day).tz_localize(None).normalize() for day in period)
    except (ValueError, TypeError, AttributeError):
        message = f"A period is two dates such as 2024-01-01 and 2024-12-31, not {period!r}."
        raise InputError(message) from None
    if last < first:
        raise InputError(f"The period {first:%Y-%m-%d}..{last:%Y-%m-%d} ends before it starts.")
    start, end = midnights(pd.DatetimeIndex([first, last + pd.Timedelta(days=1)]), zone)
    return start, end


def _national_calendar(country: str, year: int) -> HolidayBase:
    """A region of a country whose holidays are all national takes the country's."""
    import holidays

    code, _, region = country.upper().partition("-")
    # The United Kingdom as a whole has no Easter Monday or August holiday, though most of it does.
    region = region or ("ENG" if code in ("GB", "UK") else "")
    try:
        whole = holidays.country_holidays(code, years=year)
    except NotImplementedError:
        message = f"No holidays are known for {country!r}. Use a country's ISO 3166 code, such as DK or US."
        raise InputError(message) from None
    if not region or (not whole.subdivisions and re.fullmatch("[A-Z0-9]{1,3}", region)):
        return whole
    try:
        return holidays.country_holidays(code, subdiv=region, years=year)
    except NotImplementedError:
        known = ", ".join(f"{code}-{each}" for each in whole.subdivisions)
        raise InputError(
            f"No holidays are known for the region {country!r}. Use {code} for the national ones"
            + (f", or one of {known}." if known else ".")
        ) from None


@lru_cache(maxsize=512)
def holidays_in(country: str, year: int) -> tuple[dt.date, ...]:
    """Public holidays of a country ("DK") or of a part of one ("GB-SCT")."""
    return tuple(_national_calendar(country, year))


def region_notices(country: str | None) -> list[Notice]:
    """Says so where a region was given and only its country's holidays are known."""
    code, _, region = (country or "").upper().partition("-")
    if not region or _national_calendar(f"{code}-{region}", 2024).subdiv:
        return []
    message = f"No regional holidays are known for {code}-{region}, so those of {code} were used."
    values = {"region": f"{code}-{region}", "country": code}
    return [Notice("national_holidays_used", message, level="info", values=values)]


@lru_cache(maxsize=512)
def _weekends_in(country: str, year: int) -> pd.DataFrame:
    """For each date: if it is a `weekend`, if it is `worked` all the same, and when its weekend `ends`."""
    national = _national_calendar(country, year)
    dates = pd.date_range(f"{year}-01-01", f"{year + 1}-01-06")
    weekend = np.array([national.is_weekend(day) for day in dates.date])
    weekdays = dates.day_of_week.to_numpy()
    table = pd.DataFrame({"weekend": weekend[:-6]}, dates[:-6])
    table["ends"] = [
        first_and_last(weekdays[n : n + 7][weekend[n : n + 7]].tolist())[1] for n in range(len(table))
    ]
    table["worked"] = table["weekend"] & table.index.isin(pd.DatetimeIndex(list(national.weekend_workdays)))
    return table


def weekend_on(day: str | dt.date, country: str | None) -> tuple[int, ...]:
    """A country's weekend in the week that ends on a date, with Monday as 0."""
    if country is None:
        return SATURDAY_SUNDAY
    week = pd.date_range(end=day, periods=7)
    return tuple(sorted(week.day_of_week[_national_weekends(week, country)["weekend"]].tolist()))


def has_own_weekend(country: str | None, first: str, last: str) -> bool:
    """Whether a country's working days in a period differ from those of a Saturday and Sunday weekend."""
    days = pd.date_range(first, last, tz="UTC")
    national, plain = (
        calendar_features(days, country, (), each)["working_day"] for each in (None, SATURDAY_SUNDAY)
    )
    return not national.equals(plain)


def _national_weekends(index: pd.DatetimeIndex, country: str) -> pd.DataFrame:
    years = pd.concat([_weekends_in(country, year) for year in range(index.year.min(), index.year.max() + 1)])
    return years.iloc[(local_dates(index) - years.index[0]).days]


def is_holiday(index: pd.DatetimeIndex, country: str | None) -> np.ndarray:
    """Whether each time falls on a public holiday. With no country, none does."""
    if country is None:
        return np.zeros(len(index), dtype=bool)
    days = [day for year in index.year.unique() for day in holidays_in(country, int(year))]
    return np.asarray(local_dates(index).isin(pd.DatetimeIndex(days)))


def is_within(index: pd.DatetimeIndex, periods: Sequence[Period]) -> np.ndarray:
    """Whether each time falls in any of the periods."""
    inside = np.zeros(len(index), dtype=bool)
    for period in periods:
        start, end = period_bounds(period, index.tz)
        inside |= (index >= start) & (index < end)
    return inside


def calendar_features(
    index: pd.DatetimeIndex,
    country: str | None = None,
    closures: Sequence[Period] = (),
    weekend: Sequence[int] | None = None,
    model_weekend: Sequence[int] = SATURDAY_SUNDAY,
) -> pd.DataFrame:
    """Hour, weekday, day of the year, and flags for the weekend, holidays, closures and working days.

    The weekend, and its days that are worked by decree, are the country's unless `weekend` names it.
    `weekday` (Monday is 0) is the day's place in a week whose weekend is `model_weekend`, so that a model
    outlives a change of weekend. A weekend day that is worked counts as the last day before the weekend.
    """
    holiday, closed = is_holiday(index, country), is_within(index, closures)
    weekday = index.day_of_week.to_numpy()
    if weekend is None and country is not None and len(index):
        national = _national_weekends(index, country)
        worked, ends = national["worked"].to_numpy(), national["ends"].to_numpy()
        is_weekend = national["weekend"].to_numpy() & ~worked
    else:
        days = SATURDAY_SUNDAY if weekend is None else weekend
        worked, ends, is_weekend = False, first_and_last(days)[1], np.isin(weekday, days)
    first, last = first_and_last(model_weekend)
    return pd.DataFrame(
        {
            "hour": index.hour,
            "weekday": np.where(worked, first - 1, weekday + last - ends) % 7,
            "day_of_year": index.day_of_year,
            "weekend": is_weekend,
            "holiday": holiday,
            "closed": closed,
            "working_day": ~is_weekend & ~holiday & ~closed,
        },
        index=index,
    )
