"""One look for every chart, and its two outputs: SVG for pages, PNG for MLflow."""

from __future__ import annotations

import base64
import io

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Colours that stay apart for colour-blind readers and in grey print.
INK, BLUE, ORANGE, GREEN, RED, GREY = "#1d2733", "#0b6bab", "#d9820b", "#1b8a5a", "#b8322a", "#8a94a0"


def new_chart(x_label: str, y_label: str, size: tuple[float, float] = (7.2, 3.2)) -> tuple[Figure, Axes]:
    figure = Figure(figsize=size, layout="constrained")
    axes = figure.add_subplot()
    axes.set_xlabel(x_label, parse_math=False)
    axes.set_ylabel(y_label, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e3e7eb", linewidth=0.7)
    axes.set_axisbelow(True)
    return figure, axes


def to_data_uri(figure: Figure) -> str:
    """SVG for an `<img>`, where no text in it can act as markup."""
    buffer = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "meterproof"}):
        figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()


def to_png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=100)
    return buffer.getvalue()
