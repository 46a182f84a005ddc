"""A plain table for the terminal. Cells are shown as typed and never cut."""

from __future__ import annotations

from collections.abc import Collection, Sequence


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]], numeric: Collection[str] = ()) -> None:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, ["-" * width for width in widths], *rows):
        cells = zip(header, row, widths, strict=True)
        print("  ".join(c.rjust(w) if name in numeric else c.ljust(w) for name, c, w in cells).rstrip())
