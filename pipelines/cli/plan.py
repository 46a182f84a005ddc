"""`meterproof plan`: which design could prove an expected saving, before a contract is signed."""

from __future__ import annotations

import argparse
import datetime as dt
import re
import textwrap
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ...features.errors import InputError
from ..files import to_json, write_together
from ..languages import languages
from ..text_table import print_table
from .common.arguments import add_json
from .common.project import commodity_notices, open_project, period_of_flag, read_two_files, site_of_flags
from .common.read_flags import add_read_flags, print_notices

if TYPE_CHECKING:
    from ...features.notices import Notice
    from ...models.savings.planning.result import DesignPlan
    from ..reports.planning import PlanReport
    from ..settings import Site
    from ..site.data import SiteData

PAGE, DOCUMENT = "plan.html", "plan.json"
# Flags that are keys of a site. With a project, its file gives them.
_OF_FILES = (
    *("meter", "weather", "timezone", "country", "weekend", "commodity"),
    *("zero_is_missing", "exclude", "heating_season"),
)
_FLAGGED_ARGUMENTS = re.compile(r"\b(block_days|washout_days)\b|^(months|sites|weeks)\b|(?<=raise )weeks")
_SHARE = re.compile(r"\s*([+-]?(?:\d+(?:[.,]\d*)?|\.\d+))\s*(%?)\s*")
_A_YEAR = re.compile(r"\s*(/|\bper\s|\ba\s)\s*(year|yr|a|год)\s*$")
_SAVING_FORMS = 'a share of use, such as 5% or 0.05, or an amount a year, such as "150 MWh"'
_LINE_WIDTH = 100


@dataclass(frozen=True)
class _Subject:
    """The meter to plan for. `folder` is what the site's paths are relative to."""

    site: Site
    data: SiteData
    folder: Path
    notices: list[Notice]
    language: str = "en"
    simulated: bool = False


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_file, add_count = partial(add, type=Path, metavar="FILE"), partial(add, type=int, metavar="N")
    add(
        "project",
        nargs="?",
        type=Path,
        metavar="PROJECT",
        help="a project, in place of --meter and --weather",
    )
    add("--site", metavar="NAME", help="the project's site; this is how a heat network is given")
    add_file("--meter", help="the meter's file or folder, with its use before the measure")
    add_file("--weather", help="outdoor temperature; may be the same file")
    add("--saving", required=True, help=f"the expected one: {_SAVING_FORMS}".replace("%", "%%"))
    add("--history", metavar="FIRST..LAST", help="plan from these days (default: the baseline, or last year)")
    add("--start", metavar="DATE", help="when the measure could first run (default: after the history)")
    add_count("--months", help="of the reporting period (default: the site's, or 12)")
    add_count("--sites", default=10, help="like sites that could be added up (default: %(default)s)")
    add("--no-switching", action="store_true", help="the measure cannot be turned off, as insulation cannot")
    add_count("--weeks", help="of the switched tests that are compared (default: about 26)")
    add_count("--block-days", help="between two possible switches (default: the commodity's, and one more)")
    add_count("--washout-days", help="left out after each switch (default: the commodity's)")
    add("--timezone", metavar="ZONE", help="the site's zone, such as Europe/London (default: UTC)")
    add("--country", metavar="CODE", help="for public holidays: DK, US, GB-SCT ...")
    add("--weekend", metavar="DAYS", help="days off, if not the country's: friday,saturday")
    add("--commodity", help="electricity, gas, heat, water ... (default: from the headings)")
    add("--confidence", type=float, help="of the interval (default: the site's, or 0.9)")
    add(
        "--zero-is-missing",
        action=argparse.BooleanOptionalAction,
        help="whether zeros are gaps (default: for electricity, but for a timer's)",
    )
    add("--exclude", action="append", metavar="FIRST..LAST", help="leave these days out of the history")
    add(
        "--heating-season",
        action="append",
        metavar="FIRST..LAST",
        help="when the heating runs: 10-15..04-15 for every year, 2023-10-09..2024-04-22 for one season",
    )
    add("--out", type=Path, metavar="DIR", help="write a page with the table and a chart, and its JSON, here")
    add("--language", choices=languages(), help="of the table and the page (default: the project's, or en)")
    add_json(parser)
    add_read_flags(parser, "meter-")
    add_read_flags(parser, "weather-")


def run(arguments: argparse.Namespace) -> int:
    from ..reports.planning import PlanReport
    from ..site.document import describe_site

    if arguments.out and arguments.out.is_file():
        raise InputError(f"--out: {arguments.out} is a file. Name a folder.")
    saving = _parse_saving(arguments.saving)
    subject = _from_project(arguments) if arguments.project else _from_files(arguments)
    site, plan = subject.site, _plan(subject, arguments, *saving)
    language = arguments.language or subject.language
    report = PlanReport(plan, describe_site(site, subject.data), language, subject.simulated, site.seed)
    document = {"site": site.name, "commodity": site.commodity, "unit": site.base_unit}
    text = to_json(document | {"simulated": subject.simulated} | plan.to_dict())
    if arguments.out:
        write_together({arguments.out / PAGE: report.page(), arguments.out / DOCUMENT: text})
    print_notices(plan.warnings)
    if arguments.json:
        print(text)
    else:
        _print_report(report, arguments.out and arguments.out / PAGE)
    return 0


