"""The index page: the portfolio's totals, and its sites by need of attention."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from ..files import write_atomically
from ..records.report import ProjectHeader
from ..records.state import SiteOutcome, SiteSummary
from ..records.trouble import Undelivered
from .attention import concerns_in_words, silence_in_words, undelivered_in_words
from .blocks import Block, Cell, Row, Section, Table, Text, Tiles, Tone, Verdict
from .page import render_page
from .scales import half_width, money_scale, percent_scale
from .sections.opening import TONES
from .totals import amount_of, shared_scale, total_tiles, totals_table
from .wording import Language
from .writing import PAGE

# The most pressing first. All but the last count as needing attention.
_ORDER = (
    *("failed", "alarm", "silent", "flag", "bills_lag"),
    *("use_increased", "data_insufficient", "short", "not_distinguishable"),
)


def write_index(
    header: ProjectHeader, entries: Sequence[SiteOutcome], path: Path, undelivered: Sequence[Undelivered] = ()
) -> None:
    say = Language(header.language)
    sites = [(entry, _reasons(entry, say)) for entry in entries]
    sites.sort(key=lambda site: min(map(_ORDER.index, site[1]), default=len(_ORDER)))
    pressing = sum(bool(reasons.keys() - {"not_distinguishable"}) for _, reasons in sites)
    summaries = [entry.summary for entry in entries if entry.summary]
    counted = _counted_once(entries)
    verified = sum(each.state == "verified" for each in summaries)
    calm = say("index.undelivered" if undelivered else "index.calm")
    label = say("index.attention", sites=pressing) if pressing else calm
    sentence = say("index.sentence", verified=verified, sites=len(entries))
    opening: list[Block] = [Verdict(label, sentence, "warn" if pressing or undelivered else "good")]
    opening += [Text(undelivered_in_words(each, say), "banner") for each in undelivered]
    columns = [say(f"index.{name}") for name in ("site", "verdict", "reason", "saving", "money")]
    rows = [_site_row(entry, reasons, say) for entry, reasons in sites]
    sections = [Section("sites", say("index.sites"), [Table(columns, rows, words=3)])]
    if counted:
        opening.append(Tiles(total_tiles(counted, say)))
        note = Text(say("index.totals_are", counted=len(counted), sites=len(entries)), "muted")
        sections.append(Section("totals", say("index.totals"), [totals_table(counted, say), note]))
    newest = max((each.created for each in summaries), default=None)
    page = render_page(
        say,
        title=f"{header.project} · {say('page.portfolio')}",
        simulated=header.simulated,
        kicker=say("page.portfolio"),
        name=header.project,
        subtitle=say("index.newest", at=newest) if newest else "",
        links={},
        opening=opening,
        sections=sections,
    )
    write_atomically(path, page)


def _counted_once(entries: Sequence[SiteOutcome]) -> list[SiteSummary]:
    """The sites that have a saving, less those whose saving another of them includes."""
    with_saving = {
        entry.name: summary
        for entry in entries
        if (summary := entry.summary) and summary.savings and summary.state != "data_insufficient"
    }
    inner = {entry.name for entry in entries if with_saving.keys() & set(entry.inside)}
    return [summary for name, summary in with_saving.items() if name not in inner]


def _reasons(entry: SiteOutcome, say: Language) -> dict[str, str]:
    """Why a site stands where it does, in the order of `_ORDER`."""
    summary, reasons = entry.summary, {}
    if entry.status == "failed":
        kept = say("index.last_good", at=summary.created) if summary else say("index.no_report")
        reasons["failed"] = f"{say('index.failed', error=entry.error or '')} {kept}"
    if silence := entry.silence:
        reasons["bills_lag" if silence.kind == "bills_lag" else "silent"] = silence_in_words(silence, say)
    if summary:
        if concerns := concerns_in_words(summary.alarms, summary.flags, say, summary.currency):
            reasons["alarm" if summary.alarms else "flag"] = " ".join(concerns)
        state = summary.state
        if state in ("use_increased", "data_insufficient"):
            reasons[state] = say(f"index.{state}")
        elif summary.expected and summary.interval and summary.interval[1] < summary.expected:
            expected = shared_scale([summary], say).amount(summary.expected)
            reasons["short"] = say("index.short", amount=expected)
        elif state == "not_distinguishable" and not reasons:
            reasons[state] = say(f"index.{state}")
    return {name: reasons[name] for name in _ORDER if name in reasons}


def _site_row(entry: SiteOutcome, reasons: dict[str, str], say: Language) -> Row:
    summary = entry.summary
    tone: Tone = "bad" if "failed" in reasons else ""
    reason = Cell(" ".join(reasons.values()), tone=tone) if reasons else ""
    if not summary:
        return [Cell(entry.name), Cell(say("verdicts.none"), tone="quiet"), reason, "", ""]
    link = f"{quote(entry.folder, safe='')}/{PAGE}"
    about = [say.name("commodities", summary.commodity)]
    about += [say("index.inside", site=outer) for outer in entry.inside[:1]]
    name = Cell(entry.name, ", ".join(about), link=link)
    notes = [say.period(*summary.period)] if summary.period else []
    notes += [say("index.provisional")] if summary.period and summary.provisional else []
    verdict = Cell(
        say.word("verdicts", summary.state), ", ".join(notes), tone=TONES.get(summary.state, "quiet")
    )
    if not ((found := summary.savings) and summary.interval):
        return [name, verdict, reason, "", ""]
    within = half_width(summary.interval)
    has_share = found.savings_fraction is not None and found.magnitude
    share = percent_scale(say, found.magnitude).amount(found.savings, within) if has_share else ""
    saving = Cell(shared_scale([summary], say).give_or_take(found.savings, summary.interval), share)
    return [name, verdict, reason, saving, amount_of(money_scale(say, summary.currency), summary.money)]
