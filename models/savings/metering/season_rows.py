"""Which part of each reading or row lies in the heating season."""

from __future__ import annotations

import datetime as dt

import numpy as np
import pandas as pd

from ....features.calendar import Bounds, period_bounds
from ....features.season import HeatingSeason
from ..contract import overlap


def season_bounds(season: HeatingSeason, start: pd.Timestamp, end: pd.Timestamp) -> list[Bounds]:
    """The seasons that touch a span of time, on its clock."""
    last: dt.date = (end - pd.Timedelta(seconds=1)).date()
    return [period_bounds(each, start.tz) for each in season.periods(start.date(), last)]


def season_share(rows: pd.DataFrame, season: HeatingSeason) -> np.ndarray:
    """The share of each row's time, from its index to its `end`."""
    bounds = season_bounds(season, rows.index.min(), rows["end"].max()) if len(rows) else []
    shares = np.sum([np.zeros(len(rows)), *(overlap(rows, *each) for each in bounds)], axis=0)
    return np.asarray(np.minimum(shares, 1).round(9))


def cut_to_season(bills: pd.DataFrame, season: HeatingSeason) -> pd.DataFrame:
    """October's bill begins on the day that the heating did, and holds all of its use still."""
    if not len(bills):
        return bills
    bounds = season_bounds(season, bills.index.min(), bills["end"].max())
    starts, ends = [], []
    for start, end in zip(bills.index, bills["end"], strict=True):
        touched = [each for each in bounds if each[0] < end and each[1] > start] or [(start, end)]
        starts.append(max(start, touched[0][0]))
        ends.append(min(end, touched[-1][1]))
    return bills.set_axis(pd.DatetimeIndex(starts)).assign(end=pd.DatetimeIndex(ends))


def mark_season(rows: pd.DataFrame, season: HeatingSeason | None) -> pd.DataFrame:
    """Adds `off_season`. A bill or a gap that spans a summer counts for its days in the season alone."""
    share = season_share(rows, season) if season else np.ones(len(rows))
    counted = np.where(share > 0, share, 1.0)
    scaled = {name: rows[name] * counted for name in ("inside", "coverage", "share")}
    return rows.assign(off_season=share == 0, **scaled)
