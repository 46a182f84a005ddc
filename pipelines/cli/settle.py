"""`meterproof settle PROJECT --until DATE`"""

from __future__ import annotations

import argparse
import datetime as dt
import sys
from typing import TYPE_CHECKING

from ...features.errors import InputError
from ..files import to_json
from ..text_table import print_table
from .common.arguments import add_json, add_project

if TYPE_CHECKING:
    from ..records.statement import Statement


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_project(parser)
    parser.add_argument("--until", metavar="DATE", required=True, help="the last day to settle: 2025-03-31")
    parser.add_argument("--dry-run", action="store_true", help="show the statement, and issue nothing")
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    from ..settings.project import load_project, project_file
    from ..statements.settlement import draw_up, issue
    from ..store.layout import Layout

    try:
        until = dt.date.fromisoformat(arguments.until)
    except ValueError:
        raise InputError(f"--until takes a date such as 2025-03-31, not {arguments.until!r}.") from None
    project, folder = load_project(arguments.project)
    layout = Layout(folder)
    if not layout.exists():
        raise InputError(f"{folder} has no store yet. Run `meterproof run` on the project first.")
    with layout.locked(project_file(arguments.project)):
        statement = draw_up(project, layout, until)
        page = None if arguments.dry_run else issue(statement, layout)
    if arguments.json:
        print(to_json(statement))
    else:
        _print_statement(statement)
        print(f"Statement: {page}" if page else "This was a dry run, so nothing was issued.")
    behind = [entry.name for entry in statement.sites if entry.hold == "not_run"]
    for name in behind:
        print(
            f"meterproof: {name} is carried, as it is not up to date. See `meterproof run`.", file=sys.stderr
        )
    return int(bool(behind))


def _print_statement(statement: Statement) -> None:
    from ..reports.wording import SPACE, Language
    from ..statements import figures

    say, rows, notes = Language("en", plain_signs=True), [], []
    for entry in statement.sites:
        use = figures.site_scale(say, entry).exact
        amounts = (entry.money, entry.true_up_money, figures.due(entry))
        money = [figures.money_in_words(say, each, entry.currency) for each in amounts]
        verdict = figures.verdict_in_words(say, entry)
        rows.append([entry.name, verdict, use(entry.savings), use(entry.true_up_savings), *money])
        if entry.inside:
            notes.append(f"{entry.name}: {figures.inside_in_words(say, entry)}.")
        for each in entry.true_ups:
            old, new = (
                use(saved)
                + (f" ({figures.money_in_words(say, paid, entry.currency)})" if entry.currency else "")
                for saved, paid in ((each.old_savings, each.old_money), (each.new_savings, each.new_money))
            )
            period, causes = say.period(each.first, each.last), figures.causes_in_words(say, each)
            notes.append(f"{entry.name}: {period}: true-up from {old} to {new}. {causes}")
    for total in statement.totals.savings:
        use = figures.total_scale(say, statement, total.unit).exact
        rows.append(["Total", "", use(total.new), use(total.true_up), "", "", ""])
    for total in statement.totals.money:
        money = [
            figures.money_in_words(say, each, total.unit) for each in (total.new, total.true_up, total.due)
        ]
        rows.append(["Total", "", "", "", *money])
    notes += [f"{name}: {sentence}" for name, sentence in figures.notices_in_words(say, statement)]
    for whole in statement.totals.so_far:
        amount = figures.total_scale(say, statement, whole.unit).give_or_take(whole.savings, whole.interval)
        sentence = say("statement.so_far_is", amount=amount, confidence=whole.confidence, sites=whole.sites)
        notes.append(f"{say.word('verdicts', whole.verdict)}. {sentence}")
    simulated = " (simulated data)" if statement.simulated else ""
    print(f"{statement.project}{simulated}: statement {statement.number}, up to {statement.until}")
    header = ("Site", "Verdict so far", "Saving", "Saving trued up", "Money", "Money trued up", "Due")
    print_table(header, [[cell.replace(SPACE, " ") for cell in row] for row in rows], numeric=header[2:])
    for note in notes:
        print(note.replace(SPACE, " "))
