"""The index page: the portfolio's totals, and its sites by need of attention."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

from ...models.savings import portfolio_total
from ..files import write_atomically
from .attention import concerns_in_words, concerns_of
from .blocks import Block, Cell, Row, Section, Table, Text, Tile, Tiles, Tone, Verdict
from .page import render_page
from .report import Record, Report
from .scales import Scale, co2_scale, half_width, money_scale, percent_scale, shown_unit, use_scale
from .sections.opening import TONES
from .wording import Language
from .writing import PAGE

# The most pressing first. Those before "not_distinguishable" count as needing attention.
_ORDER = (
    "failed",
    "alarm",
    "flag",
    "use_increased",
    "data_insufficient",
    "short",
    "not_distinguishable",
    "fine",
)


def summarise(document: Record) -> dict[str, Any]:
    """What the index needs of a report. It is stored between nights, so keys are only ever added."""
    report = Report(document)
    result = report.result if report.has_savings else {}
    promised = [measure["expected"] for measure in result.get("measures", [])]
    forecast = document["forecast"] and document["forecast"]["forecast"]
    return {
        "format": 1,
        **{key: document[key] for key in ("created", "unit", "interval", "provisional")},
        **{key: report.site[key] for key in ("commodity", "currency", "metered_until")},
        **{key: report.site[key] for key in ("report_unit", "report_unit_size", "report_unit_chosen")},
        **concerns_of(document),
        "state": result.get("verdict")
        or ("waiting" if report.result else "forecast" if forecast else "none"),
        "period": [result["months"][0]["first"], result["months"][-1]["last"]] if result else None,
        "expected": sum(filter(None, promised)) or None,
        "money": result.get("money"),
        "savings": result.get("summary"),
    }


def write_index(header: Record, entries: Sequence[Record], path: Path) -> None:
    say = Language(header["language"])
    reasons = {entry["name"]: _reasons(entry, say) for entry in entries}
    ordered = sorted(entries, key=lambda entry: _ORDER.index(next(iter(reasons[entry["name"]]))))
    pressing = sum(not {"fine", "not_distinguishable"} >= set(each) for each in reasons.values())
    summaries = [entry["summary"] for entry in entries if entry["summary"]]
    counted = [each for each in summaries if each["savings"] and each["state"] != "data_insufficient"]
    verified = sum(each["state"] == "verified" for each in summaries)
    label = say("index.attention", sites=pressing) if pressing else say("index.calm")
    opening: list[Block] = [
        Verdict(
            label,
            say("index.sentence", verified=verified, sites=len(entries)),
            "warn" if pressing else "good",
        ),
        *([Tiles(_tiles(counted, say))] if counted else []),
    ]
    columns = [say(f"index.{name}") for name in ("site", "verdict", "reason", "saving", "money")]
    rows = [_site_row(entry, reasons[entry["name"]], say) for entry in ordered]
    sections = [Section("sites", say("index.sites"), [Table(columns, rows, words=3, stacked=True)])]
    if counted:
        note = say("index.totals_are", counted=len(counted), sites=len(entries))
        sections.append(Section("totals", say("index.totals"), [_totals(counted, say), Text(note, "muted")]))
    newest = max((each["created"] for each in summaries), default=None)
    page = render_page(
        "report.html",
        title=f"{header['project']} · {say('page.portfolio')}",
        language=say.code,
        say=say,
        simulated=header["simulated"],
        kicker=say("page.portfolio"),
        name=header["project"],
        subtitle=say("index.newest", at=newest) if newest else "",
        links={},
        opening=opening,
        sections=sections,
    )
    write_atomically(path, page)


def _reasons(entry: Record, say: Language) -> dict[str, str]:
    """Why a site stands where it does, in the order of `_ORDER`."""
    summary, reasons = entry["summary"], {}
    if entry["status"] == "failed":
        kept = say("index.last_good", at=summary["created"]) if summary else say("index.no_report")
        reasons["failed"] = f"{say('index.failed', error=entry['error'] or '')} {kept}"
    if summary:
        if concerns := concerns_in_words(summary, say, summary["currency"]):
            reasons["alarm" if summary["alarms"] else "flag"] = " ".join(concerns)
        state = summary["state"]
        if state in ("use_increased", "data_insufficient"):
            reasons[state] = say(f"index.{state}")
        elif summary["expected"] and summary["interval"][1] < summary["expected"]:
            reasons["short"] = say("index.short", amount=_scale([summary], say).amount(summary["expected"]))
        elif state == "not_distinguishable":
            reasons[state] = say(f"index.{state}")
    return reasons or {"fine": ""}


def _site_row(entry: Record, reasons: dict[str, str], say: Language) -> Row:
    summary = entry["summary"]
    tone: Tone = "bad" if "failed" in reasons else ""
    reason = Cell(" ".join(reasons.values()), tone=tone)
    if not summary:
        return [Cell(entry["name"]), Cell(say("verdicts.none"), tone="quiet"), reason, "", ""]
    link = f"{quote(entry['folder'], safe='')}/{PAGE}"
    name = Cell(entry["name"], say.word("commodities", summary["commodity"]), link=link)
    notes = [say.period(*summary["period"])] if summary["period"] else []
    notes += [say("index.provisional")] if summary["period"] and summary["provisional"] else []
    verdict = Cell(
        say.word("verdicts", summary["state"]), ", ".join(notes), tone=TONES.get(summary["state"], "quiet")
    )
    if not (found := summary["savings"]):
        return [name, verdict, reason, "", ""]
    within = half_width(summary["interval"])
    share = (
        percent_scale(say, found["magnitude"]).amount(found["savings"], within) if found["magnitude"] else ""
    )
    saving = Cell(_scale([summary], say).give_or_take(found["savings"], summary["interval"]), share)
    return [name, verdict, reason, saving, _worth(money_scale(say, summary["currency"]), summary["money"])]


def _worth(scale: Scale, worth: Record | None) -> str:
    return scale.amount(worth["savings"], half_width(worth["interval"])) if worth else ""


def _scale(summaries: Sequence[Record], say: Language) -> Scale:
    """The sites' own unit if they share one."""
    site = summaries[0]
    if len({each["report_unit"] for each in summaries}) > 1:
        site = {"report_unit": site["unit"], "report_unit_size": 1.0, "report_unit_chosen": False}
    return use_scale(say, *shown_unit(site, sum(each["savings"]["baseline"] for each in summaries)))


