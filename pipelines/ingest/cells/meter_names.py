"""Picks one of the meters, stations or channels that a file names."""

from __future__ import annotations

from collections.abc import Sequence

from ....features.errors import InputError
from ....features.notices import Notice
from ..options import setting
from ..source import NothingToReadError
from .raw_table import choose_from

Label = tuple[str, ...]


def pick_meter(file: str, labels: Sequence[Label], wanted: str | None) -> int:
    """The place of the one label that `wanted` names, by any of its parts or several joined with "/"."""
    names, places = ["/".join(label) for label in labels], matching_labels(labels, wanted)
    if not places:
        raise NothingToReadError(f"{file}: has no meter {wanted!r}. {choose_from('meter', names)}")
    if len(places) > 1:
        choices = choose_from("meter", (names[place] for place in places))
        raise InputError(f"{file}: holds {len(places)} meters. {choices}")
    return places[0]


def matching_labels(labels: Sequence[Label], wanted: str | None) -> list[int]:
    if wanted is None:
        return list(range(len(labels)))
    wanted = wanted.strip().casefold()
    folded = [[part.casefold() for part in label] for label in labels]
    whole = [place for place, label in enumerate(folded) if wanted in (*label, "/".join(label))]
    parts = {part.strip() for part in wanted.split("/")}
    return whole or [place for place, label in enumerate(folded) if parts <= set(label)]


def channel_notice(name: str) -> Notice:
    message = f"Of the file's channels, {name} was read. For another, set {setting('meter')}."
    return Notice("channel_chosen", message, values={"channel": name})
