"""Tells from their names whether columns or channels are the tariff registers of one supply."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ....features.notices import Notice
from ..options import setting
from .headings import Heading
from .raw_table import listed


@dataclass(frozen=True)
class Term:
    """A column or a meter, as a part of a sum. A tariff's register may have no row while another counts."""

    name: str
    sign: int = 1
    is_register: bool = False


def sum_of(terms: Sequence[Term]) -> str:
    return " ".join(f"{'+' if term.sign > 0 else '-'} {term.name}" for term in terms).removeprefix("+ ")


def are_registers(names: Sequence[Heading]) -> bool:
    """Whether they differ only in their tariff. "Day" and "Peak" alone could be a total and a maximum."""
    tariffs = {tuple(name.words_for("register")) for name in names}
    distinct = len(tariffs) == len(names) > 1 and () not in tariffs
    return distinct and len(set(map(_supply, names))) == 1 and any(name.means("off_peak") for name in names)


def without_outflow(names: Sequence[Heading]) -> list[Heading]:
    """Drops "Received" from beside "Delivered", and "Solar" from beside the tariff registers."""
    rest = [name for name in names if not name.means("outflow")]
    is_import = bool(rest) and (all(name.means("inflow") for name in rest) or are_registers(rest))
    # Heat that is delivered and heat that is received are two ends of one pipe.
    is_electric = all(name.unit is None or name.unit.amount.endswith("Wh") for name in names)
    return rest if is_import and is_electric else list(names)


def other_registers(chosen: Sequence[Heading], names: Sequence[Heading]) -> list[Heading]:
    """The registers of the same supply that are not among those chosen."""
    if not all(name.means("register") for name in chosen):
        return []
    supplies, taken = set(map(_supply, chosen)), {name.text for name in chosen}
    return [
        name
        for name in names
        if name.text not in taken and name.means("register") and _supply(name) in supplies
    ]


def left_out_notice(names: Sequence[str]) -> Notice:
    message = (
        f"The use in {listed(names)} was left out, so this is not the whole supply. "
        f"To include it, set {setting('add')}."
    )
    return Notice("register_left_out", message, values={"registers": listed(names)})


def _supply(name: Heading) -> frozenset[str]:
    """What a name says besides its tariff, less the numbers that portals give their registers."""
    return frozenset(
        word for word in name.words_without("register") if not (word.isdigit() and len(word) == 1)
    )
