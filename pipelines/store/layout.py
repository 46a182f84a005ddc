"""Where each thing lies in a project's folder, the store's format version, and its locks."""

from __future__ import annotations

import errno
import hashlib
import re
import shutil
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from ...features.errors import InputError
from ..files import PARTIAL_SUFFIX, read_json, write_json

FORMAT_VERSION = 1
_LONGEST_STEM = 40
_LEAST_ROOM_BYTES = 20_000_000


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
        self.statements = folder / "statements"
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
        try:
            found = int(read_json(self._format_file)["format"])
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{self._format_file} is damaged. Restore it from a backup.") from None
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
    def locked(self, project_file: Path) -> Iterator[None]:
        """Holds the project for one run. The system frees the lock when its process dies."""
        self._require_room()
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
            self._claim_for(project_file.name)
            yield
        finally:
            lock.release()

    def _require_room(self) -> None:
        if shutil.disk_usage(self.folder).free < _LEAST_ROOM_BYTES:
            raise OSError(errno.ENOSPC, "No space left for a run, so nothing was changed", str(self.folder))

    def _claim_for(self, name: str) -> None:
        """Two project files in one folder would share their sites' readings and baselines."""
        about = read_json(self._format_file)
        owner = about.get("project_file")
        if owner and owner != name and (self.folder / owner).exists():
            raise InputError(f"{self.store} belongs to {owner}. Give {name} a folder of its own.")
        if owner != name:
            write_json(self._format_file, about | {"project_file": name})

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
