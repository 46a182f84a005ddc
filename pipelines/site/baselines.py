"""Fits a site's baseline once, and freezes it."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ...features.calendar import period_bounds
from ...features.errors import InputError
from ...features.grid import MAX_INTERPOLATED_HOURS
from ...features.notices import Notice
from ...features.records import as_json
from ...models.network.calibration import NETWORK_FEATURE
from ...models.network.settlement import require_measured_losses
from ...models.savings import Calibration, fit_baseline
from ...models.savings.screening.season import last_day_needed
from ..files import read_json
from ..settings import Project, Site
from ..store.layout import Layout
from ..store.site import SiteStore
from .contract_terms import require_tariff_fits
from .data import SiteData
from .datasets import datasets_of, is_sites_meter
from .features import with_physics
from .frozen import Frozen, FrozenBaseline, load_frozen
from .frozen_terms import baseline_closures, feeds_fit, later_end, rests_on_loss, terms_of
from .other_side import study_network
from .switched import lay_out_test, read_switching

FAMILIES = ("regression", "arima", "fnn")
# A few hours of weather can be interpolated.
_SLACK = pd.Timedelta(hours=MAX_INTERPOLATED_HOURS)


def newest_baseline(store: SiteStore) -> Frozen | None:
    version = store.newest("baselines")
    return load_frozen(store.load("baselines", version), store.extensions(version)) if version else None


def with_frozen_periods(sites: Sequence[Site], layout: Layout) -> list[Site]:
    """Sites that nest, with the design and reporting period that they are measured on."""
    outer = {site.inside for site in sites}

    def as_frozen(site: Site) -> Site:
        # A damaged store fails its own site.
        with suppress(InputError, OSError):
            frozen = newest_baseline(SiteStore(layout.site_store(site.name)))
            if isinstance(frozen, FrozenBaseline):
                return site.model_copy(update={"reporting": frozen.reporting, "design": frozen.terms.design})
        return site

    return [as_frozen(x) if x.is_verified and (x.inside or x.name in outer) else x for x in sites]


def extend_reporting(store: SiteStore, site: Site, frozen: Frozen) -> Frozen:
    """Takes a later end from the settings, and records it. It cannot be moved back."""
    if not (isinstance(frozen, FrozenBaseline) and (end := later_end(site, frozen))):
        return frozen
    now = dt.datetime.now(dt.UTC).isoformat(timespec="seconds")
    store.add_extension({"baseline_version": frozen.version, "end": str(end), "recorded_at": now})
    return replace(frozen, extensions=store.extensions(frozen.version))


def baseline_unfinished(site: Site, data: SiteData) -> Notice | None:
    """Why it is too early to freeze: a series that the baseline needs has not reached its end."""
    assert site.baseline is not None
    last = last_day_needed(data.usage, site.baseline, site.heating_season)
    end = period_bounds((site.baseline[0], last), site.timezone)[1]
    keys = {dataset.name: dataset.key for dataset in datasets_of(site)}
    for name, until in data.ends.items():
        if (
            feeds_fit(name, site.measure_side)
            and until + (pd.Timedelta(0) if is_sites_meter(name) else _SLACK) < end
        ):
            last_day = f"{until - pd.Timedelta(seconds=1):%Y-%m-%d}"
            dataset, wanted = keys.get(name, name), str(last)
            message = f"The readings of {dataset} end on {last_day}. The baseline waits for {wanted}."
            values = {"dataset": dataset, "until": last_day, "end": wanted}
            return Notice("baseline_unfinished", message, values=values)
    return None


def fit_site_baseline(
    site: Site,
    data: SiteData,
    folder: Path,
    compare: Sequence[str] = FAMILIES,
    built_in: Calibration | None = None,
) -> FrozenBaseline:
    """`built_in` stands in for the calibration that ships, to fit as an earlier release did."""
    assert site.baseline is not None and data.weather is not None
    options: dict[str, Any] = {
        "baseline": site.baseline,
        "resolution": data.resolution,
        "commodity": site.commodity,
        "country": site.country,
        "confidence": site.confidence,
        "interval": site.interval,
        "calibration": _calibration(folder / site.calibration) if site.calibration else built_in,
        "seed": site.seed,
        "weekend": site.weekend,
        "heating_season": site.heating_season,
    }
    comparison = {
        name: fit_baseline(usage, data.weather[["temperature"]], **options)
        for name, usage in data.comparison.items()
    }
    usage, studied = data.usage, study_network(site, data, folder)
    options |= {
        "model": site.model,
        "closures": baseline_closures(site),
        "exclude": site.baseline_exclude,
        "estimated": data.estimated,
        "zero_is_missing": data.zero_is_missing,
        "compare": compare,
        "other_side": studied.change,
    }
    factors = [factor.name for factor in site.factors] if site.factor_selection == "all" else None
    model = fit_baseline(usage, data.weather, factors=factors, **options)
    network, without_physics, description = studied.model, None, None
    if network and site.design == "losses":
        require_measured_losses(network)
    if site.network and rests_on_loss(site.design, site.measure_side):
        description = as_json(site.network.load(folder))
    if site.network and site.network.as_feature:
        without_physics, factors = model, [*model.factors, NETWORK_FEATURE]
        model = fit_baseline(usage, with_physics(data.weather, network), factors=factors, **options)
    return FrozenBaseline(
        terms_of(site), model, network, without_physics, comparison, description, studied.consumers
    )


def prepare_to_freeze(
    site: Site,
    data: SiteData,
    folder: Path,
    compare: Sequence[str] = FAMILIES,
    built_in: Calibration | None = None,
) -> Frozen:
    """A baseline is fitted, and a switched test laid out."""
    require_tariff_fits(site, data)
    if site.switching:
        return lay_out_test(site, read_switching(site, folder))
    return fit_site_baseline(site, data, folder, compare, built_in)


def reasons_by_site(project: Project, reasons: Mapping[str, str]) -> dict[str, str]:
    """The reason for each site's new baseline, from those given by name or by pattern."""
    found: dict[str, str] = {}
    for name, reason in reasons.items():
        sites = project.sites_with_baseline(name)
        if not sites[0].is_verified:
            raise InputError(f"{name} has no `baseline` period in the project file, so there is none to fit.")
        if not reason.strip():
            raise InputError(f"A new baseline for {name} needs a reason. Give one with --reason.")
        found |= {site.name: reason for site in sites}
    return found


def freeze(
    store: SiteStore, site: Site, fitted: Frozen, revisions: Mapping[str, int], reason: str | None
) -> Frozen:
    """Stores the next version, with the history of all earlier ones."""
    newest, now = newest_baseline(store), dt.datetime.now(dt.UTC).isoformat(timespec="seconds")
    version, history = (newest.version + 1, newest.history) if newest else (1, [])
    frozen = replace(
        fitted,
        version=version,
        history=[*history, {"version": version, "frozen_at": now, "reason": reason}],
        revisions=dict(revisions),
        settings=site.model_dump(mode="json"),
    )
    return load_frozen(store.load("baselines", store.add("baselines", frozen.to_dict())))


def _calibration(path: Path) -> Calibration:
    try:
        return Calibration.from_dict(read_json(path))
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"calibration: {path} is not a calibration saved as JSON ({error}).") from None
