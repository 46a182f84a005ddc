"""Statements, true-ups and a longer contract. Only the last tests go through Prefect."""

import datetime as dt
import json
import re
import shutil
import signal
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from meterproof.features.errors import InputError
from meterproof.pipelines.cli.demo import copy_town
from meterproof.pipelines.ingest import read_file
from meterproof.pipelines.records.state import SiteState
from meterproof.pipelines.settings import load_project
from meterproof.pipelines.site import baselines
from meterproof.pipelines.site.data import load_data
from meterproof.pipelines.site.document import Findings
from meterproof.pipelines.site.frozen_terms import baseline_flags, past_end_flags
from meterproof.pipelines.site.ingestion import ingest_files
from meterproof.pipelines.site.verification import read_side_files
from meterproof.pipelines.statements.accounts import Account, accounts_of
from meterproof.pipelines.statements.changes import settled_flags
from meterproof.pipelines.store.layout import Layout
from meterproof.pipelines.store.site import SiteStore
from meterproof.pipelines.store.statements import StatementLog
from projects import codes, edit, make_project, meterproof, report_of, report_path, simulated_days

FORMAT_1 = Path(__file__).parents[1] / "compatibility" / "format-1"
HEAD = """model = "degree_day"
forecast = { enabled = false }
tariff = { currency = "EUR", price = 100, per = "MWh" }
"""
USE = simulated_days()["kwh"]
TIMED = """periods = [{ name = "peak", price = 300, hours = "16:00-19:00", days = "workdays" }], \
demand_charges = [{ name = "capacity", price_per_kw = 9 }, \
{ name = "evening", price_per_kw = 4, hours = "16:00-19:00", months = [1, 2, 3, 6] }]"""


def night(folder, reason=None):
    """A night's saving with no Prefect. Gives each site's outcome, and its flags by code."""
    layout, found = Layout(folder), {}
    layout.create()
    accounts = accounts_of(StatementLog(layout).read()[0])
    for site in load_project(folder)[0].sites:
        store = SiteStore(layout.site_store(site.name))
        revisions = ingest_files(site, folder, store)
        data, frozen = load_data(site, store, revisions), baselines.newest_baseline(store)
        if reason or not frozen:
            fitted = baselines.prepare_to_freeze(site, data, folder, compare=())
            frozen = baselines.freeze(store, site, fitted, revisions, reason)
        frozen = baselines.extend_reporting(store, site, frozen)
        findings = Findings(site, data, frozen, read_side_files(site, folder))
        flags = settled_flags(site, data, findings, accounts.get(site.name, Account()).periods)
        flags += baseline_flags(site, frozen, store, revisions) + past_end_flags(frozen, data)
        store.commit(SiteState(site.model_dump(mode="json", exclude_defaults=True), "done", revisions))
        found[site.name] = (
            findings.design_savings or findings.verification,
            {each.code: each for each in flags},
        )
    return found


def add(folder, settings):
    with (folder / "meterproof.toml").open("a") as file:
        file.write(settings + "\n")


def bills(use, day=1):
    """As a file's text, read on this day of each month."""
    reads = pd.date_range("2022-01-01", "2024-01-01", freq="MS") + pd.Timedelta(days=day - 1)
    spans = [(a, b - pd.Timedelta(days=1)) for a, b in pairwise(reads)]
    rows = [f"{a.date()},{b.date()},{use[a:b].sum():.1f}\n" for a, b in spans if b <= use.index[-1]]
    return "start,end,kwh\n" + "".join(rows)


def by_the_hour(days):
    """Each day's use over its hours, with more in the daytime."""
    hours = pd.date_range(days.index[0], periods=24 * len(days), freq="h", tz="UTC", name="time")
    shape = np.random.default_rng(5).normal(1, 0.1, len(hours)) * np.where(
        hours.hour.isin(range(7, 19)), 1.3, 0.7
    )
    return pd.Series(days.to_numpy().repeat(24) * shape / 24, hours, name="kwh").round(2)


def hourly_project(folder, head=""):
    """The tariff's `changes` may follow its `"MWh"`."""
    head = HEAD.replace("degree_day", "time_of_week").replace("{ currency", f"{{ {TIMED}, currency") + head
    make_project(folder, until="2023-12-31", head=f'{head}\nresolution = "hourly"')
    by_the_hour(USE).to_csv(folder / "meter0.csv")
    by_the_hour(simulated_days()["temperature_c"] * 24).rename("temperature_c").to_csv(folder / "weather.csv")
    return folder


def in_words(page):
    return page.read_text().replace("\u00a0", " ")


def notices(site):
    return [each["code"] for each in site["notices"]]


def calculated(sheet, address):
    """Works a cell out from the plain values that it rests on, for the few functions in use."""
    value = sheet[address].value
    if sheet[address].data_type != "f":
        return value or 0

    def reference(match):
        name, span, single = match.groups()
        if single:
            return repr(calculated(sheet, single))
        source = sheet.parent[name]
        return f"array({[calculated(source, cell.coordinate) for (cell,) in source[span]]}, object)"

    functions = {"array": np.array, "SUM": sum, "EXACT": lambda cells, text: 1 * (cells == text)}
    functions["SUMPRODUCT"] = lambda *columns: np.prod(columns, axis=0).sum()
    return float(eval(re.sub(r"'(\w[\w-]*)'!(\w+:\w+)|\b([A-Z]\d+)", reference, value[1:]), functions))


