import pandas as pd
import pytest

from meterproof.features.errors import InputError


def daily(headings, *rows, first=13):
    return f"date;{headings}\n" + "".join(f"2024-01-{day};{row}\n" for day, row in enumerate(rows, first))


@pytest.mark.parametrize(
    "headings",
    [
        "Peak kWh;Off-peak kWh",
        "Verbrauch HT (kWh);Verbrauch NT (kWh)",
        "Heures pleines (kWh);Heures creuses (kWh)",
        "Consumo punta kWh;Consumo valle kWh",
        "Päivä kWh;Yö kWh",
        "День, кВт·ч;Ночь, кВт·ч",
        "Tariff 1 (kWh);Tariff 2 (kWh)",
        "1.8.1 kWh;1.8.2 kWh",
        "General usage kWh;Controlled load kWh",
    ],
)
def test_tariff_registers_are_added_up_without_the_export(read, headings):
    result = read(daily(f"{headings};Export kWh", "5;2;9", "4;1;9", "6;3;9"))
    assert (result.values, "parts_added" in result.codes) == ([7, 5, 9], True)


@pytest.mark.parametrize(
    "headings",
    ["Day kWh;Peak kWh", "Gas day kWh;Electricity night kWh", "Peak kW;Off-peak kW", "A kWh;Total kWh"],
)
def test_columns_that_only_look_like_registers_are_not_added(read, headings):
    with pytest.raises(InputError, match="several columns may hold the use"):
        read(daily(headings, "5;2", "4;1"))


def test_a_total_wins_over_its_parts_and_is_checked_against_them(read):
    assert read(daily("Hall kWh;Office kWh;Total kWh", "5;2;7", "4;1;5")).values == [7, 5]
    assert read(daily("Day kWh;Night kWh;Usage kWh", "5;2;7", "4;1;5")).values == [7, 5]
    result = read(daily("Day kWh;Night kWh;Total kWh", "5;2;9", "4;1;5"))
    assert (result.values, "parts_disagree" in result.codes) == ([9, 5], True)


def test_each_register_is_a_counter_of_its_own(read):
    result = read(daily("Reading day kWh;Reading night kWh", "9996;40", "9998;40", "1;40", "3;41"))
    assert (result.values, "counter_rollover" in result.codes) == ([2, 3, 3], True)
    rows = [f"{5000 + 10 * day};4000" for day in range(14)]
    assert read(daily("T1 kWh;T2 kWh", *rows)).values == [10] * 13


def test_counters_run_on_from_file_to_file(read, write):
    write(daily("Reading T1 kWh;Reading T2 kWh", "10;20", "11;22"), "in/a.csv")
    folder = write(daily("Reading T1 kWh;Reading T2 kWh", "14;23", "15;27", first=15), "in/b.csv").parent
    assert read(folder).values == [3, 4, 5]


def test_a_folder_may_change_from_one_column_to_registers(read, write):
    write(daily("kWh", 5, 4), "in/a.csv")
    assert read(write(daily("Day kWh;Night kWh", "5;2", "4;1", first=15), "in/b.csv").parent).values == [
        5,
        4,
        7,
        5,
    ]


def test_a_blank_register_is_missing_unless_the_registers_take_turns(read):
    result = read(daily("Day kWh;Night kWh", "5;2", "4;", "3;1"))
    assert (result.values, result.codes["part_missing"].count) == ([7, None, 4], 1)
    assert read(daily("Day kWh;Night kWh", "5;", ";2", "3;")).values == [5, 2, 3]


def long(*rows):
    return "date;register;kWh\n" + "".join(f"2024-01-{row}\n" for row in rows)


REGISTERS = long(
    "13;Day;5",
    "13;Night;2",
    "13;Export;9",
    "14;Night;6",
    "14;Export;9",
    "15;Day;4",
    "15;Night;1",
    "16;Day;3",
    "16;Night;1",
)


