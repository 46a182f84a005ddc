"""Savings summed: in all, by month, by reporting year, and as they build up."""

from __future__ import annotations

import datetime as dt

import numpy as np
import pandas as pd

from ....features.calendar import local_dates
from ....features.iso_times import iso_dates, last_dates
from ...baselines.conditions import run_starts
from ..arithmetic import around, ratio
from ..plan import Plan
from ..records.savings import PeriodSavings, Savings, YearSavings
from ..records.screening import Verdict
from ..records.verification import CumulativeSavings
from ..uncertainty.intervals import Uncertainty, sums_in
from .money import DEMAND_SUMS, VALUED, demand_half_width, total_value

# Judgements: a baseline is near zero under this share of mean use, or the second where nothing was used.
_LEAST_LOAD, _LEAST_IDLE_LOAD = 0.05, 0.5


def verdict_of(savings: float, half_width: float, sufficient: bool = True) -> Verdict:
    if not sufficient:
        return "data_insufficient"
    if abs(savings) <= half_width:
        return "not_distinguishable"
    return "verified" if savings > 0 else "use_increased"


def share_of_baseline(savings: float, baseline: float, magnitude: float, usual: float = 0.0) -> float | None:
    """The saving over the baseline's size. None where the baseline is near zero, or mostly export.

    `usual` is what so many average days of the baseline period used.
    """
    least = _LEAST_IDLE_LOAD if np.isclose(savings, baseline, rtol=1e-9, atol=0) else _LEAST_LOAD
    return ratio(savings, magnitude) if baseline >= max(least * usual, 0.5 * magnitude) else None


def month_keys(rows: pd.DataFrame, plan: Plan) -> np.ndarray:
    """Calendar months; or the bills themselves, which have their own read dates."""
    months = rows.index.year * 12 + rows.index.month
    return np.arange(len(rows)) if plan.resolution == "billing" else np.asarray(months)


def total_savings(rows: pd.DataFrame, uncertainty: Uncertainty) -> Savings:
    return _savings(_additive(rows).sum().to_frame().T, uncertainty)[0]


def by_month(rows: pd.DataFrame, uncertainty: Uncertainty) -> list[PeriodSavings]:
    return _grouped(rows, month_keys(rows, uncertainty.model.plan), uncertainty)


def by_year(rows: pd.DataFrame, start: pd.Timestamp, uncertainty: Uncertainty) -> list[YearSavings]:
    """Years from the start of the reporting period. A bill belongs to the year that holds its middle."""
    middle = (rows.index + (pd.DatetimeIndex(rows["end"]) - rows.index) / 2).tz_localize(None)
    early = middle.month * 100 + middle.day < start.month * 100 + start.day
    years = np.maximum(np.asarray(middle.year - start.year - early), 0)
    found = []
    for year, each in zip(np.unique(years).tolist(), _grouped(rows, years, uncertainty), strict=True):
        first, after = ((start.tz_localize(None) + pd.DateOffset(years=n)).date() for n in (year, year + 1))
        needed = uncertainty.model.plan.full_year_days(first, after - dt.timedelta(days=1))
        found.append(YearSavings(**vars(each), year=year + 1, complete=bool(each.days >= needed)))
    return found


def cumulative(rows: pd.DataFrame, uncertainty: Uncertainty) -> CumulativeSavings:
    days = _additive(rows).groupby(local_dates(rows.index))
    sums, ends = days.sum().cumsum(), rows["end"].groupby(local_dates(rows.index)).last()
    savings, half_width = sums["savings"], uncertainty.deciding(sums)
    money, co2 = (sums[name].tolist() if name in sums else None for name in VALUED)
    low, high = (savings - half_width).tolist(), (savings + half_width).tolist()
    return CumulativeSavings(last_dates(ends) if len(rows) else [], savings.tolist(), low, high, money, co2)


def _additive(rows: pd.DataFrame) -> pd.DataFrame:
    valued = [column for name in VALUED if name in rows for column in (name, f"{name}_magnitude")]
    valued += [name for name in DEMAND_SUMS if name in rows]
    return rows[[*sums_in(rows), "measured", "baseline", "savings", *valued]]


def _grouped(rows: pd.DataFrame, keys: np.ndarray, uncertainty: Uncertainty) -> list[PeriodSavings]:
    if not len(rows):
        return []
    first = run_starts(keys)
    dates = iso_dates(rows.index[first]), last_dates(rows["end"].iloc[np.r_[first[1:], len(rows)] - 1])
    savings = _savings(_additive(rows).groupby(keys).sum(), uncertainty)
    return [PeriodSavings(start, end, **vars(each)) for start, end, each in zip(*dates, savings, strict=True)]


def _savings(sums: pd.DataFrame, uncertainty: Uncertainty) -> list[Savings]:
    """One for each row of sums."""
    found, model = [], uncertainty.model
    for row, calibrated, g14 in zip(
        sums.to_dict("records"), uncertainty.calibrated(sums), uncertainty.g14(sums), strict=True
    ):
        savings, half_width = row["savings"], g14 if model.plan.interval == "g14" else calibrated
        found.append(
            Savings(
                **{name: row[name] for name in ("days", "measured", "baseline", "savings", "magnitude")},
                distance_days=ratio(row["day_distance"], row["days"]),
                savings_fraction=share_of_baseline(
                    savings, row["baseline"], row["magnitude"], row["days"] * model.use_per_day
                ),
                interval=around(savings, half_width),
                calibrated_interval=around(savings, calibrated),
                g14_interval=around(savings, g14),
                money=total_value(row, "money", half_width, demand_half_width(row, uncertainty)),
                co2=total_value(row, "co2", half_width),
            )
        )
    return found
