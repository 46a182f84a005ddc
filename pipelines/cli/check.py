"""`meterproof check PROJECT`: the flow's reading and sufficiency checks, on a scratch copy of the store."""

from __future__ import annotations

import argparse
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from ...features.errors import InputError
from ..files import to_json
from ..text_table import print_table
from .common.arguments import add_json, add_project
from .common.project import open_project

if TYPE_CHECKING:
    import datetime as dt

    from ...features.notices import Notice
    from ...models.savings import Check
    from ..settings import Project, Site
    from ..site.data import SiteData
    from ..store.layout import Layout


@dataclass(frozen=True)
class _FileCheck:
    file: str
    readings: int
    start: dt.datetime
    end: dt.datetime
    decisions: dict[str, str]
    warnings: list[Notice]


@dataclass(frozen=True)
class _BaselineCheck:
    sufficient: bool
    checks: list[Check]
    warnings: list[Notice]
    smallest_provable: dict[str, float] | None
    unit: str
    report_unit: str
    report_unit_size: float


@dataclass(frozen=True)
class _TestCheck:
    first: str
    last: str
    pairs: int
    block_days: int
    washout_days: int
    randomised: bool


@dataclass
class _SiteCheck:
    """It is filled in as the check goes, so that what was found before an error is still shown."""

    name: str
    files: dict[str, _FileCheck] = field(default_factory=dict)
    flags: list[Notice] = field(default_factory=list)
    baseline: _BaselineCheck | None = None
    error: str | None = None
    switching: _TestCheck | None = None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_project(parser)
    parser.add_argument(
        "--send-test", action="store_true", help="also send a test message to each address in `notify`"
    )
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    project, layout = open_project(arguments.project)
    if arguments.send_test and not project.notify:
        raise InputError(
            "--send-test: the project has no `notify`. Add the addresses at the top of its file."
        )
    results, unserved = [], _schedule_fault(project)
    for site in project.sites:
        result = _SiteCheck(site.name)
        try:
            _check_site(site, layout, result)
        except InputError as error:
            result.error = str(error)
        results.append(result)
        if not arguments.json:
            _print_site(result, project.simulated)
        if result.error:
            print(f"meterproof: {site.name}: {result.error}", file=sys.stderr)
    if arguments.json:
        print(to_json({"simulated": project.simulated, "sites": results}))
    if unserved:
        print(f"meterproof: `serve` would stop: {unserved}", file=sys.stderr)
    faults = check_addresses(project, arguments.send_test)
    if any(result.error for result in results) or faults & {"invalid", "unset"}:
        return 2
    return int(bool(faults) or any(each.baseline and not each.baseline.sufficient for each in results))


def check_addresses(project: Project, send_test: bool = False) -> set[str]:
    """Says how each address fared, and gives the causes of any failures."""
    from ..reports.attention import fault_in_words
    from ..reports.wording import Language
    from ..troubles.addresses import addresses_of, deliver
    from ..troubles.message import trial_message

    addresses = addresses_of(project.notify)
    outcomes = dict(deliver(dict.fromkeys(addresses, trial_message(project.header) if send_test else None)))
    for address in addresses:
        if failure := outcomes[address]:
            print(f"meterproof: {address.label}: {fault_in_words(failure, Language('en'))}.", file=sys.stderr)
        else:
            done = (
                "a test message was sent"
                if send_test
                else "the address is valid; `check --send-test` tries it"
            )
            print(f"{address.label}: {done}.", file=sys.stderr)
    return {each.cause for each in outcomes.values() if each}


def _schedule_fault(project: Project) -> str | None:
    from ..settings.schedule import named_zone

    try:
        named_zone(project.schedule_zone)
    except InputError as error:
        return str(error)
    return None


