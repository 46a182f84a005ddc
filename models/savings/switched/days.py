"""A switched test's days: what was read, what is compared, and whether that can bear a verdict."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from ....features.calendar import local_dates, region_notices
from ....features.errors import InputError
from ....features.grid import DAY, bounds_by_spacing, overlaps
from ....features.iso_times import iso_dates
from ....features.notices import Notice
from ...baselines.conditions import WEATHER_MARKS
from ...baselines.contest import Sample
from ..contract import Adjustment
from ..estimate import Estimate
from ..measuring.totals import verdict_of
from ..metering.period_rows import default_resolution, period_rows, starts_of
from ..plan import Plan
from ..records.screening import Check, Stretch, Verdict
from ..screening.control_chart import screen_baseline
from .paired import PairedDays, adjustment_terms, balance_term
from .schedule import MIN_PAIRS, Schedule

# These are judgements, not fitted. A measure may act in a few hours, so a day must be nearly all read.
_LEAST_READ = 0.9
# Time in the other state hides twice its share of the saving.
_MOST_MIXED = 0.05
# Where the on days keep less of the off days' use, they would all be taken for outages.
_NEARLY_STOPPED = 0.3
LEAST_COVERAGE, _LEAST_INDEPENDENCE = 0.5, 0.25
# Blank rows that run on to the planned end do not finish a test, unless they are only its last days.
_BLANK_END = 7 * DAY
# The scatter of three pairs gives a provisional figure an interval, though a wide one.
_PAIRS_FOR_ESTIMATE = 3


@dataclass(frozen=True)
class SwitchedDays:
    """`rows` has each scheduled day so far, with its `measured` use, and `X` its weather and calendar."""

    plan: Plan
    schedule: Schedule
    washout_days: int
    rows: pd.DataFrame
    X: pd.DataFrame
    adjustments: Sequence[Adjustment]
    days_to_go: int
    notices: list[Notice]

    @classmethod
    def read(
        cls,
        usage: pd.Series,
        weather: Mapping[str, pd.Series],
        plan: Plan,
        schedule: Schedule,
        washout_days: int,
        estimated: pd.Series | None,
        adjustments: Sequence[Adjustment],
    ) -> Self:
        if len(usage) > 1 and default_resolution(usage, plan.period) == "billing":
            raise InputError("A switched test needs a reading each day, or more often. These are bills.")
        read = period_rows(usage, plan, plan.bounds, estimated, [], None, reporting=True)
        rows, notices = read.rows, region_notices(plan.country) + read.notices
        rows["mixed"] = _mixed_share(usage, rows, schedule) > _MOST_MIXED
        rows = rows[local_dates(rows.index).isin(schedule.days.index)]
        rows = rows.join(schedule.days.loc[local_dates(rows.index)].set_axis(rows.index))
        whole = (
            (rows["coverage"] >= _LEAST_READ) & (rows["estimated"] <= 1 - _LEAST_READ) & (rows["share"] > 0)
        )
        rows["measured"] = ((rows["usage"] - rows["offset"]) / rows["share"]).where(whole)
        if (scaled := rows["measured"].notna() & (rows["coverage"] < 1)).any():
            message = "Days that lack a few readings were completed by the usual use of those hours."
            notices.append(Notice.at("switched_days_completed", message, rows.index[scaled], "info"))
        X = pd.DataFrame(0.0, rows.index, ["temperature", "closed", *WEATHER_MARKS])
        if len(rows):
            X, found = plan.conditions(weather, rows.index, pd.DatetimeIndex(rows["end"]))
            notices += found
        done = len(rows)
        if not (usage.notna().to_numpy() & (starts_of(usage) >= plan.bounds[1] - _BLANK_END)).any():
            done = len(rows.loc[: rows["usage"].last_valid_index()]) if rows["usage"].notna().any() else 0
        to_go = len(schedule.days) - done
        return cls(plan, schedule, washout_days, rows[:done], X[:done], adjustments, to_go, notices)

    @cached_property
    def status(self) -> np.ndarray:
        """Each day's `DayStatus`."""
        rows = self.rows
        excluded = self._within([each for each in self.adjustments if each.exclude])
        missing, washout = rows["measured"].isna(), rows["since_switch"] < self.washout_days
        usable = ~(excluded | missing | washout | rows["mixed"]) & np.isfinite(self.X).all(axis=1)
        states = rows["on"].where(usable).groupby(rows["pair"]).transform("nunique")
        reasons = [excluded, missing, washout, ~usable | (states < 2)]
        return np.select(reasons, ["excluded", "missing", "washout", "unpaired"], "compared")

    @property
    def compared(self) -> np.ndarray:
        return np.asarray(self.status == "compared")

    @cached_property
    def paired(self) -> PairedDays | None:
        """None while there are too few pairs for an estimate."""
        rows = self.rows[self.compared]
        if rows["pair"].nunique() < _PAIRS_FOR_ESTIMATE:
            return None
        terms = adjustment_terms(self.X[self.compared], self.plan.setup.cooling)
        use, on, pair = (rows[name].to_numpy() for name in ("measured", "on", "pair"))
        day = np.asarray((local_dates(rows.index) - self.schedule.days.index[0]).days)
        day_off = self.X["day_off"].to_numpy()
        earning = self.rows["on"].to_numpy() & ~np.isin(self.status, ("missing", "excluded"))
        balance = balance_term(on, day_off[self.compared], day_off[earning].mean())
        return PairedDays(use, on, pair, np.column_stack([terms, balance]), day)

    @cached_property
    def ledger(self) -> pd.DataFrame:
        """The rows with the `baseline` of each day that earns the saving: each on day that was read."""
        measured, paired = self.rows["measured"].where(self.status != "excluded"), self.paired
        baseline = measured * np.nan
        if paired:
            saving = paired.estimate.value
            baseline = measured / (1 - saving) if paired.proportional else measured + saving
        columns = {"measured": measured, "baseline": baseline.where(self.rows["on"])}
        return self.rows.assign(**columns, status=self.status, temperature=self.X["temperature"])

    @property
    def saving(self) -> Estimate | None:
        """Of all the days that earn it, in the unit of use."""
        if not (paired := self.paired):
            return None
        baseline = self.ledger["baseline"]
        return paired.estimate.times(baseline.sum() if paired.proportional else baseline.count())

    def checks(self) -> list[Check]:
        rows, paired = self.rows[self.compared], self.paired
        # Excluded days count as lost, so that a test cannot be cut down to its lucky weeks.
        coverage = len(rows) / max(int((self.rows["since_switch"] >= self.washout_days).sum()), 1)
        pairs, with_use = rows["pair"].nunique(), int((rows["measured"] != 0).sum())
        description = "Days of the test that are still to be read"
        checks = [Check("switched_days_to_go", description, self.days_to_go, "at_most", 0, "days", True)]
        description = "Pairs of blocks that were compared"
        checks.append(Check("switched_pairs", description, pairs, "at_least", MIN_PAIRS, "count", True))
        description = "Share of the test's days that were compared, wash-out apart"
        checks.append(
            Check("switched_coverage", description, coverage, "at_least", LEAST_COVERAGE, blocking=True)
        )
        description = "Compared days with use"
        checks.append(Check("switched_use", description, with_use, "at_least", 1, "count", True))
        if paired:
            description = "Share of the switching that weather and calendar do not foretell"
            share, least = paired.independence, _LEAST_INDEPENDENCE
            checks.append(Check("switched_independent", description, share, "at_least", least, blocking=True))
        return checks

    def verdict(self) -> Verdict:
        if (saving := self.saving) is None:
            return "data_insufficient"
        sufficient = not any(check.blocks_verdict for check in self.checks())
        return verdict_of(saving.value, saving.half_width(self.plan.confidence), sufficient)

    def flagged_stretches(self) -> list[Stretch]:
        """Outages, stuck values and spikes that no adjustment declares, as in a baseline period."""
        known = self.ledger["measured"].notna() & np.isfinite(self.X).all(axis=1)
        if self.paired is None:
            return []
        on, off = (self.rows["measured"][known & (self.rows["on"] == state)].abs() for state in (True, False))
        if on.quantile(0.9) < _NEARLY_STOPPED * off.median():
            known &= ~self.rows["on"]
        if not self.rows["measured"][known].any():
            return []
        confirmed = self._within([each for each in self.adjustments if each.confirms])
        rows, X = self.rows[known], self.X.assign(closed=np.maximum(self.X["closed"], confirmed))[known]
        sample = Sample(X, rows["measured"].to_numpy(), np.ones(len(rows)), self.plan.setup)
        found = screen_baseline(rows.assign(estimated=0.0), sample, self.plan).stretches
        idle = (rows["measured"] == 0) & ~confirmed[known]
        return list(dict.fromkeys(_whole_stretch(replace(each, period="reporting"), idle) for each in found))

    def findings(self) -> list[Notice]:
        """What was left out."""
        notices, days, status = list(self.notices), self.rows.index, self.status
        if (missing := status == "missing").any():
            message = "Days that were not fully read, or were estimated, are left out, and earn no saving."
            notices.append(Notice.at("switched_days_missing", message, days[missing]))
        if (mixed := (status == "unpaired") & self.rows["mixed"].to_numpy()).any():
            message = (
                "The meter is not read at midnight, so these days share a reading with a day of the other "
                "state, and were not compared. Such a meter needs blocks of a week or more."
            )
            notices.append(Notice.at("switched_days_mixed", message, days[mixed]))
        if (unpaired := (status == "unpaired") & ~mixed).any():
            message = "Days that lack weather, or a day of the other state in their pair, were not compared."
            notices.append(Notice.at("switched_days_unpaired", message, days[unpaired], "info"))
        if (washout := status == "washout").any():
            message = f"The first days after each switch ({self.washout_days}) were not compared."
            notices.append(
                Notice.at("washout_left_out", message, days[washout], "info", days=self.washout_days)
            )
        return notices

    def _within(self, adjustments: Sequence[Adjustment]) -> np.ndarray:
        return np.asarray(
            np.any([np.zeros(len(self.rows)), *(each.share_of(self.rows) for each in adjustments)], axis=0)
        )


