"""What is frozen with a baseline, and what a night does when it finds any of it changed."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ...features.calendar import period_bounds
from ...features.errors import InputError
from ...features.notices import Notice
from ..settings import Site
from ..settings.values import parse_period
from ..store.site import SiteStore
from .datasets import feeds_baseline

REBASELINE = "meterproof run PROJECT --rebaseline SITE --reason TEXT"
# With one of these changed, the frozen model cannot be fed at all.
_STRUCTURAL_TERMS = ("timezone", "commodity", "factors", "network", "comparison_meters")
_PLAIN_TERMS = {
    *("timezone", "country", "commodity", "baseline", "reporting", "resolution", "model", "confidence"),
    *("interval", "calibration", "baseline_exclude", "factor_selection", "seed", "weekend"),
}
# These may follow events, but they move the saving, so a change is shown.
_WATCHED_TERMS = ("missing", "closures")


def terms_of(site: Site) -> dict[str, Any]:
    """The settings that nobody may change without a new baseline version."""
    return site.model_dump(mode="json", include=_PLAIN_TERMS) | {
        "closures": [f"{first}..{last}" for first, last in baseline_closures(site)],
        "meter.accuracy": site.meter.accuracy,
        "meter.zero_is_missing": site.meter.zero_is_missing,
        "factors": {factor.name: "total" if factor.total else "level" for factor in site.factors},
        "network": site.network is not None,
        "network.as_feature": site.network and site.network.as_feature,
        "comparison_meters": [[each.file, each.column, each.meter] for each in site.comparison_meters],
    }


def baseline_closures(site: Site) -> list[tuple[dt.date, dt.date]]:
    return [closure for closure in site.closures if site.baseline and closure[0] <= site.baseline[1]]


def require_same_structure(site: Site, record: Mapping[str, Any]) -> None:
    now = terms_of(site)
    for name in _STRUCTURAL_TERMS:
        if now[name] != record["terms"][name]:
            raise _refusal(f"`{name}` is not as it was", record)


def baseline_flags(
    site: Site, record: Mapping[str, Any], store: SiteStore, revisions: Mapping[str, int]
) -> list[Notice]:
    """Settings and baseline readings that are no longer as they were. The frozen ones go on deciding."""
    flags = []
    if changed := ", ".join(
        name for name, value in terms_of(site).items() if record["terms"].get(name) != value
    ):
        message = (
            f"Settings differ from those frozen with the baseline ({changed}). The frozen ones were used. "
            f"To change them, use `{REBASELINE}`."
        )
        flags.append(Notice("baseline_settings_changed", message, values={"settings": changed}))
    then = Site.model_validate(record["settings"])
    if changed := ", ".join(name for name in _WATCHED_TERMS if getattr(site, name) != getattr(then, name)):
        message = f"Settings that move the saving were changed after the baseline was frozen ({changed})."
        flags.append(Notice("terms_changed", message, values={"settings": changed}))
    bounds = period_bounds(parse_period(record["terms"]["baseline"]), site.timezone)
    for name in filter(feeds_baseline, record["revisions"]):
        times = _changed_times(store, name, record, revisions[name], bounds)
        if len(times):
            message = (
                f"Readings of {name} inside the baseline period changed after it was frozen. The baseline "
                f"stays as it was. To take them in, use `{REBASELINE}`."
            )
            flags.append(
                Notice.at("baseline_data_changed", message, times.tz_convert(site.timezone), dataset=name)
            )
    return flags


def _changed_times(
    store: SiteStore,
    name: str,
    record: Mapping[str, Any],
    revision: int,
    bounds: tuple[pd.Timestamp, pd.Timestamp],
) -> pd.DatetimeIndex:
    """Refuses a series that new settings read differently: the frozen model is on the old scale."""
    log, frozen_at = store.readings(name), record["revisions"][name]
    times = log.changed_times(frozen_at, revision, *bounds)
    if len(times) and log.settings_differ(frozen_at, revision):
        raise _refusal(f"New settings read the baseline period of {name} differently than", record)
    return times


def _refusal(cause: str, record: Mapping[str, Any]) -> InputError:
    return InputError(
        f"{cause} when baseline {record['version']} was frozen. "
        f"Change the setting back, or make a new baseline with `{REBASELINE}`."
    )
