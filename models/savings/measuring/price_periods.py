"""The money of a price schedule, by price period and beside its demand charges."""

from __future__ import annotations

from collections.abc import Callable

import pandas as pd

from ....features.notices import Notice
from ..arithmetic import around
from ..records.pricing import PricePeriodSavings, Pricing
from ..records.savings import Valuation
from ..tariff import JOINED, OTHER_TIMES, PriceSchedule, period_of
from .demand import DemandAccount
from .money import total_value


def itemise(
    schedule: PriceSchedule,
    spans: pd.DataFrame,
    rows: pd.DataFrame,
    half_width: Callable[[pd.Series], float],
    demand: DemandAccount | None = None,
    demand_within: float = 0.0,
) -> tuple[Pricing, list[Notice]]:
    """`spans` has the `start` and `end` that each row of the series is priced on.

    `rows` are those that count, with the money of their energy alone. `half_width` takes their sums.
    """
    names = pd.Series(period_of(spans.set_index("start"), schedule), spans.index, dtype=object)
    numbers, own = rows.select_dtypes("number"), names[rows.index]
    order = [*(each.name for each in schedule.periods), OTHER_TIMES]

    def valued(sums: pd.Series) -> Valuation:
        money = total_value(sums, "money", half_width(sums))
        assert money is not None
        return money

    periods = []
    for name in sorted(own.unique(), key=lambda name: order.index(name) if name in order else len(order)):
        sums = numbers[own == name].sum()
        baseline, measured, savings = (float(sums[each]) for each in ("baseline", "measured", "savings"))
        interval = around(savings, half_width(sums))
        periods.append(PricePeriodSavings(name, baseline, measured, savings, interval, valued(sums)))
    charged, compared = None, demand.compared if demand else {}
    if demand:
        money = float(demand.rows["demand_money"].sum())
        charged = Valuation(money, around(money, demand_within))
    by_row = {name: spans.index.isin(hours).astype(int).tolist() for name, hours in compared.items()}
    pricing = Pricing(
        valued(numbers.sum()), charged, periods, demand.months if demand else [], names.tolist(), by_row
    )
    return pricing, _notices(rows, own) + (demand.notices if demand else [])


def _notices(rows: pd.DataFrame, names: pd.Series) -> list[Notice]:
    notices = []
    if len(split := rows.index[[JOINED in name for name in names]]):
        message = "Hours or bills span several price periods. Their saving was shared among those by time."
        notices.append(Notice.at("price_period_split", message, split, "info"))
    if "spread" in rows and names.nunique() > 1 and len(spread := rows.index[rows["spread"] > 0]):
        message = (
            "Readings that span a gap do not show which price period their use fell in. "
            "It was shared out as the baseline expects."
        )
        notices.append(Notice.at("price_period_unmeasured", message, spread))
    return notices
