"""CSV, TSV and their kin."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from .. import limits
from ..cells.raw_table import RawTable
from ..options import ReadOptions, setting
from ..source import NothingToReadError, Source
from .layout import TOP_ROWS, Layout, find_layout
from .profiles import profiles_for

# In order of trust: a comma may be a decimal mark, and a space may lie inside a time.
_SEPARATORS = "\t;|, "
_LONGEST_PREAMBLE = 1000  # In lines. Some weather services describe every column above the table.
_DATED = re.compile(rb"\d[-./]\d\d?[-./]\d|\b(19|20)\d{6}")


def parse_delimited(source: Source, options: ReadOptions) -> RawTable:
    """`source` is in UTF-8, with its lines ended by line feeds."""
    text = source.content
    stream, count = io.BytesIO(text), TOP_ROWS + (options.header_line or 0)
    lines: list[bytes] = []
    while len(lines) < count and (read := stream.readline(limits.MAX_LINE_BYTES)):
        lines.append(read)
    lines += _rest_of_preamble(lines, stream)
    if max(map(len, lines), default=0) >= limits.MAX_LINE_BYTES:
        raise source.over_limit("a line", limits.MAX_LINE_BYTES, "bytes")
    top = [line.decode() for line in lines]
    try:
        separator = options.separator or _separator(top)
        if separator == " ":
            text = re.sub(rb"(?m)^ +| +$|(?<= ) +", b"", text)
            top = [re.sub(r"(?m)^ +| +$|(?<= ) +", "", line) for line in top]
        rows = _rows_by_line(top, separator)
    except csv.Error as error:
        raise source.fault(f"this is not a table ({error}).") from None
    if max(map(len, rows), default=0) > limits.MAX_COLUMNS:
        raise source.over_limit("the table", limits.MAX_COLUMNS, "columns")
    layout = find_layout(rows, options.header_line)
    if layout is None or layout.first_data_row >= len(rows):
        raise NothingToReadError(
            f"{source.name}: no rows with numbers were found. "
            f"If there are some, set {setting('separator')} or {setting('header_line')}."
        )
    for profile in profiles_for(layout.headings, layout.title, options):
        stated = sum(map(bool, rows[layout.header_line - 1])) if layout.header_line else 0
        if stated < len(profile.fields) == len(rows[layout.first_data_row]):
            layout = replace(layout, headings=profile.fields)
    start = sum(len(line.encode()) for line in top[: layout.first_data_row])
    cells = _read_body(source, memoryview(text)[start:], separator, layout, rows)
    decisions = {"format": "CSV", "separator": separator, "header_line": str(layout.header_line)}
    return RawTable(source.name, cells, options, layout.title, decisions)


def _rest_of_preamble(top: list[bytes], stream: io.BytesIO) -> list[bytes]:
    """Where the top lines do not reach the dated rows, those that lead into them."""
    if sum(bool(_DATED.search(line)) for line in top[-20:]) >= 3:
        return []
    lines: list[bytes] = []
    run = 0
    while (
        len(lines) < _LONGEST_PREAMBLE and run < TOP_ROWS and (read := stream.readline(limits.MAX_LINE_BYTES))
    ):
        lines.append(read)
        run = run + 1 if _DATED.search(read) else 0
    return lines if sum(bool(_DATED.search(line)) for line in lines[-5:]) >= 3 else []


def _separator(lines: list[str]) -> str:
    declared = re.match(r'"?sep=(.)', lines[0], re.IGNORECASE)
    if declared and declared[1].isascii():
        return declared[1]
    lines = [line for line in lines if re.search(r"\d", line) and not line.startswith("#")] or lines
    dated = [line for line in lines if re.search(r"\d[-./]\d\d?[-./]\d", line)]
    lines = dated[len(dated) // 2 :] if len(dated) > 1 else lines
    shares = {}
    for separator in _SEPARATORS:
        widths = [len(next(csv.reader([line.strip("\n ")], delimiter=separator), [])) for line in lines]
        shares[separator] = sum(width > 1 for width in widths) / len(widths)
    best = max(shares[separator] for separator in _SEPARATORS.strip(" "))
    if best < 0.5 <= shares[" "]:
        return " "
    return next(separator for separator in _SEPARATORS if shares[separator] >= 0.7 * best) if best else ","


def _rows_by_line(lines: list[str], separator: str) -> list[list[str]]:
    """One row for each line. A row that runs over several lines is followed by empty ones."""
    rows: list[list[str]] = []
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    for row in reader:
        rows += [row, *([] for _ in range(reader.line_num - len(rows) - 1))]
    return rows


def _read_body(
    source: Source, body: memoryview, separator: str, layout: Layout, rows: list[list[str]]
) -> pd.DataFrame:
    first_line = layout.first_data_row + 1
    line_count = source.content.count(b"\n") - layout.first_data_row + (not source.content.endswith(b"\n"))
    width = Counter(len(row) for row in rows[layout.first_data_row :] if row).most_common(1)
    if not width:
        raise source.fault("there are no rows below the headings.")
    if line_count > limits.MAX_ROWS or line_count * len(layout.headings) > limits.MAX_CELLS:
        raise source.over_limit("the table", limits.MAX_ROWS, f"rows or {limits.MAX_CELLS:,} cells")
    spaced_quotes = separator != " " and f'{separator} "'.encode() in source.content
    cells = None if spaced_quotes else _read_with_arrow(body, separator, width[0][0], line_count)
    if cells is None:
        cells = _read_row_by_row(source, body, separator, first_line)
    cells.index += first_line
    return _under_headings(source, cells, layout, rows)


def _under_headings(
    source: Source, cells: pd.DataFrame, layout: Layout, rows: list[list[str]]
) -> pd.DataFrame:
    headings = layout.headings
    stated = len(rows[layout.header_line - 1] if layout.header_line else headings)
    while len(headings) > stated and headings[-1] == f"column {len(headings)}":
        headings = headings[:-1]
    # Trailing separators add empty fields, but a value past the last heading means that a field was split.
    spilled = cells[cells.iloc[:, len(headings) :].ne("").any(axis="columns")]
    for line, *row in spilled.itertuples():
        if any(re.match(r"[-+]?\d", cell) for cell in row[: len(headings)]):
            raise source.fault(
                f"the row has more fields than the {len(headings)} headings. Quote any number with a comma "
                f"in it, or set {setting('separator')} or {setting('header_line')}.",
                line,
            )
    cells = cells.reindex(columns=range(len(headings)), fill_value="").astype("str")
    return cells.set_axis(headings, axis="columns")


def _read_with_arrow(body: memoryview, separator: str, width: int, line_count: int) -> pd.DataFrame | None:
    """The fast way. None where rows and lines are not one to one, or many rows are ragged."""
    ragged: dict[int, list[str]] = {}

    def set_aside(row: arrow_csv.InvalidRow) -> str:
        if len(ragged) > 10_000 or row.text.count('"') % 2 or len(row.text) > csv.field_size_limit():
            return "error"
        ragged[row.number - 1] = next(csv.reader([row.text], delimiter=separator), [])
        return "skip"

    names = [str(place) for place in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(body)),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 22),
            arrow_csv.ParseOptions(
                delimiter=separator, ignore_empty_lines=False, invalid_row_handler=set_aside
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    too_wide = any(len(row) > 2 * width + 10 for row in ragged.values())
    if too_wide or table.num_rows + len(ragged) != line_count:
        return None
    trimmed = {place: pc.utf8_trim_whitespace(column) for place, column in enumerate(table.columns)}
    cells = pd.DataFrame({place: pd.Series(column, dtype="str") for place, column in trimmed.items()})
    if not ragged:
        return cells
    cells.index = pd.Index(np.delete(np.arange(line_count), list(ragged)))
    return pd.concat([cells, _frame(ragged)]).sort_index().fillna("").astype("str")


def _read_row_by_row(source: Source, body: memoryview, separator: str, first_line: int) -> pd.DataFrame:
    stream = io.TextIOWrapper(io.BytesIO(body), encoding="utf-8", newline="")
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True)
    chunks, rows, line = [], {}, 0
    holds_rows = re.compile(rf"\n.*\d{re.escape(separator)}|\n$")
    unclosed = "a quotation mark opens here and is not closed."
    try:
        for row in reader:
            if any("\n" in cell and holds_rows.search(cell) for cell in row):
                raise source.fault(unclosed, first_line + line)
            if len(row) > limits.MAX_COLUMNS:
                raise source.over_limit("the row", limits.MAX_COLUMNS, "columns", first_line + line)
            rows[line], line = row, reader.line_num
            if len(rows) == 50_000:
                chunks.append(_frame(rows))
                rows = {}
    except csv.Error:
        raise source.fault(unclosed, first_line + line) from None
    return pd.concat([*chunks, _frame(rows)]).fillna("").astype("str")


def _frame(rows: dict[int, list[str]]) -> pd.DataFrame:
    width = max(map(len, rows.values()), default=0)
    cells = [[cell.strip() for cell in row] + [""] * (width - len(row)) for row in rows.values()]
    return pd.DataFrame(cells, index=pd.Index(rows, dtype=int), dtype="str")
