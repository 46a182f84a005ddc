"""Heat calculators' archives (Q, M1, M2, t1, t2, running time), and heat from flow and two temperatures."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ....features.notices import Notice
from ....features.physics.water import SPECIFIC_HEAT_J_KG_K, density_kg_m3
from ....features.units import Unit
from ..cells.headings import Heading, parse_heading
from ..cells.raw_table import RawTable, quoted
from ..options import setting

# Russian archives write these letters in either alphabet.
_CHANNELS = {
    "supply_t": r"[mмg]\s?(1|под\w*)",
    "return_t": r"[mмg]\s?(2|обр\w*)",
    "supply_c": r"[tт]\s?(1|под\w*)",
    "return_c": r"[tт]\s?(2|обр\w*)",
}
_FULL_RUNNING_SHARE = 0.98  # A judgement, which lets a running time be rounded by a minute in the hour.


def water_columns(headings: list[Heading]) -> dict[str, Heading]:
    """The columns of a heating circuit, by the names that they are given."""
    found: dict[str, list[Heading]] = {
        name: [h for h in headings if re.match(rf"({pattern})(?![^\W_])", h.text, re.IGNORECASE)]
        for name, pattern in _CHANNELS.items()
    }
    for name in ("supply_t", "return_t"):
        found[name] = [
            h for h in found[name] if h.unit is None or (h.kind == "mass" and not h.unit.per_hours)
        ]
    if not (found["supply_t"] or any(h.means("flow") or h.kind in ("mass", "volume") for h in headings)):
        found = {name: [] for name in found}
    for name, meaning in (("supply_c", "supply"), ("return_c", "return")):
        found[name] = found[name] or [
            h for h in headings if h.means(meaning) and not h.text.lower().startswith("far")
        ]
    if not (found["supply_c"] and found["return_c"]):
        return {}
    found["running_hours"] = [h for h in headings if h.means("running")]
    return {name: matches[0] for name, matches in found.items() if len(matches) == 1}


def is_drawn(table: RawTable, use: Heading, water: dict[str, Heading], headings: list[Heading]) -> bool:
    """Whether a volume is hot tap water. That never comes back, so supply less return is not its heat."""
    if {"supply_c", "return_c"} & table.options.columns.keys():
        return False
    named = [use, water["supply_c"], water["return_c"]]
    if not any(heading.means("tap_water") for heading in [*named, *map(parse_heading, table.title)]):
        return _is_plain_hot_water(table, use)
    circuit = [h for h in headings if re.match(r"[mмgv]\s?[1-4](?![^\W_])", h.text, re.IGNORECASE)]
    if use not in circuit:
        # A title may name the tap water beside the heating that the table is about.
        return any(heading.means("tap_water") for heading in named) or use.means("consumption")
    if not any(heading.means("tap_water") for heading in named):
        return False
    if table.options.column or table.options.add or len(circuit) == 1:
        return True
    raise table.heading_fault(
        f"{quoted(use.text)} is tap water, of which only what does not come back is used. For that volume, "
        f"set {setting('column')} to the supply and {setting('subtract')} to the return."
    )


def _is_plain_hot_water(table: RawTable, use: Heading) -> bool:
    """Either reading may be wrong, so both warn. A volume is likelier drawn, and a flow heating water."""
    names = [use, *map(parse_heading, [table.decisions.get("meter", ""), *table.title])]
    if not any(name.means("hot_water") for name in names) or any(name.means("heating") for name in names):
        return False
    if use.means("circulating") or (use.unit and (use.unit.per_hours or use.kind == "mass")):
        message = f"{use.text} was taken as heating water. If it is drawn from taps, this is not its heat."
        table.notices.append(Notice("heating_water_assumed", message, values={"column": use.text}))
        return False
    message = (
        f"{use.text} was taken as drawn water, and stays a volume. For the heat of a closed circuit, "
        f"name supply_c and return_c with {setting('columns')}."
    )
    table.notices.append(Notice("drawn_water_assumed", message, values={"column": use.text}))
    return True


def heat_kwh(flow: np.ndarray, unit: Unit, frame: pd.DataFrame) -> np.ndarray:
    """The heat that water gives up between supply and return. `flow` is tonnes or m³ in each interval."""
    supply_c, return_c = frame["supply_c"].to_numpy(), frame["return_c"].to_numpy()
    tonnes = flow * density_kg_m3(return_c) / 1000 if unit.kind == "volume" else flow
    return np.asarray(tonnes * (supply_c - return_c) * SPECIFIC_HEAT_J_KG_K / 3600)


def add_water_balance(frame: pd.DataFrame, starts: pd.DatetimeIndex, hours: np.ndarray) -> list[Notice]:
    """Adds the mean flow, and M1 - M2 as the water drawn or lost. Flags time that was not counted."""
    if "supply_t" in frame and "flow_t_h" not in frame:
        frame["flow_t_h"] = frame["supply_t"] / hours
    if "supply_t" in frame and "return_t" in frame:
        frame["drawn_t"] = (frame["supply_t"] - frame["return_t"]).round(9)
        frame["makeup_t_h"] = frame.get("makeup_t_h", frame["drawn_t"] / hours)
    if "running_hours" not in frame:
        return []
    short = frame["running_hours"].to_numpy() < _FULL_RUNNING_SHARE * hours
    if not short.any():
        return []
    lost = round(float((hours - frame["running_hours"].to_numpy())[short].sum()), 1)
    message = f"The calculator did not count for {lost:g} hours, so the heat of those intervals is too low."
    return [Notice.at("short_running_time", message, starts[short], hours=lost)]
