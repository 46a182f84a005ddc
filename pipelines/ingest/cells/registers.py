"""Tells from their names whether columns or channels are the tariff registers of one supply."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ....features.notices import Notice
from ....features.units import unit_named
from ..options import setting
from .headings import Heading, parse_heading
from .raw_table import listed

_PLAIN = ("about_use", "register", "use", "value", "counter", "inflow", "tariff", "total")


@dataclass(frozen=True)
class Term:
    """A column or a meter, as a part of a sum. A tariff's register may have no row while another counts.

    `is_named` is true where the user asked for it to be added or subtracted.
    """

    name: str
    sign: int = 1
    is_register: bool = False
    is_named: bool = False


def sum_of(terms: Sequence[Term]) -> str:
    return " ".join(f"{'+' if term.sign > 0 else '-'} {term.name}" for term in terms).removeprefix("+ ")


def are_registers(names: Sequence[Heading]) -> bool:
    """Whether they differ only in their tariff. "Day" and "Peak" alone could be a total and a maximum."""
    tariffs = {tuple(name.words_for("register")) for name in names}
    distinct = len(tariffs) == len(names) > 1 and () not in tariffs
    is_one_supply = distinct and len(set(map(_supply, names))) == 1
    return is_one_supply and any(name.means("off_peak") for name in names) and all(map(is_register, names))


def is_register(name: Heading) -> bool:
    """As "Night use" and "T1, kWh" are, unlike "Night centre", "Transformer T1" and a pipe's "T1, Gcal"."""
    if name.means("code"):
        return not own_words(name) and _may_be_electric(name) and name.commodities <= {"electricity"}
    words, own = name.words, own_words(name) - set(name.words_for("after_register"))
    opens_a_name = len(words) > 1 and words[0] in name.words_for("time_of_day") and words[1] in own
    return name.means("register") and not opens_a_name


def own_words(name: Heading) -> set[str]:
    """What a name says besides its tariff, its unit and that it is use."""
    units = set(parse_heading(name.unit.name).words) | {"h", "ч"} if name.unit else set()
    return {word for word in name.words_without(*_PLAIN) - units if not (word.isdigit() or unit_named(word))}


def without_outflow(names: Sequence[Heading]) -> list[Heading]:
    """Drops "Received" from beside "Delivered", and "Solar" from beside the registers or "Consumption"."""
    rest = [name for name in names if not name.means("outflow", "production")]
    others_produce = all(is_production(name) for name in names if name not in rest)
    is_import = bool(rest) and (
        all(name.means("inflow") for name in rest)
        or are_registers(rest)
        or (others_produce and all(name.means("consumption") and not own_words(name) for name in rest))
    )
    # Heat that is delivered and heat that is received are two ends of one pipe.
    return rest if is_import and all(map(_may_be_electric, names)) else list(names)


def is_production(name: Heading) -> bool:
    return name.means("production") and not name.means("consumption")


def other_registers(chosen: Sequence[Heading], names: Sequence[Heading]) -> list[Heading]:
    """The registers that are not among those chosen, unless they are clearly of another supply."""
    registers, taken = [name for name in chosen if name.means("register")], {name.text for name in chosen}
    rest = [name for name in names if name.text not in taken and name.means("register")]
    if len(registers) > 1:
        # Beside a whole set of registers, a bare "Day" is a part of the date.
        rest = [name for name in rest if name.unit or name.words != name.words_for("time")]
    return [name for name in rest if any(_may_go_with(name, register) for register in registers)]


def _may_go_with(name: Heading, register: Heading) -> bool:
    if _measure(name) and _measure(register) and _measure(name) != _measure(register):
        return False
    if name.means("unrelated") != register.means("unrelated") and not name.means("tariff"):
        return False
    if _supply(name) == _supply(register):
        return True
    if any(name.means(kind) != register.means(kind) for kind in ("unrelated", "outflow", "counter", "code")):
        return False
    owners = [_supply(each) - {"meter"} for each in (name, register) if each.means("meter", "place")]
    is_anothers = len(owners) == 2 and not (owners[0] <= owners[1] or owners[1] <= owners[0])
    if is_anothers or (name.commodities and register.commodities - name.commodities):
        return False
    # With no unit, "Night" is use, but "Night rate" is a price.
    return name.kind == register.kind or (name.unit is None and own_words(name) <= own_words(register))


def _measure(name: Heading) -> tuple[str, bool] | None:
    return (name.unit.kind, bool(name.unit.per_hours)) if name.unit else None


def _may_be_electric(name: Heading) -> bool:
    return name.unit is None or name.unit.amount.endswith("Wh")


def left_out_notice(names: Sequence[str]) -> Notice:
    message = (
        f"The use in {listed(names)} was left out, so this is not the whole supply. "
        f"To include it, set {setting('add')}."
    )
    return Notice("register_left_out", message, values={"registers": listed(names)})


def _supply(name: Heading) -> frozenset[str]:
    """What a name says besides its tariff, less the numbers that portals give their registers."""
    words = name.words_without("register")
    numbers = (
        set()
        if name.means("meter", "place")
        else {word for word in words if word.isdigit() and len(word) == 1}
    )
    return frozenset(words - numbers)
