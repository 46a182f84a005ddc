"""Finds the headings and the first row of data among the top rows of a sheet or a text file."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from ....features.units import unit_named
from ..cells.dates import is_clock, is_date
from ..cells.headings import parse_heading
from ..cells.numbers import is_missing, split_number
from ..cells.vocabulary import MONTHS

TOP_ROWS = 120  # A judgement: room for a long preamble, and for enough data below it.
Row = list[str]
_FORMAT_OR_UNIT = re.compile(
    r"[(\[].*[)\]]|%|°.?|[-–—]|utc|(dd|mm|yy|hh|дд|чч).*|ч|час|h|m|mm|м|мм|\S+/\S+", re.I
)


@dataclass(frozen=True)
class Layout:
    """Rows are counted from 0, and lines from 1. `header_line` is 0 where the file has no headings."""

    headings: list[str]
    header_line: int
    first_data_row: int
    title: list[str]


def find_layout(rows: list[Row], header_line: int | None) -> Layout | None:
    """None if no row holds a value."""
    width = max(map(len, rows), default=0)
    rows = [[" ".join(cell.split()) for cell in row] + [""] * (width - len(row)) for row in rows]
    if header_line is not None:
        first = header_line
        if 0 < first < len(rows) and _is_units_row(rows[first]):
            first += 1
        above = list(range(header_line - 1, first)) if 0 < header_line <= len(rows) else []
    elif (across := _row_of_times(rows)) is not None:
        first, above = across + 1, [across]
    else:
        found = _first_data_row(rows)
        if found is None:
            return None
        first = found
        above = [row for row in range(first) if any(rows[row]) and not _is_divider(rows[row])]
    if not above or (
        header_line is None
        and _filled(rows[above[-1]]) == 1 < _filled(rows[first]) - 1
        and not _is_units_row(rows[above[-1]])
    ):
        return Layout([f"column {place + 1}" for place in range(width)], 0, first, _lines(rows[:first]))

    header = above.pop()
    units = [""] * width
    if above and _is_units_row(rows[header]) and _filled(rows[above[-1]]) >= min(2, width):
        units, header = rows[header], above.pop()
    names = rows[header]
    if above and above[-1] == header - 1 and _is_groups_row(rows, header - 1):
        names = _under_groups(rows[header - 1], names)
    pairs = zip(names, (unit.strip("()[]") for unit in units), strict=True)
    headings = [f"{name} ({unit})".strip() if unit.strip("-–—") else name for name, unit in pairs]
    return Layout(_distinct(headings), header + 1, first, _lines(rows[:header]))


def _kind(cell: str) -> str:
    """d for a date, c for a time of day, n for a number, t for text, and a space for nothing."""
    if is_missing(cell):
        return " "
    return "d" if is_date(cell) else "c" if is_clock(cell) else "n" if split_number(cell) else "t"


def _row_of_times(rows: list[Row]) -> int | None:
    """The row of headings, where these are dates with a number under each."""
    for (place, row), (_, below) in pairwise([pair for pair in enumerate(rows[:20]) if any(pair[1])]):
        if _filled(row) > 3 and (is_date(row[_filled(row) // 2]) or is_date(row[_filled(row) - 1])):
            pairs = Counter(zip(map(_kind, row), map(_kind, below), strict=True))
            if pairs["d", "n"] >= 3 and not any(kind == "n" or under == "d" for kind, under in pairs):
                return place
    return None


def _first_data_row(rows: list[Row]) -> int | None:
    """Takes the commonest shape of row as the data's, and follows its leading column up to the headings."""
    shapes = ["".join(map(_kind, row)) for row in rows]
    dated = [shape for shape in shapes if "d" in shape and "n" in shape]
    weights: Counter[str] = Counter()
    for shape in dated if len(dated) > 1 else shapes:
        weights[shape] += 3 * (shape in dated) + sum(map(shape.count, "dcn"))
    if not any(weights.values()):
        return None
    body = max(reversed(weights), key=weights.__getitem__)
    key = next(body.index(kind) for kind in "dnc" if kind in body)

    def is_data(row: int) -> bool:
        shape = shapes[row]
        worded = sum(kind == "t" and usual in "dnc" for kind, usual in zip(shape, body, strict=True))
        return (shape[key] in "dnc" and not worded) or shape[key] == body[key] == "d"

    def is_heading(row: int) -> bool:
        is_wordy = shapes[row].count("t") >= max(len(body.replace(" ", "")) / 2, 1)
        return is_wordy and not set(shapes[row]) & set("dn")

    first = next(
        row for row, shape in enumerate(shapes) if shape == body or (shape in dated and _fits(shape, body))
    )
    # A line such as "Account,123" above the headings can have the shape of the data.
    while first + 1 < len(rows) and "d" not in body and not any(map(is_heading, range(first))):
        later = next((row for row in range(first + 1, len(rows)) if is_heading(row)), len(rows))
        if shapes[later:].count(body) <= shapes[:later].count(body):
            break
        first = shapes.index(body, later)
    above = [row for row in range(first) if any(rows[row]) and not _is_divider(rows[row])]
    while above and (is_data(above[-1]) or _is_faulty_data(above, shapes, rows, key)):
        first = above.pop()
    return first


