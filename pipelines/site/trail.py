"""The part of a report's audit trail that pins the store as it stood."""

from __future__ import annotations

from collections.abc import Mapping

from ..records.audit_trail import InputTrail, StoreTrail
from ..store.site import SiteStore


def store_trail(
    store: SiteStore,
    revisions: Mapping[str, int],
    baseline_version: int | None,
    forecaster_version: int | None,
) -> StoreTrail:
    inputs: dict[str, InputTrail] = {}
    for name, revision in revisions.items():
        log = store.readings(name)
        inputs[name] = {
            "revision": revision,
            "values_sha256": log.digest(revision),
            "files": log.files(revision),
        }
    return {
        "inputs": inputs,
        "baseline_sha256": store.sha256("baselines", baseline_version) if baseline_version else None,
        "forecaster_version": forecaster_version,
        "forecaster_sha256": store.sha256("forecasters", forecaster_version) if forecaster_version else None,
    }
