"""Picks one meter's rows from a table that names a meter on each row."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..cells.headings import column_key, parse_heading
from ..cells.meter_names import matching_labels, pick_meter
from ..cells.numbers import holds_numbers
from ..cells.raw_table import RawTable, is_text
from ..timestamps.times import RowTimes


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
    chosen = matching_labels(labels, wanted)
    if wanted and not chosen and any(wanted.casefold() in name.casefold() for name in table.cells):
        return times, keys, None
    spans = pd.Series(times.first.wall).groupby(codes).agg(["min", "max"]).loc[chosen].sort_values("min")
    overlap = spans["min"].to_numpy()[1:] - spans["max"].to_numpy()[:-1]
    in_turn = len(chosen) and (overlap >= 0).all() and not spans["min"].duplicated().any()
    kinds = [place for place, name in enumerate(keys) if parse_heading(name).means("place")]
    if not in_turn or len({tuple(labels[code][place] for place in kinds) for code in chosen}) > 1:
        chosen = [pick_meter(table.name, labels, wanted)]
    table.decisions["meter"] = ", ".join("/".join(labels[code]) for code in chosen[:5])
    rows = np.isin(codes, chosen)
    table.cells = table.cells[rows]
    return times[rows], keys, np.array(["/".join(label) for label in labels], dtype=object)[codes[rows]]


def _key_columns(table: RawTable, times: RowTimes) -> list[str]:
    cells, options = table.cells, table.options
    if options.meter_column:
        return [table.heading(options.meter_column, "meter_column")]
    asked = {column_key(name) for name in (options.column or "", *options.columns.values())}
    free = [
        parse_heading(name) for name in cells if name not in times.headings and column_key(name) not in asked
    ]
    stamps = pd.DataFrame({"wall": times.first.wall, "offset": times.first.offset}, copy=False)
    times_repeat = not _is_ordered(times.first.wall) and stamps.duplicated().mean() > 0.1
    named = [h for h in free if h.means("meter", "place") and not (h.unit or h.means("value", "temperature"))]
    keys = [h.text for h in named if _holds_labels(cells[h.text], times_repeat or h.means("identifier"))]
    if not times_repeat or _repeats(stamps, cells[keys]) < 0.3:
        return keys
    # The times still repeat, so any column of labels that parts them tells the meters apart.
    labels = [h.text for h in free if not holds_numbers(cells[h.text]) and _holds_labels(cells[h.text], True)]
    return [*keys, *[name for name in labels if _repeats(stamps, cells[[*keys, name]]) < 0.05][:1]]


def _holds_labels(column: pd.Series, is_expected: bool) -> bool:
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
