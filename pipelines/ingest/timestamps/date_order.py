"""Infers whether 03/04/24 has its day, its month or its year first."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....features.notices import Notice
from ..cells.dates import DAY, ORDERS
from ..cells.headings import parse_heading
from ..cells.raw_table import RawTable, UnsettledError
from ..options import setting

_DMY, _MDY, _YMD = range(3)
# A judgement: how much more scattered the dates must be in one order for the other to be taken.
_CLEAR_MARGIN = 8


class AmbiguousDatesError(UnsettledError):
    """Nothing in this file settles the order of day and month, though another in its folder may."""


@dataclass(frozen=True)
class Dates:
    """The distinct dates of a column. `days` has each one's seconds in each of ORDERS, or NaN."""

    texts: list[str]
    days: np.ndarray
    lines: pd.Index
    heading: str
    several_a_day: bool

    def steps(self, order: int) -> np.ndarray:
        days = self.days[:, order]
        return np.diff(np.unique(days[np.isfinite(days)]))

    def scatter(self, order: int) -> float:
        """The longest step over the usual one. The wrong order tears a series into clumps."""
        steps = self.steps(order)
        return float(steps.max() / (DAY if self.several_a_day else np.median(steps))) if len(steps) else 1.0

    def differing(self, one: int, other: int) -> np.ndarray:
        return np.flatnonzero(np.abs(self.days[:, one] - self.days[:, other]) > 0)


def infer_order(table: RawTable, dates: Dates) -> int:
    """The place in ORDERS of the one order that the dates bear out."""
    known = np.isfinite(dates.days)
    open_to_order = np.flatnonzero(known.any(axis=1) & ~(dates.days == dates.days[:, :1]).all(axis=1))
    if not len(open_to_order):
        return _DMY
    example, counts = dates.texts[open_to_order[0]], known.sum(axis=0)
    possible = [order for order in range(3) if counts[order] == counts.max()]
    given = table.options.date_order or _order_in(dates.heading, example)
    if given and (table.options.date_order or ORDERS.index(given) in possible):
        possible = [ORDERS.index(given)]
    order, *rivals = _likely_orders(dates, possible, example)
    for rival in rivals:
        if len(rows := dates.differing(order, rival)):
            one, other = (pd.Timestamp(dates.days[rows[0], place], unit="s") for place in (order, rival))
            message = (
                f"{dates.texts[rows[0]]} may be {one:%d %B %Y} or {other:%d %B %Y}, and nothing in the file "
                f"settles it. Set {setting('date_order')} to {ORDERS[order]} or {ORDERS[rival]}."
            )
            fault = table.fault(message, int(dates.lines[rows[0]]))
            raise AmbiguousDatesError(fault, "date_order", (ORDERS[order], ORDERS[rival]))
    if not rivals:
        table.decisions["date_order"] = ORDERS[order]
    if any(len(dates.differing(order, other)) for other in possible if other != _YMD):
        message = (
            f"Dates such as {example} were read in the order {ORDERS[order]}. "
            f"To change that, set {setting('date_order')}."
        )
        values = {"example": example, "order": ORDERS[order]}
        table.notices.append(Notice("date_order_inferred", message, level="info", values=values))
    return order


def _order_in(heading: str, example: str) -> str | None:
    """From a heading such as "Date (dd/mm/yyyy)"."""
    if re.search(r"yyyy\W?mm", heading, re.I) and not re.match(r"\d{4}|\d\d-", example):
        # A spreadsheet has written the dates anew, in its own order.
        return None
    patterns = (r"(dd|дд|tt|jj)\W?(mm|мм)", r"mm\W?dd\W?yy", r"yy\W?mm\W?dd")
    stated = (name for name, form in zip(ORDERS, patterns, strict=True) if re.search(form, heading, re.I))
    return next(stated, None)


def _likely_orders(dates: Dates, orders: list[int], example: str) -> list[int]:
    """Each test drops the orders that fail it, unless all do."""

    def usual_days(order: int) -> float:
        steps = dates.steps(order)
        return float(np.median(steps)) / DAY if len(steps) else 0.0

    # A day of the month read as the year puts the rows years apart.
    orders = [order for order in orders if usual_days(order) < 330] or orders
    if parse_heading(dates.heading).means("month"):
        orders = [order for order in orders if usual_days(order) >= 28] or orders
    least = min(map(dates.scatter, orders))
    orders = [order for order in orders if dates.scatter(order) < _CLEAR_MARGIN * least]
    # With points the day comes first in every country, and with slashes the year comes last.
    customary = [_DMY] if "." in example else [_DMY, _MDY] if "/" in example else orders
    return [order for order in orders if order in customary] or orders
