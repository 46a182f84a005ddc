"""Cancellations that come in a later export than the bill that they cancel."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..ingest import Readings
from ..ingest.series.rebills import cancellation_notice
from ..ingest.series.spacing import BILL_SECONDS

_USES = ("energy_kwh", "volume_m3")


def without_credits(readings: Readings, stored: pd.DataFrame) -> Readings:
    """Blanks each bill that negates a value in the `stored` rows, which would pass for a huge saving.

    A site that exports has negative bills of its own, and those are kept.
    """
    frame, index = readings.frame, readings.frame.index
    column = next((name for name in _USES if name in frame), None)
    if column is None:
        return readings
    values = frame[column].to_numpy(float, copy=True)
    credited = []
    for at in np.flatnonzero((values < 0) & (index.length >= pd.Timedelta(seconds=BILL_SECONDS))):
        same = (stored["start"] == index.left[at]) & (stored["end"] == index.right[at])
        history = stored.loc[same & (stored["column"] == column), "value"].dropna().to_numpy()
        negated = np.isclose(history, -values[at], rtol=1e-9, atol=0)
        if negated.any() and history[-1] > 0:
            # A rebill may have come before the cancellation of the bill that it replaced.
            values[at] = np.nan if negated[-1] else history[-1]
            credited.append(at)
    if not credited:
        return readings
    notice = cancellation_notice(index.left[credited])
    return replace(readings, frame=frame.assign(**{column: values}), notices=[*readings.notices, notice])
