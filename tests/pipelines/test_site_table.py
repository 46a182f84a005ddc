"""Sites from a table, sites inside others, and `init --all-meters`."""

import datetime as dt
import os

import openpyxl
import pandas as pd
import pytest

from meterproof.features.errors import InputError
from meterproof.pipelines.ingest import ReadOptions, read_file, shared_files
from meterproof.pipelines.ingest.file_memory import sha256_of, sharing_files
from meterproof.pipelines.settings import load_project
from meterproof.pipelines.settings.nesting import containing_sites
from projects import HEAD, simulated_days

TARIFF = 'tariff = { currency = "EUR", price = 0.2, per = "kWh" }\n'


def load(folder, table, top="", file='"sites.csv"', encoding="utf-8"):
    (folder / "meterproof.toml").write_text(f"{HEAD}site_table = {file}\n{top}")
    if table is not None:
        (folder / "sites.csv").write_bytes(table.encode(encoding))
    return load_project(folder)[0]


def test_a_row_is_the_same_site_as_its_table_in_toml(tmp_path):
    table = (
        "name,commodity,meter,meter.meter,meter.accuracy,meter.counter,closures,tariff.price,"
        "measures.name,measures.installed,measures.2.name,adjustments,note\n"
        "007,gas,all.csv,0042,2%,no,2023-07-01..2023-07-14; 2023-12-24..2023-12-26,0.125,"
        'Boiler,01.03.2023,Valves,"[{reason = ""Wing"", start = 2023-05-01, fraction = 0.1}]",ask\n'
    )
    written = """
[[sites]]
name = "twin"
commodity = "gas"
meter = { file = "all.csv", meter = "0042", accuracy = 0.02, counter = false }
closures = ["2023-07-01..2023-07-14", "2023-12-24..2023-12-26"]
tariff = { currency = "EUR", price = 0.125, per = "kWh" }
measures = [{ name = "Boiler", installed = 2023-03-01 }, { name = "Valves" }]
adjustments = [{ reason = "Wing", start = 2023-05-01, fraction = 0.1 }]
"""
    twin, row = load(tmp_path, table, TARIFF + written).sites
    assert row.name == "007"
    assert row.model_dump() | {"name": "twin"} == twin.model_dump()


def test_a_blank_cell_takes_the_shared_value_and_a_dotted_column_amends_it(tmp_path):
    table = "name,commodity,meter,weather.meter,tariff.price\nA,gas,a.csv,Oslo,0.3\nB,gas,b.csv,,\n"
    first, second = load(tmp_path, table, TARIFF).sites
    assert (first.weather.file, first.weather.meter, first.tariff.price) == ("weather.csv", "Oslo", 0.3)
    assert (second.weather.meter, second.tariff.price, first.tariff.currency) == (None, 0.2, "EUR")


def test_a_table_as_a_russian_excel_saves_it(tmp_path):
    table = (
        "Список объектов;;;;\r\n\r\nName;Commodity;Meter;Tariff.Price;Meter.Counter\r\n"
        "Школа, корпус 2;heat;тепло.csv;2 450,50;ИСТИНА\r\n;;;;\r\n"
    )
    (site,) = load(tmp_path, table, TARIFF, encoding="cp1251").sites
    assert (site.name, site.tariff.price, site.meter.counter) == ("Школа, корпус 2", 2450.5, True)


