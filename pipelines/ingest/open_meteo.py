"""Open-Meteo's CSV and JSON.

Its hourly times carry one offset for the whole series, whatever the zone that it names.
"""

from __future__ import annotations

import json
import re
from dataclasses import replace

import pandas as pd

from . import limits
from .delimited import parse_delimited
from .meters import pick_meter
from .options import ReadOptions
from .source import Source
from .table import Table

_BLOCKS = ("hourly", "minutely_15", "daily")


def recognises(top: str) -> bool:
    return re.match(r"\{|\[\s*[{\]]|(location_id,)?latitude,longitude,elevation,utc_offset", top) is not None


def parse(source: Source, options: ReadOptions) -> Table:
    is_json = source.content.lstrip().startswith((b"{", b"["))
    table, offset = _from_json(source, options) if is_json else _from_csv(source, options)
    table.decisions["format"] = f"Open-Meteo {'JSON' if is_json else 'CSV'}"
    if not re.fullmatch(r"-?\d{1,5}", offset) or abs(int(offset)) > 14 * 3600:
        raise source.fault(f"utc_offset_seconds is {offset!r}, which is not an offset.")
    hours, minutes = divmod(abs(int(offset)) // 60, 60)
    table.assume(timezone=f"UTC{'-' if int(offset) < 0 else '+'}{hours:02}:{minutes:02}")
    return table


def _from_json(source: Source, options: ReadOptions) -> tuple[Table, str]:
    if len(source.content) > limits.MAX_MARKUP_BYTES:
        raise source.fault(f"the JSON is over the limit of {limits.MAX_MARKUP_BYTES / 1e6:,.0f} MB.")
    try:
        reply = json.loads(source.content)
    except (ValueError, RecursionError) as error:
        raise source.fault(
            "the JSON is damaged or cut off. Download it again.", getattr(error, "lineno", None)
        ) from None
    if (
        isinstance(reply, list)
        and reply
        and all(isinstance(place, dict) and "latitude" in place for place in reply)
    ):
        labels = [
            (str(number), f"{place['latitude']},{place.get('longitude')}")
            for number, place in enumerate(reply)
        ]
        reply = reply[pick_meter(source.name, labels, options.meter)]
    if isinstance(reply, dict) and reply.get("error"):
        raise source.fault(f"this is an error from Open-Meteo, not weather: {reply.get('reason')}")
    blocks = [name for name in _BLOCKS if isinstance(reply, dict) and isinstance(reply.get(name), dict)]
    if not blocks:
        raise source.fault(
            "this JSON is not Open-Meteo's, the only kind that is read. Export the data as CSV."
        )
    block = next(
        (name for name in blocks if any(key.startswith("temperature") for key in reply[name])), blocks[0]
    )
    columns, units = reply[block], reply.get(f"{block}_units")
    if (
        not all(isinstance(values, list) for values in columns.values())
        or len(set(map(len, columns.values()))) != 1
    ):
        raise source.fault(f"the lists under {block!r} differ in length. Download it again.")
    cells = {}
    for name, values in columns.items():
        unit = units.get(name) if isinstance(units, dict) and name != "time" else None
        is_number = name != "time" and all(value is None or type(value) is float for value in values)
        text = ["" if value is None else str(value) for value in values]
        cells[f"{name} ({unit})" if unit else name] = (
            pd.Series(values, dtype=float) if is_number else pd.Series(text, dtype="str")
        )
    # JSON has no lines to name.
    frame = pd.DataFrame(cells).rename(index=lambda _: 0)
    return Table(source.name, frame, options.model_copy(update={"decimal": "."})), str(
        reply.get("utc_offset_seconds", 0)
    )


def _from_csv(source: Source, options: ReadOptions) -> tuple[Table, str]:
    """The places come first, and then a table for each of hourly and daily values."""
    lines = source.content.split(b"\n")
    places = dict(
        zip(*(line.decode().split(",") for line in [*filter(None, lines[:10]), b""][:2]), strict=False)
    )
    starts = [row for row, line in enumerate(lines) if line.startswith((b"time,", b"location_id,time,"))]
    if not starts:
        raise source.fault("there is no table of weather below the coordinates.")
    blocks = list(zip(starts, [*starts[1:], len(lines)], strict=True))
    first, last = max(blocks, key=lambda block: (b"temperature" in lines[block[0]], block[1] - block[0]))
    block = replace(source, content=b"\n" * first + b"\n".join(lines[first:last]))
    table = parse_delimited(block, options.model_copy(update={"header_line": first + 1, "decimal": "."}))
    return table, places.get("utc_offset_seconds", "")
