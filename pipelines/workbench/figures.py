"""The three charts that can be zoomed, as Plotly's JSON.

Times are on the site's clock. A browser takes seconds to draw two years of quarter hours, so it gets the
highest and the lowest reading of each pixel's width, and after a zoom those of the stretch in view.
"""

from __future__ import annotations

import base64
import datetime as dt
import html
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ...features.grid import DAY, HOUR, usage_on_grid
from ...features.iso_times import last_dates
from ..reports.scales import use_scale
from ..reports.wording import Language
from .entries import Dates, Declaration
from .events import Event
from .files import Series

Figure = dict[str, Any]
View = tuple[np.datetime64, np.datetime64]
_INK, _SOFT, _RULE, _GREY = "#1d2733", "#56616e", "#e3e7eb", "#8a94a0"
_BLUE, _PALE_BLUE, _ORANGE, _RED = "#0b6bab", "#8fbbda", "#a85f00", "#b8322a"
_PERIODS = {"baseline": (_BLUE, "circle"), "reporting": (_ORANGE, "diamond")}
# About a chart's width in pixels.
_COLUMNS = 1000
_MOST_EVENTS, _LONGEST_LABEL = 100, 24


def use_over_time(meter: Series, say: Language) -> Figure:
    """Readings within a day are drawn as power, under their daily mean."""
    is_fine, (name, size) = meter.resolution == "hourly", meter.unit
    unit = use_scale(say, name, size, "hour" if is_fine else "day").unit
    traces = [_line(meter.daily / size / (24 if is_fine else 1), say("app.daily_mean"), _INK, unit)]
    if is_fine:
        traces.insert(0, readings_in_view(meter, None, say))
    layout = _layout(say, {"type": "date"}, {"title": {"text": say("terms.use_in", unit=unit)}})
    layout["yaxis"]["rangemode"] = "tozero"
    return {"data": traces, "layout": layout | {"showlegend": is_fine, "selectdirection": "h"}}


def readings_in_view(meter: Series, view: View | None, say: Language) -> Figure:
    """The line of readings within a day, in as much detail as the `view` can show."""
    name, size = meter.unit
    rates = meter.values / (meter.values.index.length / HOUR) / size
    return _line(rates, say("app.readings"), _PALE_BLUE, use_scale(say, name, size, "hour").unit, view)


def use_against_temperature(
    meter: Series, weather: Series, periods: Mapping[str, Dates], say: Language
) -> Figure:
    """A point for each day or bill, marked by its period."""
    use, (name, size) = meter.daily, meter.unit
    within = use.index.get_indexer(weather.daily.index.mid.tz_convert(use.index.left.tz))
    temperature = weather.daily.groupby(within).mean().reindex(range(len(use))).to_numpy()
    dates = use.index.left.strftime("%Y-%m-%d").to_numpy(dtype=str)
    groups = {key: (first <= dates) & (dates <= last) & bool(first) for key, (first, last) in periods.items()}
    unit = use_scale(say, name, size, "day").unit

    def points(chosen: np.ndarray, label: str, colour: str, symbol: str) -> Figure:
        return {
            "mode": "markers",
            "name": label,
            "x": _packed(temperature[chosen]),
            "y": _packed(use.to_numpy()[chosen] / size),
            "text": [say.date(date) for date in dates[chosen]],
            "marker": {"color": colour, "symbol": symbol, "size": 5 if len(use) > 100 else 9, "opacity": 0.7},
            "hovertemplate": f"%{{text}}<br>%{{x:.1f}} °C, %{{y:,.4~r}} {unit}<extra></extra>",
        }

    others = ~np.any(list(groups.values()), axis=0)
    traces = [points(others, say("app.other_days"), _GREY, "circle-open")] if others.any() else []
    traces += [points(groups[key], say(f"app.{key}"), *_PERIODS[key]) for key in groups if groups[key].any()]
    across = {"title": {"text": say("app.temperature_axis")}, "zeroline": False}
    layout = _layout(say, across, {"title": {"text": say("terms.use_in", unit=unit)}})
    return {"data": traces, "layout": layout | {"showlegend": True}}


