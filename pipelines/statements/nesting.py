"""Keeps each day's saving in the totals once, where sites lie inside others and where that changes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from ...features.notices import Notice
from ..records.statement import Recount, Settled, SiteEntry
from ..settings import Site
from ..settings.nesting import containing_sites, enclosing_sites
from .accounts import Account
from .accrual import dates_of, days_of
from .entries import Valued

Span = tuple[str, str]
Amounts = tuple[float, float]
"""A saving and its money."""
# Sums that are added up in another order differ by less than this.
_ROUNDING = 1e-6


def placed(
    sites: Sequence[Valued], settings: Sequence[Site], accounts: Mapping[str, Account]
) -> list[Valued]:
    """Gives each entry its outer sites and its `contains_during`. A site that has left stays where it was.

    `settings` have the periods that the sites are settled on.
    """
    outer = {each.entry.name: _named_outer(each.entry) for each in sites} | enclosing_sites(settings)
    containing = {name for names in outer.values() for name in names}
    containing |= {name for name, each in accounts.items() if each.entry and each.entry.contains_during}
    during = {
        site.name: (str(site.reporting[0]), str(site.reporting[1]))
        for site in settings
        if site.reporting and site.name in containing
    }
    nearest = {name: next(iter(names), None) for name, names in containing_sites(settings).items()}
    found = []
    for each in sites:
        name = each.entry.name
        inside = nearest.get(name, each.entry.inside)
        others = [other for other in outer[name] if other != inside] or None
        entry = replace(each.entry, inside=inside, also_inside=others, contains_during=during.get(name))
        found.append(replace(each, entry=entry))
    return found


def placed_as(site: Valued, issued: SiteEntry) -> Valued:
    place = {name: getattr(issued, name) for name in ("inside", "also_inside", "contains_during")}
    return replace(site, entry=replace(site.entry, **place))


def counted_once(sites: Sequence[Valued], accounts: Mapping[str, Account]) -> list[Valued]:
    """Gives each entry its `recount`.

    A site's days are left out of the totals where an outer site will be settled for them, or was before it
    left. The totals take an entry whole or not at all, and the recount is what that gets wrong.
    """
    now = {each.entry.name: each.entry for each in sites}
    then = {name: account.entry for name, account in accounts.items() if account.entry}
    spans = {name: _covered_by(entry, accounts.get(name, Account())) for name, entry in now.items()}
    found = []
    for each in sites:
        entry, account = each.entry, accounts.get(each.entry.name, Account())
        once_inside = _once_inside(entry.name, now, then)
        outer = [*_outer_sites(entry.name, now), *once_inside]
        recount = _recount(entry, account, [span for name in outer for span in spans.get(name, [])])
        recount, notices = replace(recount, once_inside=once_inside), entry.notices
        if account.entry and account.entry.inside != entry.inside and account.settled:
            message = (
                "It has moved into or out of another site. Unless the former one has left or has a "
                "successor, that holds for the settled days too, so check the totals' true-up."
            )
            notices = [*notices, Notice("nesting_changed", message)]
        entry = replace(entry, recount=None if recount == Recount() else recount, notices=notices)
        found.append(replace(each, entry=entry))
    return found


def _has_ended(entry: SiteEntry) -> bool:
    return entry.hold in ("left_project", "no_baseline") and not entry.contains_during


def _covered_by(outer: SiteEntry, account: Account) -> list[Span]:
    if _has_ended(outer):
        return [(each.first, each.last) for each in account.periods]
    if not outer.contains_during:
        return []
    # While it is carried, what it settled stands, even for days that a new baseline has left out.
    standing = [] if outer.so_far else [(each.first, each.last) for each in account.periods if each.savings]
    return [outer.contains_during, *standing]


def _once_inside(name: str, now: Mapping[str, SiteEntry], then: Mapping[str, SiteEntry]) -> list[str]:
    """Its former outer sites that still include its days. To leave any other is to correct a mistake."""
    before, present = (set(_outer_sites(name, entries)) for entries in (then, now))
    kept = set(recount.once_inside if name in then and (recount := then[name].recount) else [])
    new_spans = [span for each in present - before if each in now and (span := now[each].contains_during)]

    def still_includes(outer: SiteEntry) -> bool:
        if (span := outer.contains_during) is None or outer.name in present:
            return _has_ended(outer)
        has_successor = bool(new_spans) and all(
            last < span[0] or span[1] < first for first, last in new_spans
        )
        return outer.name in kept or has_successor

    return sorted(each for each in before | kept if each in now and still_includes(now[each]))


def _named_outer(entry: SiteEntry) -> list[str]:
    return [name for name in (entry.inside, *(entry.also_inside or [])) if name]


def _outer_sites(name: str, entries: Mapping[str, SiteEntry]) -> list[str]:
    """With those that its outer sites lie in, which may have changed since it left the project."""
    found = [name]
    for each in found:
        found += [x for x in (_named_outer(entries[each]) if each in entries else []) if x not in found]
    return found[1:]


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
