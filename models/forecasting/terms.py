"""Inputs that are known ahead: the calendar, and the weather with a building's thermal lag.

The numbers of harmonics, the smoothing times and the centres of interaction terms are judgements, not
fitted. They offer more shapes than one site needs, and the ridge penalty shrinks the rest.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...features.weather import cooling_degrees, heating_degrees, smoothed
from .supply import SUPPLY
from .timeline import Timeline

Terms = dict[str, np.ndarray]
# Terms of the time of year start with this. They are used only with about a year of history.
SEASON = "season"
FACTOR = "factor:"
# A judgement, not fitted: 4 to 5 K apart, so that one lies near any building's balance point.
_BALANCE_POINTS_C = (0, 5, 10, 14, 18, 22, 26)


def calendar_terms(timeline: Timeline) -> pd.DataFrame:
    """A daily profile for each kind of day, and its change through the year."""
    calendar, per_day = timeline.calendar, timeline.per_day
    hour, weekday, working = (calendar[name].to_numpy() for name in ("hour", "weekday", "working_day"))
    weekend = calendar["weekend"].to_numpy()
    holiday, days_off = calendar["holiday"].to_numpy() & ~weekend, np.unique(weekday[weekend])
    month, day = timeline.clock.month.to_numpy(), timeline.clock.day.to_numpy()
    # Beyond the timeline's ends only the weekday is known.
    worked_before = np.r_[~np.isin((weekday[:per_day] - 1) % 7, days_off), working[:-per_day]]
    works_next = np.r_[working[per_day:], ~np.isin((weekday[-per_day:] + 1) % 7, days_off)]
    kinds = {
        "saturday": weekday == 5,
        "holiday": holiday,
        "closed": calendar["closed"].to_numpy() & ~weekend,
        "after_day_off": ~worked_before,
        "before_day_off": ~works_next,
        "first_working_day": working & ~worked_before,
        "last_working_day": working & ~works_next,
        "year_end": working & (((month == 12) & (day >= 24)) | ((month == 1) & (day <= 2))),
    }
    terms: Terms = {f"weekday_{number}": weekday == number for number in range(7)}
    terms |= kinds | _products(kinds, _daily_waves(timeline, 4))
    terms["bridge_day"] = working & ~worked_before & ~works_next
    terms["after_holiday"] = working & np.r_[np.zeros(per_day, bool), holiday[:-per_day]]
    terms["before_holiday"] = working & np.r_[holiday[per_day:], np.zeros(per_day, bool)]
    # Holidays differ, and the half-month tells most of them apart.
    half_month = 2 * month - (day <= 15)
    holidays = {
        f"holiday_in_half_month_{number}": holiday & (half_month == number) for number in range(1, 25)
    }
    seasons = _waves(SEASON, calendar["day_of_year"].to_numpy() / 365.25, 2)
    terms |= holidays | seasons | _products(dict(list(seasons.items())[:2]), {"working_day": working})
    if per_day > 1:
        hours = {f"hour_{number}": hour == number for number in range(24)}
        terms |= hours | _products(hours, {"working_day": working})
        terms |= _products(seasons, _daily_waves(timeline, 6))
        terms |= _products(holidays, {"daytime": (hour >= 7) & (hour < 20)})
    return _frame(terms, timeline)


def weather_terms(timeline: Timeline) -> pd.DataFrame:
    """The inputs whose effect depends on the weather, so that each fuzzy rule has its own coefficients."""
    working = {"working_day": timeline.calendar["working_day"].to_numpy()}
    terms = working | _daily_waves(timeline, 4) | _products(working, _daily_waves(timeline, 2))
    factors = timeline.factors()
    if timeline.has_temperature:
        temperatures = _temperatures(factors["temperature"], timeline.per_day)
        swing = {"swing": temperatures["temperature"] - temperatures["day_temperature"]}
        terms |= temperatures | _products(swing, _daily_waves(timeline, 2))
        days = temperatures["temperature"].reshape(-1, timeline.per_day)
        shapes = {
            "day_temperature": temperatures["day_temperature"] - 10,
            "today_range": np.ptp(days, axis=1).repeat(timeline.per_day) - 8,
        }
        terms |= _products(shapes, _daily_waves(timeline, 2))
    if timeline.supply:
        terms |= timeline.supply.rises(factors[SUPPLY], timeline.per_day)
        factors = factors.drop(columns=SUPPLY)
    if "heated" in timeline.calendar:
        heated = {"heated": timeline.calendar["heated"].to_numpy()}
        cold = {"cold": heating_degrees(terms["day_temperature"], 18)} if timeline.has_temperature else {}
        terms |= heated | {f"{name} in season": heated["heated"] * each for name, each in cold.items()}
    terms |= {FACTOR + name: column.to_numpy() for name, column in factors.items() if name != "temperature"}
    return _frame(terms, timeline)


def fuzzy_terms(timeline: Timeline) -> pd.DataFrame:
    calendar = timeline.terms(calendar_terms, of_weather=False)
    return _side_by_side(timeline.terms(weather_terms), calendar)


def fuzzy_terms_at(timeline: Timeline, rows: np.ndarray) -> pd.DataFrame:
    """Without building the other rows."""
    calendar = timeline.terms(calendar_terms, of_weather=False)
    return _side_by_side(timeline.terms(weather_terms).iloc[rows], calendar.iloc[rows])


def regression_terms(timeline: Timeline) -> pd.DataFrame:
    return _side_by_side(timeline.terms(fuzzy_terms), timeline.terms(degree_terms))


def degree_terms(timeline: Timeline) -> pd.DataFrame:
    """Degree days, for the change points that a straight line cannot make."""
    terms = timeline.terms(weather_terms)
    degrees: Terms = {}
    if timeline.has_temperature:
        for name in terms.columns.intersection(["recent_temperature", "day_temperature"]):
            for balance_c in _BALANCE_POINTS_C:
                beyond = heating_degrees if balance_c < 18 else cooling_degrees
                degrees[f"{name}_beyond_{balance_c}"] = beyond(terms[name].to_numpy(), balance_c)
        hinges = {name: degrees[name] for name in ("day_temperature_beyond_14", "day_temperature_beyond_18")}
        working = {"working_day": terms["working_day"].to_numpy()}
        degrees |= _products(hinges, _daily_waves(timeline, 2) | working)
    return _frame(degrees, timeline)


def main_effects(timeline: Timeline) -> pd.DataFrame:
    """The regression's terms, less the products and the time of year."""
    plain = (
        terms[[name for name in terms if " x " not in name and not name.startswith(SEASON)]]
        for terms in map(timeline.terms, (fuzzy_terms, degree_terms))
    )
    return _side_by_side(*plain)


