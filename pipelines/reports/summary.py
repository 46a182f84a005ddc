"""The little that the index needs of a report."""

from __future__ import annotations

from ..records.report import ReportDocument
from ..records.state import SiteSummary
from .attention import concerns_of


def summarise(document: ReportDocument) -> SiteSummary:
    site, verification, (alarms, flags) = document.site, document.verification, concerns_of(document)
    result = verification if verification and verification.months else None
    stage = "waiting" if verification else "forecast" if document.forecast else "none"
    return SiteSummary(
        format=1,
        **{name: getattr(document, name) for name in ("created", "unit", "interval", "provisional")},
        **{name: getattr(site, name) for name in ("commodity", "currency", "metered_until")},
        **{name: getattr(site, name) for name in ("report_unit", "report_unit_size", "report_unit_chosen")},
        alarms=alarms,
        flags=flags,
        state=result.verdict if result else stage,
        period=(result.months[0].first, result.months[-1].last) if result else None,
        expected=(sum(each.expected or 0 for each in result.measures) or None) if result else None,
        money=result.money if result else None,
        savings=result.summary if result else None,
    )
