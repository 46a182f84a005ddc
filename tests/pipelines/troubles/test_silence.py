import datetime as dt

import numpy as np
import pandas as pd
import pytest

from meterproof.features.mistypes import mistyped_readings
from meterproof.pipelines.records.state import MeterActivity
from meterproof.pipelines.settings import Project, load_project
from meterproof.pipelines.site.data import load_data
from meterproof.pipelines.site.ingestion import scratch_store
from meterproof.pipelines.store.layout import Layout
from meterproof.pipelines.troubles.readings import meter_activity, mistyped_flags
from meterproof.pipelines.troubles.silence import find_silences
from projects import edit, make_project, simulated_days

YEARS_LATER = "2030-01-01"


def meter(read, weather=None, end="2023-12-31", days=1):
    return MeterActivity(read, read, read, weather or read, end, days, 0)


@pytest.fixture
def silent(tmp_path):
    def find(today, silence=(), season=None, **meters):
        keys = {"commodity": "gas", "meter": "m.csv", "heating_season": season}
        sites = [keys | {"name": name} for name in meters]
        project = Project(name="Town", timezone="UTC", sites=sites, silence=dict(silence))
        found = find_silences(project, Layout(tmp_path), meters, dt.datetime.fromisoformat(f"{today}T03:00Z"))
        return {name: each.kind for name, each in found.items()}

    return find


def test_a_live_meter_is_silent_by_the_calendar_however_long_it_lasts(silent):
    assert silent("2023-07-04", a=meter("2023-06-30")) == {}
    assert silent("2023-07-05", a=meter("2023-06-30")) == {"a": "no_readings"}
    assert silent(YEARS_LATER, a=meter("2023-06-30", end=None)) == {"a": "no_readings"}


def test_a_meter_is_no_longer_watched_long_after_its_period(silent):
    assert silent("2024-01-10", a=meter("2023-12-01")) == {"a": "no_readings"}
    assert silent("2024-06-01", a=meter("2023-12-01")) == {}


def test_a_period_that_was_read_to_its_end_is_never_silent(silent):
    meters = {"a": meter("2023-12-31"), "bills": meter("2023-12-20", days=30), "b": meter("2024-03-31")}
    assert silent("2024-04-01", **meters) == {}


def test_old_data_is_judged_by_the_other_sites(silent):
    assert silent(YEARS_LATER, a=meter("2023-06-30"), b=meter("2023-06-28")) == {}
    assert silent(YEARS_LATER, a=meter("2023-07-10"), b=meter("2023-06-28")) == {"b": "no_readings"}


def test_old_data_is_judged_by_weather_that_goes_on(silent):
    assert silent(YEARS_LATER, a=meter("2023-06-30")) == {}
    assert silent(YEARS_LATER, a=meter("2023-07-01", "2023-07-10")) == {"a": "no_readings"}


def test_weather_that_was_there_from_the_start_is_no_sign_of_silence(silent):
    for read in ("2023-03-31", "2023-04-30", "2023-04-30"):
        assert silent(YEARS_LATER, a=meter(read, "2023-12-31")) == {}


def test_bills_lag_and_then_count_as_silent(silent):
    found = [
        silent(today, a=meter("2023-06-30", days=30)) for today in ("2023-08-25", "2023-08-26", "2023-09-25")
    ]
    assert found == [{}, {"a": "bills_lag"}, {"a": "no_readings"}]


def test_the_settings_move_the_rule(silent):
    meters = {"a": meter("2023-06-30"), "b": meter("2023-06-30")}
    assert list(silent("2024-01-01", {"today": "calendar"}, **meters)) == ["a", "b"]
    assert silent("2023-07-20", {"today": "data"}, **meters) == {}
    assert list(silent("2023-07-20", {"meter_days": 30, "sites": {"b": 10}}, **meters)) == ["b"]
    assert silent("2023-07-20", season="10-01..04-30", **meters) == {}


def read_site(folder, change, until="2023-06-30", keys=""):
    make_project(folder, until=until)
    edit(folder / "meterproof.toml", 'commodity = "gas"', f'commodity = "gas"\n{keys}')
    days = simulated_days().loc[:until, ["kwh"]]
    for (first, last), factor in change.items():
        days.loc[first:last] *= factor
    days.to_csv(folder / "meter0.csv")
    site = load_project(folder)[0].sites[0]
    with scratch_store(site, Layout(folder)) as (store, revisions):
        data = load_data(site, store, revisions)
        return site, data, meter_activity(site, data, store, None)


JUNE = ("2023-06-20", "2023-06-30")


@pytest.mark.parametrize(
    ("change", "keys", "kind"),
    [
        ({JUNE: 0}, "", "zeros"),
        ({JUNE: np.nan}, "", "no_readings"),
        ({("2023-06-29", "2023-06-30"): 0}, "", None),
        ({JUNE: 0, ("2022-07-01", "2022-08-31"): 0}, "", None),
        ({JUNE: 0, ("2022-10-01", "2022-10-31"): 0, ("2023-06-01", "2023-06-10"): 0}, "", "zeros"),
        ({JUNE: 0}, 'closures = ["2023-06-20..2023-07-20"]', None),
        ({JUNE: 0}, 'heating_season = "10-01..04-30"', None),
    ],
)
def test_zeros_and_blanks_are_silence_unless_the_meter_is_at_rest(tmp_path, silent, change, keys, kind):
    assert silent(YEARS_LATER, a=read_site(tmp_path, change, keys=keys)[2]).get("a") == kind


def test_a_mistyped_reading_is_flagged_until_it_is_declared(tmp_path):
    slips = {("2023-02-07", "2023-02-07"): 10, ("2023-06-30", "2023-06-30"): 0.1}
    flags = mistyped_flags(*read_site(tmp_path, slips)[:2])
    assert [(x.code, x.first) for x in flags] == [
        ("mistyped_high", "2023-02-07"),
        ("mistyped_low", "2023-06-30"),
    ]
    keys = 'adjustments = [{ reason = "Real", start = 2023-02-07, end = 2023-02-07, fraction = 0 }]'
    assert [x.code for x in mistyped_flags(*read_site(tmp_path, slips, keys=keys)[:2])] == ["mistyped_low"]


def test_a_bill_is_judged_by_the_day_and_by_its_season():
    months = pd.date_range("2022-01-01", "2024-01-01", freq="MS", tz="UTC")
    year = [900, 800, 600, 300, 120, 100, 100, 100, 130, 350, 700, 900]
    bills = pd.Series(year * 2, pd.IntervalIndex.from_breaks(months, closed="left"), dtype=float)
    assert mistyped_readings(bills).empty
    for row, factor in ((13, 0.1), (18, 10), (23, 10)):
        slipped = bills.mask(np.arange(24) == row, bills * factor)
        assert list(mistyped_readings(slipped).index) == [bills.index[row]]
