"""Decides which columns make up the use, where it takes more than one."""

from __future__ import annotations

import numpy as np

from ....features.notices import Notice
from ..cells.headings import Heading, parse_heading
from ..cells.numbers import peek_numbers
from ..cells.raw_table import RawTable, listed, quoted
from ..cells.registers import (
    Term,
    are_registers,
    is_production,
    is_register,
    left_out_notice,
    other_registers,
    own_words,
    without_outflow,
)
from ..options import setting

_TOLERANCE = 0.01  # A judgement: rounding parts a total from its terms by less than this share.


def imports_among(rivals: list[Heading], has_export: bool) -> list[Heading]:
    """Leaves out what flows the other way, and with it a bare total, which may take that in."""
    parts = [
        h for h in rivals if not h.means("total") or h.means("consumption", "inflow", "outflow", "production")
    ]
    imports = without_outflow(parts)
    is_plain = len(parts) == 1 and parts[0].means("consumption", "inflow") and not own_words(parts[0])
    return imports if len(imports) < len(parts) or (has_export and is_plain) else without_outflow(rivals)


def settle_rivals(table: RawTable, rivals: list[Heading]) -> list[Term] | None:
    """Of several columns that may hold the use: their total, or the tariff registers, or else None."""
    if any(h.unit and h.unit.per_hours for h in rivals) and not any(h.means("total") for h in rivals):
        return None
    if are_registers(rivals):
        return [Term(h.text, is_register=True) for h in rivals]
    totals = [h for h in rivals if h.means("total") and not h.means("register")]
    totals = totals or [h for h in rivals if not h.means("register")]
    if len(totals) != 1:
        return _finest_copy(table, rivals)
    total, parts = totals[0], [h for h in rivals if h != totals[0]]
    fuels = {frozenset(h.commodities) for h in parts} - {frozenset()}
    if len(fuels) > 1 or (any(map(is_production, parts)) and not total.means("consumption")):
        return None
    whole, added = _amount(table, total), sum(_amount(table, part) for part in parts)
    if abs(whole - added) > _TOLERANCE * abs(whole):
        if not (all(h.means("tariff") for h in parts) or (total.means("total") and are_registers(parts))):
            return None
        message = (
            f"The column {total.text} was read, but {listed(h.text for h in parts)} do not add up to it. "
            f"To add those up instead, set {setting('add')}."
        )
        table.notices.append(Notice("parts_disagree", message, values={"column": total.text}))
    elif not all(map(is_register, parts)):
        names = listed(h.text for h in parts)
        message = (
            f"The column {total.text} was read, which is the sum of {names}. "
            f"If those are not one supply, set {setting('column')}."
        )
        table.notices.append(Notice("total_chosen", message, values={"column": total.text, "parts": names}))
    return [Term(total.text)]


def named_terms(table: RawTable, headings: list[Heading]) -> list[Term]:
    """The columns that `add` and `subtract` name."""
    terms = []
    for option, sign in (("add", 1), ("subtract", -1)):
        for name in getattr(table.options, option):
            inside = [h.text for h in headings if name.casefold() in h.text.casefold()]
            found = table.find(name) or (inside[0] if len(inside) == 1 else None)
            if found not in [h.text for h in headings]:
                raise table.heading_fault(
                    f"no meter, and no single column of numbers, is named {quoted(name)}. Correct "
                    f"{setting(option)}: the columns of numbers are {listed(h.text for h in headings)}."
                )
            terms.append(Term(str(found), sign, is_register(parse_heading(str(found))), is_named=True))
    return terms


def warn_of_other_registers(table: RawTable, chosen: list[Heading], headings: list[Heading]) -> None:
    def counts(heading: Heading) -> bool:
        values = peek_numbers(table, heading.text)
        known = values[np.isfinite(values)]
        return bool(known.any() and (np.ptp(known) > 0 or not heading.means("counter")))

    if rest := [h.text for h in other_registers(chosen, headings) if counts(h)]:
        table.notices.append(left_out_notice(rest))


def is_twin(one: Heading, other: Heading) -> bool:
    """Whether two headings differ only by a number, such as an interval's length."""
    return all(word.isdigit() for word in set(one.words) ^ set(other.words))


def _amount(table: RawTable, heading: Heading) -> float:
    return float(np.nansum(peek_numbers(table, heading.text))) * (heading.unit.size if heading.unit else 1)


def _finest_copy(table: RawTable, rivals: list[Heading]) -> list[Term] | None:
    """Columns of one name may give the same use by the hour and by the quarter hour."""
    if not all(is_twin(h, rivals[0]) for h in rivals):
        return None
    columns = {h.text: peek_numbers(table, h.text) for h in rivals}
    filled = {name: int(np.isfinite(values).sum()) for name, values in columns.items()}
    finest = max(filled, key=filled.__getitem__)
    whole = np.nansum(columns[finest])
    for name in columns.keys() - {finest}:
        if 1.9 * filled[name] > filled[finest] or abs(np.nansum(columns[name]) - whole) > _TOLERANCE * abs(
            whole
        ):
            return None
    return [Term(finest)]
