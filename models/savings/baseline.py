"""A frozen baseline."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from ...features.errors import InputError
from ...features.grid import grid_edges, interval_bounds
from ...features.notices import Notice
from ..baselines.blend import Blend
from ..baselines.conditions import per_day, weather_columns
from .metering.interval_rows import clock_days
from .metering.load_profile import LoadProfile
from .plan import Plan
from .screening.stretches import Stretch
from .uncertainty.intervals import Band

FORMAT = 1
# Of the rules by which readings become a fit. A baseline that states none was frozen by release 0.1.0.
RULES_VERSION = 2


@dataclass(frozen=True)
class ContestEntry:
    """How one model did on blocks of the baseline that it had not seen.

    `predictions` has `measured` and `predicted`. A refused model has only its `refused` notice.
    """

    name: str
    metrics: Mapping[str, float | None]
    parameters: Mapping[str, Any]
    predictions: pd.DataFrame | None
    weight: float
    refused: Notice | None


class Baseline:
    """All that is needed to measure savings, made by `fit_baseline`. It is its JSON and nothing more,
    so one that was stored and loaded gives the same numbers."""

    def __init__(self, record: Mapping[str, Any]) -> None:
        self.record = record
        self.plan = Plan.from_dict(record["plan"])

    def __repr__(self) -> str:
        return f"Baseline({self.plan.model}, {self.plan.resolution}, {'..'.join(self.plan.period)})"

    def to_dict(self) -> dict[str, Any]:
        return dict(json.loads(json.dumps(self.record)))

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        if not isinstance(stored, Mapping) or not {"format", "plan", "blend"} <= stored.keys():
            raise InputError("This is not a stored baseline. Pass what Baseline.to_dict() gave.")
        if stored["format"] != FORMAT:
            raise InputError("This baseline was stored by a newer meterproof. Upgrade to open it.")
        return cls(stored)

    @cached_property
    def blend(self) -> Blend:
        return Blend.from_dict(self.record["blend"], self.plan.setup)

    @cached_property
    def profile(self) -> LoadProfile | None:
        """Its use by the hour, if it is fitted on days and its readings showed that."""
        stored = self.record.get("profile")
        return LoadProfile.from_dict(stored) if stored else None

    @property
    def flagged(self) -> list[Stretch]:
        """The stretches of its period that look like a fault."""
        return [Stretch(**each) for each in self.record.get("flagged", [])]

    @cached_property
    def without_flagged(self) -> Baseline | None:
        """The same fit without those stretches, to cross-check a verdict. None if too little was left."""
        stored = self.record.get("without_flagged")
        return Baseline(stored) if stored else None

    @property
    def factors(self) -> list[str]:
        """The columns besides temperature that the model needs."""
        return list(self.record["factors"]["used"])

    @property
    def warnings(self) -> list[Notice]:
        return [Notice(**notice) for notice in self.record["warnings"]]

    @property
    def sufficient(self) -> bool:
        return not any(check["blocking"] and check["result"] == "fail" for check in self.record["checks"])

    @cached_property
    def history(self) -> pd.DataFrame:
        """The readings that were fitted: `end`, `days`, `measured`, `baseline`, `held_out`, `temperature`."""
        series = dict(self.record["series"])
        time, end = (
            pd.to_datetime(series.pop(key), utc=True, format="ISO8601").tz_convert(self.plan.timezone)
            for key in ("time", "end")
        )
        return pd.DataFrame(series, index=time, dtype=float).assign(end=end)

    @cached_property
    def contest(self) -> dict[str, ContestEntry]:
        """Every model tried, by name. The one in use is `contest[plan.model]`."""
        entries = {}
        for entry in self.record["contest"]:
            predicted = self.record["held_out"].get(entry["name"])
            entries[entry["name"]] = ContestEntry(
                entry["name"],
                entry["metrics"],
                entry["parameters"],
                None if predicted is None else self.history[["measured"]].assign(predicted=predicted),
                entry["weight"],
                Notice(**entry["refused"]) if entry["refused"] else None,
            )
        return entries

    def predict(self, weather: pd.DataFrame, intervals: pd.IntervalIndex | None = None) -> pd.Series:
        """Use in each hour or day that `weather` spans, or in the given bills; NaN where weather is missing.

        Without `intervals`, a baseline on bills gives days. Thermal lag draws on any earlier weather given.
        """
        columns, hourly = self.drivers(weather), self.plan.resolution == "hourly"
        if intervals is not None and self.plan.resolution != "billing":
            raise InputError("Only a baseline on bills takes intervals. Sum the hours or days instead.")
        starts, ends = interval_bounds(weather.index if intervals is None else intervals, "weather")
        starts, ends = starts.tz_convert(self.plan.timezone), ends.tz_convert(self.plan.timezone)
        if intervals is None:
            edges = grid_edges(starts.min(), ends.max(), "hourly" if hourly else "daily")
            starts, ends = edges[:-1], edges[1:]
        use = self.use_per_day(self.plan.conditions(columns, starts, ends)[0]) * clock_days(
            starts, ends, hourly
        )
        return pd.Series(use, index=starts if intervals is None else intervals, name="baseline")

    def drivers(self, weather: pd.DataFrame) -> dict[str, pd.Series]:
        """The columns that the model takes, as it takes them."""
        columns = weather_columns(weather, self.factors)
        return columns | {name: per_day(columns[name]) for name in self.record["factors"]["per_day"]}

    def use_per_day(self, X: pd.DataFrame) -> np.ndarray:
        return np.asarray(self.blend.predict(X) * self.plan.steps_per_day)

    def smallest_provable_saving(
        self, *, months: float = 12, gap_months: float = 0, meter_accuracy: float = 0.0
    ) -> dict[str, float]:
        """What a reporting period of average weather could show, if it began `gap_months` after the baseline.

        A measured saving above `savings` (`fraction` of the baseline) is verified. A true saving of that size
        is measured above it half the time; one of `reliable_savings` is, nine times in ten or more.
        """
        if not (months > 0 and gap_months >= 0):
            raise InputError("months must be above zero, and gap_months zero or more.")
        return Band(self.record, meter_accuracy).smallest_provable(months, gap_months)