def assert_formulas_give_their_values(path):
    book, stored = (openpyxl.load_workbook(path, data_only=each) for each in (False, True))
    for sheet in book:
        cells = [cell.coordinate for row in sheet for cell in row if cell.data_type == "f"]
        values = [stored[sheet.title][cell].value for cell in cells]
        assert [calculated(sheet, cell) for cell in cells] == pytest.approx(values, abs=1e-6)
    return book


@pytest.fixture(scope="module")
def first_night(tmp_path_factory):
    folder = make_project(tmp_path_factory.mktemp("settle"), until="2023-12-31", head=HEAD)
    return folder, night(folder)["Hall"][0]


@pytest.fixture
def folder(first_night, tmp_path):
    return shutil.copytree(first_night[0], tmp_path / "project")


@pytest.fixture
def settle(cli):
    def run(folder, until, *flags, expect=0):
        code, out, error = cli("settle", folder, "--until", until, "--json", *flags)
        assert code == expect, error
        return json.loads(out) if out else error

    return run


def test_a_statement_has_the_reports_months_and_is_issued_once(folder, first_night, settle, cli):
    assert "Run `meterproof run`" in settle(make_project(folder.parent / "new"), "2023-03-31", expect=2)
    shown = settle(folder, "2023-03-31", "--dry-run")
    assert not (folder / "statements").exists()
    issued = settle(folder, "2023-03-31")
    site, months = issued["sites"][0], first_night[1].months[:3]
    assert shown["sites"] == issued["sites"]
    assert issued == json.loads((folder / "statements/2023-03-31/statement.json").read_text())
    assert [line["savings"] for line in site["lines"]] == pytest.approx([each.savings for each in months])
    assert site["money"] == pytest.approx(0.1 * site["savings"]) == issued["totals"]["money"][0]["due"]
    assert (site["true_up_savings"], site["true_up_money"], site["so_far"]["verdict"]) == (0, 0, "verified")
    # The interval is that of three months, though twelve are read.
    low, high = site["so_far"]["interval"]
    assert high - low < 0.6 * (first_night[1].interval[1] - first_night[1].interval[0])
    for until, cause in (("2023-03-31", "never changes"), ("March", "such as"), ("2923-03-31", "to come")):
        assert cause in settle(folder, until, expect=2)
    assert "dry run" in cli("settle", folder, "--until", "2023-04-30", "--dry-run")[1]


def test_each_true_up_has_its_old_value_new_value_and_cause(folder, settle, cli):
    first = settle(folder, "2023-03-31")["sites"][0]
    USE.mask(USE.index == "2023-01-10", USE + 100).to_csv(folder / "meter0.csv")
    assert "Run `meterproof run`" in settle(folder, "2023-04-30", expect=2)
    edit(folder / "meterproof.toml", '"MWh" }', '"MWh", changes = [{ start = 2023-03-17, price = 200 }] }')
    add(
        folder, 'adjustments = [{ reason = "Wing", start = 2023-02-01, end = 2023-02-10, per_day = "5 kWh" }]'
    )
    flag = night(folder)["Hall"][1]["settled_money_changed"]
    assert (flag.first, flag.last, flag.values["old_money"]) == ("2023-01-01", "2023-03-31", first["money"])

    site = settle(folder, "2023-04-30")["sites"][0]
    assert [each["old_savings"] for each in site["true_ups"]] == [each["savings"] for each in first["lines"]]
    moved = [each["new_savings"] - each["old_savings"] for each in site["true_ups"]]
    assert moved == pytest.approx([-100, 50, 0], abs=1e-6)
    causes = [[tuple(cause.values()) for cause in each["causes"]] for each in site["true_ups"]]
    assert causes == [[("readings", "meter")], [("adjustment", "Wing")], [("price", "")]]
    assert "An adjustment was declared or changed: Wing." in in_words(
        folder / "statements/2023-04-30/statement.html"
    )
    assert night(folder)["Hall"][1] == {}
    book = assert_formulas_give_their_values(folder / "statements/2023-04-30/statement.xlsx")
    book["Months"]["F5"] = book["Months"]["F5"].value - 10
    assert calculated(book["Totals"], "D5") == pytest.approx(site["money"] + site["true_up_money"] + 10 * 0.2)

    add(folder, 'baseline_exclude = ["2022-01-01..2022-01-20"]')
    night(folder, "January was untypical")
    true_ups = settle(folder, "2023-05-31")["sites"][0]["true_ups"]
    assert [each["causes"] for each in true_ups] == [
        [{"kind": "baseline", "detail": "January was untypical"}]
    ] * 4
    assert cli("reproduce", folder / "statements/2023-04-30")[0] == 0


