"""Adds up the series of several registers, columns or meters."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ....features.notices import Notice
from ..cells.dates import DAY
from ..cells.headings import parse_heading
from ..cells.registers import Term, is_register, own_words, sum_of
from ..options import setting
from ..timestamps.clock import HOUR, as_index
from .idle_registers import off_hours, taking_turns, unreached_tiers
from .joining import Joined


def add_up(parts: Sequence[Joined], terms: Sequence[Term]) -> Joined:
    """Each part is in its final unit, in order and without overlaps. The sum has the coarsest intervals."""
    first, expression = parts[0], sum_of(terms)
    use = first.values.columns[0]
    if any(part.values.columns[0] != use for part in parts):
        raise first.fault(f"{expression} would add water to energy.", 0)
    edges = _common_edges(parts)
    count, lengths = len(edges) - 1, np.diff(edges)
    places = [np.searchsorted(edges, part.rows["moment"], "right") - 1 for part in parts]
    amounts, known = np.zeros((len(parts), count)), np.zeros((len(parts), count), dtype=bool)
    kept = np.zeros(count, dtype=bool)
    for at, (part, place) in enumerate(zip(parts, places, strict=True)):
        values, seconds = part.values[use].to_numpy(), (part.rows["end"] - part.rows["moment"]).to_numpy()
        amounts[at] = np.bincount(place, np.nan_to_num(values), count)
        known[at] = np.bincount(place, seconds * np.isfinite(values), count) == lengths
        kept[place] = True
    if 2 * kept.sum() < min(len(part.rows) for part in parts):
        raise first.fault(f"the intervals of {expression} do not line up, so they cannot be added.", 0)

    notices = list({str(notice): notice for part in parts for notice in part.notices}.values())
    message = f"The use is {expression}."
    notices.append(Notice("parts_added", message, level="info", values={"sum": expression}))
    notices += _counted_twice(terms, amounts)
    idle, is_inferred = _idle(parts, terms, known, amounts, edges)
    is_whole = (known | idle).all(axis=0)
    if (inferred := is_inferred & is_whole).any():
        message = "Outside its hours, season or tier, an empty register was taken to have counted nothing."
        notices.append(Notice.at("register_idle", message, as_index(edges[:-1][inferred], first.zone)))
    if (partial := known.any(axis=0) & ~is_whole).any():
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
    signed = sum(term.sign * amount for term, amount in zip(terms, amounts, strict=True))
    total[use] = np.where(is_whole, np.round(signed, 9), np.nan)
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


def _idle(
    parts: Sequence[Joined], terms: Sequence[Term], known: np.ndarray, amounts: np.ndarray, edges: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Where each part had nothing to count, and the intervals in which that is less than sure."""
    idle = np.zeros(known.shape, dtype=bool)
    # A counter shows its read even while it stands still.
    registers = [
        at
        for at, (part, term) in enumerate(zip(parts, terms, strict=True))
        if term.is_register and not part.files[int(part.rows["file"].iloc[0])].is_counter
    ]
    own = known[registers]
    if len(registers) < 2 or own.all():
        return idle, idle[0]
    sure, likely = taking_turns(own)
    likely |= unreached_tiers(own, amounts[registers], [terms[at].name for at in registers])
    is_open = own.any(axis=0) & ~(own | sure).all(axis=0)
    if is_open.any() and np.median(np.diff(edges)) <= DAY + HOUR:
        likely |= off_hours(own, as_index(edges[:-1], parts[0].zone))
    idle[registers] = sure | likely
    return idle, (likely & ~sure).any(axis=0)


def _counted_twice(terms: Sequence[Term], amounts: np.ndarray) -> list[Notice]:
    """Warns of a total that is added to its own parts, as its name or its values show."""
    added = {at: parse_heading(term.name) for at, term in enumerate(terms) if term.sign > 0}
    whole = amounts[list(added)].sum(axis=0)
    for at, name in added.items():
        rest = [other for place, other in added.items() if place != at and amounts[place].any()]
        is_over_registers = name.means("total") and not name.means("register")
        is_over_registers &= any(is_register(each) and own_words(each) == own_words(name) for each in rest)
        is_their_sum = len(rest) > 1 and np.allclose(2 * amounts[at], whole, rtol=0.005)
        if terms[at].is_named and (is_over_registers or is_their_sum):
            message = (
                f"{name.text} seems to be the total of other parts of the sum, which then count twice. "
                f"Correct {setting('add')}."
            )
            return [Notice("counted_twice", message, values={"total": name.text})]
    return []


def _common_edges(parts: Sequence[Joined]) -> np.ndarray:
    """The starts and ends that fall inside no part's interval."""
    edges = np.unique(np.concatenate([part.rows[["moment", "end"]].to_numpy().ravel() for part in parts]))
    for part in parts:
        before = np.searchsorted(part.rows["moment"], edges) - 1
        edges = edges[(before < 0) | (edges >= part.rows["end"].to_numpy()[before])]
    return edges
