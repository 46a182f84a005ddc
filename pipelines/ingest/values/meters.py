"""Picks one meter's rows from a table that names a meter on each row."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ....features.errors import InputError
from ..cells.headings import column_key, understand
from ..cells.numbers import holds_numbers
from ..cells.raw_table import RawTable, is_text, listed
from ..options import setting
from ..source import NothingToReadError
from ..timestamps.times import RowTimes

Label = tuple[str, ...]


def pick_meter(file: str, labels: Sequence[Label], wanted: str | None) -> int:
    """The place of the one label that `wanted` names, by any of its parts or several joined with "/"."""
    names = ["/".join(label) for label in labels]
    matches = list(range(len(labels)))
    if wanted is not None:
        matches = _matching(labels, wanted)
    if len(matches) == 1:
        return matches[0]
    if not matches:
        raise NothingToReadError(
            f"{file}: has no meter {wanted!r}. Set {setting('meter')} to one of {listed(names)}."
        )
    choices = listed(names[place] for place in matches)
    raise InputError(f"{file}: holds {len(matches)} meters. Set {setting('meter')} to one of {choices}.")


def select_meter(table: RawTable, times: RowTimes) -> tuple[RowTimes, list[str], np.ndarray | None]:
    """Narrows the table to one meter. Gives its times, the headings that named it, and each row's device.

    Meters that follow one another in time are one meter, replaced.
    """
    keys = _key_columns(table, times)
    if not keys:
        return times, [], None
    parts = [table.cells[name].astype("str").fillna("") for name in keys]
    # A merged cell names its meter only on the first row.
    parts = [part.mask(part == "").ffill().fillna("") for part in parts]
    codes, found = pd.factorize(parts[0].str.cat(parts[1:], sep="\x1f") if parts[1:] else parts[0])
    spellings = [tuple(" ".join(part.split()) for part in label.split("\x1f")) for label in found.tolist()]
    same, _ = pd.factorize(pd.Series([str(label).casefold() for label in spellings]))
    codes, labels = same[codes], [spellings[first] for first in np.unique(same, return_index=True)[1]]
    wanted = table.options.meter
    if (
        wanted
        and not _matching(labels, wanted)
        and any(wanted.casefold() in name.casefold() for name in table.cells)
    ):
        return times, keys, None
    chosen = list(range(len(labels))) if wanted is None else _matching(labels, wanted)
    spans = pd.Series(times.first.wall).groupby(codes).agg(["min", "max"]).loc[chosen].sort_values("min")
    overlap = spans["min"].to_numpy()[1:] - spans["max"].to_numpy()[:-1]
    in_turn = len(chosen) and (overlap >= 0).all() and not spans["min"].duplicated().any()
    kinds = [place for place, name in enumerate(keys) if understand(name).says("place")]
    if not in_turn or len({tuple(labels[code][place] for place in kinds) for code in chosen}) > 1:
        chosen = [pick_meter(table.name, labels, wanted)]
    table.decisions["meter"] = ", ".join("/".join(labels[code]) for code in chosen[:5])
    rows = np.isin(codes, chosen)
    table.cells = table.cells[rows]
    return times[rows], keys, np.array(["/".join(label) for label in labels], dtype=object)[codes[rows]]


def _matching(labels: Sequence[Label], wanted: str) -> list[int]:
    wanted = wanted.strip().casefold()
    folded = [[part.casefold() for part in label] for label in labels]
    whole = [place for place, label in enumerate(folded) if wanted in (*label, "/".join(label))]
    parts = {part.strip() for part in wanted.split("/")}
    return whole or [place for place, label in enumerate(folded) if parts <= set(label)]


def _key_columns(table: RawTable, times: RowTimes) -> list[str]:
    cells, options = table.cells, table.options
    if options.meter_column:
        return [table.heading(options.meter_column, "meter_column")]
    asked = {column_key(name) for name in (options.column or "", *options.columns.values())}
    free = [
        understand(name) for name in cells if name not in times.headings and column_key(name) not in asked
    ]
    stamps = pd.DataFrame({"wall": times.first.wall, "offset": times.first.offset}, copy=False)
    times_repeat = not _is_ordered(times.first.wall) and stamps.duplicated().mean() > 0.1
    named = [h for h in free if h.says("meter", "place") and not (h.unit or h.says("value", "temperature"))]
    keys = [h.text for h in named if _names_things(cells[h.text], times_repeat or h.says("identifier"))]
    if not times_repeat or _repeats(stamps, cells[keys]) < 0.3:
        return keys
    # The times still repeat, so any column of labels that parts them tells the meters apart.
    labels = [h.text for h in free if not holds_numbers(cells[h.text]) and _names_things(cells[h.text], True)]
    return [*keys, *[name for name in labels if _repeats(stamps, cells[[*keys, name]]) < 0.05][:1]]


def _names_things(column: pd.Series, is_expected: bool) -> bool:
    """Whether a column repeats a few labels, and is not a row number or the values of a meter."""
    distinct = column.nunique()
    if not holds_numbers(column):
        return is_text(column) and (column != "").any() and (distinct < len(column) or distinct <= 2)
    is_whole = not column.iloc[:200].astype("str").str.contains(r"[.,][0-9]*[1-9]").any()
    in_blocks = (column != column.shift()).sum() == distinct <= len(column) / 4
    return bool(is_whole and distinct <= max(len(column) / 2, 1) and (is_expected or in_blocks))


def _is_ordered(wall: np.ndarray) -> bool:
    steps = np.diff(wall)
    return bool(max((steps > 0).sum(), (steps < 0).sum()) >= 0.999 * len(steps))


def _repeats(stamps: pd.DataFrame, keys: pd.DataFrame) -> float:
    return float(pd.concat([stamps, keys.reset_index(drop=True)], axis="columns").duplicated().mean())
