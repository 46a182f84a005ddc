"""Statements know a site by its name, so a meter that two names share would be invoiced twice."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...features.errors import InputError
from ...features.notices import Notice
from ..records.statement import Settled, SiteEntry
from ..settings import Site
from ..settings.nesting import MeterKey, signed_meters
from ..site.datasets import METER
from ..store.layout import Layout
from ..store.site import SiteStore
from .accounts import Account
from .entries import Valued

# Two meters may agree by chance on a few round figures.
_LEAST_EQUAL = 6


def require_not_renamed(
    site: Site, entry: SiteEntry, own: Account, absent: Mapping[str, Account], layout: Layout
) -> None:
    """`absent` has the sites that were settled and have left. Their meters may go on, for other days."""
    spans = [(line.first, line.last) for line in entry.lines]
    if entry.hold == "not_run" and entry.settled_until is None and site.reporting:
        spans = [(str(site.reporting[0]), str(site.reporting[1]))]
    gained = _added(site) - _added(Site.model_validate(own.basis.settings)) if own.basis else set()
    for name, account in absent.items():
        if not account.basis:
            continue
        old, periods = Site.model_validate(account.basis.settings), account.periods
        if _overlap(spans, periods) and (
            _added(site) & _added(old) or _have_same_readings(old, site, layout)
        ):
            raise InputError(
                f"{site.name} has the meter that was settled as {name}, and would be invoiced twice. "
                f"Give it that name again, or start its `reporting` after {periods[-1].last}."
            )
        if gained & _added(old) and _overlap([(each.first, each.last) for each in own.periods], periods):
            raise InputError(
                f"{site.name} now has the meter that was settled as {name}, and would be invoiced twice. "
                f'Put {name} back in the project, with inside = "{site.name}".'
            )


def with_shared_meters_noted(sites: Sequence[Valued]) -> list[Valued]:
    """Names each pair of sites in the totals that have the same meter on the same days."""
    counted = {
        entry.name: (entry, signed_meters(Site.model_validate(entry.basis.settings)))
        for entry in (each.entry for each in sites)
        if entry.basis and entry.lines and not entry.inside
    }
    signs: dict[MeterKey, dict[str, int]] = {}
    for name, (_, meters) in counted.items():
        for meter, sign in meters.items():
            signs.setdefault(meter, {})[name] = sign
    notices: dict[str, list[Notice]] = {}
    for by_site in signs.values():
        if sum(by_site.values()) < 2:
            continue
        first, *others = (name for name, sign in by_site.items() if sign > 0)
        spans = [(line.first, line.last) for line in counted[first][0].lines]
        for name in others:
            if _overlap(spans, counted[name][0].lines):
                message = f"It has a meter that {first} also has, so the totals count that saving twice."
                notices[name] = [Notice("meter_counted_twice", message, values={"site": first})]
    return [
        replace(
            each, entry=replace(each.entry, notices=each.entry.notices + notices.get(each.entry.name, []))
        )
        for each in sites
    ]


def _added(site: Site) -> set[MeterKey]:
    return {meter for meter, sign in signed_meters(site).items() if sign > 0}


def _overlap(spans: Sequence[tuple[str, str]], periods: Sequence[Settled]) -> bool:
    return any(first <= each.last and each.first <= last for first, last in spans for each in periods)


def _have_same_readings(one: Site, other: Site, layout: Layout) -> bool:
    """Whether most of the use that both have stored is equal, as when the file was renamed with the site."""
    uses = []
    for site in (one, other):
        log = SiteStore(layout.site_store(site.name)).readings(METER)
        rows = log.rows.drop_duplicates(["start", "end", "column"], keep="last")
        uses.append(rows[rows["column"].isin(("energy_kwh", "volume_m3")) & (rows["value"] > 0)])
    both = uses[0].merge(uses[1], on=["start", "end", "column"])
    equal = int(np.isclose(both["value_x"], both["value_y"], rtol=1e-9, atol=0).sum())
    return equal >= max(_LEAST_EQUAL, 0.8 * len(both))
