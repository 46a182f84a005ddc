"""Readings and weather with holes: by the clock, at random, and across a counter's gap."""

import numpy as np
import pandas as pd
import pytest

from meterproof.models import verify_savings
from meterproof.models.savings import Adjustment, Baseline, check_sufficiency


@pytest.fixture(scope="module")
def hours(office):
    """Untouched, and busy by day on working days alone."""
    index = office.hours().index
    busy = (index.hour >= 8) & (index.hour < 18) & (index.day_of_week < 5)
    shape = pd.Series(np.where(busy, 4.0, 1.0), index)
    return (
        office.untouched.reindex(index, method="ffill") * shape / shape.groupby(index.date).transform("sum")
    )


def scattered(index, share):
    return np.random.default_rng(0).random(len(index)) < share


def merged(usage, first, after):
    """As a counter gives them if it was not read between two times."""
    starts = usage.index
    opens = ~((starts > first) & (starts < after))
    edges = starts[opens].append(starts[-1:] + (starts[-1] - starts[-2]))
    return usage.groupby(opens.cumsum()).sum().set_axis(pd.IntervalIndex.from_breaks(edges, closed="left"))


@pytest.mark.parametrize(
    ("year", "unread"), [(2022, range(8, 14)), (2022, [22, 23, *range(6)]), (2021, [2, 3])]
)
@pytest.mark.parametrize("export", [0, 15])
def test_the_same_unread_hours_each_day_save_nothing(office, hours, year, unread, export):
    usage = (hours - export).mask((hours.index.year == year) & hours.index.hour.isin(unread))
    frozen = Baseline.from_dict(office.fit(usage).to_dict())
    result = office.measure(usage["2022"], frozen=frozen)
    assert result.verdict == "not_distinguishable"
    assert abs(result.savings) < 0.006 * hours["2022"].sum()
    assert result.measured.sum() == pytest.approx(usage["2022"].sum())


@pytest.mark.parametrize("baseline_by", ["hours", "days", "months"])
def test_scattered_gaps_cost_neither_the_verdict_nor_the_figure(office, hours, baseline_by):
    usage = (hours * np.where(hours.index.year > 2021, 0.8, 1)).mask(scattered(hours.index, 0.05))
    options = {"resolution": "billing"} if baseline_by == "months" else {}
    result = office.measure(usage, frozen=office.fit(None if baseline_by == "days" else usage, **options))
    assert (result.verdict, result.savings_fraction) == ("verified", pytest.approx(0.2, abs=0.005))


@pytest.mark.parametrize("resolution", ["daily", "billing"])
def test_hours_that_nothing_shows_are_not_guessed(office, hours, resolution):
    usage = hours.mask(hours.index.hour.isin(range(8, 14)))
    result = office.measure(usage, frozen=office.fit(resolution=resolution))
    assert (result.verdict, result.savings) == ("data_insufficient", 0)


def test_a_long_hourly_baseline_that_never_saw_some_hours_gives_no_verdict(office, hours):
    usage = hours.mask(hours.index.hour.isin(range(8, 14)))
    found = check_sufficiency(
        usage, office.weather, baseline=("2021-01-01", "2022-12-31"), resolution="hourly", commodity="gas"
    )
    assert [each.code for each in found.checks if each.blocking and not each.passed] == [
        "baseline_hours_unread"
    ]


def test_a_month_counts_for_the_days_that_were_read(office):
    frozen, days = office.fit(office.untouched, resolution="billing"), office.untouched.index
    cold = office.weather["temperature"] < office.weather["temperature"].groupby(
        [days.year, days.month]
    ).transform("quantile", 0.3)
    whole = office.measure(office.untouched, frozen=frozen).savings_fraction
    for unread in (cold, days.day_of_week < 2):
        result = office.measure(office.untouched.mask(unread), frozen=frozen)
        assert result.savings_fraction == pytest.approx(whole, abs=0.01)


