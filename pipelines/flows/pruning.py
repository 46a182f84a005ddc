"""Prunes what old nights wrote. A failure is told and tried again next night, and fails nothing."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from uuid import UUID

from prefect import get_client, get_run_logger
from prefect.client.schemas.filters import (
    ArtifactFilter,
    ArtifactFilterFlowRunId,
    FlowRunFilter,
    FlowRunFilterParentFlowRunId,
)
from prefect.exceptions import ObjectNotFound
from prefect.runtime import flow_run

from ..store.journal import Journal, Written
from ..store.layout import Layout
from ..store.site import SiteStore
from ..tracking.location import Tracking
from .job import describe, say
from .retries import stage


def prune_site(name: str, store: SiteStore, tracking: Tracking | None, keep_nights: int | None) -> None:
    """Call it once the night's state is committed. Without MLflow, the site waits for another night."""
    with _failing_nothing(name):
        if tracking and Journal(store.folder).expired(keep_nights):
            prune_models(store, tracking, keep_nights)


def prune_flow_runs(layout: Layout, keep_nights: int | None) -> None:
    """Call it as the nightly flow begins, so that a run which is killed is pruned in its turn too."""
    with _failing_nothing("Prefect"):
        journal = Journal(layout.store)
        journal.note(Written(flow_run.id, flow_run=flow_run.id))
        if journal.expired(keep_nights):
            prune_prefect(journal, keep_nights)


@stage
def prune_models(store: SiteStore, tracking: Tracking, keep_nights: int | None) -> None:
    from ..tracking.pruning import prune_night

    journal, state = Journal(store.folder), store.state()
    logged = (state.mlflow.forecast, state.mlflow.saving)
    reported_runs = {run for each in logged if each for run in each["runs"].values()}
    for night in journal.expired(keep_nights):
        if state.forecast.get("version") in night.forecasters or reported_runs.intersection(night.runs):
            continue
        # An MLflow that the project has left keeps what it has.
        if night.mlflow != tracking.identity or prune_night(tracking, night):
            # Numbers start again if the folder was emptied by hand.
            others = {v for each in journal.entries() if each.night != night.night for v in each.forecasters}
            store.remove_forecasters(set(night.forecasters) - others)
            journal.remove(night)


@stage
def prune_prefect(journal: Journal, keep_nights: int | None) -> None:
    """A flow run takes its tasks, states and logs with it, but not its subflows or its artifacts."""
    with get_client(sync_client=True) as client:
        for night in journal.expired(keep_nights):
            run_id = UUID(night.flow_run)
            of_sites = FlowRunFilter(parent_flow_run_id=FlowRunFilterParentFlowRunId(any_=[run_id]))
            while page := client.read_flow_runs(flow_run_filter=of_sites):
                for site_run in page:
                    client.delete_flow_run(site_run.id)
            of_run = ArtifactFilter(flow_run_id=ArtifactFilterFlowRunId(any_=[run_id]))
            for artifact in client.read_artifacts(artifact_filter=of_run):
                client.delete_artifact(artifact.id)
            with suppress(ObjectNotFound):
                client.delete_flow_run(run_id)
            journal.remove(night)


@contextmanager
def _failing_nothing(name: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        message = f"Old nights were not pruned, and the next run tries again. {describe(error)}"
        get_run_logger().warning("%s", message)
        say(f"  {name}: {message}")
