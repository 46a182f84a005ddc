"""Compares a night with the troubles that are open, and says which began, changed or ended."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace

from ...models.network.report import StoredAlarm
from ..records.state import SiteOutcome, SiteSummary
from ..records.trouble import AlarmHistory, Change, Event, Ledger, Trouble, TroubleKind

_SETTLED = ("settled_saving_changed", "settled_money_changed")
# An alarm's end becomes clear some days after it. One that is older was found by looking at history anew.
_END_FOUND_WITHIN = dt.timedelta(days=31)
_date = dt.date.fromisoformat


class Events:
    """Brings a ledger's open troubles up to date, and lists what that took in `found`."""

    def __init__(self, ledger: Ledger, night: str) -> None:
        self._ledger, self._night = ledger, night
        self.found: list[Event] = []

    def of_stopped_night(self, error: str) -> None:
        """Nothing is known of the sites, so their troubles stay as they are."""
        self._follow("stopped", "", Trouble("stopped", "", error))

    def of_night(self, entries: Sequence[SiteOutcome]) -> None:
        self._follow("stopped", "", None)
        names = {entry.name for entry in entries}
        for trouble in [each for each in self._ledger.open if each.site not in names]:
            self._close(trouble, "removed")
        self._ledger.alarms = {name: each for name, each in self._ledger.alarms.items() if name in names}
        for entry in entries:
            self._of_site(entry)

    def _of_site(self, entry: SiteOutcome) -> None:
        name, silence = entry.name, entry.silence
        if entry.status == "failed":
            # Its other troubles neither begin nor end until it can be read again.
            self._follow("failed", name, Trouble("failed", name, entry.error))
            return
        self._follow("failed", name, None)
        incomplete = Trouble("incomplete", name, entry.error) if entry.status == "incomplete" else None
        self._follow("incomplete", name, incomplete)
        # Bills that lag are not sent, but a silence is not over while they do.
        if not silence or silence.kind != "bills_lag":
            self._follow("silent", name, Trouble("silent", name, silence=silence) if silence else None)
        if summary := entry.summary:
            lost = next((each for each in summary.flags if each.code == "query_failed"), None)
            self._follow("database", name, Trouble("database", name, notice=lost) if lost else None)
            self._of_settled(name, summary)
            self._of_alarms(name, summary)

    def _of_settled(self, site: str, summary: SiteSummary) -> None:
        if any(each.code == "statements_unreadable" for each in summary.flags):
            return
        notice = next((each for each in summary.flags if each.code in _SETTLED), None)
        now = Trouble("settled", site, notice=notice, unit_size=summary.report_unit_size) if notice else None
        self._follow("settled", site, now)

    def _of_alarms(self, site: str, summary: SiteSummary) -> None:
        """An alarm has no name, and its start moves as readings come. The nearest start is the same alarm."""
        history = self._ledger.alarms.get(site)
        past = history.ended if history else []
        ended = [each for each in summary.ended_alarms if not any(_overlap(each, old) for old in past)]
        unclaimed = [*summary.alarms, *ended]
        waiting = self._open("alarm", site)
        pairs = [
            (abs(_date(alarm["start"]) - _date(old.alarm["start"])), old, alarm)
            for old in waiting
            for alarm in [*summary.alarms, *summary.ended_alarms]
            if old.alarm and _overlap(alarm, old.alarm)
        ]
        claimed: list[StoredAlarm] = []
        for _, old, alarm in sorted(pairs, key=lambda pair: pair[0]):
            if old in waiting and alarm not in claimed:
                waiting.remove(old)
                claimed.append(alarm)
                now = self._update(old, replace(old, alarm=alarm, currency=summary.currency))
                if alarm["end"]:
                    self._close(now, "ended")
        for old in waiting:
            self._close(old, "ended")
        for alarm in [each for each in unclaimed if each not in claimed]:
            trouble = Trouble("alarm", site, alarm=alarm, currency=summary.currency)
            if alarm["end"] is None:
                self._begin(trouble)
            elif history and _date(alarm["end"]) >= _date(history.read_until) - _END_FOUND_WITHIN:
                self.found.append(Event("passed", self._numbered(trouble), self._night))
        self._ledger.alarms[site] = AlarmHistory(summary.metered_until[:10], past + ended)

    def _follow(self, kind: TroubleKind, site: str, now: Trouble | None) -> None:
        """For the kinds of which a site has at most one."""
        old = next(iter(self._open(kind, site)), None)
        if old and now:
            now = self._update(old, now)
            if _news_in(now) != _news_in(old):
                self.found.append(Event("changed", now, self._night))
        elif old:
            self._close(old, "ended")
        elif now:
            self._begin(now)

    def _open(self, kind: TroubleKind, site: str) -> list[Trouble]:
        return [each for each in self._ledger.open if (each.kind, each.site) == (kind, site)]

    def _numbered(self, trouble: Trouble) -> Trouble:
        self._ledger.count += 1
        return replace(trouble, number=self._ledger.count)

    def _begin(self, trouble: Trouble) -> None:
        self._ledger.open.append(self._numbered(trouble))
        self.found.append(Event("began", self._ledger.open[-1], self._night))

    def _update(self, old: Trouble, now: Trouble) -> Trouble:
        now = self._ledger.open[self._ledger.open.index(old)] = replace(now, number=old.number)
        return now

    def _close(self, trouble: Trouble, change: Change) -> None:
        self._ledger.open.remove(trouble)
        self.found.append(Event(change, trouble, self._night))


def _overlap(one: StoredAlarm, other: StoredAlarm) -> bool:
    first_end = min(each["end"] or str(dt.date.max) for each in (one, other))
    return one["kind"] == other["kind"] and max(one["start"], other["start"]) < first_end


def _news_in(trouble: Trouble) -> tuple[object, ...] | None:
    """What is told again if it changes. A saving is in stored units, so another `report_unit` is no news."""
    if trouble.silence:
        return (trouble.silence.part,)
    if trouble.kind != "settled" or (notice := trouble.notice) is None:
        return None
    saving = float(notice.values["new"]) * trouble.unit_size
    return notice.first, notice.last, round(saving, 2), round(float(notice.values.get("new_money", 0)), 2)
