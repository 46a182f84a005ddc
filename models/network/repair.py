"""The saving from a network's repair, split into insulation and leaks."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from ..savings.estimate import Estimate
from .description import Network
from .report import LossSaving, RepairSaving

# Judgements, checked on the simulated repair of benchmarks/heat.py. Monthly means count as independent.
MIN_REPORTING_DAYS, _BLOCK_DAYS, _MIN_BLOCKS = 7, 30, 4
# An accuracy is a limit. With a uniform error within it, its standard deviation is this share.
_UNIFORM = 1 / math.sqrt(3)


@dataclass(frozen=True)
class RepairDays:
    """The days of each period that have a measured loss, and the baseline model's loss beside it."""

    network: Network
    baseline: pd.DataFrame
    reporting: pd.DataFrame

    @classmethod
    def of(cls, network: Network, baseline: pd.DataFrame, reporting: pd.DataFrame) -> Self:
        needed = ["loss_kwh", "expected_insulation_kwh"]
        if reporting["loss_kwh"].isna().all() and reporting["insulation_kwh"].notna().any():
            # No make-up water was measured since the repair, but the thermometers still show the insulation.
            baseline = baseline.assign(makeup_t_h=np.nan, leak_kwh=np.nan)
            reporting = reporting.assign(loss_kwh=reporting["insulation_kwh"])
        return cls(network, baseline.dropna(subset=needed), reporting.dropna(subset=needed))

    def without(self, days: pd.DatetimeIndex) -> Self:
        return replace(self, reporting=self.reporting[~self.reporting.index.isin(days)])

    def measured_parts(self) -> list[str]:
        return [part for part, reason in self._obstacles().items() if reason is None]

    def losses(self, parts: list[str]) -> tuple[pd.Series, pd.Series]:
        """Each reporting day's measured loss, and what the unrepaired network would have lost."""
        return _total(self.reporting, parts), _total(self.reporting, parts, "expected_")

    def saving(self, confidence: float) -> RepairSaving:
        """The baseline model's losses in the reporting period's weather, less those measured."""
        reasons, measured = self._obstacles(), self.measured_parts()
        reasons["total"] = None if measured else reasons["insulation"]

        def saving_in(name: str) -> LossSaving:
            if reasons[name]:
                return {"verdict": "not_verifiable", "reason": reasons[name]}
            return self._saving_in(measured if name == "total" else [name], confidence)

        return {
            "days": len(self.reporting),
            "confidence": confidence,
            "parts_in_total": measured,
            "insulation": saving_in("insulation"),
            "leak": saving_in("leak"),
            "total": saving_in("total"),
        }

    def estimate(self, parts: list[str]) -> Estimate:
        """Its error joins the scatter of monthly residuals in both periods with the meters' accuracy."""
        network, baseline, reporting = self.network, self.baseline, self.reporting
        measured, expected = self.losses(parts)
        saving, count = float(expected.sum() - measured.sum()), len(reporting)
        residual = (_total(baseline, parts, "expected_") - _total(baseline, parts)).to_numpy()
        blocks = [
            block.mean() for block in np.array_split(residual, max(_MIN_BLOCKS, len(residual) // _BLOCK_DAYS))
        ]
        # Batch means: the variances of the two periods' means, each by its count of blocks.
        reporting_blocks = len(blocks) * count / len(residual)
        variance = count**2 * np.var(blocks, ddof=1) * (1 / len(blocks) + 1 / reporting_blocks)
        variance += (_UNIFORM * network.flow_accuracy * saving) ** 2
        if "leak" in parts:
            leak_saving = reporting["expected_leak_kwh"] - reporting["leak_kwh"]
            variance += (_UNIFORM * (leak_saving * reporting["cold_water_error"]).sum()) ** 2
        if "insulation" in parts:
            # A fixed error in the cooling cancels, except so far as the flow differs between the periods.
            before, after = self._kwh_per_kelvin(parts)
            variance += 2 * (_UNIFORM * network.temperature_accuracy_k * (before - after)) ** 2
        return Estimate(saving, math.sqrt(variance), len(blocks) - 1)

    def _obstacles(self) -> dict[str, str | None]:
        """Why each part of the loss cannot be verified."""
        no_leak = "leak_not_separable" if self.baseline["makeup_t_h"].notna().any() else "leak_not_measured"
        reasons = {
            "insulation": None if "cooling_k" in self.baseline else "insulation_not_measured",
            "leak": None if self.baseline["leak_kwh"].notna().any() else no_leak,
        }
        too_few = min(len(self.reporting), len(self.baseline)) < MIN_REPORTING_DAYS
        return dict.fromkeys(reasons, "too_few_days") if too_few else reasons

    def _kwh_per_kelvin(self, parts: list[str]) -> tuple[float, float]:
        """What a kelvin of error in the measured cooling adds to the expected loss, and to the measured."""
        before, after = (
            (days["w_k_per_cooling_k"] * days["kwh_per_w_k"]).sum()
            for days in (self.baseline, self.reporting)
        )
        return before * (self.losses(parts)[1].sum() / _total(self.baseline, parts, "expected_").sum()), after

    def _saving_in(self, parts: list[str], confidence: float) -> LossSaving:
        (measured, expected), estimate = self.losses(parts), self.estimate(parts)
        saving, margin, days = estimate.value, estimate.half_width(confidence), self.reporting
        new_sensors = None
        if "insulation" in parts:
            new_sensors = float(2 * self.network.temperature_accuracy_k * sum(self._kwh_per_kelvin(parts)))
        return {
            "verdict": "saving" if saving > margin else "increase" if saving < -margin else "no_clear_change",
            "reason": None,
            "expected_kwh": float(expected.sum()),
            "measured_kwh": float(measured.sum()),
            "savings_kwh": saving,
            "interval_kwh": [saving - margin, saving + margin],
            "money": float((expected - measured) @ days["price"]) if "price" in days else None,
            "limit_if_sensors_changed_kwh": new_sensors,
        }


def _total(days: pd.DataFrame, parts: list[str], prefix: str = "") -> pd.Series:
    return days[[f"{prefix}{part}_kwh" for part in parts]].sum(axis=1)
