"""Days on which a meter read zero because it was not measuring. Such zeros would pass for a change."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...features.calendar import Period, local_dates
from ...features.notices import Notice
from ...features.season import HeatingSeason
from ..savings.metering.by_date import use_by_date

# A judgement: a meter that runs on most days does not go a fortnight without.
_STILL_DAYS = 14
# Judgements: any building is heated on a day under the first, and over the second it takes only hot water.
_HEATED_BELOW_C, _UNHEATED_ABOVE_C = 8.0, 15.0


def stood_still(daily: pd.Series, *, should_run: bool, due: pd.Series | None = None) -> pd.Series:
    """Mark the runs of zeros that last a fortnight, at a meter that runs on most other days.

    One that runs only now and then, as on a tight network, is believed. `should_run` decides where there
    are no other days to tell by. Only the days that are `due` count toward the fortnight.
    """
    read = daily.dropna()
    zero = read == 0
    counts = pd.Series(True, read.index) if due is None else due.reindex(read.index)
    still = zero & (zero & counts).groupby((~zero).cumsum()).transform("sum").ge(_STILL_DAYS)
    others = ~zero[~still & counts]
    runs = others.mean() > 0.5 if len(others) else should_run
    return (still & bool(runs)).reindex(daily.index, fill_value=False)


def stopped_makeup(means: pd.DataFrame, *, should_run: bool) -> pd.Series:
    """Of one period's daily means. A network that is shut down needs no water."""
    makeup = means.get("makeup_t_h", pd.Series(np.nan, means.index))
    return stood_still(makeup.mask(means["hours"] == 0), should_run=should_run)


def without_stops(
    consumer: pd.Series,
    name: str,
    sent: pd.Series,
    air_c: pd.Series,
    baseline: Period,
    season: HeatingSeason | None,
) -> tuple[pd.Series, list[Notice]]:
    """A consumer's readings, with NaN where its meter stood still while heat was `sent` and needed."""
    daily = use_by_date(consumer)
    air = air_c.groupby(local_dates(air_c.index)).mean().reindex(daily.index)
    before = daily.index <= pd.Timestamp(baseline[1])
    heated = (air < _HEATED_BELOW_C) & (season.contains(daily.index) if season else True)
    has_hot_water = (daily[before & (air > _UNHEATED_ABOVE_C)].dropna() != 0).mean() > 0.5
    due = (heated | bool(has_hot_water)) & (use_by_date(sent).reindex(daily.index) != 0)
    still = pd.concat([stood_still(daily[part], should_run=True, due=due) for part in (before, ~before)])
    if not still.any():
        return consumer, []
    # The reading in which it stopped is short, and the one that follows may hold all that it missed.
    lost = still | still.shift(1, fill_value=False) | still.shift(-1, fill_value=False)
    dates = daily.index[lost.to_numpy(dtype=bool)]
    first, last = (
        local_dates(consumer.index.left),
        local_dates(consumer.index.right - pd.Timedelta(seconds=1)),
    )
    touched = dates.searchsorted(last, "right") > dates.searchsorted(first)
    message = f"The meter of {name} read zero for weeks in which heat was needed. Those days were left out."
    days = daily.index[still.to_numpy(dtype=bool)]
    return consumer.mask(touched), [Notice.at("consumer_meter_stopped", message, days, consumer=name)]
