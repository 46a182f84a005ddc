"""Each measure's expected saving beside the verified one, and its payback."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..baselines.base import FULL_YEAR_DAYS
from .contract import Measure
from .records import ratio


def appraise(
    measures: Sequence[Measure], rows: pd.DataFrame, total: Mapping[str, Any], monthly_use: np.ndarray
) -> list[dict[str, Any]]:
    """One meter cannot tell measures apart, so the saving is shared out in proportion to what each promised.

    A part of a year is expected to give its share of the baseline's yearly use, and yields no payback.
    """
    years = _years_of_use(rows, monthly_use)
    promised = [measure.expected_savings for measure in measures]
    promised_sum = sum(each or 0 for each in promised)
    mean_price = ratio(rows["money_magnitude"].sum(), total["magnitude"]) if total["money"] else None
    table = []
    for measure, expected in zip(measures, promised, strict=True):
        share = (
            1.0 if len(measures) == 1 else None if None in promised else ratio(expected or 0, promised_sum)
        )
        verified = None if share is None else share * total["savings"]
        money = share * total["money"]["savings"] if share is not None and total["money"] else None
        yearly_money = money / years if money and total["days"] >= FULL_YEAR_DAYS else None
        table.append(
            {
                "name": measure.name,
                "cost": measure.cost,
                "expected_per_year": expected,
                "expected": None if expected is None else expected * years,
                "share": share,
                "verified": verified,
                "interval": None if share is None else sorted(share * edge for edge in total["interval"]),
                "realisation": ratio(verified, expected * years)
                if expected and verified is not None
                else None,
                "money": money,
                "payback_years": _payback(measure.cost, yearly_money),
                "expected_payback_years": _payback(measure.cost, (expected or 0) * (mean_price or 0)),
            }
        )
    return table


def _payback(cost: float | None, yearly_money: float | None) -> float | None:
    return cost / yearly_money if cost is not None and yearly_money and yearly_money > 0 else None


def _years_of_use(rows: pd.DataFrame, monthly_use: np.ndarray) -> float:
    """How many years the counted days stand for, with each day weighted by the usual use of its month."""
    if not len(rows):
        return 0.0
    starts = rows.index.tz_localize(None).normalize()
    lengths = np.maximum(rows["length_days"].round().to_numpy(dtype=int), 1)
    calendar = pd.date_range(f"{starts[0].year}-01-01", f"{rows['end'].iloc[-1].year}-12-31")
    weight = pd.Series(np.abs(monthly_use)[calendar.month - 1] if monthly_use.any() else 1.0, index=calendar)
    reached = np.r_[0, (weight / weight.groupby(calendar.year).transform("sum")).cumsum()]
    first = calendar.get_indexer(starts)
    per_day = (reached[np.minimum(first + lengths, len(calendar))] - reached[first]) / lengths
    return float(per_day @ rows["days"].to_numpy())
