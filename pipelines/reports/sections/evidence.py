"""How strong the evidence is, and which design could prove a saving that this one could not."""

from __future__ import annotations

from ...records.report import StrongerDesigns
from ..report import Report
from ..scales import half_width, percent_scale


def evidence_in_words(report: Report) -> list[str]:
    say, result = report.say, report.outcome
    if not (evidence := result.evidence):
        return []
    within, share, sentences = half_width(result.interval), percent_scale(say, result.magnitude or 1), []
    if result.verdict != "data_insufficient":
        way = "fell" if result.savings >= 0 else "rose"
        size = report.use if result.savings_fraction is None else share
        change = size.amount(abs(result.savings), within)
        sentences.append(say(f"evidence.{report.document.design}_{way}", change=change))
        chance = evidence.untouched_share if way == "fell" else 1 - evidence.untouched_share
        count = (
            say("evidence.under_one") if chance < 0.01 else say("evidence.about", count=round(100 * chance))
        )
        sentences.append(
            say(f"evidence.{'tests' if report.document.design_savings else 'meters'}_{way}", count=count)
        )
        amounts = [report.use.amount(evidence.p90_savings, within)]
        if result.money and evidence.p90_money is not None:
            amounts.append(report.money.amount(evidence.p90_money, half_width(result.money.interval)))
        key = "evidence.p90" if evidence.p90_savings > 0 else "evidence.no_p90"
        sentences.append(say(key, amount=amounts[0] + "".join(f" ({each})" for each in amounts[1:])))
    if (without := evidence.savings_without_level) is not None:
        part = "" if result.savings_fraction is None else f" ({share.amount(without, within)})"
        sentences.append(say("evidence.without_level", amount=report.use.amount(without, within) + part))
    return sentences


def stronger_designs_in_words(report: Report, designs: StrongerDesigns) -> str:
    say, ways = report.say, []
    if designs.losses:
        ways.append(say("evidence.by_losses"))
    if designs.switched_weeks:
        ways.append(say("evidence.by_switching", weeks=designs.switched_weeks))
    elif designs.needs_daily_readings:
        ways.append(say("evidence.by_switching_with_logger"))
    if designs.sites:
        ways.append(say("evidence.by_sites", sites=designs.sites))
    return " ".join([*(ways or [say("evidence.no_design")]), say("evidence.see_plan")])