def test_a_workbook_keeps_its_numbers_and_dates(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["What the columns mean"])
    sheet = book.create_sheet("Sites")
    sheet.append(["name", "commodity", "meter", "meter.meter", "tariff.price", "switching.start", "design"])
    sheet.append([12, "gas", "a.csv", 4711, 1.234, dt.date(2023, 3, 4), "switched"])
    book.save(tmp_path / "sites.xlsx")
    (site,) = load(tmp_path, None, TARIFF, file='"sites.xlsx"').sites
    assert (site.name, site.meter.meter, site.tariff.price) == ("12", "4711", 1.234)
    assert site.switching.start == dt.date(2023, 3, 4)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,commodity,meter\nA,gas,a.csv\nB,coal,b.csv\n", r"sites.csv, line 3 \(B\): commodity: must be"),
        ("name,commodity,meter,tarif.price\nA,gas,a.csv,1\n", "line 1: .*'tarif.price'.*mean `tariff`"),
        ("name,commodity,meter,Address\nA,gas,a.csv,Elm St\n", "head it '# Address'"),
        ("name,commodity,meter,reporting.end\nA,gas,a.csv,2024-01-01\n", "`reporting` takes its whole value"),
        (
            "name;commodity;meter;tariff.price\nA;gas;a.csv;1.125\nB;gas;b.csv;0,18\n",
            "line 2: .*1.125 may have",
        ),
        ("name,commodity,meter,measures.installed\nA,gas,a.csv,45000\n", "must be a date such as"),
        ("name,commodity,meter,tariff.price\nA,gas,a.csv,n/a\n", "line 2: tariff.price: must be a number"),
        ("name,commodity,meter,meter.multiplier\nA,gas,a.csv,€40\n", "must be a number, not '€40'"),
        ("name;commodity;meter;tariff.price\nA;gas;a.csv;1,234\n", "1,234 may have a decimal mark"),
        ("name,commodity,meter,measures.installed\nA,gas,a.csv,3/4/2023\n", "2023-03-04 or 2023-04-03"),
        ("name,commodity,meter\nHall, east,gas,a.csv\n", "line 2: 'a.csv' stands in column 4"),
        ("name,commodity,meter,Meter\nA,gas,a.csv,b.csv\n", "two columns are headed 'Meter'"),
        ("name,commodity,meter,meter\nA,gas,a.csv,b.csv\n", "two columns are headed 'meter'"),
        ("name,commodity,meter\nA,gas,a.csv\nA,gas,b.csv\n", "2 sites are named 'A'"),
        ("name,commodity,meter\n,gas,a.csv\n", "line 2: name: this key is needed"),
        ("site,commodity,meter\nA,gas,a.csv\n", "no row of headings has a column 'name'"),
        ("name,commodity,meter\n", "no site below the headings"),
        (None, "sites.csv: cannot be read"),
    ],
)
def test_a_fault_names_its_line_and_column(tmp_path, table, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, table, TARIFF)


@pytest.mark.parametrize(
    ("currency", "cell"),
    [
        ("", "€0.18"),
        ("", "0.18 EUR"),
        ("CAD", "$ 0.18"),
        ("руб.", "0.18 ₽"),
        ("£", "GBP 0.18"),
        ("DKK", "0.18 DKK"),
    ],
)
def test_an_amount_may_name_the_sites_currency(tmp_path, currency, cell):
    table = f"name,commodity,meter,tariff.currency,tariff.price\nA,gas,a.csv,{currency},{cell}\n"
    assert load(tmp_path, table, TARIFF).sites[0].tariff.price == 0.18


@pytest.mark.parametrize("heading", ["tariff.price", "tariff.changes.prices.Night", "measures.cost"])
@pytest.mark.parametrize(
    ("currency", "cell"), [("GBP", "€0.18"), ("", "$0.18"), ("CAD", "0.18 USD"), ("", "€0.18 GBP")]
)
def test_an_amount_in_another_currency_is_refused(tmp_path, heading, currency, cell):
    table = f"name,commodity,meter,tariff.currency,{heading}\nA,gas,a.csv,{currency},{cell}\n"
    with pytest.raises(InputError) as caught:
        load(tmp_path, table, TARIFF)
    assert f"line 2 (A): {heading}: {cell} is not in the site's currency, {currency or 'EUR'}" in str(
        caught.value
    )


def test_a_fault_at_the_top_is_not_laid_on_a_row(tmp_path):
    with pytest.raises(InputError, match=r"meterproof\.toml: confidence"):
        load(tmp_path, "name,commodity,meter\nA,gas,a.csv\n", "confidence = 5\n")


