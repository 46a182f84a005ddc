"""Where each thing lies in a project's folder, the store's format version, and its locks."""

from __future__ import annotations

import hashlib
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from ...features.errors import InputError
from ..files import PARTIAL_SUFFIX, read_json, write_json

FORMAT_VERSION = 1
_LONGEST_STEM = 40


class ProjectBusyError(OSError):
    """Another run holds the project."""


def slug(name: str) -> str:
    """A file name that is harmless on every system, and that no other name shares, even in another case."""
    composed = unicodedata.normalize("NFC", name)
    stem = re.sub(r"[\W_]+", "-", composed).strip("-")[:_LONGEST_STEM] or "site"
    return f"{stem}-{hashlib.sha256(composed.encode()).hexdigest()[:6]}"


class Layout:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.store = folder / "store"
        self.mlflow = self.store / "mlflow"
        self.prefect = self.store / "prefect"
        self.logs = self.store / "logs"
        self.reports = folder / "reports"
        self.index_page = self.reports / "index.html"
        self._format_file = self.store / "format.json"

    def site_store(self, name: str) -> Path:
        return self.store / "sites" / slug(name)

    def site_reports(self, name: str) -> Path:
        return self.reports / slug(name)

    def exists(self) -> bool:
        """Whether there is a store here. One from a later release is refused."""
        if not self._format_file.exists():
            return False
        found = read_json(self._format_file)["format"]
        if found > FORMAT_VERSION:
            raise InputError(
                f"{self.store} has format {found}, and this meterproof reads up to {FORMAT_VERSION}. "
                "Upgrade meterproof."
            )
        return True

    def create(self) -> None:
        if not self.exists():
            write_json(self._format_file, {"format": FORMAT_VERSION})

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Holds the project for one run. The system frees the lock when its process dies."""
        self.create()
        # One lock object a process, so that the command and the flow inside it can both hold it.
        lock = FileLock(self.store / "run.lock", timeout=0, is_singleton=True, thread_local=False)
        try:
            lock.acquire()
        except Timeout:
            raise ProjectBusyError(
                f"Another run is using {self.folder}. Try again when it has ended."
            ) from None
        try:
            yield
        finally:
            lock.release()

    @contextmanager
    def site_locked(self, name: str) -> Iterator[None]:
        """Holds one site, as a cluster's worker can outlive the run that gave it the site."""
        folder = self.site_store(name)
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / "site.lock"):
            for place in (folder, self.site_reports(name)):
                for leftover in place.rglob(f"*{PARTIAL_SUFFIX}"):
                    leftover.unlink()
            yield
