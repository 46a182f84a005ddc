"""Where uploads lie until their tab closes: a private temporary folder, under names that are safe."""

from __future__ import annotations

import contextlib
import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from filelock import FileLock

from ...features.errors import InputError
from ..ingest import limits
from ..ingest.source import require_readable_size

_PREFIX, _LOCK, _INCOMING = "meterproof-app-", "lock", "incoming"
# What Windows forbids too, so that a saved project can be copied anywhere.
_FORBIDDEN = re.compile(r'[<>:"/\\|?*]')
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)
_LONGEST_NAME_BYTES = 200


@contextlib.contextmanager
def server_folder() -> Iterator[Path]:
    """Deleted on leaving. Whatever the process writes to a temporary file meanwhile lies in it."""
    _remove_abandoned(Path(tempfile.gettempdir()))
    root, usual = Path(tempfile.mkdtemp(prefix=_PREFIX)).resolve(), tempfile.tempdir
    try:
        with FileLock(root / _LOCK):
            (root / _INCOMING).mkdir()
            # Shiny has no setting for where it receives uploads.
            tempfile.tempdir = str(root / _INCOMING)
            yield root
    finally:
        tempfile.tempdir = usual
        shutil.rmtree(root, ignore_errors=True)


def _remove_abandoned(parent: Path) -> None:
    """A server that was killed could not delete its folder, and no longer holds its lock."""
    for lock in parent.glob(f"{_PREFIX}*/{_LOCK}"):
        with contextlib.suppress(OSError):
            with FileLock(lock, timeout=0):
                pass
            shutil.rmtree(lock.parent)


def plain_name(name: str) -> str:
    """The last part of a path, as a name that any system takes for one file or folder."""
    last = re.split(r"[/\\]", name)[-1]
    last = _FORBIDDEN.sub("_", "".join(each if each.isprintable() else "_" for each in last))
    # The end is kept, as it tells the format.
    last = last.encode()[-_LONGEST_NAME_BYTES:].decode(errors="ignore").strip(". ")
    return f"_{last}" if not last or _DEVICE.match(last) else last


class TabFolder:
    """One tab's files."""

    def __init__(self, root: Path) -> None:
        self._incoming = root / _INCOMING
        self._path = Path(tempfile.mkdtemp(prefix="tab-", dir=root))

    def new_folder(self) -> Path:
        """An empty one. It cannot be made once the tab's own is deleted."""
        return Path(tempfile.mkdtemp(dir=self._path))

    def take(self, received: Sequence[tuple[str, Path]]) -> list[Path]:
        """Moves each upload, given with the name that its sender chose, into one new folder."""
        # The page could claim any path as an upload's.
        if not all(path.resolve().is_relative_to(self._incoming) and path.is_file() for _, path in received):
            raise InputError("The upload did not arrive. Choose the file again.")
        names = [plain_name(name) for name, _ in received]
        try:
            if len(names) > limits.MAX_FILES:
                raise InputError(f"There are over {limits.MAX_FILES:,} files. Join some of them.")
            if len({name.casefold() for name in names}) < len(names):
                raise InputError("Two of the files have the same name. Rename one.")
            for name, (_, path) in zip(names, received, strict=True):
                require_readable_size(Path(name), path.stat().st_size)
            folder = self.new_folder()
            return [path.rename(folder / name) for name, (_, path) in zip(names, received, strict=True)]
        finally:
            for _, path in received:
                path.unlink(missing_ok=True)

    def without_paths(self, message: str) -> str:
        """A message with each file under its own name alone."""
        return re.sub(rf"{re.escape(str(self._path))}[/\\]\w+(?:[/\\]|: )?", "", message)

    def delete(self) -> None:
        shutil.rmtree(self._path, ignore_errors=True)
