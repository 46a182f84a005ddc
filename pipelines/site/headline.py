"""One line of results for each site, for the terminal and for the run's Prefect artifact."""

from __future__ import annotations

from ..records.report import ReportDocument
from ..records.state import Headline, SiteOutcome, SiteSummary
from ..reports.attention import silence_in_words
from ..reports.scales import use_scale
from ..reports.totals import shared_scale
from ..reports.wording import SPACE, Language

COLUMNS = ("Site", "Verdict", "Saving", "Share", "Forecaster", "Run")
VERDICTS = {
    "verified": "verified",
    "not_distinguishable": "not distinguishable from zero",
    "use_increased": "use increased",
    "data_insufficient": "data insufficient",
    None: "no baseline",
}
# Notices of the saving that ask the user to act.
_ASKING = (
    *("flagged_readings_decide", "flagged_readings_count", "baseline_outdated"),
    *("schedule_changed", "schedule_not_followed", "carry_over"),
    *("difference_negative", "part_ends_sooner", "part_faults_decide", "part_faults_count"),
    *("rebill_order_unknown", "adjustment_in_baseline"),
)


def headline_of(document: ReportDocument) -> Headline:
    alarms = document.network["alarms"] if document.network else []
    flags = [
        each.message
        for each in document.warnings
        if (each.source == "run" or each.code in _ASKING)
        and each.source != "cross_check"
        and each.level != "info"
    ]
    flags += [
        f"{each['kind'].capitalize()} alarm since {each['start']}." for each in alarms if not each["end"]
    ]
    return Headline(
        document.verdict,
        document.provisional,
        document.savings,
        document.savings_fraction,
        document.interval,
        document.unit,
        document.confidence,
        document.forecast["forecast"]["kind"] if document.forecast else None,
        flags,
        document.design,
    )


def summary_row(site: SiteOutcome) -> list[str]:
    if (headline := site.headline) is None:
        return [site.name, "", "", "", "", site.status]
    saving, share = saving_and_share(headline, site.summary)
    return [site.name, verdict_in_words(headline), saving, share, headline.forecaster or "", site.status]


def flags_of(site: SiteOutcome) -> list[str]:
    """Those of its last report, and a silence, which needs no new report to begin."""
    silence = [silence_in_words(site.silence, Language("en")).replace(SPACE, " ")] if site.silence else []
    return (site.headline.flags if site.headline else []) + silence


def verdict_in_words(headline: Headline) -> str:
    if headline.design == "switched" and headline.provisional:
        return "test under way (provisional)"
    return VERDICTS[headline.verdict] + (" (provisional)" if headline.provisional else "")


def saving_and_share(headline: Headline, summary: SiteSummary | None = None) -> tuple[str, str]:
    """Such as "410 ± 120 MWh" and "7.4%", rounded as the report rounds. A `summary` gives the site's unit."""
    savings, share = headline.savings, headline.savings_fraction
    if savings is None or headline.interval is None or (share is None and not savings):
        return "", ""
    say = Language("en")
    scale = shared_scale([summary], say) if summary else use_scale(say, headline.unit, 1)
    saving = scale.give_or_take(savings, headline.interval)
    return saving.replace(SPACE, " "), "" if share is None else f"{round(share, 3) + 0:.1%}"
