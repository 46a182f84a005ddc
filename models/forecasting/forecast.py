"""One forecast, and its JSON."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ...features.grid import Step
from ...features.notices import Notice
from .bands import COVERAGE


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
    rules: list[dict[str, Any]]
    workings: dict[str, pd.DataFrame] = field(repr=False)

    @property
    def origin(self) -> pd.Timestamp:
        return self.frame.index[0]

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": 1,
            "kind": self.kind,
            "step": self.step,
            "origin": self.origin.isoformat(),
            "horizon": self.horizon,
            "trained_until": self.trained_until.isoformat(),
            "confidence": COVERAGE,
            "total": float(self.frame["forecast"].sum()),
            "steps": as_columns(self.frame),
            "rules": self.rules,
            "notices": [notice.to_dict() for notice in self.notices],
        }


def as_columns(frame: pd.DataFrame) -> dict[str, list[Any]]:
    """A frame as JSON lists, with ISO times and null for a missing value."""
    columns = {
        name: column.astype(object).where(column.notna(), None).tolist() for name, column in frame.items()
    }
    return {"time": [time.isoformat() for time in frame.index], **columns}
