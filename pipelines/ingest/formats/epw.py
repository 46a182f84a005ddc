"""EnergyPlus weather files."""

from __future__ import annotations

import re

from ..cells.raw_table import RawTable
from ..options import ReadOptions
from ..source import Source
from .standard_year import hourly_table


def recognises(top: str) -> bool:
    return re.match(r"LOCATION,.*\nDESIGN CONDITIONS", top, re.IGNORECASE) is not None


def parse(source: Source, options: ReadOptions) -> RawTable:
    lines = source.content.decode().split("\n")
    fields = {line: text.split(",", 7) for line, text in enumerate(lines, 1) if text[:1].isdigit()}
    rows = {line: [*row[:4], *row[6:7]] for line, row in fields.items()}
    # Counted from the end, as the name of the place may hold commas.
    offset = lines[0].rstrip(", ").split(",")[-2:][0]
    return hourly_table(source, options, "EPW", offset, rows)
