import numpy as np
import pandas as pd
import pytest

from meterproof.features.calendar import calendar_features, holidays_in, region_notices
from meterproof.features.errors import InputError
from meterproof.features.weekends import weekend_numbers
from meterproof.models import backtest, verify_savings
from meterproof.models.forecasting import Forecaster, fit_forecaster


def days_off(first, country, weekend=None):
    week = pd.date_range(first, periods=7, tz="UTC")
    return week[~calendar_features(week, country, (), weekend)["working_day"]].day_name().str[:3].tolist()


def works(index, country):
    return pd.Series(np.where(calendar_features(index, country)["working_day"], 100.0, 30.0), index)


def test_the_weekend_is_the_countrys_on_that_date_unless_the_site_names_one():
    assert days_off("2024-02-12", "IL") == days_off("2021-02-08", "AE") == ["Fri", "Sat"]
    assert days_off("2024-02-12", "AE") == days_off("2024-02-12", "IL", [5, 6]) == ["Sat", "Sun"]
    assert days_off("2024-04-22", "RU") == ["Sun"]
    assert days_off("2024-02-12", None, []) == []


@pytest.mark.parametrize("model", ["auto", "time_of_week", "change_point"])
@pytest.mark.parametrize(("country", "year"), [("AE", 2021), ("RU", 2023)])
def test_a_baseline_follows_a_changed_weekend_and_working_saturdays(country, year, model):
    days = pd.date_range(f"{year}-01-01", f"{year + 1}-12-31", tz="UTC")
    random = np.random.default_rng(0)
    usage, weather = (
        works(days, country) + random.normal(0, 1, len(days)),
        pd.DataFrame({"temperature": random.normal(10, 5, len(days))}, days),
    )
    periods = {
        "baseline": (f"{year}-01-01", f"{year}-12-31"),
        "reporting": (f"{year + 1}-01-01", f"{year + 1}-12-31"),
    }
    result = verify_savings(usage, weather, country=country, model=model, **periods)
    ordinary = ~result.measured.index.tz_localize(None).isin(pd.DatetimeIndex(holidays_in(country, year + 1)))
    assert (result.adjusted_baseline - result.measured)[ordinary].abs().max() < 15


def test_a_forecaster_knows_a_working_saturday_and_keeps_its_weekend():
    days = pd.date_range("2023-05-01", "2024-04-28", tz="UTC")
    usage = works(days, "RU") + np.random.default_rng(0).normal(0, 1, len(days))
    frame = backtest(usage, model="regression", test_start="2024-04-25", country="RU")
    assert frame.loc["2024-04-27", "forecast"] == pytest.approx(100, abs=10)
    stored = fit_forecaster(usage, None, model="regression", country="RU", weekend=["sat", "sun"]).to_dict()
    assert Forecaster.from_dict(stored).forecast(usage[:"2024-04-26"], None).frame["forecast"].iloc[0] < 50


def test_a_region_with_no_holidays_of_its_own_takes_its_countrys():
    assert holidays_in("RU-MOW", 2024) == holidays_in("RU", 2024)
    assert [len(region_notices(each)) for each in ("RU-MOW", "RU", "GB-SCT", None)] == [1, 0, 0, 0]
    with pytest.raises(InputError, match=r"Use US for the national ones, or one of US-AK"):
        holidays_in("US-XX", 2024)


def test_a_weekend_that_is_no_days_is_refused():
    with pytest.raises(InputError, match="'frday' is not a day"):
        weekend_numbers(["frday"])
