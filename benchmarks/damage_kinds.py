"""The ways in which `benchmarks.damage` harms a meter-year's readings or weather."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Data:
    """Hourly `usage` and `temperature` of two years, or bills. `year` is the baseline's."""

    usage: pd.Series
    temperature: pd.Series
    year: int
    estimated: pd.Series | None = None


def period(data, times, name):
    return np.asarray(
        {"baseline": times.year == data.year, "reporting": times.year > data.year}.get(name, times.year > 0)
    )


def scattered(share, hours=1):
    """Runs of so many hours, at random places, that add up to the share of each period."""

    def choose(times, random):
        chosen = np.zeros(len(times), dtype=bool)
        for year in times.year.unique():
            rows = np.flatnonzero(times.year == year)
            runs = random.choice(len(rows) // hours, int(share * len(rows) / hours), replace=False)
            chosen[rows[(runs[:, None] * hours + np.arange(hours)).ravel()]] = True
        return chosen

    return choose


def clock(first, after):
    return lambda times, _: np.asarray((times.hour - first) % 24 < (after - first) % 24)


def weekdays(*days):
    return lambda times, _: np.asarray(times.day_of_week.isin(days))


def dates(first, days):
    """From a day of the year."""
    return lambda times, _: np.asarray((times.day_of_year >= first) & (times.day_of_year < first + days))


def somewhere(days):
    return lambda times, random: dates(random.integers(1, 366 - days), days)(times, random)


def use(name, choose, change):
    def damage(data, random):
        times = data.usage.index
        chosen = period(data, times, name) & choose(times, random)
        return replace(
            data, usage=data.usage.mask(chosen, change(data.usage, data.usage[period(data, times, name)]))
        )

    return damage


def weather(name, choose):
    def damage(data, random):
        times = data.temperature.index
        return replace(
            data, temperature=data.temperature[~(period(data, times, name) & choose(times, random))]
        )

    return damage


def stuck_thermometer(days):
    def damage(data, random):
        times = data.temperature.index
        chosen = period(data, times, "reporting") & somewhere(days)(times, random)
        return replace(data, temperature=data.temperature.mask(chosen, 0.0))

    return damage


def estimates(name, choose, factor):
    def damage(data, random):
        times = data.usage.index
        chosen = period(data, times, name) & choose(times, random)
        return replace(
            data, usage=data.usage.mask(chosen, factor * data.usage), estimated=pd.Series(chosen, times)
        )

    return damage


def late(column, hours):
    def damage(data, _):
        values = getattr(data, column)
        return replace(
            data, **{column: values.mask(period(data, values.index, "reporting"), values.shift(hours))}
        )

    return damage


def counter_gaps(days):
    """A counter that was not read for so many days in each period."""

    def damage(data, random):
        times = data.usage.index
        inside = somewhere(days)(times, random)
        opens = ~(inside & np.r_[False, inside[:-1]])
        last = times[np.r_[opens[1:], True]]
        index = pd.IntervalIndex.from_arrays(times[opens], last + pd.Timedelta(hours=1), closed="left")
        return replace(data, usage=data.usage.groupby(opens.cumsum()).sum().set_axis(index))

    return damage


def bills(name=None, factor=1.0):
    """Calendar months, one of which is multiplied."""

    def damage(data, random):
        months = data.usage.resample("MS").sum()
        wrong = period(data, months.index, name) & (months.index.month == random.integers(1, 13))
        return replace(data, usage=months.mask(wrong, factor * months))

    return damage


def blank(*_):
    return np.nan


def times(factor):
    return lambda usage, _: factor * usage


def stuck_at(quantile):
    return lambda _, own: own[own > 0].quantile(quantile)


UNDAMAGED, UNDAMAGED_BILLS = "None", "Bills: none"
KINDS = {
    UNDAMAGED: lambda data, _: data,
    "Use lacks 5% of hours, scattered": use("both", scattered(0.05), blank),
    "Use lacks 5%, in runs of 8 hours": use("both", scattered(0.05, 8), blank),
    "Use lacks 5% of days": use("both", scattered(0.05, 24), blank),
    "Use lacks 20% of reporting hours": use("reporting", scattered(0.2), blank),
    "Use lacks 08:00-14:00 in reporting": use("reporting", clock(8, 14), blank),
    "Use lacks 22:00-06:00 in reporting": use("reporting", clock(22, 6), blank),
    "Use lacks 02:00-04:00 in the baseline": use("baseline", clock(2, 4), blank),
    "Use lacks 00:00-06:00 in the baseline": use("baseline", clock(0, 6), blank),
    "Use lacks Mondays and Tuesdays in reporting": use("reporting", weekdays(0, 1), blank),
    "Weather lacks 5% of hours, scattered": weather("both", scattered(0.05)),
    "Weather lacks 5%, in runs of 8 hours": weather("both", scattered(0.05, 8)),
    "Weather lacks 00:00-06:00 in the baseline": weather("baseline", clock(0, 6)),
    "Weather lacks 11:00-17:00 in reporting": weather("reporting", clock(11, 17)),
    "Weather lacks 19:00-07:00 in the baseline": weather("baseline", clock(19, 7)),
    "Weather lacks 08:00-18:00 in reporting": weather("reporting", clock(8, 18)),
    "Zeros from 15 October of reporting": use("reporting", dates(288, 79), times(0)),
    "Zeros for 45 reporting days": use("reporting", somewhere(45), times(0)),
    "Zeros on 10% of reporting days": use("reporting", scattered(0.1, 24), times(0)),
    "Zeros for 21 baseline days": use("baseline", somewhere(21), times(0)),
    "Zeros in 10% of reporting hours": use("reporting", scattered(0.1), times(0)),
    "Thermometer stuck at 0 °C for 45 reporting days": stuck_thermometer(45),
    "Stuck low for 60 reporting days": use("reporting", somewhere(60), stuck_at(0.1)),
    "Stuck high for 60 baseline days": use("baseline", somewhere(60), stuck_at(0.9)),
    "Meter's clock 1 hour late in reporting": late("usage", 1),
    "Meter's clock 12 hours late in reporting": late("usage", 12),
    "Weather's clock 6 hours late in reporting": late("temperature", 6),
    "Substitutes 30% low, 3% of reporting hours": estimates("reporting", scattered(0.03), 0.7),
    "Substitutes 30% low, 9% of reporting hours": estimates("reporting", scattered(0.09), 0.7),
    "Substitutes 30% low, 30 reporting days": estimates("reporting", somewhere(30), 0.7),
    "Substitutes 30% low, 120 reporting days": estimates("reporting", somewhere(120), 0.7),
    "Substitutes 30% high, 30 baseline days": estimates("baseline", somewhere(30), 1.3),
    "One baseline day ×10": use("baseline", somewhere(1), times(10)),
    "30 baseline days ×10": use("baseline", somewhere(30), times(10)),
    "30 reporting days ÷10": use("reporting", somewhere(30), times(0.1)),
    "A counter unread for 45 days of each period": counter_gaps(45),
    UNDAMAGED_BILLS: bills(),
    "Bills: one of the baseline ×10": bills("baseline", 10),
    "Bills: one of reporting ÷10": bills("reporting", 0.1),
}
