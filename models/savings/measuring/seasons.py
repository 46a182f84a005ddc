"""The heating seasons of a reporting period."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from ....features.calendar import Bounds
from ....features.errors import InputError
from ....features.iso_times import last_dates
from ....features.notices import Notice
from ....features.season import HeatingSeason
from ..plan import Plan
from ..records.baseline import BaselineRecord
from ..records.verification import DeclaredSeasons
from ..screening.season import length_notices, season_notices, seasons_in, undeclared_notices
from .payback import SeasonUse


def with_later_seasons(
    baseline: BaselineRecord, declared: HeatingSeason | str | Sequence[str] | None
) -> BaselineRecord:
    """The baseline, to be run on the seasons as they are now declared."""
    if declared is None:
        return baseline
    if not baseline.plan.season:
        raise InputError("This baseline was fitted with no heating_season. Give it to fit_baseline too.")
    later = HeatingSeason.parse(declared).to_json()
    other = baseline.without_flagged
    return replace(
        baseline,
        plan=replace(baseline.plan, heating_season=later),
        without_flagged=other and replace(other, plan=replace(other.plan, heating_season=later)),
    )


def account_for_seasons(
    rows: pd.DataFrame, plan: Plan, as_frozen: Plan, start: pd.Timestamp
) -> tuple[DeclaredSeasons | None, list[Notice]]:
    """`rows` are those of the reporting period, from `start`. `plan` has its seasons."""
    if not plan.season:
        return None, []
    later = seasons_in(plan, start.date(), _last_date(rows["end"].iloc[-1])) if len(rows) else []
    seasons = DeclaredSeasons(bool(plan.season_only), seasons_in(as_frozen, *as_frozen.dates), later)
    notices = length_notices(later, as_frozen.season_days(*as_frozen.dates))
    return seasons, notices + season_notices(rows, plan, "reporting") + undeclared_notices(rows, plan)


def is_provisional(rows: pd.DataFrame, plan: Plan, bounds: Bounds) -> bool:
    """Whether days that count are still to be read. A file that stops for the summer lacks none."""
    if not len(rows):
        return True
    reached = rows["end"].iloc[-1]
    return bool(reached < bounds[1] and plan.counted_share(reached.date(), _last_date(bounds[1])))


def season_use(baseline: BaselineRecord, plan: Plan, rows: pd.DataFrame) -> SeasonUse | None:
    """What stands for a year, where only the season counts. `rows` are those that were counted."""
    if not (plan.season_only and len(rows)):
        return None
    use = baseline.use_per_day * baseline.plan.year_days(*baseline.plan.dates)
    return SeasonUse(use, plan.full_year_days(rows.index[0].date(), rows.index[-1].date()))


def _last_date(end: pd.Timestamp) -> dt.date:
    return dt.date.fromisoformat(last_dates([end])[0])