def test_registers_in_rows(read):
    result = read(REGISTERS)
    assert (result.values, result.codes["part_missing"].first) == ([7, None, 5, 4], "2024-01-14")
    assert read(
        long("13;Day;5", "13;Night;2", "13;Total;7", "14;Day;4", "14;Night;1", "14;Total;5")
    ).values == [7, 5]


def test_a_few_rows_of_export_are_not_use(read):
    rows = [f"{day};Consumption;{day % 3 + 1}" for day in range(10, 30)]
    assert read(long(*rows, "30;Surplus generation;9")).ends[-1] == "2024-01-30"


def test_one_register_alone_is_read_with_a_warning(read):
    for result in (
        read(REGISTERS, meter="night"),
        read(daily("Day kWh;Night kWh", "5;2", "4;6"), column="Night"),
    ):
        assert (result.values[:2], "Day" in result.codes["register_left_out"].message) == ([2, 6], True)


WIDE = daily("Main kWh;Tenant MWh;Annex kWh", "50;0,02;3", "40;0,01;2")
LONG = "date;meter;kWh\n" + "".join(
    f"2024-01-{day};{name};{value}\n"
    for day, values in ((13, (50, 20, 3)), (14, (40, 10, 2)))
    for name, value in zip(("Main", "Tenant", "Annex"), values, strict=True)
)


@pytest.mark.parametrize(("text", "base"), [(WIDE, "column"), (WIDE, "meter"), (LONG, "meter")])
def test_columns_and_meters_are_added_and_subtracted_by_name(read, text, base):
    assert read(text, **{base: "main"}, subtract=["tenant"], add=["annex"]).values == [33, 32]
    assert read(text, add=["main", "annex"]).values == [53, 42]
    assert read(text, subtract=["tenant", "annex"]).values == [27, 28]
    for options, cause in (
        ({"add": ["main", "shed"]}, "shed|two or more"),
        ({"add": ["main"]}, "a sum needs two"),
        ({base: "main", "add": ["main"]}, "twice|each once"),
    ):
        with pytest.raises(InputError, match=cause):
            read(text, **options)


def test_a_meter_with_no_row_leaves_the_sum_missing(read):
    text = f"{LONG}2024-01-15;Main;30\n"
    assert read(text, meter="main", subtract=["tenant"]).values == [30, 30, None]


def test_water_is_not_added_to_energy(read):
    with pytest.raises(InputError, match="would add water to energy"):
        read(daily("Main kWh;Well m3", "5;2", "4;1"), add=["Main", "Well"])


def nem12(*channels):
    records = ["100,NEM12,202401030000,A,B"]
    for suffix, minutes, days in channels:
        records.append(f"200,NMI0000001,E1E2,1,{suffix},N1,S1,kWh,{minutes},")
        records += [f"300,2024010{day},{'1,' * (1440 // minutes)}A,,,," for day in days]
    return "\n".join([*records, "900"])


def test_nem12_import_channels_add_up_at_the_coarser_interval(read):
    text = nem12(("E1", 15, [1, 2]), ("E2", 30, [1]), ("B1", 30, [1, 2]))
    result = read(text, "UTC+10:00")
    assert (result.values[:48], set(result.values[48:])) == ([3] * 48, {None})
    assert result.frame.index[0].length == pd.Timedelta(minutes=30)
    assert read(text, meter="E1").codes["register_left_out"].values == {"registers": "'NMI0000001/E2'"}
    assert read(text, meter="E1", subtract=["B1"]).values == [1] * 96


def test_the_files_own_total_is_compared_with_the_rows(read):
    assert (
        read(daily("kWh", "5,5", "4,2", "6,1") + "Summe;15,8\n").decisions["total"]
        == "agrees with the file's own"
    )
    result = read(daily("kWh", "5,5", "4,2", "6,1") + "Total;21,3\nAverage;7,1\n")
    assert result.codes["total_disagrees"].values == pytest.approx({"amount": 15.8, "total": 21.3})
    pages = daily("kWh", 50, 40) + "Subtotal;90\n2024-01-15;60\n2024-01-16;10\nSubtotal;70\nTotal;160\n"
    assert "total_disagrees" not in read(pages).codes


