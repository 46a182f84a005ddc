"""`meterproof verify`: one verification from two files, with no project."""

from __future__ import annotations

import argparse
import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...features.errors import InputError
from ..files import to_json
from ..languages import languages
from .common.arguments import add_json
from .common.project import commodity_notices, period_of_flag, read_two_files, site_of_flags
from .common.read_flags import add_read_flags, print_notices

if TYPE_CHECKING:
    from ..records.report import ReportDocument
    from ..settings import Site

_SAME_NAMED = ("baseline", "reporting", "resolution", "model", "confidence", "interval", "country", "missing")
_BASELINE_ONLY = ("baseline", "reporting", "resolution", "model", "interval", "missing", "heating_season")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_file = partial(add, type=Path, required=True, metavar="FILE")
    add_repeated = partial(add, action="append", default=[])
    add_file("--meter", help="the meter's file or folder")
    add_file("--weather", help="outdoor temperature; may be the same file")
    add("--baseline", metavar="FIRST..LAST", help="before the measure: 2022-01-01..2022-12-31")
    add("--reporting", metavar="FIRST..LAST", help="after it; both dates are included")
    add_repeated(
        "--heating-season",
        metavar="FIRST..LAST",
        help="when the heating runs: 10-15..04-15 for every year, 2023-10-09..2024-04-22 for one season",
    )
    add("--schedule", type=Path, metavar="FILE", help="in place of both: the days of a switched test")
    add("--washout-days", type=int, metavar="DAYS", help="left out after a switch (default: the commodity's)")
    add("--switch-log", type=Path, metavar="FILE", help="what was really switched, in the schedule's form")
    add("--timezone", metavar="ZONE", help="the site's zone, such as Europe/London (default: UTC)")
    add("--country", metavar="CODE", help="for public holidays: DK, US, GB-SCT ...")
    add("--weekend", metavar="DAYS", help="days off, if not the country's: friday,saturday")
    add("--commodity", help="electricity, gas, heat, water ... (default: from the headings)")
    add("--resolution", help="hourly, daily or billing (default: daily, or billing for bills)")
    add("--model", help="auto (the default), change_point, time_of_week, regression, arima, fnn ...")
    add("--confidence", type=float, help="of the interval (default: 0.9)")
    add("--interval", help="the one that gives the verdict: calibrated (the default) or g14")
    add("--missing", help="a day without readings: leave_out (the default), no_savings or average_savings")
    add_repeated("--factor", metavar="HEADING", help="a further column of the weather file")
    add(
        "--zero-is-missing",
        action=argparse.BooleanOptionalAction,
        help="whether zeros are gaps (default: for electricity, but for a timer's)",
    )
    add_repeated("--exclude", metavar="FIRST..LAST", help="leave these days out, in either period")
    add_repeated("--confirm", metavar="FIRST..LAST", help="the flagged readings of these days are real")
    add("--out", type=Path, metavar="DIR", help="write the report, its JSON and the workbook here")
    add("--language", choices=languages(), default="en", help="of the report")
    add_json(parser)
    add_read_flags(parser, "meter-")
    add_read_flags(parser, "weather-")


def run(arguments: argparse.Namespace) -> int:
    from ..records.report import HEADLINE
    from ..site.baselines import FAMILIES
    from ..site.datasets import datasets_of, read_dataset, select_columns
    from ..site.standalone import verify_readings

    _require_one_design(arguments)
    if arguments.out and arguments.out.is_file():
        raise InputError(f"--out: {arguments.out} is a file. Name a folder.")
    given, keys = read_two_files(arguments)
    site = _site(arguments, keys)
    # A switched test takes its wash-out from the commodity.
    flags = commodity_notices(arguments, site, "warning" if arguments.schedule else "info")
    readings = {
        each.name: select_columns(given[each.name], each, site)
        if each.name in given
        else read_dataset(each, site, Path())
        for each in datasets_of(site)
    }
    compare = FAMILIES if arguments.out else ()
    document = verify_readings(site, readings, language=arguments.language, compare=compare, flags=flags)
    page = None
    if arguments.out:
        from ..reports import write_site_report

        page = write_site_report(document, arguments.out)
    print_notices(document.warnings)
    if arguments.json:
        result = {
            key: getattr(document, key)
            for key in (*HEADLINE, "unit", "warnings", "design", "stronger_designs")
        }
        own = ("fraction_interval", "switching") if arguments.schedule else ("breakdown",)
        result |= {key: getattr(document.outcome, key) for key in (*own, "checks", "flagged", "evidence")}
        print(to_json(result))
    else:
        _print_result(document, page)
    return 0


def _require_one_design(arguments: argparse.Namespace) -> None:
    if arguments.schedule:
        if given := [name for name in _BASELINE_ONLY if getattr(arguments, name)]:
            flag = given[0].replace("_", "-")
            raise InputError(f"--{flag} is for a baseline, and a switched test has none. Remove it.")
    elif arguments.washout_days is not None or arguments.switch_log:
        raise InputError("--washout-days and --switch-log are for a switched test. Give its --schedule.")
    elif not (arguments.baseline and arguments.reporting):
        raise InputError("Give both --baseline and --reporting, or the --schedule of a switched test.")


