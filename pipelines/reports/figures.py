"""One look for every matplotlib chart, which MLflow stores as PNG."""

from __future__ import annotations

import io

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...models.fuzzy.rules import Premise
from .wording import Language, capitalised

# As on a report's page.
INK, BLUE = "#1d2733", "#0b6bab"


def new_chart(x_label: str, y_label: str, size: tuple[float, float] = (7.2, 3.2)) -> tuple[Figure, Axes]:
    figure = Figure(figsize=size, layout="constrained")
    axes = figure.add_subplot()
    axes.set_xlabel(x_label, parse_math=False)
    axes.set_ylabel(y_label, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e3e7eb", linewidth=0.7)
    axes.set_axisbelow(True)
    return figure, axes


def membership_chart(premise: Premise, unit: str = "") -> Figure:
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


def to_png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=100)
    return buffer.getvalue()
