"""What Green Button and NEM12 share: a file of channels, of which one or several make up the use."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import pandas as pd

from ..cells.meter_names import Label, channel_notice, named_meters, pick_meter
from ..cells.raw_table import RawTable, listed
from ..cells.registers import Term, left_out_notice, sum_of
from ..options import ReadOptions, setting
from ..source import Source


def channel_table(
    source: Source,
    options: ReadOptions,
    labels: Sequence[Label],
    supplies: Sequence[Sequence[int]],
    cells_of: Callable[[int], pd.DataFrame],
) -> tuple[RawTable, list[int]]:
    """The table of the channels to read, and their places. Each of `supplies` lists channels that add up."""
    names, named = ["/".join(label) for label in labels], named_meters(labels, options)
    if unknown := {*options.add, *options.subtract} - {name for name, _ in named}:
        raise source.fault(
            f"has no channel {listed(sorted(unknown))} to add or subtract. It has {listed(names)}."
        )
    signs = {pick_meter(source.name, labels, name): sign for name, sign in named}
    whole = [places for places in supplies if all(options.meter in (None, labels[at][0]) for at in places)]
    is_chosen = len(whole) == 1 and not options.add
    if is_chosen:
        signs = dict.fromkeys(whole[0], 1) | signs
    elif options.meter or not options.add:
        signs = {pick_meter(source.name, labels, options.meter): 1} | signs
    terms = [Term(names[place], sign) for place, sign in signs.items()]
    if named and len(terms) < 2:
        raise source.fault(f"a sum needs two channels. Name the other with {setting('meter')}.")
    update: dict[str, object] = {"meter": None, "add": [], "subtract": []}
    if len(terms) == 1:
        cells = cells_of(next(iter(signs)))
    else:
        cells = pd.concat([cells_of(place).assign(channel=names[place]) for place in signs])
        update |= {"meter_column": "channel", "add": [term.name for term in terms if term.sign > 0]}
        update["subtract"] = [term.name for term in terms if term.sign < 0]
    table = RawTable(
        source.name, cells, options.model_copy(update=update), decisions={"meter": sum_of(terms)}
    )
    if is_chosen and len(labels) > len(terms):
        table.notices.append(channel_notice(sum_of(terms)))
    rest = [
        names[at] for places in supplies if signs.keys() & set(places) for at in places if at not in signs
    ]
    if rest:
        table.notices.append(left_out_notice(rest))
    return table, list(signs)
