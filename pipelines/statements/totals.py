"""A statement's totals. Different units, currencies and confidences are never added."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ...models.savings.portfolio import sum_portfolio
from ...models.savings.records.savings import Summary
from ..records.statement import Total, Totals, VerdictSoFar
from .entries import Valued

Amounts = tuple[str | None, float | None, float | None, float | None]
"""A unit or a currency; and what is new, trued up and settled to date in it."""


def totals_of(sites: Sequence[Valued]) -> Totals:
    counted = [each for each in sites if each.entry.inside is None]
    entries = [each.entry for each in counted] + [x for each in sites if (x := each.entry.recounted)]
    groups: dict[tuple[str, float], list[Summary]] = {}
    for each in counted:
        if each.summary:
            groups.setdefault((each.entry.unit, each.summary.confidence), []).append(each.summary)
    verdicts = []
    for (unit, confidence), summaries in groups.items():
        total = sum_portfolio(summaries)
        verdicts.append(
            VerdictSoFar(total.verdict, unit, total.savings, total.interval, confidence, total.sites)
        )
    return Totals(
        _added([(each.unit, each.savings, each.true_up_savings, each.savings_to_date) for each in entries]),
        _added([(each.currency, each.money, each.true_up_money, each.money_to_date) for each in entries]),
        verdicts,
    )


def _added(rows: Sequence[Amounts]) -> list[Total]:
    totals = []
    for unit in dict.fromkeys(row[0] for row in rows if row[0]):
        columns = zip(*(row[1:] for row in rows if row[0] == unit), strict=True)
        new, true_up, to_date = (math.fsum(amount or 0.0 for amount in column) for column in columns)
        totals.append(Total(unit, new, true_up, new + true_up, to_date))
    return totals
