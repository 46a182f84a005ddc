"""Writing files so that a crash leaves either the old content or the new."""

from __future__ import annotations

import hashlib
import json
import os
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..features.records import as_json

PARTIAL_SUFFIX = ".partial"


def write_together(contents: Mapping[Path, bytes | str]) -> None:
    """Replaces no file until all are safely on disk, so a full disk leaves the old set whole."""
    partials = {path: path.with_name(f".{uuid.uuid4().hex}{PARTIAL_SUFFIX}") for path in contents}
    try:
        for path, content in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with partials[path].open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
        for path, partial in partials.items():
            partial.replace(path)
    finally:
        for partial in partials.values():
            partial.unlink(missing_ok=True)


def write_atomically(path: Path, content: bytes | str) -> None:
    write_together({path: content})


def to_json(document: Any, indent: int | None = 1) -> str:
    """Strict JSON: dates become ISO text, and a number that is not finite becomes null."""
    return json.dumps(as_json(document), indent=indent, ensure_ascii=False, allow_nan=False)


def digest_of(document: Any) -> str:
    return hashlib.sha256(to_json(document, None).encode()).hexdigest()


def write_json(path: Path, document: Any, indent: int | None = 1) -> None:
    write_atomically(path, to_json(document, indent) + "\n")


def read_json(path: Path) -> Any:
    return json.loads(path.read_bytes())