def test_an_edited_or_lost_statement_is_noticed(folder, settle, cli):
    settle(folder, "2023-01-31")
    path = folder / "statements/2023-01-31/statement.json"
    stored = json.loads(path.read_text())
    stored["sites"][0]["money"] += 1
    path.write_text(json.dumps(stored))
    code, out, _ = cli("reproduce", path)
    assert (code, "sites.Hall.money" in out, "sha256" in out) == (1, True, True)
    assert "changed after it was issued" in settle(folder, "2023-02-28", expect=2)
    shutil.rmtree(path.parent)
    assert "Restore it" in settle(folder, "2023-02-28", expect=2)


def test_missing_readings_are_carried_and_a_gap_is_trued_up(folder, first_night, settle):
    shutil.rmtree(folder / "store")
    USE.mask(USE.index == "2023-01-10")[:"2023-03-20"].to_csv(folder / "meter0.csv")
    night(folder)
    site = settle(folder, "2023-03-31")["sites"][0]
    assert (site["carried"], site["settled_until"]) == (True, "2023-02-28")
    assert notices(site) == ["carried_readings_missing", "settled_with_gaps"]
    assert "in part: Hall." in in_words(folder / "statements/2023-03-31/statement.html")
    USE.to_csv(folder / "meter0.csv")
    night(folder)
    site = settle(folder, "2023-04-30")["sites"][0]
    assert [[each["first"] for each in site[part]] for part in ("true_ups", "lines")] == [
        ["2023-01-01"],
        ["2023-03-01", "2023-04-01"],
    ]
    assert site["savings_to_date"] == pytest.approx(sum(each.savings for each in first_night[1].months[:4]))


@pytest.mark.system
def test_a_site_cannot_be_invoiced_twice_or_in_another_currency(folder, settle):
    assert notices(settle(folder, "2023-01-10")["sites"][0]) == ["carried_data_insufficient"]
    first = settle(folder, "2023-01-31")
    edit(folder / "meterproof.toml", "EUR", "USD")
    night(folder)
    second = settle(folder, "2023-02-28")
    assert notices(second["sites"][0]) == ["carried_unit_changed"]
    assert second["totals"]["money"] == [first["totals"]["money"][0] | {"new": 0, "due": 0}]
    edit(folder / "meterproof.toml", "Hall", "Town hall")
    assert "invoiced twice" in settle(folder, "2023-03-31", expect=2)


@pytest.mark.system
def test_a_later_end_keeps_the_baseline_and_a_bill_that_crosses_the_old_one(tmp_path, settle, cli):
    folder = make_project(tmp_path, until="2023-12-31", head=HEAD)
    (folder / "meter0.csv").write_text(bills(USE, day=15))
    edit(folder / "meterproof.toml", "..2023-12-31", "..2023-06-30")
    assert night(folder)["Hall"][1]["readings_past_end"].first == "2023-07-01"
    site = settle(folder, "2023-03-31")["sites"][0]
    assert (site["settled_until"], site["carried"]) == ("2023-03-14", False)
    site = settle(folder, "2023-07-31")["sites"][0]
    assert (site["settled_until"], notices(site)) == ("2023-06-30", ["readings_past_end"])

    edit(folder / "meterproof.toml", "..2023-06-30", "..2024-06-30")
    outcome, flags = night(folder)["Hall"]
    assert list(flags) == ["reporting_extended"]
    site = settle(folder, "2023-12-31")["sites"][0]
    assert (site["true_ups"], site["basis"]["baseline_version"]) == ([], 1)
    assert (site["lines"][0]["first"], site["lines"][0]["last"]) == ("2023-07-01", "2023-07-14")
    assert site["savings_to_date"] == pytest.approx(outcome.savings)
    assert cli("reproduce", folder / "statements/2023-07-31")[0] == 0

    edit(folder / "meterproof.toml", "..2024-06-30", "..2023-06-30")
    later, flags = night(folder)["Hall"]
    assert (later.savings, "baseline_settings_changed" in flags) == (outcome.savings, True)


def test_a_switched_test_settles_nothing_before_its_planned_end(tmp_path, settle):
    folder = make_project(tmp_path, until="2023-12-31", head=HEAD)
    add(folder, 'design = "switched"\nswitching = { start = 2023-01-02, weeks = 16 }')
    outcome = night(folder)["Hall"][0]
    early = settle(folder, "2023-04-22")["sites"][0]
    assert (early["savings"], early["money"], notices(early)) == (0, 0, ["carried_test_running"])
    site = settle(folder, "2023-04-23")["sites"][0]
    assert (site["savings"], site["money"]) == pytest.approx((outcome.savings, outcome.money.savings))
    assert site["savings"] != 0


@pytest.mark.system
@pytest.mark.parametrize("billed", [False, True])
def test_a_site_with_no_reading_of_the_period_or_no_late_weather_is_carried(tmp_path, settle, billed):
    folder = make_project(tmp_path, until="2022-12-31", head=HEAD)
    edit(folder / "meterproof.toml", "..2023-12-31", "..2023-03-31")
    for use, until in ((USE[:"2022-12-31"], "2023-01-31"), (USE, "2023-03-31")):
        (folder / "meter0.csv").write_text(bills(use) if billed else use.to_csv())
        night(folder)
        site = settle(folder, until)["sites"][0]
        assert (site["savings"], site["lines"], notices(site)) == (0, [], ["carried_readings_missing"])


