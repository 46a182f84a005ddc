"""Writing files so that a crash leaves either the old content or the new."""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import time
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..features.records import as_json

PARTIAL_SUFFIX = ".partial"
# Before each try. On Windows a virus scanner holds a new file for a moment.
_PAUSES_S = (0.0, 0.05, 0.25)


def write_together(contents: Mapping[Path, bytes | str | None]) -> None:
    """Replaces all of the files or none. A file whose content is None is deleted.

    No file is replaced until all are safely on disk, so a full disk leaves the old set whole. So does a
    file that another program holds, as Excel does on Windows.
    """
    new = {path: each.encode() if isinstance(each, str) else each for path, each in contents.items()}
    old = {path: path.read_bytes() if path.is_file() else None for path in new} if len(new) > 1 else {}
    changed = {path: content for path, content in new.items() if path not in old or old[path] != content}
    partials = {path: path.with_name(f".{uuid.uuid4().hex}{PARTIAL_SUFFIX}") for path in changed}
    done = []
    try:
        for path, content in changed.items():
            if content is not None:
                _write_to_disk(partials[path], content)
        for path, content in changed.items():
            _put_in_place(None if content is None else partials[path], path)
            done.append(path)
    except OSError:
        for path in done:
            write_together({path: old[path]})
        raise
    finally:
        for partial in partials.values():
            partial.unlink(missing_ok=True)


def write_atomically(path: Path, content: bytes | str) -> None:
    write_together({path: content})


def _write_to_disk(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _put_in_place(partial: Path | None, path: Path) -> None:
    for pause_s in _PAUSES_S:
        time.sleep(pause_s)
        with contextlib.suppress(PermissionError):
            if partial:
                partial.replace(path)
            else:
                path.unlink(missing_ok=True)
            return
    raise PermissionError(
        f"{path} cannot be replaced, so the files beside it were left as they were. If it is open in another "
        "program, such as Excel, close it and try again."
    )


def to_json(document: Any, indent: int | None = 1) -> str:
    """Strict JSON: dates become ISO text, and a number that is not finite becomes null."""
    return json.dumps(as_json(document), indent=indent, ensure_ascii=False, allow_nan=False)


def digest_of(document: Any) -> str:
    return hashlib.sha256(to_json(document, None).encode()).hexdigest()


def write_json(path: Path, document: Any, indent: int | None = 1) -> None:
    write_atomically(path, to_json(document, indent) + "\n")


def read_json(path: Path) -> Any:
    return json.loads(path.read_bytes())
