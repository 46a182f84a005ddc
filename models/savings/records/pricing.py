"""What the money of a tariff with price periods or demand charges is made of."""

from __future__ import annotations

from dataclasses import dataclass

from .savings import Interval, Valuation


@dataclass(frozen=True)
class PricePeriodSavings:
    """The saving in one price period, in the unit of use.

    Attributes
    ----------
    name : str
        The period's, or "other" for all remaining time. Hours or bills that span several have "a + b".
    baseline, measured, savings : float
        Summed over the rows that count.
    interval : tuple of float
        Of this period alone. Those of several periods do not add up.
    money : Valuation
        The saving at the period's prices.
    """

    name: str
    baseline: float
    measured: float
    savings: float
    interval: Interval
    money: Valuation


@dataclass(frozen=True)
class DemandMonth:
    """One demand charge in one calendar month.

    Attributes
    ----------
    charge : str
        Its name.
    first, last : str
        The first and last local date of the month that count. The money falls due on `last`.
    hours, month_hours : int
        The hours that were compared, and all that the charge has in the whole month.
    baseline_kw : float
        The highest of those hours that is to be expected with no measure.
    model_kw : float
        The adjusted baseline's own highest hour, which is too low as a model is smooth.
    measured_kw, measured_time
        The highest that was measured, and its start as ISO local time.
    savings_kw, interval_kw
        `baseline_kw` less `measured_kw`, and its calibrated interval.
    price : float
        Of one kW for a whole month.
    money : Valuation
        `savings_kw` × `price` × `hours` / `month_hours`.
    """

    charge: str
    first: str
    last: str
    hours: int
    month_hours: int
    baseline_kw: float
    model_kw: float
    measured_kw: float
    measured_time: str
    savings_kw: float
    interval_kw: Interval
    price: float
    money: Valuation


@dataclass(frozen=True)
class Pricing:
    """The parts of the money under a `PriceSchedule`.

    Attributes
    ----------
    energy, demand : Valuation
        They add up to the money, and so do their half-widths. `demand` is None with no demand charge.
    periods : list of PricePeriodSavings
        In the tariff's order.
    demand_months : list of DemandMonth
        By month, and then in the tariff's order.
    period_by_row : list of str
        The price period of each row of the result's `series`.
    demand_by_row : dict of list of int
        For each demand charge, 1 in each row of `series` that it compares, and 0 in the others.
    """

    energy: Valuation
    demand: Valuation | None
    periods: list[PricePeriodSavings]
    demand_months: list[DemandMonth]
    period_by_row: list[str]
    demand_by_row: dict[str, list[int]]
