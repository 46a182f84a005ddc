"""What a report records so that a third party can find the same inputs, models and software again."""

from __future__ import annotations

from typing import NotRequired

from typing_extensions import TypedDict

from ...features.records import JsonObject
from ...models.network.report import StoredNetwork


class InputFile(TypedDict):
    name: str
    sha256: str


class InputTrail(TypedDict):
    """One series' files. In a project, also its `revision` in the store, and the hash of its values."""

    revision: NotRequired[int]
    values_sha256: NotRequired[str]
    files: list[InputFile]


class BaselineVersion(TypedDict):
    """When a baseline was frozen (UTC), and why. The first needs no reason."""

    version: int
    frozen_at: str
    reason: str | None


class ReportingExtension(TypedDict):
    """When (UTC) the reporting period of a baseline version was given a later `end`."""

    baseline_version: int
    end: str
    recorded_at: str


class StoredStates(TypedDict):
    """Whether the measure is `on` at each of the local `dates`, and the `seed` if they claim to be a draw."""

    dates: list[str]
    on: list[bool]
    seed: int | None


class SwitchingInputs(TypedDict):
    """The schedule that the settings give, and the log of what was really switched."""

    schedule: StoredStates
    log: StoredStates | None


class SideInputs(TypedDict):
    """What audits, the pipe table and a schedule gave. A report keeps it, as they are not in the store."""

    expected_savings: list[float | None]
    network: StoredNetwork | None
    switching: NotRequired[SwitchingInputs]


class LoggedModel(TypedDict):
    """A stored model's MLflow run ids by name, and its name and `version` in the model registry.

    A design's saving is a run with no model. `digest` is that of its figures.
    """

    baseline_version: NotRequired[int]
    forecaster_version: NotRequired[int]
    runs: dict[str, str]
    model: NotRequired[str]
    version: NotRequired[str]
    digest: NotRequired[str]


class StoreTrail(TypedDict):
    """The inputs. A project's report also pins its stored models, and has `mlflow` by stage.

    `mlflow_links` has the address of each of the site's views in MLflow.
    """

    inputs: dict[str, InputTrail]
    baseline_sha256: NotRequired[str | None]
    reporting_extensions: NotRequired[list[ReportingExtension]]
    forecaster_version: NotRequired[int | None]
    forecaster_sha256: NotRequired[str | None]
    mlflow: NotRequired[dict[str, LoggedModel | None]]
    mlflow_links: NotRequired[dict[str, str]]


class AuditTrail(StoreTrail):
    """`settings` are the site's keys that are not at their defaults, and `versions` the software's."""

    seed: int
    settings: JsonObject
    side_inputs: SideInputs
    baseline_version: int | None
    baseline_history: list[BaselineVersion]
    versions: dict[str, str]
