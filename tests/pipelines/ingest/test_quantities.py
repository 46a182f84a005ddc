import pytest

from meterproof.features.errors import InputError


def two_rows(headings, first, second, step="2024-01-15 00:30"):
    return f"time;{headings}\n2024-01-15 00:00;{first}\n{step};{second}\n"


@pytest.mark.parametrize(
    ("heading", "kwh", "unit"),
    [
        ("Energy [Wh]", 0.002, "Wh"),
        ("heatMWh", 2000, "MWh"),
        ("GJ", 555.555556, "GJ"),
        ("Тепло, Гкал", 2326, "Gcal"),
        ("Потребление, тыс. кВт*ч", 2000, "1000 kWh"),
        ("Gas (therms)", 58.614214, "therm"),
        ("MMBtu", 586.14214, "MMBtu"),
        ("load_mw", 1000, "MWh"),
        ("Power W", 0.001, "Wh"),
        ("Нагрузка, Гкал/ч", 1163, "Gcal"),
    ],
)
def test_units_come_from_the_heading(read, heading, kwh, unit):
    result = read(two_rows(heading, 2, 1))
    assert (list(result.frame), result.values[0], result.readings.unit) == (["energy_kwh"], kwh, unit)


@pytest.mark.parametrize(
    ("heading", "value"), [("temperature", 10), ("Temp (°F)", 50), ("outdoor_k", 283.15), ("Тнв, °С", 10)]
)
def test_temperatures_become_celsius(read, heading, value):
    assert read(two_rows(heading, value, value)).frame["temperature"].tolist() == [10, 10]


def test_the_outdoor_temperature_is_told_from_others(read):
    text = two_rows("Indoor temp, °C;Air temperature, °C;Dew point, °C", "21;3;1", "21;4;1")
    assert read(text, role="weather").values == [3, 4]
    assert read(two_rows("TMAX (°F);TMIN (°F)", "60;40", "42;22"), role="weather").values == [10, 0]


@pytest.mark.parametrize("heading", ["makeup_t_h (h)", "T раб (ч)"])
def test_a_t_for_tonnes_or_time_is_no_temperature(read, heading):
    assert "temperature" not in read(two_rows(f"kWh;{heading}", "5;3", "4;2")).frame


def test_a_file_given_as_weather_never_passes_on_the_use(read):
    text = two_rows("load_mw;temperature_c;Production", "5;3;70", "4;2;60")
    assert list(read(text, role="weather").frame) == ["temperature", "Production"]
    assert list(read(text, role="meter").frame) == ["energy_kwh", "temperature_c", "Production"]
    assert list(read(text, role="table").frame) == ["load_mw", "temperature_c", "Production"]


def test_costs_exports_and_peaks_are_not_the_use(read):
    text = two_rows("Cost per kWh;Export kWh;Import kWh;Demand kW", "1;2;3;4", "1;2;2;4")
    assert read(text).values == [3, 2]


def test_a_sentinel_is_found_before_the_unit_hides_it(read):
    assert read(two_rows("temperature_f", -9999, 50)).values == [None, 10]


def test_volumes(read):
    assert read(two_rows("Water, litres", 1500, 500)).frame["volume_m3"].tolist() == [1.5, 0.5]
    assert read(two_rows("Gas, m³", 10, 5), heating_value="36 MJ/m3").values == [100, 50]


def test_use_per_day_counts_a_short_day_as_a_day(read):
    text = "end date,usage per day\n2024-02-29,20\n2024-03-31,10\n"
    assert read(text, "Europe/Berlin", unit="kWh").values == [580, 310]


