"""The baseline period's readings beside their conditions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from ....features.calendar import period_bounds, region_notices
from ....features.errors import InsufficientDataError
from ....features.grid import DAY
from ....features.notices import Notice
from ...baselines.base import FULL_YEAR_DAYS
from ...baselines.blend import floored
from ...baselines.conditions import FACTOR_PREFIX, WEATHER_MARKS, factor_columns
from ...baselines.contest import Sample
from ...baselines.regression import Regression
from ..contract import overlap
from ..metering.interval_rows import partly_read_notices
from ..metering.load_profile import LoadProfile
from ..metering.long_readings import ExpectedUse
from ..metering.other_side import add_other_side
from ..metering.period_rows import period_rows
from ..plan import SEASON_FACTOR, Plan
from ..records.screening import Check
from ..screening.checks import baseline_checks
from ..screening.control_chart import Screening, screen_baseline
from ..screening.declarations import baseline_notices
from ..screening.season import runs_in_summer, season_notices

# These three are judgements, not fitted. A reading this many times the 95th percentile gets a notice.
_SPIKE_MULTIPLE = 3
# A day whose read hours hold less of its usual use says too little of the whole.
_MIN_READ_SHARE = 0.25
# Too few for a model of anything: such a baseline is neither screened, nor used to spread long readings.
_MIN_ROWS = 4


@dataclass(frozen=True)
class BaselineData:
    """`rows` has every interval, usable or not, and `X` its conditions. The rest is as in `PeriodRows`."""

    plan: Plan
    rows: pd.DataFrame
    X: pd.DataFrame
    notices: list[Notice]
    profile: LoadProfile | None = None
    read_by_day: pd.Series | None = None

    @classmethod
    def read(
        cls,
        usage: pd.Series,
        weather: Mapping[str, pd.Series],
        plan: Plan,
        estimated: pd.Series | None,
        other_side: pd.Series | None = None,
    ) -> Self:
        """Readings that span a gap are spread by a first fit on all the others."""
        data = cls._read(usage, weather, plan, estimated, other_side, None)
        if any(notice.code == "reading_spans_gap" for notice in data.notices):
            first = data.without([name for name in factor_columns(data.X) if data.X[name].isna().any()])
            if first.usable.sum() >= _MIN_ROWS:
                return cls._read(usage, weather, plan, estimated, other_side, first._expected_use(weather))
        return data

    def is_seasonal(self) -> bool:
        """Whether only its declared season can count: it shows no whole year, or next to no use in summer."""
        if not self.plan.season:
            return False
        rows = self.rows[self.usable]
        if (rows["days"] * rows["coverage"]).sum() < FULL_YEAR_DAYS:
            return True
        return not runs_in_summer(rows, self.X[FACTOR_PREFIX + SEASON_FACTOR].to_numpy()[self.usable])

    @classmethod
    def _read(
        cls,
        usage: pd.Series,
        weather: Mapping[str, pd.Series],
        plan: Plan,
        estimated: pd.Series | None,
        other_side: pd.Series | None,
        expected_use: ExpectedUse | None,
    ) -> Self:
        periods = [period_bounds(period, plan.timezone) for period in plan.exclude]
        read = period_rows(usage, plan, plan.bounds, estimated, periods, expected_use, reporting=False)
        rows, notices = read.rows, region_notices(plan.country) + read.notices
        excluded = np.zeros(len(rows), dtype=bool)
        for period in periods:
            excluded |= overlap(rows, *period) > 0
        if excluded.any():
            message = "Baseline readings that were declared untypical were not fitted."
            notices.append(Notice.at("baseline_excluded", message, rows.index[excluded], "info"))
            rows = rows[~excluded]
        notices += season_notices(rows, plan, "baseline")
        rows, found = add_other_side(rows[~rows["off_season"]], other_side)
        notices += found
        if not len(rows):
            return cls(plan, rows, pd.DataFrame(np.nan, rows.index, ["temperature", *WEATHER_MARKS]), notices)
        X, found = plan.conditions(
            weather, rows.index, pd.DatetimeIndex(rows["end"]), read_by_day=read.read_by_day
        )
        return cls(plan, rows, X, notices + found, read.profile, read.read_by_day)

    def _expected_use(self, weather: Mapping[str, pd.Series]) -> ExpectedUse:
        sample = self.sample()
        model = Regression(sample.setup).fit(sample.X, sample.y, sample.weight)

        def expected_use(edges: pd.DatetimeIndex) -> np.ndarray:
            X = self.plan.conditions(weather, edges[:-1], edges[1:])[0][self.X.columns]
            rate = floored(sample.scale * model.predict(X), sample.signed)
            return np.asarray(rate * self.plan.steps_per_day * ((edges[1:] - edges[:-1]) / DAY))

        return expected_use

    @cached_property
    def is_read(self) -> np.ndarray:
        return np.asarray(self.rows["usage"].notna() & (self.rows["share"] >= _MIN_READ_SHARE))

    @cached_property
    def usable(self) -> np.ndarray:
        return np.asarray(
            self.is_read & self.rows["offset"].notna() & np.isfinite(self.X.to_numpy()).all(axis=1)
        )

    def without(self, columns: Sequence[str]) -> Self:
        return replace(self, X=self.X.drop(columns=list(columns)))

    def sample(self) -> Sample:
        rows = self.rows[self.usable]
        steps = (rows["days"] * rows["share"]).to_numpy() * self.plan.steps_per_day
        rate, timed = (rows["usage"] - rows["offset"]).to_numpy() / steps, (rows["spread"] < 0.5).to_numpy()
        return Sample(self.X[self.usable], rate, steps, self.plan.setup, timed if timed.any() else None)

    @property
    def is_screened(self) -> bool:
        return bool(self.usable.sum() >= _MIN_ROWS)

    @cached_property
    def screening(self) -> Screening:
        return screen_baseline(self.rows[self.usable], self.sample(), self.plan)

    def checks(self) -> list[Check]:
        return baseline_checks(self.rows, self.X, self.usable, self.plan)

    def require_readings(self) -> None:
        period, use = "..".join(self.plan.period), self.rows["usage"]
        if not use.notna().any():
            zeros = " Zeros count as missing for this meter." if self.plan.zero_is_missing else ""
            raise InsufficientDataError(
                f"The baseline {period} has no usable reading. Check the dates.{zeros}"
            )
        if not self.X["temperature"][use.notna()].notna().any():
            raise InsufficientDataError(
                f"The baseline {period} has no temperature. Give weather that covers it."
            )

    def findings(self) -> list[Notice]:
        """Everything that was dropped from, or looks odd in, these rows."""
        rows, known, usable = self.rows, self.is_read, self.usable
        notices, days = list(self.notices), rows["days"] * rows["coverage"]
        if not known.all():
            message = "Baseline intervals without a reading were not fitted."
            notices.append(Notice.at("baseline_use_missing", message, rows.index[~known], "info"))
        if (known & ~usable).any():
            message = "Baseline intervals without temperature or a factor were not fitted."
            notices.append(Notice.at("baseline_weather_missing", message, rows.index[known & ~usable]))
        notices += partly_read_notices(rows[usable], reporting=False)
        rate = (rows["usage"] / days)[usable]
        if (rate < 0).any():
            message = "Use was negative in the baseline, so the meter is taken to measure net of export."
            notices.append(Notice.at("negative_use", message, rate.index[rate < 0]))
        usual = rate.abs()[rate != 0].quantile(0.95, interpolation="lower") if rate.any() else np.inf
        if (spikes := rate.abs() > _SPIKE_MULTIPLE * usual).any():
            message = "Baseline readings far above all others were kept. If they are faults, exclude them."
            notices.append(Notice.at("baseline_spike", message, rate.index[spikes]))
        if self.is_screened:
            notices += baseline_notices(self.screening.stretches, self.plan)
        if self.plan.season_only:
            message = "Only the days of the heating season count, in the baseline and in the saving."
            notices.append(Notice("season_only", message, level="info"))
        total, needed = int(days[usable].sum() + 1e-9), self.plan.full_year_days(*self.plan.dates)
        if total < needed:
            message = f"The baseline has {total} usable days, and a verdict needs {needed}."
            values = {"days": total, "needed": needed}
            notices.append(Notice("baseline_too_short", message, values=values))
        return notices
