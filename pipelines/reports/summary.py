"""The little that the index needs of a report."""

from __future__ import annotations

from ..records.report import ReportDocument
from ..records.state import SiteSummary
from .attention import concerns_of


def summarise(document: ReportDocument) -> SiteSummary:
    site, outcome, (alarms, flags) = document.site, document.outcome, concerns_of(document)
    # A switched test under way has no figure for the portfolio, so that no lucky week is counted.
    is_test = outcome is not None and document.design == "switched" and bool(outcome.series.time)
    running = is_test and document.provisional
    result = outcome if outcome and outcome.months and not running else None
    stage = "waiting" if outcome else "forecast" if document.forecast else "none"
    period = (result.months[0].first, result.months[-1].last) if result else None
    if is_test:
        stage = "running" if running else "data_insufficient"
        period = document.design_savings.period if period and document.design_savings else None
    return SiteSummary(
        format=1,
        **{name: getattr(document, name) for name in ("created", "unit", "interval", "provisional")},
        **{name: getattr(site, name) for name in ("commodity", "currency", "metered_until")},
        **{name: getattr(site, name) for name in ("report_unit", "report_unit_size", "report_unit_chosen")},
        alarms=alarms,
        ended_alarms=[each for each in document.network["alarms"] if each["end"]] if document.network else [],
        flags=flags,
        state=result.verdict if result else stage,
        period=period,
        expected=(sum(each.expected or 0 for each in result.measures) or None) if result else None,
        money=result.money if result else None,
        savings=result.summary if result else None,
    )
