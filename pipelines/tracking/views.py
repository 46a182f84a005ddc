"""The saved views of a site's experiment, and the links that open them.

MLflow keeps a saved view as a tag of its experiment, in a form that only its UI defines. pyproject.toml pins
its range, and tests/pipelines/test_comparison.py follows the links in a browser.
"""

from __future__ import annotations

import json
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

from ...features.records import JsonObject
from ..records.package import Stage
from .scores import COLUMNS, RANKED_BY, TRAINING_SECONDS

View = Literal["latest", "forecast", "baseline", "nights"]
TITLES: dict[View, str] = {
    "latest": "Latest contest",
    "forecast": "Forecasters compared",
    "baseline": "Baseline models compared",
    "nights": "Night by night",
}


def view_tag(view: View) -> str:
    return f"mlflow.sharedViewState.{view}"


def route(experiment_id: str, view: View) -> str:
    """What follows the server's address. It never changes, as each contest rewrites the view behind it."""
    query = f"viewStateShareKey={view}&compareRunsMode=CHART&workflowType=machine_learning"
    return f"#/experiments/{experiment_id}/runs?{query}"


def contest_view(view: View, stage: Stage, run_ids: Iterable[str]) -> str:
    """The runs as bars, least error first."""
    titles = {column.key: column.title for column in COLUMNS[stage]} | {TRAINING_SECONDS: "Training, s"}
    charts = [{"type": "BAR", "metricKey": key, "displayName": title} for key, title in titles.items()]
    state = {
        "searchFilter": _only(run_ids),
        "orderByKey": f"metrics.`{RANKED_BY[stage]}`",
        "orderByAsc": True,
        "selectedColumns": ["attributes.`Dataset`", *(f"metrics.`{key}`" for key in titles)],
    }
    return _saved(view, TITLES[stage], state, charts)


def nights_view(run_id: str, lines: Mapping[str, Sequence[str]]) -> str:
    """A chart against the date for each title in `lines`, of its metrics."""
    by_date = {"type": "LINE", "xAxisKey": "time", "useGlobalXaxisKey": False, "displayPoints": True}
    charts = [
        {**by_date, "metricKey": keys[0], "selectedMetricKeys": keys, "displayName": title}
        for title, keys in lines.items()
    ]
    return _saved("nights", TITLES["nights"], {"searchFilter": _only([run_id])}, charts)


def _only(run_ids: Iterable[str]) -> str:
    # With no runs, a filter that finds none.
    return "attributes.run_id IN ({})".format(", ".join(f"'{each}'" for each in [*run_ids] or ["none"]))


def _saved(view: View, heading: str, state: JsonObject, charts: Sequence[JsonObject]) -> str:
    section = {"uuid": "meterproof", "name": heading, "display": True, "isReordered": True}
    state = state | {
        "runsHiddenMode": "SHOW_ALL",
        "compareRunSections": [section],
        # The UI adds a chart of every other metric. This keeps them below.
        "isAccordionReordered": True,
        "compareRunCharts": [
            {"uuid": f"meterproof-{number}", "metricSectionId": section["uuid"], **chart}
            for number, chart in enumerate(charts)
        ],
    }
    now = int(time.time() * 1000)
    return json.dumps({"name": TITLES[view], "createdAt": now, "state": json.dumps(state)})
