"""`meterproof check PROJECT`: the flow's reading and sufficiency checks, on a scratch copy of the store."""

from __future__ import annotations

import argparse
import shutil
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...features.errors import InputError
from ..files import to_json
from .arguments import add_json, add_project
from .project import open_project
from .table import print_table

if TYPE_CHECKING:
    from ..settings import Project, Site
    from ..site.data import SiteData
    from ..store.layout import Layout


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_project(parser)
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    project, layout = open_project(arguments.project)
    results, unserved = [], _schedule_fault(project)
    for site in project.sites:
        result: dict[str, Any] = {
            "name": site.name,
            "files": {},
            "flags": [],
            "baseline": None,
            "error": None,
        }
        try:
            _check_site(site, layout, result)
        except InputError as error:
            result["error"] = str(error)
        results.append(result)
        if not arguments.json:
            _print_site(result, project.simulated)
        if result["error"]:
            print(f"meterproof: {site.name}: {result['error']}", file=sys.stderr)
    if arguments.json:
        print(to_json({"simulated": project.simulated, "sites": results}))
    if unserved:
        print(f"meterproof: `serve` would stop: {unserved}", file=sys.stderr)
    if any(result["error"] for result in results):
        return 2
    return int(any(result["baseline"] and not result["baseline"]["sufficient"] for result in results))


def _schedule_fault(project: Project) -> str | None:
    from ..settings.schedule import named_zone

    try:
        named_zone(project.schedule_zone)
    except InputError as error:
        return str(error)
    return None


def _check_site(site: Site, layout: Layout, result: dict[str, Any]) -> None:
    from ..site.baselines import baseline_unfinished, newest_baseline
    from ..site.data import load_data
    from ..site.datasets import datasets_of
    from ..site.frozen_terms import baseline_flags, require_same_structure
    from ..site.ingestion import ingest_files, served_datasets
    from ..site.verification import read_side_files
    from ..site.withdrawals import withdrawal_flags
    from ..store.site import SiteStore

    frozen = newest_baseline(SiteStore(layout.site_store(site.name))) if site.baseline else None
    if frozen:
        require_same_structure(site, frozen.record)
    with tempfile.TemporaryDirectory() as scratch:
        if (stored := layout.site_store(site.name) / "readings").is_dir():
            shutil.copytree(stored, Path(scratch) / stored.name)
        store = SiteStore(Path(scratch))
        revisions = ingest_files(site, layout.folder, store)
        revisions |= {
            name: number for name in served_datasets(site) if (number := store.readings(name).revision)
        }
        data = load_data(site, store, revisions)
    for dataset in datasets_of(site):
        log = store.readings(dataset.name)
        index = log.frame(site.timezone, log.revision).index
        result["files"][dataset.key] = {
            "file": dataset.source.file,
            "readings": len(index),
            "start": index.left.min(),
            "end": index.right.max(),
            "decisions": log.revisions[-1]["decisions"],
            "warnings": [notice.to_dict() for notice in data.notices[dataset.name]],
        }
    read_side_files(site, layout.folder)
    result["flags"] = [flag.to_dict() for flag in withdrawal_flags(site, store, revisions)]
    if frozen:
        result["flags"] += [flag.to_dict() for flag in baseline_flags(site, frozen.record, store, revisions)]
    elif site.baseline and (waiting := baseline_unfinished(site, data)):
        result["flags"] += [waiting.to_dict()]
    if site.baseline and data.weather is not None and "temperature" in data.weather:
        result["baseline"] = _check_baseline(site, data, layout.folder)
    elif site.baseline:
        print(f"{site.name}: no weather is stored yet, so the baseline is not checked.", file=sys.stderr)


def _check_baseline(site: Site, data: SiteData, folder: Path) -> dict[str, Any]:
    from ...models.savings import Baseline, check_sufficiency
    from ..site.baselines import fit_site_baseline

    assert site.baseline is not None and site.reporting is not None
    found = check_sufficiency(
        data.usage,
        data.weather,
        baseline=site.baseline,
        resolution=data.resolution,
        commodity=site.commodity,
        exclude=site.baseline_exclude,
        estimated=data.estimated,
        country=site.country,
        closures=site.closures,
        weekend=site.weekend,
        zero_is_missing=data.zero_is_missing,
    )
    provable = None
    if found.sufficient:
        months, gap_months = (
            days / 30.4375
            for days in (
                (site.reporting[1] - site.reporting[0]).days + 1,
                (site.reporting[0] - site.baseline[1]).days - 1,
            )
        )
        baseline = Baseline.from_dict(fit_site_baseline(site, data, folder, compare=())["model"])
        provable = baseline.smallest_provable_saving(
            months=months, gap_months=gap_months, meter_accuracy=site.meter.accuracy
        )
    return {
        "sufficient": found.sufficient,
        "checks": [check.to_dict() for check in found.checks],
        "warnings": [notice.to_dict() for notice in found.warnings],
        "smallest_provable": provable,
        "unit": site.base_unit,
    }


def _print_site(result: Mapping[str, Any], simulated: bool) -> None:
    print(f"\n== {result['name']}" + (" (simulated data)" if simulated else ""))
    for key, file in result["files"].items():
        span = f"{file['start']:%Y-%m-%d %H:%M} to {file['end']:%Y-%m-%d %H:%M}"
        print(f"{key}: {file['file']}, {file['readings']:,} readings from {span}")
        if file["decisions"]:
            print("  read as: " + "; ".join(f"{name} {value}" for name, value in file["decisions"].items()))
        _print_warnings(file["warnings"])
    _print_warnings(result["flags"])
    if (baseline := result["baseline"]) is None:
        return
    flagged = any(each["code"] == "baseline_flagged" for each in baseline["warnings"])
    enough = "is enough, but some readings look like a fault" if flagged else "suffices"
    print("baseline: the data " + (enough if baseline["sufficient"] else "does not suffice for a verdict"))
    _print_warnings(baseline["warnings"])
    rows = [
        [
            check["description"],
            _figure(check["value"], check["unit"]),
            f"{check['bound'].replace('_', ' ')} {_figure(check['limit'], check['unit'])}",
            check["result"],
        ]
        for check in baseline["checks"]
    ]
    print_table(("Check", "Value", "Limit", "Result"), rows, numeric=("Value",))
    if provable := baseline["smallest_provable"]:
        amount = float(f"{provable['savings']:.2g}")
        print(
            f"The smallest saving that this reporting period could prove is about {provable['fraction']:.0%} "
            f"({amount:,.0f} {baseline['unit']})."
        )


def _print_warnings(warnings: list[dict[str, Any]]) -> None:
    from ...features.notices import Notice

    for each in warnings:
        print(f"  {Notice(**each)}")


def _figure(value: float | None, unit: str) -> str:
    if value is None:
        return "unknown"
    return f"{value:.0%}" if unit == "fraction" else f"{value:,.0f}"
