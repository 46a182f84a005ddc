"""The MLflow UI, on a project's own database."""

from __future__ import annotations

from contextlib import AbstractContextManager

from ..store.layout import Layout
from ..tracking.location import open_tracking
from .children import Child, python_child

# The UI starts on its pages for language models, and no setting of the server changes that.
FIRST_VISIT = 'On your first visit to MLflow, choose "Model training" at the top left, then a site.'


def mlflow_server(layout: Layout, host: str, port: int) -> AbstractContextManager[Child]:
    tracking = open_tracking(layout)
    arguments = ["mlflow", "server", "--host", host, "--port", str(port), "--workers", "1"]
    arguments += ["--no-serve-artifacts", "--default-artifact-root", str(tracking.artifact_root)]
    # Job execution starts a dozen processes and triples the memory. The address stays off the command line.
    environment = {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false", "MLFLOW_BACKEND_STORE_URI": tracking.uri}
    return python_child("The MLflow UI", arguments, layout.logs / "mlflow.log", environment)
