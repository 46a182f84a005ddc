"""Statements know a site by its name, so under another its days would be invoiced all over again."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...features.errors import InputError
from ..records.statement import SiteEntry
from ..settings import Site
from ..site.datasets import METER
from ..store.layout import Layout
from ..store.site import SiteStore
from .accounts import Account

# Two meters may agree by chance on a few round figures.
_LEAST_EQUAL = 6


def require_not_renamed(site: Site, entry: SiteEntry, absent: Mapping[str, Account], layout: Layout) -> None:
    """`absent` has the sites that were settled and have left. Their meters may go on, for other days."""
    spans = [(line.first, line.last) for line in entry.lines]
    if entry.hold == "not_run" and entry.settled_until is None and site.reporting:
        spans = [(str(site.reporting[0]), str(site.reporting[1]))]
    for name, account in absent.items():
        periods = account.periods
        overlap = any(first <= each.last and each.first <= last for first, last in spans for each in periods)
        if not (overlap and account.basis):
            continue
        old = Site.model_validate(account.basis.settings)
        if _source(old, layout) == _source(site, layout) or _have_same_readings(old, site, layout):
            raise InputError(
                f"{site.name} has the meter that was settled as {name}, and would be invoiced twice. "
                f"Give it that name again, or start its `reporting` after {periods[-1].last}."
            )


def _source(site: Site, layout: Layout) -> tuple[object, ...]:
    meter = site.meter
    place = (layout.folder / meter.file).resolve() if meter.file else meter.copy_name
    return place, meter.sheet, meter.column, meter.meter, meter.add, meter.subtract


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
