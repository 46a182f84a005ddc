"""Which meters are silent and whose bills lag, from the sites' states alone, so that it needs no new file."""

from __future__ import annotations

import contextlib
import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from ...features.records import as_json, from_json
from ..files import read_json, write_json
from ..ingest.options import parse_zone
from ..records.state import MeterActivity, Silence
from ..settings import Project, Site
from ..store.layout import Layout
from .readings import days_in_season

# Longer than a quarterly bill takes to come. Older data, or a period that ended before, is history.
_LIVE_WITHIN = dt.timedelta(days=120)
# Readings this long come as bills, some time after their last day.
_BILL_DAYS = 14
_date = dt.date.fromisoformat


@dataclass
class Pace:
    """What earlier nights showed of how the project's data arrives.

    It stays `live` once it has been, or a long silence would pass for history. `weather_lead` is the fewest
    days by which each site's weather has been ahead of its meter: a whole year's file that was there from the
    start is no sign that time has gone on.
    """

    live: bool = False
    weather_lead: dict[str, int] = field(default_factory=dict)


def find_silences(
    project: Project, layout: Layout, meters: Mapping[str, MeterActivity], now: dt.datetime
) -> dict[str, Silence]:
    """By site, for those that are silent or lag. It keeps the project's `Pace` in the store."""
    path, pace = layout.store / "pace.json", Pace()
    with contextlib.suppress(FileNotFoundError, ValueError, TypeError):
        pace = from_json(Pace, read_json(path))
    stored = as_json(pace)
    # A reading that is dated in the future says nothing of today.
    dates = [_date(each.read_until) for meter in meters.values() for each in _parts(meter).values()]
    newest = max((each for each in dates if each <= now.date()), default=dt.date.min)
    pace.live |= now.date() - newest <= _LIVE_WITHIN
    by_calendar = pace.live if project.silence.today == "auto" else project.silence.today == "calendar"
    silences = {}
    for site in project.sites:
        if (meter := meters.get(site.name)) is None:
            continue
        yesterday = now.astimezone(parse_zone(site.timezone)).date() - dt.timedelta(days=1)
        by_data = max(newest, _reached(site.name, meter, pace))
        rule, until, found = project.silence, yesterday if by_calendar else min(by_data, yesterday), []
        for name, part in _parts(meter).items():
            limit = rule.sites.get(site.name, rule.bill_days if _is_billed(part) else rule.meter_days)
            if silence := _silence(site, part, until, limit):
                found.append(replace(silence, part=name))
        if found:
            # The newest, so that a part which is silent already does not hide the next.
            silences[site.name] = max(found, key=lambda each: (each.kind != "bills_lag", each.last))
    if as_json(pace) != stored:
        write_json(path, pace)
    return silences


def _parts(meter: MeterActivity) -> dict[str | None, MeterActivity]:
    """A lone meter is its own one part, with no name."""
    return dict(meter.parts.items()) if meter.parts else {None: meter}


def _is_billed(meter: MeterActivity) -> bool:
    return meter.reading_days >= _BILL_DAYS


def _reached(name: str, meter: MeterActivity, pace: Pace) -> dt.date:
    """The day to which the site's own files have come: its meter's rows, blank or not, and its weather."""
    listed = _date(meter.listed_until)
    if meter.weather_until is None:
        return listed
    lead = max((_date(meter.weather_until) - listed).days, 0)
    pace.weather_lead[name] = min(lead, pace.weather_lead.get(name, lead))
    return listed + dt.timedelta(days=lead - pace.weather_lead[name])


def _silence(site: Site, meter: MeterActivity, until: dt.date, limit: int) -> Silence | None:
    """`until` is the last day for which a reading could be there."""
    first, length = _date(meter.read_until) + dt.timedelta(days=1), meter.reading_days
    end = _date(meter.watched_until) if meter.watched_until else until
    if until - end > _LIVE_WITHIN:
        return None
    # A bill takes its time even if the period has ended. A meter owes nothing for later days.
    last = until if _is_billed(meter) else min(until, end)
    unread = len(days_in_season(site, pd.date_range(first, last))) if first <= last else 0
    # A reading of many days cannot come before the last of them.
    late = unread - (length if length > 1 else 0)
    if not _is_billed(meter):
        if meter.idle_days > limit:
            return Silence("zeros", meter.used_until)
        return Silence("no_readings", meter.read_until) if late > limit else None
    # One bill of nothing may be a read that was skipped.
    if meter.idle_days > 1.5 * length:
        return Silence("zeros", meter.used_until)
    if late <= limit or (meter.watched_until and (end - first).days < length / 2):
        return None
    return Silence("no_readings" if late > limit + length else "bills_lag", meter.read_until)
