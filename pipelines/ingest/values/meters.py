"""Picks a meter's rows from a table that names a meter or a register on each row."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....features.notices import Notice
from ..cells.dates import is_clock, is_date
from ..cells.headings import Heading, column_key, parse_heading
from ..cells.meter_names import Label, channel_notice, matching_labels, named_meters, names_meter, pick_meter
from ..cells.numbers import holds_numbers
from ..cells.raw_table import ChoiceError, RawTable, is_text, sample_of
from ..cells.registers import Term, are_registers, left_out_notice, sum_of
from ..cells.vocabulary import says
from ..options import setting
from ..timestamps.dated_table import DatedTable, RowLabels
from ..timestamps.times import RowTimes
from .supplies import MOST_CHANNELS, Channel, choices, describe, left_out, one_supply


@dataclass(frozen=True)
class MeterRows:
    """The rows of one meter or register, and the device that gave each, if the table names any."""

    term: Term
    rows: np.ndarray | None = None
    devices: np.ndarray | None = None


def select_meters(dated: DatedTable) -> tuple[list[MeterRows], list[str]]:
    """The meters whose use adds up, most often one, and the headings that named them.

    Meters that follow one another in time are one meter, replaced.
    """
    table, times = dated.table, dated.times
    asked = (table.options.column, table.options.meter is not None)
    if asked not in dated.row_labels:
        keys = _key_columns(table, times)
        dated.row_labels[asked] = _labels(table, keys) if keys else None
    if (labelled := dated.row_labels[asked]) is None:
        return [MeterRows(Term(""))], []
    keys, codes, labels = labelled.keys, labelled.codes, labelled.labels
    options, names = table.options, np.array(["/".join(label) for label in labels], dtype=object)
    wanted, named = options.meter, named_meters(labels, options)
    if wanted and not matching_labels(labels, wanted) and any(names_meter(x, wanted) for x in table.cells):
        return [MeterRows(Term(""))], keys
    if (unnamed := codes < 0).any():
        line = int(table.cells.index[unnamed][0])
        message = f"Rows that name no meter were left out, the first on line {line}."
        table.notices.append(Notice("meter_unnamed", message, int(unnamed.sum()), values={"line": line}))

    def channels_at(places: list[int]) -> dict[int, Channel]:
        return describe(table, keys, {at: labels[at] for at in places}, codes)

    def rows_of(name: str | None, sign: int, places: list[int]) -> list[MeterRows]:
        channels = channels_at(places) if len(places) <= MOST_CHANNELS else {}
        chosen, is_sum = one_supply(channels, places) if len(channels) > 1 else (places, False)
        if len(chosen) < len(places) and (is_sum or len(chosen) == 1):
            table.notices.append(channel_notice(" + ".join(names[chosen])))
        if not is_sum and not _are_in_turn(times, codes, labels, keys, chosen):
            if meters := choices(channels or channels_at(places)):
                raise ChoiceError(
                    table.fault(
                        f"holds {len(meters)} meters." if meters[1:] else "holds both use and power."
                    ),
                    "meter",
                    meters,
                )
            chosen = (
                [chosen[pick_meter(table.name, [labels[at] for at in chosen], name)]]
                if chosen
                else [pick_meter(table.name, labels, name)]
            )
        groups = [[place] for place in chosen] if is_sum else [chosen]
        masks = [np.isin(codes, group) for group in groups]
        is_register = all(
            names[at] in table.registers or (channels and channels[at].is_register) for at in chosen
        )
        terms = [Term(", ".join(names[group[:5]]), sign, is_register, not is_sum) for group in groups]
        return [MeterRows(term, rows, names[codes[rows]]) for term, rows in zip(terms, masks, strict=True)]

    found = [rows for name, sign in named for rows in rows_of(name, sign, matching_labels(labels, name))]
    if wanted or not any(sign > 0 for _, sign in named):
        taken = {place for name, _ in named for place in matching_labels(labels, name)}
        places = matching_labels(labels, wanted)
        found = rows_of(wanted, 1, [place for place in places if place not in taken] or places) + found
    if named and not 1 < len(found) == len({meter.term.name for meter in found}):
        raise table.fault(
            f"a sum needs two or more meters, each once. Correct {setting('meter')} or {setting('add')}."
        )
    rest = {
        key: [name for name in getattr(options, key) if name not in dict(named)]
        for key in ("add", "subtract")
    }
    table.options = options.model_copy(update=rest)
    table.decisions["meter"] = sum_of([meter.term for meter in found])
    if 1 < len(labels) <= MOST_CHANNELS:
        read = [at for at, name in enumerate(names) if any(name == meter.term.name for meter in found)]
        if others := left_out(channels_at(list(range(len(labels)))), read):
            table.notices.append(left_out_notice(others))
    if len(labels) > len(found) and "," not in table.decisions["meter"]:
        # A total may be that of all the meters.
        table.totals = {}
    return found, keys


def _labels(table: RawTable, keys: list[str]) -> RowLabels:
    """Labels are told apart whatever their case and spacing."""
    parts = [table.cells[name].astype("str").fillna("") for name in keys]
    is_blank = np.all([part == "" for part in parts], axis=0)
    # A merged cell names its meter only on the first row.
    parts = [part.mask(part == "").ffill().fillna("") for part in parts]
    codes, found = pd.factorize(parts[0].str.cat(parts[1:], sep="\x1f") if parts[1:] else parts[0])
    spellings = [tuple(" ".join(part.split()) for part in label.split("\x1f")) for label in found.tolist()]
    same, _ = pd.factorize(pd.Series([str(label).casefold() for label in spellings]))
    codes, labels = same[codes], [spellings[first] for first in np.unique(same, return_index=True)[1]]
    # Where the meters alternate row by row, a blank cell is no merged one, and the row above says nothing.
    if np.count_nonzero(np.diff(codes)) > max(len(codes) / 2, len(labels)):
        codes[is_blank] = -1
    return RowLabels(keys, codes, labels)


def _are_in_turn(
    times: RowTimes, codes: np.ndarray, labels: Sequence[Label], keys: list[str], chosen: list[int]
) -> bool:
    if len(chosen) < 2:
        return bool(chosen)
    spans = pd.Series(times.first.wall).groupby(codes).agg(["min", "max"]).loc[chosen].sort_values("min")
    overlap = spans["min"].to_numpy()[1:] - spans["max"].to_numpy()[:-1]
    kinds = [place for place, name in enumerate(keys) if parse_heading(name).means("place")]
    is_one_kind = len({tuple(labels[code][place] for place in kinds) for code in chosen}) == 1
    return bool((overlap >= 0).all() and not spans["min"].duplicated().any() and is_one_kind)


def _key_columns(table: RawTable, times: RowTimes) -> list[str]:
    cells, options = table.cells, table.options
    if options.meter_column:
        return [table.heading(options.meter_column, "meter_column")]
    asked = {column_key(name) for name in (options.column or "", *options.columns.values())}
    free = [
        parse_heading(name) for name in cells if name not in times.headings and column_key(name) not in asked
    ]
    free = [h for h in free if not h.means("zone")]
    stamps = pd.DataFrame({"wall": times.first.wall, "offset": times.first.offset}, copy=False)
    times_repeat = not _is_ordered(times.first.wall) and stamps.duplicated().mean() > 0.1
    named = [h for h in free if h.means("meter", "place") and not (h.unit or h.means("value", "temperature"))]
    named = [h for h in named if not h.means("flag", "valid", "invalid")]
    keys = [h.text for h in named if _holds_labels(cells[h.text], times_repeat or h.means("identifier"))]
    if not keys and (options.meter or (times_repeat and len(stamps.drop_duplicates()) == 1)):
        # One month's export has a single row for each meter.
        keys = [h.text for h in named if is_text(cells[h.text]) and (cells[h.text] != "").any()]
    others = [h.text for h in free if h.text not in keys and not holds_numbers(cells[h.text])]
    # However few its rows, an export must not be taken for use.
    keys += [name for name in others if _parts_directions(cells[name])][:1]
    # However few times have a row for each register, one register's row is not the whole use.
    registers = [name for name in others if name not in keys and _names_registers(cells[name])][:1]
    if registers and _repeats(stamps, cells[[*keys, *registers]]) < _repeats(stamps, cells[keys]):
        keys += registers
    if not times_repeat or _repeats(stamps, cells[keys]) < 0.3:
        return keys
    # The times still repeat, so any column of labels that parts them tells the meters apart.
    labels = [name for name in others if name not in keys and _holds_labels(cells[name], True)]
    labels = [name for name in labels if not all(map(_is_time, sample_of(cells[name], 8)))]
    labels.sort(key=lambda name: parse_heading(name).means("unit", "flag", "estimate"))
    return [*keys, *[name for name in labels if _repeats(stamps, cells[[*keys, name]]) < 0.05][:1]]


def _is_time(cell: str) -> bool:
    return is_clock(cell) or is_date(cell) or says(cell, "weekday")


def _few_labels(column: pd.Series) -> list[Heading]:
    """A column's distinct texts, or none if they are too many to be the channels of a meter."""
    if not is_text(column) or column.iloc[:500].nunique() > 12:
        return []
    cells = [parse_heading(cell) for cell in column.unique()[:13]]
    return cells if len(cells) <= 12 else []


def _parts_directions(column: pd.Series) -> bool:
    cells = _few_labels(column)
    is_import = any(cell.means("use") and not cell.means("export") for cell in cells)
    return is_import and any(cell.means("export") for cell in cells) and all(cell.text for cell in cells)


def _names_registers(column: pd.Series) -> bool:
    cells = _few_labels(column)
    return bool(cells) and are_registers([cell for cell in cells if cell.means("register")])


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
