"""A site's baseline, with all that is frozen beside it."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass, field
from typing import Self

from ...features.records import JsonObject, as_json, from_json
from ...models.network import NetworkModel
from ...models.savings import Baseline
from ..records.audit_trail import BaselineVersion
from ..settings.values import parse_period

STORE_FIELDS = ("version", "history", "revisions", "settings")


@dataclass(frozen=True, kw_only=True)
class FrozenTerms:
    """The settings that nobody may change without a new baseline version. They are stored by their keys."""

    timezone: str
    country: str | None
    weekend: list[str] | None = None
    baseline: str
    reporting: str
    resolution: str | None
    model: str
    confidence: float
    interval: str
    calibration: str | None
    seed: int
    commodity: str
    baseline_exclude: list[str]
    factor_selection: str
    closures: list[str]
    meter_accuracy: float = field(metadata={"key": "meter.accuracy"})
    zero_is_missing: bool | None = field(metadata={"key": "meter.zero_is_missing"})
    factors: dict[str, str]
    network: bool
    network_as_feature: bool | None = field(metadata={"key": "network.as_feature"})
    comparison_meters: list[list[str | None]]


@dataclass(frozen=True)
class FrozenBaseline:
    """The model, the network's calibration, the fit without its losses, and the comparison meters' models.

    The store adds the rest: the `version` and the `history` of all versions, the `revisions` of the readings
    that were fitted, and the site's `settings` at that time.
    """

    terms: FrozenTerms
    model: Baseline
    network: NetworkModel | None
    without_physics: Baseline | None
    comparison: dict[str, Baseline]
    version: int = 0
    history: list[BaselineVersion] = field(default_factory=list)
    revisions: dict[str, int] = field(default_factory=dict)
    settings: JsonObject = field(default_factory=dict)

    @property
    def physics(self) -> NetworkModel | None:
        """The network, if its loss is a feature of the models."""
        return self.network if self.without_physics else None

    @property
    def reporting(self) -> tuple[dt.date, dt.date]:
        return parse_period(self.terms.reporting)

    def to_dict(self) -> JsonObject:
        return {
            "version": self.version,
            "terms": as_json(self.terms),
            "model": self.model.record,
            "network": self.network and self.network.to_dict(),
            "without_physics": self.without_physics and self.without_physics.record,
            "comparison": {name: each.record for name, each in self.comparison.items()},
            "history": self.history,
            "revisions": self.revisions,
            "settings": self.settings,
        }

    @classmethod
    def from_dict(cls, stored: JsonObject) -> Self:
        terms, model = from_json(FrozenTerms, stored["terms"]), stored["model"]
        # A plan of release 0.1.0 does not say whether zeros were missing by default or by the site's word.
        if terms.zero_is_missing:
            model = {**model, "plan": {**model["plan"], "timer_zeros": False}}
        return cls(
            terms,
            Baseline.from_dict(model),
            stored["network"] and NetworkModel.from_dict(stored["network"]),
            stored["without_physics"] and Baseline.from_dict(stored["without_physics"]),
            {name: Baseline.from_dict(each) for name, each in stored["comparison"].items()},
            **{key: stored[key] for key in STORE_FIELDS},
        )
