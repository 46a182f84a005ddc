"""The two intervals, for any stretch of a reporting period."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from ....features.errors import InputError
from ..contract import require_finite
from ..plan import Plan
from .calibration import Calibration, Window
from .g14 import g14_fraction

MONTH_DAYS = 365.25 / 12
# Columns that add up over rows, from which a stretch's intervals follow.
SUMS = ["days", "readings", "magnitude", "day_distance"]
# With a comparison group, also the baseline that it corrected, and that times its error over the site's own.
GROUP_SUMS = ["group_cover", "group_error"]


def sums_in(rows: pd.DataFrame) -> list[str]:
    return [*SUMS, *(name for name in GROUP_SUMS if name in rows)]


@dataclass(frozen=True)
class Band:
    """`record` is the frozen baseline's."""

    record: Mapping[str, Any]
    meter_accuracy: float = 0.0

    def __post_init__(self) -> None:
        if not 0 <= require_finite("meter_accuracy", self.meter_accuracy) < 0.5:
            raise InputError(
                f"meter_accuracy is a fraction, such as 0.02 for ±2%, not {self.meter_accuracy}."
            )

    @cached_property
    def plan(self) -> Plan:
        return Plan.from_dict(self.record["plan"])

    @cached_property
    def calibration(self) -> Calibration:
        return Calibration.from_dict(self.record["calibration"])

    def drift(self, sums: Any, confidence: float | None = None) -> np.ndarray:
        """How far this meter strays by itself: half-widths, for a table or a row of `SUMS`."""
        confidence = confidence or self.plan.confidence
        days, magnitude = np.asarray(sums["days"], dtype=float), np.asarray(sums["magnitude"], dtype=float)
        usual = np.maximum(days, 1e-12) * self.record["use_per_day"]
        distance = np.asarray(sums["day_distance"], dtype=float) / np.maximum(days, 1e-12)
        window = Window(days, distance, magnitude / usual, self.record["spread"])
        curve = self.calibration.curves[self.plan.resolution]
        drift = (days > 0) * usual * curve.half_width(window, confidence)
        # A model that does not carry the baseline's last level forward is off by that much from the start.
        return np.asarray(np.hypot(drift, self.record["ignored_level"] * magnitude))

    def calibrated(self, sums: Any, confidence: float | None = None) -> np.ndarray:
        """Half-widths with all that adds to drift, or takes from it."""
        confidence = confidence or self.plan.confidence
        variance, magnitude = self.drift(sums, confidence) ** 2, np.asarray(sums["magnitude"], dtype=float)
        if "group_cover" in sums:
            cover, error = (
                np.asarray(sums[name], dtype=float) / np.maximum(magnitude, 1e-300) for name in GROUP_SUMS
            )
            variance = variance * (1 - self.calibration.correlation * cover + error**2)
        # With few readings or a short stretch, mere scatter can exceed drift.
        variance = np.maximum(variance, self.g14(sums, confidence) ** 2)
        # The error may lie anywhere within the stated accuracy, and differ between the two periods.
        meter = NormalDist().inv_cdf((1 + confidence) / 2) * self.meter_accuracy * np.sqrt(2 / 3) * magnitude
        return np.asarray(np.sqrt(variance + meter**2))

    def g14(self, sums: Any, confidence: float | None = None) -> np.ndarray:
        months, readings = np.asarray(sums["days"]) / MONTH_DAYS, np.asarray(sums["readings"])
        confidence = confidence or self.plan.confidence
        fraction = g14_fraction(self.record["fit"], self.plan.resolution, confidence, readings, months)
        return np.asarray(fraction * np.asarray(sums["magnitude"]))

    def deciding(self, sums: Any, confidence: float | None = None) -> np.ndarray:
        """The one that the verdict rests on."""
        return (self.g14 if self.plan.interval == "g14" else self.calibrated)(sums, confidence)

    def smallest_provable(self, months: float, gap_months: float) -> dict[str, float]:
        days = months * MONTH_DAYS
        use, fit = days * self.record["use_per_day"], self.record["fit"]
        distance = gap_months * MONTH_DAYS + days / 2
        sums = pd.Series([days, days * fit["readings"] / fit["days"], use, days * distance], index=SUMS)
        needed = float(self.deciding(sums))
        # Errors are below the edge of their central 80% nine times in ten.
        reliable = needed + float(self.calibrated(sums, 0.8))
        return {
            "months": months,
            "gap_months": gap_months,
            "savings": needed,
            "fraction": needed / use,
            "reliable_savings": reliable,
            "reliable_fraction": reliable / use,
        }
