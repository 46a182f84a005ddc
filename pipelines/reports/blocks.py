"""What a page is made of. All text is plain: the template `blocks.html` escapes it and lays it out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from .charts import Chart

Tone = Literal["", "good", "warn", "bad", "quiet"]


@dataclass(frozen=True)
class Text:
    text: str
    style: Literal["", "lead", "muted", "label", "equation", "banner"] = ""


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Bar:
    """A bar inside a table, with every place in percent of the cell's width."""

    start: float
    end: float
    zero: float
    point: float | None = None

    @classmethod
    def among(cls, values: Sequence[float], start: float, end: float, point: float | None = None) -> Bar:
        """From `start` to `end`, on a scale that holds zero and all the column's `values`."""
        low, high = min(0, *values), max(0, *values)

        def place(value: float) -> float:
            return round(100 * (value - low) / (high - low or 1), 1)

        return cls(place(min(start, end)), place(max(start, end)), place(0), point and place(point))


@dataclass(frozen=True)
class Cell:
    """`note` stands small under the text, and `code` smaller still."""

    text: str
    note: str = ""
    code: str = ""
    tone: Tone = ""
    link: str = ""


Row = Sequence[str | Cell | Bar]


@dataclass(frozen=True)
class Table:
    """The first `words` columns hold words, and the rest numbers."""

    header: Sequence[str | Cell]
    rows: Sequence[Row]
    total: Row = ()
    words: int = 1
    ledger: bool = False
    """Read down its columns, so a phone scrolls it. Other wide tables become a card for each row."""


@dataclass(frozen=True)
class Facts:
    pairs: Sequence[tuple[str, str | Cell]]


@dataclass(frozen=True)
class Items:
    items: Sequence[str | Cell]


@dataclass(frozen=True)
class Tile:
    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Tiles:
    tiles: Sequence[Tile]


@dataclass(frozen=True)
class Verdict:
    label: str
    sentence: str
    tone: Tone


@dataclass(frozen=True)
class Signatures:
    """Each party's role and name, over a line for each of the `blanks`."""

    statement: str
    parties: Sequence[tuple[str, str]]
    blanks: Sequence[str]


@dataclass(frozen=True)
class Folded:
    """Detail that opens on a click, and is printed only while open."""

    summary: str
    blocks: Sequence[Block]


Block = Text | Heading | Table | Facts | Items | Tiles | Verdict | Signatures | Folded | Chart


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    blocks: Sequence[Block]