@pytest.mark.parametrize(
    ("headings", "values", "cause"),
    [
        ("value", "2", r"line 1: the column 'value' states no unit. Set `unit` \(--unit\)"),
        ("Block W", "2", "states no unit"),
        ("kWh/m2", "2", "states no unit"),
        ("Gas MBtu", "2", "MBtu can mean kBtu or MMBtu"),
        (
            "Hall kWh;Office kWh",
            "2;1",
            r"several columns .* `column` \(--column\) to one of 'Hall kWh', 'Office kWh'",
        ),
        ("Gas, m3", "2", r"volume of gas. Set `heating_value` \(--heating-value\)"),
        ("TAVG", "35", "reaches 35, doubtful"),
        ("temperature", "71", "line 2: 'temperature' reaches 71, doubtful"),
    ],
)
def test_what_the_file_leaves_open_is_refused(read, headings, values, cause):
    with pytest.raises(InputError, match=cause):
        read(two_rows(headings, values, values))


def daily(heading, values):
    return f"date;{heading}\n" + "".join(f"2024-01-{day:02};{value}\n" for day, value in enumerate(values, 1))


def test_a_counter_is_known_by_its_heading_or_by_its_rise(read):
    assert read(daily("Meter reading, MWh", [9998, 9999.5, 1, 2])).values == [1500, 1500, 1000]
    result = read(daily("kWh", range(5000, 5150, 10)))
    assert (result.values, "counter_assumed" in result.codes) == ([10] * 14, True)
    assert read(daily("Reading (kWh)", [9997, 9999, 1])).values == [2, 2]
    result = read(daily("Reading (kWh)", [5, 3, 6, 2, 7, 1]))
    assert (result.values, "not_a_counter" in result.codes) == ([5, 3, 6, 2, 7, 1], True)


def test_a_short_rise_is_flagged_or_refused_and_can_be_settled(read):
    assert "may_be_counter" in read(daily("kWh", [1, 2, 4])).codes
    with pytest.raises(InputError, match="--counter or --no-counter"):
        read(daily("kWh", range(1, 10)))
    assert read(daily("kWh", range(1, 10)), counter=True).values == [1] * 8
    assert read(daily("kWh", range(1, 10)), counter=False).values[-1] == 9


def test_rising_values_between_stated_edges_are_use_but_flagged(read):
    rows = "".join(f"2024-01-{day:02},2024-01-{day:02},{5000 + day}\n" for day in range(1, 15))
    result = read(f"start,end,kwh\n{rows}")
    assert (result.values[0], "may_be_counter" in result.codes) == (5001, True)


def test_a_meter_swap_with_both_reads_loses_nothing(read):
    result = read("""\
        date,serial,reading kWh
        2024-01-01,A17,500
        2024-01-02,A17,510
        2024-01-03,A17,522
        2024-01-03,B40,7000
        2024-01-04,B40,7009
        """)
    assert (result.values, result.codes["meter_swapped"].first) == ([10, 12, 9], "2024-01-03")


LONG = "meter,date,kwh\n101,2024-01-01,5\n102,2024-01-01,50\n101,2024-01-02,4\n102,2024-01-02,40\n"


@pytest.mark.parametrize(
    ("text", "meter"),
    [
        (LONG, "102"),
        (LONG.replace("meter", "thing").replace("101,", "North,").replace("102,", "South,"), "south"),
        ("date,101 kWh,102 kWh\n2024-01-01,5,50\n2024-01-02,4,40\n", "102"),
        ("date,Block 1,Block 2\n,kWh,kWh\n2024-01-01,5,50\n2024-01-02,4,40\n", "block 2"),
        ("date,101,102\n,kWh,kWh\n2024-01-01,5,50\n2024-01-02,4,40\n", "102"),
        (",North,,South,\ndate,kWh,cost,kWh,cost\n2024-01-01,5,1,50,9\n2024-01-02,4,1,40,8\n", "South"),
    ],
)
def test_one_of_several_meters_must_be_chosen(read, text, meter):
    with pytest.raises(InputError, match=r"--meter|--column"):
        read(text)
    with pytest.raises(InputError, match="has no meter 'west'"):
        read(text, meter="west")
    assert read(text, meter=meter).values == [50, 40]


def test_bills_that_print_the_previous_read_keep_their_first_period(read):
    text = "from,to,previous reading,reading\n2024-01-03,2024-02-02,100,200\n2024-02-02,2024-03-04,200,290\n"
    assert read(text, unit="kWh").values == [100, 90]


