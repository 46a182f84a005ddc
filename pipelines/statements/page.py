"""The page of a statement, which the parties sign."""

from __future__ import annotations

from ..records.statement import SiteEntry, Statement, VerdictSoFar
from ..reports.blocks import Block, Cell, Facts, Row, Section, Signatures, Table, Text, Tile, Tiles, Verdict
from ..reports.page import render_page
from ..reports.scales import money_scale
from ..reports.sections.opening import TONES
from ..reports.sections.prices import demand_header, demand_row, period_in_words
from ..reports.wording import Language
from ..store.statements import DOCUMENT
from .figures import (
    causes_in_words,
    due,
    inside_in_words,
    money_in_words,
    notices_in_words,
    site_scale,
    total_scale,
    verdict_in_words,
)

PAGE, WORKBOOK = "statement.html", "statement.xlsx"


def statement_page(statement: Statement) -> str:
    say = Language(statement.language)
    title = say("statement.title", number=statement.number)
    parts = {
        "sites": _sites(statement, say),
        "true_ups": _true_ups(statement, say),
        "notices": _notices(statement, say),
        "signatures": _signatures(statement, say),
        "lines": _lines(statement, say),
        "price_periods": _price_periods(statement, say),
        "demand": _demand(statement, say),
    }
    return render_page(
        say,
        title=f"{statement.project} · {title}",
        simulated=statement.simulated,
        kicker=title,
        name=statement.project,
        subtitle=say("statement.subtitle", until=statement.until, at=statement.created),
        links={WORKBOOK: say("page.workbook"), DOCUMENT: say("page.document")},
        opening=_opening(statement, say),
        sections=[
            Section(name, say(f"statement.{name}"), blocks) for name, blocks in parts.items() if blocks
        ],
    )


def _opening(statement: Statement, say: Language) -> list[Block]:
    tiles, totals = [], statement.totals
    for total in totals.money:
        new, true_up, whole = (
            money_in_words(say, each, total.unit) for each in (total.new, total.true_up, total.due)
        )
        tiles.append(Tile(say("statement.due"), whole, say("statement.parts", new=new, true_up=true_up)))
    for total in totals.savings:
        new, true_up, whole = map(
            total_scale(say, statement, total.unit).exact, (total.new, total.true_up, total.due)
        )
        tiles.append(
            Tile(say(f"index.saved_{total.unit}"), whole, say("statement.parts", new=new, true_up=true_up))
        )
    blocks: list[Block] = [Tiles(tiles), *(_verdict(statement, each, say) for each in totals.so_far)]
    if carried := [entry.name for entry in statement.sites if entry.carried]:
        blocks.append(Text(say("statement.carried_are", names=say.listing(carried)), "banner"))
    unproved = [each.name for each in statement.sites if each.so_far and each.so_far.verdict != "verified"]
    if unproved:
        blocks.append(Text(say("statement.unproved_are", names=say.listing(unproved)), "banner"))
    return blocks


def _verdict(statement: Statement, so_far: VerdictSoFar, say: Language) -> Verdict:
    amount = total_scale(say, statement, so_far.unit).give_or_take(so_far.savings, so_far.interval)
    sentence = say("statement.so_far_is", amount=amount, confidence=so_far.confidence, sites=so_far.sites)
    return Verdict(say.word("verdicts", so_far.verdict), sentence, TONES[so_far.verdict])


def _header(say: Language, *names: str) -> list[str]:
    return [say(f"statement.{name}") for name in names]


def _sites(statement: Statement, say: Language) -> list[Block]:
    rows = []
    for entry in statement.sites:
        rows.append(_site_row(entry, say))
        if entry.recounted:
            remark = Cell(say("statement.recounted"), tone="quiet")
            rows.append([entry.name, remark, *_site_row(entry.recounted, say)[2:]])
    for total in statement.totals.money:
        amounts = (total.new, total.true_up, total.due, total.to_date)
        rows.append(
            [
                Cell(say("terms.total"), tone="quiet"),
                "",
                *(money_in_words(say, x, total.unit) for x in amounts),
            ]
        )
    header = _header(say, "site", "so_far", "new", "true_up", "due", "to_date")
    last = rows.pop() if len(statement.totals.money) == 1 else ()
    return [Table(header, rows, last, words=2), Text(say("statement.sites_are"), "muted")]


def _amounts(say: Language, entry: SiteEntry, savings: float, money: float | None, sign: str = "") -> Cell:
    """The money, over the saving that it pays for."""
    saved = site_scale(say, entry).exact(savings, sign=sign)
    return Cell(saved) if money is None else Cell(money_in_words(say, money, entry.currency, sign), saved)


