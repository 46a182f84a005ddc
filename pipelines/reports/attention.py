"""What somebody should act on. A site's page says it first, and the index is ordered by it."""

from __future__ import annotations

import datetime as dt

from ...features.notices import Notice
from ...models.network.report import StoredAlarm
from ..records.report import ReportDocument, SourcedNotice
from ..records.state import Silence
from ..records.trouble import Undelivered
from .scales import money_scale
from .wording import Language

# Notices about the saving that change what it means.
_SERIOUS = (
    *("colder_rooms", "g14_decides", "interval_partly_read", "timer_zeros", "demand_month_partial"),
    *("baseline_outdated", "flagged_readings_count", "flagged_readings_decide"),
    *("schedule_not_randomised", "schedule_changed", "schedule_not_followed", "washout_short", "carry_over"),
    *("losses_without_leak", "other_side_applied", "other_side_missing", "consumer_meter_stopped"),
    *("losses_makeup_stopped", "network_makeup_started", "network_makeup_idle", "season_dates_unchecked"),
    *("season_may_be_declared", "season_not_declared", "season_idle_days", "season_use_outside"),
    *("difference_negative", "part_ends_sooner", "part_faults_decide", "part_faults_count"),
    *("rebill_order_unknown", "adjustment_in_baseline"),
)
# These gather separate stretches, so their first and last date would mislead.
_SCATTERED = (
    "demand_month_partial",
    "flagged_readings_count",
    "flagged_readings_decide",
    "schedule_not_followed",
    "season_use_outside",
    "other_side_missing",
    "spike_removed",
    "part_faults_decide",
    "part_faults_count",
)
# An outage is news for so long. After that it is shown for what it does to the saving.
_RECENT = dt.timedelta(days=31)
_MOST_OUTAGES = 3


def concerns_of(document: ReportDocument) -> tuple[list[StoredAlarm], list[SourcedNotice]]:
    """The open alarms and the flags, as figures and codes, which the index can say in any language."""
    alarms = document.network["alarms"] if document.network else []
    warnings = [
        notice for notice in document.warnings if notice.level == "warning" and notice.source != "cross_check"
    ]
    flags = [notice for notice in warnings if notice.source == "run" or notice.code in _SERIOUS]
    if (result := document.verification) and result.measured_until:
        since = max(str(dt.date.fromisoformat(result.measured_until) - _RECENT), result.reporting_period[0])
        outages = [
            notice for notice in warnings if notice.code == "outage_detected" and (notice.last or "") >= since
        ]
        # A reading so far out that it was removed is the grossest kind of mistyped one.
        flags += [
            notice
            for notice in warnings
            if (notice.code, notice.source) == ("spike_removed", "meter") and (notice.last or "") >= since
        ]
        flags += [] if "flagged_stretches" in result.insufficient_because else outages[-_MOST_OUTAGES:]
    return [alarm for alarm in alarms if alarm["end"] is None], flags


def concerns_in_words(
    alarms: list[StoredAlarm], flags: list[SourcedNotice], say: Language, currency: str | None
) -> list[str]:
    sentences = []
    for alarm in alarms:
        sentence = say(f"attention.{alarm['kind']}", start=alarm["start"])
        if alarm["cost_per_day"] is not None:
            cost = money_scale(say, currency).amount(alarm["cost_per_day"], alarm["cost_per_day"])
            sentence += " " + say("attention.cost", cost=cost)
        sentences.append(sentence)
    return sentences + [flag_in_words(flag, say) for flag in flags]


def flag_in_words(flag: Notice, say: Language) -> str:
    dates = f"{say.period(flag.first, flag.last)}: " if flag.first and flag.code not in _SCATTERED else ""
    part = flag.values.get("meter") if flag.code.startswith("mistyped_") else None
    return (f"{part}, " if part else "") + dates + say.notice(flag)


def silence_in_words(silence: Silence, say: Language) -> str:
    return (f"{silence.part}: " if silence.part else "") + say(f"attention.{silence.kind}", last=silence.last)


def fault_in_words(failure: Undelivered, say: Language) -> str:
    return say(f"delivery_faults.{failure.cause}", status=str(failure.status))


def undelivered_in_words(failure: Undelivered, say: Language) -> str:
    return say("attention.undelivered", address=failure.address, cause=fault_in_words(failure, say))
