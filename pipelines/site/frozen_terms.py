"""What is frozen with a baseline, and what a night does when it finds any of it changed."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence

import pandas as pd

from ...features.calendar import Bounds, period_bounds
from ...features.errors import InputError
from ...features.notices import Notice
from ...features.records import as_json
from ...features.season import HeatingSeason
from ...models.savings.records.design import Design
from ..settings import Site
from ..settings.site import MeasureSide
from ..settings.values import Source, parse_period
from ..store.site import SiteStore
from .data import SiteData
from .datasets import CONSUMER, feeds_baseline
from .frozen import Frozen, FrozenBaseline, FrozenTerms

REBASELINE = "meterproof run PROJECT --rebaseline SITE --reason TEXT"
# With one of these changed, the frozen model cannot be fed at all.
_STRUCTURAL_TERMS = (
    "timezone",
    "commodity",
    "factors",
    "network",
    "comparison_meters",
    "network.measure_side",
    "network.consumers",
    "meter.plus",
    "meter.minus",
)
_PLAIN_TERMS = {
    *("timezone", "country", "commodity", "baseline", "reporting", "resolution", "model", "confidence"),
    *("interval", "calibration", "baseline_exclude", "factor_selection", "seed", "weekend", "design"),
}
_LIVE_NETWORK_KEYS = {"readings", "consumers", "refills", "as_feature", "measure_side"}
# These may follow events, but they move the saving, so a change is shown.
_WATCHED_TERMS = ("missing", "closures")


def terms_of(site: Site) -> FrozenTerms:
    return FrozenTerms(
        **site.model_dump(mode="json", include=_PLAIN_TERMS),
        closures=[f"{first}..{last}" for first, last in baseline_closures(site)],
        heating_season=_baseline_seasons(site),
        measure_side=site.measure_side,
        consumers=_meters(site.network.consumers)
        if site.network and site.measure_side == "network"
        else None,
        washout_days=site.switching.washout_days if site.switching else None,
        settled_network=(
            site.network.model_dump(mode="json", exclude=_LIVE_NETWORK_KEYS, exclude_defaults=True)
            if site.network and rests_on_loss(site.design, site.measure_side)
            else None
        ),
        meter_accuracy=site.meter.accuracy,
        zero_is_missing=site.meter.zero_is_missing,
        plus={part.title: part.zero_is_missing for part in site.meter.plus} or None,
        minus={part.title: part.zero_is_missing for part in site.meter.minus} or None,
        factors={factor.name: "total" if factor.total else "level" for factor in site.factors},
        network=site.network is not None,
        network_as_feature=site.network.as_feature if site.network else None,
        comparison_meters=_meters(site.comparison_meters),
    )


def rests_on_loss(design: Design, side: MeasureSide | None) -> bool:
    """Whether the network's measured loss moves the saving."""
    return design == "losses" or side == "consumers"


def feeds_fit(name: str, side: MeasureSide | None) -> bool:
    """Whether a site's baseline is fitted on the dataset of this name."""
    return feeds_baseline(name) or (side == "network" and name.startswith(CONSUMER))


def _meters(sources: Sequence[Source]) -> list[list[str | None]]:
    return [[each.origin, each.column, each.meter] for each in sources]


def _baseline_seasons(site: Site) -> list[str] | None:
    if not (site.heating_season and site.baseline):
        return None
    first, last = site.baseline
    return [
        f"{max(start, first)}..{min(end, last)}" for start, end in site.heating_season.periods(first, last)
    ]


def _season_revised(now: HeatingSeason | None, then: HeatingSeason | None) -> bool:
    """Adding a season's own dates is the yearly routine, and so is giving its end. Anything else is not."""
    if not (now and then):
        return False
    starts = {first for first, _ in now.dated}
    return now.usual != then.usual or any(first not in starts for first, _ in then.dated)


def _changed_terms(site: Site, frozen: Frozen) -> list[str]:
    then, now = as_json(frozen.terms), as_json(terms_of(site))
    if isinstance(frozen, FrozenBaseline):
        then["reporting"] = frozen.reporting[0], later_end(site, frozen) or frozen.reporting[1]
        now["reporting"] = site.reporting
    return [key for key, value in now.items() if then[key] != value]


def later_end(site: Site, frozen: FrozenBaseline) -> dt.date | None:
    """The reporting period's end in the settings, if they only move it later."""
    first, last = frozen.reporting
    return (
        site.reporting[1]
        if site.reporting and site.reporting[0] == first and site.reporting[1] > last
        else None
    )


