import json

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from meterproof.features.errors import InputError, InsufficientDataError
from meterproof.models.forecasting import KINDS, Forecaster, backtest, fit_forecaster, run_contest

SEASONS = ["2020-10-05..2021-04-25", "2021-10-09..2022-04-20", "2022-10-01..2023-04-28"]
DAYS = pd.date_range("2020-10-05", "2023-06-30", tz="Europe/Warsaw")
_RANDOM = np.random.default_rng(0)
AIR = 8 - 10 * np.cos(2 * np.pi * (DAYS.day_of_year - 15) / 365) + _RANDOM.normal(0, 2, len(DAYS))
WEATHER = pd.DataFrame({"temperature": AIR}, DAYS)
DEMAND = 20 * (22 - WEATHER["temperature"]).clip(lower=2) * _RANDOM.normal(1, 0.04, len(DAYS))
HEATED = np.any([DAYS.isin(DEMAND[slice(*season.split(".."))].index) for season in SEASONS], axis=0)
USAGE = DEMAND * HEATED


def week_after(last_day, usage=USAGE, model="regression", origin=None, **options):
    known = usage[:last_day]
    stored = json.dumps(fit_forecaster(known, WEATHER, model=model, **options).to_dict(), allow_nan=False)
    forecast = Forecaster.from_dict(json.loads(stored)).forecast(known, WEATHER, horizon=168, origin=origin)
    return forecast.frame.assign(actual=usage), {notice.code for notice in forecast.notices}


def covered(frame):
    return frame["actual"].between(frame["low"], frame["high"]).mean()


@pytest.mark.parametrize("model", KINDS)
def test_every_kind_honours_a_declared_start(model):
    frame, codes = week_after("2022-09-27", model=model, heating_season=SEASONS)
    assert (frame["forecast"] > 0).tolist() == (frame["high"] > 0).tolist() == [False] * 3 + [True] * 4
    assert "forecast_out_of_season" in codes
    assert not codes & {"forecast_shut_off", "forecast_lags_missing"}
    if KINDS[model].uses_weather:
        assert frame["forecast"].sum() == pytest.approx(frame["actual"].sum(), rel=0.15)


def test_a_declared_end_is_honoured():
    frame, _ = week_after("2023-04-24", heating_season=SEASONS)
    assert (frame["forecast"] > 0).tolist() == [True] * 4 + [False] * 3


def test_how_a_season_ran_down_does_not_set_the_next_ones_level():
    run_down = USAGE.mask((DAYS >= "2022-03-25") & (DAYS < "2022-05-01"), USAGE / 2)
    frame, _ = week_after("2022-09-30", run_down, heating_season=SEASONS)
    assert frame["forecast"].sum() == pytest.approx(frame["actual"].sum(), rel=0.15)


def test_a_file_without_its_summers_is_forecast_from_the_declared_start():
    frame, _ = week_after("2022-04-20", USAGE.where(HEATED), origin="2022-10-01", heating_season=SEASONS)
    assert frame["forecast"].sum() == pytest.approx(frame["actual"].sum(), rel=0.15)
    with pytest.raises(InsufficientDataError, match="at most 31 days old"):
        week_after("2022-04-20", USAGE.where(HEATED), origin="2022-11-15", heating_season=SEASONS)


def test_a_learned_start_opens_the_band_only_near_its_date():
    summer, codes = week_after("2022-07-15")
    assert (summer["high"] == 0).all() and "forecast_out_of_season" in codes
    autumn, codes = week_after("2022-09-30")
    assert 0 < autumn["forecast"].sum() < autumn["actual"].sum() / 2
    assert (autumn["low"] == 0).all() and covered(autumn) > 0.8
    assert "forecast_season_may_start" in codes


def test_in_a_first_summer_any_day_may_be_the_start():
    frame, codes = week_after("2021-10-05")
    assert (frame["forecast"] == 0).all() and covered(frame) > 0.8
    assert "forecast_season_start_unknown" in codes


def test_the_band_allows_for_a_learned_end_and_not_in_midwinter():
    spring, codes = week_after("2023-04-24")
    assert (spring["low"] == 0).all() and "forecast_season_may_end" in codes
    assert (week_after("2023-01-15")[0]["low"] > 0).all()


