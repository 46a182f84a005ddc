"""The JSON of a report. The page and the workbook are drawn from it alone."""

from __future__ import annotations

import datetime as dt
import json
import platform
from collections.abc import Mapping, Sequence
from importlib import metadata
from typing import Any

from ...features.notices import Notice
from ...models.savings import Baseline
from ..files import to_json
from ..settings import Site
from ..settings.values import unit_size
from .baselines import FrozenBaseline
from .data import SiteData
from .datasets import datasets_of
from .verification import analyse_site_network, verify_site

FORMAT = 1
HEADLINE = (
    *("savings", "savings_fraction", "interval", "g14_interval", "calibrated_interval", "confidence"),
    *("measured", "baseline", "money", "co2", "model", "resolution", "verdict", "provisional"),
)
_LIBRARIES = (
    "meterproof",
    "numpy",
    "pandas",
    "scipy",
    "scikit-learn",
    "statsmodels",
    "torch",
    "lightgbm",
    "holidays",
)


class Findings:
    """What the frozen baseline says of the data: the saving, and a network's losses."""

    def __init__(
        self, site: Site, data: SiteData, frozen: FrozenBaseline | None, side: Mapping[str, Any]
    ) -> None:
        self.frozen, self.side = frozen, side
        self.verification = frozen and verify_site(site, data, frozen, side)
        self.network = frozen and analyse_site_network(site, data, frozen, side)


def build_document(
    header: Mapping[str, Any],
    site: Site,
    data: SiteData,
    findings: Findings,
    *,
    forecast: Mapping[str, Any] | None = None,
    flags: Sequence[Notice] = (),
    audit: Mapping[str, Any],
) -> dict[str, Any]:
    """`header` has the project's name, language and whether it is simulated. Amounts are in `unit`."""
    verification, frozen = findings.verification or {}, findings.frozen
    network = findings.network.to_dict() if findings.network else None
    keys = {dataset.name: dataset.key for dataset in datasets_of(site)}
    sources: dict[str, Sequence[Mapping[str, Any]]] = {
        "run": [flag.to_dict() for flag in flags],
        "savings": verification.get("warnings", []),
        "losses": network["notices"] if network else [],
        "forecast": forecast["forecast"]["notices"] if forecast else [],
        **{keys.get(name, name): [each.to_dict() for each in found] for name, found in data.notices.items()},
    }
    document = {
        "format": FORMAT,
        "created": dt.datetime.now(dt.UTC).isoformat(timespec="seconds"),
        **header,
        "site": _describe(site, data, verification.get("meter_accuracy", site.meter.accuracy)),
        "unit": site.base_unit,
        **{key: verification.get(key) for key in HEADLINE},
        "warnings": [{**notice, "source": source} for source, found in sources.items() for notice in found],
        "verification": findings.verification,
        "without_physics": frozen and _without_physics(frozen),
        "network": network,
        "forecast": forecast,
        "audit": {
            **audit,
            "seed": site.seed,
            "settings": site.model_dump(mode="json", exclude_defaults=True),
            "side_inputs": findings.side,
            "baseline_version": frozen and frozen.record.get("version"),
            "baseline_history": frozen.record.get("history", []) if frozen else [],
            "versions": versions(),
        },
    }
    return dict(json.loads(to_json(document, None)))


def versions() -> dict[str, str]:
    return {name: metadata.version(name) for name in _LIBRARIES} | {"python": platform.python_version()}


def _describe(site: Site, data: SiteData, accuracy: float) -> dict[str, Any]:
    shown = site.report_unit or data.meter_unit or site.base_unit
    if unit_size(shown)[1] != site.base_unit or (
        not site.report_unit and shown in ("Wh", "J", "kJ", "Btu", "kcal")
    ):
        shown = site.base_unit
    return {
        **site.model_dump(mode="json", include={"name", "commodity", "timezone", "country", "plan"}),
        "report_unit": shown,
        "report_unit_size": unit_size(shown)[0],
        "report_unit_chosen": site.report_unit is not None,
        "currency": site.tariff and site.tariff.currency,
        "meter": {"name": site.meter.name, "file": site.meter.file, "accuracy": accuracy},
        "measures": [measure.model_dump(mode="json") for measure in site.measures],
        "metered_from": data.usage.index.left.min(),
        "metered_until": data.metered_until,
    }


def _without_physics(frozen: FrozenBaseline) -> list[dict[str, Any]] | None:
    """The baseline contest again, held without the network's losses."""
    stored = frozen.record["without_physics"]
    if stored is None:
        return None
    return [
        {"name": name, "metrics": entry.metrics} for name, entry in Baseline.from_dict(stored).contest.items()
    ]