def test_random_zeros_and_long_outages_are_no_timer(office, hours, codes):
    frozen = office.fit(hours)
    for zero in (scattered(hours.index, 0.3), hours.index >= "2022-11-20"):
        result = office.measure(hours.mask(zero, 0), frozen=frozen)
        assert "timer_zeros" not in codes(result)
        assert abs(result.savings_fraction) < 0.01


def test_a_weekend_timer_on_daily_readings_is_no_outage(office):
    usage = office.untouched.mask(office.untouched.index.day_of_week >= 5, 0)
    result = office.measure(usage)
    assert (result.verdict, result.to_dict()["flagged"]) == ("verified", None)
    assert result.savings == pytest.approx((office.untouched - usage)["2022"].sum(), rel=0.03)


@pytest.mark.parametrize("resolution", ["daily", "hourly"])
def test_a_counters_gap_counts_as_one_long_reading(office, hours, resolution):
    usage = hours * np.where(hours.index.year > 2021, 0.8, 1)
    options = {"resolution": resolution, "model": "regression"}
    frozen = office.fit(merged(usage, "2021-09-10 07:00", "2021-11-20 15:00"), **options)
    result = office.measure(merged(usage, "2022-02-10 07:00", "2022-04-20 15:00"), frozen=frozen)
    assert frozen.history["measured"].sum() == pytest.approx(usage["2021"].sum())
    assert frozen.record["fit"]["days"] == pytest.approx(365 - 71.3, abs=1)
    assert result.measured.sum() == pytest.approx(usage["2022"].sum())
    assert (result.verdict, result.savings_fraction) == ("verified", pytest.approx(0.2, abs=0.005))


def test_a_counter_that_did_not_move_used_nothing(office):
    usage = office.usage.mask(office.usage.index.month.isin([6, 7, 8]), 0)
    frozen = office.fit(merged(usage, "2021-06-01", "2021-09-01"), commodity="heat")
    assert frozen.sufficient
    assert frozen.history["measured"].tolist() == usage["2021"].tolist()


def test_a_gap_across_the_baselines_end_is_not_fitted_and_counts_in_part_after_it(office):
    usage = merged(office.untouched, "2021-12-22", "2022-01-21")
    frozen = office.fit(usage)
    assert len(frozen.history) == 355
    result = office.measure(usage, frozen=frozen)
    assert result.measured.sum() == pytest.approx(office.untouched["2022"].sum(), rel=0.001)


def test_excluded_days_take_their_whole_long_reading_with_them(office):
    usage = merged(office.untouched.mask(office.untouched.index.month == 3, 0), "2022-02-15", "2022-04-15")
    result = office.measure(usage, adjustments=[Adjustment("Shut", "2022-03-01", "2022-03-31", exclude=True)])
    assert (len(result.measured), result.savings_fraction) == (365 - 59, pytest.approx(0, abs=0.005))


@pytest.mark.parametrize("logger_from", ["2022-01-01", "2022-07-01"])
@pytest.mark.parametrize("by_start", [True, False])
def test_bills_may_give_way_to_a_logger(office, logger_from, by_start):
    hours = office.hours()
    usage = pd.concat([hours[hours.index < logger_from].resample("MS").sum(), hours[logger_from:]])
    edges = usage.index.append(usage.index[-1:] + pd.Timedelta(hours=1))
    usage = usage if by_start else usage.set_axis(pd.IntervalIndex.from_breaks(edges, closed="left"))
    result = verify_savings(usage, office.weather, baseline=office.baseline, reporting=office.reporting)
    np.testing.assert_allclose(result.measured, hours["2022"].resample("MS").sum())
    assert (result.verdict, result.savings_fraction) == ("verified", pytest.approx(0.2, abs=0.015))