def test_a_pattern_takes_the_sites_that_have_a_baseline(tmp_path):
    names = ["School 1", "School 2", "Pool [old]", "Pool o"]
    project = load(tmp_path, "name,commodity,meter\n" + "".join(f"{name},gas,a.csv\n" for name in names))

    def matched(pattern):
        return [site.name for site in project.sites_with_baseline(pattern)]

    assert matched("School *") == names[:2]
    assert matched("all") == matched("*") == names
    assert matched("Pool [old]") == ["Pool [old]"]
    with pytest.raises(InputError, match="No site with a baseline has a name that matches 'Hall"):
        matched("Hall*")


def test_only_a_baseline_comparison_contains_the_sites_behind_its_meter(tmp_path):
    table = (
        "name,commodity,meter,inside,design,switching.start\n"
        "Campus,gas,a.csv,,,\nBlock,gas,a.csv,Campus,switched,2023-01-02\nLab,gas,a.csv,Block,,\n"
        "Room,gas,a.csv,Lab,,\n"
    )
    found = containing_sites(load(tmp_path, table).sites)
    assert found == {"Campus": [], "Block": ["Campus"], "Lab": ["Campus"], "Room": ["Lab", "Campus"]}


@pytest.mark.parametrize(
    ("outer", "inner", "message"),
    [
        (",,,", "Camp,,,", "no site is named 'Camp'"),
        ("Lab,,,", "Campus,,,", "'Campus' is inside 'Lab' is inside 'Campus'"),
        (",,,", "Campus,,Valves,2022-06-01", "before the baseline of 'Campus' ended"),
    ],
)
def test_nesting_that_would_lose_a_saving_is_refused(tmp_path, outer, inner, message):
    table = "name,commodity,meter,inside,reporting,measures.name,measures.installed\n"
    with pytest.raises(InputError, match=message):
        load(tmp_path, f"{table}Campus,gas,a.csv,{outer}\nLab,gas,a.csv,{inner}\n")


@pytest.mark.parametrize(
    ("outer", "message"),
    [("gas,a.csv,./b.csv", "takes this meter off its own"), ("electricity,a.csv,", "measures electricity")],
)
def test_an_outer_meter_must_be_able_to_include_the_inner_one(tmp_path, outer, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, f"name,commodity,meter,meter.minus,inside\nCampus,{outer},\nLab,gas,b.csv,,Campus\n")


def test_a_row_with_its_own_price_takes_none_of_the_shared_later_prices(tmp_path):
    top = 'commodity = "gas"\n' + TARIFF.replace(" }", ", changes = [{ start = 2023-10-01, price = 0.3 }] }")
    table = "name,meter,tariff.price,tariff.per,tariff.changes\nA,a.csv,€95,MWh,{}\nB,b.csv,,,\n"
    with pytest.raises(InputError, match=r"line 2 \(A\): has its own tariff.price, and would take"):
        load(tmp_path, table.format(""), top)
    own, shared = load(tmp_path, table.format("[]"), top).sites
    assert (own.tariff.price, own.tariff.changes, len(shared.tariff.changes)) == (95, [], 1)


def test_a_rows_list_replaces_the_shared_one_and_keeps_the_users_own_names(tmp_path):
    top = TARIFF.replace(" }", ', periods = [{ name = "Night", price = 0.1, hours = "22:00-06:00" }] }')
    table = (
        "name,commodity,meter,tariff.periods.name,tariff.periods.price,tariff.periods.months,"
        'tariff.changes.start,Tariff.Changes.Prices.Winter\nA,gas,a.csv,Winter,0.3,"11,12",2023-06-01,0.4\n'
    )
    tariff = load(tmp_path, table, top).sites[0].tariff
    assert (tariff.periods[0].hours, tariff.periods[0].months) == ([], [11, 12])
    assert tariff.changes[0].prices == {"Winter": 0.4}


def test_an_outer_site_must_price_what_the_inner_one_does(tmp_path):
    table = "name,commodity,meter,inside,tariff.currency\nCampus,gas,a.csv,,\nLab,gas,a.csv,Campus,DKK\n"
    with pytest.raises(InputError, match="'Campus' counts its saving, and has no price in DKK"):
        load(tmp_path, table, TARIFF)


