"""New readings never move a month that was complete."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from meterproof.features.quality import clean_usage
from meterproof.models.savings import Measure

HOURS = 365 * 24
# A fault's first hour is near a month's end more often than chance would have it.
STARTS = st.one_of(
    st.integers(0, HOURS // 2),
    st.builds(lambda day, back: 24 * day - back, st.sampled_from([31, 59, 90]), st.integers(0, 100)),
)
FAULTS = st.lists(
    st.tuples(
        st.sampled_from(
            ["gap", "zeros", "timer", "spike", "stuck", "growth", "estimate", "counter", "weather"]
        ),
        STARTS,
        st.sampled_from([1, 2, 7, 30, 100, 900]),
    ),
    max_size=6,
)


@pytest.fixture(scope="module")
def baselines(office):
    hours = office.hours()
    return {each: office.fit(hours, resolution=each) for each in ("hourly", "daily", "billing")}


def assert_same(then, now):
    assert [month["first"] for month in then] == [month["first"] for month in now]
    for key in ("days", "measured", "baseline", "savings", "interval"):
        np.testing.assert_allclose(*([month[key] for month in each] for each in (then, now)), 1e-9, 1e-6)


def with_faults(office, faults):
    usage = office.hours()["2022"]
    hour = usage.index.hour
    weather = office.weather.reindex(office.hours().index, method="ffill").add(
        np.sin(office.hours().index.hour / 4), axis=0
    )
    estimated, joins = np.zeros((2, HOURS), dtype=bool)
    for kind, first, length in faults:
        inside = (np.arange(HOURS) >= first) & (np.arange(HOURS) < first + length)
        estimated |= inside & (kind == "estimate")
        joins |= inside & (kind == "counter")
        weather = weather.drop(usage.index[inside & (kind == "weather")], errors="ignore")
        changed = {
            "gap": np.nan,
            "zeros": 0,
            "timer": usage * (hour >= 6),
            "spike": 500 * usage,
            "stuck": 7.5,
            "growth": 2 * usage,
        }
        usage = usage.mask(inside, changed.get(kind, usage))
    opens = np.r_[True, ~joins[1:]]
    edges = usage.index[opens].append(usage.index[-1:] + pd.Timedelta(hours=1))
    readings = (
        pd.DataFrame({"usage": usage, "estimated": estimated}).groupby(opens.cumsum()).sum(skipna=False)
    )
    return readings.set_axis(pd.IntervalIndex.from_breaks(edges, closed="left")), weather


@settings(max_examples=60)
@given(
    faults=FAULTS,
    resolution=st.sampled_from(["hourly", "daily", "billing"]),
    month=st.integers(2, 5),
    beyond=st.sampled_from([0, 1, 30, 400]),
)
def test_later_readings_and_weather_never_move_a_complete_month(
    office, baselines, faults, resolution, month, beyond
):
    readings, weather = with_faults(office, faults)
    turn = pd.Timestamp(2022, month, 1, tz="Europe/Berlin")
    # A month is complete once both series have reached its end.
    reached = max(
        readings.index.right[readings.index.right >= turn][0], weather.index[weather.index >= turn][0]
    )
    until = reached + pd.Timedelta(hours=beyond)

    def months(readings, weather):
        usage = clean_usage(readings["usage"], commodity="electricity")[0]
        result = office.measure(
            usage, weather, baselines[resolution], estimated=readings["estimated"] > 0
        ).to_dict()
        return [each for each in result["months"] if each["last"] < f"{turn:%Y-%m-%d}"]

    then = months(
        readings[readings.index.right <= until], weather[weather.index <= until + pd.Timedelta(hours=7)]
    )
    now = months(readings, weather)
    assert_same(then, now)


@pytest.mark.parametrize("on_bills", [False, True])
def test_a_comparison_groups_later_drift_never_moves_an_earlier_month(office, on_bills):
    days, period = office.usage.index, ("2022-01-01", "2023-12-31")
    drift = np.select([days.year == 2022, days.year == 2023], [0.95, 0.7], 1)
    reads = pd.date_range("2020-12-15", periods=37, freq=pd.DateOffset(months=1), tz=days.tz)[1:]
    usage = office.usage * drift
    if on_bills:
        spans = pd.IntervalIndex.from_breaks(reads, closed="left")
        usage = pd.Series([usage[each.left : each.right].iloc[:-1].sum() for each in spans], spans)
    frozen = office.fit(usage, resolution="billing" if on_bills else "daily")

    def months(until):
        group = [
            office.measure((office.untouched * drift * factor)[days < until], reporting=period)
            for factor in (0.99, 1, 1.01)
        ]
        own = usage[(usage.index.right if on_bills else days + pd.Timedelta(days=1)) <= until]
        return office.measure(own, frozen=frozen, reporting=period, comparison_group=group).to_dict()[
            "months"
        ]

    first, both = months("2022-12-15" if on_bills else "2023-01-01"), months("2024-01-01")
    assert_same(first, both[:12])
    assert [month["savings_fraction"] for month in both[2::14]] == pytest.approx([0.2, 0.2], abs=0.03)


def test_a_measure_shares_the_saving_only_once_it_is_installed(office):
    measures = [
        Measure("Boiler", 30_000, 12_000, "2021-12-01"),
        Measure("Lamps", 10_000, 3_000, "2022-07-01"),
        Measure("Roof", None, 50_000, "2023-03-01"),
    ]
    result = office.measure(tariff=0.2, measures=measures)
    boiler, lamps, roof = result.to_dict()["measures"]
    saved = result.adjusted_baseline - result.measured
    assert lamps["verified"] == pytest.approx(saved["2022-07":].sum() / 4)
    assert boiler["verified"] + lamps["verified"] == pytest.approx(result.savings)
    assert lamps["expected"] == pytest.approx(
        10_000 * office.usage["2021-07":"2021-12"].sum() / office.usage["2021"].sum()
    )
    assert (roof["share"], roof["verified"], roof["money"]) == (0, 0, 0)
    assert [each["payback_years"] is None for each in (boiler, lamps, roof)] == [False, True, True]
