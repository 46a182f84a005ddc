"""Typical meteorological years in the TMY3 format of the US National Solar Radiation Database."""

from __future__ import annotations

import re

from ..cells.raw_table import RawTable
from ..options import ReadOptions
from ..source import Source
from .standard_year import hourly_table

_TEMPERATURE = "Dry-bulb (C)"


def recognises(top: str) -> bool:
    return re.match(r"\d{6},.*\nDate \(MM/DD/YYYY\),Time \(HH:MM\),", top) is not None and _TEMPERATURE in top


def parse(source: Source, options: ReadOptions) -> RawTable:
    station, headings, *lines = source.content.decode().strip().split("\n")
    place = headings.partition(_TEMPERATURE)[0].count(",")
    rows = {}
    for line, text in enumerate(lines, 3):
        if text.strip(", "):
            fields = text.split(",", place + 1)
            month, day, year, hour = [*re.split("[/,:]", text, maxsplit=4), "", "", ""][:4]
            rows[line] = [year, month, day, hour, *fields[place : place + 1]]
    return hourly_table(source, options, "TMY3", station.rstrip(", ").split(",")[-4:][0], rows)
