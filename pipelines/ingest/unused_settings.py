"""Refuses a setting that was meant to change the numbers, and cannot."""

from __future__ import annotations

from collections.abc import Sequence

from ...features.errors import InputError
from ...features.units import words_of
from .formats.profiles import with_named_profile
from .options import ReadOptions, Role, setting
from .series.samples import Samples


def refuse_unused(files: Sequence[Samples], role: Role | None, options: ReadOptions) -> None:
    """It is enough that a setting applies to one file. One that only describes the text is never refused."""
    # A profile is for the use or the temperature, and a plain table has neither.
    given = (options if role == "table" else with_named_profile(options)).given()
    has_use = any(file.unit for file in files)
    decided = {name for file in files for name in file.table.decisions}
    for name in (name for name in given if given[name] is not False):
        if name in ("column", "unit", "multiplier") and role == "table":
            cause = "the file is read as a plain table"
        elif name in ("add", "subtract", "counter", "rollover", "heating_value") and not has_use:
            cause = "no use is read from the file"
        elif name == "heating_value" and name not in decided:
            cause = "the use is not a volume"
        elif name == "rollover" and not any(file.is_counter for file in files):
            cause = "the values are not differenced as a counter's reads"
        elif name == "sheet" and name not in decided:
            cause = "the file is not a workbook"
        elif (
            name == "meter"
            and name not in decided
            and not any(_has_meter(file, given[name]) for file in files)
        ):
            cause = "the file names no such meter"
        else:
            continue
        raise InputError(f"{files[0].table.name}: {setting(name)} has no effect, as {cause}. Remove it.")


def _has_meter(file: Samples, wanted: str) -> bool:
    """Whether its format has picked the meter, or a heading names it."""
    phrase = " ".join(words_of(wanted))
    return file.table.options.meter is None or any(
        phrase in " ".join(words_of(name)) for name in file.table.cells
    )
