"""A portfolio's totals. Different units, currencies and confidences are never added."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace

from ...models.savings.portfolio import PortfolioTotal, sum_portfolio
from ...models.savings.records.savings import Valuation
from ..records.state import SiteSummary
from .blocks import Cell, Row, Table, Tile
from .scales import Scale, co2_scale, half_width, money_scale, shown_unit, use_scale
from .sections.opening import TONES
from .wording import Language


def amount_of(scale: Scale, part: Valuation | PortfolioTotal | None) -> str:
    return scale.amount(part.savings, half_width(part.interval)) if part else ""


def shared_scale(summaries: Sequence[SiteSummary], say: Language) -> Scale:
    """The sites' own unit if they share one."""
    site = summaries[0]
    if len({each.report_unit for each in summaries}) > 1:
        site = replace(site, report_unit=site.unit, report_unit_size=1.0, report_unit_chosen=False)
    use_per_day = sum(each.savings.use_per_day for each in summaries if each.savings)
    return use_scale(say, *shown_unit(site, use_per_day))


def _groups(
    summaries: Iterable[SiteSummary], key: Callable[[SiteSummary], Hashable]
) -> list[tuple[list[SiteSummary], PortfolioTotal]]:
    """The sites that share a key and a confidence, each group with its total."""
    groups: dict[Hashable, list[SiteSummary]] = {}
    for summary in summaries:
        groups.setdefault((key(summary), summary.savings and summary.savings.confidence), []).append(summary)
    return [
        (group, sum_portfolio([each.savings for each in group if each.savings])) for group in groups.values()
    ]


def total_tiles(counted: Sequence[SiteSummary], say: Language) -> list[Tile]:
    def tile(label: str, scale: Scale, part: Valuation | PortfolioTotal, total: PortfolioTotal) -> Tile:
        note = say("index.tile", between=scale.between(part.interval), **vars(total))
        low, high = part.interval
        label = say("opening.unproved", label=say(label)) if low <= 0 <= high else say(label)
        return Tile(label, amount_of(scale, part), note)

    priced = [each for each in counted if each.savings and each.savings.money]
    emitting = [each for each in counted if each.savings and each.savings.co2]
    tiles = []
    for group, total in _groups(counted, lambda each: each.unit):
        tiles.append(tile(f"index.saved_{group[0].unit}", shared_scale(group, say), total, total))
    for group, total in _groups(priced, lambda each: each.currency):
        if total.money:
            tiles.append(tile("opening.money", money_scale(say, group[0].currency), total.money, total))
    for _, total in _groups(emitting, lambda each: None):
        if total.co2:
            tiles.append(tile("opening.co2", co2_scale(say, total.co2.interval), total.co2, total))
    return tiles


def totals_table(counted: Sequence[SiteSummary], say: Language) -> Table:
    rows: list[Row] = []
    for group, total in _groups(counted, lambda each: each.commodity):
        scale = shared_scale(group, say)
        notes = [say.count(total.sites, "site"), *([say("index.provisional")] if total.provisional else [])]
        commodity = Cell(say.name("commodities", group[0].commodity), ", ".join(notes))
        verdict = Cell(say.word("verdicts", total.verdict), tone=TONES[total.verdict])
        confidence = say("terms.interval", confidence=total.confidence)
        saving = Cell(scale.give_or_take(total.savings, total.interval), confidence)
        rows.append([commodity, verdict, scale.amount(total.baseline), scale.amount(total.measured), saving])
    keys = ("index.commodity", "index.verdict", "timeline.baseline", "timeline.measured", "index.saving")
    return Table([say(key) for key in keys], rows, words=2)
