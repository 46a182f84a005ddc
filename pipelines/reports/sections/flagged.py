"""Readings that look like a fault: their dates, the saving without them, and the lines that declare them."""

from __future__ import annotations

from ....models.savings.records.screening import Stretch
from ..blocks import Block, Heading, Table, Text
from ..report import Report
from ..wording import Language


def flagged_readings(report: Report, *, deciding: bool) -> list[Block]:
    """They stand on the first screen if they decide the verdict, and among the checks if not."""
    say, flagged = report.say, report.outcome.flagged
    if not flagged or flagged.decide != deciding:
        return []
    stretches = flagged.stretches
    without = say("flagged.too_little")
    if flagged.verdict_without != "data_insufficient":
        amount = report.use.amount(flagged.savings_without)
        without = say("flagged.without", amount=amount, verdict=flagged.verdict_without)
    in_baseline = any(each.period == "baseline" for each in stretches)
    return [
        Heading(say("flagged.title")),
        Text(without if deciding else f"{say('flagged.counted')} {without}"),
        stretches_table(stretches, say),
        Text(say("flagged.leave_out_and_refit" if in_baseline else "flagged.leave_out")),
        Text("\n".join(flagged.leave_out), "equation"),
        Text(say("flagged.confirm")),
        Text("\n".join(flagged.confirm), "equation"),
    ]


def stretches_table(stretches: list[Stretch], say: Language) -> Table:
    rows = [
        [
            say(f"residuals.{each.kind}"),
            say.period(each.first, each.last),
            say(f"terms.{each.period}_period"),
            say.percent(each.size, 0, "+"),
        ]
        for each in stretches
    ]
    return Table([say(f"residuals.{name}") for name in ("event", "dates", "period", "size")], rows, words=3)
