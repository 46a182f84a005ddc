"""Tells a file's format by its content, and gives its table."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ....features.errors import InputError
from ....features.notices import Notice
from ..cells.headings import TOTAL_ROW
from ..cells.numbers import holds_numbers, is_missing, parse_numbers
from ..cells.raw_table import RawTable, is_text
from ..options import NO_OVERRIDES, ReadOptions, setting
from ..source import NothingToReadError, Source, as_utf8, load
from . import epw, green_button, isd_lite, nem12, open_meteo, tmy3
from .delimited import parse_delimited
from .parquet import PARQUET_MARK, parse_parquet
from .profiles import apply_profiles, with_named_profile
from .workbook import XLS_MARK, XLSX_MARK, parse_workbook

# Each has `recognises(top_of_text)` and `parse(source, options)`.
_TEXT_FORMATS = (green_button, nem12, isd_lite, open_meteo, epw, tmy3)
_XML_ENCODING = re.compile(rb"<\?xml[^>]*encoding=.(iso-8859-[125]\b|windows-125\d)", re.IGNORECASE)


def open_table(source: Source, options: ReadOptions) -> RawTable:
    options = with_named_profile(options)
    if source.content.startswith((XLSX_MARK, XLS_MARK)):
        table = parse_workbook(source, options)
    elif source.content.startswith(PARQUET_MARK):
        table = parse_parquet(source, options)
    else:
        table = _parse_text(source, options)
    filled = np.zeros(len(table.cells), dtype=bool)
    for _, column in table.cells.items():
        filled |= (column != "" if is_text(column) else column.notna()).to_numpy()
    if not filled.any():
        raise table.fault("there are no rows of data.")
    table.cells = table.cells if filled.all() else table.cells[filled]
    apply_profiles(table)
    return table


def read_table(path: Path | str, options: ReadOptions = NO_OVERRIDES) -> pd.DataFrame:
    """Any plain table, indexed by its line in the file. It needs no times.

    A column of numbers holds floats. Any other keeps its text, as does a cell that is no number in
    a column of them, so that the caller can name it. A closing row of totals is left out.
    """
    if Path(path).is_dir():
        raise InputError(f"{path}: is a folder. Give one file.")
    table = open_table(load(Path(path)), options)
    if _ends_with_totals(table.cells):
        table.cells = table.cells.iloc[:-1]
    frame = table.cells.copy()
    for name, column in table.cells.items():
        if is_text(column) and holds_numbers(column):
            numbers = pd.Series(parse_numbers(table, name), column.index)
            worded = numbers.isna() & ~column.map(is_missing).astype(bool)
            frame[name] = numbers.astype(object).mask(worded, column) if worded.any() else numbers
        elif is_text(column):
            frame[name] = column.mask(column == "")
    unnamed = [name for name in frame if re.fullmatch(r"column \d+", name) and frame[name].isna().all()]
    return frame.drop(columns=unnamed).rename_axis("line")


def _ends_with_totals(cells: pd.DataFrame) -> bool:
    """A name such as "Total Fitness" or "Средняя школа" is no total if its row is as full as another."""
    last = [str(cell) for cell in cells.iloc[-1]]
    named = [match for cell in last if (match := re.fullmatch(TOTAL_ROW, cell, re.IGNORECASE))]
    filled = (cells.notna() & cells.ne("")).sum(axis="columns")
    is_sparse = filled.iloc[-1] < filled.iloc[:-1].min()
    return any(is_sparse or len(match[0].split()) == 1 for match in named)


def _parse_text(source: Source, options: ReadOptions) -> RawTable:
    if source.content.startswith(b"%PDF"):
        raise source.fault("a PDF cannot be read. Ask for the data as CSV or Excel.")
    declared = found[1].decode() if (found := _XML_ENCODING.match(source.content)) else None
    text, encoding, guessed = as_utf8(source, options.encoding or declared)
    if b"\0" in text:
        line = text.count(b"\n", 0, text.index(b"\0")) + 1
        raise source.fault(
            "this is not text, a workbook or Parquet, or it is damaged. Export it as CSV.", line
        )
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if text.startswith(b"```"):
        text = re.sub(rb"(?m)^```.*", b"", text)
    # DOS ended its files with this character, and some meter software still does.
    source = replace(source, content=text.removesuffix(b"\x1a"))
    top = text[:4096].decode(errors="ignore").lstrip()
    if not top:
        raise NothingToReadError(f"{source.name}: the file is empty.")
    parse = next((kind.parse for kind in _TEXT_FORMATS if kind.recognises(top)), parse_delimited)
    table = parse(source, options)
    table.is_one_choice = parse in (green_button.parse, nem12.parse, open_meteo.parse)
    table.decisions["encoding"] = encoding.lower()
    if guessed:
        message = f"The text was read as {encoding}. If its words look wrong, set {setting('encoding')}."
        table.notices.append(Notice("encoding_guessed", message, level="info", values={"encoding": encoding}))
    return table
