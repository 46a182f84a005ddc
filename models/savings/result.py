"""The outcome of a verification."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ...features.errors import InputError
from ...features.notices import Notice
from ...features.records import as_json


@dataclass(frozen=True, eq=False)
class SavingsResult:
    """Energy is in the unit of the readings. `interval` is the one that the verdict rests on.

    `verdict` is "verified", "not_distinguishable", "use_increased" or "data_insufficient".
    `measured` and `adjusted_baseline` hold the intervals that count, so their difference sums to `savings`.
    """

    savings: float
    savings_fraction: float | None
    interval: tuple[float, float]
    g14_interval: tuple[float, float]
    verdict: str
    provisional: bool
    model: str
    warnings: list[Notice] = field(repr=False)
    measured: pd.Series = field(repr=False)
    adjusted_baseline: pd.Series = field(repr=False)
    _record: Mapping[str, Any] = field(repr=False)

    @property
    def summary(self) -> dict[str, Any]:
        """What `portfolio_total`, `recalibrate` and a comparison group need of this result."""
        return dict(as_json(self._record["summary"]))

    def to_dict(self) -> dict[str, Any]:
        """Everything that a report shows, as plain JSON."""
        return dict(as_json(self._record))


Site = SavingsResult | Mapping[str, Any]


def summary_of(site: Site) -> Mapping[str, Any]:
    """From a result, its `to_dict()`, or the summary itself."""
    summary = site.summary if isinstance(site, SavingsResult) else site
    summary = summary.get("summary", summary) if isinstance(summary, Mapping) else {}
    if "half_width" not in summary:
        raise InputError("Give each meter as a SavingsResult, its to_dict(), or its summary.")
    return dict(summary)
