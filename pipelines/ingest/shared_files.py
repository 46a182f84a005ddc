"""Parses a file once, however many sites read it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ...features.errors import InputError
from .file_memory import FileMemory, current_memory, sha256_of
from .formats.detection import open_table
from .options import NO_OVERRIDES, ReadOptions, Role
from .source import Source, load
from .timestamps.dated_table import DatedTable, date_rows

# What differs between the meters of one file, and takes effect only once its rows are dated.
_CHOICES = ("meter", "add", "subtract", "column")
_OF_ONE_METER = (*_CHOICES, "unit", "counter", "rollover", "multiplier", "heating_value")
_MOST_BYTES = 400_000_000


@dataclass(frozen=True)
class FileOnDisk:
    """Loads the file when it is called."""

    path: Path

    def __call__(self) -> Source:
        return load(self.path)

    def shared_table(self, options: ReadOptions, role: Role | None) -> DatedTable | None:
        """The caller's own copy of the dated rows. None if it must parse the file, and meet any fault."""
        own = {name: value for name, value in options.given().items() if name in _OF_ONE_METER}
        if (memory := current_memory()) is None or not (role == "weather" or own.keys() & _CHOICES):
            return None
        common = options.model_copy(update={name: getattr(NO_OVERRIDES, name) for name in _OF_ONE_METER})
        with suppress(InputError, OSError):
            shared = self._remembered(memory, common)
            # A profile keeps and renames columns according to those that are asked for.
            if shared and not ("profile" in shared.table.decisions and own.keys() & set(_CHOICES[1:])):
                return shared.copy_for(own)
        return None

    def _remembered(self, memory: FileMemory, options: ReadOptions) -> DatedTable | None:
        sha256 = sha256_of(self.path)
        key = (self.path, sha256, options.model_dump_json(include=set(ReadOptions.model_fields)))
        if key not in memory.tables:
            for outdated in [each for each in memory.tables if each[0] == self.path and each[1] != sha256]:
                del memory.tables[outdated]
            memory.tables[key] = None
            source = self()
            table = open_table(source, options)
            if source.sha256 == sha256 and not table.is_one_choice:
                memory.tables[key] = date_rows(table, sha256)
            _forget_oldest(memory)
        memory.tables.move_to_end(key)
        return memory.tables[key]


def _forget_oldest(memory: FileMemory) -> None:
    sizes = [each.size_bytes if each else 0 for each in memory.tables.values()]
    while len(sizes) > 1 and sum(sizes) > _MOST_BYTES:
        memory.tables.popitem(last=False)
        del sizes[0]
