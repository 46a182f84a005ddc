"""The steps from a reporting period's rows to its total, which a verdict and its cross-check share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....features.calendar import Bounds, Period
from ....features.grid import DAY
from ....features.notices import Notice
from ...baselines.conditions import WEATHER_MARKS
from ..contract import Adjustment, open_bounds
from ..metering.other_side import add_other_side
from ..metering.period_rows import period_rows
from ..records.baseline import BaselineRecord, FittedModel
from ..records.savings import Savings
from ..records.screening import FlaggedStretches, Stretch, Verdict
from ..records.verification import GroupDrift, MissingRule
from ..result import ResultLike
from ..screening.checks import MIN_REPORTING_DAYS
from ..screening.declarations import confirm_lines, exclusions, leave_out_lines
from ..uncertainty.intervals import Uncertainty
from .comparison_group import remove_group_drift
from .ledger import adjust, counted, fill, open_ledger
from .totals import total_savings, verdict_of


def reporting_rows(
    baseline: BaselineRecord,
    usage: pd.Series,
    weather: Mapping[str, pd.Series],
    bounds: Bounds,
    estimated: pd.Series | None,
    adjustments: Sequence[Adjustment],
    closures: Sequence[Period],
    other_side: pd.Series | None,
) -> tuple[pd.DataFrame, pd.DataFrame, list[Notice]]:
    """The period's rows as far as the readings reach, their conditions, and what reading them found."""
    plan = baseline.plan

    def expected_use(edges: pd.DatetimeIndex) -> np.ndarray:
        X = plan.conditions(weather, edges[:-1], edges[1:], closures)[0]
        return np.asarray(baseline.fitted.predict_per_day(X) * ((edges[1:] - edges[:-1]) / DAY))

    excluded = [open_bounds(each.start, each.end, plan.timezone) for each in adjustments if each.exclude]
    read = period_rows(
        usage, plan, bounds, estimated, excluded, expected_use, reporting=True, profile=baseline.profile
    )
    rows, unknown = add_other_side(read.rows, other_side)
    if not len(rows):
        X = pd.DataFrame(0.0, rows.index, ["temperature", "closed", "time", *WEATHER_MARKS])
        return rows, X, list(read.notices)
    X, found = plan.conditions(weather, rows.index, pd.DatetimeIndex(rows["end"]), closures, read.read_by_day)
    return rows, X, read.notices + unknown + found


@dataclass(frozen=True)
class Account:
    """`ledger` has every interval, and `rows` those that count. `effects` are the adjustments' on each."""

    ledger: pd.DataFrame
    rows: pd.DataFrame
    uncertainty: Uncertainty
    total: Savings
    effects: list[np.ndarray]
    group: GroupDrift | None
    notices: list[Notice]

    @property
    def measured(self) -> pd.DataFrame:
        return self.rows[self.rows["status"] == "measured"]

    def verdict(self, sufficient: bool) -> Verdict:
        return verdict_of(self.total.savings, self.total.interval[1] - self.total.savings, sufficient)


@dataclass(frozen=True)
class Reporting:
    """A reporting period's rows, their conditions and their parts inside it, with the contract's terms."""

    intervals: pd.DataFrame
    X: pd.DataFrame
    spans: pd.DataFrame
    rates: Mapping[str, np.ndarray]
    missing: MissingRule
    meter_accuracy: float
    comparison_group: Sequence[ResultLike] | None

    def account(self, model: FittedModel, adjustments: Sequence[Adjustment]) -> Account:
        """The routine adjustment, the comparison group, non-routine adjustments, gaps, and then money."""
        uncertainty = Uncertainty(model, self.meter_accuracy)
        ledger, read = open_ledger(model, self.intervals, self.X)
        ledger, group, compared = remove_group_drift(ledger, self.spans, self.comparison_group, uncertainty)
        ledger, effects, adjusted = adjust(ledger, adjustments, self.spans)
        ledger, filled = fill(ledger, self.missing)
        rows = counted(ledger, self.rates)
        notices = read + compared + adjusted + filled
        return Account(ledger, rows, uncertainty, total_savings(rows, uncertainty), effects, group, notices)

    def without(
        self,
        stretches: list[Stretch],
        baseline: BaselineRecord,
        adjustments: Sequence[Adjustment],
        verdict: Verdict,
    ) -> FlaggedStretches:
        """Measures again without the flagged stretches, to see whether `verdict` turns."""
        in_baseline = any(each.period == "baseline" for each in stretches)
        model = baseline.without_flagged if in_baseline else baseline.fitted
        again = self.account(model, [*adjustments, *exclusions(stretches)]) if model else None
        other: Verdict = "data_insufficient"
        if again:
            other = again.verdict(again.measured["days"].sum() >= MIN_REPORTING_DAYS)
        return FlaggedStretches(
            stretches,
            verdict not in ("data_insufficient", other),
            other,
            again.total.savings if again else None,
            again.total.savings_fraction if again else None,
            leave_out_lines(stretches, baseline.plan, adjustments),
            confirm_lines(stretches, baseline.plan, adjustments),
        )
