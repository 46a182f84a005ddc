"""Adds up the series of several registers, columns or meters."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ....features.notices import Notice
from ..cells.registers import Term, sum_of
from ..timestamps.clock import as_index
from .joining import Joined

_TAKING_TURNS = (
    0.98  # A judgement: registers take turns if only one has a value in this share of the intervals.
)


def add_up(parts: Sequence[Joined], terms: Sequence[Term]) -> Joined:
    """Each part is in its final unit, in order and without overlaps. The sum has the coarsest intervals."""
    first, expression = parts[0], sum_of(terms)
    use = first.values.columns[0]
    if any(part.values.columns[0] != use for part in parts):
        raise first.fault(f"{expression} would add water to energy.", 0)
    edges = _common_edges(parts)
    count, lengths = len(edges) - 1, np.diff(edges)
    places = [np.searchsorted(edges, part.rows["moment"], "right") - 1 for part in parts]
    amounts, present, known = np.zeros(count), [], []
    for part, term, place in zip(parts, terms, places, strict=True):
        values, seconds = part.values[use].to_numpy(), (part.rows["end"] - part.rows["moment"]).to_numpy()
        amounts += term.sign * np.bincount(place, np.nan_to_num(values), count)
        present.append(np.bincount(place, minlength=count) > 0)
        known.append(np.bincount(place, seconds * np.isfinite(values), count) == lengths)
    kept, any_known = np.any(present, axis=0), np.any(known, axis=0)
    if 2 * kept.sum() < min(len(part.rows) for part in parts):
        raise first.fault(f"the intervals of {expression} do not line up, so they cannot be added.", 0)

    notices = list({str(notice): notice for part in parts for notice in part.notices}.values())
    message = f"The use is {expression}."
    notices.append(Notice("parts_added", message, level="info", values={"sum": expression}))
    is_whole = np.all(known, axis=0)
    if (
        all(term.is_register for term in terms)
        and not first.files[int(first.rows["file"].iloc[0])].is_counter
    ):
        if (np.sum(known, axis=0) == 1).sum() >= _TAKING_TURNS * any_known.sum():
            is_whole = any_known
        elif (idle := np.all(np.array(known) | ~np.array(present), axis=0) & kept & ~is_whole).any():
            is_whole |= idle
            message = "Where a tariff register has no row, it was taken to have counted nothing."
            notices.append(Notice.at("register_idle", message, as_index(edges[:-1][idle], first.zone)))
    if (partial := any_known & ~is_whole).any():
        message = f"Intervals in which a part of {expression} has no value count as missing."
        notices.append(
            Notice.at("part_missing", message, as_index(edges[:-1][partial], first.zone), sum=expression)
        )

    rows = pd.DataFrame({"moment": edges[:-1], "end": edges[1:], "file": 0, "line": 0})
    for part, place in reversed(list(zip(parts, places, strict=True))):
        rows.loc[place, ["file", "line"]] = part.rows[["file", "line"]].to_numpy()
    # Other columns, such as a temperature, come along where the intervals are the first part's own.
    is_own = (first.rows["end"] - first.rows["moment"]).to_numpy() == lengths[places[0]]
    total = first.values[is_own].set_axis(places[0][is_own]).reindex(range(count))
    total = total.drop(columns=[term.name for term in terms], errors="ignore")
    total[use] = np.where(is_whole, amounts.round(9), np.nan)
    marks = [
        part.values["estimated"].groupby(place).max()
        for part, place in zip(parts, places, strict=True)
        if "estimated" in part.values
    ]
    if marks:
        total["estimated"] = pd.concat(marks, axis="columns").max(axis="columns")
    added = Joined(first.files, rows, total, first.zone, notices)
    added.keep(kept)
    return added


def _common_edges(parts: Sequence[Joined]) -> np.ndarray:
    """The starts and ends that fall inside no part's interval."""
    edges = np.unique(np.concatenate([part.rows[["moment", "end"]].to_numpy().ravel() for part in parts]))
    for part in parts:
        before = np.searchsorted(part.rows["moment"], edges) - 1
        edges = edges[(before < 0) | (edges >= part.rows["end"].to_numpy()[before])]
    return edges
