"""The steps from a reporting period's rows to its total, which a verdict and its cross-check share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ....features.calendar import Period
from ....features.grid import DAY
from ....features.notices import Notice
from ...baselines.conditions import WEATHER_MARKS
from ..baseline import Baseline
from ..contract import Adjustment, open_bounds
from ..metering.period_rows import period_rows
from ..result import Site
from ..screening.checks import MIN_REPORTING_DAYS
from ..screening.declarations import Flagged, confirm_lines, exclusions, leave_out_lines
from ..screening.stretches import Stretch
from ..uncertainty.intervals import Band
from .comparison_group import remove_group_drift
from .ledger import MissingRule, adjust, counted, fill, open_ledger
from .totals import totals, verdict_of


def reporting_rows(
    baseline: Baseline,
    usage: pd.Series,
    weather: Mapping[str, pd.Series],
    bounds: tuple[pd.Timestamp, pd.Timestamp],
    estimated: pd.Series | None,
    adjustments: Sequence[Adjustment],
    closures: Sequence[Period],
) -> tuple[pd.DataFrame, pd.DataFrame, list[Notice]]:
    """The period's rows as far as the readings reach, their conditions, and what reading them found."""
    plan = baseline.plan

    def expected_use(edges: pd.DatetimeIndex) -> np.ndarray:
        X = plan.conditions(weather, edges[:-1], edges[1:], closures)[0]
        return np.asarray(baseline.use_per_day(X) * ((edges[1:] - edges[:-1]) / DAY))

    read = period_rows(
        usage,
        plan,
        bounds,
        reporting=True,
        estimated=estimated,
        excluded=[open_bounds(each.start, each.end, plan.timezone) for each in adjustments if each.exclude],
        expected_use=expected_use,
        profile=baseline.profile,
    )
    rows = read.rows
    if not len(rows):
        return (
            rows,
            pd.DataFrame(0.0, rows.index, ["temperature", "closed", "time", *WEATHER_MARKS]),
            list(read.notices),
        )
    X, found = plan.conditions(weather, rows.index, pd.DatetimeIndex(rows["end"]), closures, read.read_by_day)
    return rows, X, read.notices + found


@dataclass(frozen=True)
class Account:
    """`ledger` has every interval, and `rows` those that count. `effects` are the adjustments' on each."""

    ledger: pd.DataFrame
    rows: pd.DataFrame
    band: Band
    total: dict[str, Any]
    effects: list[np.ndarray]
    group: dict[str, Any] | None
    notices: list[Notice]

    @property
    def measured(self) -> pd.DataFrame:
        return self.rows[self.rows["status"] == "measured"]

    def verdict(self, sufficient: bool) -> str:
        savings = self.total["savings"]
        return verdict_of(savings, self.total["interval"][1] - savings, sufficient)


@dataclass(frozen=True)
class Reporting:
    """A reporting period's rows, their conditions and their parts inside it, with the contract's terms."""

    intervals: pd.DataFrame
    X: pd.DataFrame
    spans: pd.DataFrame
    rates: Mapping[str, np.ndarray]
    missing: MissingRule
    meter_accuracy: float
    comparison_group: Sequence[Site] | None

    def account(self, baseline: Baseline, adjustments: Sequence[Adjustment]) -> Account:
        band = Band(baseline.record, self.meter_accuracy)
        ledger, read = open_ledger(baseline, self.intervals, self.X)
        ledger, group, compared = remove_group_drift(ledger, self.spans, self.comparison_group, band)
        ledger, effects, adjusted = adjust(ledger, adjustments, self.spans)
        ledger, filled = fill(ledger, self.missing)
        rows = counted(ledger, self.rates)
        return Account(
            ledger, rows, band, totals(rows, band), effects, group, read + compared + adjusted + filled
        )

    def without(
        self, stretches: list[Stretch], baseline: Baseline, adjustments: Sequence[Adjustment], verdict: str
    ) -> Flagged:
        """Measures again without the flagged stretches, to see whether `verdict` turns."""
        in_baseline = any(each.period == "baseline" for each in stretches)
        refitted = baseline.without_flagged if in_baseline else baseline
        other, total = "data_insufficient", {}
        if refitted is not None:
            account = self.account(refitted, [*adjustments, *exclusions(stretches)])
            other, total = (
                account.verdict(account.measured["days"].sum() >= MIN_REPORTING_DAYS),
                account.total,
            )
        return Flagged(
            stretches,
            verdict not in ("data_insufficient", other),
            other,
            total.get("savings"),
            total.get("savings_fraction"),
            leave_out_lines(stretches, baseline.plan, adjustments),
            confirm_lines(stretches, baseline.plan, adjustments),
        )