def _groups(
    summaries: Iterable[Record], key: Callable[[Record], Hashable]
) -> list[tuple[list[Record], Record]]:
    """The sites that share a key and a confidence, each group with its total."""
    groups: dict[Hashable, list[Record]] = {}
    for summary in summaries:
        groups.setdefault((key(summary), summary["savings"]["confidence"]), []).append(summary)
    return [(group, portfolio_total(each["savings"] for each in group)) for group in groups.values()]


def _tiles(counted: Sequence[Record], say: Language) -> list[Tile]:
    def tile(label: str, scale: Scale, part: Record, total: Record) -> Tile:
        note = say("index.tile", between=scale.between(part["interval"]), **total)
        return Tile(say(label), _worth(scale, part), note)

    priced, emitting = ([each for each in counted if each["savings"][name]] for name in ("money", "co2"))
    return [
        *(
            tile(f"index.saved_{group[0]['unit']}", _scale(group, say), total, total)
            for group, total in _groups(counted, lambda each: each["unit"])
        ),
        *(
            tile("opening.money", money_scale(say, group[0]["currency"]), total["money"], total)
            for group, total in _groups(priced, lambda each: each["currency"])
        ),
        *(
            tile("opening.co2", co2_scale(say, total["co2"]["interval"]), total["co2"], total)
            for _, total in _groups(emitting, lambda each: None)
        ),
    ]


def _totals(counted: Sequence[Record], say: Language) -> Table:
    rows: list[Row] = []
    for group, total in _groups(counted, lambda each: each["commodity"]):
        scale, within = _scale(group, say), half_width(total["interval"])
        notes = [
            say.count(total["sites"], "site"),
            *([say("index.provisional")] if total["provisional"] else []),
        ]
        rows.append(
            [
                Cell(say.word("commodities", group[0]["commodity"]), ", ".join(notes)),
                Cell(say.word("verdicts", total["verdict"]), tone=TONES[total["verdict"]]),
                *(scale.amount(total[name], within) for name in ("baseline", "measured")),
                Cell(scale.give_or_take(total["savings"], total["interval"]), say("terms.interval", **total)),
            ]
        )
    header = [
        say(key)
        for key in (
            "index.commodity",
            "index.verdict",
            "timeline.baseline",
            "timeline.measured",
            "index.saving",
        )
    ]
    return Table(header, rows, words=2, stacked=True)
