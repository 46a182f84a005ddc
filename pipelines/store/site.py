"""One site's part of the store."""

from __future__ import annotations

import gzip
import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from ...features.errors import InputError
from ..files import read_json, to_json, write_atomically, write_json

if TYPE_CHECKING:
    from .readings import ReadingLog

Shelf = Literal["baselines", "forecasters"]


class SiteStore:
    """Readings and numbered models are only ever added to. The state is written last, and ends a run."""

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

    def state(self) -> dict[str, Any]:
        path = self.folder / "state.json"
        try:
            return dict(read_json(path)) if path.exists() else {}
        except ValueError:
            raise InputError(f"{path} is damaged. Delete it; the next run writes it again.") from None

    def commit(self, state: Mapping[str, Any]) -> None:
        write_json(self.folder / "state.json", state, indent=None)

    def newest(self, shelf: Shelf) -> int:
        """The highest version, counted from 1. It is 0 while there is none."""
        return max(
            (int(path.name.split(".")[0]) for path in (self.folder / shelf).glob("*.json.gz")), default=0
        )

    def add(self, shelf: Shelf, record: Mapping[str, Any]) -> int:
        version = self.newest(shelf) + 1
        content = to_json({"version": version, **record}, indent=None).encode()
        write_atomically(self._path(shelf, version), gzip.compress(content, compresslevel=5, mtime=0))
        return version

    def load(self, shelf: Shelf, version: int) -> dict[str, Any]:
        return dict(json.loads(self._content(shelf, version)))

    def sha256(self, shelf: Shelf, version: int) -> str:
        return hashlib.sha256(self._content(shelf, version)).hexdigest()

    def _content(self, shelf: Shelf, version: int) -> bytes:
        path = self._path(shelf, version)
        if not path.exists():
            raise InputError(f"{path} is missing from the store. Restore it from a backup.")
        return gzip.decompress(path.read_bytes())

    def _path(self, shelf: Shelf, version: int) -> Path:
        return self.folder / shelf / f"{version:05d}.json.gz"
