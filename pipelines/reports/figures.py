"""One look for every matplotlib chart, and its two outputs: SVG for audit pages, PNG for MLflow."""

from __future__ import annotations

import base64
import io
from collections.abc import Mapping
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .wording import Language, capitalised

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


def membership_chart(premise: Mapping[str, Any], unit: str = "") -> Figure:
    """The fuzzy sets of one of `Forecaster.memberships()`. `unit` is that of the readings."""
    say, column = Language("en"), premise["column"]
    unit = "°C" if "temperature" in column else "h" if column == "lead_h" else unit
    figure, axes = new_chart(f"{capitalised(say.column(column))}, {unit}", say("rules.membership"))
    for peak, memberships in zip(premise["peaks"], premise["memberships"], strict=True):
        axes.plot(premise["corners"], memberships, label=f"about {say.figure(peak)} {unit}")
    if column == "lead_h":
        axes.set_xscale("log")
    figure.legend(loc="outside right upper", frameon=False, fontsize=9)
    return figure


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
