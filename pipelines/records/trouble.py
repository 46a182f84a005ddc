"""The store's `notifications.json`: what is wrong, and what each address has yet to hear."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from ...models.network.report import StoredAlarm
from .report import SourcedNotice
from .state import Silence

TroubleKind = Literal["stopped", "failed", "database", "alarm", "silent", "settled", "incomplete"]
Change = Literal["began", "changed", "ended", "passed", "removed"]


@dataclass(frozen=True)
class Trouble:
    """Figures and codes, so that it can be said in any language. A "stopped" night has no `site`.

    `number` is the same from its beginning to its end, and 0 until it is entered in the ledger.
    """

    kind: TroubleKind
    site: str
    error: str | None = None
    alarm: StoredAlarm | None = None
    silence: Silence | None = None
    notice: SourcedNotice | None = None
    currency: str | None = None
    unit_size: float = 1.0
    number: int = 0


@dataclass(frozen=True)
class Event:
    """What was found on the date `night`. A trouble has "passed" if its end is known before it was told."""

    change: Change
    trouble: Trouble
    night: str


@dataclass(frozen=True)
class Undelivered:
    """Why an address got no message. `cause` is a key of the catalogue's `delivery_faults`."""

    address: str
    cause: str
    status: int | None = None


@dataclass
class Outbox:
    """One address's events. `sending` outlasts a night only if that night could not learn their fate."""

    events: list[Event] = field(default_factory=list)
    sending: bool = False


@dataclass
class AlarmHistory:
    """How far a site's readings went on its last good night, and the alarms that were over by then."""

    read_until: str
    ended: list[StoredAlarm]


@dataclass
class Ledger:
    """It keeps the project's name and language for a night on which the project file does not load."""

    project_file: str = ""
    project: str = ""
    language: str = "en"
    simulated: bool = False
    count: int = 0
    open: list[Trouble] = field(default_factory=list)
    alarms: dict[str, AlarmHistory] = field(default_factory=dict)
    outboxes: dict[str, Outbox] = field(default_factory=dict)
