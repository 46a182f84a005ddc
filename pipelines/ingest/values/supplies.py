"""Tells which of the labels in a long table are channels of one supply, and which are other meters."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..cells.headings import Heading, parse_heading
from ..cells.meter_names import Label
from ..cells.raw_table import RawTable, is_text
from ..cells.registers import are_registers, is_register, other_registers, own_words, without_outflow

MOST_CHANNELS = 50  # Beyond this, labels are those of meters, and their words are not looked at.


@dataclass(frozen=True)
class Channel:
    """One label. `owner` has its parts that name a meter or a place, and `name` says the rest."""

    label: Label
    owner: Label
    name: Heading
    is_register: bool


def describe(
    table: RawTable, keys: list[str], labels: Mapping[int, Label], codes: np.ndarray
) -> dict[int, Channel]:
    """`keys` head the parts of each label, and `codes` are each row's key in `labels`."""
    columns, channels = [parse_heading(key) for key in keys], {}
    for at, label in labels.items():
        parts = list(zip(columns, map(parse_heading, label), strict=True))
        owner = tuple(part.text for column, part in parts if _is_owner(column, part))
        name = parse_heading(" ".join(part for part in label if part not in owner))
        stated = _unit_cell(table, codes, at)
        # A unit such as kVA shows that the row is no use.
        name = Heading(name.text, name.meanings | (stated.meanings & {"unrelated"}), name.unit or stated.unit)
        channels[at] = Channel(label, owner, name, is_register(name))
    return channels


def one_supply(channels: Mapping[int, Channel], places: list[int]) -> tuple[list[int], bool]:
    """Narrows channels to the import, and to its total if there is one. Also says if those left add up."""

    def add_up(chosen: list[int]) -> bool:
        rates = {bool(unit.per_hours) for at in chosen if (unit := channels[at].name.unit)}
        is_one = len({channels[at].owner for at in chosen}) == 1 and len(rates) < 2
        return is_one and are_registers([channels[at].name for at in chosen])

    is_one_meter = len({channels[at].owner for at in places}) == 1
    names = {
        at: channels[at].name if is_one_meter else parse_heading(" ".join(channels[at].label))
        for at in places
    }
    imports = [at for at in places if not names[at].means("unrelated")]
    amounts = [at for at in imports if not ((unit := names[at].unit) and unit.per_hours)]
    # Beside a whole set of registers in kWh, a row in kW is the peak demand.
    imports = amounts if add_up(amounts) else imports
    imports = [at for at in imports if names[at] in without_outflow([names[other] for other in imports])]
    # "Export hall" beside "Office" is another meter, and no channel.
    if not imports or not all(names[at].means("use", "register", "total", "inflow") for at in imports):
        imports = places
    totals = [at for at in imports if names[at].means("total")]
    if is_one_meter and len(totals) == 1 and add_up([at for at in imports if at not in totals]):
        imports = totals
    return imports, add_up(imports)


def choices(channels: Mapping[int, Channel]) -> list[str]:
    """Names to choose from, with a meter in place of its registers, and with no peak demand.

    Empty if the labels themselves will do.
    """
    owned: dict[Label, list[int]] = {}
    for at, channel in channels.items():
        owned.setdefault(channel.owner, []).append(at)
    names = []
    for owner, own in owned.items():
        if owner and one_supply(channels, own)[1]:
            names.append(owner)
            continue
        rates = [at for at in own if (unit := channels[at].name.unit) and unit.per_hours]
        names += [channels[at].label for at in own if at not in rates or rates == own]
    return ["/".join(name) for name in names] if len(names) < len(channels) else []


def left_out(channels: Mapping[int, Channel], read: Sequence[int]) -> list[str]:
    """The unread registers of the meters that were read, by names that `add` takes."""
    found = []
    for at, channel in channels.items():
        chosen = [channels[place].name for place in read if channels[place].owner == channel.owner]
        if at not in read and other_registers(chosen, [channel.name]):
            found.append("/".join(channel.label))
    return found


def _is_owner(column: Heading, part: Heading) -> bool:
    """A code such as T1 is a tariff only under a heading that says so."""
    if column.means("register_column"):
        return False
    if column.means("place") or part.means("code"):
        return True
    return column.means("meter") and not (part.means("register", "total") and not own_words(part))


def _unit_cell(table: RawTable, codes: np.ndarray, code: int) -> Heading:
    """That of a label's first row, if the table has a column of units."""
    for name, column in table.cells.items():
        if parse_heading(name).means("unit") and is_text(column):
            return parse_heading(str(column.iloc[np.argmax(codes == code)]))
    return parse_heading("")