def _parse_saving(text: str) -> tuple[float, str | None]:
    """A share of use and None, or an amount a year and its base unit."""
    from ..settings.values import parse_amount

    if not (share := _SHARE.fullmatch(text)):
        try:
            return parse_amount(_A_YEAR.sub("", text))
        except InputError:
            raise InputError(f"--saving must be {_SAVING_FORMS}, not {text!r}.") from None
    number = float(share[1].replace(",", "."))
    if not share[2] and number >= 1:
        raise InputError(
            f"--saving: {share[1]} could be a percentage or an amount. Write {share[1]}% for a share of use, "
            f'or give an amount a year with its unit, such as "{share[1]} MWh".'
        )
    if not 0 < (fraction := number / 100 if share[2] else number) < 1:
        raise InputError(f"--saving must be above 0% and below 100% of use, not {text.strip()}.")
    return fraction, None


def _from_files(arguments: argparse.Namespace) -> _Subject:
    from ..site.datasets import datasets_of, select_columns
    from ..site.standalone import data_of_readings

    if arguments.site:
        raise InputError("--site names a site of a project. Give the PROJECT too, or leave it out.")
    if not (arguments.meter and arguments.weather):
        raise InputError("Give --meter and --weather, or a PROJECT and its --site.")
    given, keys = read_two_files(arguments)
    excluded = [period_of_flag("exclude", text) for text in arguments.exclude or ()]
    site = site_of_flags(keys | {"country": arguments.country, "baseline_exclude": excluded}, "plan")
    readings = {each.name: select_columns(given[each.name], each, site) for each in datasets_of(site)}
    site, data = _with_history(site, Path(), arguments, lambda it: data_of_readings(it, readings))
    # A warning here, as heat that is taken for electricity would be switched with no wash-out.
    return _Subject(site, data, Path(), commodity_notices(arguments, site, "warning"))


def _from_project(arguments: argparse.Namespace) -> _Subject:
    from ..site.data import load_data
    from ..site.ingestion import scratch_store

    for key, value in vars(arguments).items():
        if value not in (None, []) and (key in _OF_FILES or key.startswith("read_")):
            flag = key.removeprefix("read_").replace("_", "-")
            raise InputError(f"--{flag} does not go with a PROJECT, whose file describes the site. Give one.")
    project, layout = open_project(arguments.project)
    if not arguments.site and len(project.sites) > 1:
        raise InputError(f"Name one site with --site: {', '.join(each.name for each in project.sites)}.")
    site = project.site(arguments.site) if arguments.site else project.sites[0]
    with scratch_store(site, layout) as (store, revisions):
        site, data = _with_history(site, layout.folder, arguments, lambda it: load_data(it, store, revisions))
    return _Subject(site, data, layout.folder, [], project.language, project.simulated)


def _with_history(
    site: Site, folder: Path, arguments: argparse.Namespace, data_of: Callable[[Site], SiteData]
) -> tuple[Site, SiteData]:
    """The site with the history as its baseline period, so that it is cleaned and fitted as it will be."""
    import pandas as pd

    from ...models.savings.plan import CONFIDENCE_RANGE
    from ...models.savings.planning.designs import last_year_of
    from ..site.switched import read_switching

    history = period_of_flag("history", arguments.history) if arguments.history else site.baseline
    if not history:
        usage = data_of(site).usage
        if site.switching:
            # A test that has begun is no history without the measure.
            first = pd.Timestamp(read_switching(site, folder)["schedule"]["dates"][0], tz=site.timezone)
            usage = usage[usage.index.right <= first]
        history = period_of_flag("history", "..".join(last_year_of(usage)))
    confidence = site.confidence if arguments.confidence is None else arguments.confidence
    least, most = CONFIDENCE_RANGE
    if not least <= confidence <= most:
        raise InputError(f"--confidence is a fraction from {least} to {most}, not {confidence:g}.")
    site = site.model_copy(update={"baseline": history, "confidence": confidence})
    return site, data_of(site)


def _plan(subject: _Subject, arguments: argparse.Namespace, saving: float, unit: str | None) -> DesignPlan:
    from ..site.standalone import PlanTerms, plan_site

    site, data = subject.site, subject.data
    if unit not in (None, site.base_unit):
        wanted = "volume, such as m3" if site.base_unit == "m3" else "energy, such as MWh or Gcal"
        raise InputError(
            f"--saving needs a unit of {wanted}, or a share, as the commodity is {site.commodity}."
        )
    terms = PlanTerms(
        share=None if unit else saving,
        per_year=saving if unit else None,
        start=arguments.start and _date("start", arguments.start),
        switchable=not arguments.no_switching,
        **{
            key: getattr(arguments, key) for key in ("months", "sites", "weeks", "block_days", "washout_days")
        },
    )
    try:
        plan = plan_site(site, data, subject.folder, terms)
    except InputError as error:
        message = _FLAGGED_ARGUMENTS.sub(lambda name: f"--{name[0].replace('_', '-')}", str(error))
        raise type(error)(message) from None
    return replace(plan, warnings=subject.notices + plan.warnings)


def _date(flag: str, text: str) -> dt.date:
    try:
        return period_of_flag(flag, f"{text}..{text}")[0]
    except InputError:
        raise InputError(f"--{flag} must be a date such as 2025-10-06, not {text!r}.") from None


def _print_report(report: PlanReport, page: Path | None) -> None:
    print(textwrap.fill(report.terms(), _LINE_WIDTH), end="\n\n")
    print_table(report.header(), report.rows(), numeric=report.header()[1:])
    for sentence in (*report.obstacles(), *report.advice()):
        print("\n" + textwrap.fill(sentence, _LINE_WIDTH))
    for label, lines in report.next_steps():
        print(f"\n{label}", *(f"  {line}" for line in lines), sep="\n")
    if page:
        print(f"\n{report.say('planning.written', page=str(page))}")