@pytest.mark.system
def test_a_network_is_settled_on_its_losses(tmp_path, settle, cli):
    copy_town(tmp_path)
    head, *sites = (tmp_path / "meterproof.toml").read_text().split("\n[[sites]]")
    plant = next(site for site in sites if 'design = "losses"' in site)
    (tmp_path / "meterproof.toml").write_text(f'model = "regression"\n{head}\n[[sites]]{plant}')
    [(outcome, _)] = night(tmp_path).values()
    first, second = (
        settle(tmp_path, until)["sites"][0] for until in (outcome.months[2].last, outcome.period[1])
    )
    assert outcome.design == "losses"
    assert first["savings"] == pytest.approx(sum(each.savings for each in outcome.months[:3]))
    assert first["money"] + second["money"] == pytest.approx(outcome.money.savings)
    assert second["true_ups"] == []
    assert cli("reproduce", tmp_path / "statements" / outcome.months[2].last)[0] == 0


@pytest.mark.system
def test_a_store_of_format_1_is_settled_in_russian_with_mixed_units_and_currencies(tmp_path, settle, cli):
    folder = shutil.copytree(FORMAT_1, tmp_path / "old")
    as_it_is = settle(folder, "2023-06-30")
    assert [each["hold"] for each in as_it_is["sites"]] == [None] * 3
    (folder / "water.csv").write_text(bills(USE).replace("kwh", "m3"))
    edit(folder / "meterproof.toml", "simulated = true", 'simulated = true\nlanguage = "ru"')
    add(folder, '[[sites]]\nname = "=Pool*"\ncommodity = "water"\nmeter = "water.csv"\nmodel = "degree_day"')
    add(
        folder,
        'tariff = { currency = "DKK", price = 2, per = "m3" }\nemission_factor = { kg_co2 = 1, per = "m3" }',
    )
    assert settle(folder, "2023-07-31", "--dry-run", expect=1)["sites"][3]["hold"] == "not_run"
    night(folder)
    statement = settle(folder, "2023-09-30")
    totals, sites = statement["totals"], statement["sites"]
    assert [each["unit"] for each in totals["savings"] + totals["money"]] == ["kWh", "m3", "EUR", "DKK"]
    assert [each["new"] for each in totals["money"]] == pytest.approx(
        [sum(each["money"] for each in sites[:3]), 2 * sites[3]["savings"]]
    )
    assert "От заказчика" in in_words(folder / "statements/2023-09-30/statement.html")
    book = assert_formulas_give_their_values(folder / "statements/2023-09-30/statement.xlsx")
    assert (book["Объекты"]["A8"].data_type, book["Месяцы"]["I5"].value) == ("s", "=G5*H5")
    assert cli("reproduce", folder / "statements/2023-06-30")[0] == 0


@pytest.mark.system
def test_a_demand_charge_is_settled_with_its_months_last_day_and_a_price_is_trued_up(tmp_path, settle):
    folder = hourly_project(tmp_path)
    edit(folder / "meterproof.toml", "..2023-12-31", "..2023-03-31")
    outcome = night(folder)["Hall"][0]
    first = settle(folder, "2023-02-15")["sites"][0]
    assert [len(line.get("demand", [])) for line in first["lines"]] == [2, 0]
    assert notices(first) == ["settled_demand_later"]
    assert "capacity" in in_words(folder / "statements/2023-02-15/statement.html")
    assert_formulas_give_their_values(folder / "statements/2023-02-15/statement.xlsx")

    change = "changes = [{ start = 2023-01-01, prices.capacity = 12 }, "
    change += "{ start = 2023-02-01, prices.peak = 400 }]"
    edit(folder / "meterproof.toml", '"MWh" }', f'"MWh", {change} }}')
    repriced = night(folder)["Hall"][0]
    second = settle(folder, "2023-03-31")["sites"][0]
    assert [each["causes"] for each in second["true_ups"]] == [[{"kind": "price", "detail": ""}]] * 2
    peak = next(each for each in first["lines"][1]["by_price"] if each["period"] == "peak")
    assert [each["new_money"] - each["old_money"] for each in second["true_ups"]] == pytest.approx(
        [3 * outcome.pricing.demand_months[0].savings_kw, 0.1 * (peak["baseline"] - peak["measured"])]
    )
    assert [each["hours"] for each in second["lines"][0]["demand"]] == [28 * 24, 28 * 3]
    assert first["money"] + second["money"] + second["true_up_money"] == pytest.approx(repriced.money.savings)


def test_a_tariff_finer_than_the_baseline_is_refused_with_what_to_set(folder, tmp_path, cli):
    edit(folder / "meterproof.toml", "{ currency", f"{{ {TIMED}, currency")
    code, _, error = cli("check", folder)
    assert (code, 'resolution = "hourly"' in error, "--rebaseline" in error) == (2, True, True)
    shutil.rmtree(folder / "store")
    with pytest.raises(InputError, match='Set resolution = "hourly"'):
        night(folder)
    assert baselines.newest_baseline(SiteStore(Layout(folder).site_store("Hall"))) is None
    edit(
        folder / "meterproof.toml",
        '"MWh" }',
        '"MWh", changes = [{ start = 2023-02-01, prices = { pk = 1 } }] }',
    )
    assert "The tariff has: peak, capacity, evening." in cli("check", folder)[2]


