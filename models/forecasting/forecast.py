"""One forecast, and its JSON."""

from __future__ import annotations

from dataclasses import dataclass, field

import pandas as pd

from ...features.grid import Step
from ...features.notices import Notice
from ...features.records import as_json
from .bands import COVERAGE
from .records import StoredForecast
from .rules import FiredRule


@dataclass(frozen=True)
class Forecast:
    """`frame` has `forecast`, `low` and `high` in the unit of the readings, and `weather`, which is
    "observed", "forecast", "normals" or "none".

    `rules` are the fuzzy rules that fired, each with its mean `strength`, strongest first within each
    network. `workings` holds each network's inputs, from which the stored rules give the forecast.
    """

    kind: str
    step: Step
    horizon: int
    trained_until: pd.Timestamp
    frame: pd.DataFrame
    notices: list[Notice]
    rules: list[FiredRule]
    workings: dict[str, pd.DataFrame] = field(repr=False)

    @property
    def origin(self) -> pd.Timestamp:
        return self.frame.index[0]

    def to_dict(self) -> StoredForecast:
        return {
            "format": 1,
            "kind": self.kind,
            "step": self.step,
            "origin": self.origin.isoformat(),
            "horizon": self.horizon,
            "trained_until": self.trained_until.isoformat(),
            "confidence": COVERAGE,
            "total": float(self.frame["forecast"].sum()),
            "steps": as_json({"time": self.frame.index, **self.frame}),
            "rules": self.rules,
            "notices": as_json(self.notices),
        }
