"""Reads a file, and gives what the reader is unsure of as settings to choose, each with its trials."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ...features.errors import InputError
from ...features.notices import Notice
from .advice import Trial, try_candidates
from .cells.raw_table import ChoiceError, UnsettledError
from .options import TEMPERATURE_UNITS, ReadOptions, Role
from .reader import read_sources
from .readings import Readings
from .shared_files import FileOnDisk
from .source import source_files

Candidates = Sequence[str | bool]
# The notices of a guess, with the setting that overrules it.
_GUESSES: dict[str, tuple[str, Candidates]] = {
    "decimal_assumed": ("decimal", (".", ",")),
    "date_order_inferred": ("date_order", ("dmy", "mdy")),
    **dict.fromkeys(("celsius_assumed", "fahrenheit_assumed", "kelvin_assumed"), ("unit", TEMPERATURE_UNITS)),
    **dict.fromkeys(("counter_assumed", "may_be_counter", "not_a_counter"), ("counter", (True, False))),
    **dict.fromkeys(("may_label_ends", "ends_assumed", "label_assumed"), ("label", ("start", "end"))),
}


@dataclass(frozen=True)
class Doubt:
    """A setting that the file leaves open.

    `untried` are the candidates that there was no time to try. `guess` is the notice of what the reader took,
    or None if it refused the file.
    """

    option: str
    trials: list[Trial]
    untried: Candidates
    guess: Notice | None = None


@dataclass(frozen=True)
class Attempt:
    """The `readings`, or else the reader's `refusal`; and what could be chosen in either case."""

    readings: Readings | None
    refusal: str | None
    doubts: list[Doubt]


def attempt_reading(path: Path, *, timezone: str | None, role: Role, options: ReadOptions) -> Attempt:
    """As `read_file`, for a user who answers by choosing. It raises no `InputError`."""
    try:
        files = source_files(path)
    except InputError as error:
        return Attempt(None, str(error), [])
    read = partial(read_sources, [FileOnDisk(file) for file in files], timezone, role)
    size = sum(file.stat().st_size for file in files)

    def doubt(option: str, candidates: Candidates, guess: Notice | None = None) -> Doubt:
        trials = try_candidates(option, candidates, read, options, role, size)
        return Doubt(option, trials, candidates[len(trials) :], guess)

    try:
        readings = read(options)
    except UnsettledError as error:
        unsettled = error.with_traceback(None)
    except InputError as error:
        return Attempt(None, str(error), [])
    else:
        guesses = {guess[0]: guess for guess in _guesses(readings, role)}
        return Attempt(readings, None, [doubt(*guess) for guess in guesses.values()])
    refusal = unsettled.cause if isinstance(unsettled, ChoiceError) else str(unsettled)
    return Attempt(None, refusal, [doubt(unsettled.option, unsettled.candidates)])


def _guesses(readings: Readings, role: Role) -> Iterator[tuple[str, Candidates, Notice]]:
    for notice in readings.notices:
        if notice.code == "skipped_hour":
            yield "timezone", [str(notice.values[name]) for name in ("offset", "zone")], notice
        elif notice.code in _GUESSES:
            option, candidates = _GUESSES[notice.code]
            # In a meter's file, `unit` is that of the use, and not of a temperature beside it.
            if option != "unit" or role == "weather":
                yield option, candidates, notice
