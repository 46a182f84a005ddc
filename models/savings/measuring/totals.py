"""Savings summed: in all, by month, by reporting year, and as they build up."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ....features.calendar import local_dates
from ....features.iso_times import iso_dates, last_dates
from ...baselines.base import FULL_YEAR_DAYS
from ...baselines.conditions import run_starts
from ..arithmetic import ratio
from ..plan import Plan
from ..uncertainty.intervals import Band, sums_in

WORTHS = ("money", "co2")
# A baseline is near zero under this share of the mean use, or under the second where nothing was used.
_LEAST_LOAD, _LEAST_IDLE_LOAD = 0.05, 0.5


def verdict_of(savings: float, half_width: float, sufficient: bool = True) -> str:
    if not sufficient:
        return "data_insufficient"
    if abs(savings) <= half_width:
        return "not_distinguishable"
    return "verified" if savings > 0 else "use_increased"


def around(centre: float, half_width: float) -> list[float]:
    return [float(centre - half_width), float(centre + half_width)]


def share_of_baseline(savings: float, baseline: float, magnitude: float, usual: float = 0.0) -> float | None:
    """The saving over the baseline's size. None where the baseline is near zero, or mostly export.

    `usual` is what so many average days of the baseline period used.
    """
    least = _LEAST_IDLE_LOAD if np.isclose(savings, baseline, rtol=1e-9, atol=0) else _LEAST_LOAD
    return ratio(savings, magnitude) if baseline >= max(least * usual, 0.5 * magnitude) else None


def month_keys(rows: pd.DataFrame, plan: Plan) -> np.ndarray:
    """Calendar months; or the bills themselves, which have their own read dates."""
    return np.asarray(
        np.arange(len(rows)) if plan.resolution == "billing" else rows.index.year * 12 + rows.index.month
    )


def totals(rows: pd.DataFrame, band: Band) -> dict[str, Any]:
    return _entries(_additive(rows).sum().to_frame().T, band)[0]


def by_month(rows: pd.DataFrame, band: Band) -> list[dict[str, Any]]:
    return _grouped(rows, month_keys(rows, band.plan), band)


def by_year(rows: pd.DataFrame, start: pd.Timestamp, band: Band) -> list[dict[str, Any]]:
    """Years from the start of the reporting period. A bill belongs to the year that holds its middle."""
    middle = (rows.index + (pd.DatetimeIndex(rows["end"]) - rows.index) / 2).tz_localize(None)
    early = middle.month * 100 + middle.day < start.month * 100 + start.day
    years = np.maximum(np.asarray(middle.year - start.year - early), 0)
    return [
        entry | {"year": int(year) + 1, "complete": bool(entry["days"] >= FULL_YEAR_DAYS)}
        for year, entry in zip(np.unique(years), _grouped(rows, years, band), strict=True)
    ]


def cumulative(rows: pd.DataFrame, band: Band) -> dict[str, Any]:
    """The saving up to the end of each day or bill. `low` and `high` are the deciding interval."""
    days = _additive(rows).groupby(local_dates(rows.index))
    sums, ends = days.sum().cumsum(), rows["end"].groupby(local_dates(rows.index)).last()
    half = band.deciding(sums)
    return {
        "date": last_dates(ends) if len(rows) else [],
        "savings": sums["savings"],
        "low": sums["savings"] - half,
        "high": sums["savings"] + half,
    } | {name: sums.get(name) for name in WORTHS}


def _additive(rows: pd.DataFrame) -> pd.DataFrame:
    worths = [column for name in WORTHS if name in rows for column in (name, f"{name}_magnitude")]
    return rows[[*sums_in(rows), "measured", "baseline", "savings", *worths]]


def _grouped(rows: pd.DataFrame, keys: np.ndarray, band: Band) -> list[dict[str, Any]]:
    if not len(rows):
        return []
    first = run_starts(keys)
    dates = iso_dates(rows.index[first]), last_dates(rows["end"].iloc[np.r_[first[1:], len(rows)] - 1])
    entries = _entries(_additive(rows).groupby(keys).sum(), band)
    return [{"first": start, "last": end} | entry for start, end, entry in zip(*dates, entries, strict=True)]


def _entries(sums: pd.DataFrame, band: Band) -> list[dict[str, Any]]:
    entries = []
    for row, calibrated, g14 in zip(
        sums.to_dict("records"), band.calibrated(sums), band.g14(sums), strict=True
    ):
        savings, half = row["savings"], g14 if band.plan.interval == "g14" else calibrated
        entry = {name: row[name] for name in ("days", "measured", "baseline", "savings", "magnitude")} | {
            "distance_days": ratio(row["day_distance"], row["days"]),
            "savings_fraction": share_of_baseline(
                savings, row["baseline"], row["magnitude"], row["days"] * band.record["use_per_day"]
            ),
            "interval": around(savings, half),
            "calibrated_interval": around(savings, calibrated),
            "g14_interval": around(savings, g14),
        }
        for name in WORTHS:
            entry[name] = None
            if name in row:
                mean_rate = ratio(row[f"{name}_magnitude"], row["magnitude"]) or 0.0
                entry[name] = {"savings": row[name], "interval": around(row[name], half * mean_rate)}
        entries.append(entry)
    return entries
