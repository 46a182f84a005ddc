"""Open-Meteo's CSV and JSON.

Its hourly times carry one offset for the whole series, whatever the zone that it names.
"""

from __future__ import annotations

import json
import re
from dataclasses import replace

import pandas as pd

from ....features.records import JsonObject
from .. import limits
from ..cells.meter_names import pick_meter
from ..cells.raw_table import RawTable
from ..options import NO_OVERRIDES, ReadOptions, zone_name
from ..source import Source
from .delimited import parse_delimited

_BLOCKS = ("hourly", "minutely_15", "daily")
_OFFSET = "utc.offset.seconds"
_TIME = r'(^|[,;\t])\s*"?time"?\s*([,;\t]|$)'


def recognises(top: str) -> bool:
    return bool(re.match(r"\{|\[\s*[{\]]", top) or re.search(_OFFSET, top, re.IGNORECASE))


def parse(source: Source, options: ReadOptions) -> RawTable:
    is_json = source.content.lstrip().startswith((b"{", b"["))
    table, offset = _from_json(source, options) if is_json else _from_csv(source, options)
    table.decisions["format"] = f"Open-Meteo {'JSON' if is_json else 'CSV'}"
    seconds = pd.to_numeric(pd.Series([offset]), errors="coerce").iloc[0]
    if not abs(seconds) <= 14 * 3600:
        raise source.fault(f"utc_offset_seconds is {offset!r}, which is not an offset.")
    table.assume(timezone=zone_name(seconds))
    return table


def _from_json(source: Source, options: ReadOptions) -> tuple[RawTable, str]:
    reply = _one_place(source, options)
    blocks = [name for name in _BLOCKS if isinstance(reply.get(name), dict)]
    if not blocks:
        raise source.fault("this JSON is not Open-Meteo's, the only kind that is read. Export it as CSV.")
    block = max(blocks, key=lambda name: any(key.startswith("temperature") for key in reply[name]))
    columns, units = reply[block], reply.get(f"{block}_units")
    lengths = {len(values) if isinstance(values, list) else 0 for values in columns.values()}
    if len(lengths) != 1 or 0 in lengths:
        raise source.fault(f"the lists under {block!r} are empty or differ in length. Download it again.")
    cells = {}
    for name, values in columns.items():
        unit = units.get(name) if isinstance(units, dict) and name != "time" else None
        text = ["" if value is None else str(value) for value in values]
        cells[f"{name} ({unit})" if unit else name] = pd.Series(text, dtype="str")
    # JSON has no lines to name.
    unnumbered = pd.DataFrame(cells).rename(index=lambda _: 0)
    table = RawTable(source.name, unnumbered, options.model_copy(update={"meter": None}))
    table.assume(decimal=".")
    return table, str(reply.get("utc_offset_seconds", 0))


def _one_place(source: Source, options: ReadOptions) -> JsonObject:
    if len(source.content) > limits.MAX_MARKUP_BYTES:
        raise source.fault(f"the JSON is over the limit of {limits.MAX_MARKUP_BYTES / 1e6:,.0f} MB.")
    try:
        reply = json.loads(source.content)
    except (ValueError, RecursionError) as error:
        line = getattr(error, "lineno", None)
        raise source.fault("the JSON is damaged or cut off. Download it again.", line) from None
    listing = reply if isinstance(reply, list) else []
    if places := [place for place in listing if isinstance(place, dict) and "latitude" in place]:
        labels = [
            (str(number), f"{at['latitude']},{at.get('longitude')}") for number, at in enumerate(places)
        ]
        return places[pick_meter(source.name, labels, options.meter)]
    if isinstance(reply, dict) and reply.get("error"):
        raise source.fault(f"this is an error from Open-Meteo, not weather: {reply.get('reason')}")
    return reply if isinstance(reply, dict) else {}


def _from_csv(source: Source, options: ReadOptions) -> tuple[RawTable, str]:
    """The places come first, and then a table for each of hourly and daily values."""
    lines = source.content.decode().split("\n")
    heading = next(row for row, line in enumerate(lines) if re.search(_OFFSET, line, re.IGNORECASE))
    starts = [
        row for row, line in enumerate(lines) if row > heading and re.search(_TIME, line, re.IGNORECASE)
    ]
    if not starts:
        raise source.fault("there is no Open-Meteo table of weather below the coordinates.")
    places = replace(source, content="\n".join(lines[heading : starts[0]]).encode())
    cells = parse_delimited(places, NO_OVERRIDES).cells
    offsets = [column.iloc[0] for name, column in cells.items() if re.search(_OFFSET, name, re.IGNORECASE)]
    blocks = zip(starts, [*starts[1:], len(lines)], strict=True)
    first, last = max(blocks, key=lambda block: ("temperature" in lines[block[0]], block[1] - block[0]))
    block = replace(source, content=("\n" * first + "\n".join(lines[first:last])).encode())
    return parse_delimited(block, options.model_copy(update={"header_line": first + 1})), "".join(offsets)
