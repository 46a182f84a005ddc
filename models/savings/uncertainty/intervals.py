"""The width of a saving's interval, for any part of a reporting period."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ....features.errors import InputError
from ..contract import require_finite
from ..records.baseline import FittedModel
from ..records.verification import SmallestProvable
from .calibration import Window
from .g14 import g14_fraction

MONTH_DAYS = 365.25 / 12
SUMS = ["days", "readings", "magnitude", "day_distance"]
"""The columns that add up over rows, from which the interval of any run of rows follows.

`magnitude` is the baseline's absolute value, and `day_distance` days times their distance from its period.
"""
GROUP_SUMS = ["group_cover", "group_error"]
"""With a comparison group: the magnitude that it corrected, and that times its error over the site's own."""

Sums: TypeAlias = pd.DataFrame | pd.Series | Mapping[str, ArrayLike]


def sums_in(rows: pd.DataFrame) -> list[str]:
    return [*SUMS, *(name for name in GROUP_SUMS if name in rows)]


@dataclass(frozen=True)
class Uncertainty:
    """Why an interval has its width. Each method gives half-widths in the unit of use, for `SUMS`.

    A building's use drifts for reasons that no model sees, and drift does not average out over a year as
    scatter does. So the width is taken from how far untouched meters strayed from their own baselines
    (`drift`). A comparison group narrows it, G14's figure for scatter is its floor, and the meter's stated
    accuracy is added (`calibrated`). It never depends on the use that was measured.
    """

    model: FittedModel
    meter_accuracy: float = 0.0

    def __post_init__(self) -> None:
        if not 0 <= require_finite("meter_accuracy", self.meter_accuracy) < 0.5:
            raise InputError(
                f"meter_accuracy is a fraction, such as 0.02 for ±2%, not {self.meter_accuracy}."
            )

    def drift(self, sums: Sums, confidence: float | None = None) -> np.ndarray:
        """How far this meter strays by itself, by the calibration's curve.

        That grows with the spread of the baseline's monthly residuals, the time since the baseline period,
        and the load; as a share of use, it shrinks a little with the length of the time.
        """
        model = self.model
        days, magnitude = np.asarray(sums["days"], dtype=float), np.asarray(sums["magnitude"], dtype=float)
        mean_use = np.maximum(days, 1e-12) * model.use_per_day
        distance = np.asarray(sums["day_distance"], dtype=float) / np.maximum(days, 1e-12)
        window = Window(days, distance, magnitude / mean_use, model.spread)
        curve = model.calibration.curves[model.plan.resolution]
        drift = (days > 0) * mean_use * curve.half_width(window, confidence or model.plan.confidence)
        # A model that does not carry the baseline's last level forward is off by that much from the start.
        return np.asarray(np.hypot(drift, model.ignored_level * magnitude))

    def calibrated(self, sums: Sums, confidence: float | None = None) -> np.ndarray:
        """Drift, less what a comparison group removes; at least `g14`; with meter error in quadrature."""
        confidence = confidence or self.model.plan.confidence
        variance, magnitude = self.drift(sums, confidence) ** 2, np.asarray(sums["magnitude"], dtype=float)
        if "group_cover" in sums:
            cover, error = (
                np.asarray(sums[name], dtype=float) / np.maximum(magnitude, 1e-300) for name in GROUP_SUMS
            )
            # `correlation` is the share of drift's variance that sites have in common. The group removes
            # that where it covers the time, and adds the error of its own estimate.
            variance = variance * (1 - self.model.calibration.correlation * cover + error**2)
        # With few readings or a short stretch, mere scatter can exceed drift.
        variance = np.maximum(variance, self.g14(sums, confidence) ** 2)
        # The error is uniform within the stated accuracy (variance a²/3), in each of the two periods.
        meter = NormalDist().inv_cdf((1 + confidence) / 2) * self.meter_accuracy * np.sqrt(2 / 3) * magnitude
        return np.asarray(np.sqrt(variance + meter**2))

    def g14(self, sums: Sums, confidence: float | None = None) -> np.ndarray:
        """By ASHRAE Guideline 14, which allows for scatter and not for drift."""
        months, readings = np.asarray(sums["days"]) / MONTH_DAYS, np.asarray(sums["readings"])
        plan = self.model.plan
        fraction = g14_fraction(
            self.model.fit, plan.resolution, confidence or plan.confidence, readings, months
        )
        return np.asarray(fraction * np.asarray(sums["magnitude"]))

    def deciding(self, sums: Sums) -> np.ndarray:
        """The one that the plan rests the verdict on."""
        return self.g14(sums) if self.model.plan.interval == "g14" else self.calibrated(sums)

    def smallest_provable(self, months: float, gap_months: float) -> SmallestProvable:
        days = months * MONTH_DAYS
        use, fit = days * self.model.use_per_day, self.model.fit
        distance = gap_months * MONTH_DAYS + days / 2
        sums = pd.Series([days, days * fit.readings / fit.days, use, days * distance], index=SUMS)
        needed = float(self.deciding(sums))
        # Errors are below the edge of their central 80% nine times in ten.
        reliable = needed + float(self.calibrated(sums, 0.8))
        return SmallestProvable(months, gap_months, needed, needed / use, reliable, reliable / use)