def heat_map(meter: Series, say: Language) -> Figure | None:
    """Hours by days. Daily readings give days of the week by weeks, and bills nothing."""
    if meter.resolution == "billing":
        return None
    is_fine, (name, size) = meter.resolution == "hourly", meter.unit
    values = (_hourly(meter) if is_fine else meter.daily) / size
    clock = values.index.left.tz_localize(None)
    rows = clock.hour if is_fine else clock.day_of_week
    columns = clock.normalize() - (pd.Timedelta(0) if is_fine else rows * DAY)
    table = values.groupby([rows, columns]).mean().unstack().reindex(range(24 if is_fine else 7))
    unit = use_scale(say, name, size, "hour" if is_fine else "day").unit
    trace = {
        "type": "heatmap",
        "x": _times(table.columns),
        "y": [f"{row:02}:00" if is_fine else say.weekday(row) for row in table.index],
        "z": _packed(table.to_numpy()) | {"shape": "{}, {}".format(*table.shape)},
        "colorscale": [[0, "#eef4f9"], [0.5, "#4f97c7"], [1, "#0a2540"]],
        "colorbar": {
            "thickness": 10,
            "outlinewidth": 0,
            "exponentformat": "none",
            "title": {"text": unit, "side": "right"},
        },
        "hoverongaps": False,
        "hovertemplate": f"%{{x|%x}}, %{{y}}<br>%{{z:,.4~r}} {unit}<extra></extra>",
    }
    if values.notna().any():
        # One false reading would otherwise take the whole scale.
        trace |= {"zmin": float(values.quantile(0.005)), "zmax": float(values.quantile(0.995))}
    down = {"type": "category", "autorange": "reversed", "dtick": 3 if is_fine else 1, "showgrid": False}
    return {"data": [trace], "layout": _layout(say, {"type": "date", "showgrid": False}, down)}


def marks(
    meter: Series | None,
    periods: Mapping[str, Dates],
    events: Sequence[Event],
    declared: Iterable[Declaration],
    say: Language,
) -> Figure:
    """The shapes and labels that lie on the use over time. An open adjustment runs to the chart's end."""
    # Each has its dates, label and colour, its label's height and its band's opacity.
    bands = [
        (dates, say(f"terms.{key}_period"), _PERIODS[key][0], 1.0, 0.08) for key, dates in periods.items()
    ]
    last_read = last_dates(pd.Series(meter.values.index.right[-1:])) if meter else []
    for row in declared:
        last = (
            max([row.first, *last_read, *(each[1] for each in periods.values())]) if row.is_open else row.last
        )
        # Days that still count are shaded more lightly.
        height, opacity = (0.1, 0.3) if row.effect == "exclude" else (0.19, 0.14)
        bands.append(((row.first, last), row.reason, _SOFT, height, opacity))
    heights: dict[str, float] = {}
    for each in events[:_MOST_EVENTS]:
        # A step is marked where it happens.
        dates = (each.first, each.first if each.kind == "step" else each.last)
        # Each kind is named once, at a height of its own, so that no name hides another.
        name = "" if each.kind in heights else say.word("app_events", each.kind)
        bands.append((dates, name, _RED, heights.setdefault(each.kind, 0.94 - 0.09 * len(heights)), 0.3))
    shapes, labels = [], []
    for (first, last), label, colour, height, opacity in bands:
        # A date that is still being typed is not drawn.
        with suppress(ValueError, OverflowError):
            start, end = dt.date.fromisoformat(first), dt.date.fromisoformat(last or first) + dt.timedelta(1)
            if start.year < 1900:
                continue
            box = {"x0": str(start), "x1": str(end), "y0": 0, "y1": 1, "yref": "paper", "layer": "below"}
            edge = {"color": colour, "width": 0 if height == 1 else 1.5}
            shapes.append(box | {"fillcolor": colour, "opacity": opacity, "line": edge})
            place = {"x": str(start), "xanchor": "left", "y": height, "yref": "paper"}
            look = {"showarrow": False, "font": {"color": colour, "size": 12}, "bgcolor": "#ffffffd0"}
            labels.append(
                place | look | {"text": _as_text(label), "yanchor": "bottom" if height == 1 else "middle"}
            )
    return {"shapes": shapes, "annotations": [each for each in labels if each["text"]]}


def chart_locale(say: Language) -> Figure:
    """Plotly's bundle knows only English, so dates and numbers are described from the catalogue."""
    firsts = [dt.date(2000, month, 1) for month in range(1, 13)]
    months = [say.moment("short_month", each).removesuffix(" 2000") for each in firsts]
    forms = {"date": say("app.chart_date"), "dayMonth": say("app.chart_day"), "month": "%b %Y"}
    numbers = {"decimal": say("forms.point"), "thousands": say("forms.thousands")}
    return {"format": forms | numbers | {"shortMonths": months, "dayMonthYear": forms["date"]}}


