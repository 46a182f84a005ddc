"""Where a heat network loses its heat: the split, the norm, the balance, alarms and the repair."""

from __future__ import annotations

from statistics import fmean

from ....models.network.report import HeatBalance, NetworkReport, PeriodLosses, RepairSaving
from ..blocks import Block, Cell, Heading, Row, Table, Text, Tone
from ..charts import Chart, Mark, Span
from ..report import Report
from ..scales import Scale, half_width, percent_scale
from ..ticks import day_number
from ..wording import BLANK

_REPAIR_TONES: dict[str, Tone] = {"saving": "good", "increase": "bad"}
_FROM_LOSS = ("loss", "over_norm", "cost", "efficiency")


def network_losses(report: Report) -> list[Block]:
    network = report.document.network
    if not network:
        return []
    periods = {name: period for name, period in network["periods"].items() if period and period["days"]}
    splits = {name: _split(report, network, period) for name, period in periods.items()}
    return [
        _chart(report, network),
        _by_period(report, splits, _basis(report, network)),
        Text(_ranges_in_words(report, network), "muted"),
        *_alarms(report, network),
        *(_repair(report, network["repair"]) if network["repair"] and "reporting" in periods else []),
        *_balance(report, network),
    ]


def _has_leak(network: NetworkReport) -> bool:
    return any(value is not None for value in network["daily"]["leak_kwh"])


def _basis(report: Report, network: NetworkReport) -> dict[str, str]:
    """For each row that is not wholly measured, what it rests on."""
    say, notes = report.say, dict[str, list[str]]()
    if not network["model"]["insulation_measured"]:
        notes |= {name: [say("network.calculated")] for name in ("insulation", "transfer")}
        notes |= {name: [say("network.from_calculated")] for name in (*_FROM_LOSS, "unexplained")}
    if not _has_leak(network):
        for name in _FROM_LOSS:
            notes.setdefault(name, []).append(say("network.without_leak"))
        notes.setdefault("unexplained", []).append(say("network.with_leak"))
    return {name: say.listing(each) for name, each in notes.items()}


def _ranges_in_words(report: Report, network: NetworkReport) -> str:
    say, model = report.say, network["model"]
    sentences = [say("network.ranges_are")] if model["insulation_measured"] or _has_leak(network) else []
    if not model["insulation_measured"]:
        sentences.append(say("network.calculated_is"))
    if limits := model.get("build_range"):
        sentences.append(say("network.calculated_range", low=limits[0], high=limits[1]))
    return " ".join(sentences)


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
    name = "insulation" if network["model"]["insulation_measured"] else "insulation_calculated"
    marks = [
        Mark("area", say(f"network.{name}"), "blue", middles, insulation),
        *([Mark("area", say("network.leak"), "orange", middles, top, floor)] if _has_leak(network) else []),
        Mark("dashes", say("network.norm"), "ink", middles, weekly("norm_kwh")),
    ]
    spans = [
        Span("", day_number(alarm["start"]), day_number(alarm["end"]) if alarm["end"] else days[-1])
        for alarm in network["alarms"]
    ]
    caption = say("network.chart" if _has_leak(network) else "network.chart_without_leak")
    caption += " " + say("network.shaded") if spans else ""
    return Chart(caption, say("network.loss_in", unit=report.per["day"].unit), marks, spans=spans)


def _by_period(report: Report, columns: dict[str, dict[str, str | Cell]], notes: dict[str, str]) -> Table:
    """A column of named cells for each period. A row that is blank in all of them is left out."""
    say, names = report.say, next(iter(columns.values()), {})
    rows: list[Row] = [
        [Cell(say(f"network.{name}"), notes.get(name, "")), *(cells[name] for cells in columns.values())]
        for name in names
    ]
    header = ["", *(say(f"terms.{name}_period") for name in columns)]
    return Table(header, [row for row in rows if any(cell != BLANK for cell in row[1:])])


def _ranged(scale: Scale, value: float | None, limits: list[float | None]) -> str | Cell:
    known = [limit for limit in limits or () if limit is not None]
    if value is None or len(known) < 2:
        return scale.amount(value)
    return Cell(scale.amount(value, half_width(known)), scale.between(known))


def _like_loss(scale: Scale, value: float | None, period: PeriodLosses) -> str | Cell:
    """An amount that is in proportion to the period's loss, with the same range."""
    loss, limits = period["loss_kwh"], period["loss_range_kwh"]
    return _ranged(scale, value, [value * limit / loss for limit in limits if value and loss and limit])


def _split(report: Report, network: NetworkReport, period: PeriodLosses) -> dict[str, str | Cell]:
    say, use = report.say, report.use
    transfer = Scale(say, say.word("units", "W/m2K"))
    leak = _ranged(use, period["leak_kwh"], period["leak_range_kwh"])
    cost, is_measured = period["cost"], network["model"]["insulation_measured"]
    # A loss and a norm that both come from the pipes' build differ only by the stated condition.
    has_own_norm = is_measured or network["network"]["norm_w_m"] is not None
    return {
        "days": say("forms.of", part=period["days"], whole=period["days_in_period"]),
        "sent": use.amount(period["sent_kwh"]),
        "insulation": _ranged(use, period["insulation_kwh"], period["insulation_range_kwh"]),
        "leak": Cell(say("network.not_measured"), tone="quiet") if period["leak_kwh"] is None else leak,
        "loss": _ranged(use, period["loss_kwh"], period["loss_range_kwh"]),
        "norm": use.amount(period["norm_kwh"]),
        "over_norm": say.percent(period["over_norm"] if has_own_norm else None, 0, "+"),
        "cost": report.money.amount(cost) if is_measured else _like_loss(report.money, cost, period),
        "efficiency": _ranged(percent_scale(say), period["efficiency"], period["efficiency_range"]),
        "transfer": _ranged(transfer, period["heat_transfer_w_m2_k"], period["heat_transfer_range_w_m2_k"]),
        "leak_rate": Scale(say, say.word("units", "t/h")).amount(period["leak_t_h"]),
    }


def _alarms(report: Report, network: NetworkReport) -> list[Block]:
    say, alarms = report.say, network["alarms"]
    blocks: list[Block] = [Heading(say("network.alarms"))]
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
    watched = {"insulation": network["model"]["insulation_measured"], "leak": _has_leak(network)}
    sentences = [say("network.no_alarms")] if any(watched.values()) and not alarms else []
    sentences += [say(f"network.{kind}_unwatched") for kind, is_watched in watched.items() if not is_watched]
    return [*blocks, Text(" ".join(sentences))] if sentences else blocks


def _repair(report: Report, repair: RepairSaving) -> list[Block]:
    say, use, rows = report.say, report.use, list[Row]()
    if repair["total"]["reason"] == "insulation_not_measured":
        return [Heading(say("network.repair")), Text(say("network.repair_not_measured"))]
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


def _balance(report: Report, network: NetworkReport) -> list[Block]:
    periods = network["periods"]
    balances = {name: period["balance"] for name, period in periods.items() if period and period["balance"]}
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
    for name, balance in () if network["model"]["insulation_measured"] else balances.items():
        columns[name]["loss"] = _like_loss(report.use, balance["loss_kwh"], periods[name])
    table = _by_period(report, columns, _basis(report, network))
    return [Heading(say("network.balance")), table] if balances else []
