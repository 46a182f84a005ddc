"""Fits a site's baseline once, freezes it with its terms, and watches for anything that would change it."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ...features.calendar import period_bounds
from ...features.errors import InputError
from ...features.notices import Notice
from ...models.network import NetworkModel, calibrate_network
from ...models.savings import Baseline, Calibration, fit_baseline
from ..files import read_json
from ..settings import Site
from ..settings.site import NETWORK_FEATURE
from ..settings.values import parse_period
from ..store.site import SiteStore
from .data import SiteData
from .datasets import INDOOR, TYPICAL, WEATHER_FORECAST
from .features import with_physics

FAMILIES = ("regression", "arima", "fnn")
REBASELINE = "meterproof run PROJECT --rebaseline SITE --reason TEXT"
# With one of these changed, the frozen model cannot be fed at all.
_STRUCTURAL_TERMS = ("timezone", "commodity", "factors", "network", "comparison_meters")
_PLAIN_TERMS = {
    *("timezone", "country", "commodity", "baseline", "reporting", "resolution", "model", "confidence"),
    *("interval", "calibration", "baseline_exclude", "factor_selection", "seed"),
}


class FrozenBaseline:
    """A baseline with all that is frozen beside it. `record` is what the store keeps."""

    def __init__(self, record: Mapping[str, Any]) -> None:
        self.record = record

    @cached_property
    def model(self) -> Baseline:
        return Baseline.from_dict(self.record["model"])

    @cached_property
    def network(self) -> NetworkModel | None:
        return NetworkModel.from_dict(self.record["network"]) if self.record["network"] else None

    @property
    def physics(self) -> NetworkModel | None:
        """The network, if its loss is a feature of the models."""
        return self.network if self.record["without_physics"] else None

    @property
    def reporting(self) -> tuple[dt.date, dt.date]:
        return parse_period(self.record["terms"]["reporting"])


def terms_of(site: Site) -> dict[str, Any]:
    """The settings that nobody may change without a new baseline version."""
    return site.model_dump(mode="json", include=_PLAIN_TERMS) | {
        "closures": [f"{first}..{last}" for first, last in _baseline_closures(site)],
        "zero_is_missing": site.meter.zero_is_missing,
        "factors": {factor.name: "total" if factor.total else "level" for factor in site.factors},
        "network": site.network is not None,
        "network.as_feature": site.network and site.network.as_feature,
        "comparison_meters": len(site.comparison_meters),
    }


def baseline_unfinished(site: Site, data: SiteData) -> Notice | None:
    """Why it is too early to freeze. The last bill may end a little before the period does."""
    assert site.baseline is not None and data.weather is not None
    end = period_bounds(site.baseline, site.timezone)[1]
    slack = pd.Timedelta(days=15 if data.resolution == "billing" else 1)
    until = min(data.metered_until, data.weather["temperature"].last_valid_index() or data.metered_until)
    if until + slack >= end:
        return None
    values = {"until": f"{until:%Y-%m-%d}", "end": str(site.baseline[1])}
    message = "Readings or weather end on {until}. The baseline is fitted once both reach {end}."
    return Notice("baseline_unfinished", message.format(**values), values=values)


def fit_site_baseline(
    site: Site, data: SiteData, folder: Path, compare: Sequence[str] = FAMILIES
) -> dict[str, Any]:
    assert site.baseline is not None and data.weather is not None
    options: dict[str, Any] = {
        "baseline": site.baseline,
        "resolution": data.resolution,
        "commodity": site.commodity,
        "country": site.country,
        "confidence": site.confidence,
        "interval": site.interval,
        "calibration": _calibration(folder / site.calibration) if site.calibration else None,
        "seed": site.seed,
    }
    comparison = {
        name: fit_baseline(usage, data.weather[["temperature"]], **options).to_dict()
        for name, usage in data.comparison.items()
    }
    options |= {
        "model": site.model,
        "closures": _baseline_closures(site),
        "exclude": site.baseline_exclude,
        "estimated": data.estimated,
        "zero_is_missing": site.meter.zero_is_missing,
        "compare": compare,
    }
    factors = [factor.name for factor in site.factors] if site.factor_selection == "all" else None
    model = fit_baseline(data.usage, data.weather, factors=factors, **options)
    network = without_physics = None
    if site.network:
        network = calibrate_network(
            site.network.load(folder), data.network_readings, data.weather, baseline=site.baseline
        )
    if site.network and site.network.as_feature:
        without_physics, factors = model, [*model.factors, NETWORK_FEATURE]
        model = fit_baseline(data.usage, with_physics(data.weather, network), factors=factors, **options)
    return {
        "terms": terms_of(site),
        "model": model.to_dict(),
        "network": network and network.to_dict(),
        "without_physics": without_physics and without_physics.to_dict(),
        "comparison": comparison,
    }


def freeze(
    store: SiteStore, site: Site, fitted: Mapping[str, Any], revisions: Mapping[str, int], reason: str | None
) -> FrozenBaseline:
    """Stores the next version, with the history of all earlier ones."""
    newest = store.newest("baselines")
    history = store.load("baselines", newest)["history"] if newest else []
    entry = {
        "version": newest + 1,
        "frozen_at": dt.datetime.now(dt.UTC).isoformat(timespec="seconds"),
        "reason": reason,
    }
    record = {
        **fitted,
        "history": [*history, entry],
        "revisions": revisions,
        "settings": site.model_dump(mode="json"),
    }
    return FrozenBaseline(store.load("baselines", store.add("baselines", record)))


def require_same_structure(site: Site, frozen: FrozenBaseline) -> None:
    now, then = terms_of(site), frozen.record["terms"]
    if changed := [name for name in _STRUCTURAL_TERMS if now[name] != then[name]]:
        raise InputError(
            f"`{changed[0]}` is not as it was when baseline {frozen.record['version']} was frozen. "
            f"Change it back, or make a new baseline with `{REBASELINE}`."
        )


def baseline_flags(site: Site, frozen: FrozenBaseline, store: SiteStore) -> list[Notice]:
    """Settings and baseline readings that are no longer as they were. The frozen ones go on deciding."""
    flags, now, record = [], terms_of(site), frozen.record
    if changed := ", ".join(name for name, value in record["terms"].items() if now[name] != value):
        message = (
            f"Settings differ from those frozen with the baseline ({changed}). The frozen ones were used. "
            f"To change them, use `{REBASELINE}`."
        )
        flags.append(Notice("baseline_settings_changed", message, values={"settings": changed}))
    start, end = period_bounds(parse_period(record["terms"]["baseline"]), site.timezone)
    for name, revision in record["revisions"].items():
        log = store.readings(name)
        if name in (WEATHER_FORECAST, TYPICAL, INDOOR) or log.revision == revision:
            continue
        if len(times := log.changed_times(revision, start, end)):
            message = (
                f"Readings of {name} inside the baseline period changed after it was frozen. The baseline "
                f"stays as it was. To take them in, use `{REBASELINE}`."
            )
            flags.append(
                Notice.at("baseline_data_changed", message, times.tz_convert(site.timezone), dataset=name)
            )
    return flags


def _baseline_closures(site: Site) -> list[tuple[dt.date, dt.date]]:
    return [closure for closure in site.closures if site.baseline and closure[0] <= site.baseline[1]]


def _calibration(path: Path) -> Calibration:
    try:
        return Calibration.from_dict(read_json(path))
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"calibration: {path} is not a calibration saved as JSON ({error}).") from None
