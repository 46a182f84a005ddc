"""One site's experiment and registered models in MLflow."""

from __future__ import annotations

import logging
import math
import re
import tempfile
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, cast

import mlflow.pyfunc
from mlflow import MlflowClient
from mlflow.entities import LoggedModelOutput, Metric, Param
from mlflow.entities.model_registry import ModelVersion
from mlflow.exceptions import MlflowException

from ..files import read_json, to_json
from ..records.package import ModelPackage, Stage
from ..store.layout import slug
from . import bundle
from .location import Tracking

CHAMPION = "champion"
_MODEL_FILE = "model.json"
_LONGEST_VALUE = 6000

# MLflow prints a traceback for a full or busy database, and then raises the error, which the flow reports.
logging.getLogger("mlflow.store.db.utils").setLevel(logging.CRITICAL)


@dataclass(frozen=True)
class Run:
    """What is logged as one model's MLflow run."""

    name: str
    tags: Mapping[str, str]
    parameters: Mapping[str, str | float] = field(default_factory=dict)
    metrics: Mapping[str, float | None] = field(default_factory=dict)
    artifacts: Mapping[str, bytes] = field(default_factory=dict)


class SiteLog:
    """Uses the client alone, never MLflow's global state, so that sites can run side by side."""

    def __init__(self, tracking: Tracking, project: str, site: str, simulated: bool = False) -> None:
        self._client = MlflowClient(tracking.uri, registry_uri=tracking.uri)
        self.simulated = simulated
        self._artifact_root = tracking.artifact_root
        self._title = f"{site} · {project}"
        self._tags = {"project": project, "site": site, "data": "simulated" if simulated else "metered"}
        self._experiment_id: str | None = None

    def model_name(self, stage: Stage) -> str:
        # The registry refuses these characters, or they would cut a model's address, so look-alikes stand in.
        return re.sub(r"^\.", "․", f"{self._title} · {stage}").translate(str.maketrans("/:?#", "∕꞉？＃"))

    def log(self, stage: Stage | Literal["saving"], run: Run) -> str:
        """Logs one run, and gives its id. Metrics carry the stage, so unlike ones never share a chart."""
        tags = {**self._tags, "stage": stage, **run.tags}
        run_id: str = self._client.create_run(self._experiment(), run_name=run.name, tags=tags).info.run_id
        now = int(time.time() * 1000)
        self._client.log_batch(
            run_id,
            metrics=[
                Metric(f"{stage}_{name}", float(value), now, 0)
                for name, value in run.metrics.items()
                if value is not None and math.isfinite(value)
            ],
            params=[_parameter(name, value) for name, value in run.parameters.items()],
        )
        if run.artifacts:
            with tempfile.TemporaryDirectory() as folder:
                for name, content in run.artifacts.items():
                    (Path(folder) / name).write_bytes(content)
                self._client.log_artifacts(run_id, folder)
        self._client.set_terminated(run_id)
        return run_id

    def register(self, stage: Stage, run_id: str, package: ModelPackage, kind: str, description: str) -> str:
        """Stores a model as JSON under a run, and gives its new version in the registry."""
        model = self._client.create_logged_model(self._experiment(), stage, run_id, self._tags)
        model_id = model.model_id
        with tempfile.TemporaryDirectory() as folder:
            data, saved = Path(folder) / _MODEL_FILE, Path(folder) / "model"
            data.write_text(to_json(package, None), encoding="utf-8")
            mlflow.pyfunc.save_model(
                saved,
                loader_module=bundle.LOADER,
                code_paths=bundle.write_code(Path(folder)),
                data_path=str(data),
                pip_requirements=bundle.requirements(),
            )
            self._client.log_model_artifacts(model_id, str(saved))
        self._client.finalize_logged_model(model_id, "READY")
        self._client.log_outputs(run_id, [LoggedModelOutput(model_id, 0)])
        name = self.model_name(stage)
        try:
            self._client.create_registered_model(name, self._tags)
        except MlflowException as error:
            if error.error_code != "RESOURCE_ALREADY_EXISTS":
                raise
        version = self._client.create_model_version(
            name, model.artifact_location, run_id, {"kind": kind}, description=description, model_id=model_id
        )
        return str(version.version)

    def set_champion(self, stage: Stage, version: str) -> None:
        self._client.set_registered_model_alias(self.model_name(stage), CHAMPION, version)

    def champion(self, stage: Stage) -> ModelVersion | None:
        try:
            return self._client.get_model_version_by_alias(self.model_name(stage), CHAMPION)
        except MlflowException as error:
            if error.error_code not in ("RESOURCE_DOES_NOT_EXIST", "INVALID_PARAMETER_VALUE"):
                raise
            return None

    def package(self, version: ModelVersion) -> ModelPackage:
        """What `register` stored as that version."""
        address = self._client.get_model_version_download_uri(version.name, version.version)
        with tempfile.TemporaryDirectory() as folder:
            saved = mlflow.artifacts.download_artifacts(
                address, dst_path=folder, tracking_uri=self._client.tracking_uri
            )
            return cast(ModelPackage, read_json(Path(saved) / "data" / _MODEL_FILE))

    def _experiment(self) -> str:
        if self._experiment_id is None:
            self._experiment_id = self._open_experiment()
        return self._experiment_id

    def _open_experiment(self) -> str:
        found = self._client.get_experiment_by_name(self._title)
        if found is None:
            location = self._artifact_root and f"{self._artifact_root}/{slug(self._title)[-6:]}"
            tags = {**self._tags, "mlflow.experimentKind": "custom_model_development"}
            return str(self._client.create_experiment(self._title, location, tags))
        if found.lifecycle_stage == "deleted":
            self._client.restore_experiment(found.experiment_id)
        for cut_off in self._client.search_runs([found.experiment_id], "attributes.status = 'RUNNING'"):
            if cut_off.data.tags.get("site") == self._tags["site"]:
                self._client.set_terminated(cut_off.info.run_id, "KILLED")
        return str(found.experiment_id)


def _parameter(name: str, value: str | float) -> Param:
    text = value if isinstance(value, str) else to_json(value, None)
    return Param(re.sub(r"[^\w .-]", "_", name), text[:_LONGEST_VALUE])
