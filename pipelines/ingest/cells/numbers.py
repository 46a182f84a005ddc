"""Reads numbers however they are spelled, and refuses a spelling that has two readings."""

from __future__ import annotations

import re
import unicodedata

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ....features.notices import Notice
from ....features.units import unit_named
from ..options import setting
from .raw_table import RawTable, UnsettledError, is_text, matches, quoted, sample_of
from .vocabulary import cell_pattern

_MISSING = rf"|-+|[–—?*xх.]|[+-]?nan|nat|[+-]?inf(inity)?|#.*|{cell_pattern('missing')}"
_SPACES = "[ '’\u00a0\u202f\u2009]"
_DIGITS = rf"[+\-−–]?(?:\d{{1,3}}(?:{_SPACES}\d{{3}})+|\d|[.,]\d)[\d.,]*(?:[eE][+-]?\d+)?"
_NUMBER = re.compile(rf"\(({_DIGITS})\)|({_DIGITS}-?)\s*(.*)")
_PLAIN = r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"
_WITH_POINT = r"[+-]?[1-9]\d{0,2}(,\d\d)*(,\d{3})+(\.\d*)?"
_WITH_COMMA = r"[+-]?((\d+|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?|,\d+)([eE][+-]?\d+)?"
_EITHER_WAY = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"
_SHOWS_POINT = r"[+-]?(\d*\.(\d{1,2}|\d{4,})|(0|\d{4,})\.\d+|[\d,]+,\d{3}\.\d+|\d+(,\d{3}){2,})([eE].*)?"
_SHOWS_COMMA = r"[+-]?(\d*,(\d{1,2}|\d{4,})|(0|\d{4,}),\d+|[\d.]+\.\d{3},\d+|\d+(\.\d{3}){2,})([eE].*)?"


def is_missing(cell: str) -> bool:
    return re.fullmatch(_MISSING, cell, re.IGNORECASE) is not None


def missing_cells(column: pd.Series) -> np.ndarray:
    return matches(column, _MISSING) if is_text(column) else np.asarray(column.isna())


def split_number(cell: str) -> tuple[str, str] | None:
    """A cell's digits and the unit typed after them, or None if it is no number."""
    match = _NUMBER.fullmatch(unicodedata.normalize("NFKC", cell))
    if match is None or (match[3] and match[3] not in ("%", "°") and unit_named(match[3]) is None):
        return None
    digits = f"-{match[1]}" if match[1] else f"-{match[2][:-1]}" if match[2].endswith("-") else match[2]
    return re.sub("[−–]", "-", re.sub(_SPACES, "", digits)), match[3] or ""


def holds_numbers(column: pd.Series) -> bool:
    """Whether most of a column's values are numbers."""
    if not is_text(column):
        return bool(pd.api.types.is_numeric_dtype(column) and column.notna().any())
    cells = [cell for cell in sample_of(column) if not is_missing(cell)]
    if not cells:
        cells = sample_of(column[~matches(column, _MISSING)])
    return bool(cells) and 2 * sum(split_number(cell) is not None for cell in cells) >= len(cells)


def units_in_cells(column: pd.Series) -> pd.Series | None:
    """The unit typed beside each number, if any is."""
    if not is_text(column) or not _has_letters(column):
        return None
    lettered = column[matches(column, r".*\d\D*\pL\S?")]
    units = {cell: (split_number(cell) or ("", ""))[1] for cell in lettered.unique()}
    return column.map(units).fillna("").astype("str") if any(units.values()) else None


def parse_numbers(table: RawTable, heading: str) -> np.ndarray:
    """A column as floats. A cell that is no number is NaN, with a notice unless it says "missing"."""
    column = table.cells[heading]
    if not is_text(column):
        return _finite(column.to_numpy(dtype=float, na_value=np.nan))
    values = _plain_floats(column)
    text = column
    if values is None:
        text = _tidied(column)
        plain = matches(text, _PLAIN)
        values = _floats(text.where(plain, ""))
        with_point = ~plain & matches(text, _WITH_POINT)
        with_comma = ~plain & ~with_point & matches(text, _WITH_COMMA)
        values[with_point] = _read_with(text[with_point], ".")
        values[with_comma] = _read_with(text[with_comma], ",")
        _report_unreadable(table, column[np.isnan(values)])
    either = matches(text, _EITHER_WAY)
    if either.any():
        mark = table.options.decimal or _decimal_mark(table, text, either)
        table.decisions["decimal"] = mark
        values[either] = _read_with(text[either], mark)
    return _finite(values)


def peek_numbers(table: RawTable, heading: str) -> np.ndarray:
    """A column as floats, only to compare it with others, so with no notices."""
    return parse_numbers(table.copy(), heading)