def _extension_flags(frozen: FrozenBaseline) -> list[Notice]:
    flags, old = [], str(parse_period(frozen.terms.reporting)[1])
    for each in frozen.extensions:
        new, on = each["end"], each["recorded_at"][:10]
        message = f"On {on} the period's end was moved from {old} to {new}, on the same baseline."
        flags.append(
            Notice("reporting_extended", message, level="info", values={"on": on, "old": old, "new": new})
        )
        old = new
    return flags


def past_end_flags(frozen: Frozen | None, data: SiteData) -> list[Notice]:
    if not isinstance(frozen, FrozenBaseline):
        return []
    end = frozen.reporting[1]
    ends = data.usage.dropna().index.right
    first, last = (
        end + dt.timedelta(days=1),
        (ends.max() - pd.Timedelta(seconds=1)).date() if len(ends) else end,
    )
    if last < first:
        return []
    message = (
        f"Readings after the reporting period's end, {end}, earn no saving. If the contract goes on, "
        "move the end of `reporting` later; the baseline stays."
    )
    days = (last - end).days
    return [
        Notice(
            "readings_past_end", message, days, str(first), str(last), level="info", values={"end": str(end)}
        )
    ]


def baseline_closures(site: Site) -> list[tuple[dt.date, dt.date]]:
    return [closure for closure in site.closures if site.baseline and closure[0] <= site.baseline[1]]


def require_same_structure(site: Site, frozen: Frozen) -> None:
    changed = _changed_terms(site, frozen)
    if (site.design == "switched") != (frozen.terms.design == "switched"):
        raise _refusal("`design` is not as it was", frozen)
    # A sum's zeros are judged before it is added up, and not by the frozen model.
    for name in (*_STRUCTURAL_TERMS, *(["meter.zero_is_missing"] if site.meter.parts else [])):
        if name in changed:
            raise _refusal(f"`{name}` is not as it was", frozen)


def baseline_flags(
    site: Site, frozen: Frozen, store: SiteStore, revisions: Mapping[str, int]
) -> list[Notice]:
    """Settings and baseline readings that are no longer as they were. The frozen ones go on deciding."""
    flags = _extension_flags(frozen) if isinstance(frozen, FrozenBaseline) else []
    if changed := ", ".join(_changed_terms(site, frozen)):
        message = (
            f"Settings differ from those frozen with the baseline ({changed}). The frozen ones were used. "
            f"To change them, use `{REBASELINE}`."
        )
        flags.append(Notice("baseline_settings_changed", message, values={"settings": changed}))
    then = Site.model_validate(frozen.settings)
    moved = [name for name in _WATCHED_TERMS if getattr(site, name) != getattr(then, name)]
    if frozen.terms.heating_season and _season_revised(site.heating_season, then.heating_season):
        moved.append("heating_season")
    if rests_on_loss(frozen.terms.design, frozen.terms.measure_side) and site.network and then.network:
        moved += ["network.refills"] * (site.network.refills != then.network.refills)
    if changed := ", ".join(moved):
        message = f"Settings that move the saving were changed after the baseline was frozen ({changed})."
        flags.append(Notice("terms_changed", message, values={"settings": changed}))
    if frozen.terms.baseline is None:
        return flags
    bounds = period_bounds(parse_period(frozen.terms.baseline), site.timezone)
    for name in (name for name in frozen.revisions if feeds_fit(name, frozen.terms.measure_side)):
        times = _changed_times(store, name, frozen, revisions[name], bounds)
        if len(times):
            message = (
                f"Readings of {name} inside the baseline period changed after it was frozen. The baseline "
                f"stays as it was. To take them in, use `{REBASELINE}`."
            )
            times = times.tz_convert(site.timezone)
            flags.append(Notice.at("baseline_data_changed", message, times, dataset=name))
    return flags


def _changed_times(
    store: SiteStore, name: str, frozen: Frozen, revision: int, bounds: Bounds
) -> pd.DatetimeIndex:
    """Refuses a series that new settings read differently: the frozen model is on the old scale."""
    log, frozen_at = store.readings(name), frozen.revisions[name]
    times = log.changed_times(frozen_at, revision, *bounds)
    if len(times) and log.settings_differ(frozen_at, revision):
        raise _refusal(f"New settings read the baseline period of {name} differently than", frozen)
    return times


def _refusal(cause: str, frozen: Frozen) -> InputError:
    return InputError(
        f"{cause} when baseline {frozen.version} was frozen. "
        f"Change the setting back, or make a new baseline with `{REBASELINE}`."
    )
