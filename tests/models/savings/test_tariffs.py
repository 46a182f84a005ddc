"""Time-of-use prices and demand charges, on a simulated hourly meter."""

import numpy as np
import pandas as pd
import pytest

from meterproof.features.errors import InputError
from meterproof.models.savings import (
    PriceSchedule,
    RateStep,
    TimedPrice,
    fit_baseline,
    measure_savings,
    switching_schedule,
    verify_switched,
)
from meterproof.models.savings.tariff import period_of, price_of

ZONE = "Europe/London"
HOURS = pd.date_range("2022-01-01", "2023-12-31 23:00", freq="h", tz=ZONE)
WEATHER = pd.DataFrame({"temperature": 10 - 8 * np.cos(HOURS.day_of_year / 58)}, HOURS)
USE = pd.Series(
    100 + 50 * HOURS.hour.isin(range(8, 18)) + np.random.default_rng(0).normal(0, 8, len(HOURS)), HOURS
)
PEAK = TimedPrice("peak", 0.3, hours=["16:00-19:00"], days=["workdays"])
DEMAND = PriceSchedule(0.0, demand_charges=[TimedPrice("capacity", 10.0)])


def rows(first, periods, freq="h"):
    edges = pd.date_range(first, periods=periods + 1, freq=freq, tz=ZONE)
    return pd.DataFrame({"end": edges[1:]}, edges[:-1])


def fit(resolution):
    terms = {"baseline": ("2022-01-01", "2022-12-31"), "commodity": "electricity", "model": "time_of_week"}
    return fit_baseline(USE, WEATHER, resolution=resolution, **terms)


@pytest.fixture(scope="module")
def measure():
    frozen = fit("hourly")

    def run(usage, tariff, reporting=("2023-01-01", "2023-12-31")):
        return measure_savings(frozen, usage, WEATHER, reporting=reporting, tariff=tariff)

    return run


@pytest.mark.parametrize(("day", "hours", "at_night"), [("03-25", 24, 8), ("03-26", 23, 7), ("10-29", 25, 9)])
def test_a_night_across_midnight_follows_the_local_clock(day, hours, at_night):
    schedule = PriceSchedule(0.2, [TimedPrice("night", 0.1, hours=["22:00-06:00"])])
    expected = [0.1] * (at_night - 2) + [0.2] * 16 + [0.1] * 2
    assert price_of(rows(f"2023-{day}", hours), schedule).tolist() == expected


def test_kinds_of_day_are_the_sites_and_the_first_period_holds():
    periods = [TimedPrice(name, 1.0, days=[name]) for name in ("holidays", "monday", "weekend", "workdays")]
    easter = rows("2023-04-06", 12, "D")
    assert (
        "".join(name[0] for name in period_of(easter, PriceSchedule(0, periods, country="GB")))
        == "whwwhwwwwwwm"
    )
    days_off = PriceSchedule(0, periods[2:3], weekend=["friday", "saturday"])
    assert price_of(easter[:5], days_off).tolist() == [0, 1, 1, 0, 0]
    assert price_of(easter[:6], PriceSchedule(0, periods[3:], country="GB")).tolist() == [1, 0, 0, 0, 0, 1]


def test_a_row_that_spans_periods_and_a_change_gets_their_mean_by_time():
    steps = [RateStep("2023-01-01", 2.0), RateStep("2024-02-20", 4.0)]
    winter = PriceSchedule(1.0, [TimedPrice("winter", steps, dates=["11-15..02-28"])])
    bill = rows("2024-02-10", 1, "30D")
    assert price_of(bill, winter) == pytest.approx([(10 * 2 + 10 * 4 + 10 * 1) / 30])
    assert period_of(bill, winter) == ["winter + other"]
    night = PriceSchedule(3.0, [TimedPrice("night", 1.0, hours=["00:30-02:00"], months=[1])])
    assert price_of(rows("2023-01-31", 26), night)[[0, 1, 2, 25]].tolist() == [2, 1, 3, 3]


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        ({"hours": ["7-19"]}, "22:00-06:30"),
        ({"hours": ["07:00-07:00"]}, "different times"),
        ({"hours": ["07:00-25:00"]}, "quarter hours"),
        ({"hours": "07:00-19:00"}, "as lists"),
        ({"days": ["weekdays"]}, "workdays"),
        ({"days": ["holidays"]}, "`country`"),
        ({"months": [13]}, "no month"),
        ({"dates": ["02-30..03-05"]}, "month and day"),
        ({"months": [7], "dates": ["11-01..03-31"]}, "no day in common"),
        ({"hours": ["17:00-18:00"], "days": ["workdays"]}, "move it up"),
    ],
)
def test_times_that_cannot_hold_are_refused(times, cause):
    with pytest.raises(InputError, match=cause):
        PriceSchedule(0.2, [PEAK, TimedPrice("second", 0.1, **times)])


