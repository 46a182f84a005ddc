"""The saved views of a site's experiment, and the links that open them.

MLflow keeps a saved view as a tag of its experiment, in a form that only its UI defines. pyproject.toml pins
its range, and tests/pipelines/test_serve.py follows the links in a browser.
"""

from __future__ import annotations

import json
import time
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import Literal

from ...features.records import JsonObject
from ..records.package import Stage
from .scores import COLUMNS, RANKED_BY, TRAINING_SECONDS

View = Literal["latest", "forecast", "baseline", "nights"]
_TITLES: dict[View, str] = {
    "latest": "Latest contest",
    "forecast": "Forecasters compared",
    "baseline": "Baseline models compared",
    "nights": "Night by night",
}


def view_tag(view: View) -> str:
    return f"mlflow.sharedViewState.{view}"


def route(experiment_id: str, view: View) -> str:
    """What follows the server's address. It never changes, as each contest rewrites the view behind it."""
    charts = "&compareRunsMode=CHART" if view == "nights" else ""
    query = f"viewStateShareKey={view}&workflowType=machine_learning{charts}"
    return f"#/experiments/{experiment_id}/runs?{query}"


def menu(experiment_id: str, tags: Container[str]) -> str:
    """Markdown links to the views that are among an experiment's `tags`."""
    saved = [view for view in _TITLES if view_tag(view) in tags]
    return " · ".join(f"[{_TITLES[view]}]({route(experiment_id, view)})" for view in saved)


def contest_view(view: View, stage: Stage, run_ids: Iterable[str]) -> str:
    """The runs as a table, least error first, and as bars in the list's chart mode."""
    titles = {column.key: column.title for column in COLUMNS[stage]} | {TRAINING_SECONDS: "Training, s"}
    widths = {f"metrics.`{key}`": 30 + 7 * len(key) for key in titles} | {"attributes.`Description`": 400}
    widths |= {f"metrics.`{RANKED_BY[stage]}`": 160, "attributes.`Dataset`": 300}
    name = "attributes.`Run Name`"
    state = {
        "searchFilter": _only(run_ids),
        "orderByKey": f"metrics.`{RANKED_BY[stage]}`",
        "orderByAsc": True,
        "selectedColumns": [*widths],
        "columnOrder": [name, "runDateAndNestInfo", *widths],
        "columnWidths": {name: 230, **widths},
    }
    return _saved(view, state, {title: {"type": "BAR", "metricKey": key} for key, title in titles.items()})


def nights_view(run_id: str, lines: Mapping[str, Sequence[str]]) -> str:
    """A chart against the date for each title in `lines`, of its metrics."""
    by_date = {"type": "LINE", "xAxisKey": "time", "useGlobalXaxisKey": False, "displayPoints": True}
    # The UI would smooth the line, and draw a saving that was never measured.
    by_date |= {"lineSmoothness": 0, "useGlobalLineSmoothing": False}
    charts = {
        title: {**by_date, "metricKey": keys[0], "selectedMetricKeys": keys} for title, keys in lines.items()
    }
    return _saved("nights", {"searchFilter": _only([run_id]), "runListHidden": True}, charts)


def _only(run_ids: Iterable[str]) -> str:
    # With no runs, a filter that finds none.
    return "attributes.run_id IN ({})".format(", ".join(f"'{each}'" for each in [*run_ids] or ["none"]))


def _saved(view: View, state: JsonObject, charts: Mapping[str, JsonObject]) -> str:
    """A chart's own title is its metric's key, so each has a section whose name is in words."""
    section = {"display": True, "isReordered": True, "columns": 1}
    state = state | {
        "runsHiddenMode": "SHOW_ALL",
        "compareRunSections": [
            {"uuid": f"section-{number}", "name": title, **section} for number, title in enumerate(charts)
        ],
        "compareRunCharts": [
            {"uuid": f"chart-{number}", "metricSectionId": f"section-{number}", **chart}
            for number, chart in enumerate(charts.values())
        ],
        # The UI adds a chart of every other metric. This keeps them below.
        "isAccordionReordered": True,
    }
    now = int(time.time() * 1000)
    return json.dumps({"name": _TITLES[view], "createdAt": now, "state": json.dumps(state)})
