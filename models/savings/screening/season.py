"""A declared heating season against the readings, and the advice to declare one."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ....features.calendar import local_dates
from ....features.notices import Level, Notice
from ....features.season import HeatingSeason
from ...baselines.base import FULL_YEAR_DAYS
from ..arithmetic import ratio
from ..metering.by_date import use_by_date
from ..plan import HEATING, SHORTEST_SEASON_DAYS, Plan
from ..records.screening import Check, PeriodName
from ..records.verification import SeasonDates

# Judgements, not fitted. As shares of a mean day in the season: a meter is idle under the first, and over the
# second it has more than hot water and losses to explain its use.
_IDLE, _HEATED = 0.03, 0.5
# A mild spell may stop the heating for a few days.
_LEAST_IDLE_DAYS = 5
# As shares of the use in the season: a trickle outside it, what is worth a warning, and what bars a verdict.
_TRICKLE, _NOTABLE, _MAX_HEATED_OUTSIDE = 0.001, 0.02, 0.1
# A leap day and a day at each end make no other season.
_SAME_LENGTH_DAYS = 3
# A judgement: so many days out of season show whether a meter runs then.
_LEAST_SUMMER_DAYS = 28


def runs_in_summer(rows: pd.DataFrame, heated: np.ndarray) -> bool:
    """Whether most days out of season have use, as where the meter also has the hot water.

    `heated` is the share of each row that is in the season.
    """
    summer, winter = _use_per_day(rows[heated == 0]), _use_per_day(rows[heated > 0])
    return bool(summer.median() > _IDLE * winter.mean())


def season_notices(rows: pd.DataFrame, plan: Plan, period: PeriodName) -> list[Notice]:
    """Where the readings of a period, in and out of season, disagree with the declared dates."""
    notices = _unchecked_notices(rows, plan, period)
    if not (plan.season_only and len(rows)):
        return notices
    outside = rows[rows["off_season"] & (rows["usage"].abs() > 0)]
    share = ratio(outside["usage"].abs().sum(), rows["usage"][~rows["off_season"]].abs().sum()) or 0.0
    if share > _TRICKLE:
        level: Level = "warning" if share > _NOTABLE else "info"
        message = f"In the {period} period, use out of season ({share:.1%} of that in it) is not counted."
        notices.append(
            Notice.at("season_use_outside", message, outside.index, level, share=share, period=period)
        )
    for days in _idle_ends(rows, plan) if plan.resolution != "billing" else ():
        message = (
            "The meter was idle at one end of the heating season, and these days count as heated. "
            "If the heating was off, declare that season's own dates."
        )
        notices.append(Notice.at("season_idle_days", message, days))
    return notices


def season_checks(rows: pd.DataFrame, plan: Plan, use_per_day: float) -> list[Check]:
    """A season that is cut short would leave the heat of the other days out of the saving."""
    if not plan.season_only:
        return []
    outside = rows[rows["off_season"]]
    rate = _use_per_day(outside).reindex(local_dates(outside.index)).to_numpy()
    heated = outside["usage"][rate > _HEATED * use_per_day].sum()
    share = ratio(heated, rows["usage"][~rows["off_season"]].abs().sum()) or 0.0
    description = "Heating outside the declared season, as a share of the use inside it"
    return [Check("season_heated_outside", description, share, "at_most", _MAX_HEATED_OUTSIDE, blocking=True)]


def seasons_in(plan: Plan, first: dt.date, last: dt.date) -> list[SeasonDates]:
    assert plan.season is not None
    return [
        SeasonDates(str(start), str(end), (end - start).days + 1, (start, end) in plan.season.dated)
        for start, end in plan.season.periods(first, last)
    ]


def length_notices(seasons: Sequence[SeasonDates], baseline_days: int) -> list[Notice]:
    notices = []
    for each in seasons:
        if abs(each.days - baseline_days) > _SAME_LENGTH_DAYS:
            message = (
                f"This heating season has {each.days} days, and the baseline's had {baseline_days}. The "
                "baseline is computed for its own days, so its length is neither a saving nor a loss."
            )
            values = {"days": each.days, "baseline_days": baseline_days}
            notices.append(Notice("season_length_differs", message, 1, each.first, each.last, "info", values))
    return notices


def undeclared_notices(rows: pd.DataFrame, plan: Plan) -> list[Notice]:
    """Rows with use, on dates of which the declaration says nothing."""
    used = rows.index[rows["usage"].abs() > 0]
    if not (plan.season and len(unknown := used[~plan.season.covers(used)])):
        return []
    message = "No heating season is declared for these dates, so their readings are not counted."
    return [Notice.at("season_not_declared", message, unknown)]


def advice_to_declare(checks: Sequence[Check], plan: Plan) -> list[Notice]:
    """For a heating meter whose baseline is too short for a year, and long enough for a season."""
    days = [check.value or 0 for check in checks if check.code == "baseline_days" and not check.passed]
    if plan.season or plan.commodity not in HEATING or max(days, default=0) < SHORTEST_SEASON_DAYS:
        return []
    message = (
        "The baseline is too short for a whole year. If this meter runs only in the heating season, declare "
        'that (`heating_season = "10-15..04-15"`, or `--heating-season`), and one season will do.'
    )
    return [Notice("season_may_be_declared", message)]


def last_day_needed(
    usage: pd.Series, period: tuple[dt.date, dt.date], season: HeatingSeason | None
) -> dt.date:
    """The last day that a baseline must wait for. A meter that stops for the summer sends nothing then."""
    if season is None:
        return period[1]
    dates = pd.date_range(*period)
    if len(dates) >= FULL_YEAR_DAYS:
        # A whole year counts if the meter also has the hot water, so it must have shown an idle summer.
        use = use_by_date(usage)[: dates[-1]].abs()
        heated = season.contains(use.index)
        summer = use[~heated & season.covers(use.index)].fillna(0.0)
        if len(summer) < _LEAST_SUMMER_DAYS or summer.median() > _IDLE * use[heated].mean():
            return period[1]
    needed = dates[season.contains(dates) | ~season.covers(dates)]
    return needed[-1].date() if len(needed) else period[1]


def _unchecked_notices(rows: pd.DataFrame, plan: Plan, period: PeriodName) -> list[Notice]:
    """A bill does not show on which of its days the heating ran."""
    if not (plan.season and plan.resolution == "billing" and len(rows)):
        return []
    last = (rows["end"].max() - pd.Timedelta(seconds=1)).date()
    if not (usual := [each for each in seasons_in(plan, rows.index[0].date(), last) if not each.own_dates]):
        return []
    message = (
        f"In the {period} period a heating season rests on the usual dates, which bills cannot check. Days "
        "on which the heating was really off, or on, move the saving. Declare each season's own dates."
    )
    first, end = usual[0].first, usual[-1].last
    return [Notice("season_dates_unchecked", message, len(usual), first, end, values={"period": period})]


def _use_per_day(rows: pd.DataFrame) -> pd.Series:
    """By date; a bill stands on its first."""
    read = rows[rows["usage"].notna()]
    sums = (
        read.assign(days=read["days"] * read["share"])[["usage", "days"]]
        .groupby(local_dates(read.index))
        .sum()
    )
    return sums["usage"].abs() / sums["days"]


def _idle_ends(rows: pd.DataFrame, plan: Plan) -> list[pd.DatetimeIndex]:
    """Runs of idle days with which a season begins or ends."""
    assert plan.season is not None
    rate = _use_per_day(rows[~rows["off_season"]])
    idle, runs = rate < _IDLE * rate.mean(), []
    for season in plan.season.periods(rows.index[0].date(), rows.index[-1].date()):
        first, last = map(pd.Timestamp, season)
        own = idle[(idle.index >= first) & (idle.index <= last)]
        runs += [own.index[own.cummin()]] if first in own.index else []
        runs += [own.index[own[::-1].cummin()[::-1]]] if last in own.index and not own.all() else []
    return [days for days in runs if len(days) >= _LEAST_IDLE_DAYS]
