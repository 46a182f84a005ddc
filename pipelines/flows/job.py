"""What the nightly flow hands to a site's flow, and what it gets back. Both are small."""

from __future__ import annotations

import contextlib
import sys
import traceback
from dataclasses import dataclass
from pathlib import Path

from pydantic import BaseModel

from ...features.errors import InputError
from ..files import write_atomically
from ..records.report import ProjectHeader
from ..records.state import RunStatus
from ..records.statement import Settled
from ..settings import Site
from ..store.layout import Layout, slug
from ..tracking.location import without_password


class Job(BaseModel):
    folder: Path
    header: ProjectHeader
    site: Site
    fingerprint: str | None
    """Of the settings and files. It is None where only running can tell whether there is anything new."""
    rebaseline_reason: str | None = None
    night: str = ""
    """The same for every site of one run."""
    settled: list[Settled] = []
    """The site's months or bills that statements have settled."""
    statements_fault: str | None = None
    """Why those are not known."""
    contest_turn: int | None = None
    """Sites take turns to hold their contests. One that is alone needs no turn."""
    keep_nights: int | None = None
    """How many nights are kept from pruning. None is all."""


@dataclass(frozen=True)
class Outcome:
    """A site is "incomplete" if its saving was written, and its forecast or its tracking failed."""

    site: str
    status: RunStatus
    error: str | None = None


class IncompleteNightError(Exception):
    """The report is written, and the next run tries the rest again."""


def explain(error: Exception, job: Job) -> str:
    """An error in one line. An unexpected one leaves its traceback in the site's log."""
    if isinstance(error, InputError | OSError | IncompleteNightError):
        return str(error)
    log = Layout(job.folder).logs / f"{slug(job.site.name)}.log"
    with contextlib.suppress(OSError):
        write_atomically(log, without_password("".join(traceback.format_exception(error))))
    return f"{describe(error)} (details: {log.relative_to(job.folder)})"


def describe(error: BaseException) -> str:
    """An unexpected error in one line, with no password from an address in it."""
    first_line = str(error).partition("\n")[0]
    return f"{type(error).__name__}: {without_password(first_line)[:300]}"


def say(progress: str) -> None:
    print(progress, file=sys.stderr, flush=True)
