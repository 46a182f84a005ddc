"""Where a heat network loses its heat: the split, the norm, the balance, alarms and the repair."""

from __future__ import annotations

from statistics import fmean

from ....models.network.report import HeatBalance, NetworkReport, PeriodLosses, RepairSaving, StoredAlarm
from ..blocks import Block, Cell, Heading, Row, Table, Text, Tone
from ..charts import Chart, Mark, Span
from ..report import Report
from ..scales import Scale, half_width, percent_scale
from ..ticks import day_number
from ..wording import BLANK

_REPAIR_TONES: dict[str, Tone] = {"saving": "good", "increase": "bad"}


def network_losses(report: Report) -> list[Block]:
    network = report.document.network
    if not network:
        return []
    periods = {name: period for name, period in network["periods"].items() if period and period["days"]}
    return [
        _chart(report, network),
        _by_period(report, {name: _split(report, period) for name, period in periods.items()}),
        Text(report.say("network.ranges_are"), "muted"),
        *_alarms(report, network["alarms"]),
        *(_repair(report, network["repair"]) if network["repair"] and "reporting" in periods else []),
        *_balance(report, {name: period["balance"] for name, period in periods.items() if period["balance"]}),
    ]


def _chart(report: Report, network: NetworkReport) -> Chart:
    say, daily = report.say, network["daily"]
    days = [day_number(str(date)) for date in daily["date"]]
    weeks = [slice(start, start + 7) for start in range(0, len(days), 7)]

    def weekly(column: str) -> list[float | None]:
        known = ([float(value) for value in daily[column][week] if value is not None] for week in weeks)
        return [fmean(values) / report.use.size if values else None for values in known]

    middles = [fmean(days[week]) for week in weeks]
    insulation = weekly("insulation_kwh")
    leak = weekly("leak_kwh")
    floor = [value or 0.0 for value in insulation]
    top = [None if value is None else value + below for value, below in zip(leak, floor, strict=True)]
    marks = [
        Mark("area", say("network.insulation"), "blue", middles, insulation),
        Mark("area", say("network.leak"), "orange", middles, top, floor),
        Mark("dashes", say("network.norm"), "ink", middles, weekly("norm_kwh")),
    ]
    spans = [
        Span("", day_number(alarm["start"]), day_number(alarm["end"]) if alarm["end"] else days[-1])
        for alarm in network["alarms"]
    ]
    caption = say("network.chart") + (" " + say("network.shaded") if spans else "")
    return Chart(caption, say("network.loss_in", unit=report.per["day"].unit), marks, spans=spans)


def _by_period(report: Report, columns: dict[str, dict[str, str | Cell]]) -> Table:
    """A column of named cells for each period. A row that is blank in all of them is left out."""
    say, names = report.say, next(iter(columns.values()), {})
    rows = [[say(f"network.{name}"), *(cells[name] for cells in columns.values())] for name in names]
    header = ["", *(say(f"terms.{name}_period") for name in columns)]
    return Table(header, [row for row in rows if any(cell != BLANK for cell in row[1:])])


def _ranged(scale: Scale, value: float | None, limits: list[float | None]) -> str | Cell:
    known = [limit for limit in limits or () if limit is not None]
    if value is None or len(known) < 2:
        return scale.amount(value)
    return Cell(scale.amount(value, half_width(known)), scale.between(known))


def _split(report: Report, period: PeriodLosses) -> dict[str, str | Cell]:
    say, use = report.say, report.use
    transfer = Scale(say, say.word("units", "W/m2K"))
    return {
        "days": say("forms.of", part=period["days"], whole=period["days_in_period"]),
        "sent": use.amount(period["sent_kwh"]),
        "insulation": _ranged(use, period["insulation_kwh"], period["insulation_range_kwh"]),
        "leak": _ranged(use, period["leak_kwh"], period["leak_range_kwh"]),
        "loss": _ranged(use, period["loss_kwh"], period["loss_range_kwh"]),
        "norm": use.amount(period["norm_kwh"]),
        "over_norm": say.percent(period["over_norm"], 0, "+"),
        "cost": report.money.amount(period["cost"]),
        "efficiency": _ranged(percent_scale(say), period["efficiency"], period["efficiency_range"]),
        "transfer": _ranged(transfer, period["heat_transfer_w_m2_k"], period["heat_transfer_range_w_m2_k"]),
        "leak_rate": Scale(say, say.word("units", "t/h")).amount(period["leak_t_h"]),
    }


