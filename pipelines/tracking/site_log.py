"""One site's experiment and registered models in MLflow."""

from __future__ import annotations

import logging
import math
import re
import tempfile
import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import cast

import mlflow.pyfunc
import pandas as pd
from mlflow import MlflowClient
from mlflow.entities import (
    Dataset,
    DatasetInput,
    Experiment,
    InputTag,
    LoggedModelOutput,
    Metric,
    Param,
    RunTag,
)
from mlflow.entities.model_registry import ModelVersion
from mlflow.exceptions import MlflowException

from ..files import read_json, to_json
from ..records.audit_trail import InputTrail
from ..records.package import ModelPackage, Stage
from ..store.journal import Written
from ..store.layout import slug
from . import bundle
from .location import Tracking
from .scores import TRAINING_SECONDS
from .views import View, contest_view, menu, route, view_tag

CHAMPION = "champion"
_MODEL_FILE = "model.json"
_DESCRIPTION = "mlflow.note.content"
_EXISTS = "RESOURCE_ALREADY_EXISTS"
_LONGEST_VALUE = 6000
_DIGEST_LENGTH = 12

# MLflow prints a traceback for a full or busy database, and then raises the error, which the flow reports.
logging.getLogger("mlflow.store.db.utils").setLevel(logging.CRITICAL)


@dataclass(frozen=True)
class Run:
    """What is logged as one MLflow run.

    `description` is Markdown, and `picture` names an artifact to show under it. `seconds` is the time that
    its training took, if that is known.
    """

    name: str
    tags: Mapping[str, str]
    description: str
    parameters: Mapping[str, str | float] = field(default_factory=dict)
    metrics: Mapping[str, float | None] = field(default_factory=dict)
    artifacts: Mapping[str, bytes] = field(default_factory=dict)
    inputs: Mapping[str, InputTrail] = field(default_factory=dict)
    seconds: float | None = None
    picture: str | None = None

    @property
    def is_prunable(self) -> bool:
        """A baseline's runs, and the history of the nights, are kept for ever."""
        return self.tags.get("contest", self.tags.get("stage")) in ("forecast", "saving")


