"""NOAA's ISD-Lite: twelve whole numbers a line, with times in UTC and temperatures in tenths of a °C."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ..cells.raw_table import RawTable
from ..options import ReadOptions
from ..source import Source

_LINE = re.compile(r"\d{4}( \d\d){3}( +-?\d{1,6}){8} *")
_MISSING = -9999
_TENTHS = {"temperature (°C)": 4, "dew_point_c": 5, "wind_m_s": 8}


def recognises(top: str) -> bool:
    return _LINE.fullmatch(top.partition("\n")[0]) is not None


def parse(source: Source, options: ReadOptions) -> RawTable:
    rows = {}
    for line, text in enumerate(source.content.decode().split("\n"), 1):
        if _LINE.fullmatch(text):
            rows[line] = text.split()
        elif text.strip():
            raise source.fault(
                "the line does not have the twelve numbers of ISD-Lite. Correct or remove it.", line
            )
    times = [f"{year}-{month}-{day}T{hour}:00Z" for year, month, day, hour, *_ in rows.values()]
    cells = pd.DataFrame({"time": times}, list(rows))
    numbers = np.array(list(rows.values()), dtype=float).reshape(-1, 12)
    for name, place in _TENTHS.items():
        cells[name] = np.where(numbers[:, place] == _MISSING, np.nan, numbers[:, place] / 10)
    return RawTable(source.name, cells, options, decisions={"format": "NOAA ISD-Lite"})
