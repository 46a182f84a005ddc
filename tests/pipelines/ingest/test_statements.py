"""What a file says of its own zone, intervals, units and statuses is used."""

import openpyxl
import pandas as pd
import pytest

from meterproof.features.errors import InputError

BERLIN = "Europe/Berlin"


def table(times, heading="time", value="kwh"):
    return f"{heading};{value}\n" + "".join(f"{time};{5 - row % 2}\n" for row, time in enumerate(times))


WINTER, SUMMER = (pd.date_range(f"2024-{month}-15 10:00", periods=3, freq="h") for month in (1, 7))


@pytest.mark.parametrize(
    ("heading", "kwh"),
    [
        ("CONSUMPTIONKWH", 5),
        ("energymwh", 5000),
        ("stromwh", 0.005),
        ("Consumptionk Wh", 5),
        ("VerbruikWh", 0.005),
        ("VerbruikkWh", 5),
        ("Verbrauch in Kilowattstunden", 5),
        ("peakkwh", 5),
        ("kWhConsumed", 5),
        ("Energy (Kilo-Watt-Hours)", 5),
        ("Energy (k.W.h)", 5),
        ("Use (Mega Wh)", 5000),
        ("Energy M Wh", 5000),
        ("Block M Wh", 0.005),
        ("Block K Wh", 0.005),
        ("Расход (к Вт ч)", 5),
        ("РасходкВтч", 5),
        ("Gas (MM Btu)", 1465.355351),
        ("Heat (Giga Joules)", 1388.888889),
    ],
)
def test_a_unit_joined_to_its_word_or_spelled_out(read, heading, kwh):
    assert read(table(WINTER, value=heading)).values[0] == kwh


@pytest.mark.parametrize(
    ("text", "start"),
    [
        (table(SUMMER, "timestamputc"), "12:00"),
        (table(SUMMER, "UTCTime"), "12:00"),
        (table(SUMMER, "Time (UTC+3)"), "09:00"),
        (table(SUMMER, "Date/Time (LST)"), "11:00"),
        (table(SUMMER, "Time (EDT)"), "16:00"),
        (table(SUMMER, "Time (EET/EEST)"), "09:00"),
        (table(WINTER, "Time (EET)"), "09:00"),
        (table(WINTER, "Time [America/Chicago]"), "17:00"),
        (table(SUMMER, "Time (Z)"), "12:00"),
        (table(SUMMER, "Time (+03:00)"), "09:00"),
        (table(SUMMER, "Time (JST)"), "03:00"),
        ("Times are local, not UTC\n" + table(SUMMER), "10:00"),
        ("Times are in local standard time\n" + table(SUMMER), "11:00"),
        ("Time zone: GMT Standard Time\n" + table(SUMMER), "11:00"),
        ("Hourly data in UTC\n" + table(SUMMER), "12:00"),
        ("Times in Coordinated Universal Time\n" + table(SUMMER), "12:00"),
        (table([f"{time};UTC" for time in SUMMER], "time;Zone"), "12:00"),
        (table([f"{time};West" for time in SUMMER], "time;Zone"), "10:00"),
        ("All times are in UTC\n" + table(SUMMER), "12:00"),
        ("Hourly use (UTC)\n" + table(SUMMER), "12:00"),
        ("Zeitzone: MESZ\n" + table(SUMMER), "10:00"),
        ("Time zone;Pacific Standard Time\n\n" + table(WINTER), "19:00"),
        ("Exported 2024-08-01 09:00 (UTC)\n" + table(SUMMER), "10:00"),
        (table([f"{time};Europe/London" for time in SUMMER], "time;Time zone"), "11:00"),
        (table([f"{time};+05:30" for time in SUMMER], "time;UTC offset"), "06:30"),
    ],
)
def test_a_stated_zone_is_used(read, text, start):
    assert read(text, BERLIN).starts[0][-5:] == start


def test_a_column_of_zones_tells_the_repeated_hour_apart(read):
    times = ["2024-10-27 03:00;EEST", "2024-10-27 03:00;EET", "2024-10-27 04:00;EET"]
    assert read(table(times, "time;tz")).starts == ["2024-10-27", "2024-10-27 01:00", "2024-10-27 02:00"]