def _site_row(entry: SiteEntry, say: Language) -> Row:
    so_far = entry.so_far
    verdict = Cell(
        verdict_in_words(say, entry),
        site_scale(say, entry).give_or_take(so_far.savings, so_far.interval) if so_far else "",
        tone=TONES[so_far.verdict] if so_far else "warn" if entry.carried else "quiet",
    )
    reach = say("statement.settled_until", until=entry.settled_until) if entry.settled_until else ""
    is_trued_up = entry.true_ups or entry.true_up_savings or entry.true_up_money
    return [
        Cell(entry.name, "; ".join(filter(None, [reach, inside_in_words(say, entry)]))),
        verdict,
        _amounts(say, entry, entry.savings, entry.money),
        _amounts(say, entry, entry.true_up_savings, entry.true_up_money, "+") if is_trued_up else "",
        _amounts(say, entry, entry.savings + entry.true_up_savings, due(entry)),
        _amounts(say, entry, entry.savings_to_date, entry.money_to_date),
    ]


def _true_ups(statement: Statement, say: Language) -> list[Block]:
    rows: list[Row] = [
        [
            Cell(entry.name, say.period(each.first, each.last)),
            causes_in_words(say, each),
            _amounts(say, entry, each.old_savings, each.old_money),
            _amounts(say, entry, each.new_savings, each.new_money),
            _amounts(say, entry, each.savings, each.money if entry.currency else None, "+"),
        ]
        for entry in statement.sites
        for each in entry.true_ups
    ]
    return [Table(_header(say, "site", "cause", "was", "now", "true_up"), rows, words=2)] if rows else []


def _notices(statement: Statement, say: Language) -> list[Block]:
    pairs = notices_in_words(say, statement)
    return [Facts(pairs)] if pairs else []


def _lines(statement: Statement, say: Language) -> list[Block]:
    rows: list[Row] = []
    for entry in statement.sites:
        for line in entry.lines:
            baseline, measured = (
                sum(x.baseline for x in line.by_price),
                sum(x.measured for x in line.by_price),
            )
            use = map(site_scale(say, entry).exact, (baseline, measured, line.savings))
            money = money_in_words(say, line.money, entry.currency)
            rows.append([entry.name, say.period(line.first, line.last), *use, money])
    names = (
        "statement.site",
        "statement.period",
        "terms.baseline",
        "terms.measured",
        "terms.saving",
        "index.money",
    )
    return [Table([say(name) for name in names], rows, words=2, ledger=True)] if rows else []


def _price_periods(statement: Statement, say: Language) -> list[Block]:
    rows: list[Row] = []
    for entry in statement.sites:
        use, money = site_scale(say, entry), money_scale(say, entry.currency)
        rows += [
            [
                Cell(entry.name, say.period(line.first, line.last)),
                period_in_words(say, part.period),
                use.exact(part.baseline - part.measured),
                say(
                    "plan.price",
                    price=say.figure(part.price * use.size, 7),
                    money=money.unit,
                    per=entry.report_unit,
                ),
                money.exact((part.baseline - part.measured) * part.price, 2),
            ]
            for line in entry.lines
            for part in line.by_price
            if part.period and part.price is not None
        ]
    names = ("statement.site", "prices.period", "terms.saving", "plan.tariff", "index.money")
    return [Table([say(name) for name in names], rows, words=2, ledger=True)] if rows else []


def _demand(statement: Statement, say: Language) -> list[Block]:
    rows: list[Row] = [
        [entry.name, *demand_row(say, money_scale(say, entry.currency), month)]
        for entry in statement.sites
        for line in entry.lines
        for month in line.demand or []
    ]
    table = Table([say("statement.site"), *demand_header(say)], rows, words=3, ledger=True)
    return [Text(say("prices.demand_is")), table, Text(say("statement.demand_is"), "muted")] if rows else []


def _signatures(statement: Statement, say: Language) -> list[Block]:
    clients = dict.fromkeys(each.client or "" for each in statement.parties)
    contractors = dict.fromkeys(each.contractor or "" for each in statement.parties)
    parties = [(say("plan.client"), name) for name in clients] + [
        (say("plan.contractor"), name) for name in contractors
    ]
    blanks = [say(f"plan.{blank}") for blank in ("name", "signature", "date")]
    blocks: list[Block] = [Signatures(say("statement.accepted"), parties, blanks)]
    if before := statement.previous:
        blocks.append(Text(say("statement.follows", until=before.until, sha256=before.sha256[:16]), "muted"))
    return blocks
