"""The MLflow UI, on a project's own database."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import AbstractContextManager
from importlib import metadata

from ..store.layout import Layout
from ..tracking.location import open_tracking, remember_ui_address
from .children import Child, address, python_child
from .mlflow_app import APP_NAME, START_VARIABLE


def mlflow_server(
    layout: Layout, host: str, port: int, routes: Mapping[str, str]
) -> AbstractContextManager[Child]:
    """Its bare address opens on the first of the `routes`."""
    tracking = open_tracking(layout)
    remember_ui_address(layout, address(host, port))
    arguments = ["mlflow", "server", "--host", host, "--port", str(port), "--workers", "1"]
    arguments += ["--no-serve-artifacts", "--default-artifact-root", str(tracking.artifact_root)]
    # Job execution starts a dozen processes and triples the memory. The address stays off the command line.
    environment = {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false", "MLFLOW_BACKEND_STORE_URI": tracking.uri}
    # An editable install learns of the plug-in only when it is installed again. The links work without it.
    if metadata.entry_points(group="mlflow.app", name=APP_NAME):
        arguments += ["--app-name", APP_NAME]
        environment[START_VARIABLE] = next(iter(routes.values()), "")
    return python_child("The MLflow UI", arguments, layout.logs / "mlflow.log", environment)