def test_the_rows_at_a_change_show_whether_cet_follows_summer_time(read):
    local = pd.date_range("2024-03-31", periods=6, freq="h", tz=BERLIN)
    for clock in (local, local.tz_convert("Etc/GMT-1")):
        assert read(table(clock.tz_localize(None), "Time (CET)"), BERLIN).frame.index.left.equals(local)
    with pytest.raises(InputError, match=r"--file-timezone\) to UTC\+01:00 or Europe/Berlin"):
        read(table(SUMMER, "Time (CET)"), BERLIN)
    assert read(table(["2024-07-14", "2024-07-15"], "Date (CET)"), BERLIN).starts[0] == "2024-07-14"


def test_an_unknown_zone_is_named(read):
    assert read("Time zone: Lunar\n" + table(SUMMER), BERLIN).codes["zone_unknown"].values == {
        "zone": "'Lunar'"
    }
    assert "zone_unknown" not in read("Time zone: local\n" + table(SUMMER), BERLIN).codes


def test_open_meteos_workbook_keeps_one_offset(read, tmp_path):
    rows = [
        ["latitude", "longitude", "elevation", "utc_offset_seconds", "timezone", "timezone_abbreviation"],
        [52.5, 13.4, 38, 7200, BERLIN, "CEST"],
        [],
        ["time", "temperature_2m (°C)"],
        *([time, 3.5] for time in WINTER),
    ]
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "weather.xlsx")
    assert read(tmp_path / "weather.xlsx", BERLIN).starts[0] == "2024-01-15 09:00"


@pytest.mark.parametrize(
    "word", ["until", "Zeit bis", "Date de fin", "Tot", "Hasta", "Til", "Loppuaika", "Время до"]
)
def test_a_heading_that_means_until(read, word):
    assert read(table(WINTER, word)).starts[0] == "2024-01-15 09:00"


@pytest.mark.parametrize("heading", ["Year;m;d", "Jahr;Monat;Tag", "año;mes;día", "ANNEE;MOIS;JOUR"])
def test_a_date_in_three_columns(read, heading):
    assert read(table(["2024;1;30", "2024;1;31", "2024;2;1"], heading)).starts[1:] == [
        "2024-01-31",
        "2024-02-01",
    ]


def test_a_short_heading_is_a_day_only_in_the_language_of_the_year(read):
    assert read(table(["2024;1;3", "2024;2;7"], "Year;Month;PV")).starts == ["2024-01-01", "2024-02-01"]


@pytest.mark.parametrize(
    "month",
    [
        "März 2024",
        "Maerz 2024",
        "mars 2024",
        "mrt 2024",
        "marzo de 2024",
        "maaliskuu 2024",
        "2024-03",
        "202403",
    ],
)
def test_one_row_that_names_its_month(read, month):
    result = read(f"meter;month;kWh\nA;{month};5\nB;{month};7\n", BERLIN, meter="B")
    assert (result.starts, result.ends, result.values) == (["2024-03-01"], ["2024-04-01"], [7])


def test_a_last_midnight_under_its_own_days_date(read):
    result = read(
        table([f"{day}.01.2024;{hour % 24:02}:00" for day in (15, 16) for hour in range(1, 25)], "Datum;Zeit")
    )
    assert (result.starts[0], result.ends[-1], len(result.values)) == ("2024-01-15", "2024-01-17", 48)


def test_whole_days_of_utc_are_not_taken_for_ends(read):
    times = pd.date_range("2024-01-15", periods=24, freq="h", tz="UTC").tz_convert(BERLIN)
    assert read(table(times), BERLIN).starts[0] == "2024-01-15 01:00"


def test_a_column_gives_each_intervals_length(read):
    times = [
        "2024-01-15 10:00;PT1H",
        "2024-01-15 11:00;PT15M",
        "2024-01-15 11:15;PT15M",
        "2024-01-15 12:00;PT1H",
    ]
    ends = read(table(times, "start;resolution")).ends
    assert [end[-5:] for end in ends] == ["11:00", "11:15", "11:30", "13:00"]


def test_a_column_of_days_ends_the_last_bill(read):
    assert (
        read(table(["2024-01-17;29", "2024-02-15;33", "2024-03-19;28"], "start;Billing days")).ends[-1]
        == "2024-04-16"
    )


