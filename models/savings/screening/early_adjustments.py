"""Adjustments that begin before the baseline period ends, and so add a change that the fit has learned."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ....features.notices import Notice
from ..arithmetic import ratio
from ..baseline import Baseline
from ..contract import Adjustment
from ..records.screening import Check
from ..records.verification import AdjustmentEffect

# A judgement: a change that is counted twice may not move the saving by this share of the baseline.
_DECIDING_SHARE = 0.01
# Another: a model that follows the last level has learned all of a change that is this old.
_RECENT = pd.Timedelta(days=60)


def early_adjustments(
    adjustments: Sequence[AdjustmentEffect], baseline: Baseline, magnitude: float
) -> tuple[list[Check], list[Notice]]:
    """Nothing, unless one both covers fitted days and moves the saving.

    The fit is taken to have learned a change by the share of its days that have it, or of its last days if
    that is more. `magnitude` is the size of the adjusted baseline.
    """
    notices, twice = [], 0.0
    for each in adjustments:
        if each.exclude or not each.effect or each.start > baseline.plan.period[1]:
            continue
        history = baseline.history
        covered = Adjustment(each.reason, each.start, each.end, fraction=0).share_of(history)
        if not (days := round(float(covered @ history["days"]))):
            continue
        is_recent = (history["end"] > history["end"].max() - _RECENT).to_numpy()
        learned = max(np.average(covered, weights=history["days"] * rows) for rows in (1, is_recent))
        twice += learned * abs(each.effect)
        message = (
            f"The adjustment {each.reason!r} covers {days} of the baseline's fitted days, "
            "so part or all of it is counted twice. Put those days in `baseline_exclude` and make a new "
            "baseline, or start it after the baseline period with only the part that the fit lacks."
        )
        values: dict[str, str | float] = {"reason": each.reason, "days": days}
        notices.append(Notice("adjustment_in_baseline", message, values=values))
    if not notices:
        return [], []
    description = "Adjustments that are counted twice, as a share of the adjusted baseline"
    share = ratio(twice, magnitude)
    return [
        Check("early_adjustments", description, share, "at_most", _DECIDING_SHARE, blocking=True)
    ], notices
