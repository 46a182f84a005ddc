"""The power of a comparison with a baseline, at one site and summed over like sites."""

from __future__ import annotations

import datetime as dt
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..portfolio import combined_half_width
from ..screening.checks import MIN_REPORTING_DAYS
from ..uncertainty.calibration import CONFIDENCES
from ..uncertainty.intervals import SUMS, Uncertainty
from .power import RELIABLE, Power

# Errors are below the edge of their central 80% nine times in ten.
_RELIABLE_CONFIDENCE = 2 * RELIABLE - 1


def sites_needed(
    fraction: float, half_width_fraction: float, p80_half_width_fraction: float, correlation: float
) -> int | None:
    """How many like sites, each saving `fraction`, prove their total nine times in ten.

    The half-widths are one site's, as shares of its baseline: at the verdict's confidence, and at 80%. None
    where no number would do, since the error that sites share does not average out.
    """
    # What a site would have used strays from its baseline, and only the part that is not saved is metered.
    needed = half_width_fraction + p80_half_width_fraction * max(1 - fraction, 0)
    if not (fraction > 0 and math.isfinite(fraction + needed + correlation)):
        return None
    if fraction >= needed:
        return 1
    unshared = (fraction / needed) ** 2 - correlation
    return math.ceil((1 - correlation) / unshared) if unshared > 0 else None


@dataclass(frozen=True)
class ReportingPeriod:
    """A reporting period still to come, with the use that its months had in the baseline period."""

    uncertainty: Uncertainty
    start: dt.date
    days: int

    def power(self, sites: int = 1) -> Power:
        """The interval's half-widths at each confidence are the quantiles of a site's error."""
        if self._is_idle:
            return Power(np.zeros_like)
        model, sums = self.uncertainty.model, self._sums()
        narrowing = combined_half_width([1 / sites] * sites, model.calibration.correlation)
        errors = narrowing * np.array([0, *map(self._half_width, CONFIDENCES)])
        # A total's verdict always rests on the calibrated interval.
        deciding = self.uncertainty.deciding if sites == 1 else self.uncertainty.calibrated
        needed = narrowing * float(deciding(sums)) / sums["magnitude"]

        def chances(saving: np.ndarray) -> np.ndarray:
            margin = (saving - needed) / (1 - saving)
            return np.asarray((1 + np.sign(margin) * np.interp(abs(margin), errors, [0, *CONFIDENCES])) / 2)

        return Power(chances)

    def sites_needed(self, saving: float) -> int | None:
        if self._is_idle:
            return None
        model = self.uncertainty.model
        widths = self._half_width(model.plan.confidence), self._half_width(_RELIABLE_CONFIDENCE)
        return sites_needed(saving, *widths, model.calibration.correlation)

    @cached_property
    def _counted(self) -> pd.DatetimeIndex:
        """A season that is not declared yet is taken to have the dates of the baseline's."""
        plan, dates = self.uncertainty.model.plan, pd.date_range(self.start, periods=self.days)
        if not (season := plan.counted_season):
            return dates
        before = pd.date_range(*plan.dates)[-366:]
        as_before = dates.day_of_year.isin(before.day_of_year[season.contains(before)])
        return dates[np.where(season.covers(dates), season.contains(dates), as_before)]

    @property
    def _is_idle(self) -> bool:
        """Whether too little of it is in the season for a verdict."""
        return len(self._counted) < min(MIN_REPORTING_DAYS, self.days)

    def _half_width(self, confidence: float) -> float:
        sums = self._sums()
        return float(self.uncertainty.calibrated(sums, confidence)) / sums["magnitude"]

    def _sums(self) -> dict[str, float]:
        model, days, months = self.uncertainty.model, len(self._counted), self._counted.month
        use = float(np.abs(np.array(model.monthly_use_per_day)[months - 1]).sum())
        distance = float(np.sum((self._counted - pd.Timestamp(model.plan.period[1])).days - 0.5))
        readings = days * model.fit.readings / model.fit.days
        # A heat meter's summer may have no use at all.
        use = max(use, 1e-9 * model.use_per_day)
        return dict(zip(SUMS, (days, readings, use, distance), strict=True))
