"""A site's meter as a sum or a difference of meters in several files."""

import json
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nights import night, write_project

from meterproof.features.errors import InputError
from meterproof.pipelines.ingest.cells.registers import Term
from meterproof.pipelines.ingest.series.meter_sums import MeterPart, sum_meters
from meterproof.pipelines.settings import load_project
from meterproof.pipelines.site.baselines import baseline_unfinished
from projects import HEAD, edit, simulated_days, write_readings

ZONE = "Europe/London"
DIFFERENCE = '{ file = "main.csv", minus = "tenant.csv" }'
USE = simulated_days()["kwh"]
TENANT = pd.Series(np.random.default_rng(5).integers(80, 120, len(USE)), USE.index, float)


def write(path, values, heading="kwh"):
    values.rename(heading).rename_axis("time").to_csv(path)


def on(edges, values):
    edges = pd.DatetimeIndex(edges).tz_localize(ZONE)
    return pd.Series(values, pd.IntervalIndex.from_breaks(edges, closed="left"), float)


def difference(main, other, baseline_end=None):
    total = sum_meters([MeterPart(Term("main"), main), MeterPart(Term("sub", -1), other)], baseline_end)
    return total.usage, {notice.code: notice for notice in total.notices}


@pytest.fixture
def folder(tmp_path):
    write(tmp_path / "main.csv", (USE + TENANT)[:"2023-03-31"])
    write(tmp_path / "tenant.csv", TENANT[:"2023-03-31"])
    write_readings(tmp_path, "2023-03-31")
    return write_project(tmp_path, DIFFERENCE, head=HEAD + 'model = "degree_day"')


def test_hours_less_a_daily_counter_in_another_unit_plus_a_folder(tmp_path):
    hours = pd.date_range("2022-10-20", "2022-11-09", freq="h", tz=ZONE, inclusive="left")
    main = pd.Series(np.random.default_rng(0).integers(20, 40, len(hours)), hours, float)
    write(tmp_path / "main.csv", main.drop(hours[30]))
    write(tmp_path / "tenant.csv", 900 + TENANT["2022-10-20":"2022-11-09"].cumsum() / 1000, "reading")
    (tmp_path / "annex").mkdir()
    write(tmp_path / "annex" / "october.csv", USE["2022-10-20":"2022-10-31"])
    write(tmp_path / "annex" / "november.csv", USE["2022-11-01":"2022-11-08"])
    tenant = '{ file = "tenant.csv", unit = "MWh", counter = true }'
    meter = f'{{ file = "main.csv", plus = ["annex"], minus = {tenant} }}'
    done = night(write_project(tmp_path, meter))
    expected = (
        (main.resample("D").sum().tz_localize(None) + USE - TENANT.shift(-1)).dropna().drop("2022-10-21")
    )
    assert done.data.usage.index.left.tz_localize(None).tolist() == expected.index.tolist()
    assert done.data.usage.tolist() == pytest.approx(expected.tolist())
    lacking = done.notices["part_unread"]
    assert (lacking.values, lacking.count, lacking.first) == ({"part": "main.csv"}, 1, "2022-10-21")
    assert done.notices["parts_added"].message == "The use is main.csv + annex - tenant.csv."
    assert "part_shared_out" not in done.notices


def test_bills_less_days_are_bills_and_a_lost_day_costs_its_bill():
    bills = on(["2022-01-10", "2022-02-09", "2022-03-12", "2022-04-11"], [1000, 2000, 3000])
    days = on(pd.date_range("2022-01-01", "2022-05-01"), 10)
    usage, found = difference(bills, days.drop(days.index[45]))
    assert usage.to_dict() == {bills.index[0]: 700, bills.index[2]: 2700}
    assert found["part_unread"].first == "2022-02-09"


