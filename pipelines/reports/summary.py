"""The little that the index needs of a report."""

from __future__ import annotations

from typing import Any

from .attention import concerns_of
from .report import Record, Report


def summarise(document: Record) -> dict[str, Any]:
    """It is stored between nights, so keys are only ever added."""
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
