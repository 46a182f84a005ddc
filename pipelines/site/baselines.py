"""Fits a site's baseline once, and freezes it."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ...features.calendar import period_bounds
from ...features.errors import InputError
from ...features.grid import MAX_INTERPOLATED_HOURS
from ...features.notices import Notice
from ...models.network import NetworkModel, calibrate_network
from ...models.network.calibration import NETWORK_FEATURE
from ...models.savings import Baseline, Calibration, fit_baseline
from ..files import read_json
from ..settings import Site
from ..settings.values import parse_period
from ..store.site import SiteStore
from .data import SiteData
from .datasets import METER, datasets_of, feeds_baseline
from .features import with_physics
from .frozen_terms import baseline_closures, terms_of

FAMILIES = ("regression", "arima", "fnn")
# A few hours of weather can be interpolated.
_SLACK = pd.Timedelta(hours=MAX_INTERPOLATED_HOURS)


class FrozenBaseline:
    """A baseline with all that is frozen beside it. `record` is what the store keeps."""

    def __init__(self, record: Mapping[str, Any]) -> None:
        self.record = record

    @cached_property
    def model(self) -> Baseline:
        stored = self.record["model"]
        # A plan of release 0.1.0 does not say whether zeros were missing by default or by the site's word.
        if self.record["terms"]["meter.zero_is_missing"]:
            stored = {**stored, "plan": {**stored["plan"], "timer_zeros": False}}
        return Baseline.from_dict(stored)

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


def newest_baseline(store: SiteStore) -> FrozenBaseline | None:
    version = store.newest("baselines")
    return FrozenBaseline(store.load("baselines", version)) if version else None


def baseline_unfinished(site: Site, data: SiteData) -> Notice | None:
    """Why it is too early to freeze: a series that the baseline needs has not reached its end."""
    assert site.baseline is not None
    end = period_bounds(site.baseline, site.timezone)[1]
    keys = {dataset.name: dataset.key for dataset in datasets_of(site)}
    for name, until in data.ends.items():
        if feeds_baseline(name) and until + (pd.Timedelta(0) if name == METER else _SLACK) < end:
            last_day = f"{until - pd.Timedelta(seconds=1):%Y-%m-%d}"
            dataset, wanted = keys.get(name, name), str(site.baseline[1])
            message = f"The readings of {dataset} end on {last_day}. The baseline waits for {wanted}."
            return Notice(
                "baseline_unfinished", message, values={"dataset": dataset, "until": last_day, "end": wanted}
            )
    return None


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
        "weekend": site.weekend,
    }
    comparison = {
        name: fit_baseline(usage, data.weather[["temperature"]], **options).to_dict()
        for name, usage in data.comparison.items()
    }
    usage = data.usage
    options |= {
        "model": site.model,
        "closures": baseline_closures(site),
        "exclude": site.baseline_exclude,
        "estimated": data.estimated,
        "zero_is_missing": data.zero_is_missing,
        "compare": compare,
    }
    factors = [factor.name for factor in site.factors] if site.factor_selection == "all" else None
    model = fit_baseline(usage, data.weather, factors=factors, **options)
    network = without_physics = None
    if site.network:
        network = calibrate_network(
            site.network.load(folder), data.network_readings, data.weather, baseline=site.baseline
        )
    if site.network and site.network.as_feature:
        without_physics, factors = model, [*model.factors, NETWORK_FEATURE]
        model = fit_baseline(usage, with_physics(data.weather, network), factors=factors, **options)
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
    newest = newest_baseline(store)
    history = newest.record["history"] if newest else []
    entry = {
        "version": store.newest("baselines") + 1,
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


def _calibration(path: Path) -> Calibration:
    try:
        return Calibration.from_dict(read_json(path))
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"calibration: {path} is not a calibration saved as JSON ({error}).") from None
