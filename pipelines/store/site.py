"""One site's part of the store."""

from __future__ import annotations

import gzip
import hashlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from ...features.errors import InputError
from ...features.records import JsonObject, from_json
from ..files import read_json, to_json, write_atomically, write_json
from ..records.audit_trail import ReportingExtension
from ..records.state import SiteState

if TYPE_CHECKING:
    from .readings import ReadingLog

_STATE, _EXTENSIONS = "state.json", "extensions.json"
ModelFolder = Literal["baselines", "forecasters"]


class SiteStore:
    """Only forecasters are ever removed. The state is written last, and ends a run."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._logs: dict[str, ReadingLog] = {}

    def readings(self, dataset: str) -> ReadingLog:
        from .readings import ReadingLog

        if dataset not in self._logs:
            self._logs[dataset] = ReadingLog(self.folder / "readings" / f"{dataset}.parquet")
        return self._logs[dataset]

    def datasets(self) -> list[str]:
        return sorted(path.stem for path in (self.folder / "readings").glob("*.parquet"))

    def state(self) -> SiteState:
        try:
            return from_json(SiteState, self._stored_state())
        except (ValueError, TypeError):
            path = self.folder / _STATE
            raise InputError(f"{path} is damaged. Delete it; the next run writes it again.") from None

    def commit(self, state: SiteState) -> None:
        write_json(self.folder / _STATE, state, indent=None)

    def mark_changed(self) -> None:
        """Makes the next run do the site again. The rest of the state stays as its release wrote it."""
        self.state()
        write_json(self.folder / _STATE, self._stored_state() | {"fingerprint": None}, indent=None)

    def extensions(self, baseline_version: int | None = None) -> list[ReportingExtension]:
        """Each time that a reporting period's end was moved later, in order."""
        path = self.folder / _EXTENSIONS
        try:
            stored = read_json(path) if path.exists() else []
            return [each for each in stored if baseline_version in (None, each["baseline_version"])]
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{path} is damaged. Restore it from a backup.") from None

    def add_extension(self, extension: ReportingExtension) -> None:
        write_json(self.folder / _EXTENSIONS, [*self.extensions(), extension])

    def newest(self, models: ModelFolder) -> int:
        """The highest version, counted from 1. It is 0 while there is none."""
        return max(
            (int(path.name.split(".")[0]) for path in (self.folder / models).glob("*.json.gz")), default=0
        )

    def add(self, models: ModelFolder, record: Mapping[str, object]) -> int:
        version = self.newest(models) + 1
        content = to_json({"version": version, **record}, indent=None).encode()
        write_atomically(self._path(models, version), gzip.compress(content, compresslevel=5, mtime=0))
        return version

    def has(self, models: ModelFolder, version: int) -> bool:
        return self._path(models, version).exists()

    def remove_forecasters(self, versions: Iterable[int]) -> None:
        """The newest always stays, so that no number is given twice."""
        for version in set(versions) - {self.newest("forecasters")}:
            self._path("forecasters", version).unlink(missing_ok=True)

    def load(self, models: ModelFolder, version: int) -> Any:
        return json.loads(self._content(models, version))

    def sha256(self, models: ModelFolder, version: int) -> str:
        return hashlib.sha256(self._content(models, version)).hexdigest()

    def _stored_state(self) -> JsonObject:
        return dict(read_json(self.folder / _STATE)) if (self.folder / _STATE).exists() else {}

    def _content(self, models: ModelFolder, version: int) -> bytes:
        path = self._path(models, version)
        if not path.exists():
            raise InputError(f"{path} is missing from the store. Restore it from a backup.")
        return gzip.decompress(path.read_bytes())

    def _path(self, models: ModelFolder, version: int) -> Path:
        return self.folder / models / f"{version:05d}.json.gz"
