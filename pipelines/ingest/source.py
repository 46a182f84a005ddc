"""Finds the files to read, and unpacks and decodes their bytes."""

from __future__ import annotations

import codecs
import gzip
import hashlib
import io
import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from ...features.errors import InputError
from . import limits
from .options import setting

_DOCUMENTS = {".md", ".pdf", ".doc", ".docx", ".png", ".jpg", ".jpeg", ".toml", ".html", ".ini", ".db"}
_UNFINISHED = {".partial", ".part", ".tmp", ".crdownload", ".bak"}
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Words that one of the Cyrillic code pages must yield, if the file is a Russian export at all.
_RUSSIAN_WORDS = re.compile("дата|время|период|месяц|квт|гкал|темпер|расход|показан|потреблен|итого")
_UNPACKING_FAULTS = (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError, ValueError)


class NothingToReadError(InputError):
    """The file has no rows, or none of the meter asked for. In a folder, the others can still be read."""


@dataclass(frozen=True)
class Source:
    """A file's unpacked content. `sha256` is of the bytes on disk."""

    name: str
    content: bytes
    sha256: str

    def fault(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}{f', line {line}' if line else ''}: {message}")

    def over_limit(self, what: str, limit: int, unit: str, line: int | None = None) -> InputError:
        return self.fault(f"{what} is over the limit of {limit:,} {unit}.", line)


def source_files(path: Path | str) -> list[Path]:
    """The file itself, or those directly in a folder, less hidden files, notes and pictures."""
    path = Path(path)
    if not path.exists():
        raise InputError(f"{path}: there is no such file or folder.")
    if not path.is_dir():
        return [path]
    try:
        files = sorted(file for file in path.iterdir() if file.is_file() and _holds_data(file))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    if not files:
        raise InputError(f"{path}: the folder has no data files.")
    if len(files) > limits.MAX_FILES:
        raise InputError(f"{path}: the folder has over {limits.MAX_FILES:,} files. Join some of them.")
    return files


def require_readable_size(path: Path, size: int) -> None:
    """Refuses a file of so many bytes, if that is over the limit."""
    _check_size(path, size, limits.MAX_FILE_BYTES, "is")


def load(path: Path) -> Source:
    try:
        require_readable_size(path, path.stat().st_size)
        with path.open("rb") as file:
            raw = _read_at_most(path, file, limits.MAX_FILE_BYTES, "is")
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    try:
        content = _unpack(path, raw)
    except InputError:
        raise
    except _UNPACKING_FAULTS as error:
        raise InputError(f"{path}: the archive is damaged or cut off ({error}). Export it again.") from None
    if not content or content.isspace():
        raise NothingToReadError(f"{path}: the file is empty.")
    return Source(str(path), content, hashlib.sha256(raw).hexdigest())


def as_utf8(source: Source, encoding: str | None) -> tuple[bytes, str, bool]:
    """The text in UTF-8, the encoding that it had, and whether that was a guess."""
    raw = source.content
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if raw.startswith(mark)), None)
    name = marked or encoding or _unmarked_utf16(raw)
    if name is None and raw.isascii():
        return raw, "utf-8", False
    if name is None:
        text = raw.decode(errors="replace")
        faults = text.count("\ufffd")
        if not faults:
            return raw, "utf-8", False
        # Text in a code page is almost never valid UTF-8, so a few faults among good letters are stray bytes.
        is_utf8 = len(re.findall("[^\0-\x7f\ufffd]", text[:1_000_000])) >= faults
        name = "utf-8" if is_utf8 else _code_page(raw)
        return raw.decode(name, "replace").encode(), name, True
    try:
        return raw.decode(name).encode(), name.removesuffix("-sig"), False
    except UnicodeError as error:
        line = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise source.fault(f"the text is not in {name}. Set {setting('encoding')}.", line) from None


def _holds_data(file: Path) -> bool:
    is_note = file.stem.casefold() in ("readme", "license", "notes")
    is_hidden = file.name.startswith((".", "~$"))
    return not (is_note or is_hidden or file.suffix.lower() in _DOCUMENTS | _UNFINISHED)


def _check_size(path: Path, size: int, limit: int, verb: str) -> None:
    if size > limit:
        raise InputError(
            f"{path}: the file {verb} over the limit of {limit / 1e6:,.0f} MB. Split it by year."
        )


def _read_at_most(path: Path, file: IO[bytes] | gzip.GzipFile, limit: int, verb: str) -> bytes:
    content = io.BytesIO()
    while chunk := file.read(1 << 22):
        content.write(chunk)
        _check_size(path, content.tell(), limit, verb)
    return content.getvalue()


def _unpack(path: Path, raw: bytes) -> bytes:
    if raw.startswith(b"\x1f\x8b"):
        with gzip.GzipFile(fileobj=io.BytesIO(raw)) as packed:
            # Measured before it is kept, so that a file past the limit costs no memory.
            size = 0
            while chunk := packed.read(1 << 22):
                size += len(chunk)
                _check_size(path, size, limits.MAX_UNPACKED_BYTES, "unpacks to")
            packed.seek(0)
            raw = packed.read()
    if not raw.startswith(b"PK\x03\x04"):
        return raw
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        size = sum(member.file_size for member in members)
        if "[Content_Types].xml" in archive.namelist():
            _check_size(path, size, limits.MAX_MARKUP_BYTES, "unpacks to")
            return raw
        if "mimetype" in archive.namelist():
            raise InputError(f"{path}: OpenDocument files are not read. Save it as XLSX or CSV.")
        members = [member for member in members if _holds_data(Path(member.filename))]
        if len(members) != 1:
            raise InputError(f"{path}: the archive has {len(members)} data files. Unpack it into a folder.")
        _check_size(path, size, limits.MAX_UNPACKED_BYTES, "unpacks to")
        content = archive.read(members[0])
    if content.startswith(b"PK\x03\x04"):
        raise InputError(f"{path}: the archive holds a workbook or another archive. Unpack it first.")
    return content


def _unmarked_utf16(raw: bytes) -> str | None:
    even, odd = raw[:400:2], raw[1:400:2]
    if odd.count(0) > len(odd) / 3 and even.count(0) == 0:
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 3 and odd.count(0) == 0 else None


def _code_page(raw: bytes) -> str:
    """Exports hold a few words among many digits, too few for letter statistics, so words decide first."""
    sample = b"\n".join(line for line in raw[:200_000].splitlines() if not line.isascii())
    for name in ("cp1251", "cp866", "koi8-r"):
        if _RUSSIAN_WORDS.search(sample.decode(name, "replace").casefold()):
            return name
    # Western text has its accented letters one or two at a time.
    if not re.search(rb"[\xc0-\xff]{3}", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=["cp1251", "cp1252"]).best()
    return best.encoding if best else "cp1251"
