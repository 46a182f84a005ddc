"""Tells the user of readings that a file would withdraw, or that were withdrawn without their word."""

from __future__ import annotations

import shlex
from collections.abc import Mapping

import pandas as pd

from ...features.notices import Notice
from ..settings import Site
from ..store.coverage import DAY_US, Spans, spans_of
from ..store.merging import LARGE_DAYS
from ..store.site import SiteStore
from .datasets import METER, is_replaced_whole


def withdrawal_flags(site: Site, store: SiteStore, revisions: Mapping[str, int]) -> list[Notice]:
    flags = []
    for name, revision in revisions.items():
        log = store.readings(name)
        entry, command = log.revisions[revision - 1], readings_command(site, name)
        if held := entry.get("held"):
            first, last, days = extent(held, site.timezone)
            message = (
                f"The file of {name} would withdraw {days:g} days of stored readings. They were kept. "
                f"If the file is right, agree with `{command} --withdraw`."
            )
            values: dict[str, str | float] = {"dataset": name, "days": days, "command": command}
            flags.append(Notice("withdrawal_held", message, first=first, last=last, values=values))
        if agreed := entry.get("agreed"):
            first, last, days = extent(agreed, site.timezone)
            message = f"{days:g} days of readings of {name} were withdrawn, as the user agreed."
            values = {"dataset": name, "days": days}
            flags.append(Notice("withdrawal_agreed", message, first=first, last=last, values=values))
        if not is_replaced_whole(name) and (unasked := spans_of(log.withdrawn_unasked(revision))):
            first, last, days = extent(unasked, site.timezone)
            message = (
                f"An earlier release withdrew {days:g} days of readings of {name} without asking. Bring them "
                f"back with `{command} --restore {first}..{last}`, or agree with `{command} --withdraw`."
            )
            values = {"dataset": name, "days": days, "command": command, "period": f"{first}..{last}"}
            if days > LARGE_DAYS:
                flags.append(Notice("withdrawn_unasked", message, first=first, last=last, values=values))
    return flags


def readings_command(site: Site, dataset: str) -> str:
    flags = [] if dataset == METER else ["--dataset", dataset]
    return shlex.join(["meterproof", "readings", "PROJECT", site.name, *flags])


def extent(spans: Spans, zone: str) -> tuple[str, str, float]:
    """The first and last local date of the spans, and their days."""
    first, last = (pd.Timestamp(moment, unit="us", tz=zone) for moment in (spans[0][0], spans[-1][1] - 1))
    days = sum(end - start for start, end in spans) / DAY_US
    return f"{first:%Y-%m-%d}", f"{last:%Y-%m-%d}", round(days, 1)