# Odd seeds have bills, and even ones days. From 10 on they have hours, price periods and demand charges.
@pytest.mark.parametrize("seed", [1, *(pytest.param(n, marks=pytest.mark.system) for n in range(2, 13))])
def test_after_any_history_the_statements_add_up_to_the_saving_to_date(seed, tmp_path, settle):
    random, use = np.random.default_rng(seed), USE.copy()
    rule = random.choice(["leave_out", "no_savings", "average_savings"])
    if timed := seed >= 10:
        folder = hourly_project(tmp_path, f'missing = "{rule}"')
    else:
        folder = make_project(tmp_path, until="2023-12-31", head=f'{HEAD}missing = "{rule}"')
    edit(folder / "meterproof.toml", "..2023-12-31", "..2023-06-20")
    base, prices, adjustments, statements = (folder / "meterproof.toml").read_text(), {}, [], []

    def read(until, reason=None):
        text = bills(use[:until], day=11) if seed % 2 else use[:until].to_csv()
        (folder / "meter0.csv").write_text(by_the_hour(use[:until]).to_csv() if timed else text)
        form = "price = {0}" + ", prices = {{ peak = {0}, capacity = {0} }}" * timed
        changes = ", ".join(f"{{ start = {day}, {form.format(price)} }}" for day, price in prices.items())
        settings = base.replace('"MWh" }', f'"MWh", changes = [{changes}] }}')
        (folder / "meterproof.toml").write_text(f"{settings}adjustments = [{', '.join(adjustments)}]\n")
        return night(folder, reason)["Hall"][0]

    until = read_to = dt.date(2023, 2, 12)
    for step in range(5):
        until += dt.timedelta(days=int(random.integers(15, 55)))
        read_to = max(read_to, until + dt.timedelta(days=int(random.integers(-20, 20))))
        reason = None
        for event in random.choice(["correction", "gap", "price", "adjustment", "baseline"], 2):
            day = dt.date(2023, 1, 1) + dt.timedelta(days=int(random.integers(60)))
            if event in ("correction", "gap"):
                use[str(day)] = USE[str(day)] * random.uniform(0.8, 1.2) if event == "correction" else np.nan
            elif event == "price":
                prices[day] = random.integers(50, 200)
            elif event == "adjustment":
                adjustments.append(f'{{ reason = "Wing", start = {day}, fraction = 0.02 }}')
            else:
                use["2022-03"] *= 1.02
                reason = "March 2022 was corrected"
        if step == 3:
            base = base.replace("..2023-06-20", "..2023-12-10")
        running = read(str(read_to), reason).cumulative
        statements.append(settle(folder, until)["sites"][0])
        paid = sum(each["money"] + each["true_up_money"] for each in statements)
        assert paid == pytest.approx(statements[-1]["money_to_date"])
        if statements[-1]["so_far"] and statements[-1]["settled_until"] in running.date:
            assert paid == pytest.approx(running.money[running.date.index(statements[-1]["settled_until"])])
    outcome = read("2023-12-31")
    statements.append(settle(folder, "2023-12-31")["sites"][0])
    assert any(each["true_ups"] for each in statements)
    assert sum(each["savings"] + each["true_up_savings"] for each in statements) == pytest.approx(
        outcome.savings
    )
    assert sum(each["money"] + each["true_up_money"] for each in statements) == pytest.approx(
        outcome.money.savings
    )
    causes = {cause["kind"] for site in statements for each in site["true_ups"] for cause in each["causes"]}
    assert "software" not in causes
    assert timed == any("settled_demand_later" in notices(each) for each in statements)


@pytest.mark.parametrize(
    ("rows", "march", "code"),
    [
        (["03-31,70"], 70, "bill_reissued"),
        (["03-31,-50", "03-31,70"], 70, "bill_reissued"),
        (["03-31,70", "03-31,-50"], 70, "bill_reissued"),
        (["03-31,-50", "03-31,50"], 50, "bill_reissued"),
        (["03-31,-50", "03-30,70"], 70, "bill_cancelled"),
        (["03-31,-50"], np.nan, "bill_cancelled"),
        (["03-31,-20"], np.nan, "duplicate_conflict"),
        (["03-31,0"], np.nan, "duplicate_conflict"),
        (["03-31,-50", "03-31,0"], 0, "bill_reissued"),
        (["03-31,50"], 50, "duplicate_equal"),
    ],
)
def test_a_rebill_is_a_correction(tmp_path, rows, march, code):
    text = bills(pd.Series(1.0, USE.index)[:"2022-08-31"]).replace("03-31,31.0", "03-31,50")
    (tmp_path / "bills.csv").write_text(text + "".join(f"2022-03-01,2022-{row}\n" for row in rows))
    readings = read_file(tmp_path / "bills.csv", timezone="UTC")
    assert readings.frame["energy_kwh"].tolist() == pytest.approx(
        [31, 28, march, 30, 31, 30, 31, 31], nan_ok=True
    )
    assert code in {each.code for each in readings.notices}


