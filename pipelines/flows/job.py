"""What the nightly flow hands to a site's flow, and what it gets back. Both are small."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel

from ..settings import Site


class Job(BaseModel):
    folder: Path
    header: dict[str, Any]
    site: Site
    fingerprint: str | None
    """Of the settings and files. It is None where only running can tell whether there is anything new."""
    rebaseline_reason: str | None = None


@dataclass(frozen=True)
class Outcome:
    site: str
    status: Literal["updated", "unchanged", "failed"]
    error: str | None = None


def say(progress: str) -> None:
    print(progress, file=sys.stderr, flush=True)
