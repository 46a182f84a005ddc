"""The money of a tariff with price periods or demand charges, and that tariff in words."""

from __future__ import annotations

from ....features.records import JsonObject
from ....models.savings.records.pricing import DemandMonth, Pricing
from ....models.savings.tariff import JOINED, OTHER_TIMES
from ..blocks import Block, Cell, Heading, Row, Table, Text
from ..report import Report
from ..scales import Scale, half_width, use_scale
from ..wording import Language


def period_in_words(say: Language, name: str) -> str:
    return JOINED.join(say("prices.other") if each == OTHER_TIMES else each for each in name.split(JOINED))


def money_by_price(report: Report) -> list[Block]:
    pricing, total = report.outcome.pricing, report.outcome.money
    if not (pricing and total and report.has_savings):
        return []
    say, money = report.say, report.money
    blocks = _periods(report, pricing)
    if demand := pricing.demand:
        parts = {"prices.energy": pricing.energy, "prices.demand": demand, "terms.total": total}
        *rows, last = (
            [say(key), money.exact(x.savings, 2), money.between(x.interval)] for key, x in parts.items()
        )
        header = ["", say("index.money"), say("terms.interval", confidence=report.outcome.confidence)]
        blocks = [Table(header, rows, last), *blocks]
    if months := pricing.demand_months:
        table = Table(
            demand_header(say), [demand_row(say, money, each) for each in months], words=2, ledger=True
        )
        blocks += [Heading(say("prices.demand")), Text(say("prices.demand_is")), table]
        blocks.append(Text(say("prices.demand_rule"), "muted"))
    return blocks


def _periods(report: Report, pricing: Pricing) -> list[Block]:
    say, use, money, result = report.say, report.use, report.money, report.outcome
    lines = [(period_in_words(say, each.name), each, each.money) for each in pricing.periods]
    *rows, total = (
        [
            name,
            *(use.number(amount, half_width(each.interval)) for amount in (each.baseline, each.measured)),
            use.give_or_take(each.savings, each.interval),
            money.give_or_take(worth.savings, worth.interval),
        ]
        for name, each, worth in [*lines, (say("terms.total"), result, pricing.energy)]
    )
    amounts = [Cell(say(f"terms.{name}"), use.unit) for name in ("baseline", "measured")]
    header: list[str | Cell] = [say("prices.period"), *amounts, say("terms.saving"), say("index.money")]
    return (
        [Heading(say("prices.by_period")), Table(header, rows, total, ledger=True)] if len(rows) > 1 else []
    )


def demand_header(say: Language) -> list[str]:
    names = ("month", "charge", "expected_peak", "measured_peak", "reduction", "price_per_kw")
    return [*(say(f"prices.{name}") for name in names), say("index.money")]


def demand_row(say: Language, money: Scale, month: DemandMonth) -> Row:
    kw = use_scale(say, "kWh", 1.0, per="hour")
    part = say("prices.hours_counted", **vars(month)) if month.hours < month.month_hours else ""
    return [
        Cell(say.date(month.first, "month"), part),
        month.charge,
        kw.exact(month.baseline_kw, 1),
        Cell(kw.exact(month.measured_kw, 1), say.date(month.measured_time, "time")),
        kw.give_or_take(month.savings_kw, month.interval_kw),
        money.agreed(month.price),
        money.exact(month.money.savings, 2),
    ]


def tariff_in_words(report: Report, tariff: JsonObject) -> str:
    """From the settings, in the units that the contract states."""
    say, changes = report.say, sorted(tariff.get("changes", []), key=lambda each: each["start"])

    def history(first: float, key: str, name: str | None = None) -> list[str]:
        def price(value: float) -> str:
            return say(key, price=say.figure(value, 9), money=report.money.unit, per=tariff["per"])

        later = [(x["start"], x.get("prices", {}).get(name) if name else x.get("price")) for x in changes]
        dated = [
            say("plan.price_from", price=price(value), start=start)
            for start, value in later
            if value is not None
        ]
        return [price(first), *dated]

    def timed(each: JsonObject, price: str, key: str) -> str:
        prices = say.listing(history(each[price], key, each["name"]))
        return say("prices.timed", name=each["name"], times=_times(say, each), prices=prices)

    other = say.listing(history(tariff["price"], "plan.price"))
    periods = [timed(each, "price", "plan.price") for each in tariff.get("periods", [])]
    charges = [timed(each, "price_per_kw", "prices.per_kw") for each in tariff.get("demand_charges", [])]
    if not (periods or charges):
        return other
    order = [say("prices.first_holds")] if len(periods) > 1 else []
    return " ".join(
        [*periods, say("prices.otherwise" if periods else "prices.always", prices=other), *order, *charges]
    )


def _times(say: Language, timed: JsonObject) -> str:
    def day(month_day: str) -> str:
        return say.date(f"2024-{month_day}", "day")

    parts = [
        *timed.get("hours", []),
        *(say.word("tariff_days", each) for each in timed.get("days", [])),
        *(say.date(f"2024-{each:02}-01", "month_name") for each in timed.get("months", [])),
        *(" – ".join(map(day, each.strip().split(".."))) for each in timed.get("dates", [])),
    ]
    return ", ".join(parts) or say("prices.all_hours")