def test_a_cancellation_in_a_later_export_is_not_negative_use(tmp_path):
    log = SiteStore(tmp_path).readings("meter")

    def march_after(*rows):
        (tmp_path / "bills.csv").write_text("\n".join(["start,end,kwh", *rows]))
        log.ingest(read_file(tmp_path / "bills.csv", timezone="UTC"), {})
        return log.frame("UTC", log.revision)["energy_kwh"].iloc[0], "held" in log.revisions[-1]

    march, april = "2022-03-01,2022-03-31,", "2022-04-01,2022-04-30,"
    assert march_after(f"{march}50") == (50, False)
    assert march_after(f"{march}-50", f"{april}30") == (50, True)
    assert march_after(f"{march}70", f"{april}30") == (70, False)
    assert march_after(f"{march}-50", f"{april}31") == (70, False)
    # A site that exports.
    assert march_after(
        f"{march}-5", f"{april}31", "2022-05-01,2022-05-31,-9", "2022-06-01,2022-06-30,-8"
    ) == (-5, False)


def test_a_rebill_may_move_the_only_date_of_a_bill(tmp_path):
    rows = ["01-15,30", "02-14,31", "03-16,32", "04-15,33", "05-15,34", "06-15,35", "03-16,-32", "03-18,40"]
    (tmp_path / "bills.csv").write_text("read date,kwh\n" + "".join(f"2022-{row}\n" for row in rows))
    use = read_file(tmp_path / "bills.csv", timezone="UTC").frame["energy_kwh"]
    assert use.tolist()[-5:] == [31, 40, 33, 34, 35]
    assert use.index[-4].length == pd.Timedelta(days=32)


def test_a_meter_under_a_new_name_is_invoiced_only_for_new_days(folder, first_night, settle):
    settle(folder, "2023-01-31")
    (folder / "meter0.csv").rename(folder / "town-hall.csv")
    edit(folder / "meterproof.toml", "meter0.csv", "town-hall.csv")
    edit(folder / "meterproof.toml", "Hall", "Town hall")
    night(folder)
    assert "invoiced twice" in settle(folder, "2023-03-31", expect=2)
    edit(folder / "meterproof.toml", "2023-01-01..", "2023-02-01..")
    night(folder, "A new contract")
    total = settle(folder, "2023-03-31")["totals"]["savings"][0]
    assert total["to_date"] == pytest.approx(sum(each.savings for each in first_night[1].months[:3]))


def test_a_site_inside_another_is_in_the_totals_once_whenever_that_is_declared(tmp_path, settle, cli):
    folder = make_project(tmp_path, ("Campus", "Lab"), until="2023-12-31", head=HEAD)
    file, invoiced = folder / "meterproof.toml", []
    apart = file.read_text()
    inside = apart + 'inside = "Campus"\n'
    alone = re.sub(r'\[\[sites]]\nname = "Campus"[^[]*', "", apart)

    def next_statement(settings, until):
        file.write_text(settings)
        night(folder)
        statement = settle(folder, until)
        (total,), (saved,) = statement["totals"]["money"], statement["totals"]["savings"]
        invoiced.append(total["due"])
        assert [total["to_date"], saved["to_date"] / 10] == pytest.approx([sum(invoiced)] * 2)
        assert_formulas_give_their_values(folder / "statements" / until / "statement.xlsx")
        assert cli("reproduce", folder / "statements" / until)[0] == 0
        return total, {site["name"]: site for site in statement["sites"]}

    _, first = next_statement(apart, "2023-02-28")
    total, sites = next_statement(inside, "2023-04-30")
    assert total["to_date"] == pytest.approx(sites["Campus"]["money_to_date"])
    assert total["true_up"] == pytest.approx(-first["Lab"]["money"])
    assert sites["Lab"]["money"] > 0 and "nesting_changed" in notices(sites["Lab"])
    assert "inside Campus, so not in the totals" in in_words(folder / "statements/2023-04-30/statement.html")

    total, sites = next_statement(apart, "2023-06-30")
    assert total["to_date"] == pytest.approx(sum(site["money_to_date"] for site in sites.values()))
    _, last_nested = next_statement(inside, "2023-08-31")
    for until in ("2023-10-31", "2023-12-31"):
        total, sites = next_statement(alone, until)
        since = sites["Lab"]["money_to_date"] - last_nested["Lab"]["money_to_date"]
        assert total["to_date"] == pytest.approx(sites["Campus"]["money_to_date"] + since)


def nested(folder, **sites):
    """Each site's reporting months of 2023, and the site that it lies in."""
    file = folder / "meterproof.toml"
    text = file.read_text().partition("[[sites]]")[0]
    for name, (meter, first, last, outer) in sites.items():
        end = pd.Period(f"2023-{last}").end_time.date()
        text += f'[[sites]]\nname = "{name}"\ncommodity = "heat"\nmeter = "meter{meter}.csv"\n'
        text += f'reporting = "2023-{first:02}-01..{end}"\n' + f'inside = "{outer}"\n' * bool(outer)
    file.write_text(text)
    night(folder)


