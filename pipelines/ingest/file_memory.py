"""What a process remembers of the files that it has read, for as long as they stay the same."""

from __future__ import annotations

import hashlib
import time
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .timestamps.dated_table import DatedTable

# A file's times are this coarse on some disks, so a newer file can change again without their showing it.
_SETTLED_NS = 2_000_000_000


@dataclass
class FileMemory:
    """`tables` has the least recently used first, and None for a file that each meter must parse itself."""

    hashes: dict[Path, tuple[tuple[int, ...], str]] = field(default_factory=dict)
    tables: OrderedDict[tuple[Path, str, str], DatedTable | None] = field(default_factory=OrderedDict)


_memory: FileMemory | None = None


@contextmanager
def sharing_files(memory: FileMemory | None = None) -> Iterator[None]:
    """Inside it, this process remembers what it has hashed and parsed. A file that changes is read anew."""
    global _memory
    outer, _memory = _memory, _memory or memory or FileMemory()
    try:
        yield
    finally:
        _memory = outer


def current_memory() -> FileMemory | None:
    return _memory


def sha256_of(path: Path) -> str:
    stat = path.stat()
    signature = (stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns)
    if _memory and (known := _memory.hashes.get(path)) and known[0] == signature:
        return known[1]
    is_settled = abs(time.time_ns() - stat.st_mtime_ns) > _SETTLED_NS
    with path.open("rb") as content:
        sha256 = hashlib.file_digest(content, "sha256").hexdigest()
    if _memory and is_settled:
        _memory.hashes[path] = (signature, sha256)
    return sha256