def _mixed_share(usage: pd.Series, rows: pd.DataFrame, schedule: Schedule) -> np.ndarray:
    """Of the time in the readings that each day was cut from, the share that had the other state."""
    if len(usage) < 2 or not len(rows):
        return np.zeros(len(rows))
    edges = rows.index.append(pd.DatetimeIndex(rows["end"].iloc[-1:]))
    reading, day, seconds = overlaps(*bounds_by_spacing(usage.sort_index().index), edges)
    on = schedule.days["on"].reindex(local_dates(rows.index), fill_value=False).to_numpy()[day]
    share_on = np.bincount(reading, seconds * on)[reading] / np.bincount(reading, seconds)[reading]
    return np.asarray(np.bincount(day, seconds * np.abs(share_on - on), len(rows)) / DAY.total_seconds())


def _whole_stretch(stretch: Stretch, idle: pd.Series) -> Stretch:
    """An outage takes in the days of no use beside it, which the fit of so short a time may have followed."""
    if stretch.kind != "outage":
        return stretch
    dates = np.array(iso_dates(idle.index))
    own = (dates >= stretch.first) & (dates <= stretch.last)
    run = np.cumsum(~(idle.to_numpy() | own))
    whole = dates[(idle.to_numpy() | own) & (run == run[own][0])].tolist()
    if len(whole) == own.sum():
        return stretch
    return replace(stretch, size=-1.0, readings=len(whole), first=whole[0], last=whole[-1])
