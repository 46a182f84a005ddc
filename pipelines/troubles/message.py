"""One night's message to one address, as plain text. Apprise escapes it for a service that takes HTML."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, get_args

from ..records.report import ProjectHeader
from ..records.trouble import Change, Event, Trouble, TroubleKind
from ..reports.attention import concerns_in_words, flag_in_words, silence_in_words
from ..reports.wording import SPACE, Language


@dataclass(frozen=True)
class Message:
    """`tone` is Apprise's type of notification."""

    title: str
    body: str
    tone: Literal["info", "success", "warning"]


def compose(header: ProjectHeader, events: Sequence[Event], night: str, may_repeat: bool) -> Message:
    say, parts, counts = Language(header.language), [], []
    events = sorted(
        _one_for_each_trouble(events), key=lambda it: get_args(TroubleKind).index(it.trouble.kind)
    )
    for change in get_args(Change):
        # Sites that one fault has hit alike share a line.
        sites: dict[str, list[str]] = {}
        for event in (each for each in events if each.change == change):
            late = "" if event.night == night else " " + say("notify.found_on", night=event.night)
            sites.setdefault(_in_words(event, say) + late, []).append(event.trouble.site)
        if sites:
            lines = [
                f"• {', '.join(names)}: {text}" if any(names) else f"• {text}"
                for text, names in sites.items()
            ]
            parts.append("\n".join([say(f"notify.{change}") + ":", *lines]))
            counts.append(f"{say(f'notify.{change}').lower()}: {sum(map(len, sites.values()))}")
    parts += [say("notify.may_repeat")] * may_repeat
    is_over = all(each.change in ("ended", "removed") for each in events)
    return _message(header, ", ".join(counts), parts, "success" if is_over else "warning")


def trial_message(header: ProjectHeader) -> Message:
    say = Language(header.language)
    return _message(header, say("notify.test_title"), [say("notify.test")], "info")


def _message(
    header: ProjectHeader, subject: str, parts: list[str], tone: Literal["info", "success", "warning"]
) -> Message:
    say = Language(header.language)
    body = "\n\n".join(parts + [say("notify.simulated")] * header.simulated)
    return Message(
        say("notify.title", project=header.project, subject=subject), body.replace(SPACE, " "), tone
    )


def _one_for_each_trouble(events: Sequence[Event]) -> list[Event]:
    """An address that was down hears what became of each trouble, and not each step."""
    latest: dict[int, Event] = {}
    for event in events:
        earlier = latest.get(event.trouble.number)
        if earlier and earlier.change == "began":
            change: Change = "began" if event.change == "changed" else "passed"
            event = replace(event, change=change, night=earlier.night)
        latest[event.trouble.number] = event
    return list(latest.values())


def _in_words(event: Event, say: Language) -> str:
    trouble, alarm = event.trouble, event.trouble.alarm
    if alarm and alarm["end"]:
        return say(f"notify.{alarm['kind']}_ended", start=alarm["start"], end=alarm["end"])
    if event.change != "ended":
        return _trouble_in_words(trouble, say)
    if alarm:
        return say(f"notify.{alarm['kind']}_gone", start=alarm["start"])
    return say(f"notify.{trouble.kind}_ended")


def _trouble_in_words(trouble: Trouble, say: Language) -> str:
    if trouble.alarm:
        return concerns_in_words([trouble.alarm], [], say, trouble.currency)[0]
    if trouble.silence:
        return silence_in_words(trouble.silence, say)
    if trouble.notice:
        return flag_in_words(trouble.notice, say)
    return say(f"notify.{trouble.kind}", error=" ".join((trouble.error or "").split()))