def test_the_row_after_the_spring_change_may_start_by_the_old_clock(read):
    times = [f"2024-03-10;{span}" for span in ("01:30;01:45", "01:45;02:00", "02:00;03:15", "03:15;03:30")]
    index = read(table(times, "date;start;end"), "America/Chicago").frame.index
    assert (len(index), (index.left[1:] == index.right[:-1]).all()) == (4, True)


@pytest.mark.parametrize(
    "odd",
    ["2024-01-32;2024-01-21", "2024-01-20;2023-01-21", "2042-01-20;2042-01-21", "0024-01-20;2024-01-21"],
)
def test_one_faulty_row_among_many_costs_only_itself(read, odd):
    times = [odd if day == 20 else f"2024-01-{day:02};2024-01-{day + 1:02}" for day in range(1, 31)]
    result = read(table(times, "start;end"))
    assert (len(result.values), result.codes["faulty_row"].values) == (29, {"line": 21})


def marked(heading, *cells):
    rows = "".join(f"2024-01-{day};{day % 2 + 3};{day};{cell}\n" for day, cell in enumerate(cells, 13))
    return f"date;electricity kWh;gas;{heading}\n{rows}"


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        ("Status", "OK", "down"),
        ("Data quality", "Good", "STALE"),
        ("Comm status", "No error", "COMM_FAILURE"),
        ("Meter state", "up", "not valid"),
        ("valid", "true", "false"),
        ("is_valid", "1", "0"),
        ("Qualität", "gültig", "ungültig"),
        ("Kvalitet", "Målt", "Mangler"),
        ("Статус", "норма", "нет связи"),
    ],
)
def test_a_reading_marked_as_bad_is_missing(read, heading, good, bad):
    result = read(marked(heading, good, bad, good))
    assert (result.values, result.codes["marked_invalid"].first) == ([4, None, 4], "2024-01-14")


@pytest.mark.parametrize("heading", ["gas_status", "Pump status"])
def test_the_status_of_something_else_marks_no_reading(read, heading):
    assert read(marked(heading, "ok", "down", "ok")).values == [4, 3, 4]


def test_a_bad_temperature_or_counter_read_is_missing(read):
    assert read("date;temperature;status\n2024-01-13;3;ok\n2024-01-14;0;invalid\n").values == [3, None]
    text = "date;reading kWh;status\n2024-01-13;30;ok\n2024-01-14;30;stale\n2024-01-15;38;ok\n"
    assert (read(text).values, read(text).ends) == ([8], ["2024-01-15"])


@pytest.mark.parametrize(
    ("heading", "options"),
    [
        ("Temperature (0.1 °C)", {}),
        ("TAVG (tenths of degrees C)", {}),
        ("temp", {"multiplier": 0.1}),
        ("Temp (0.1 °C)", {"multiplier": 0.1}),
    ],
)
def test_temperatures_in_tenths(read, heading, options):
    assert read(f"date;{heading}\n2024-01-13;153\n2024-01-14;-9999\n2024-01-15;-21\n", **options).values == [
        15.3,
        None,
        -2.1,
    ]


def test_drawn_hot_water_stays_water(read):
    def first(headings, cells, **options):
        return read(
            table(WINTER, value=headings).replace(";5\n", f";{cells}\n").replace(";4\n", f";{cells}\n"),
            **options,
        ).frame.iloc[0]

    assert first("DHW (m3);Supply temp (°C);Return temp (°C)", "2;60;45")["volume_m3"] == 2
    assert first("Volume (m3);Supply temp (°C);Return temp (°C)", "2;60;45")["energy_kwh"] == pytest.approx(
        34.55, abs=0.01
    )
    circulating = ("V1, м3;V2, м3;T1 гвс, °C;T2 гвс, °C", "9;7;60;45")
    with pytest.raises(InputError, match=r"tap water.*--subtract"):
        first(*circulating)
    assert first(*circulating, column="V1", subtract=["V2"])["volume_m3"] == 2