def test_a_multiplier_is_applied_only_when_set(read):
    text = daily("reading kWh;CT ratio", ["5;40", "9;40"])
    assert (read(text).values, read(text).codes["multiplier_not_applied"].values) == ([4], {"factor": 40})
    assert read(text, multiplier=40).values == [160]


def test_an_estimated_cost_marks_no_estimate(read):
    assert "estimated" not in read(daily("kWh;Estimated cost", ["5;1", "4;1"])).frame


def test_estimates_are_marked(read):
    text = "start,end,kwh,read type\n2024-01-01,2024-01-31,9,Actual\n2024-02-01,2024-02-29,8,Estimated\n"
    assert read(text).frame["estimated"].tolist() == [0, 1]


def test_a_heat_calculators_archive(read):
    result = read(
        """\
        Отчёт о суточных параметрах теплоснабжения
        Дата;Q;М1;М2;t1;t2;ВНР
        ;Гкал;т;т;°C;°C;ч
        14.01.24;4,80;120,0;117,6;90,0;50,0;24
        15.01.24;2,40;60,0;58,8;90,0;50,0;12
        Итого;7,20;180,0;176,4;;;36
        """.encode("cp1251")
    )
    assert result.frame.iloc[0].to_dict() == pytest.approx(
        {"energy_kwh": 5582.4, "supply_t": 120, "return_t": 117.6, "supply_c": 90, "return_c": 50}
        | {"running_hours": 24, "flow_t_h": 5, "drawn_t": 2.4, "makeup_t_h": 0.1}
    )
    assert result.codes["short_running_time"].values == {"hours": 12}


def test_heat_from_flow_and_two_temperatures(read):
    text = two_rows("flow_t_h;supply_c;return_c", "10;90;60", "10;90;50", "2024-01-15 01:00")
    assert read(text, role="meter").values == [348.9, 465.2]
    # At 60 °C a cubic metre is 0.9832 t.
    assert read(text, role="meter", unit="m3/h").values[0] == pytest.approx(348.9 * 0.9832)


def test_other_columns_can_be_renamed_and_are_converted(read):
    text = two_rows("t1_k;G (kg/s);RETURN_C", "363.15;2;50", "353.15;1;40")
    frame = read(text, role="table", columns={"supply_c": "t1", "flow_t_h": "G"}).frame
    assert frame.iloc[0].to_dict() == pytest.approx({"supply_c": 90, "flow_t_h": 7.2, "return_c": 50})


def test_a_bills_demand_is_not_taken_for_its_use(read):
    text = "Bill end,Demand (kW),Usage\n2023-01-31,45,9000\n2023-02-28,41,8000\n"
    assert read(text, unit="kWh").values == [9000, 8000]
    with pytest.raises(InputError, match="'Usage' states no unit"):
        read(text)


@pytest.mark.parametrize("heading", ["dt, °C", "ΔT, °C", "∆t, °C", "tхв, °C", "t гвс, °C"])
def test_a_calculators_water_is_not_the_outdoor_air(read, heading):
    assert list(read(two_rows(f"Q, Гкал;{heading}", "2;30", "1;29")).frame) == ["energy_kwh", heading]


def test_a_counter_is_read_at_the_end_of_a_numbered_hour(read):
    rows = "".join(f"2024-01-15;{hour};{1000 + hour**2}\n" for hour in range(1, 25))
    result = read(f"date;hour;Meter reading, kWh\n{rows}")
    assert (result.starts[0], result.values[0], result.ends[-1]) == ("2024-01-15 01:00", 3, "2024-01-16")


def test_a_months_read_closes_that_month(read):
    text = "Month,Meter reading (kWh)\nJan 2024,1000\nFeb 2024,1900\nMar 2024,2500\n"
    result = read(text, "Europe/London")
    assert (result.starts, result.values) == (["2024-02-01", "2024-03-01"], [900, 600])
    assert (result.ends[-1], "label_assumed" in result.codes) == ("2024-04-01", True)
    assert read(text, label="start").starts == ["2024-01-01", "2024-02-01"]