def usable_columns(terms: pd.DataFrame, rows: np.ndarray) -> list[str]:
    """The terms that vary over these rows, less those of a year that has not been seen."""
    whole_year = terms.index[rows].month.nunique() >= 11
    varies = np.array([np.ptp(column[rows]) > 1e-9 for column in terms.to_numpy().T])
    return [name for name in terms.columns[varies] if whole_year or not name.startswith(SEASON)]


def _temperatures(temperature: pd.Series, per_day: int) -> Terms:
    past_day = temperature.rolling(per_day, min_periods=1)
    temperatures = {
        "temperature": temperature,
        "day_temperature": past_day.mean(),
        "temperature_of_past_days": smoothed(temperature, 3 * per_day),
    }
    if per_day == 1:
        temperatures["temperature_yesterday"] = temperature.shift().bfill()
        return {name: values.to_numpy() for name, values in temperatures.items()}
    temperatures |= {
        "recent_temperature": smoothed(temperature, 3),
        "temperature_of_past_hours": smoothed(temperature, 12),
        "past_day_high": past_day.max(),
        "past_day_low": past_day.min(),
    }
    # How the day goes on to warm stands in for sunshine. Nothing looks past midnight.
    days = temperature.to_numpy().reshape(-1, 24)
    ahead = np.mean([days[:, np.minimum(np.arange(24) + hours, 23)] for hours in (1, 2, 3)], axis=0)
    return {name: values.to_numpy() for name, values in temperatures.items()} | {
        "temperature_of_next_hours": ahead.ravel(),
        "today_high": days.max(axis=1).repeat(24),
        "today_mean": days.mean(axis=1).repeat(24),
    }


def _daily_waves(timeline: Timeline, count: int) -> Terms:
    waves = _waves("hour", np.arange(24) / 24, count if timeline.per_day > 1 else 0)
    return {name: np.tile(wave, len(timeline) // 24) for name, wave in waves.items()}


def _waves(name: str, phase: np.ndarray, count: int) -> Terms:
    return {
        f"{name}_{wave.__name__}{number}": wave(2 * np.pi * number * phase)
        for number in range(1, count + 1)
        for wave in (np.sin, np.cos)
    }


def _products(left: Terms, right: Terms) -> Terms:
    return {f"{a} x {b}": first * second for a, first in left.items() for b, second in right.items()}


def _side_by_side(left: pd.DataFrame, right: pd.DataFrame) -> pd.DataFrame:
    """In one array. `pd.concat` keeps two, and would copy them into one for each reader."""
    values = np.vstack([left.to_numpy().T, right.to_numpy().T])
    return pd.DataFrame(values.T, index=left.index, columns=[*left, *right], copy=False)


def _frame(terms: Terms, timeline: Timeline) -> pd.DataFrame:
    values = np.array(list(terms.values()), dtype=float).reshape(len(terms), len(timeline))
    return pd.DataFrame(values.T, index=timeline.clock, columns=list(terms), copy=False)
