"""A rough daily view of any meter, for telling when it ran."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ....features.calendar import local_dates
from ....features.grid import DAY, bounds_by_spacing


def use_by_date(usage: pd.Series) -> pd.Series:
    """Use on each local date, NaN where none was read. A long reading is shared evenly among its days."""
    usage = usage.sort_index()
    starts, ends = bounds_by_spacing(usage.index)
    days = np.maximum(np.round(np.asarray((ends - starts) / DAY)), 1).astype(int)
    row = np.repeat(np.arange(len(usage)), days)
    later = pd.to_timedelta(np.arange(len(row)) - np.repeat(days.cumsum() - days, days), unit="D")
    shares = usage.to_numpy(dtype=float, na_value=np.nan) / days
    return pd.Series(shares[row]).groupby(local_dates(starts)[row] + later).sum(min_count=1).asfreq("D")
