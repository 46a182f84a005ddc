"""Lists the meters of a file that has many, in rows or in columns."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from pathlib import Path

from ...features.errors import InputError
from .cells.raw_table import ChoiceError
from .options import ReadOptions, setting
from .reader import read_file, read_sources
from .shared_files import FileOnDisk
from .source import source_files


def list_meters(path: Path, timezone: str | None, options: ReadOptions) -> dict[str, ReadOptions]:
    """The options that read each meter, by its shortest name. A meter's tariff registers are one meter."""
    found: dict[str, dict[str, None]] = {"meter": {}, "column": {}}
    is_faulty = False
    for file in source_files(path):
        try:
            decisions = read_sources([FileOnDisk(file)], timezone, "meter", options).decisions
        except ChoiceError as choice:
            is_faulty |= choice.option not in found
            found.get(choice.option, {}).update(dict.fromkeys(map(str, choice.candidates)))
        except InputError:
            is_faulty = True
        else:
            if "meter" in decisions and "sum" not in decisions:
                found["meter"][decisions["meter"]] = None
    option = "meter" if found["meter"] else "column"
    if not found[option]:
        if is_faulty:
            read_file(path, timezone=timezone, role="meter", options=options)
        raise InputError(
            f"{path}: names no meters, so it is one meter's. If a column names them, set "
            f"{setting('meter_column')}."
        )

    def is_one_meter(name: str) -> bool:
        own = options.model_copy(update={"meter": name})
        try:
            read_file(path, timezone=timezone, role="meter", options=own)
        except InputError:
            return False
        return True

    labels = list(found[option])
    names = _shortest(labels, is_one_meter) if option == "meter" else labels
    return {name: options.model_copy(update={option: name}) for name in names}


def _shortest(labels: list[str], is_one_meter: Callable[[str], bool]) -> list[str]:
    """Of labels such as "Town hall/4711/heat", the part that tells the meters apart.

    Labels that share it may be one meter and the one that replaced it.
    """
    split = [label.split("/") for label in labels]
    if len({len(parts) for parts in split}) > 1:
        return labels
    uses = Counter(part for parts in split for part in {part.casefold() for part in parts})
    for names in sorted(map(Counter, zip(*split, strict=True)), key=len):
        is_distinct = all(name and uses[name.casefold()] == count for name, count in names.items())
        if is_distinct and all(count == 1 or is_one_meter(name) for name, count in names.items()):
            return list(names)
    return labels
