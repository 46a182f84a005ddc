"""Recomputes a report, and lists whatever does not agree with it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...features.errors import InputError
from ...features.records import JsonObject, as_json
from ..files import read_json
from ..records.audit_trail import StoreTrail
from ..records.report import FORMAT, HEADLINE, ProjectHeader, ReportDocument
from ..settings import Site
from ..store.layout import Layout
from ..store.site import SiteStore
from ..toml_files import validate
from .baselines import FAMILIES, fit_site_baseline
from .corrections import corrections_behind, superseded_calibration
from .data import SiteData, load_data
from .datasets import METER, datasets_of, read_dataset
from .document import Findings, build_document, store_trail, versions
from .forecasting import forecast_with
from .frozen import STORE_FIELDS, Frozen, FrozenBaseline, load_frozen, with_extensions_noted
from .frozen_terms import baseline_flags
from .standalone import verify_readings

# Sums differ in their last digits between processors.
_TOLERANCE = 1e-6
# Reports of release 0.1.0 lack these.
_ADDED = ("design", "design_savings", "stronger_designs")
_COMPARED = (*HEADLINE, "unit", "site", "verification", "without_physics", "network", *_ADDED)
_TRAIL = {"settings", "inputs", "versions", "side_inputs", "baseline_version"}
_NO_FORECASTER = {"forecaster_version": None, "forecaster_sha256": None}
# A later release may word a finding differently; its code and figures must stay.
_WORDING = {"message", "description", "text", "sentences"}


@dataclass(frozen=True)
class Difference:
    where: str
    reported: Any
    recomputed: Any


@dataclass(frozen=True)
class Reproduction:
    """What differs, the later corrections that explain it, and each part that was not checked, with why."""

    differences: list[Difference]
    corrections: dict[str, str] = field(default_factory=dict)
    unchecked: dict[str, str] = field(default_factory=dict)


def load_report(path: Path) -> JsonObject:
    try:
        report = read_json(path)
        audit = report["audit"]
        is_known = report["format"] <= FORMAT and audit.keys() >= _TRAIL and METER in audit["inputs"]
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{path} is not a report's JSON. Give report.json or statement.json.") from None
    if not is_known:
        raise InputError(f"{path} is from a newer meterproof, or its audit trail was removed.")
    return dict(report)


def reproduce(report: JsonObject, path: Path, project: Path | None, refit: bool) -> Reproduction:
    """`refit` fits the baseline again from its own readings, instead of using the frozen one."""
    site = validate(Site, report["audit"]["settings"], path)
    unchecked = {}
    if "mlflow" in report["audit"]:
        layout = find_project(path, project)
        store, version = SiteStore(layout.site_store(site.name)), report["audit"].get("forecaster_version")
        # The newest is never pruned, so its absence is damage.
        if version and version < store.newest("forecasters") and not store.has("forecasters", version):
            unchecked["forecast"] = f"Its forecaster, version {version}, has been pruned or deleted."
            report = report | {"audit": report["audit"] | _NO_FORECASTER}
        document, again = _from_store(report, site, layout, refit)
    else:
        readings = {each.name: read_dataset(each, site, Path()) for each in datasets_of(site)}
        document = verify_readings(
            site,
            readings,
            language=report["language"],
            compare=FAMILIES,
            built_in=superseded_calibration(report),
        )
        again = {key: getattr(document, key) for key in _COMPARED}
        again["audit"] = {"inputs": document.audit["inputs"]}
    reported = {key: report.get(key) for key in again if key in report or key not in _ADDED}
    for part in {"audit", "forecast"} & again.keys():
        reported[part] = {key: report[part].get(key) for key in again[part]}
    if "warnings" in again:
        # Those that depend on the night itself, such as a service being down, cannot be found again.
        listed = {f"{each.get('source')}.{each.get('code')}" for each in report.get("warnings", [])}
        again["warnings"] = {f"{each.source}.{each.code}": "raised" for each in document.warnings}
        reported["warnings"] = {name: "raised" for name in again["warnings"] if name in listed}
    same_release = report["audit"]["versions"].get("meterproof") == versions()["meterproof"]
    differences = list(differences_between(reported, as_json(again), "", same_release))
    corrections = corrections_behind(report, document, [each.where for each in differences])
    return Reproduction(differences, corrections, unchecked)


def find_project(report: Path, project: Path | None) -> Layout:
    given = None if project is None else project.resolve()
    places = report.resolve().parents if given is None else [given if given.is_dir() else given.parent]
    for layout in map(Layout, places):
        if layout.exists():
            return layout
    raise InputError(f"No store was found for {report}. Name the project that made it with --project.")


def pinned_revisions(name: str, store: SiteStore, trail: StoreTrail) -> dict[str, int]:
    revisions = {dataset: pinned["revision"] for dataset, pinned in trail["inputs"].items()}
    for dataset, revision in revisions.items():
        if store.readings(dataset).revision < revision:
            raise InputError(
                f"{store.folder} lacks revision {revision} of {name}'s {dataset}. Is it another project's?"
            )
    return revisions


def pinned_baseline(store: SiteStore, trail: StoreTrail, version: int) -> Frozen:
    """With as many extensions of its reporting period as there were then."""
    extensions = store.extensions(version)[: len(trail.get("reporting_extensions", []))]
    return load_frozen(store.load("baselines", version), extensions)


def load_pinned(
    site: Site, store: SiteStore, trail: StoreTrail, version: int | None
) -> tuple[dict[str, int], SiteData, Frozen | None]:
    """The revisions, the data and the baseline as the store then had them."""
    revisions = pinned_revisions(site.name, store, trail)
    return (
        revisions,
        load_data(site, store, revisions),
        pinned_baseline(store, trail, version) if version else None,
    )


def _from_store(
    report: JsonObject, site: Site, layout: Layout, refit: bool
) -> tuple[ReportDocument, JsonObject]:
    """The whole document, and the parts to compare."""
    audit, store = report["audit"], SiteStore(layout.site_store(site.name))
    revisions, data, frozen = load_pinned(site, store, audit, audit["baseline_version"])
    if refit and isinstance(frozen, FrozenBaseline):
        then = Site.model_validate(frozen.settings)
        its_data = load_data(then, store, frozen.revisions)
        fitted = fit_site_baseline(then, its_data, layout.folder, built_in=superseded_calibration(report))
        frozen = replace(fitted, **{name: getattr(frozen, name) for name in (*STORE_FIELDS, "extensions")})
    flags = baseline_flags(site, frozen, store, revisions) if frozen else []
    findings = Findings(site, data, frozen, audit["side_inputs"])
    trail = store_trail(store, revisions, audit["baseline_version"], audit.get("forecaster_version"))
    trail = with_extensions_noted(trail, frozen)
    document = build_document(ProjectHeader("", "en", False), site, data, findings, flags=flags, audit=trail)
    again = {key: getattr(document, key) for key in (*_COMPARED, "warnings")}
    if audit.get("forecaster_version") and report.get("forecast"):
        package = store.load("forecasters", audit["forecaster_version"])
        again["forecast"] = {"forecast": forecast_with(package, site, data).to_dict()}
    return document, again | {"audit": {**trail, "baseline_history": document.audit["baseline_history"]}}


def _by_code(entries: list[JsonObject]) -> JsonObject:
    """Checks or notices under their codes, as a later release may have added some between them."""
    counts, keyed = Counter[str](), {}
    for entry in entries:
        counts[entry["code"]] += 1
        keyed[f"{entry['code']}[{counts[entry['code']] - 1}]"] = entry
    return keyed


def differences_between(
    reported: Any, recomputed: Any, where: str, same_release: bool
) -> Iterator[Difference]:
    """In another release, keys that only the recomputed side has are its additions, and no disagreement."""
    if isinstance(reported, dict) and isinstance(recomputed, dict):
        for key in reported | recomputed if same_release else reported:
            if key not in _WORDING:
                inner = f"{where}.{key}".lstrip(".")
                yield from differences_between(reported.get(key), recomputed.get(key), inner, same_release)
    elif isinstance(reported, list) and isinstance(recomputed, list):
        entries = reported + recomputed
        has_codes = all(isinstance(each, dict) and "code" in each for each in entries)
        if not same_release and entries and has_codes:
            yield from differences_between(_by_code(reported), _by_code(recomputed), where, same_release)
            return
        if len(reported) != len(recomputed):
            yield Difference(where, f"{len(reported)} entries", f"{len(recomputed)} entries")
            return
        for position, pair in enumerate(zip(reported, recomputed, strict=True)):
            yield from differences_between(pair[0], pair[1], f"{where}[{position}]", same_release)
    elif isinstance(reported, int | float) and isinstance(recomputed, int | float):
        if not math.isclose(reported, recomputed, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE):
            yield Difference(where, reported, recomputed)
    elif reported != recomputed:
        yield Difference(where, *("a section" if isinstance(x, dict) else x for x in (reported, recomputed)))
