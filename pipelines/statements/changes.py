"""What a night says when months that were settled no longer have that value."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ...features.notices import Notice
from ..records.statement import Settled
from ..settings import Site
from ..site.data import SiteData
from ..site.document import Findings, describe_site
from .accrual import Accrual


def settled_flags(site: Site, data: SiteData, findings: Findings, settled: Sequence[Settled]) -> list[Notice]:
    outcome = findings.outcome
    changes = Accrual(outcome, site.timezone).changes(settled) if outcome and settled else []
    if not changes:
        return []
    shown = describe_site(site, data)
    dates = len(changes), changes[0].first, changes[-1].last
    opening = f"Settled days from {dates[1]} to {dates[2]} have changed"
    old = math.fsum(each.old_savings for each in changes) / shown.report_unit_size
    new = math.fsum(each.new_savings for each in changes) / shown.report_unit_size
    saving = f"their saving went from {old:,.2f} to {new:,.2f} {shown.report_unit}"
    values: dict[str, str | float] = {"old": old, "new": new, "unit": shown.report_unit}
    if shown.currency is None:
        message = f"{opening}: {saving}. The next statement has the true-up."
        return [Notice("settled_saving_changed", message, *dates, values=values)]
    was = math.fsum(each.old_money or 0.0 for each in changes)
    now = math.fsum(each.new_money or 0.0 for each in changes)
    money = f"its value from {was:,.2f} to {now:,.2f} {shown.currency}"
    message = f"{opening}: {saving}, and {money}. The next statement has the true-up."
    return [
        Notice(
            "settled_money_changed",
            message,
            *dates,
            values=values | {"old_money": was, "new_money": now, "currency": shown.currency},
        )
    ]


def unreadable_flags(cause: str | None) -> list[Notice]:
    message = f"Settled months were not checked, as the statements cannot be read. {cause}"
    return [Notice("statements_unreadable", message, values={"cause": cause})] if cause else []