def _site(arguments: argparse.Namespace, keys: dict[str, Any]) -> Site:
    layout = {key: value for key, value in keys["weather"].items() if key not in ("column", "unit")}
    settings = {
        **keys,
        **_declarations(arguments),
        "factors": [{**layout, "name": name} for name in arguments.factor],
        **{key: value for key in _SAME_NAMED if (value := getattr(arguments, key)) is not None},
    }
    if arguments.schedule:
        files = {"schedule": arguments.schedule, "log": arguments.switch_log}
        switching = {key: str(path.resolve()) for key, path in files.items() if path}
        settings |= {"design": "switched", "switching": switching | {"washout_days": arguments.washout_days}}
    try:
        return site_of_flags(settings, "verify")
    except InputError as error:
        message = str(error).replace("switching.washout_days", "--washout-days")
        raise InputError(re.sub(r"`(baseline|reporting)`", r"--\1", message)) from None


def _declarations(arguments: argparse.Namespace) -> dict[str, Any]:
    """--exclude and --confirm, as the keys of a site."""
    from ...models.savings.screening.declarations import CONFIRMED
    from ..drafts.declarations import declaration_keys
    from ..settings.contract import Adjustment

    baseline_end = period_of_flag("baseline", arguments.baseline)[1] if arguments.baseline else None
    excluded = [period_of_flag("exclude", text) for text in arguments.exclude]
    confirmed = [period_of_flag("confirm", text) for text in arguments.confirm]
    declared = [
        Adjustment(reason="Left out", start=first, end=last, exclude=True) for first, last in excluded
    ]
    declared += [Adjustment(reason=CONFIRMED, start=first, end=last, fraction=0) for first, last in confirmed]
    return declaration_keys(declared, baseline_end)


def _print_result(document: ReportDocument, page: Path | None) -> None:
    from ..reports.report import Report
    from ..reports.sections.evidence import evidence_in_words
    from ..reports.wording import SPACE
    from ..site.headline import headline_of, saving_and_share, verdict_in_words

    headline, result, unit = headline_of(document), document.outcome, document.unit
    assert result is not None
    lines = {"Verdict": verdict_in_words(headline)}
    if failed := [each.description.partition(":")[0] for each in result.checks if each.blocks_verdict]:
        lines["Checks that failed"] = "; ".join(failed)
    if any(each.code == "season_may_be_declared" for each in result.warnings):
        lines["If it is seasonal"] = "give its dates, such as --heating-season 10-15..04-15"
    if result.flagged and result.flagged.decide:
        for label, flag in (("If they are faults", "--exclude"), ("If they are real", "--confirm")):
            lines[label] = " ".join(f"{flag} {each.first}..{each.last}" for each in result.flagged.stretches)
    if result.magnitude:
        saving, share = saving_and_share(headline)
        whole = "use with the measure off" if document.design_savings else "the baseline"
        lines["Saving"] = f"{saving} at {result.confidence:.0%} confidence" + (
            share and f", {share} of {whole}"
        )
    if (fitted := document.verification) and result.magnitude:
        lines |= {
            "Calibrated interval": "{:,.0f} to {:,.0f} ".format(*fitted.calibrated_interval) + unit,
            "G14 interval": "{:,.0f} to {:,.0f} ".format(*fitted.g14_interval) + unit,
            "Adjusted baseline": f"{result.baseline:,.0f} {unit}",
            "Measured": f"{result.measured:,.0f} {unit}",
        }
    if fitted:
        lines["Model"] = f"{fitted.model}, on {fitted.resolution} data"
        if seasons := fitted.heating_season:
            before, after = (
                ", ".join(str(each.days) for each in period) or "none"
                for period in (seasons.baseline, seasons.reporting)
            )
            counted = "only they count" if seasons.season_only else "all days count"
            lines["Days of each season"] = f"{before} in the baseline, then {after}; {counted}"
    elif (switched := document.design_savings) and (test := switched.switching):
        if switched.fraction_interval:
            lines["Interval"] = "{:.1%} to {:.1%}".format(*switched.fraction_interval)
        lines["Pairs compared"] = f"{len(test.without_pair)} of {test.planned_pairs}"
        lines["Block, wash-out"] = f"{test.block_days} and {test.washout_days} days"
        if test.compliance and test.compliance.share is not None:
            lines["Schedule followed"] = f"{test.compliance.share:.0%} of the logged days"
    if page:
        lines["Report"] = str(page)
    print(*(f"{label + ':':<21}{text}" for label, text in lines.items()), sep="\n")
    if sentences := evidence_in_words(Report(replace(document, language="en"))):
        print("", *(each.replace(SPACE, " ") for each in sentences), sep="\n")
