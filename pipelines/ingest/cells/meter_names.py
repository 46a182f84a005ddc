"""Picks one of the meters, stations or channels that a file names."""

from __future__ import annotations

from collections.abc import Sequence

from ....features.errors import InputError
from ....features.notices import Notice
from ....features.units import words_of
from ..options import ReadOptions, setting
from ..source import NothingToReadError
from .raw_table import ChoiceError, choose_from

Label = tuple[str, ...]


def pick_meter(file: str, labels: Sequence[Label], wanted: str | None) -> int:
    """The place of the one label that `wanted` names, by any of its parts or several joined with "/"."""
    names, places = ["/".join(label) for label in labels], matching_labels(labels, wanted)
    if not places:
        raise NothingToReadError(f"{file}: has no meter {wanted!r}. {choose_from('meter', names)}")
    if len(places) > 1:
        cause = InputError(f"{file}: holds {len(places)} meters.")
        raise ChoiceError(cause, "meter", _short_names([labels[place] for place in places]))
    return places[0]


def _short_names(labels: Sequence[Label]) -> list[str]:
    """A name too long to be shown whole loses the parts that all share."""
    shared = (
        set(labels[0]).intersection(*labels) if any(len("/".join(label)) > 60 for label in labels) else set()
    )
    return ["/".join(part for part in label if part not in shared) or "/".join(label) for label in labels]


def named_meters(labels: Sequence[Label], options: ReadOptions) -> list[tuple[str, int]]:
    """Those names in `add` and `subtract` that are meters', each with its sign."""
    signed = [*((name, 1) for name in options.add), *((name, -1) for name in options.subtract)]
    return [(name, sign) for name, sign in signed if matching_labels(labels, name)]


def matching_labels(labels: Sequence[Label], wanted: str | None) -> list[int]:
    if wanted is None:
        return list(range(len(labels)))
    wanted = wanted.strip().casefold()
    folded = [[part.casefold() for part in label] for label in labels]
    whole = [
        place for place, label in enumerate(folded) if wanted in (*label, "/".join(label), " ".join(label))
    ]
    parts = {part.strip() for part in wanted.split("/")}
    return whole or [place for place, label in enumerate(folded) if parts <= set(label)]


def names_meter(heading: str, meter: str) -> bool:
    """Whether a heading has the meter's name in it, as whole words."""
    return f" {' '.join(words_of(meter))} " in f" {' '.join(words_of(heading))} "


def channel_notice(name: str) -> Notice:
    message = f"Of the file's channels, {name} was read. For another, set {setting('meter')}."
    return Notice("channel_chosen", message, values={"channel": name})