def _check_site(site: Site, layout: Layout, result: _SiteCheck) -> None:
    from ...models.savings.switched.schedule import Schedule
    from ..site.baselines import baseline_unfinished, newest_baseline
    from ..site.contract_terms import require_tariff_fits
    from ..site.data import load_data
    from ..site.datasets import datasets_of
    from ..site.frozen import FrozenTest
    from ..site.frozen_terms import baseline_flags, require_same_structure
    from ..site.ingestion import scratch_store
    from ..site.switched import lay_out_test, schedule_flags, states_of
    from ..site.verification import read_side_files
    from ..site.withdrawals import withdrawal_flags
    from ..store.site import SiteStore
    from ..troubles.readings import mistyped_flags

    frozen = newest_baseline(SiteStore(layout.site_store(site.name))) if site.is_verified else None
    if frozen:
        require_same_structure(site, frozen)
    with scratch_store(site, layout) as (store, revisions):
        data = load_data(site, store, revisions)
    for dataset in datasets_of(site):
        log = store.readings(dataset.name)
        index = log.frame(site.timezone, log.revision).index
        span, decisions = (index.left.min(), index.right.max()), log.revisions[-1]["decisions"]
        result.files[dataset.key] = _FileCheck(
            dataset.source.origin, len(index), *span, decisions, data.notices[dataset.name]
        )
    if site.is_verified:
        require_tariff_fits(site, data, frozen)
    side = read_side_files(site, layout.folder)
    if site.switching:
        test = frozen if isinstance(frozen, FrozenTest) else lay_out_test(site, side["switching"])
        laid_out = Schedule.of(states_of(test.schedule))
        pairs = int(laid_out.days["pair"].max())
        result.switching = _TestCheck(
            *laid_out.period, pairs, laid_out.block_days, test.washout_days, laid_out.randomised
        )
    result.flags = withdrawal_flags(site, store, revisions) + mistyped_flags(site, data)
    if isinstance(frozen, FrozenTest):
        result.flags += schedule_flags(side["switching"], frozen)
    if frozen:
        result.flags += baseline_flags(site, frozen, store, revisions)
    elif site.baseline and (waiting := baseline_unfinished(site, data)):
        result.flags += [waiting]
    if site.baseline and data.weather is not None and "temperature" in data.weather:
        result.baseline = _check_baseline(site, data, layout.folder)
    elif site.baseline:
        print(f"{site.name}: no weather is stored yet, so the baseline is not checked.", file=sys.stderr)


def _check_baseline(site: Site, data: SiteData, folder: Path) -> _BaselineCheck:
    from ...models.savings.uncertainty.intervals import MONTH_DAYS
    from ..site.baselines import fit_site_baseline
    from ..site.document import describe_site
    from ..site.standalone import baseline_sufficiency

    assert site.baseline is not None and site.reporting is not None
    found = baseline_sufficiency(site, data, folder)
    provable = None
    if found.sufficient:
        first, last = site.reporting
        months = ((last - first).days + 1) / MONTH_DAYS
        gap_months = ((first - site.baseline[1]).days - 1) / MONTH_DAYS
        baseline = fit_site_baseline(site, data, folder, compare=()).model
        if site.design == "before_after":
            provable = baseline.smallest_provable_saving(
                months=months, gap_months=gap_months, meter_accuracy=site.meter.accuracy
            )
    shown = describe_site(site, data)
    units = site.base_unit, shown.report_unit, shown.report_unit_size
    return _BaselineCheck(found.sufficient, found.checks, found.warnings, provable, *units)


def _print_site(result: _SiteCheck, simulated: bool) -> None:
    print(f"\n== {result.name}" + (" (simulated data)" if simulated else ""))
    for key, file in result.files.items():
        span = f"{file.start:%Y-%m-%d %H:%M} to {file.end:%Y-%m-%d %H:%M}"
        print(f"{key}: {file.file}, {file.readings:,} readings from {span}")
        if file.decisions:
            print("  read as: " + "; ".join(f"{name} {value}" for name, value in file.decisions.items()))
        _print_warnings(file.warnings)
    _print_warnings(result.flags)
    if test := result.switching:
        print(
            f"switched test: {test.first} to {test.last}, {test.pairs} pairs of {test.block_days}-day "
            f"blocks, wash-out {test.washout_days} days, {'' if test.randomised else 'not '}randomised"
        )
    if (baseline := result.baseline) is None:
        return
    flagged = any(each.code == "baseline_flagged" for each in baseline.warnings)
    enough = "is enough, but some readings look like a fault" if flagged else "suffices"
    print("baseline: the data " + (enough if baseline.sufficient else "does not suffice for a verdict"))
    _print_warnings(baseline.warnings)
    rows = []
    for check in baseline.checks:
        limit = f"{check.bound.replace('_', ' ')} {_figure(check.limit, check.unit)}"
        rows.append([check.description, _figure(check.value, check.unit), limit, check.result])
    print_table(("Check", "Value", "Limit", "Result"), rows, numeric=("Value",))
    if provable := baseline.smallest_provable:
        amount = float(f"{provable['savings'] / baseline.report_unit_size:.2g}")
        print(
            f"The smallest saving that this reporting period could prove is about {provable['fraction']:.0%} "
            f"({amount:,.12g} {baseline.report_unit})."
        )


def _print_warnings(warnings: list[Notice]) -> None:
    for each in warnings:
        print(f"  {each}")


def _figure(value: float | None, unit: str) -> str:
    if value is None:
        return "unknown"
    return f"{value:.0%}" if unit == "fraction" else f"{value:,.0f}"