def test_usual_dates_are_allowed_to_be_missed_as_they_were_before():
    frame, _ = week_after("2022-09-30", heating_season="10-15..04-15")
    assert (frame["forecast"] == 0).all()
    assert (frame["high"][3:] > frame["actual"][3:] / 2).all()


def test_single_seasons_that_end_too_soon_give_way_to_the_learned_start():
    _, codes = week_after("2022-09-30", heating_season=SEASONS[:2])
    assert {"forecast_season_undeclared", "forecast_season_may_start"} <= codes


def test_a_week_of_use_overrules_the_declaration():
    early_end = [*SEASONS[:2], "2022-10-01..2023-04-05"]
    soon, codes = week_after("2023-04-07", heating_season=early_end)
    assert (soon["forecast"] == 0).all() and covered(soon) > 0.8
    assert "forecast_season_contradicted" in codes
    later, _ = week_after("2023-04-15", heating_season=early_end)
    assert later["forecast"].sum() == pytest.approx(later["actual"].sum(), rel=0.15)


def test_hot_water_goes_on_out_of_season_and_the_start_is_still_foreseen():
    frame, _ = week_after("2022-09-27", USAGE + 60, heating_season=SEASONS)
    assert frame["forecast"][:3].mean() == pytest.approx(60, rel=0.2)
    assert frame["forecast"][3:].mean() == pytest.approx(frame["actual"][3:].mean(), rel=0.2)


@pytest.mark.parametrize("outage", [("2022-06-01", "2022-08-31"), ("2020-12-01", "2021-02-28")])
def test_one_years_outage_is_no_season(outage):
    usage = DEMAND.mask(DAYS.isin(DEMAND[slice(*outage)].index), 0)[
        : "2021-09-01" if outage[0] < "2021" else None
    ]
    assert fit_forecaster(usage, WEATHER, model="last_week").to_dict()["site"]["season"] is None


@pytest.mark.parametrize("season", [None, SEASONS])
@pytest.mark.parametrize("origin", ["2022-04-23", "2022-10-01"])
def test_a_backtest_does_not_see_whether_the_heating_went_on(season, origin):
    options = {"model": "arima", "horizon": 168, "test_start": origin, "heating_season": season}
    frames = (backtest(USAGE.mask(origin <= DAYS, later), WEATHER, **options) for later in (0, 300))
    assert_frame_equal(*(frame.drop(columns="actual")[:7] for frame in frames))


def test_no_contest_is_held_on_weeks_of_zeros_and_they_flatter_no_score():
    with pytest.raises(
        InsufficientDataError, match="14 recent days on which the meter runs, and there are 0"
    ):
        run_contest(USAGE[:"2022-09-24"], WEATHER, kinds=["regression"])
    contest = run_contest(USAGE[:"2022-10-20"], WEATHER, kinds=["regression"], heating_season=SEASONS)
    entry = contest.entries["regression"]
    running = entry.frame["2022-10-01":]
    assert entry.metrics["mae"] == pytest.approx((running["forecast"] - running["actual"]).abs().mean())
    assert [each.count for each in contest.notices if each.code == "forecast_contest_standstill"] == [36]


def test_a_season_that_cannot_be_read_or_has_no_readings_says_so():
    with pytest.raises(InputError, match="A heating season is"):
        fit_forecaster(USAGE, WEATHER, model="fnn", heating_season="winter")
    with pytest.raises(InsufficientDataError, match="56 days of daily readings in the heating season"):
        fit_forecaster(USAGE["2022-05-01":"2022-10-20"], WEATHER, model="fnn", heating_season=SEASONS)


def test_the_cold_pipes_of_summer_do_not_lower_the_next_seasons_supply():
    curve = 80 - WEATHER["temperature"]
    known, supply = USAGE[:"2022-09-30"], curve.where(HEATED, 18.0)[:"2022-09-30"]
    weather = WEATHER.assign(supply_c=supply)
    forecaster = fit_forecaster(known, weather, model="regression", heating_season=SEASONS)
    frame = forecaster.forecast(known, weather, horizon=168).frame
    assert frame["supply_c"].tolist() == pytest.approx(curve[frame.index].tolist(), abs=3)