def _alarms(report: Report, alarms: list[StoredAlarm]) -> list[Block]:
    say, blocks = report.say, list[Block]([Heading(report.say("network.alarms"))])
    for alarm in alarms:
        level = Scale(say, say.word("units", "t/h" if alarm["kind"] == "leak" else "W/m2K"))
        change = {name: level.amount(alarm[name], abs(alarm["after"])) for name in ("before", "after")}
        sentences = [say(f"network.alarm_{alarm['kind']}", **{**alarm, **change})]
        if alarm["gradual"]:
            sentences.append(say("network.gradual"))
        elif alarm["earliest_start"] != alarm["start"]:
            sentences.append(say("network.earliest", **alarm))
        for name, scale, daily, total in (
            ("kwh", report.use, alarm["kwh_per_day"], alarm["kwh"]),
            ("cost", report.money, alarm["cost_per_day"], alarm["cost"]),
        ):
            if daily is not None:
                amounts = {"daily": scale.amount(daily, daily), "total": scale.amount(total, total)}
                sentences.append(say(f"network.alarm_{name}", **amounts))
        sentences.append(say("network.ended" if alarm["end"] else "network.lasts", **alarm))
        blocks.append(Text(" ".join(sentences), "" if alarm["end"] else "banner"))
    return blocks if alarms else [*blocks, Text(say("network.no_alarms"))]


def _repair(report: Report, repair: RepairSaving) -> list[Block]:
    say, use, rows = report.say, report.use, list[Row]()
    for name in ("insulation", "leak", "total"):
        part = repair[name]
        verdict = say.word("repair_verdicts", part["reason"] or part["verdict"])
        tone = _REPAIR_TONES.get(part["verdict"], "")
        row: list[str | Cell] = [say(f"network.{name}"), Cell(verdict, tone=tone)]
        if part["reason"]:
            rows.append([*row, *[BLANK] * (3 + bool(report.site.currency))])
            continue
        own = half_width(part["interval_kwh"])
        within = half_width(repair["total"].get("interval_kwh") or part["interval_kwh"])
        row += [use.number(part[key], within) for key in ("expected_kwh", "measured_kwh")]
        row.append(f"{use.number(part['savings_kwh'], within)}\u00a0±\u00a0{use.number(own, within)}")
        if report.site.currency:
            price = (part["money"] or 0) / (part["savings_kwh"] or 1)
            row.append(report.money.number(part["money"], within * price))
        rows.append(row)
    header: list[str | Cell] = ["", say("factors.finding")]
    header += [
        Cell(say(key), use.unit) for key in ("network.unrepaired", "timeline.measured", "timeline.savings")
    ]
    header += [Cell(say("timeline.money"), report.money.unit)] if report.site.currency else []
    blocks: list[Block] = [
        Heading(say("network.repair")),
        Text(say("network.repair_is", **repair)),
        Table(header, rows[:2], rows[2], words=2),
    ]
    if limit := repair["total"].get("limit_if_sensors_changed_kwh"):
        blocks.append(Text(say("network.sensors_changed", amount=use.amount(limit, limit)), "muted"))
    return blocks


def _balance(report: Report, balances: dict[str, HeatBalance]) -> list[Block]:
    say, declared = report.say, any(balance["declared_kwh"] for balance in balances.values())

    def cells(balance: HeatBalance) -> dict[str, str | Cell]:
        amounts = {
            "sent": balance["sent_kwh"],
            "delivered": balance["delivered_kwh"],
            "loss": balance["loss_kwh"],
            **({"declared": balance["declared_kwh"]} if declared else {}),
            "unexplained": balance["unexplained_kwh"],
            "tolerance": balance["tolerance_kwh"],
        }
        shown = {name: report.use.amount(kwh, balance["tolerance_kwh"]) for name, kwh in amounts.items()}
        if balance["closes"]:
            return {**shown, "closes": Cell(say("forms.yes"), tone="good")}
        return {**shown, "closes": Cell(say("forms.no"), tone="bad")}

    columns = {name: cells(balance) for name, balance in balances.items()}
    return [Heading(say("network.balance")), _by_period(report, columns)] if balances else []
