"""The part of a report's audit trail that pins the store as it stood."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..store.site import SiteStore


def store_trail(
    store: SiteStore,
    revisions: Mapping[str, int],
    baseline_version: int | None,
    forecaster_version: int | None,
) -> dict[str, Any]:
    inputs = {}
    for name, revision in revisions.items():
        log = store.readings(name)
        inputs[name] = {
            "revision": revision,
            "values_sha256": log.digest(revision),
            "files": log.files(revision),
        }
    return {
        "inputs": inputs,
        "baseline_sha256": baseline_version and store.sha256("baselines", baseline_version),
        "forecaster_version": forecaster_version,
        "forecaster_sha256": forecaster_version and store.sha256("forecasters", forecaster_version),
    }
