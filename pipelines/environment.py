"""Defaults that Prefect and MLflow read from the environment, set before either is imported.

Meter data is confidential, so telemetry is off. A variable that the user has set is left alone.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager

_DEFAULTS = {
    "DO_NOT_TRACK": "true",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    # On a busy machine, SQLite under Prefect's server can stay locked for longer than its defaults allow.
    "PREFECT_CLIENT_MAX_RETRIES": "7",
    "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    # The flow retries a passing fault itself; MLflow's own seven tries take four minutes a call.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "1",
    "MLFLOW_DISABLE_AGENT_HINT": "1",
    "MLFLOW_LOGGING_LEVEL": "ERROR",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
}
_NO_PROXY = ("no_proxy", "NO_PROXY")
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


def set_defaults() -> None:
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)
    bypass_proxy_for(*_LOOPBACK)


@contextmanager
def variables_set(**values: str) -> Iterator[None]:
    before = {name: os.environ[name] for name in values if name in os.environ}
    os.environ.update(values)
    try:
        yield
    finally:
        for name in values:
            del os.environ[name]
        os.environ.update(before)


def bypass_proxy_for(*hosts: str) -> None:
    """A proxy cannot reach this machine's own servers. Libraries differ in which spelling they read first."""
    listed = [
        each.strip() for name in _NO_PROXY for each in os.environ.get(name, "").split(",") if each.strip()
    ]
    # A star means every host only where it stands alone.
    os.environ.update(
        dict.fromkeys(_NO_PROXY, "*" if "*" in listed else ",".join(dict.fromkeys([*listed, *hosts])))
    )
