"""Adjustments that begin before the baseline period ends, and so add a change that the fit has learned."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....features.notices import Notice
from ..arithmetic import ratio
from ..baseline import Baseline
from ..contract import Adjustment
from ..records.screening import Check
from ..records.verification import AdjustmentEffect

# A judgement: a change that is counted twice may not move the saving by this share of the baseline.
_DECIDING_SHARE = 0.01


def early_adjustments(
    adjustments: Sequence[AdjustmentEffect], baseline: Baseline, magnitude: float
) -> tuple[list[Check], list[Notice]]:
    """Nothing, unless one both covers fitted days and moves the saving.

    How much a fit has learned of a change is not known. It is all of it where the baseline's last level is
    carried forward, and so the whole effect is judged. `magnitude` is the size of the adjusted baseline.
    """
    notices, twice = [], 0.0
    for each in adjustments:
        if each.exclude or not each.effect or each.start > baseline.plan.period[1]:
            continue
        history, days = baseline.history, Adjustment(each.reason, each.start, each.end, fraction=0)
        if not (learned := float(np.average(days.share_of(history), weights=history["days"]))):
            continue
        twice += abs(each.effect)
        message = (
            f"The adjustment {each.reason!r} covers {learned:.0%} of the baseline's fitted days, "
            "so part or all of it is counted twice. Put those days in `baseline_exclude` and make a new "
            "baseline, or start it after the baseline period with only the part that the fit lacks."
        )
        values: dict[str, str | float] = {"reason": each.reason, "share": learned}
        notices.append(Notice("adjustment_in_baseline", message, values=values))
    if not notices:
        return [], []
    description = "Adjustments that begin in the baseline period, as a share of the adjusted baseline"
    share = ratio(twice, magnitude)
    return [
        Check("early_adjustments", description, share, "at_most", _DECIDING_SHARE, blocking=True)
    ], notices
