"""Keeps a saving in the totals once, where sites lie inside others and where that changes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...features.notices import Notice
from ..records.statement import Recount, SiteEntry
from .accounts import Account
from .entries import Valued


def nested(
    sites: Sequence[Valued], inside: Mapping[str, str | None], accounts: Mapping[str, Account]
) -> list[Valued]:
    """`inside` names the site whose saving includes each one's. One that it lacks stays where it was."""
    closed = {each.entry.name for each in sites if each.entry.hold in ("left_project", "no_baseline")}
    found = []
    for each in sites:
        before = accounts.get(each.entry.name, Account()).entry
        outer = inside.get(each.entry.name, before.inside if before else None)
        recount = _recount(before, outer, closed) if before else None
        notices = each.entry.notices
        if recount and (recount.true_up_savings or recount.true_up_money):
            message = "It has moved into or out of another site, so the totals true up what it had settled."
            notices = [*notices, Notice("nesting_changed", message)]
        found.append(replace(each, entry=replace(each.entry, inside=outer, recount=recount, notices=notices)))
    return found


def _recount(before: SiteEntry, outer: str | None, closed: set[str]) -> Recount | None:
    last = before.recount or Recount()
    own = (before.savings_to_date, before.money_to_date or 0.0)
    apart = (last.savings_to_date, last.money_to_date)
    in_totals = apart if before.inside else (own[0] + apart[0], own[1] + apart[1])
    if outer:
        recount = Recount(true_up_savings=-in_totals[0], true_up_money=-in_totals[1])
    elif before.inside is None:
        recount = Recount(savings_to_date=apart[0], money_to_date=apart[1])
    elif before.inside in closed:
        # What the outer site settled stands, and has this site's earlier saving in it.
        recount = Recount(savings_to_date=-own[0], money_to_date=-own[1])
    else:
        recount = Recount(true_up_savings=own[0], true_up_money=own[1])
    return recount if recount != Recount() else None
