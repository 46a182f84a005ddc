"""The statements that were issued.

Renaming its finished folder issues a statement, so there is a whole one or none. The store then notes its
hash, so that one that is later lost or edited is noticed, and nothing is invoiced twice.
"""

from __future__ import annotations

import hashlib
import json
import os
import shutil
from collections.abc import Mapping
from pathlib import Path

from ...features.errors import InputError
from ...features.records import from_json
from ..files import PARTIAL_SUFFIX, read_json, write_json, write_together
from ..records.statement import FORMAT, Issued, Statement
from .layout import Layout

DOCUMENT = "statement.json"
_DATED = "[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9]"


def load_statement(path: Path) -> tuple[Statement, Issued]:
    try:
        content = path.read_bytes()
        stored = json.loads(content)
        statement = from_json(Statement, stored) if stored["format"] <= FORMAT else None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Restore it from a backup.") from None
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{path} is damaged. Restore it from a backup.") from None
    if statement is None:
        raise InputError(f"{path} is from a newer meterproof. Upgrade meterproof.")
    return statement, Issued(statement.until, hashlib.sha256(content).hexdigest())


class StatementLog:
    def __init__(self, layout: Layout) -> None:
        self._layout, self._register = layout, layout.store / "statements.json"

    def folder(self, until: str) -> Path:
        return self._layout.statements / until

    def hashes(self) -> dict[str, str]:
        """By date. It lacks the newest statement if `settle` was killed just after issuing that."""
        try:
            return dict(read_json(self._register)) if self._register.exists() else {}
        except (ValueError, TypeError):
            raise InputError(f"{self._register} is damaged. Restore it from a backup.") from None

    def read(self, before: str | None = None) -> tuple[list[Statement], Issued | None]:
        """In order, with the last one's hash. Each must be as it was issued."""
        hashes, statements, last = self.hashes(), [], None
        for until in sorted({*hashes, *(folder.name for folder in self._layout.statements.glob(_DATED))}):
            if before and until >= before:
                break
            path = self.folder(until) / DOCUMENT
            statement, issued = load_statement(path)
            if issued != Issued(until, hashes.get(until, issued.sha256)):
                raise InputError(f"{path} was changed after it was issued. Restore it from a backup.")
            if statement.previous != last:
                raise InputError(f"The statement before {path} is lost or changed. Restore it from a backup.")
            statements.append(statement)
            last = issued
        return statements, last

    def issue(self, until: str, files: Mapping[str, bytes | str]) -> Path:
        """The caller holds the project's lock."""
        layout, folder = self._layout, self.folder(until)
        layout.statements.mkdir(exist_ok=True)
        # Out of sight where it can be, but a rename cannot leave its file system.
        together = layout.store.stat().st_dev == layout.statements.stat().st_dev
        partial = (layout.store if together else layout.statements) / f".statement{PARTIAL_SUFFIX}"
        shutil.rmtree(partial, ignore_errors=True)
        try:
            write_together({partial / name: content for name, content in files.items()})
            _flush(partial)
            partial.rename(folder)
        finally:
            shutil.rmtree(partial, ignore_errors=True)
        _flush(layout.statements)
        self.register()
        return folder

    def register(self) -> None:
        """Notes the hash of each statement that has none yet."""
        hashes = self.hashes()
        for folder in sorted(self._layout.statements.glob(_DATED)):
            if folder.name not in hashes:
                hashes[folder.name] = load_statement(folder / DOCUMENT)[1].sha256
                write_json(self._register, hashes)


def _flush(folder: Path) -> None:
    """Makes a folder's names outlast a power cut. Windows cannot open a folder."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
