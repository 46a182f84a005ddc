"""A year's use, against which an expected saving is set."""

from __future__ import annotations

import pandas as pd

from ....features.calendar import local_dates
from ....features.grid import DAY
from ....features.notices import Notice
from ..baseline import Baseline
from ..measuring.indoor import HEATING_BELOW_C
from ..metering.by_date import use_by_date
from ..plan import HEATING, SHORTEST_SEASON_DAYS, Plan

YEAR_DAYS = 365.25


def days_of_use(baseline: Baseline | None) -> float:
    """In a year."""
    return (
        baseline.plan.season_days(*baseline.plan.dates)
        if baseline and baseline.plan.season_only
        else YEAR_DAYS
    )


def yearly_use(
    usage: pd.Series,
    temperature_c: pd.Series,
    plan: Plan,
    baseline: Baseline | None,
    use_per_day: float,
    *,
    is_amount: bool,
) -> tuple[float, list[Notice]]:
    """`is_amount` is true if the saving was given as an amount a year, so that its share rests on this."""
    scaled, heats = use_per_day * days_of_use(baseline), plan.commodity in HEATING
    if baseline and baseline.sufficient:
        return scaled, []
    if (
        heats
        and not (baseline and baseline.plan.season)
        and (read := _one_season(usage, temperature_c, plan))
    ):
        message = (
            "The meter shows no use in the warm part of the year, so the history's use was taken as a "
            "year's. Declare the heating season to plan a before-and-after."
        )
        return read, [Notice("plan_year_is_season", message)]
    message = (
        "The history is no whole year, so a year's use was taken at its mean rate. If use follows the "
        "seasons, give the saving as a share."
    )
    return scaled, [Notice("plan_year_scaled", message)] if is_amount or heats else []


def _one_season(usage: pd.Series, temperature_c: pd.Series, plan: Plan) -> float | None:
    """The history's use, if the readings reach round a year that has no other, and lacks only warm days."""
    use, (first, last) = use_by_date(usage), map(pd.Timestamp, plan.period)
    used = use[first:last].dropna().loc[lambda each: each != 0]
    if len(used) < SHORTEST_SEASON_DAYS:
        return None
    air = temperature_c.groupby(local_dates(temperature_c.index)).mean()
    for start in (used.index[0], used.index[-1] - 364 * DAY):
        year = pd.date_range(start, periods=365)
        idle = year.difference(used.index)
        is_whole = year.isin(use.index).all() and used.index.isin(year).all()
        if is_whole and not use[idle].fillna(0.0).any() and air.reindex(idle).mean() > HEATING_BELOW_C:
            return float(used.sum())
    return None