@pytest.fixture(scope="module")
def hourly_weather(office):
    index = office.hours().index
    swing = -5 * np.cos(2 * np.pi * (index.tz_convert("UTC").hour - 2) / 24)
    return office.weather.reindex(index, method="ffill").add(swing, axis=0)


@pytest.mark.parametrize(("year", "lacking"), [(2021, range(6)), (2022, range(12, 18))])
def test_weather_that_lacks_a_few_hours_each_day_is_corrected(office, hourly_weather, year, lacking):
    index = hourly_weather.index
    weather = hourly_weather[~((index.year == year) & index.hour.isin(lacking))]
    result = office.measure(office.untouched, weather, office.fit(office.untouched, weather))
    series = result.to_dict()["baseline_series" if year == 2021 else "series"]
    # Straight lines would leave the damaged year 0.3 K off.
    assert np.mean(series["temperature"]) == pytest.approx(
        office.weather.loc[str(year), "temperature"].mean(), abs=0.1
    )
    assert result.verdict == "not_distinguishable"


@pytest.mark.parametrize("resolution", ["daily", "hourly", "billing"])
def test_weather_that_lacks_many_hours_each_day_gives_no_verdict(office, hourly_weather, resolution):
    weather, usage = hourly_weather[~hourly_weather.index.hour.isin(range(8, 18))], office.hours()
    frozen = office.fit(usage, hourly_weather, resolution=resolution)
    assert office.measure(usage, weather, frozen).to_dict()["insufficient_because"] == [
        "reporting_weather_hours"
    ]


def test_a_days_long_gap_in_weather_is_bridged_by_the_days_before(office, hourly_weather):
    weather = hourly_weather.drop(hourly_weather.loc["2022-05-10 08:00":"2022-05-10 18:00"].index)
    series = pd.DataFrame(office.measure(weather=weather).to_dict()["series"])
    np.testing.assert_allclose(series["temperature"], office.weather.loc["2022", "temperature"], atol=0.15)


def test_an_earlier_releases_fit_on_misread_days_gives_no_verdict_and_advises_a_new_one(office, hours, codes):
    usage = hours.mask(hours.index.hour.isin([2, 3]), 0)
    # Release 0.1.0 took these zeros for gaps, and scaled each day up as if its load were flat.
    stored = office.fit(usage.resample("D").sum() * 24 / 22).to_dict()
    added = ("rules_version", "profile", "habits", "flagged", "without_flagged")
    stored = {key: value for key, value in stored.items() if key not in added}
    result = office.measure(usage, frozen=Baseline.from_dict(stored))
    assert result.to_dict()["insufficient_because"] == ["baseline_misread"]
    assert codes(result)["baseline_outdated"].values == {"correction": "timer_zeros"}


def test_one_temperature_a_day_is_not_set_against_daily_means(office, hourly_weather):
    index = hourly_weather.index
    for weather, because in (
        (hourly_weather[(index.year > 2021) | (index.hour == 14)], ["reporting_weather_hours"]),
        (hourly_weather[index.hour == 14], []),
    ):
        result = office.measure(office.untouched, weather, office.fit(office.untouched, weather))
        assert result.to_dict()["insufficient_because"] == because


def test_a_finer_spacing_later_leaves_the_earlier_months(office, hours, hourly_weather):
    halves = hours["2022-04":].resample("30min").ffill() / 2
    usage = pd.concat([hours[:"2022-03"], halves])
    weather = pd.concat([office.weather[:"2022-03"], hourly_weather["2022-04":]])
    result = office.measure(usage, weather)
    assert result.measured.sum() == pytest.approx(usage["2022"].sum())
    assert result.savings_fraction == pytest.approx(0, abs=0.005)


def test_an_electricity_counter_that_did_not_move_across_a_gap_used_nothing(office):
    usage = merged(office.usage.mask(office.usage.index.month == 8, 0), "2022-08-01", "2022-09-01")
    assert office.measure(usage).measured["2022-08"].tolist() == [0] * 31