def test_bills_on_unlike_dates_are_shared_out_but_never_into_the_baseline_from_after_it():
    main = on(["2022-11-01", "2022-12-01", "2023-01-01", "2023-02-01", "2023-03-01"], 5000)
    other = on(["2022-11-01", "2022-11-16", "2022-12-16", "2023-01-16", "2023-02-16"], [15, 60, 93, 124])
    usage, found = difference(main, other)
    assert usage.index.equals(main.index[:3])
    assert usage.tolist() == pytest.approx(
        [5000 - 15 - 15 * 2, 5000 - 15 * 2 - 16 * 3, 5000 - 15 * 3 - 16 * 4]
    )
    assert (found["part_shared_out"].values, found["part_ends_sooner"].level) == ({"part": "sub"}, "info")
    usage, found = difference(main, other, pd.Timestamp("2023-01-01", tz=ZONE))
    assert usage.index.equals(main.index[[0, 2]])
    assert found["part_past_baseline"].first == "2022-12-01"


@given(st.lists(st.lists(st.integers(1, 70), min_size=2, max_size=12), min_size=2, max_size=3), st.data())
def test_steady_meters_sum_exactly_on_any_dates_and_later_readings_move_nothing(lengths, data):
    parts = []
    for number, days in enumerate(lengths):
        edges = pd.Timestamp("2022-01-01") + pd.to_timedelta(np.r_[0, np.cumsum(days)], "D")
        hours = on(edges, 0).index.length / pd.Timedelta(hours=1)
        parts.append(MeterPart(Term(str(number)), on(edges, hours.to_numpy() * 10**number)))
    usage = sum_meters(parts).usage
    rates = usage / (usage.index.length / pd.Timedelta(hours=1))
    assert rates.tolist() == pytest.approx([int("1" * len(parts))] * len(usage))
    assert all(one.right == other.left for one, other in pairwise(usage.index))
    sooner = [
        MeterPart(each.term, each.usage[: data.draw(st.integers(1, len(each.usage)))]) for each in parts
    ]
    assert sum_meters(sooner).usage.to_dict().items() <= usage.to_dict().items()


@pytest.mark.parametrize(
    ("commodity", "tenant", "is_gap"),
    [
        ("electricity", '"tenant.csv"', True),
        ("electricity", '{ file = "tenant.csv", zero_is_missing = false }', False),
        ("electricity", '{ file = "counter.csv", counter = true }', False),
        ("gas", '"tenant.csv"', False),
        ("gas", '"tenant.csv", zero_is_missing = true', True),
    ],
)
def test_a_parts_zeros_are_gaps_where_a_lone_meters_are(tmp_path, commodity, tenant, is_gap):
    use = TENANT[:30].mask(np.arange(30) == 9, 0)
    write(tmp_path / "main.csv", use + np.where(np.arange(30) == 20, 0, 500))
    write(tmp_path / "tenant.csv", use)
    write(tmp_path / "counter.csv", 1000 + use.reindex(USE.index[:31]).shift(fill_value=0).cumsum())
    done = night(write_project(tmp_path, f'{{ file = "main.csv", minus = {tenant} }}', commodity))
    assert sorted(done.data.usage) == [0] + [500] * (29 - is_gap)
    assert ("part_zeros_missing" in done.notices, done.data.zero_is_missing) == (is_gap, False)


def test_a_negative_difference_is_kept_and_told_and_an_estimate_marks_the_sum(folder):
    tenant = TENANT.mask(TENANT.index == "2022-07-04", 900).rename("kwh").to_frame()
    tenant["estimated"] = np.where(tenant.index == "2022-03-01", "yes", "no")
    tenant.to_csv(folder / "tenant.csv")
    done = night(folder)
    told = done.notices["difference_negative"]
    assert (told.count, told.first, (done.data.usage < 0).sum()) == (1, "2022-07-04", 1)
    assert done.data.usage.index[done.data.estimated].left.tolist() == [pd.Timestamp("2022-03-01", tz=ZONE)]


def test_a_part_that_lags_holds_back_the_sum_and_the_baseline(folder):
    write(folder / "tenant.csv", TENANT[:"2022-12-20"])
    done = night(folder)
    assert done.data.metered_until == pd.Timestamp("2022-12-21", tz=ZONE)
    assert done.notices["part_ends_sooner"].level == "warning"
    waiting = baseline_unfinished(load_project(folder)[0].sites[0], done.data)
    assert waiting.values["dataset"] == 'meter.minus["tenant.csv"]'


