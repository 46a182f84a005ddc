"""What Green Button and NEM12 share: a file of channels, of which one or several make up the use."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import pandas as pd

from ..cells.meter_names import Label, channel_notice, named_meters, pick_meter
from ..cells.raw_table import ChoiceError, RawTable, listed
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

    def places_of(name: str | None) -> Sequence[int]:
        """A meter's name stands for all the channels of its supply."""
        wanted = name and name.strip().casefold()
        whole = [own for own in supplies if all(wanted in (None, labels[at][0].casefold()) for at in own)]
        meters = [{labels[at][0] for at in own} for own in whole]
        if len(whole) > 1 and any(len(own) > 1 for own in whole) and all(len(own) == 1 for own in meters):
            raise ChoiceError(source.fault(f"holds {len(whole)} meters."), "meter", map(min, meters))
        return whole[0] if len(whole) == 1 else [pick_meter(source.name, labels, name)]

    signs = {place: sign for name, sign in named for place in places_of(name)}
    main = places_of(options.meter) if options.meter or not options.add else []
    signs = dict.fromkeys(main, 1) | signs
    is_chosen = (
        not options.add
        and main in supplies
        and (not options.meter or options.meter.casefold() == labels[main[0]][0].casefold())
    )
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