def _as_text(label: str) -> str:
    """Plotly takes a label's tags as markup."""
    short = label if len(label) <= _LONGEST_LABEL else f"{label[:_LONGEST_LABEL]}…"
    return html.escape(short, quote=False)


def _hourly(meter: Series) -> pd.Series:
    grid, _ = usage_on_grid(meter.values, "hourly")
    hours = pd.IntervalIndex.from_arrays(grid.index, grid.index + HOUR, closed="left")
    return (grid["usage"] / grid["coverage"].replace(0, np.nan)).set_axis(hours)


def _line(values: pd.Series, label: str, colour: str, unit: str, view: View | None = None) -> Figure:
    """Each value holds for its interval, and the line breaks wherever nothing was read."""
    starts, ends = (each.tz_localize(None) for each in (values.index.left, values.index.right))
    breaks = np.flatnonzero(np.r_[values.index.left[1:] > values.index.right[:-1], True])
    times = np.insert(starts.to_numpy(), breaks + 1, ends.to_numpy()[breaks])
    levels = np.insert(values.to_numpy(dtype=float), breaks + 1, np.nan)
    # The last value before a break needs a point at its end.
    closing = np.flatnonzero(np.isfinite(levels[:-1]) & np.isnan(levels[1:])) + 1
    times, levels = np.insert(times, closing, times[closing]), np.insert(levels, closing, levels[closing - 1])
    kept = _visible(times, levels, (times[0], times[-1]))
    kept = np.union1d(kept, _visible(times, levels, view)) if view else kept
    when = "%{x|%x %H:%M}" if values.index.length.min() < DAY - HOUR else "%{x|%x}"
    return {
        "mode": "lines",
        "name": label,
        "x": _times(pd.DatetimeIndex(times[kept])),
        "y": _packed(levels[kept]),
        "line": {"color": colour, "width": 1.2, "shape": "hv"},
        "hovertemplate": f"{when}<br>%{{y:,.4~r}} {unit}<extra></extra>",
    }


def _visible(times: np.ndarray, levels: np.ndarray, view: View) -> np.ndarray:
    """The places of the points that draw the line in this view: extremes, and the edges of wide gaps."""
    inside = np.flatnonzero((view[0] <= times) & (times <= view[1]))
    # One more on each side, so that the line reaches the chart's edges.
    inside = np.arange(max(inside[0] - 1, 0), min(inside[-1] + 2, len(times))) if len(inside) else inside
    known = inside[np.isfinite(levels[inside])]
    if len(inside) <= 4 * _COLUMNS or not len(known):
        return inside
    width = (times[inside].max() - times[inside].min()) / _COLUMNS
    columns = pd.Series(levels[known], known).groupby((times[known] - times[known[0]]) // width)
    gaps = np.flatnonzero((np.diff(known) > 1) & (np.diff(times[known]) > width))
    edges = known[gaps], known[gaps] + 1, known[gaps + 1], known[[0, -1]]
    return np.unique(np.concatenate([columns.idxmin(), columns.idxmax(), *edges]))


def _times(clock: pd.DatetimeIndex) -> Figure:
    return _packed(clock.as_unit("ms").asi8, "f8")


def _packed(values: np.ndarray, kind: str = "f4") -> Figure:
    """One of Plotly's typed arrays, which is far quicker than a list to write and to read."""
    return {"dtype": kind, "bdata": base64.b64encode(values.astype(f"<{kind}").tobytes()).decode()}


def _layout(say: Language, across: Figure, down: Figure) -> Figure:
    axis = {"gridcolor": _RULE, "linecolor": _GREY, "zerolinecolor": _GREY, "automargin": True}
    return {
        "font": {"family": 'system-ui, "Segoe UI", Roboto, "DejaVu Sans", sans-serif', "color": _SOFT},
        "margin": {"l": 60, "r": 10, "t": 24, "b": 30},
        "legend": {"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom"},
        "xaxis": axis | across,
        "yaxis": axis | {"exponentformat": "none", "separatethousands": True} | down,
        "hovermode": "closest",
    }
