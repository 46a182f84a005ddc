"""A switched test: its days, how well the schedule was kept, and its saving against the weather."""

from __future__ import annotations

from collections.abc import Sequence

from ....models.savings.records.design import Switching, TypicalYearSavings
from ..blocks import Block, Cell, Facts, Heading, Text
from ..charts import Chart, Colour, Mark, Values, scaled
from ..report import Report
from ..scales import half_width
from ..ticks import day_number
from ..wording import capitalised

_MOST_DEPARTURES = 20


def days_chart(report: Report) -> Chart:
    days = [day_number(time) + 0.5 for time in report.design_savings.series.time]
    unit = report.say("terms.use_in", unit=report.per["day"].unit)
    return Chart(report.say("switched.chart"), unit, _by_state(report, days))


def _by_state(report: Report, places: Values) -> list[Mark]:
    say, series, on = report.say, report.design_savings.series, _test(report).on
    use = scaled(series.measured, report.use.size)

    def points(chosen: Sequence[bool]) -> tuple[list[float], Values]:
        known = [(x, y) for x, y, kept in zip(places, use, chosen, strict=True) if kept and x is not None]
        return [x for x, _ in known], [y for _, y in known]

    compared = [status == "compared" for status in series.status]
    states: list[tuple[str, bool, Colour]] = [("off", False, "orange"), ("on", True, "blue")]
    marks = [Mark("dots", say("switched.not_compared"), "grey", *points([not each for each in compared]))]
    for name, state, colour in states:
        chosen = [kept and each == state for kept, each in zip(compared, on, strict=True)]
        marks.append(Mark("dots", say(f"switched.{name}"), colour, *points(chosen)))
    return marks


def _test(report: Report) -> Switching:
    test = report.design_savings.switching
    assert test is not None
    return test


def schedule_facts(report: Report) -> dict[str, str | Cell]:
    """Those of the agreed plan that only a switched test has."""
    say, test, result = report.say, _test(report), report.design_savings
    drawn = Cell(say("switched.randomised")) if test.randomised else Cell(say("switched.own"), tone="warn")
    history = report.document.audit["baseline_history"]
    if history:
        at = history[-1]["frozen_at"]
        note = say("switched.frozen_before" if at[:10] < result.period[0] else "switched.frozen_after", at=at)
        drawn = Cell(drawn.text, note, tone=drawn.tone)
    variables = [say.column("temperature"), say("switched.calendar"), *map(say.column, test.factors)]
    return {
        "test_period": say.period(*result.period),
        "schedule": drawn,
        "blocks": say("switched.blocks", **vars(test)),
        "washout": say("switched.washout", **vars(test)) if test.washout_days else say("switched.no_washout"),
        "variables": capitalised(say.listing(variables)),
    }


def compliance(report: Report) -> list[Block]:
    say, kept = report.say, _test(report).compliance
    if not report.design_savings.series.time:
        return []
    if not kept or kept.share is None:
        return [Text(say("compliance.no_log"))]
    blocks: list[Block] = [Text(say("compliance.followed", **vars(kept)))]
    if kept.departures:
        dates = say.listing(map(say.date, kept.departures[:_MOST_DEPARTURES]))
        more = "…" if len(kept.departures) > _MOST_DEPARTURES else "."
        blocks.append(Text(f"{say('compliance.departures')} {dates}{more}"))
    return blocks


def saving_and_weather(report: Report) -> list[Block]:
    say, test, result, per_day = report.say, _test(report), report.design_savings, report.per["day"]
    if not (curve := test.by_temperature):
        return []
    savings, low, high = (scaled(each, per_day.size) for each in (curve.savings, curve.low, curve.high))
    marks = [
        Mark("line", say("terms.saving"), "blue", curve.temperature_c, savings),
        Mark("band", say("terms.interval", **vars(result)), "blue", curve.temperature_c, high, low),
    ]
    outdoor, use = say("weather.outdoor"), _by_state(report, result.series.temperature)
    blocks: list[Block] = [
        Chart(say("weather.chart_days"), say("terms.use_in", unit=per_day.unit), use, outdoor),
        Chart(say("switched.curve"), f"{say('terms.saving')}, {per_day.unit}", marks, outdoor),
        Heading(say("weather.normalised")),
        *(_typical_year(report, test.typical_year) if test.typical_year else [Text(say("switched.no_year"))]),
    ]
    if rooms := test.indoor:
        sentence = say("switched.indoor_is", **vars(rooms))
        if rooms.savings > 0:
            key = "weather.indoor_saved" if rooms.savings < result.savings else "weather.indoor_lowered"
            sentence += " " + say(key, amount=report.use.amount(rooms.savings, rooms.savings))
        blocks += [Heading(say("weather.indoor")), Text(sentence)]
    return blocks


def _typical_year(report: Report, year: TypicalYearSavings) -> list[Block]:
    say, use, measures = report.say, report.use, report.site.measures
    amount = Cell(use.amount(year.savings, half_width(year.interval)), use.between(year.interval))
    facts: list[tuple[str, str | Cell]] = [(say("weather.typical_saving"), amount)]
    if money := year.money:
        worth = report.money.amount(money.savings, half_width(money.interval))
        facts.append((say("switched.year_money"), Cell(worth, report.money.between(money.interval))))
    facts.append((say("switched.outside"), say.percent(year.outside_share, 0)))
    expected = report.document.audit["side_inputs"]["expected_savings"]
    if expected and None not in expected:
        facts.append((say("switched.expected"), use.agreed(sum(each or 0 for each in expected))))
    if measures and all(each.cost is not None for each in measures):
        cost = sum(each.cost or 0 for each in measures)
        facts.append((say("measures.cost"), report.money.exact(cost)))
        if money and money.interval[0] > 0:
            longest, shortest = (cost / edge for edge in money.interval)
            note = say("measures.payback_between", shortest=shortest, longest=longest)
            facts.append((say("measures.payback"), Cell(say.count(cost / money.savings, "year"), note)))
    return [Text(say("switched.year_is", confidence=report.design_savings.confidence)), Facts(facts)]
