"""Enters a night's events in each address's outbox, and empties the outboxes that it can."""

from __future__ import annotations

import contextlib
import datetime as dt
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from filelock import FileLock
from pydantic import SecretStr

from ...features.errors import InputError
from ...features.records import as_json, from_json
from ..files import read_json, write_json
from ..ingest.options import parse_zone
from ..records.report import ProjectHeader
from ..records.state import SiteOutcome
from ..records.trouble import Event, Ledger, Outbox, Undelivered
from ..reports.attention import undelivered_in_words
from ..reports.wording import Language
from ..settings import Project
from ..settings.project import PROJECT_FILE, project_file
from ..store.layout import Layout, ProjectBusyError
from ..tracking.location import without_password
from .addresses import Address, addresses_of, deliver, salvaged_entries
from .events import Events
from .message import compose

_LEDGER = "notifications.json"


def notify_night(
    project: Project, file: Path, entries: Sequence[SiteOutcome], now: dt.datetime
) -> list[Undelivered]:
    """Tells each address what it has not yet heard, and gives those that could not be told."""
    layout = Layout(file.parent)
    if not project.notify and not (layout.store / _LEDGER).exists():
        return []
    night, addresses = (
        str(now.astimezone(parse_zone(project.schedule_zone)).date()),
        addresses_of(project.notify),
    )
    with _held_ledger(layout) as ledger:
        ledger.project_file, ledger.project = file.name, project.name
        ledger.language, ledger.simulated = project.language, project.simulated
        _match_outboxes(ledger, addresses, night)
        events = Events(ledger, night)
        events.of_night(entries)
        return _send(ledger, layout, addresses, events.found, night)


@contextlib.contextmanager
def notifying_if_stopped(path: Path) -> Iterator[None]:
    """Sends word of an error that stops a whole night, and lets it go on. `path` names the project."""
    try:
        yield
    except ProjectBusyError:
        raise
    except Exception as error:
        # An unexpected error's text may hold anything.
        cause = str(error) if isinstance(error, InputError | OSError) else type(error).__name__
        with contextlib.suppress(InputError, OSError):
            _notify_stopped(path, without_password(cause))
        raise


def _notify_stopped(path: Path, cause: str) -> None:
    try:
        file = project_file(path)
    except InputError:
        file = path / PROJECT_FILE if path.is_dir() else path
    layout, entries, night = Layout(file.parent), salvaged_entries(file), str(dt.date.today())
    if not (layout.exists() and (entries or (layout.store / _LEDGER).exists())):
        return
    with _held_ledger(layout) as ledger:
        if ledger.project_file not in ("", file.name):
            return
        ledger.project = ledger.project or file.parent.name
        if entries is None:
            entries = [SecretStr(key) for key in ledger.outboxes if key.startswith("$") and key[-1] != "+"]
        addresses = addresses_of(entries)
        for address in addresses:
            ledger.outboxes.setdefault(address.key, _new_outbox(ledger, night))
        events = Events(ledger, night)
        events.of_stopped_night(cause)
        _send(ledger, layout, addresses, events.found, night)


@contextlib.contextmanager
def _held_ledger(layout: Layout) -> Iterator[Ledger]:
    """It has its own lock, as a night that stops may never have held the project's."""
    path, ledger = layout.store / _LEDGER, Ledger()
    with FileLock(path.with_suffix(".lock")):
        try:
            ledger = from_json(Ledger, dict(read_json(path))) if path.exists() else ledger
        except (ValueError, TypeError, AttributeError):
            kept = path.replace(path.with_suffix(".damaged"))
            _warn(f"{path} was damaged, and is now {kept.name}. Each open trouble is sent again.")
        yield ledger


def _new_outbox(ledger: Ledger, night: str) -> Outbox:
    return Outbox([Event("began", trouble, night) for trouble in ledger.open])


def _match_outboxes(ledger: Ledger, addresses: Sequence[Address], night: str) -> None:
    """A new address hears what is open. If it replaces one that was failing, it is that one mended."""
    keys = [each.key for each in addresses]
    failing = [outbox for key, outbox in ledger.outboxes.items() if key not in keys and outbox.events]
    outboxes = {}
    for key in keys:
        if (outbox := ledger.outboxes.get(key)) is None:
            outbox = _new_outbox(ledger, night)
            still_open = {each.number for each in ledger.open}
            missed = failing.pop(0).events if failing else []
            outbox.events += [each for each in missed if each.trouble.number not in still_open]
        outboxes[key] = outbox
    ledger.outboxes = outboxes


def _send(
    ledger: Ledger, layout: Layout, addresses: Sequence[Address], events: Sequence[Event], night: str
) -> list[Undelivered]:
    """The events are on disk before any is sent, so a kill can repeat a message but never lose one."""
    header = ProjectHeader(ledger.project, ledger.language, ledger.simulated)
    for outbox in ledger.outboxes.values():
        outbox.events += events
    due = {each: outbox for each in addresses if (outbox := ledger.outboxes[each.key]).events}
    in_doubt = {address: outbox.sending for address, outbox in due.items()}
    messages = {each: compose(header, outbox.events, night, in_doubt[each]) for each, outbox in due.items()}
    for outbox in due.values():
        outbox.sending = True
    _save(ledger, layout)
    failures = {}
    for address, failure in deliver(messages):
        if failure:
            failures[address] = failure
            # A server that never answered may still have taken the message.
            due[address].sending = in_doubt[address] or failure.cause == "timeout"
            _warn(undelivered_in_words(failure, Language("en")))
        else:
            ledger.outboxes[address.key] = Outbox()
        _save(ledger, layout)
    return [failures[each] for each in addresses if each in failures]


def _save(ledger: Ledger, layout: Layout) -> None:
    """A full disk must not keep the word of it from going out."""
    path = layout.store / _LEDGER
    try:
        if not path.exists() or read_json(path) != as_json(ledger):
            write_json(path, ledger)
    except OSError as error:
        _warn(f"{path} cannot be written ({error.strerror}), so a message may be sent again.")


def _warn(text: str) -> None:
    print(f"meterproof: {text}", file=sys.stderr, flush=True)
