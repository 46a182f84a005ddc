"""How strong the evidence for a saving is, beside its verdict."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..estimate import Estimate
from ..records.savings import Evidence, Savings, Valuation
from ..records.verification import Breakdown
from ..uncertainty.calibration import CONFIDENCES
from ..uncertainty.intervals import Uncertainty, sums_in
from .money import DEMAND_SUMS, demand_half_width, total_value

# What is exceeded with 90% confidence is the lower edge of the central 80%.
P90_CONFIDENCE = 0.8
# A carried level above this share of the saving is shown beside it.
_NOTABLE_LEVEL = 0.1


def baseline_evidence(
    rows: pd.DataFrame, total: Savings, parts: Breakdown, uncertainty: Uncertainty
) -> Evidence | None:
    """By the calibrated interval, whichever one decides. `rows` are those that count."""
    if not total.magnitude:
        return None
    sums = rows[
        [*sums_in(rows), *(name for name in ("money", "money_magnitude", *DEMAND_SUMS) if name in rows)]
    ].sum()
    widths = [float(uncertainty.calibrated(sums, confidence)) for confidence in CONFIDENCES]
    # Beyond the widest calibrated interval nothing is known, so the share stops at that one's tail.
    inside = float(np.interp(abs(total.savings), [0, *widths], [0, *CONFIDENCES]))
    p90_width = widths[CONFIDENCES.index(P90_CONFIDENCE)]
    p90_demand = demand_half_width(sums, uncertainty, P90_CONFIDENCE)
    notable = abs(parts.carried_level) > _NOTABLE_LEVEL * abs(total.savings)
    return Evidence(
        untouched_share=(1 - np.sign(total.savings) * inside) / 2,
        p90_savings=total.savings - p90_width,
        p90_money=_lower_edge(total_value(sums, "money", p90_width, p90_demand)),
        savings_without_level=total.savings - parts.carried_level if notable else None,
    )


def estimate_evidence(saving: Estimate, sums: pd.Series) -> Evidence:
    """For a design whose interval is Student's. `sums` are of the rows that count."""
    p90_width = saving.half_width(P90_CONFIDENCE)
    money = _lower_edge(total_value(sums, "money", p90_width))
    return Evidence(saving.chance_if_zero(), saving.value - p90_width, money)


def _lower_edge(money: Valuation | None) -> float | None:
    return money.interval[0] if money else None
