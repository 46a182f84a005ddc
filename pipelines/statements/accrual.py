"""A site's saving between any two dates, whatever its design.

A bill's saving accrues evenly over its time. So settled days keep a value when a rebill moves a read date,
or the reporting period grows past the middle of a bill, and the parts always add up to the report's whole.
A demand charge does not accrue: all of it falls due on the last day of its month that counts.
"""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np
import pandas as pd

from ...features.calendar import period_bounds
from ...models.savings.records.design import DesignSavings
from ...models.savings.records.pricing import DemandMonth
from ...models.savings.records.verification import Verification
from ..records.statement import Line, PricedUse, Settled, TrueUp

DAY = dt.timedelta(days=1)
Dates = tuple[dt.date, dt.date]
_UNREAD = ("missing", "filled")
# Sums differ in their last digits between processors, and that is no true-up.
_RELATIVE_NOISE, _ABSOLUTE_NOISE = 1e-7, 1e-4


def dates_of(first: str, last: str) -> Dates:
    return dt.date.fromisoformat(first), dt.date.fromisoformat(last)


class Accrual:
    """Its `rows` of the series have `start`, `end`, `baseline`, `measured`, `price`, `period`, `unread`."""

    def __init__(self, outcome: DesignSavings | Verification, zone: str) -> None:
        series, self._zone, self._priced = outcome.series, zone, outcome.money is not None
        is_metered = isinstance(outcome, Verification)
        self.period = dates_of(
            *outcome.reporting_period if isinstance(outcome, Verification) else outcome.period
        )
        self.by_bill = is_metered and outcome.summary.resolution == "billing"
        start, end = period_bounds(self.period, zone)
        starts, ends = (
            pd.Series(pd.to_datetime(times, utc=True)).dt.tz_convert(zone)
            for times in (series.time, series.end)
        )
        values = {
            name: np.array(getattr(series, name), dtype=float) for name in ("baseline", "measured", "price")
        }
        pricing = outcome.pricing
        self._demand = pricing.demand_months if pricing else []
        # A bill that crosses an end of the period is there only with its part inside.
        self.rows = pd.DataFrame(
            {
                "start": starts.where(starts > start, start),
                "end": ends.where(ends < end, end),
                "unread": np.array([status in _UNREAD for status in series.status], dtype=bool),
                "period": pricing.period_by_row if pricing else "",
                **values,
            }
        )

    def line(self, dates: Dates) -> Line:
        rows = self._within(dates).dropna(subset=["baseline", "measured"])
        use = rows[["baseline", "measured"]].mul(rows["share"], axis=0)
        sums = use.groupby([rows["period"], rows["price"].fillna(0.0)], sort=False).sum()
        parts = [
            PricedUse(
                float(price) if self._priced else None, float(baseline), float(measured), period or None
            )
            for (period, price), baseline, measured in sums.itertuples()
        ]
        savings = math.fsum(part.baseline - part.measured for part in parts)
        money = math.fsum((part.baseline - part.measured) * (part.price or 0.0) for part in parts)
        demand = self.demand_due(dates)
        money += math.fsum(each.money.savings for each in demand)
        return Line(
            str(dates[0]), str(dates[1]), savings, money if self._priced else None, parts, demand or None
        )

    def demand_due(self, dates: Dates) -> list[DemandMonth]:
        return [each for each in self._demand if str(dates[0]) <= each.last <= str(dates[1])]

    def changes(self, settled: Sequence[Settled]) -> list[TrueUp]:
        """Those months or bills whose value is no longer what was settled, with no causes yet."""
        pairs = [(old, self.line(dates_of(old.first, old.last))) for old in settled]
        return [
            TrueUp(old.first, old.last, old.savings, new.savings, old.money, new.money, [])
            for old, new in pairs
            if _differ(old.savings, new.savings) or _differ(old.money, new.money)
        ]

    def unsettled(self, settled: Sequence[Settled], until: dt.date) -> list[Dates]:
        """Each month or bill up to a date, less its days that are settled."""
        taken = {day for each in settled for day in days_of(dates_of(each.first, each.last))}
        closing = self.bill_ends()

        def group(day: dt.date) -> int | None:
            if day in taken:
                return None
            return sum(end < day for end in closing) if self.by_bill else day.year * 12 + day.month

        runs = [
            list(days) for key, days in groupby(days_of((self.period[0], until)), group) if key is not None
        ]
        return [(days[0], days[-1]) for days in runs]

    def bill_ends(self) -> list[dt.date]:
        """The last whole day of each bill."""
        return [end.date() - DAY for end in self.rows["end"]] if self.by_bill else []

    def read_until(self) -> dt.date:
        """The last whole day that has readings and weather."""
        ends = self.rows.loc[~self.rows["unread"], "end"]
        day: dt.date = (ends.iloc[-1].date() if len(ends) else self.period[0]) - DAY
        return day

    def unread_days(self, dates: Dates) -> list[dt.date]:
        rows = self._within(dates).query("unread")
        spans = zip(rows["start"], rows["end"] - pd.Timedelta(seconds=1), strict=True)
        days = {day for start, end in spans for day in days_of((start.date(), end.date()))}
        return sorted(days.intersection(days_of(dates)))

    def _within(self, dates: Dates) -> pd.DataFrame:
        """The rows that touch these dates, each with the `share` of its time that lies in them."""
        start, end = period_bounds(dates, self._zone)
        rows = self.rows[(self.rows["start"] < end) & (self.rows["end"] > start)]
        inside = rows["end"].where(rows["end"] < end, end) - rows["start"].where(rows["start"] > start, start)
        return rows.assign(share=inside / (rows["end"] - rows["start"]))


def days_of(dates: Dates) -> list[dt.date]:
    return [dates[0] + number * DAY for number in range((dates[1] - dates[0]).days + 1)]


def _differ(old: float | None, new: float | None) -> bool:
    return not math.isclose(old or 0.0, new or 0.0, rel_tol=_RELATIVE_NOISE, abs_tol=_ABSOLUTE_NOISE)