def test_a_parts_correction_is_a_true_up_that_names_it(folder, cli):
    assert night(folder, freeze=True).data.usage.tolist() == pytest.approx(USE[:"2023-03-31"].tolist())
    assert cli("settle", folder, "--until", "2023-01-31")[0] == 0
    write(folder / "tenant.csv", TENANT[:"2023-03-31"] + 40 * (TENANT[:"2023-03-31"].index == "2023-01-20"))
    assert cli("settle", folder, "--until", "2023-02-28")[0] == 2
    assert list(night(folder).revisions.values()) == [1, 1, 2]
    (site,) = json.loads(cli("settle", folder, "--until", "2023-02-28", "--json")[1])["sites"]
    assert site["true_up_savings"] == pytest.approx(40)
    assert site["true_ups"][0]["causes"] == [{"kind": "readings", "detail": 'meter.minus["tenant.csv"]'}]
    assert cli("reproduce", folder / "statements" / "2023-01-31" / "statement.json")[0] == 0

    part = list(night(folder).revisions)[-1]
    assert cli("readings", folder, "Hall", "--dataset", part, "--withdraw", "2022-05-02..2022-05-03")[0] == 0
    done = night(folder)
    assert (done.notices["part_unread"].count, done.notices["baseline_data_changed"].count) == (2, 2)


def test_the_parts_are_frozen_with_the_baseline(folder):
    file = folder / "meterproof.toml"
    edit(file, '"tenant.csv"', '{ file = "tenant.csv", name = "Shop" }')
    night(folder, freeze=True)
    (folder / "tenant.csv").rename(folder / "shop.csv")
    edit(file, "tenant.csv", "shop.csv")
    assert "baseline_settings_changed" not in night(folder).notices
    frozen = file.read_text()
    for old, new, key in [
        ("minus =", 'plus = "meter0.csv", minus =', "meter.plus"),
        ("minus =", "plus =", "meter.plus"),
        ('"Shop"', '"Shop", zero_is_missing = true', "meter.minus"),
        ("minus =", "zero_is_missing = true, minus =", "meter.zero_is_missing"),
        (', minus = { file = "shop.csv", name = "Shop" }', "", "meter.minus"),
    ]:
        file.write_text(frozen.replace(old, new))
        with pytest.raises(InputError, match=f"`{key}` is not as it was"):
            night(folder)
    assert night(folder, reason="The shop joined").data.usage.iloc[0] == USE.iloc[0] + TENANT.iloc[0]


def test_parts_and_queries_in_a_table_of_sites(tmp_path):
    (tmp_path / "meterproof.toml").write_text(f'timezone = "{ZONE}"\nsite_table = "sites.csv"')
    (tmp_path / "sites.csv").write_text(
        "name,commodity,meter.query,meter.database_variable,meter.parameters.id,"
        "meter.minus,meter.minus.2.unit\n"
        "Hall,gas,SELECT * FROM use WHERE id = :id,DB,0042,shop.csv; flat.csv,MWh\n"
    )
    meter = load_project(tmp_path)[0].sites[0].meter
    assert meter.origins == "SQL (id = 0042) - shop.csv - flat.csv"
    assert [part.unit for part in meter.minus] == [None, "MWh"]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ('minus = "main.csv"', "main.csv is in the sum twice"),
        ('plus = "tenant.csv", minus = { file = "tenant.csv", unit = "MWh" }', "Give each its own `name`"),
        ('subtract = [{ file = "tenant.csv" }]', "use `plus` or `minus`"),
        (
            'minus = { file = "tenant.csv", unti = "MWh" }',
            "meter.minus.unti: unknown key. Did you mean `unit`",
        ),
        ('minus = "absent.csv"', r'meter.minus\["absent.csv"\]: .*no such file'),
        ('minus = { file = "water.csv" }', "water.csv holds a volume"),
        (
            'minus = "later.csv"',
            "no interval in which every part has readings.*later.csv has 31 from 2023-12",
        ),
    ],
)
def test_a_wrong_part_is_refused(folder, keys, cause):
    write(folder / "water.csv", TENANT, "m3")
    write(folder / "later.csv", TENANT["2023-12-01":])
    with pytest.raises(InputError, match=cause):
        night(write_project(folder, f'{{ file = "main.csv", {keys} }}'))