def test_the_files_own_total_settles_whether_values_are_a_counter(read):
    rising = daily("kWh", *range(100, 190, 10))
    assert read(f"{rising}Total;1260\n").values[-1] == 180
    assert read(f"{rising}Total;80\n").values == [10] * 8
    result = read(f"{rising}Total;1260\n".replace("kWh", "Reading kWh"))
    assert (result.values[0], "total_disagrees" in result.codes) == (10, True)


def test_a_column_of_totals_checks_the_hours_beside_it(read):
    hours = ";".join(f"{hour:02}:00" for hour in range(24))
    rows = ";".join(["1", "3"] * 12)
    assert "total_disagrees" not in read(daily(f"{hours};Total kWh", f"{rows};48", f"{rows};48")).codes
    assert "total_disagrees" in read(daily(f"{hours};Total kWh", f"{rows};48", f"{rows};70")).codes


def test_a_spreadsheets_sum_does_not_turn_a_plain_counter_into_use(read):
    reads = range(80_000, 80_140, 10)
    result = read(daily("kWh", *reads) + f"Total;{sum(reads)}\n")
    assert (result.values, "total_disagrees" in result.codes) == ([10] * 13, True)


def test_the_files_own_total_shows_its_decimal_mark(read):
    assert read(daily("kWh", "900,500", "800,250") + "Total;1,700,750\n").values == [900_500, 800_250]


@pytest.mark.parametrize(
    "headings", ["Received kWh;Delivered kWh", "Net kWh;Import kWh", "A-, кВт·ч;A+, кВт·ч"]
)
def test_the_import_is_told_from_what_flows_back(read, headings):
    found = read(f"date;{headings}\n2024-01-15;1;5\n2024-01-16;2;4\n")
    assert found.values == [5, 4]
    assert "import_chosen" in found.codes


def test_heat_that_is_received_is_no_export(read):
    assert read("date;Heat received, GJ\n2024-01-15;3.6\n2024-01-16;1.8\n").values == [1000, 500]
    with pytest.raises(InputError, match="several columns"):
        read("date;Delivered, GJ;Received, GJ\n2024-01-15;5;4\n2024-01-16;4;3\n")


def test_rows_of_solar_are_not_added_to_the_registers(read):
    rates = {"Peak": 5, "Off-Peak": 2, "Solar": 9}
    rows = "".join(f"2024-01-{day};{rate};{kwh}\n" for day in (15, 16, 17) for rate, kwh in rates.items())
    assert read(f"date;Rate;kWh\n{rows}").values == [7, 7, 7]


@pytest.mark.parametrize(
    ("title", "agrees", "warns"),
    [
        ("Total consumption: 9 kWh", True, False),
        ("Total (kWh);19", False, True),
        ("Total cost;19", False, False),
        ("Total consumption 2024", False, False),
        ("Total consumption last year;19", False, False),
    ],
)
def test_a_total_above_the_table_is_compared_with_the_rows(read, title, agrees, warns):
    found = read(f"{title}\n\ndate;kWh\n2024-01-15;5\n2024-01-16;4\n")
    assert ("total" in found.decisions, "total_disagrees" in found.codes) == (agrees, warns)


def test_what_a_plant_sends_out_is_its_use_if_the_file_has_no_other(read):
    found = read("Дата;Отдача, Гкал;Расход, т\n15.01.2024;2;70\n16.01.2024;1;60\n")
    assert (found.values, "import_chosen" in found.codes) == ([2326, 1163], True)
    with pytest.raises(InputError, match="no column"):
        read("date;Export kWh\n2024-01-15;5\n2024-01-16;4\n", role="meter")