def test_numbered_columns_are_hours_only_if_nothing_else_is_numbered(read):
    def wide(heading, cell):
        rows = (f"2024-01-{day};" + ";".join(cell(hour) for hour in range(1, 25)) for day in (13, 14))
        return "\n".join(["date;" + ";".join(heading.format(hour) for hour in range(1, 25)), *rows])

    result = read(wide("kWh{0};Status{0}", lambda hour: f"{hour % 3};{'missing' if hour == 2 else 'ok'}"))
    assert (result.values[:4], result.ends[-1]) == ([1, None, 0, 1], "2024-01-15")
    with pytest.raises(InputError, match="several columns"):
        read(wide("Flat {} kWh", lambda hour: str(hour % 3)))


def test_a_long_preamble(read):
    preamble = "".join(f"long_name,variable_{row},what it is\n" for row in range(300))
    assert read(preamble + table(WINTER).replace(";", ",")).values == [5, 4, 5]


def test_a_legend_above_the_table_may_give_the_tenths(read):
    text = "TG : mean temperature in 0.1 °C\n\nDATE,TG\n20240113,23\n20240114,-12\n"
    assert read(text, role="weather").values == [2.3, -1.2]


def test_five_minute_columns_in_any_order(read):
    slots = range(288, 0, -1)
    row = ";".join(str(slot % 7) for slot in slots)
    result = read("date;" + ";".join(f"kWh {slot}" for slot in slots) + f"\n2024-01-13;{row}\n")
    assert (result.values[:3], result.starts[1], result.ends[-1]) == (
        [1, 2, 3],
        "2024-01-13 00:05",
        "2024-01-14",
    )


def test_an_unknown_abbreviation_is_named_unless_it_is_the_sites_own(read):
    assert "zone_unknown" in read(table(SUMMER, "Time (IST)"), BERLIN).codes
    assert not read(table(SUMMER, "Time (IST)"), "Asia/Kolkata").codes
    assert not read(table(SUMMER, "Time (ET)"), "America/New_York").codes


@pytest.mark.parametrize(
    ("heading", "mark", "value"),
    [
        ("Trend Status", "{down,stale}", None),
        ("Quality", "BadCommunicationError", None),
        ("Status", "Comms lost", None),
        ("Comment", "No data", None),
        ("Comment", "Boiler down", 0),
        ("Status", "Shut down", 0),
    ],
)
def test_marks_of_building_systems_and_remarks(read, heading, mark, value):
    text = f"date;kwh;{heading}\n2024-01-15;5;\n2024-01-16;0;{mark}\n2024-01-17;4;\n"
    assert read(text).values == [5, value, 4]


def test_the_period_of_the_export_on_every_row_is_no_rows_interval(read):
    found = read(table([f"2024-01-01;2024-02-01;{time}" for time in WINTER], "from;to;timestamp"))
    assert (found.values, found.starts[0]) == ([5, 4, 5], "2024-01-15 10:00")


@pytest.mark.parametrize("heading", ["Temp °C x10", "Temp (°C*10)"])
def test_a_temperature_times_ten(read, heading):
    assert read(table(WINTER, value=heading), role="weather").values == [0.5, 0.4, 0.5]


def test_ends_are_suspected_though_the_first_row_is_faulty(read):
    times = ["2024-01-15 00:3O", *pd.date_range("2024-01-15 01:00", "2024-01-16", freq="30min")]
    assert {"faulty_row", "may_label_ends"} <= read(table(times)).codes.keys()


def test_a_stations_rain_is_not_its_temperature(read):
    with pytest.raises(InputError, match="skips every row"):
        read("ID,DATE,ELEMENT,DATA_VALUE\nX,20240115,PRCP,12\nX,20240116,PRCP,30\n", role="weather")


def test_a_zone_that_the_times_overrule_is_reported(read):
    text = table([f"{time}Z" for time in WINTER])
    found = read(text, BERLIN, timezone="UTC+03:00")
    assert (found.starts[0], "timezone_unused" in found.codes) == ("2024-01-15 11:00", True)
    assert not read(text, BERLIN, timezone="UTC").codes


def test_dates_that_were_written_anew_do_not_follow_their_old_heading(read):
    assert read(table(["14.01.23", "15.01.23", "16.01.23"], "YYYYMMDD")).starts[0] == "2023-01-14"


def test_a_table_of_very_many_columns(read):
    names = "".join(f";x{number}y" for number in range(200, 310))
    assert read(f"date;kwh{names}\n2024-01-15;5{';1' * 110}\n2024-01-16;4{';1' * 110}\n").values == [5, 4]
