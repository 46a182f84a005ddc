"""What each measure promised, beside what the meter shows, and its payback."""

from __future__ import annotations

from ....models.savings.records.verification import MeasureAppraisal
from ..blocks import Bar, Block, Cell, Facts, Heading, Row, Table, Text
from ..report import Report
from ..scales import half_width


def expected_and_verified(report: Report) -> list[Block]:
    measures = report.outcome.measures if report.has_savings else []
    blocks = [block for measure in measures for block in _measure(report, measure)]
    if len(measures) > 1:
        shared = all(measure.share is not None for measure in measures)
        together = report.use.give_or_take(report.outcome.savings, report.outcome.interval)
        sentence = report.say("measures.shared" if shared else "measures.not_shared", amount=together)
        blocks.insert(0, Text(sentence))
    return blocks


def _measure(report: Report, measure: MeasureAppraisal) -> list[Block]:
    say, use = report.say, report.use
    expected, found, interval = measure.expected, measure.verified, measure.interval
    values, rows = [expected or 0, *(interval or ())], list[Row]()
    blocks: list[Block] = [Heading(measure.name)]
    if expected is not None and measure.expected_per_year is not None:
        yearly = say("measures.a_year", amount=use.agreed(measure.expected_per_year))
        bar = Bar.among(values, 0, expected)
        rows.append([Cell(say("measures.expected"), yearly), use.amount(expected), bar])
    if measure.days == 0:
        return [*blocks, Text(say("measures.not_installed", **vars(measure)))]
    if found is not None and interval:
        name = say("measures.verified" if report.outcome.verdict == "verified" else "measures.estimated")
        amount = Cell(use.amount(found, half_width(interval)), use.between(interval))
        rows.append([name, amount, Bar.among(values, interval[0], interval[1], found)])
    if rows:
        blocks.append(Table([], rows))
    sufficient = report.outcome.verdict != "data_insufficient"
    if sufficient and expected and interval and measure.realisation is not None:
        side = "short" if interval[1] < expected else "beyond" if interval[0] > expected else "within"
        blocks.append(Text(f"{say('measures.realised', **vars(measure))} {say(f'measures.{side}')}"))
    return [*blocks, *_payback(report, measure)]


def _payback(report: Report, measure: MeasureAppraisal) -> list[Block]:
    say = report.say
    if measure.cost is None:
        return []
    facts: list[tuple[str, str | Cell]] = [(say("measures.cost"), report.money.exact(measure.cost))]
    if years := measure.expected_payback_years:
        facts.append((say("measures.expected_payback"), say.count(years, "year")))
    if (years := measure.payback_years) is not None and measure.verified is not None and measure.interval:
        # Payback is inversely proportional to the saving, so the saving's interval gives its own.
        longest, shortest = (
            years * measure.verified / edge if edge > 0 else None for edge in measure.interval
        )
        key = "measures.payback_between" if longest else "measures.payback_open"
        note = say(key, shortest=shortest, longest=longest)
        facts.append((say("measures.payback"), Cell(say.count(years, "year"), note)))
    else:
        lost = measure.money is not None and measure.money <= 0
        why = say("measures.no_money_saved" if lost else "measures.no_payback")
        facts.append((say("measures.payback"), Cell(why, tone="quiet")))
    return [Facts(facts)]
