"""Unedited public exports. Totals are the files' own sums, or a counter's last read less its first."""

import shutil

import pandas as pd
import pytest

from meterproof.features.errors import InputError
from meterproof.pipelines.ingest import read_typical_year
from meterproof.pipelines.ingest.formats.detection import read_table

RP5 = "exports/29766.{}.12.2020.{}.12.2020.1.0.0.ru.{}.00000000.csv.gz"
ANSI, UTF8 = RP5.format("01", "17", "ansi"), RP5.format("10", "24", "utf8")
XLS = "exports/29866.01.01.2020.05.09.2020.1.0.0.ru.utf8.00000000.xls.gz"
HOURLY_XML, DAILY_XML = (
    "exports/TestGBDataHourlyNineDaysBinnedDaily.xml",
    "exports/TestGBDataOneYearDailyBinnedMonthly.xml",
)
WORKBOOK, FLATS = "exports/example-pm-monthly-meter-usage.xlsx", "exports/flatHeatAndHotWater.csv"
SUBSTATION, BUILDING = "heat_meters/xai4heat_scada_L17.csv", "heat_meters/29hhw_system_data.csv"
AALBORG = "heat_meters/temperature_hourly_2018_2019_aalborg.csv"
HOUSE = "heat_meters/aalborg_meter_660.csv"
NEW_YORK, DENMARK, SIBERIA = "America/New_York", "Europe/Copenhagen", "Asia/Krasnoyarsk"

# fmt: off
FILES = [
    (HOURLY_XML, NEW_YORK, {}, 216, "2014-01-01", 0.273, 199.563),
    (DAILY_XML, NEW_YORK, {}, 444, "2013-01-01", 21.021, 9917.817),
    ("exports/Example_NEM12_month_solar.csv", "Australia/Brisbane", {}, 8928, "2023-03-01", 0.048, 270.738),
    (WORKBOOK, NEW_YORK, {"meter": "5766973-0"}, 2, "2016-01-01", 175103.780628, 335883.654088),
    (FLATS, "Europe/Zurich", {"column": "Adr01_energyHeat", "unit": "kWh"}, 119, "2010-01-01", 1121, 68263),
    (FLATS, "Europe/Zurich", {"column": "Adr01_hotWater", "unit": "m3"}, 119, "2010-01-01", 1.31, 346.36),
    (ANSI, SIBERIA, {}, 136, "2020-12-01 01:00", -15.3, -2035.1),
    (UTF8, SIBERIA, {}, 115, "2020-12-10 01:00", -24.3, -1131.2),
    (XLS, SIBERIA, {}, 1986, "2020-01-01 01:00", -12.8, 13587.9),
    ("exports/108270-99999-2009", "Europe/Berlin", {}, 5776, "2009-01-01 02:00", -0.2, 43297.8),
    ("exports/open-meteo-one.csv", "UTC", {}, 367, "2023-10-20", 6.166667, 4321.888889),
    ("exports/open-meteo.json", "UTC", {"column": "temperature_2m_icon_d2"}, 168, "2025-11-24", 0.9, 295),
    ("exports/chicago.epw", "America/Chicago", {}, 8760, "2023-01-01", -12.2, 87494.8),
    ("exports/722880TYA.CSV", "America/Los_Angeles", {}, 8760, "2023-01-01", 8, 156194.3),
    (HOUSE, DENMARK, {}, 26255, "2018-01-03", 3.122384, 51627.242685),
    (AALBORG, DENMARK, {"unit": "C"}, 17520, "2018-01-01 01:00", 4.6, 155642.1),
    (SUBSTATION, "Europe/Belgrade", {"unit": "MWh"}, 44966, "2019-08-05 13:00", 0, 4001404),
    (BUILDING, "America/Phoenix", {"column": "hw", "unit": "W"}, 26304, "2018-01-01", None, 2388881.915682),
    ("load/sonderborg_heat.csv", "UTC+01:00", {}, 17520, "2018-01-01", 46177, 641259292),
    ("retrofit_daily/weather.csv", "America/Los_Angeles", {}, 1095, "2012-03-01", 3.565111, 13800.190722),
    ("bills/retrofitted.csv", NEW_YORK, {"meter": "846152/Elec", "unit": "kWh"}, 30, "2014-10-01",
     47672.413793, 1783368.965518),
]
# fmt: on


@pytest.mark.parametrize(("name", "zone", "options", "rows", "start", "first", "total"), FILES)
def test_a_real_file(read, shared_data, name, zone, options, rows, start, first, total):
    result = read(shared_data / name, zone, **options)
    assert (len(result.values), result.starts[0], result.values[0]) == (rows, start, first)
    assert result.frame.iloc[:, 0].sum() == pytest.approx(total, rel=1e-9)
    assert result.frame.index.is_non_overlapping_monotonic


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        (WORKBOOK, {}, "holds 4 meters"),
        (FLATS, {}, "several columns may hold the use"),
        (SUBSTATION, {}, "the column 'e' states no unit"),
        ("exports/open-meteo.json", {}, "several columns may hold the outdoor temperature"),
        ("exports/gas_containerized.xml", {}, "state no unit"),
        (
            "exports/gas_containerized.xml",
            {"unit": "therm"},
            "line 62: the interval overlaps that on line 45",
        ),
    ],
)
def test_a_real_file_that_leaves_something_open(read, shared_data, name, options, cause):
    with pytest.raises(InputError, match=cause):
        read(shared_data / name, **options)


def test_overlapping_rp5_exports_in_two_encodings(read, shared_data, tmp_path):
    for name in (ANSI, UTF8):
        shutil.copy(shared_data / name, tmp_path)
    result = read(tmp_path, SIBERIA)
    assert (len(result.values), result.codes["duplicate_equal"].count) == (187, 64)


def test_heat_from_flow_agrees_with_the_buildings_own_figure(read, shared_data):
    frame = read(shared_data / BUILDING, "America/Phoenix", unit="l/s").frame.query("hw > 0")
    # The building's figure takes a litre as a kilogram, which is about 1% too much at its 45 to 50 °C.
    assert (frame["energy_kwh"] * 1000 / frame["hw"]).median() == pytest.approx(0.989, abs=0.002)


def test_a_file_of_24_rows_a_day_in_a_zone_whose_clocks_change(read, shared_data):
    result = read(shared_data / "load/sonderborg_heat.csv", "Europe/Copenhagen")
    assert len(result.values) == 17518
    assert {code: notice.count for code, notice in result.codes.items()} == {
        "skipped_hour": 2,
        "repeated_hour_once": 2,
    }


def test_a_typical_year_in_standard_time_is_put_on_the_sites_clock(shared_data):
    path = shared_data / "exports/chicago.epw"
    year = read_typical_year(path, timezone="America/Chicago")["temperature"]
    raw = pd.read_csv(path, skiprows=8, header=None).set_index([1, 2, 3])[6]
    assert year.tolist() == raw.tolist()
    assert year["2023-07-01 15:00"] == raw[7, 1, 15]


def test_a_real_table_with_no_dates(shared_data):
    assert read_table(shared_data / "pongau/measured.csv").loc[3, ["seconds", "t1_k"]].tolist() == [
        900,
        371.8,
    ]