@pytest.mark.parametrize(
    ("then", "now", "counted"),
    [
        # The outer site's period is edited with no new baseline, so the frozen one holds.
        (
            {"Campus": (0, 1, 12, None), "Lab": (1, 1, 12, "Campus")},
            {"Campus": (0, 4, 12, None), "Lab": (1, 1, 12, "Campus")},
            ["Campus"],
        ),
        (
            {"Campus": (0, 1, 12, None), "Lab": (1, 1, 12, "Campus")},
            {"Campus": (0, 1, 2, None), "Lab": (1, 1, 12, "Campus")},
            ["Campus"],
        ),
        # It gets a successor.
        (
            {"Campus": (0, 1, 6, None), "Lab": (1, 1, 12, "Campus")},
            {"Campus": (0, 1, 6, None), "Next": (0, 7, 12, None), "Lab": (1, 1, 12, "Next")},
            ["Campus", "Next"],
        ),
        # The inner site was put in the wrong one.
        (
            {"Campus": (0, 1, 12, None), "Lab": (1, 1, 12, "Campus")},
            {"Campus": (0, 1, 12, None), "Works": (2, 1, 12, None), "Lab": (1, 1, 12, "Works")},
            ["Campus", "Works"],
        ),
        # The two outer ones report in turn.
        (
            {"Campus": (0, 7, 12, None), "Wing": (2, 1, 6, "Campus"), "Lab": (1, 1, 12, "Wing")},
            {"Campus": (0, 7, 12, None), "Wing": (2, 1, 6, "Campus"), "Lab": (1, 1, 12, "Wing")},
            ["Campus", "Wing"],
        ),
    ],
)
def test_days_that_an_outer_site_settles_are_never_invoiced_again(tmp_path, settle, cli, then, now, counted):
    folder = make_project(tmp_path, ("Campus", "Lab", "Wing"), until="2023-12-31", head=HEAD)
    nested(folder, **then)
    invoiced = settle(folder, "2023-04-30")["totals"]["money"][0]["due"]
    nested(folder, **now)
    for until in ("2023-09-30", "2023-12-31"):
        statement = settle(folder, until)
        invoiced += statement["totals"]["money"][0]["due"]
        due = sum(site["money_to_date"] for site in statement["sites"] if site["name"] in counted)
        assert invoiced == pytest.approx(due)
    assert cli("reproduce", folder / "statements" / until)[0] == 0


def test_a_site_may_move_to_a_successor_before_its_own_contract_is_extended(tmp_path, settle):
    folder = make_project(tmp_path, ("Campus", "Lab"), until="2023-12-31", head=HEAD)
    campus, later = {"Campus": (0, 1, 6, None)}, {"Next": (0, 7, 12, None)}
    for until, sites in {
        "2023-06-30": campus | {"Lab": (1, 1, 6, "Campus")},
        "2023-09-30": campus | later | {"Lab": (1, 1, 6, "Next")},
        "2023-12-31": campus | later | {"Lab": (1, 1, 12, "Next")},
    }.items():
        nested(folder, **sites)
        statement = settle(folder, until)
        due = sum(site["money"] for site in statement["sites"] if site["name"] != "Lab")
        assert statement["totals"]["money"][0]["due"] == pytest.approx(due)


@pytest.mark.parametrize("lagging", [0, 1])
def test_an_outer_site_that_leaves_covers_just_the_days_that_it_settled(tmp_path, settle, cli, lagging):
    folder = make_project(tmp_path, ("Campus", "Lab"), until="2023-12-31", head=HEAD)
    file, meter = folder / "meterproof.toml", folder / f"meter{lagging}.csv"
    alone = re.sub(r'\[\[sites]]\nname = "Campus"[^[]*', "", file.read_text())
    add(folder, 'inside = "Campus"')
    whole = meter.read_text()
    meter.write_text(whole.partition("2023-04-01")[0])
    night(folder)
    first = settle(folder, "2023-06-30")
    campus = first["sites"][0]
    meter.write_text(whole)
    file.write_text(alone)
    lab = night(folder)["Lab"][0]
    (total,) = settle(folder, "2023-12-31")["totals"]["money"]
    later = sum(month.savings for month in lab.months if month.first > campus["settled_until"]) / 10
    assert [total["due"], total["to_date"]] == pytest.approx([later, campus["money"] + later])
    assert_formulas_give_their_values(folder / "statements/2023-12-31/statement.xlsx")
    assert cli("reproduce", folder / "statements/2023-12-31")[0] == 0


def test_a_meter_in_two_sites_is_named_and_a_settled_one_cannot_join_a_sum(tmp_path, settle):
    folder = make_project(tmp_path, ("Hall", "Annex"), until="2023-12-31", head=HEAD)
    file = folder / "meterproof.toml"
    night(folder)
    settle(folder, "2023-03-31")
    edit(file, 'meter = "meter0.csv"', 'meter = { file = "meter0.csv", plus = "meter1.csv" }')
    night(folder, "One supply")
    assert "meter_counted_twice" in notices(settle(folder, "2023-06-30", "--dry-run")["sites"][1])
    both = file.read_text()
    file.write_text(both.partition('[[sites]]\nname = "Annex"')[0])
    assert "Put Annex back in the project" in settle(folder, "2023-06-30", expect=2)
    file.write_text(both + 'inside = "Hall"\n')
    night(folder)
    statement = settle(folder, "2023-06-30")
    assert statement["totals"]["money"][0]["to_date"] == pytest.approx(statement["sites"][0]["money_to_date"])


