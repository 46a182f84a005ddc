"""The saving from a network's repair, split into insulation and leaks."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from .description import Network
from .report import LossSaving, RepairSaving

# Judgements, checked on the simulated repair of benchmarks/heat.py. Monthly means count as independent.
MIN_REPORTING_DAYS, _BLOCK_DAYS, _MIN_BLOCKS = 7, 30, 4
# An accuracy is a limit. With a uniform error within it, its standard deviation is this share.
_UNIFORM = 1 / math.sqrt(3)


def repair_saving(
    network: Network, baseline: pd.DataFrame, reporting: pd.DataFrame, confidence: float
) -> RepairSaving:
    """The baseline model's losses in the reporting period's weather, less those measured, on the same days.

    An interval joins the scatter of monthly residuals in both periods with the meters' accuracy.
    """
    baseline, reporting = (
        days.dropna(subset=["loss_kwh", "expected_insulation_kwh"]) for days in (baseline, reporting)
    )
    reasons = {
        "insulation": None if "cooling_k" in baseline else "insulation_not_measured",
        "leak": None if baseline["leak_kwh"].notna().any() else "leak_not_separable",
    }
    if min(len(reporting), len(baseline)) < MIN_REPORTING_DAYS:
        reasons = dict.fromkeys(reasons, "too_few_days")
    measured = [part for part, reason in reasons.items() if reason is None]
    reasons["total"] = None if measured else reasons["insulation"]

    def saving_in(name: str) -> LossSaving:
        if reasons[name]:
            return {"verdict": "not_verifiable", "reason": reasons[name]}
        return _saving(network, baseline, reporting, measured if name == "total" else [name], confidence)

    return {
        "days": len(reporting),
        "confidence": confidence,
        "parts_in_total": measured,
        "insulation": saving_in("insulation"),
        "leak": saving_in("leak"),
        "total": saving_in("total"),
    }


def _saving(
    network: Network, baseline: pd.DataFrame, reporting: pd.DataFrame, parts: list[str], confidence: float
) -> LossSaving:
    def total(days: pd.DataFrame, prefix: str) -> pd.Series:
        return days[[f"{prefix}{part}_kwh" for part in parts]].sum(axis=1)

    expected, measured = total(reporting, "expected_"), total(reporting, "")
    saving, count = float(expected.sum() - measured.sum()), len(reporting)
    residual = (total(baseline, "expected_") - total(baseline, "")).to_numpy()
    blocks = [
        block.mean() for block in np.array_split(residual, max(_MIN_BLOCKS, len(residual) // _BLOCK_DAYS))
    ]
    # Batch means: the variances of the two periods' means, each by its count of blocks.
    reporting_blocks = len(blocks) * count / len(residual)
    variance = count**2 * np.var(blocks, ddof=1) * (1 / len(blocks) + 1 / reporting_blocks)
    variance += (_UNIFORM * network.flow_accuracy * saving) ** 2
    if "leak" in parts:
        leak_saving = (reporting["expected_leak_kwh"] - reporting["leak_kwh"]) * reporting["cold_water_error"]
        variance += (_UNIFORM * leak_saving.sum()) ** 2
    new_sensors = None
    if "insulation" in parts:
        # A fixed error in the cooling cancels, except so far as the flow differs between the periods.
        before, after = (
            (days["w_k_per_cooling_k"] * days["kwh_per_w_k"]).sum() for days in (baseline, reporting)
        )
        before *= expected.sum() / total(baseline, "expected_").sum()
        variance += 2 * (_UNIFORM * network.temperature_accuracy_k * (before - after)) ** 2
        new_sensors = float(2 * network.temperature_accuracy_k * (before + after))
    margin = float(stdtrit(len(blocks) - 1, (1 + confidence) / 2) * math.sqrt(variance))
    return {
        "verdict": "saving" if saving > margin else "increase" if saving < -margin else "no_clear_change",
        "reason": None,
        "expected_kwh": float(expected.sum()),
        "measured_kwh": float(measured.sum()),
        "savings_kwh": saving,
        "interval_kwh": [saving - margin, saving + margin],
        "money": float((expected - measured) @ reporting["price"]) if "price" in reporting else None,
        "limit_if_sensors_changed_kwh": new_sensors,
    }
