"""A site's baseline or switched test, with all that is frozen beside it."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from ...features.records import JsonObject, as_json, from_json
from ...models.network import NetworkModel
from ...models.network.report import StoredNetwork
from ...models.savings import Baseline
from ...models.savings.records.design import Design
from ..records.audit_trail import BaselineVersion, ReportingExtension, StoredStates, StoreTrail
from ..settings.site import MeasureSide
from ..settings.values import parse_period

STORE_FIELDS = ("version", "history", "revisions", "settings")


@dataclass(frozen=True, kw_only=True)
class FrozenTerms:
    """The settings that nobody may change without a new baseline version. They are stored by their keys."""

    timezone: str
    country: str | None
    weekend: list[str] | None = None
    baseline: str | None
    reporting: str | None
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
    design: Design = "before_after"
    washout_days: int | None = field(default=None, metadata={"key": "switching.washout_days"})
    settled_network: JsonObject | None = field(default=None, metadata={"key": "network.*"})
    """Where the loss moves the saving, the keys of `network` that it and its interval rest on."""
    heating_season: list[str] | None = None
    """The season's days within the baseline period. Those of later seasons are declared as they come."""
    measure_side: MeasureSide | None = field(default=None, metadata={"key": "network.measure_side"})
    consumers: list[list[str | None]] | None = field(default=None, metadata={"key": "network.consumers"})
    """The consumers' meters, where their heat enters the baseline."""
    plus: dict[str, bool | None] | None = field(default=None, metadata={"key": "meter.plus"})
    minus: dict[str, bool | None] | None = field(default=None, metadata={"key": "meter.minus"})
    """The other parts of the meter, each with its `zero_is_missing`."""


@dataclass(frozen=True, kw_only=True)
class Frozen:
    """The `terms`, and what the store adds: the `version` and the `history` of all versions, the `revisions`
    of the readings at that time, and the site's `settings`.
    """

    terms: FrozenTerms = field(kw_only=False)
    version: int = 0
    history: list[BaselineVersion] = field(default_factory=list)
    revisions: dict[str, int] = field(default_factory=dict)
    settings: JsonObject = field(default_factory=dict)

    @property
    def physics(self) -> NetworkModel | None:
        """The network, if its loss is a feature of the models."""
        return None

    def to_dict(self) -> JsonObject:
        return dict(as_json(self))


@dataclass(frozen=True, kw_only=True)
class FrozenTest(Frozen):
    """A switched test's schedule and wash-out. It is numbered and stored among the baselines."""

    schedule: StoredStates
    washout_days: int


@dataclass(frozen=True)
class FrozenBaseline(Frozen):
    """The model, the network's calibration, the fit without its losses, and the comparison meters' models."""

    model: Baseline
    network: NetworkModel | None
    without_physics: Baseline | None
    comparison: dict[str, Baseline]
    description: StoredNetwork | None = None
    """The network's sizes and instruments, where its measured loss moves the saving."""
    consumers: Baseline | None = None
    """The model of the consumers' heat, where the measure is on the network."""
    extensions: list[ReportingExtension] = field(default_factory=list)
    """The later ends of the reporting period. They are stored beside the baseline, which never changes."""

    @property
    def physics(self) -> NetworkModel | None:
        return self.network if self.without_physics else None

    @property
    def reporting(self) -> tuple[dt.date, dt.date]:
        first, last = parse_period(self.terms.reporting)
        return first, dt.date.fromisoformat(self.extensions[-1]["end"]) if self.extensions else last

    def to_dict(self) -> JsonObject:
        return {
            "version": self.version,
            "terms": as_json(self.terms),
            "model": self.model.record,
            "network": self.network and self.network.to_dict(),
            "without_physics": self.without_physics and self.without_physics.record,
            "comparison": {name: each.record for name, each in self.comparison.items()},
            **({"description": self.description} if self.description else {}),
            **({"consumers": self.consumers.record} if self.consumers else {}),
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
            stored.get("description"),
            Baseline.from_dict(stored["consumers"]) if "consumers" in stored else None,
            **{key: stored[key] for key in STORE_FIELDS},
        )


def load_frozen(stored: JsonObject, extensions: Sequence[ReportingExtension] = ()) -> Frozen:
    if "schedule" in stored:
        return from_json(FrozenTest, stored)
    return replace(FrozenBaseline.from_dict(stored), extensions=list(extensions))


def with_extensions_noted(trail: StoreTrail, frozen: Frozen | None) -> StoreTrail:
    if isinstance(frozen, FrozenBaseline) and frozen.extensions:
        return {**trail, "reporting_extensions": frozen.extensions}
    return trail
