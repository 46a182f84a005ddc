"""`meterproof reproduce REPORT.json`"""

from __future__ import annotations

import argparse
from pathlib import Path

from ...features.errors import InputError
from ..files import to_json
from .common.arguments import add_json

_MOST_SHOWN = 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "report", type=Path, metavar="REPORT.json", help="the JSON beside a report or a statement"
    )
    parser.add_argument("--project", type=Path, help="the project that made it, if the report was moved out")
    parser.add_argument("--refit", action="store_true", help="also fit the baseline again from its readings")
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    from ..site.document import versions
    from ..site.reproduction import Reproduction, load_report, reproduce
    from ..statements.reproduction import reproduce_statement, statement_at

    if path := statement_at(arguments.report):
        if arguments.refit:
            raise InputError("--refit checks a baseline, so give it the site's report.json, not a statement.")
        statement, differences = reproduce_statement(path, arguments.project)
        found, kind, then = Reproduction(differences), "statement", statement.versions
    else:
        report = load_report(arguments.report)
        found = reproduce(report, arguments.report, arguments.project, arguments.refit)
        kind, then = "report", report["audit"]["versions"]
    differences, corrections = found.differences, found.corrections
    upgraded = {name: [then.get(name), now] for name, now in versions().items() if then.get(name) != now}
    if arguments.json:
        outcome = {"agrees": not differences, "differences": differences, "unchecked": found.unchecked}
        print(to_json({**outcome, "corrections": corrections, "other_versions": upgraded}))
        return int(bool(differences))
    if differences:
        print(f"The {kind} does not agree with its recomputation, in {len(differences)} of its values:")
    else:
        print(f"The {kind} agrees: its inputs have the same hashes, and its figures come out the same.")
    for each in differences[:_MOST_SHOWN]:
        print(f"  {each.where}: reported {each.reported}, recomputed {each.recomputed}")
    if len(differences) > _MOST_SHOWN:
        print("  ... and more, which --json lists.")
    for part, why in found.unchecked.items():
        print(f"The {part} was not checked. {why}")
    if corrections:
        print("Since it was made, these corrections have changed such figures (see CHANGELOG.md):")
        print(*(f"  {code}: {text}" for code, text in corrections.items()), sep="\n")
    for name, (old, new) in upgraded.items():
        print(f"It was made with {name} {old}; this is {new}.")
    return int(bool(differences))