def long_file(folder, units):
    """Monthly bills of each meter, in its unit."""
    months = {
        name: simulated_days(seed)["kwh"].resample("MS").sum().round() for seed, name in enumerate(units)
    }
    rows = pd.concat(months, names=["meter"]).rename("use").reset_index()
    rows.assign(unit=rows["meter"].map(units)).to_csv(folder / "all.csv", index=False)
    simulated_days()[["temperature_c"]].to_csv(folder / "weather.csv")
    return months


def init(cli, folder, *flags, meter="all.csv"):
    files = ("--meter", folder / meter, "--weather", folder / "weather.csv")
    return cli("init", folder / "p", *files, "--all-meters", "--timezone", "Europe/London", *flags)


def total_of(site, folder):
    return (
        read_file(folder / site.meter.file, timezone=site.timezone, options=site.meter).frame.iloc[:, 0].sum()
    )


def test_init_makes_a_site_of_each_meter_with_its_own_commodity(tmp_path, cli):
    units = {
        "A electricity": "kWh",
        "A gas": "m3",
        "A water": "m3",
        "B_chilled_water": "MWh",
        "B steam": "kWh",
    }
    months = long_file(tmp_path, units)
    assert init(cli, tmp_path, "--meter-heating-value", "10 kWh/m3")[0] == 0
    project, folder = load_project(tmp_path / "p")
    assert [site.name for site in project.sites] == list(units)
    assert [site.commodity for site in project.sites] == ["electricity", "gas", "water", "cooling", "steam"]
    factors = [total_of(site, folder) / months[site.name].sum() for site in project.sites]
    assert factors == pytest.approx([1, 10, 1, 1000, 1])
    assert {site.baseline for site in project.sites} == {(dt.date(2022, 1, 1), dt.date(2022, 12, 31))}


def test_init_keeps_a_meter_that_needs_the_users_word_and_says_so(tmp_path, cli):
    long_file(tmp_path, {"Hall": "kWh", "Hall gas": "m3", "Shed": "bushel"})
    code, _, errors = init(cli, tmp_path)
    assert code == 0
    assert "Hall gas: CHECK: It measures a volume of gas" in errors
    assert "Shed: CHECK:" in errors and "bushel" in errors
    table = pd.read_csv(tmp_path / "p" / "sites.csv", index_col="name")
    assert table["baseline"].notna().to_dict() == {"Hall": True, "Hall gas": True, "Shed": False}
    assert "meter.heating_value" in table


def test_init_takes_a_column_for_each_meter_and_refuses_a_file_of_one(tmp_path, cli):
    long_file(tmp_path, {"Hall": "kWh"})
    wide = pd.DataFrame({f"{name} (kWh)": simulated_days(seed)["kwh"] for seed, name in enumerate("XY")})
    wide.iloc[:, :1].to_csv(tmp_path / "one.csv")
    wide.to_csv(tmp_path / "wide.csv")
    code, _, errors = init(cli, tmp_path, meter="one.csv")
    assert (code, "names no meters" in errors, (tmp_path / "p").exists()) == (2, True, False)
    assert init(cli, tmp_path, meter="wide.csv")[0] == 0
    project, folder = load_project(tmp_path / "p")
    assert [total_of(site, folder) for site in project.sites] == pytest.approx(wide.sum().tolist())


def test_the_registers_of_many_meters_are_not_made_sites(tmp_path, cli):
    months = long_file(tmp_path, {"Hall": "kWh"})["Hall"]
    rows = [
        (f"M{number}", register, f"{month:%Y-%m}", use)
        for number in range(30)
        for register in ("day", "night")
        for month, use in months.items()
    ]
    pd.DataFrame(rows, columns=["meter", "register", "month", "kWh"]).to_csv(
        tmp_path / "all.csv", index=False
    )
    assert init(cli, tmp_path)[0] == 0
    project, folder = load_project(tmp_path / "p")
    assert len(project.sites) == 30
    assert total_of(project.sites[7], folder) == 2 * months.sum()


