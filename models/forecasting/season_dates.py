"""When a meter's heating has started and ended in past years, and when it may next."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

IDLE_DAYS = 7  # A judgement: a run of zeros that outlasts any weekend or mild spell.
SUMMER_DAYS, ZERO_DAYS = 56, 28  # Judgements: the shortest summer, and the zeros that must show it.
# Judgements, not fitted: a start or an end strays from its usual day by ten days, which weighs as much as
# two years seen, and never by much more than six weeks.
SPREAD_DAYS, _SPREAD_YEARS, FARTHEST_DAYS = 10.0, 2, 45
YEAR_DAYS = 365.25


def find_summers(
    use: pd.Series, small: pd.Series, air_c: pd.Series | None
) -> tuple[list[str], list[str], np.ndarray]:
    """The days on which heating started and ended, and which days were summer. All arguments are daily.

    A summer is a long, warm spell of `small` use, with weeks of zeros on dates that no year had use on.
    An outage in one year is thus no summer.
    """
    # The median passes over a day's test firing.
    in_use = (~small[use.notna()]).rolling(IDLE_DAYS, center=True, min_periods=1).median() > 0
    heated = in_use.index[in_use]
    starts, ends, summer = list[str](), list[str](), np.zeros(len(use), dtype=bool)
    if len(heated) < SUMMER_DAYS:
        return starts, ends, summer
    for _, spell in in_use[~in_use].groupby(in_use.cumsum()):
        first, last = spell.index[[0, -1]]
        zeros = (use[spell.index] == 0) & ~spell.index.day_of_year.isin(heated.day_of_year)
        if (last - first).days < SUMMER_DAYS or zeros.sum() < ZERO_DAYS:
            continue
        if air_c is not None and air_c[spell.index].mean() <= air_c[heated].mean():
            continue
        # Across a long gap in the readings, the day is not known.
        ends += [f"{day:%Y-%m-%d}" for day in heated[heated < first][-1:] if (first - day).days <= IDLE_DAYS]
        starts += [f"{day:%Y-%m-%d}" for day in heated[heated > last][:1] if (day - last).days <= IDLE_DAYS]
        summer |= (use.index >= first) & (use.index <= last)
    return starts, ends, summer


def days_after(times: pd.DatetimeIndex, day_of_year: float) -> np.ndarray:
    """The days since that day of the year last came."""
    return np.asarray((times.day_of_year - day_of_year) % YEAR_DAYS)


def days_from(dates: Sequence[str], day_of_year: float) -> np.ndarray:
    """Signed days from a day of the year to each date, the shorter way round."""
    return np.asarray(days_after(pd.DatetimeIndex(dates), day_of_year - YEAR_DAYS / 2) - YEAR_DAYS / 2)


def usual_day(dates: Sequence[str]) -> float:
    """Their mean day of the year."""
    first = pd.Timestamp(dates[0]).day_of_year
    return float(first + days_from(dates, first).mean())


def spread_days(dates: Sequence[str]) -> float:
    """The standard deviation of the next date about the mean of these."""
    if not dates:
        return SPREAD_DAYS
    squares = (days_from(dates, usual_day(dates)) ** 2).sum() + _SPREAD_YEARS * SPREAD_DAYS**2
    return float(np.sqrt(squares / (len(dates) - 1 + _SPREAD_YEARS) * (1 + 1 / len(dates))))
