"""An audit as text for the terminal, and as a page."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from ...features.notices import Notice
from .result import Audit, Chart, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Only audits raise these. The rest are worded as in a site's report.
_RUSSIAN_NOTICES = {
    "published_method": "Опубликованный метод добавляет потери через изоляцию даже без охлаждения воды.",
    "cooling_within_accuracy": "В режиме «{regime}» охлаждение не превышает погрешности термометров.",
    "unvalidated_estimate": "Непроверенная оценка: формула для пульсаций получена на другом оборудовании.",
    "storage_saves_no_fuel": "Это ускорение теплообмена, а не экономия топлива. Принято, что каждая порция "
    "поступает холодной, а аккумулятор успевает зарядиться.",
    "pipe_without_flow": "По участкам без расхода потери не рассчитаны: {pipes}.",
}


def to_text(audit: Audit) -> str:
    paragraphs = [audit.heading, *(textwrap.fill(sentence, 100) for sentence in audit.sentences)]
    return "\n\n".join([*paragraphs, *map(_table_text, audit.tables)])


def to_page(audit: Audit) -> str:
    from ..reports.figures import to_data_uri
    from ..reports.page import render_page

    return render_page(
        "audit.html",
        title=audit.heading,
        language=audit.file.language,
        audit=audit,
        say=audit.file.say,
        charts=[(to_data_uri(_draw(chart)), chart.caption) for chart in audit.charts],
        notices=[notice_text(notice, audit.file.language) for notice in audit.notices],
        inputs=_flatten(audit.file.model_dump(mode="json", exclude_none=True, exclude={"title", "language"})),
    )


def notice_text(notice: Notice, language: str) -> str:
    text = notice.message
    if language == "ru":
        from ..reports.wording import Language

        own = _RUSSIAN_NOTICES.get(notice.code)
        text = own.format(**notice.values) if own else Language(language).notice(notice.to_dict())
    return f"{text} ({notice.count}: {notice.first}..{notice.last})" if notice.first else text


def _table_text(table: Table) -> str:
    rows = [table.header, *table.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join([first.ljust(widths[0]), *map(str.rjust, others, widths[1:])]).rstrip()
        for first, *others in rows
    ]
    rule = "-" * (sum(widths) + 2 * len(widths) - 2)
    return "\n".join([table.title, lines[0], rule, *lines[1:], *textwrap.wrap(table.note, 100)])


def _flatten(value: object, key: str = "") -> list[tuple[str, str]]:
    """The file's keys with their defaults filled in, a row for each table."""
    if isinstance(value, list):
        return [row for number, item in enumerate(value, 1) for row in _flatten(item, f"{key}[{number}]")]
    assert isinstance(value, dict)
    tables = {
        name: item
        for name, item in value.items()
        if isinstance(item, dict) or (isinstance(item, list) and item and isinstance(item[0], dict))
    }
    plain = "; ".join(f"{name}\u00a0=\u00a0{item}" for name, item in value.items() if name not in tables)
    inner = [row for name, item in tables.items() for row in _flatten(item, f"{key}.{name}".lstrip("."))]
    return [(key, plain), *inner] if plain else inner


def _draw(chart: Chart) -> Figure:
    from matplotlib.ticker import MaxNLocator

    from ..reports.figures import BLUE, GREEN, GREY, INK, ORANGE, RED, new_chart

    figure, axes = new_chart(chart.x_label, chart.y_label, (7.2, 3.6))
    colours = (BLUE, ORANGE, GREEN, RED, GREY)
    places, top = np.arange(len(chart.x)), np.zeros(len(chart.x))
    width = 0.6 if chart.style == "stacked" else 0.75 / len(chart.series)
    for number, (label, values) in enumerate(chart.series.items()):
        look: dict[str, Any] = {"label": label, "color": colours[number % len(colours)]}
        if chart.style == "stacked":
            axes.bar(places, values, width, bottom=top, **look)
            top = top + values
        elif chart.style == "bars":
            axes.bar(places + width * (number - (len(chart.series) - 1) / 2), values, width, **look)
        else:
            marker = "osD^v"[number % 5] if len(chart.x) < 100 else None
            axes.plot(chart.x, values, marker=marker, markersize=4, **look)
    if chart.style in ("bars", "stacked"):
        wrapped = [textwrap.fill(str(name), max(8, 76 // len(places))) for name in chart.x]
        axes.set_xticks(places, wrapped, parse_math=False, fontsize=9)
        axes.grid(axis="x", visible=False)
        axes.axhline(0, color=INK, linewidth=0.8)
    elif all(isinstance(value, int) for value in chart.x):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    for label, values in chart.marks.items():
        axes.hlines(values, places - 0.36, places + 0.36, color=INK, linewidth=2, label=label)
    for label, level in chart.levels.items():
        axes.axhline(level, color=INK, linestyle="--", linewidth=1, label=label)
    if len(chart.series) + len(chart.marks) + len(chart.levels) > 1:
        for text in figure.legend(loc="outside upper center", ncols=4, frameon=False, fontsize=9).get_texts():
            text.set_parse_math(False)
    return figure
