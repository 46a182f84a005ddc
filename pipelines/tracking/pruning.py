"""Deletes one night's runs and models from MLflow.

MLflow's client only marks them as deleted. Where the database is at hand, its rows are freed by the two
private calls behind `mlflow gc`, as that command takes seconds to start. pyproject.toml pins MLflow's range,
and test_pruning.py counts the rows.
"""

from __future__ import annotations

from mlflow import MlflowClient
from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

from ..store.journal import Written
from .location import Tracking
from .site_log import ignoring

_GONE = "RESOURCE_DOES_NOT_EXIST"


def prune_night(tracking: Tracking, night: Written) -> bool:
    """Whether the night is gone. It stays while a model of it has an alias, a stage or another name."""
    if not night.runs:
        return True
    client = MlflowClient(tracking.uri, registry_uri=tracking.uri)
    found = client.search_model_versions("run_id IN ({})".format(", ".join(f"'{x}'" for x in night.runs)))
    # A search leaves out the aliases.
    versions = [client.get_model_version(each.name, each.version) for each in found]
    if any(x.aliases or x.current_stage not in (None, "None") or x.name != night.model for x in versions):
        return False
    for version in versions:
        client.delete_model_version(version.name, version.version)
    store = client._tracking_client.store
    for model_id in night.logged_models:
        with ignoring(_GONE):
            _delete_artifacts(client.get_logged_model(model_id).artifact_location, tracking)
            getattr(store, "_hard_delete_logged_model", client.delete_logged_model)(model_id)
    for run_id in reversed(night.runs):
        with ignoring(_GONE):
            _delete_artifacts(client.get_run(run_id).info.artifact_uri, tracking)
            getattr(store, "_hard_delete_run", client.delete_run)(run_id)
    return True


def _delete_artifacts(address: str, tracking: Tracking) -> None:
    # In the project's folder, the one above holds nothing else, and would be left empty.
    is_own = tracking.artifact_root is not None and address.startswith(f"{tracking.artifact_root}/")
    place = address.removesuffix("/artifacts") if is_own else address
    get_artifact_repository(place, tracking_uri=tracking.uri).delete_artifacts()  # type: ignore[no-untyped-call]
