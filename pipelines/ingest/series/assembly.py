"""Makes one series of the samples of all files."""

from __future__ import annotations

import datetime as dt

import numpy as np
import pandas as pd

from ..cells.dates import DAY
from ..values.quantities import USE
from .adding import add_up
from .intervals import size_of_unit, to_final_units, to_intervals
from .joining import Joined, merge_duplicates, resolve_overlaps
from .rebills import apply_rebills
from .samples import Samples


def assemble(files: list[Samples], zone: dt.tzinfo, stored: pd.Series | None = None) -> Joined:
    """`files` are in rising precedence. Each term of a sum runs on from file to file before it is added.

    `stored` has the bills of earlier exports, which these may cancel.
    """

    def pieces_of(places: list[int]) -> list[Joined]:
        return [_join(files, group, zone, stored) for group in _compatible_groups(files, places)]

    pieces = pieces_of([place for place, file in enumerate(files) if file.term is None])
    for terms in dict.fromkeys(file.terms for file in files if file.term):
        places = [
            [at for at, file in enumerate(files) if (file.terms, file.term) == (terms, term)]
            for term in terms
        ]
        pieces.append(add_up([_overlaid(pieces_of(own)) for own in places], terms))
    return _overlaid(pieces)


def _overlaid(pieces: list[Joined]) -> Joined:
    rows = pd.concat([piece.rows[["moment", "end", "file", "line"]] for piece in pieces], ignore_index=True)
    values = pd.concat([piece.values for piece in pieces], ignore_index=True)
    notices = [notice for piece in pieces for notice in piece.notices]
    joined = Joined(pieces[0].files, rows, values, pieces[0].zone, notices)
    if len(pieces) > 1:
        merge_duplicates(joined)
    resolve_overlaps(joined)
    return joined


def _compatible_groups(files: list[Samples], places: list[int]) -> list[list[int]]:
    """Groups the files whose rows are of one kind and spacing, and so can run on from one to the next."""
    if len(places) < 2:
        return [places] if places else []
    steps = [np.diff(np.unique(files[place].rows["moment"])) for place in places]
    spacing = pd.Series(
        [np.log2(min(np.median(step), 20 * DAY) / 900).round() if len(step) else np.nan for step in steps]
    )
    groups: dict[object, list[int]] = {}
    for place, step in zip(places, spacing.ffill().bfill().fillna(0), strict=True):
        file = files[place]
        unit = file.unit and (file.unit.kind, file.unit.per_hours)
        rows = (file.is_counter or (step, file.label), tuple(file.rows), unit, file.is_flow)
        groups.setdefault(rows, []).append(place)
    return list(groups.values())


def _join(files: list[Samples], places: list[int], zone: dt.tzinfo, stored: pd.Series | None) -> Joined:
    kind = files[places[-1]]
    for file in (files[place] for place in places):
        if file.unit and kind.unit and file.unit != kind.unit:
            file.values[USE] *= file.unit.size / kind.unit.size
    rows = pd.concat([files[place].rows.assign(file=place) for place in places], ignore_index=True)
    if "device" in rows:
        rows["device"] = rows.groupby("device")["moment"].transform("min").rank(method="dense")
    values = pd.concat([files[place].values for place in places], ignore_index=True)
    joined = Joined(files, rows, values, zone)
    if not kind.is_counter:
        size = None if kind.term else size_of_unit(kind)
        apply_rebills(joined, stored / size if stored is not None and size else None)
    merge_duplicates(joined)
    to_intervals(joined, kind)
    to_final_units(joined, kind)
    return joined
