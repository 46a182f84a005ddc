"""Demand charges: each month's highest measured hour, against the highest to be expected with no measure."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ....features.calendar import period_bounds
from ....features.grid import grid_edges
from ....features.iso_times import iso_dates, iso_times
from ....features.notices import Level, Notice
from ..arithmetic import around
from ..contract import rate_of
from ..records.pricing import DemandMonth
from ..records.savings import Valuation
from ..tariff import PriceSchedule, TimedPrice, holds_at
from ..uncertainty.intervals import Uncertainty, sums_in
from .money import DEMAND_SUMS, demand_half_width
from .peak_demand import is_whole_hour

_WEEK_HOURS, _YEAR_HOURS = 168, 8766
# Four weeks to either side. On the Cambridge meters, 5 and 17 give much the same.
_REPLAYS = 9
# A judgement: a replay needs this share of the residuals that the fullest one has.
_LEAST_COVER = 0.9
# A judgement: a month that lacks more of its hours belongs on the first screen.
_NOTABLE_LACK = 0.05


class Residuals:
    """What the meter did beyond its model, in each hour of the baseline period."""

    def __init__(self, history: pd.DataFrame) -> None:
        hours = _clock_hours(history.index)
        self._first = int(hours.min())
        # The place after the last stays NaN, and stands for all hours outside the period.
        self._values = np.full(hours.max() - self._first + 2, np.nan)
        self._values[hours - self._first] = history["measured"] - history["baseline"]

    def peaks(self, baseline: pd.Series) -> np.ndarray:
        """The highest hour of `baseline` in several replays, each with a run of real residuals added.

        A model is smooth, so its own peak is below a real one. Each run is moved by whole weeks, to keep
        its hours and weekdays, and comes from the baseline period's nearest time of year.
        """
        hours, outside = _clock_hours(baseline.index) - self._first, len(self._values) - 1
        shifts = _WEEK_HOURS * np.arange(
            (hours.min() - outside) // _WEEK_HOURS, hours.max() // _WEEK_HOURS + 1
        )
        places = hours - shifts[:, None]
        runs = self._values[np.where((places >= 0) & (places < outside), places, outside)]
        cover = np.isfinite(runs).sum(axis=1)
        usable = np.flatnonzero(cover >= _LEAST_COVER * cover.max())
        off_season = np.abs((shifts[usable] + _YEAR_HOURS // 2) % _YEAR_HOURS - _YEAR_HOURS // 2)
        nearest = usable[np.argsort(off_season, kind="stable")[:_REPLAYS]]
        return np.asarray((baseline.to_numpy() + np.nan_to_num(runs[nearest])).max(axis=1, initial=0.0))


@dataclass
class DemandAccount:
    """`rows` have each month's demand money on its last row. `compared` has the hours of each charge."""

    rows: pd.DataFrame
    months: list[DemandMonth] = field(default_factory=list)
    compared: dict[str, pd.DatetimeIndex] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)


def charge_demand(
    rows: pd.DataFrame,
    schedule: PriceSchedule,
    history: pd.DataFrame,
    uncertainty: Uncertainty,
    open_from: pd.Timestamp | None,
) -> DemandAccount:
    """`rows` are the hours that count, and `history` is the baseline's.

    Readings are still to come from `open_from` on, so a month that reaches past it has no peak yet.
    """
    account, residuals = DemandAccount(rows.assign(**dict.fromkeys(DEMAND_SUMS, 0.0))), Residuals(history)
    account.compared = {charge.name: rows.index[:0] for charge in schedule.demand_charges}
    short: dict[pd.Timestamp, float] = {}
    for _, month in rows.groupby(rows.index.year * 12 + rows.index.month):
        first = month.index[0].tz_localize(None).normalize().replace(day=1)
        start, end = period_bounds((first, first + pd.offsets.MonthEnd()), rows.index.tz)
        clock = grid_edges(start, end, "hourly")[:-1]
        for charge in schedule.demand_charges:
            if not len(window := clock[holds_at(charge, clock, schedule)]):
                continue
            if open_from is not None and open_from < end:
                message = "The last month is not read to its end, so its demand charges do not count yet."
                account.notices = [Notice.at("demand_month_open", message, [start], "info")]
                continue
            hours = month[month.index.isin(window) & is_whole_hour(month)]
            if len(hours) < len(window):
                short[start] = max(short.get(start, 0.0), 1 - len(hours) / len(window))
            if len(hours):
                _post(account, charge, month, hours, len(window), residuals, uncertainty)
    account.rows["money"] += account.rows["demand_money"]
    if short:
        share = max(short.values())
        message = (
            f"Months lack up to {share:.1%} of a demand charge's hours. Peaks were compared on the other "
            "hours, and the charge counts for their share."
        )
        level: Level = "warning" if share > _NOTABLE_LACK else "info"
        account.notices.append(Notice.at("demand_month_partial", message, list(short), level, share=share))
    return account


def _post(
    account: DemandAccount,
    charge: TimedPrice,
    month: pd.DataFrame,
    hours: pd.DataFrame,
    month_hours: int,
    residuals: Residuals,
    uncertainty: Uncertainty,
) -> None:
    """Adds one charge of one month. A meter that only exports has a demand of zero."""
    peaks, measured = residuals.peaks(hours["baseline"]), max(float(hours["measured"].max()), 0.0)
    expected, scatter = float(peaks.mean()), float(peaks.std(ddof=min(1, len(peaks) - 1)))
    in_kw = dict(zip(DEMAND_SUMS, (expected - measured, expected, scatter), strict=True))
    within = demand_half_width({**month[sums_in(month)].sum(), **in_kw}, uncertainty)
    prices = rate_of(hours, charge.price, f"price of {charge.name!r}")
    price = float(prices[0] + (prices - prices[0]).mean())
    worth = price * len(hours) / month_hours
    saved, money = expected - measured, (expected - measured) * worth
    account.rows.loc[month.index[-1], DEMAND_SUMS] += [money, expected * abs(worth), scatter * abs(worth)]
    account.compared[charge.name] = account.compared[charge.name].append(hours.index)
    first, last = iso_dates(month.index[[0, -1]])
    account.months.append(
        DemandMonth(
            charge=charge.name,
            first=first,
            last=last,
            hours=len(hours),
            month_hours=month_hours,
            baseline_kw=expected,
            model_kw=max(float(hours["baseline"].max()), 0.0),
            measured_kw=measured,
            measured_time=iso_times([hours["measured"].idxmax()])[0],
            savings_kw=saved,
            interval_kw=around(saved, within),
            price=price,
            money=Valuation(money, around(money, within * abs(worth))),
        )
    )


def _clock_hours(times: pd.DatetimeIndex) -> np.ndarray:
    """On the local clock, so that a whole week later is the same hour also across a change of the clocks."""
    return np.asarray(times.tz_localize(None).as_unit("s").asi8 // 3600)