def _fits(shape: str, body: str) -> bool:
    """Whether a row has dates and numbers where the data has, though some of its cells may be empty."""
    alike = all(kind in (usual, " ") or usual in "t " for kind, usual in zip(shape, body, strict=True))
    return alike and shape.find("d") == body.find("d")


def _is_faulty_data(above: list[int], shapes: list[str], rows: list[Row], key: int) -> bool:
    """Whether the nearest row above is a damaged row of data, with the real headings higher still."""
    row = above[-1]
    if "n" not in shapes[row] or len(above) < 2:
        return False
    if shapes[row][key] == " " or rows[row][key][:1].isdigit() or rows[row][key].casefold() in MONTHS:
        return True
    higher = shapes[above[-2]]
    return above[-2] == row - 1 and higher[key] in "td" and len(higher.replace(" ", "")) >= _filled(rows[row])


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _is_divider(row: Row) -> bool:
    """A line of dashes, or the numbers that printed forms put under their headings."""
    cells = [cell for cell in row if cell]
    is_numbering = len(cells) > 2 and cells == [str(number + 1) for number in range(len(cells))]
    return is_numbering or all(re.fullmatch(r"[-=_:+ ]{3,}|#", cell) for cell in cells)


def _is_units_row(row: Row) -> bool:
    cells = [cell for cell in row if cell]
    units = [cell for cell in cells if unit_named(cell) or _FORMAT_OR_UNIT.fullmatch(cell)]
    if 2 * len(units) < len(cells):
        return False
    is_headings = any(
        parse_heading(cell).means("time", "start", "meter", "place")
        for cell in cells
        if not _is_rate_or_format(cell)
    )
    return bool(cells) and not is_headings and not any(map(is_date, cells))


def _is_rate_or_format(cell: str) -> bool:
    """Unlike "Date/Time", the words of "kWh/day" and "yyyymmdd" head no column of times."""
    return unit_named(cell) is not None or cell.casefold().startswith("yy")


def _is_groups_row(rows: list[Row], place: int) -> bool:
    """Whether a row heads groups of the columns below, and is not the values of a title's own table."""
    is_comment = rows[place][0].startswith("# ")
    return (
        _filled(rows[place]) > 1
        and not is_comment
        and not (place and _are_fields(rows[place - 1], rows[place]))
    )


def _are_fields(names: Row, values: Row) -> bool:
    """Whether two rows above the table are a small one of their own, with a value under each name."""
    named = all(_kind(name) == "t" for name, value in zip(names, values, strict=True) if name or value)
    return named and _filled(values) > 2 and any(_kind(value) in "dn" for value in values)


def _under_groups(groups: Row, names: Row) -> Row:
    """Adds the row above to each heading that says too little alone. A merged cell fills only its first."""
    joined, group = [], ""
    for above, name in zip(groups, names, strict=True):
        group = above or group
        own, shared = parse_heading(name), parse_heading(group)
        lacks_unit = shared.unit and not own.unit and own.means("register", "total", "export")
        needs_group = name and (names.count(name) > 1 or unit_named(name) or lacks_unit)
        joined.append(f"{group} {name}".strip() if needs_group else name or above)
    return joined


def _distinct(headings: Row) -> Row:
    seen: set[str] = set()
    names = []
    for place, heading in enumerate(headings, 1):
        name = heading or f"column {place}"
        while name in seen:
            name = f"{place}: {name}"
        seen.add(name)
        names.append(name)
    return names


def _lines(rows: list[Row]) -> list[str]:
    """Each row as text, and then a line "name: value" for each field of a small table among them."""
    fields = [
        pair
        for above, row in pairwise(rows)
        if _are_fields(above, row)
        for pair in zip(above, row, strict=True)
    ]
    lines = [" ".join(cell for cell in row if cell) for row in rows if any(row)]
    return lines + [f"{name}: {value}" for name, value in fields if value]