def test_load_that_only_shifts_saves_money_and_no_energy(measure):
    schedule, spring = PriceSchedule(0.1, [PEAK], country="GB"), ("2023-04-01", "2023-04-30")
    moved = 20 * ((HOURS.hour == 3) * 1 - (HOURS.hour == 17)) * (HOURS.year == 2023)
    before, after = (measure(use, schedule, spring) for use in (USE, USE + moved))
    assert after.savings == pytest.approx(before.savings)
    # April 2023 has 20 weekdays, and two of them are holidays.
    assert after.money.savings - before.money.savings == pytest.approx(18 * 20 * (0.3 - 0.1))
    assert sum(each.money.savings for each in after.pricing.periods) == pytest.approx(after.money.savings)
    assert "pricing" not in measure(USE, 0.1, spring).to_dict()


def test_no_measure_gives_no_demand_saving_and_a_cap_gives_its_own(measure):
    months = pd.DataFrame(map(vars, measure(USE, DEMAND).pricing.demand_months))
    assert (months["model_kw"] - months["measured_kw"]).mean() < -15
    assert abs(months["savings_kw"].mean()) < 3
    capped = measure(USE.clip(upper=150), DEMAND)
    true = 10 * (months["measured_kw"] - 150).sum()
    assert 0 < capped.money.interval[0] < true < capped.money.interval[1]
    assert capped.money.interval[0] < capped.evidence.p90_money < capped.money.savings
    assert capped.money == capped.pricing.demand
    assert capped.summary["money"]["half_width"] == pytest.approx(
        capped.money.interval[1] - capped.money.savings
    )
    assert sum(each.money.savings for each in capped.months) == pytest.approx(capped.money.savings)
    assert [each.baseline_kw for each in capped.pricing.demand_months] == months["baseline_kw"].tolist()


def test_a_part_month_counts_for_its_share_and_an_open_one_not_yet(measure):
    use = USE[:"2023-03-20"].copy()
    use["2023-02-06":"2023-02-12"] = np.nan
    use["2023-02-15 03:00"] = 400
    evening = TimedPrice(
        "evening", [RateStep("2023-01-01", 4), RateStep("2023-02-01", 6)], hours=["16:00-19:00"]
    )
    result = measure(use, PriceSchedule(0, demand_charges=[evening]), ("2023-01-22", "2023-12-31"))
    january, february = result.pricing.demand_months
    assert january.money.savings == pytest.approx(january.savings_kw * 4 * 10 / 31)
    assert february.money.savings == pytest.approx(february.savings_kw * 6 * 21 / 28)
    assert february.measured_kw == use["2023-02"].between_time("16:00", "18:00").max()
    assert {"demand_month_partial", "demand_month_open"} <= {each.code for each in result.warnings}
    assert measure(USE[:"2022-12-31"], DEMAND).money.savings == 0


def test_days_bear_prices_of_days_and_no_finer():
    frozen, year = fit("daily"), ("2023-01-01", "2023-12-31")
    for tariff in (PriceSchedule(0.1, [PEAK]), DEMAND):
        with pytest.raises(InputError, match='Set resolution = "hourly"'):
            measure_savings(frozen, USE, WEATHER, reporting=year, tariff=tariff)
    sundays = PriceSchedule(0.0, [TimedPrice("sundays", 2.0, days=["sunday"])])
    result = measure_savings(frozen, USE * 0.9, WEATHER, reporting=year, tariff=sundays)
    saved = result.adjusted_baseline - result.measured
    assert result.money.savings == pytest.approx(2 * saved[saved.index.day_of_week == 6].sum())


def test_a_switched_test_prices_its_days_and_its_typical_year_by_season():
    schedule = switching_schedule("2023-01-02", weeks=12, commodity="electricity")
    use = USE - 10 * schedule.reindex(HOURS.tz_localize(None).normalize(), fill_value=False).to_numpy()

    def verify(tariff):
        typical = WEATHER.loc["2022"]
        return verify_switched(
            use, WEATHER, schedule, commodity="electricity", tariff=tariff, typical_weather=typical
        )

    winter, summer = (
        verify(PriceSchedule(0.0, [TimedPrice("half", 1.0, months=months)]))
        for months in (range(1, 7), range(7, 13))
    )
    assert (winter.money.savings, summer.money.savings) == pytest.approx((winter.savings, 0))
    halves = [each.typical_year.money.savings for each in (winter, summer)]
    assert halves == pytest.approx([winter.typical_year.savings / 2] * 2, rel=0.1)
    with pytest.raises(InputError, match="gives daily ones"):
        verify(DEMAND)
