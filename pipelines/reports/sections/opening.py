"""The first screen: the verdict, the saving, and measured use against the adjusted baseline."""

from __future__ import annotations

from ....models.savings.records.design import DesignSavings
from ....models.savings.records.savings import Savings, Valuation
from ..attention import concerns_in_words, concerns_of
from ..blocks import Block, Items, Text, Tile, Tiles, Tone, Verdict
from ..charts import Chart, Mark, Span, Values
from ..report import Report, valuation_of
from ..scales import Scale, half_width, percent_scale
from ..series import Stretches, gather, stepped
from .design_saving import loss_chart
from .diagnostics import check_in_words
from .evidence import evidence_in_words, stronger_designs_in_words
from .flagged import flagged_readings
from .forecast import forecast_chart, forecast_sentence
from .switched import days_chart

TONES: dict[str, Tone] = {
    "verified": "good",
    "not_distinguishable": "quiet",
    "use_increased": "bad",
    "data_insufficient": "warn",
}
_MOST_DAYS_DRAWN = 200


def opening(report: Report) -> list[Block]:
    say, result, document = report.say, report.document.outcome, report.document
    concerns = concerns_in_words(*concerns_of(document), say, report.site.currency)
    banners: list[Block] = [Text(sentence, "banner") for sentence in concerns]
    if not result:
        if not document.forecast:
            return [Verdict(say("verdicts.none"), say("opening.nothing_yet"), "quiet"), *banners]
        sentence = forecast_sentence(report, document.forecast["forecast"])
        verdict = Verdict(say("verdicts.forecast"), sentence, "quiet")
        chart = forecast_chart(report, document.forecast)
        return [verdict, *banners, chart, Text(say("opening.no_baseline"), "muted")]
    if not report.has_savings:
        return [_waiting(report), *banners, *_chart(report)]
    blocks: list[Block] = []
    if result.provisional:
        dates = {"until": result.measured_until, "end": document.period[1]}
        blocks.append(Text(say("opening.provisional", **dates), "banner"))
    blocks.append(_verdict(report))
    if not report.is_test_running and (failed := [each for each in result.checks if each.blocks_verdict]):
        blocks.append(Items([check_in_words(check, say) for check in failed]))
    flagged = flagged_readings(report, deciding=True)
    evidence = [Text(" ".join(sentences))] if (sentences := evidence_in_words(report)) else []
    blocks += [_tiles(report), *evidence, *banners, *flagged, *_chart(report)]
    if document.stronger_designs:
        blocks.append(Text(stronger_designs_in_words(report, document.stronger_designs)))
    blocks += _repair(report)
    if not report.is_test_running and (missed := sum(each.result == "fail" for each in result.checks)):
        blocks.append(Text(say("opening.checks_missed", missed=missed, checks=len(result.checks))))
    return blocks


def _waiting(report: Report) -> Verdict:
    say, result, (start, end) = report.say, report.outcome, report.document.period
    if report.document.design == "switched":
        state = (
            "waiting" if not result.series.time else "running" if result.provisional else "data_insufficient"
        )
        return Verdict(
            say(f"verdicts.{state}"),
            say(f"switched.no_figure_{state}", start=start, end=end),
            TONES.get(state, "quiet"),
        )
    key = "opening.nothing_counted" if result.series.time else "opening.not_begun"
    return Verdict(say("verdicts.waiting"), say(key, start=start), "quiet")


def _verdict(report: Report) -> Verdict:
    say, result, design = report.say, report.outcome, report.document.design
    verdict, within = "running" if report.is_test_running else result.verdict, half_width(result.interval)
    own_words = design != "before_after" and verdict in ("verified", "use_increased", "running")
    has_share = result.savings_fraction is not None
    sign = -1 if verdict == "use_increased" else 1
    sentence = say(
        f"{report.wording if own_words else 'opening'}.{verdict}",
        amount=report.use.amount(sign * result.savings, within),
        share=f" ({_share(report).amount(sign * result.savings, within)})" if has_share else "",
        between=report.use.between(sorted(sign * edge for edge in result.interval)),
        confidence=result.confidence,
    )
    return Verdict(say.word("verdicts", verdict), sentence, TONES.get(verdict, "quiet"))


def _share(report: Report) -> Scale:
    return percent_scale(report.say, report.outcome.magnitude or 1)


def _tiles(report: Report) -> Tiles:
    say, result, design = report.say, report.outcome, report.document.design
    parts: list[tuple[str, Scale, Savings | DesignSavings | Valuation]] = [("saving", report.use, result)]
    if result.savings_fraction is not None:
        parts.append(("share", _share(report), result))
    parts += [(name, scale, valuation_of(result, name)) for name, scale in report.valued.items()]
    tiles = []
    for name, scale, part in parts:
        label = say(
            f"{report.wording}.share" if name == "share" and design != "before_after" else f"opening.{name}"
        )
        if name != "share" and result.verdict not in ("verified", "use_increased"):
            label = say("opening.unproved", label=label)
        value = scale.amount(part.savings, half_width(part.interval))
        tiles.append(Tile(label, value, scale.between(part.interval)))
    return Tiles(tiles)


def _chart(report: Report) -> list[Block]:
    if not (result := report.document.design_savings):
        return [_use_chart(report)]
    if not result.measured_until:
        return []
    return [days_chart(report) if result.switching else loss_chart(report)]


def _use_chart(report: Report) -> Chart:
    say, result = report.say, report.result
    both = result.baseline_series, result.series
    bills = result.resolution == "billing"
    weekly = not bills and sum(sum(filter(None, series.days)) for series in both) > _MOST_DAYS_DRAWN
    before, after = (gather(series, report.use.size, 7 if weekly else 1) for series in both)

    def drawn(values: Values) -> Values:
        return stepped(values) if bills else values

    def places(stretches: Stretches) -> list[float]:
        return stretches.edges if bills else stretches.middles

    pairs = zip(after.measured, after.baseline, strict=True)
    lower = drawn([None if use is None or base is None else min(use, base) for use, base in pairs])
    marks = [
        Mark("line", say("terms.measured"), "ink", places(before), drawn(before.measured)),
        Mark("line", "", "ink", places(after), drawn(after.measured)),
        Mark("dashes", say("terms.baseline"), "blue", places(before), drawn(before.baseline)),
        Mark("dashes", "", "blue", places(after), drawn(after.baseline)),
        Mark("band", say("opening.saved"), "green", places(after), drawn(after.baseline), lower),
        Mark("band", say("opening.exceeded"), "red", places(after), drawn(after.measured), lower),
    ]
    spans = [
        Span(say(f"terms.{name}_period"), stretches.starts[0], stretches.ends[-1])
        for name, stretches in (("baseline", before), ("reporting", after))
        if stretches.starts
    ]
    caption = say("opening.chart", means="bill" if bills else "week" if weekly else "day")
    return Chart(caption, say("terms.use_in", unit=report.per["day"].unit), marks, spans=spans)


def _repair(report: Report) -> list[Block]:
    """The losses are measured apart from the meter's baseline, and may prove what it cannot."""
    if report.document.design == "losses":
        return [Text(report.say("measured_losses.simulated_only"), "muted")]
    repair = report.document.network["repair"] if report.document.network else None
    if not repair or repair["total"]["verdict"] != "saving":
        return []
    amount = report.use.give_or_take(repair["total"]["savings_kwh"], repair["total"]["interval_kwh"])
    return [Text(report.say("opening.repair", amount=amount))]