def test_terms_of_other_dates_are_no_cause(folder, settle):
    settle(folder, "2023-01-31")
    USE.mask(USE.index == "2023-01-10", USE + 100).to_csv(folder / "meter0.csv")
    add(folder, 'closures = ["2023-12-24..2023-12-26"]\nmissing = "no_savings"')
    night(folder)
    [true_up] = settle(folder, "2023-02-28")["sites"][0]["true_ups"]
    assert true_up["causes"] == [{"kind": "readings", "detail": "meter"}]


def test_the_last_days_of_a_meter_that_stopped_are_settled_after_the_contract(tmp_path, settle):
    folder = make_project(tmp_path, until="2023-02-20", head=HEAD)
    outcome = night(folder)["Hall"][0]
    site = settle(folder, "2024-01-31")["sites"][0]
    assert (site["settled_until"], site["carried"]) == ("2023-02-20", True)
    assert site["savings"] == pytest.approx(outcome.savings)
    tomorrow = pd.Timestamp.now("Europe/London").date() + dt.timedelta(days=1)
    assert "still to come" in settle(folder, tomorrow, expect=2)


@pytest.mark.parametrize(("meter", "august"), [("A1", 12), ("B2", np.nan)])
def test_the_row_of_a_new_meter_is_no_rebill(tmp_path, meter, august):
    rows = bills(pd.Series(1.0, USE.index)[:"2022-08-31"]).splitlines(keepends=True)
    text = f"meter,{'A1,'.join(rows)}{meter},2022-08-01,2022-08-31,12\n"
    (tmp_path / "bills.csv").write_text(text)
    use = read_file(tmp_path / "bills.csv", timezone="UTC").frame["energy_kwh"]
    assert use.tolist()[-2:] == pytest.approx([31, august], nan_ok=True)


KILLED = """
import os, signal, sys
from meterproof.pipelines.cli import main
left = int(sys.argv[1])
def deadly(original):
    def call(*arguments):
        global left
        if (left := left - 1) < 0:
            os.kill(os.getpid(), signal.SIGKILL)
        return original(*arguments)
    return call
os.fsync, os.rename, os.replace = map(deadly, (os.fsync, os.rename, os.replace))
sys.exit(main(sys.argv[2:]))
"""


@pytest.mark.system
def test_killing_settle_at_each_write_leaves_a_whole_statement_or_none(folder, tmp_path, settle, cli):
    whole, seen = settle(folder, "2023-04-30", "--dry-run")["totals"]["money"][0]["to_date"], set()
    for step in range(30):
        copy = shutil.copytree(folder, tmp_path / str(step))
        words = [str(step), "settle", copy, "--until", "2023-03-31"]
        code = subprocess.run([sys.executable, "-c", KILLED, *words], capture_output=True).returncode
        if code == 0:
            break
        assert code == -signal.SIGKILL
        files = sorted(path.name for path in (copy / "statements").rglob("*"))
        assert files in ([], ["2023-03-31", "statement.html", "statement.json", "statement.xlsx"])
        assert not files or cli("reproduce", copy / "statements/2023-03-31")[0] == 0
        seen.add(bool(files))
        assert settle(copy, "2023-04-30")["totals"]["money"][0]["to_date"] == pytest.approx(whole)
    assert (code, seen) == (0, {False, True})


@pytest.mark.system
def test_a_night_says_that_a_settled_month_changed_until_it_is_trued_up(tmp_path, prefect_api, settle, cli):
    folder = make_project(tmp_path, until="2023-12-31", head=HEAD)
    edit(folder / "meterproof.toml", "..2023-12-31", "..2023-06-30")
    (folder / "meter0.csv").write_text(bills(USE))
    meterproof("run", folder, **prefect_api)
    assert "readings_past_end" in codes(report_of(folder))
    before = shutil.copy(report_path(folder), folder / "before.json")
    settle(folder, "2023-03-31")
    assert "unchanged" in meterproof("run", folder, **prefect_api).stdout

    (folder / "meter0.csv").write_text(bills(USE) + "2023-02-01,2023-02-28,12000\n")
    edit(folder / "meterproof.toml", "..2023-06-30", "..2023-12-31")
    assert "2023-02-01 to 2023-02-28 have changed" in meterproof("run", folder, **prefect_api).stdout
    page = in_words(report_path(folder).with_name("report.html"))
    assert "These days are settled" in page[page.index('id="opening"') : page.index("</section>")]
    assert "These days are settled" in in_words(folder / "reports/index.html")
    report = report_of(folder)
    assert (report["audit"]["baseline_version"], len(report["verification"]["months"])) == (1, 12)
    assert [cli("reproduce", each, "--refit")[0] for each in (before, report_path(folder))] == [0, 0]

    settle(folder, "2023-04-30")
    meterproof("run", folder, **prefect_api)
    assert "settled_money_changed" not in codes(report_of(folder))
    (folder / "statements/2023-03-31/statement.json").unlink()
    assert "statements cannot be read" in meterproof("run", folder, **prefect_api).stdout
