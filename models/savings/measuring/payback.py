"""Each measure's expected saving beside the verified one, and its payback."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...baselines.base import FULL_YEAR_DAYS
from ..arithmetic import around, ratio
from ..contract import Measure, iso_date, open_bounds, overlap
from ..records.verification import MeasureAppraisal


class SeasonUse(NamedTuple):
    """The baseline's use in a whole heating season, and the measured days that may stand for one."""

    use: float
    needed_days: int


def appraise(
    measures: Sequence[Measure],
    rows: pd.DataFrame,
    spans: pd.DataFrame,
    monthly_use: np.ndarray,
    half_width: Callable[[np.ndarray], float],
    season: SeasonUse | None = None,
) -> list[MeasureAppraisal]:
    """One meter cannot tell measures apart, so each row's saving is shared among those then installed, in
    proportion to what each promised. `spans` has the part of each row that lies in the reporting period.

    A part of a year is expected to give its share of the baseline's yearly use, and yields no payback.
    `half_width` gives that of the saving in a share of each row. A `season` stands for the year.
    """
    installed = [
        overlap(spans, *open_bounds(each.installed, None, spans.index.tz))
        if each.installed
        else np.ones(len(rows))
        for each in measures
    ]
    mean_price = ratio(rows["money_magnitude"].sum(), rows["magnitude"].sum()) if "money" in rows else None
    table = []
    for measure, running, shares in zip(measures, installed, _shares(measures, installed), strict=True):
        expected = measure.expected_savings
        years = _years_of_use(rows.assign(days=rows["load_days"] * running), monthly_use, season)
        share = verified = money = interval = None
        if np.isfinite(shares).all():
            own = float(shares @ rows["magnitude"])
            share, verified = ratio(own, rows["magnitude"].sum()) or 0.0, float(shares @ rows["savings"])
            part = abs(ratio(own, running @ rows["magnitude"]) or 0.0)
            interval = around(verified, part * half_width(running))
            money = float(shares @ rows["money"]) if "money" in rows else None
        has_year = running @ rows["days"] >= (season.needed_days if season else FULL_YEAR_DAYS)
        yearly_money = money / years if money and has_year else None
        table.append(
            MeasureAppraisal(
                name=measure.name,
                cost=measure.cost,
                installed=iso_date(measure.installed) if measure.installed else None,
                days=float(running @ rows["days"]),
                expected_per_year=expected,
                expected=None if expected is None else expected * years,
                share=share,
                verified=verified,
                interval=interval,
                realisation=ratio(verified, expected * years) if expected and verified is not None else None,
                money=money,
                payback_years=_payback(measure.cost, yearly_money),
                expected_payback_years=_payback(measure.cost, (expected or 0) * (mean_price or 0)),
            )
        )
    return table


def _shares(measures: Sequence[Measure], installed: Sequence[np.ndarray]) -> np.ndarray:
    """Measures by rows. NaN where a measure shares a row, and one of them promised nothing."""
    if not measures:
        return np.empty((0, 0))
    running = np.array(installed)
    promised = np.array([each.expected_savings for each in measures], dtype=float)[:, None]
    claims = np.where(running > 0, running * promised, 0.0)
    shared = claims / np.where(claims.sum(axis=0) != 0, claims.sum(axis=0), np.nan) * running.max(axis=0)
    return np.where((running == 0) | ((running > 0).sum(axis=0) == 1), running, shared)


def _payback(cost: float | None, yearly_money: float | None) -> float | None:
    return cost / yearly_money if cost is not None and yearly_money and yearly_money > 0 else None


def _years_of_use(rows: pd.DataFrame, monthly_use: np.ndarray, season: SeasonUse | None) -> float:
    """How many years the counted days stand for, with each day weighted by the usual use of its month."""
    if not len(rows):
        return 0.0
    starts = rows.index.tz_localize(None).normalize()
    lengths = np.maximum(rows["length_days"].round().to_numpy(dtype=int), 1)
    calendar = pd.date_range(f"{starts[0].year}-01-01", f"{rows['end'].iloc[-1].year}-12-31")
    weight = pd.Series(np.abs(monthly_use)[calendar.month - 1] if monthly_use.any() else 1.0, index=calendar)
    whole = season.use if season else weight.groupby(calendar.year).transform("sum")
    reached = np.r_[0, (weight / whole).cumsum()]
    first = calendar.get_indexer(starts)
    per_day = (reached[np.minimum(first + lengths, len(calendar))] - reached[first]) / lengths
    return float(per_day @ rows["days"].to_numpy())