class SiteLog:
    """Uses the client alone, never MLflow's global state, so that sites can run side by side.

    It lists in `written` whatever it logs that may later be pruned.
    """

    def __init__(
        self,
        tracking: Tracking,
        project: str,
        site: str,
        simulated: bool = False,
        written: Written | None = None,
    ) -> None:
        self.tracking, self._written = tracking, written or Written("")
        self._client = MlflowClient(tracking.uri, registry_uri=tracking.uri)
        self.simulated = simulated
        self._title = f"{site} · {project}"
        self._tags = {"project": project, "site": site, "data": "simulated" if simulated else "metered"}
        self._experiment_id: str | None = None
        self._written.mlflow, self._written.model = tracking.identity, self.model_name("forecast")

    def model_name(self, stage: Stage) -> str:
        # The registry refuses these characters, or they would cut a model's address, so look-alikes stand in.
        return re.sub(r"^\.", "․", f"{self._title} · {stage}").translate(str.maketrans("/:?#", "∕꞉？＃"))

    def log(self, run: Run, parent: str | None = None) -> str:
        """Logs one run, and gives its id."""
        with self.running(run, parent) as run_id:
            return run_id

    @contextmanager
    def running(self, run: Run, parent: str | None = None) -> Iterator[str]:
        """Logs a run, and finishes it after the block. Its duration is its training's, not its logging's."""
        end = int(time.time() * 1000)
        start = end - math.ceil(1000 * (run.seconds or 0))
        seconds = None if run.seconds is None else (end - start) / 1000
        tags = {**self._tags, **run.tags} | ({"mlflow.parentRunId": parent} if parent else {})
        run_id: str = self._client.create_run(self._experiment(), start, tags, run.name).info.run_id
        if run.is_prunable:
            self._written.runs.append(run_id)
        picture = f"\n\n![](get-artifact?path={run.picture}&run_uuid={run_id})" if run.picture else ""
        self._client.log_batch(
            run_id,
            metrics=[
                Metric(name, float(value), end, 0)
                for name, value in {**run.metrics, TRAINING_SECONDS: seconds}.items()
                if value is not None and math.isfinite(value)
            ],
            params=[_parameter(name, value) for name, value in run.parameters.items()],
            tags=[RunTag(_DESCRIPTION, run.description[:_LONGEST_VALUE] + picture)],
        )
        if run.inputs:
            self._client.log_inputs(run_id, [_dataset(*each) for each in run.inputs.items()])
        if run.artifacts:
            with tempfile.TemporaryDirectory() as folder:
                for name, content in run.artifacts.items():
                    (Path(folder) / name).write_bytes(content)
                self._client.log_artifacts(run_id, folder)
        yield run_id
        self._client.set_terminated(run_id, end_time=end)

    def find(self, tags: Mapping[str, str]) -> str | None:
        """The id of the newest finished run with these tags, unless it was deleted."""
        wanted = ["attributes.status = 'FINISHED'", *(f"tags.{key} = '{tags[key]}'" for key in tags)]
        found = self._client.search_runs([self._experiment()], " AND ".join(wanted), max_results=1)
        return str(found[0].info.run_id) if found else None

    def history(self, run_id: str, key: str) -> list[Metric]:
        return sorted(self._client.get_metric_history(run_id, key), key=lambda point: point.step)

    def extend(self, run_id: str, series: Mapping[str, Mapping[pd.Timestamp, float]]) -> None:
        """Adds the points that each metric lacks, so that a night may be done twice."""
        new = []
        for key, points in series.items():
            history = self.history(run_id, key)
            known = {point.timestamp: point.value for point in history}
            given = {int(moment.timestamp() * 1000): value for moment, value in sorted(points.items())}
            fresh = [(at, value) for at, value in given.items() if known.get(at) != value]
            # MLflow takes the highest step for the present value, which a correction must be.
            new += [Metric(key, value, at, step) for step, (at, value) in enumerate(fresh, len(history))]
        if new:
            self._client.log_batch(run_id, metrics=new)

    def show_contest(self, stage: Stage, run_ids: Collection[str]) -> None:
        """Points the links to the stage's contest, and to the latest one, at these runs."""
        for view in (stage, "latest"):
            self.save_view(view, contest_view(view, stage, run_ids))

    def save_view(self, view: View, content: str) -> None:
        """The experiment's description links to its views, unless a user has written their own."""
        experiment, tag = self._experiment(), view_tag(view)
        tags = self._client.get_experiment(experiment).tags
        self._client.set_experiment_tag(experiment, tag, content)
        before, after = menu(experiment, tags), menu(experiment, {*tags, tag})
        if tags.get(_DESCRIPTION) in {None, before} - {after}:
            self._client.set_experiment_tag(experiment, _DESCRIPTION, after)

    def route(self, view: View) -> str:
        return route(self._experiment(), view)

    def latest_route(self, stage: Stage, run_ids: Collection[str]) -> str:
        """Safe beside a running night. Until a night has saved the view, it shows these runs."""
        found = self._find_or_create_experiment()
        if view_tag("latest") not in found.tags and found.lifecycle_stage != "deleted":
            content = contest_view("latest", stage, run_ids)
            self._client.set_experiment_tag(found.experiment_id, view_tag("latest"), content)
        return route(found.experiment_id, "latest")

    def register(self, stage: Stage, run_id: str, package: ModelPackage, kind: str, description: str) -> str:
        """Stores a model as JSON under a run, and gives its new version in the registry."""
        model = self._client.create_logged_model(self._experiment(), stage, run_id, self._tags)
        model_id = model.model_id
        if run_id in self._written.runs:
            self._written.logged_models.append(model_id)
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
        with ignoring(_EXISTS):
            self._client.create_registered_model(name, self._tags)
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

    def _find_or_create_experiment(self) -> Experiment:
        found = self._client.get_experiment_by_name(self._title)
        if found is None:
            root = self.tracking.artifact_root
            location = root and f"{root}/{slug(self._title)[-6:]}"
            tags = {**self._tags, "mlflow.experimentKind": "custom_model_development"}
            with ignoring(_EXISTS):
                self._client.create_experiment(self._title, location, tags)
            found = self._client.get_experiment_by_name(self._title)
        assert found is not None
        return found

    def _open_experiment(self) -> str:
        found = self._find_or_create_experiment()
        if found.lifecycle_stage == "deleted":
            self._client.restore_experiment(found.experiment_id)
        for cut_off in self._client.search_runs([found.experiment_id], "attributes.status = 'RUNNING'"):
            if cut_off.data.tags.get("site") == self._tags["site"]:
                self._client.set_terminated(cut_off.info.run_id, "KILLED")
        return str(found.experiment_id)


@contextmanager
def ignoring(error_code: str) -> Iterator[None]:
    """Passes over one kind of MLflow's errors."""
    try:
        yield
    except MlflowException as error:
        if error.error_code != error_code:
            raise


def _dataset(name: str, trail: InputTrail) -> DatasetInput:
    """Its digest begins the hash in a report's audit trail."""
    source = {"uri": ", ".join(file["name"] for file in trail["files"])[:_LONGEST_VALUE]}
    profile = {"revision": trail["revision"], "values_sha256": trail["values_sha256"]}
    digest = trail["values_sha256"][:_DIGEST_LENGTH]
    dataset = Dataset(name, digest, "local", to_json(source, None), profile=to_json(profile, None))
    return DatasetInput(dataset, [InputTag("mlflow.data.context", "training")])


def _parameter(name: str, value: str | float) -> Param:
    text = value if isinstance(value, str) else to_json(value, None)
    return Param(re.sub(r"[^\w .-]", "_", name), text[:_LONGEST_VALUE])
