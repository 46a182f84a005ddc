"""Keeps each day's saving in the totals once, where sites lie inside others and where that changes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from ...features.notices import Notice
from ..records.statement import Recount, Settled, SiteEntry
from ..settings import Site
from ..settings.nesting import containing_sites
from .accounts import Account
from .accrual import dates_of, days_of
from .entries import Valued

Span = tuple[str, str]
Amounts = tuple[float, float]
"""A saving and its money."""
# Sums that are added up in another order differ by less than this.
_ROUNDING = 1e-6


def placed(sites: Sequence[Valued], settings: Sequence[Site]) -> list[Valued]:
    """Gives each entry its `inside` and `contains_during`. A site that has left stays where it was."""
    containing = containing_sites(settings)
    inside = {each.entry.name: each.entry.inside for each in sites}
    inside |= {name: next(iter(outer), None) for name, outer in containing.items()}
    periods = {
        site.name: (str(site.reporting[0]), str(site.reporting[1])) for site in settings if site.reporting
    }
    during = {name: periods.get(name) for name in inside.values() if name}
    return [with_place(each, inside[each.entry.name], during.get(each.entry.name)) for each in sites]


def with_place(site: Valued, inside: str | None, contains_during: Span | None) -> Valued:
    return replace(site, entry=replace(site.entry, inside=inside, contains_during=contains_during))


def counted_once(sites: Sequence[Valued], accounts: Mapping[str, Account]) -> list[Valued]:
    """Gives each entry its `recount`.

    A site's days are left out of the totals where an outer site will be settled for them, or was before it
    left. The totals take an entry whole or not at all, and the recount is what that gets wrong.
    """
    now = {each.entry.name: each.entry for each in sites}
    then = {name: account.entry for name, account in accounts.items() if account.entry}
    ended = {
        name: [(each.first, each.last) for each in accounts.get(name, Account()).periods]
        for name, entry in now.items()
        if entry.hold in ("left_project", "no_baseline") and not entry.contains_during
    }
    spans = ended | {name: [each.contains_during] for name, each in now.items() if each.contains_during}
    found = []
    for each in sites:
        entry, account = each.entry, accounts.get(each.entry.name, Account())
        earlier = account.entry.recount.once_inside if account.entry and account.entry.recount else []
        once_inside = sorted({*earlier, *_outer_sites(entry.name, then)} & ended.keys())
        outer = [*_outer_sites(entry.name, now), *once_inside]
        recount = _recount(entry, account, [span for name in outer for span in spans.get(name, [])])
        recount, notices = replace(recount, once_inside=once_inside), entry.notices
        if account.entry and account.entry.inside != entry.inside and account.settled:
            message = (
                "It has moved into or out of another site. The totals still count each of its days once."
            )
            notices = [*notices, Notice("nesting_changed", message)]
        entry = replace(entry, recount=None if recount == Recount() else recount, notices=notices)
        found.append(replace(each, entry=entry))
    return found


def _outer_sites(name: str, entries: Mapping[str, SiteEntry]) -> Iterator[str]:
    seen = {name}
    while name in entries and (outer := entries[name].inside) and outer not in seen:
        yield outer
        seen.add(name := outer)


def _recount(entry: SiteEntry, account: Account, covered: Sequence[Span]) -> Recount:
    before = account.entry
    if not (covered or entry.inside or (before and (before.inside or before.recount))):
        return Recount()
    after = Account(dict(account.settled))
    after.post(entry, "")
    to_date, new = _outside(after.periods, covered), _outside(entry.lines, covered)
    earlier = _in_totals(before) if before else (0.0, 0.0)
    due = {
        "savings": new[0],
        "money": new[1],
        "true_up_savings": to_date[0] - earlier[0] - new[0],
        "true_up_money": to_date[1] - earlier[1] - new[1],
        "savings_to_date": to_date[0],
        "money_to_date": to_date[1],
    }
    amounts = due if entry.inside else {name: due[name] - (getattr(entry, name) or 0) for name in due}
    kept = {name: amount if abs(amount) > _ROUNDING else 0.0 for name, amount in amounts.items()}
    return Recount(**kept, once_inside=[])


def _in_totals(entry: SiteEntry) -> Amounts:
    counted = [each for each in (None if entry.inside else entry, entry.recounted) if each]
    return sum(each.savings_to_date for each in counted), sum(each.money_to_date or 0 for each in counted)


def _outside(periods: Iterable[Settled], covered: Sequence[Span]) -> Amounts:
    """A month or a bill that is partly covered is shared out by its days."""
    parts = []
    for each in periods:
        days = [str(day) for day in days_of(dates_of(each.first, each.last))]
        share = sum(not any(first <= day <= last for first, last in covered) for day in days) / len(days)
        parts.append((share * each.savings, share * (each.money or 0.0)))
    return math.fsum(part[0] for part in parts), math.fsum(part[1] for part in parts)
