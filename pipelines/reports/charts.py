"""Charts that fit any width: the plot is an SVG that stretches, and the labels are page text that does not.

A picture from a plotting library shrinks its labels with it, which a phone cannot show.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle, groupby
from typing import Literal

from ...features.records import as_json
from .ticks import Ticks, number_ticks, time_ticks
from .wording import Language

Values = Sequence[float | None]
Colour = Literal["ink", "blue", "orange", "green", "red", "grey"]
_SIDE = 2000
"""Of the SVG's square, whose coordinates are whole numbers."""
_SERIES_COLOURS: tuple[Colour, ...] = ("blue", "orange", "green", "red", "grey")


@dataclass(frozen=True)
class Mark:
    """None is a gap. A band or an area lies between `y` and `base`; the legend skips an empty label."""

    kind: Literal["line", "dashes", "dots", "rings", "band", "area"]
    label: str
    colour: Colour
    x: Sequence[float]
    y: Values
    base: Values | None = None


@dataclass(frozen=True)
class Span:
    """A named stretch of the horizontal axis."""

    label: str
    start: float
    end: float


@dataclass(frozen=True)
class Drawing:
    """Places are in percent of the plot, from its left and its top."""

    paths: list[tuple[Mark, str]]
    x_ticks: Ticks
    y_ticks: Ticks
    zero: float | None
    spans: list[Span]
    side: int = _SIDE


@dataclass(frozen=True)
class Chart:
    """The horizontal axis is time, unless it has an `x_label` or `categories`, which stand at 0, 1, 2...

    Without `from_zero`, the vertical axis reaches zero only where a mark does, as bars do.
    """

    caption: str
    y_label: str
    marks: Sequence[Mark]
    x_label: str = ""
    x_ticks: Ticks | None = None
    spans: Sequence[Span] = ()
    low: bool = False
    categories: Sequence[str] = ()
    from_zero: bool = True

    def draw(self, say: Language) -> Drawing:
        xs = [x for mark in self.marks for x in mark.x] or [0.0]
        ys = [y for mark in self.marks for y in (*mark.y, *(mark.base or ())) if y is not None]
        # Without some least range, the axis would magnify the rounding errors of a level line.
        ys.append(0.0 if self.from_zero else 0.99 * max(ys))
        y_ticks = number_ticks(min(ys), max(ys), say)
        left, right = (min(xs), max(xs)) if min(xs) < max(xs) else (xs[0] - 1, xs[0] + 1)
        x_ticks = self.x_ticks or (number_ticks if self.x_label else time_ticks)(left, right, say)
        if self.categories:
            left, right, x_ticks = -0.5, len(self.categories) - 0.5, []
        elif self.x_label:
            left, right = min(left, x_ticks[0][0]), max(right, x_ticks[-1][0])
        across, down = _share_of(left, right), _share_of(y_ticks[-1][0], y_ticks[0][0])

        def point(x: float, y: float) -> str:
            return f"{round(across(x) * _SIDE / 100)} {round(down(y) * _SIDE / 100)}"

        return Drawing(
            paths=[(mark, path) for mark in self.marks if (path := "".join(_strokes(mark, point)))],
            x_ticks=[(across(at), label) for at, label in x_ticks],
            y_ticks=[(down(at), label) for at, label in y_ticks],
            zero=down(0) if y_ticks[0][0] <= 0 <= y_ticks[-1][0] else None,
            spans=[
                Span(span.label, across(max(span.start, left)), across(min(span.end, right)))
                for span in self.spans
                if span.start < right and span.end > left
            ],
        )


def lines(x: Sequence[float], series: Mapping[str, Values]) -> list[Mark]:
    """A line for each label, with a dot at each point where they are few enough to tell apart."""
    colours = cycle(_SERIES_COLOURS)
    marks = [Mark("line", label, next(colours), x, as_json(y)) for label, y in series.items()]
    return marks + [Mark("dots", "", mark.colour, x, mark.y) for mark in marks if len(x) < 100]


def level(label: str, x: Sequence[float], y: float) -> Mark:
    ends = [min(x), max(x)] if min(x) < max(x) else [x[0] - 0.5, x[0] + 0.5]
    return Mark("dashes", label, "ink", ends, [y, y])


def bars(series: Mapping[str, Sequence[float]], stacked: bool = False) -> list[Mark]:
    """A bar for each label in each of a chart's `categories`."""
    marks, width = [], 0.6 if stacked else 0.75 / len(series)
    floors = [0.0 for _ in next(iter(series.values()))]
    for number, ((label, values), colour) in enumerate(zip(series.items(), cycle(_SERIES_COLOURS))):
        tops = [floor + value for floor, value in zip(floors, values, strict=True)]
        x, y = _steps(tops, -width / 2 if stacked else width * (number - len(series) / 2), width)
        marks.append(Mark("area", label, colour, x, y, _steps(floors, 0, width)[1]))
        floors = tops if stacked else floors
    return marks


def bar_levels(label: str, values: Values) -> Mark:
    """A short line across each category's bars."""
    return Mark("line", label, "ink", *_steps(values, -0.36, 0.72))


def _steps(values: Values, start: float, width: float) -> tuple[list[float], Values]:
    """A level stroke for each category, which begins at `start` from its middle, and a gap after each."""
    x = [place + start + along for place in range(len(values)) for along in (0, width, width)]
    return x, [y for value in values for y in (value, value, None)]


def scaled(values: Values, size: float) -> list[float | None]:
    return [None if value is None else value / size for value in values]


def _share_of(start: float, end: float) -> Callable[[float], float]:
    return lambda value: round(100 * (value - start) / (end - start), 2)


def _strokes(mark: Mark, point: Callable[[float, float], str]) -> Iterator[str]:
    rows = zip(mark.x, mark.y, mark.base or [0.0] * len(mark.x), strict=True)
    for _, group in groupby(rows, lambda row: None in row):
        run = [(point(x, y), point(x, base)) for x, y, base in group if y is not None and base is not None]
        tops = [top for top, _ in run]
        if not run:
            continue
        if mark.kind in ("band", "area"):
            yield "M" + " ".join([*tops, *(bottom for _, bottom in reversed(run))]) + "z"
        elif mark.kind in ("dots", "rings") or len(run) == 1:
            # A stroke of no length with round ends stays a circle, however the plot is stretched.
            yield "".join(f"M{top}h.1" for top in tops)
        else:
            yield "M" + " ".join(tops)