def _has_letters(column: pd.Series) -> bool:
    """Looks at the bytes of the whole column at once, which is many times faster than cell by cell."""
    cells = pa.array(column)
    texts = [
        chunk.buffers()[2] for chunk in (cells.chunks if isinstance(cells, pa.ChunkedArray) else [cells])
    ]
    return any(np.frombuffer(text, np.uint8).max(initial=0) >= ord("A") for text in texts if text)


def _finite(values: np.ndarray) -> np.ndarray:
    # Beyond this, sums and squares of the values would overflow.
    return np.where(np.abs(values) < 1e100, values, np.nan)


def _floats(text: pd.Series) -> np.ndarray:
    cells = pa.array(text)
    numbers = pc.cast(pc.if_else(pc.equal(cells, ""), None, cells), pa.float64())
    return np.array(numbers.to_numpy(zero_copy_only=False), dtype=float)


def _plain_floats(column: pd.Series) -> np.ndarray | None:
    try:
        _floats(column.iloc[:100])
        return _floats(column)
    except pa.ArrowInvalid:
        return None


def _read_with(text: pd.Series, mark: str) -> np.ndarray:
    ungrouped = text.str.replace("," if mark == "." else ".", "", regex=False)
    return _floats(ungrouped.str.replace(",", ".", regex=False))


def _tidied(column: pd.Series) -> pd.Series:
    """Without spaces, brackets, units and typographic signs. What is no number becomes empty."""
    odd = ~matches(column, r"[+-]?[0-9.,]*")
    if not odd.any():
        return column
    grouped = matches(column, rf"-?[0-9]{{1,3}}({_SPACES}[0-9]{{3}})+([.,][0-9]+)?")
    column, odd = column.mask(grouped, column.str.replace(_SPACES, "", regex=True)), odd & ~grouped
    tidy = [(split_number(cell) or ("", ""))[0] for cell in column[odd].tolist()]
    column.iloc[np.flatnonzero(odd)] = tidy
    return column


def _report_unreadable(table: RawTable, cells: pd.Series) -> None:
    cells = cells[~matches(cells, _MISSING)]
    if len(cells):
        column, line, text = str(cells.name), int(cells.index[0]), quoted(cells.iloc[0])
        message = f"Cells of {column} that are not numbers count as missing, such as {text} on line {line}."
        values: dict[str, str | float] = {"column": column, "line": line, "text": text}
        table.notices.append(Notice("unreadable_value", message, len(cells), values=values))


def _marks_shown(text: pd.Series) -> set[str]:
    patterns = {".": _SHOWS_POINT, ",": _SHOWS_COMMA}
    return {mark for mark, pattern in patterns.items() if matches(text, pattern).any()}


def _decimal_mark(table: RawTable, text: pd.Series, either: np.ndarray) -> str:
    """Settles 1,234 and 1.234 by the column's other cells, then by the other columns, then by custom."""
    used = {mark for mark in ".," if text[either].str.contains(mark, regex=False).any()}
    separator = table.decisions.get("separator")
    shown = _marks_shown(text)
    if not shown and text.name in table.totals:
        shown = _marks_shown(_tidied(pd.Series(table.totals[text.name], dtype="str")))
    if not shown:
        head = table.cells.iloc[:1000]
        others = [head[name] for name in head if name != text.name and is_text(head[name])]
        shown = {mark for other in others if holds_numbers(other) for mark in _marks_shown(_tidied(other))}
    if "sheet" in table.decisions and "," in used and not text.str.contains(r",\d{3}[.,]").any():
        # A workbook's own numbers show nothing of the custom of whoever typed the text among them.
        shown.discard(".")
    if len(shown) == 1:
        return shown.pop()
    if used == {"."} and separator == ",":
        return "."

    example, line = text[either].iloc[0], int(text.index[either][0])
    hundreds, small = (matches(text, rf"[+-]?[1-9]\d{{{digits}}}").any() for digits in ("2", "0,1"))
    dotted_dates = any(
        re.match(r"\d\d?\.\d\d?\.\d\d", str(cell)) for cell in [*table.cells.iloc[0], *table.released]
    )
    is_custom = separator == ";" if used == {","} else not dotted_dates
    if shown or len(used) > 1 or (small if hundreds else not is_custom):
        fault = table.fault(
            f"{example} in {quoted(text.name)} may have a decimal mark or a thousands separator. "
            f'Set {setting("decimal")} to "." or ",".',
            line,
        )
        raise UnsettledError(fault, "decimal", (".", ","))
    # Among values such as 850, the mark in 1,234 parts thousands.
    mark = ({".", ","} - used if hundreds else used).pop()
    value = float(_read_with(text[either].iloc[:1], mark)[0])
    message = f"Numbers such as {example} were read as {value:g}. If that is wrong, set {setting('decimal')}."
    table.notices.append(Notice("decimal_assumed", message, values={"example": example, "value": value}))
    return mark
