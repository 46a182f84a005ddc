"""Which of a consumer's zeros are believed."""

import numpy as np
import pandas as pd
import pytest

from meterproof.features.season import HeatingSeason
from meterproof.models.network.stopped_meters import stood_still, without_stops

EDGES = pd.date_range("2022-01-01", "2024-01-01", tz="Europe/Vilnius")
DAYS = EDGES[:-1]
AIR = pd.Series(7 - 12 * np.cos(2 * np.pi * (DAYS.day_of_year - 15) / 365), DAYS)
HEAT = (12 - AIR).clip(lower=0)


def lost(use, sent=HEAT + 5, season=None, edges=EDGES):
    def metered(daily):
        totals = daily.groupby(edges.searchsorted(DAYS, "right")).sum()
        return totals.set_axis(pd.IntervalIndex.from_breaks(edges, closed="left"))

    kept, notices = without_stops(
        metered(use), "School", metered(sent), AIR, (DAYS[0].date(), "2022-12-31"), season
    )
    assert ["School" in each.message for each in notices] == [True] * bool(kept.isna().any())
    return kept.isna().sum()


@pytest.mark.parametrize(
    ("hot_water", "first", "last", "days"),
    [
        (0, "2022-01-01", "2022-12-31", 366),
        (0, "2023-12-01", "2023-12-31", 32),
        (2, "2023-07-01", "2023-07-31", 33),
    ],
)
def test_a_stop_is_left_out_with_the_readings_beside_it(hot_water, first, last, days):
    use = HEAT + hot_water
    use[first:last] = 0
    assert lost(use) == days


def test_a_bill_of_zero_in_winter_is_left_out():
    assert lost((HEAT + 2).mask(DAYS >= "2023-12-01", 0), edges=EDGES[EDGES.day == 1]) == 2


def test_zeros_are_believed_where_no_heat_was_needed_or_sent():
    short = HEAT.where((DAYS.month < 4) | (DAYS.month > 11), 0)
    assert (
        lost(HEAT) == lost(short, sent=short) == lost(short, season=HeatingSeason.parse("12-01..03-31")) == 0
    )
    assert lost(short) > 0


def test_a_meter_that_runs_now_and_then_is_believed():
    assert not stood_still(pd.Series(([1.0] + [0.0] * 6) * 8 + [0.0] * 20), should_run=True).any()