def test_a_months_export_with_one_row_for_each_meter_joins_the_history(tmp_path, cli):
    months = long_file(tmp_path, {"A": "kWh", "Gas Street School": "kWh", "Heath Library": "kWh"})
    (tmp_path / "bills").mkdir()
    rows = pd.read_csv(tmp_path / "all.csv").assign(date=lambda rows: rows["date"].str[:7])
    rows.query("date < '2023-11'").to_csv(tmp_path / "bills" / "history.csv", index=False)
    assert init(cli, tmp_path, meter="bills")[0] == 0
    rows.query("date == '2023-11'").to_csv(tmp_path / "bills" / "11.csv", index=False)
    rows.query("date == '2023-12' and meter != 'A'").to_csv(tmp_path / "bills" / "12.csv", index=False)
    project, folder = load_project(tmp_path / "p")
    expected = [months["A"][:-1].sum(), months["Gas Street School"].sum(), months["Heath Library"].sum()]
    assert [total_of(site, folder) for site in project.sites] == expected
    assert {site.commodity for site in project.sites} == {"electricity"}


def test_a_blank_meter_among_alternating_rows_is_not_the_one_above(tmp_path):
    months = long_file(tmp_path, {"Library": "kWh", "Gym": "kWh", "Pool": "kWh"})
    rows = pd.read_csv(tmp_path / "all.csv").sort_values("date", kind="stable", ignore_index=True)
    rows.loc[10, "meter"] = None
    rows.to_csv(tmp_path / "all.csv", index=False)
    readings = read_file(tmp_path / "all.csv", timezone="UTC", options=ReadOptions(meter="Library"))
    assert readings.frame["energy_kwh"].tolist() == months["Library"].tolist()
    assert [(each.code, each.values) for each in readings.notices] == [("meter_unnamed", {"line": 12})]


def test_a_meter_and_its_replacement_are_one_site(tmp_path, cli):
    months = long_file(tmp_path, {"Library": "kWh", "Gym": "kWh"})
    rows = pd.read_csv(tmp_path / "all.csv").rename(columns={"meter": "site"})
    rows["serial"] = rows["site"].map({"Library": "S1", "Gym": "S2"})
    rows.loc[(rows["site"] == "Library") & (rows["date"] >= "2023-07"), "serial"] = "S9"
    rows.to_csv(tmp_path / "all.csv", index=False)
    assert init(cli, tmp_path)[0] == 0
    project, folder = load_project(tmp_path / "p")
    assert {site.name: total_of(site, folder) for site in project.sites} == {
        name: use.sum() for name, use in months.items()
    }


def test_a_shared_file_is_parsed_once_and_gives_each_meter_what_it_would_get_alone(tmp_path, monkeypatch):
    long_file(tmp_path, {"A": "kWh", "B": "MWh", "C": "kWh"})
    choices = [
        {"meter": "A"},
        {"meter": "B", "multiplier": 2},
        {"meter": "A", "subtract": ["C"]},
        {"meter": "A"},
    ]

    def read_each():
        found = [
            read_file(tmp_path / "all.csv", timezone="UTC", options=ReadOptions(**own)) for own in choices
        ]
        return [(each.frame.to_csv(), each.notices, each.decisions, each.files) for each in found]

    alone, parsed, open_table = read_each(), [], shared_files.open_table
    monkeypatch.setattr(shared_files, "open_table", lambda *given: parsed.append(1) or open_table(*given))
    with sharing_files():
        assert read_each() == alone
        assert len(parsed) == 1
        long_file(tmp_path, {"A": "MWh", "B": "MWh", "C": "kWh"})
        assert read_each()[0][0] != alone[0][0]
        assert len(parsed) == 2


def test_a_file_that_changes_under_the_same_size_and_date_is_hashed_again(tmp_path):
    path, hashes = tmp_path / "a.csv", set()
    with sharing_files():
        for text in ("1", "2"):
            (tmp_path / "new").write_text(text)
            os.utime(tmp_path / "new", (0, 0))
            (tmp_path / "new").replace(path)
            hashes.add(sha256_of(path))
    assert len(hashes) == 2
