"""Days that the user should look at: gaps, outages, steps and readings that look like a fault."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import pandas as pd

from ...features.grid import DAY, HOUR, longest_reading, native_resolution
from ...features.iso_times import iso_dates, last_dates
from ...features.notices import Notice
from ...models.savings.records.verification import Verification
from ..settings.contract import Adjustment

Effect = Literal["exclude", "fraction", "per_day", "confirm"]
EFFECTS: tuple[Effect, ...] = get_args(Effect)
_KINDS_OF_NOTICES = {"step_detected": "step", "outage_detected": "outage"}
_UNREAD = ("gap", "spanned", "zeros", "weather_gap")


@dataclass(frozen=True)
class Event:
    """`kind` is that of a `Stretch`, or one of `events_without_readings`. Both local dates are included.

    `size` is the departure from the baseline, or the height of a step, as a share of the baseline.
    """

    kind: str
    first: str
    last: str
    size: float | None = None
    is_in_baseline: bool = False

    @property
    def effects(self) -> tuple[Effect, ...]:
        """What it can be declared as. An adjustment does not enter the baseline's fit."""
        if self.kind == "step":
            return ("exclude",) if self.is_in_baseline else ("fraction", "exclude")
        return ("exclude",) if self.kind in _UNREAD else ("exclude", "confirm")

    def is_declared(self, declared: Iterable[Adjustment]) -> bool:
        """Whether an exclusion or a confirmation holds all its days, or an adjustment begins with it."""
        return any(
            str(each.start) <= self.first and self.last <= str(each.end or self.last)
            if each.exclude or each.fraction == 0
            else str(each.start) == self.first
            for each in declared
        )


def events_of_result(result: Verification) -> list[Event]:
    """An outage is both among its events and among its flagged stretches, and is given once."""
    stretches = [*result.events, *(result.flagged.stretches if result.flagged else ())]
    found = {(each.kind, each.first, each.last): each for each in stretches}
    return [Event(*key, each.size, each.period == "baseline") for key, each in found.items()]


def events_in_notices(notices: Sequence[Notice]) -> list[Event]:
    """The steps and outages that a check of the baseline found."""
    return [
        Event(kind, each.first, each.last, float(each.values["size"]) if kind == "step" else None, True)
        for each in notices
        if (kind := _KINDS_OF_NOTICES.get(each.code)) and each.first and each.last
    ]


def events_without_readings(usage: pd.Series, temperature: pd.Series, zeros_missing: bool) -> list[Event]:
    """Gaps of an hour or more in the use, and gaps of days that one read of a counter has spanned.

    Also days with no temperature, and days of zeros if those count as missing.
    """
    events = _stretches("gap", *_between(usage), HOUR)
    events += _stretches("weather_gap", *_between(temperature), HOUR)
    if native_resolution(usage.index) != "billing":
        read = usage.dropna().index
        events += _stretches("spanned", read.left, read.right, longest_reading("daily"))
    if zeros_missing:
        edges = np.flatnonzero(np.diff(np.r_[False, usage.to_numpy() == 0, False])).reshape(-1, 2)
        events += _stretches(
            "zeros", usage.index.left[edges[:, 0]], usage.index.right[edges[:, 1] - 1], DAY - HOUR
        )
    return events


def _between(values: pd.Series) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex]:
    """The end of each value, and the start of the next."""
    known = values.dropna().index
    return known.right[:-1], known.left[1:]


def _stretches(
    kind: str, starts: pd.DatetimeIndex, ends: pd.DatetimeIndex, least: pd.Timedelta
) -> list[Event]:
    """Those that share a day are one."""
    long = ends - starts >= least
    events: list[Event] = []
    for first, last in zip(iso_dates(starts[long]), last_dates(pd.Series(ends[long])), strict=True):
        joined = events.pop().first if events and events[-1].last >= first else first
        events.append(Event(kind, joined, last))
    return events
