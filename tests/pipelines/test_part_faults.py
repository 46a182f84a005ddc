"""A fault in one meter of a sum, which the other meters hide."""

import datetime as dt
import json

import numpy as np
import pandas as pd
import pytest
from nights import night, write_project

from meterproof.features.part_faults import fault_sizes
from meterproof.features.records import as_json, from_json
from meterproof.pipelines.records.state import MeterActivity, Silence
from meterproof.pipelines.reports.attention import flag_in_words
from meterproof.pipelines.reports.wording import Language
from meterproof.pipelines.settings import load_project
from meterproof.pipelines.store.layout import Layout
from meterproof.pipelines.store.site import SiteStore
from meterproof.pipelines.troubles.readings import meter_activity, mistyped_flags
from meterproof.pipelines.troubles.silence import find_silences
from projects import DAYS, HEAD, simulated_days, write_readings

USE = simulated_days()["kwh"][:"2023-04-30"]
STEADY = pd.Series(np.random.default_rng(5).uniform(80, 120, len(DAYS)).round(2), DAYS)
SUMMER = DAYS.month.isin([5, 6, 7, 8, 9])
DEAD = STEADY.mask(DAYS >= "2023-04-01", 0)


def summed(folder, part, sign="plus", keys=""):
    """Monthly bills of two meters, whose right sum or difference is `USE`."""
    main = USE - STEADY if sign == "plus" else USE + STEADY
    for name, days in (("main", main), ("annex", part)):
        bills = days[USE.index].resample("MS").sum().rename("kwh").rename_axis("start").to_frame()
        bills.assign(end=bills.index + pd.offsets.MonthEnd(0)).to_csv(folder / f"{name}.csv")
    write_readings(folder, "2023-04-30")
    meter = f'{{ file = "main.csv", {sign} = "annex.csv" }}\n{keys}'
    return night(write_project(folder, meter, head=HEAD + 'model = "degree_day"'), freeze=True).data


def statement(cli, folder, until="2023-04-30"):
    (site,) = json.loads(cli("settle", folder, "--until", until, "--dry-run", "--json")[1])["sites"]
    return site["savings"], {each["code"]: each for each in site["notices"]}


def test_a_dead_part_is_not_invoiced_until_it_is_declared(tmp_path, cli):
    summed(tmp_path, STEADY)
    right, until_march = (statement(cli, tmp_path, until) for until in ("2023-04-30", "2023-03-31"))
    assert right[1] == {}
    summed(tmp_path, DEAD)
    savings, notices = statement(cli, tmp_path)
    assert (savings, notices["carried_data_insufficient"]["values"]) == (0, {"checks": "part_faults"})
    assert "annex.csv, 2023-04-01..2023-04-30" in notices["part_faults_decide"]["message"]
    assert statement(cli, tmp_path, "2023-03-31") == until_march
    declared = 'adjustments = [{{ reason = "Annex", start = 2023-04-01, end = 2023-04-30, {} }}]'.format
    summed(tmp_path, DEAD, keys=declared("exclude = true"))
    assert statement(cli, tmp_path)[0] == pytest.approx(until_march[0])
    summed(tmp_path, DEAD, keys=declared("fraction = 0"))
    assert statement(cli, tmp_path) == (pytest.approx(right[0] + STEADY["2023-04"].sum()), {})


@pytest.mark.parametrize("month", ["2023-02", "2022-06"])
def test_a_mistyped_part_is_named_and_not_invoiced(tmp_path, cli, month):
    data = summed(tmp_path, STEADY.mask(DAYS.to_period("M") == month, 10 * STEADY), "minus")
    savings, notices = statement(cli, tmp_path)
    assert (savings, notices["part_faults_decide"]["first"]) == (0, f"{month}-01")
    (flag,) = mistyped_flags(load_project(tmp_path)[0].sites[0], data)
    assert (flag.code, flag.first) == ("mistyped_high", f"{month}-01")
    assert flag_in_words(flag, Language("ru")).startswith("annex.csv, ")


def test_a_silent_part_is_named(tmp_path):
    data = summed(tmp_path, STEADY.mask(DAYS >= "2023-02-01", 0))
    project, layout = load_project(tmp_path)[0], Layout(tmp_path)
    activity = meter_activity(project.sites[0], data, SiteStore(layout.site_store("Hall")), None)
    meters = {"Hall": from_json(MeterActivity, as_json(activity))}
    found = find_silences(project, layout, meters, dt.datetime(2023, 5, 5, tzinfo=dt.UTC))
    assert found == {"Hall": Silence("zeros", "2023-01-31", "annex.csv")}


def faulty_days(days):
    edges = pd.date_range(DAYS[0], periods=len(DAYS) + 1, tz="Europe/London")
    usage = days.set_axis(pd.IntervalIndex.from_breaks(edges, closed="left"))
    return fault_sizes(usage, DAYS[:365], DAYS[:0]).index


USUAL = {
    "steady": STEADY,
    "idle in summer": STEADY.mask(SUMMER, 0),
    "idle at weekends": STEADY.mask(DAYS.day_of_week > 4, 0),
    "exports": 3 * (STEADY - 100) + 100 * np.cos(DAYS.day_of_year / 58) + 50,
}


@pytest.mark.parametrize("kind", USUAL)
@pytest.mark.parametrize("value", [0, 2000], ids=["dead", "far too high"])
def test_a_part_is_judged_by_its_own_baseline(kind, value):
    assert faulty_days(USUAL[kind]).empty
    days = pd.date_range("2023-02-04", "2023-02-19")
    assert faulty_days(USUAL[kind].mask(DAYS.isin(days), value)).equals(days)


def test_a_stuck_part_is_a_fault_and_a_constant_load_is_not():
    days = pd.date_range("2023-02-06", "2023-02-17")
    assert faulty_days(STEADY.mask(DAYS.isin(days), 85.5)).equals(days)
    assert faulty_days(pd.Series(np.where(DAYS.year == 2022, 100.0, 90.0), DAYS)).empty


def test_a_small_fault_is_settled_and_named(tmp_path, cli):
    small = STEADY / 50
    for name, days in (("main", USE - small), ("annex", small.mask(DAYS >= "2023-04-10", 0))):
        days[USE.index].rename("kwh").rename_axis("time").to_csv(tmp_path / f"{name}.csv")
    write_readings(tmp_path, "2023-04-30")
    meter = '{ file = "main.csv", plus = "annex.csv" }'
    night(write_project(tmp_path, meter, head=HEAD + 'model = "degree_day"'), freeze=True)
    savings, notices = statement(cli, tmp_path)
    assert savings > 0
    assert notices["part_faults_count"]["values"] == {"faults": "annex.csv, 2023-04-10..2023-04-30"}


def test_a_longer_summer_a_holiday_and_a_new_load_are_no_faults():
    assert faulty_days(
        USUAL["idle in summer"].mask(DAYS.isin(pd.date_range("2023-04-10", "2023-10-20")), 0)
    ).empty
    easter = pd.date_range("2023-04-07", "2023-04-10")
    assert faulty_days(USUAL["idle at weekends"].mask(DAYS.isin(easter), 0)).empty
    assert faulty_days(STEADY.mask(DAYS < "2023-03-01", 0)).empty
