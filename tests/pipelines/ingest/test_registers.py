"""Registers are added only on clear evidence, and none is lost or counted as zero in silence."""

import pandas as pd
import pytest

from meterproof.features.errors import InputError

DAYS = pd.date_range("2024-01-15", periods=3)


def wide(headings, *values):
    rows = (";".join([f"{day:%F}", *(str(value + day.day % 2) for value in values)]) for day in DAYS)
    return "\n".join([f"date;{headings}", *rows])


def long(headings, **values):
    rows = (f"{day:%F};{label};{value + day.day % 2}" for day in DAYS for label, value in values.items())
    return "\n".join([f"date;{headings}", *rows])


def hourly(headings, cells, hours=48):
    times = pd.date_range("2024-01-15", periods=hours, freq="h")
    return "\n".join([f"time;{headings}", *(f"{time};{row}" for time in times for row in cells(time))])


def by_day(time):
    return 6 <= time.hour < 22


@pytest.mark.parametrize(
    "text",
    [
        long("Meter name;kWh", **{"Transformer T1": 40, "Transformer T2": 10}),
        long("Meter;kWh", T1=40, T2=10),
        long("Feeder;kWh", T1=40, T2=10),
        long("Site;kWh", P1=40, P2=10),
        long("Building type;kWh", P1=40, P2=10),
        long("Building;kWh", Day=40, Night=10),
        long("Tenant;kWh", **{"Day centre": 40, "Night centre": 10}),
        long("Канал;Гкал", Т1=40, Т2=10),
        long("Meter;Register;kWh", **{"1;Day": 40, "2;Night": 10}),
        wide("Line T1 kWh;Line T2 kWh", 40, 10),
        wide("Day centre kWh;Night centre kWh", 40, 10),
        wide("Meter 1 day kWh;Meter 2 night kWh", 40, 10),
        wide("Т1, Гкал;Т2, Гкал", 40, 10),
        wide("Heat T1 MWh;Heat T2 MWh", 40, 10),
        "Unit: GJ\n\n" + wide("Energy T1;Energy T2", 40, 10),
    ],
)
def test_meters_and_pipes_that_are_named_like_tariffs_are_not_added(read, text):
    with pytest.raises(InputError, match="to one of"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        long("Periodo;kWh", P1=40, P2=10),
        long("Register name;kWh", T1=40, T2=10),
        long("Meter;kWh", Day=40, Night=10),
        long("Meter;kWh", Day=40, Night=10, Total=51).replace(";51", ";50"),
        long("Site;Rate;kWh", **{"Day centre;Day": 40, "Day centre;Night": 10}),
        wide("Активная энергия Т1, кВт·ч;Активная энергия Т2, кВт·ч", 40, 10),
        wide("total_power_import_t1_kwh;total_power_import_t2_kwh", 40, 10),
        wide("Hall day kWh;Hall night kWh", 40, 10),
        wide("Day rate kWh;Night rate kWh", 40, 10),
    ],
)
def test_tariffs_are_added(read, text):
    assert read(text).values == [52, 50, 52]


def with_units(*rows):
    return "date;Register;Value;Unit\n" + "".join(f"{day:%F};{row}\n" for day in DAYS for row in rows)


@pytest.mark.parametrize("unit", ["kW", "kVA"])
def test_a_peak_demand_is_not_added_to_energy(read, unit):
    result = read(with_units("Day;40;kWh", "Night;10;kWh", f"Peak;12;{unit}"))
    assert (result.values, "register_left_out" in result.codes) == ([50] * 3, False)


def test_registers_that_may_be_demand_are_refused(read):
    with pytest.raises(InputError, match=r"to one of 'Off-peak'\."):
        read(with_units("Peak;12;kW", "Off-peak;10;kWh"))
    for text in (
        with_units("Peak;12;kW", "Off-peak;10;kW"),
        "date;Register;Value\n" + "".join(f"{day:%F};Peak;4 kW\n{day:%F};Night;9 kWh\n" for day in DAYS),
    ):
        with pytest.raises(InputError, match="may not be tariffs"):
            read(text)


@pytest.mark.parametrize(
    "parts", ["Electricity kWh;Gas kWh", "Strom kWh;Wärme kWh", "Gas kWh;Oil kWh", "Office kWh;Solar kWh"]
)
def test_a_total_of_fuels_is_not_the_use(read, parts):
    with pytest.raises(InputError, match="several columns"):
        read(f"date;{parts};Total kWh\n2024-01-15;5;2;7\n2024-01-16;4;1;5\n")


@pytest.mark.parametrize(
    ("parts", "values", "code"),
    [
        ("Consommation (kWh);Production (kWh)", [5, 4], "import_chosen"),
        ("Consumption kWh;Generation kWh", [5, 4], "import_chosen"),
        ("Import kWh;Solar kWh", [5, 4], "import_chosen"),
        ("Hall kWh;Office kWh", [7, 5], "total_chosen"),
    ],
)
def test_a_total_of_other_things_than_tariffs_is_never_taken_in_silence(read, parts, values, code):
    result = read(f"date;{parts};Total kWh\n2024-01-15;5;2;7\n2024-01-16;4;1;5\n")
    assert (result.values, result.codes[code].level) == (values, "warning")


@pytest.mark.parametrize(
    ("headings", "options", "left"),
    [
        ("Verbrauch HT (kWh);Verbrauch NT;Kosten NT", {}, "'Verbrauch NT'"),
        ("Day (kWh);Night;Night rate", {}, "'Night'"),
        ("Peak kWh;Off-peak kWh;Shoulder", {}, "'Shoulder'"),
        ("HP Bleu kWh;HC Bleu kWh;HP Blanc kWh", {"add": ["HP Bleu", "HC Bleu"]}, "'HP Blanc kWh'"),
        ("Day kWh;Annex kWh;Night kWh", {"add": ["Day", "Annex"]}, "'Night kWh'"),
        ("Peak kWh;Off-peak kWh;Peak kW", {}, None),
        ("Peak kWh;Off-peak kWh;Export peak kWh", {}, None),
        ("Day kWh;Night kWh;Night rate (p/kWh)", {}, None),
        ("Meter 1 day kWh;Meter 1 night kWh;Meter 2 day kWh", {"meter": "Meter 1"}, None),
    ],
)
def test_a_register_that_is_left_out_is_named(read, headings, options, left):
    notice = read(wide(headings, 40, 10, 7), **options).codes.get("register_left_out")
    assert (notice and notice.values["registers"]) == left


@pytest.mark.parametrize(
    ("headings", "options", "rest"),
    [
        ("Day kWh;Night kWh;Other", {"add": ["Day", "Night"]}, 0),
        ("HT (kW);NT (kW);Other", {"add": ["HT", "NT"]}, 0),
        ("Peak kWh;Off-peak kWh;Controlled load kWh", {}, 1),
        ("Peak kWh;Off-peak kWh;EV kWh", {"subtract": ["EV"]}, -1),
        ("Peak kWh;Off-peak kWh;Annex kWh", {"add": ["Peak", "Off-peak", "Annex"]}, 1),
    ],
)
def test_registers_that_take_turns_lose_only_a_real_gap(read, headings, options, rest):
    def cells(time):
        return [";;1" if (time.day, time.hour) == (16, 12) else "3;;1" if by_day(time) else ";2;1"]

    day = [2 + rest] * 6 + [3 + rest] * 16 + [2 + rest] * 2
    assert read(hourly(headings, cells), **options).values == [*day, *day[:12], None, *day[13:]]


def test_green_buttons_tariffs_take_turns(read):
    def entry(own, related, content):
        links = "".join(f'<link rel="related" href="{name}"/>' for name in related)
        return f'<entry><link rel="self" href="{own}"/>{links}<content>{content}</content></entry>'

    feed = ""
    for tou in (1, 2):
        readings = "".join(
            f"<IntervalReading><timePeriod><duration>3600</duration><start>{1705276800 + 3600 * hour}</start>"
            f"</timePeriod><value>{1000 * tou}</value></IntervalReading>"
            for hour in range(8)
            if hour // 2 % 2 == tou - 1
        )
        feed += entry(f"m{tou}", [f"t{tou}", f"b{tou}"], "<MeterReading/>")
        feed += entry(f"t{tou}", [], f"<ReadingType><uom>72</uom><tou>{tou}</tou></ReadingType>")
        feed += entry(f"b{tou}", [], f"<IntervalBlock>{readings}</IntervalBlock>")
    assert read(f"<feed>{feed}</feed>").values == [1, 1, 2, 2] * 2


def test_a_tier_is_empty_only_while_the_one_below_has_room(read):
    bills = enumerate(["500;120", "470;", "500;", ";30", "500;80"], 1)
    text = "".join(f"2024-0{month}-01;2024-0{month + 1}-01;{cells}\n" for month, cells in bills)
    assert read(f"start;end;Tier 1 kWh;Tier 2 kWh\n{text}").values == [620, 470, None, None, 580]


def test_a_day_that_the_main_register_lacks_is_missing(read):
    def cells(time):
        return ["Controlled load;1", *(["General;2"] if time.day != 16 else [])]

    assert read(hourly("Register;kWh", cells, 72)).values == [3] * 24 + [None] * 24 + [3] * 24


def test_a_main_register_that_stops_early_is_missing(read):
    def cells(time):
        return ["Controlled load;1", *(["General;2"] if time.day == 15 else [])]

    assert read(hourly("Register;kWh", cells, 480)).values == [3] * 24 + [None] * 456


def test_a_register_may_keep_its_own_hours(read):
    def cells(time):
        return ["General;2", *([] if by_day(time) else ["Controlled load;1"])]

    result = read(hourly("Register;kWh", cells))
    assert (result.values, result.codes["register_idle"].count) == (([3] * 6 + [2] * 16 + [3] * 2) * 2, 32)


def test_a_peak_register_may_rest_at_weekends_but_not_stop_for_good(read):
    def values(has_peak, days):
        rows = (
            f"{day:%F};{5 if has_peak(day) else ''};2" for day in pd.date_range("2024-01-15", periods=days)
        )
        return read("\n".join(["date;Peak kWh;Off-peak kWh", *rows])).values

    assert values(lambda day: day.day_of_week < 5, 14) == ([7] * 5 + [2] * 2) * 2
    assert values(lambda day: day < DAYS[2], 200) == [7, 7] + [None] * 198


def test_a_register_that_only_follows_another_is_reported(read):
    assert (
        "register_idle"
        in read(hourly("Channel;kWh", lambda time: ["Day;2" if time.day == 15 else "Night;1"])).codes
    )


def test_a_meter_with_registers_is_offered_and_read_whole(read):
    text = long("Meter;Register;kWh", **{"1;Day": 40, "1;Night": 10, "2;Day": 7, "2;Night": 5})
    with pytest.raises(InputError, match=r"to one of '1', '2'\."):
        read(text)
    whole = read(text, meter="1")
    assert (whole.values, "register_left_out" in whole.codes) == ([52, 50, 52], False)
    assert read(text, meter="1/Day").codes["register_left_out"].values == {"registers": "'1/Night'"}
    assert read(text, meter="1/Day", add=["1/Night"]).values == whole.values


def test_nem12_meters_are_named_whole(read):
    records = (
        f"200,{nmi},E1E2B1,1,{suffix},N1,S1,kWh,30,\n300,20240115,{f'{kwh},' * 48}A,,,,\n"
        for nmi, suffix, kwh in (("A1", "E1", 1), ("A1", "E2", 2), ("A1", "B1", 9), ("A2", "E1", 4))
    )
    text = f"100,NEM12,202401200000,A,B\n{''.join(records)}900"
    assert set(read(text, add=["A1", "A2"]).values) == set(read(text, meter="a1", add=["A2"]).values) == {7}
    assert set(read(text, meter="A2", subtract=["A1"]).values) == {1}
    with pytest.raises(InputError, match=r"to one of 'A1', 'A2'\."):
        read(text)
    with pytest.raises(InputError, match="'A1/E1', 'A2/E1'"):
        read(text, meter="E1")


@pytest.mark.parametrize(
    ("headings", "add", "warns"),
    [
        ("Total kWh;Day kWh;Night kWh", ["Total", "Day"], True),
        ("Main kWh;Hall kWh;Office kWh", ["Main", "Hall", "Office"], True),
        ("Annex total kWh;Day kWh;Night kWh", ["Annex", "Day"], False),
    ],
)
def test_a_total_that_is_added_to_its_parts(read, headings, add, warns):
    text = f"date;{headings}\n2024-01-15;7;5;2\n2024-01-16;5;4;1\n"
    assert ("counted_twice" in read(text, add=add).codes) == warns


@pytest.mark.parametrize(
    "text",
    [
        wide("kWh", 50) + "\nGesamtverbrauch;{}",
        wide("kWh", 50) + "\nConsumo total;{}",
        "Total consumption: 0.{} MWh\n\n" + wide("kWh", 50),
        "Total consumption: {} kWh\n\n" + wide("Day kWh;Night kWh", 40, 10),
        "Total consumption: {} kWh\n\n" + long("Rate;kWh", Day=40, Night=10),
        long("Rate;kWh", Day=40, Night=10) + "\nTotal;;{}",
    ],
)
def test_the_files_total_is_compared_with_the_whole_use(read, text):
    right, wrong = read(text.format(153)), read(text.format(190))
    assert ("total" in right.decisions, "total_disagrees" in right.codes) == (True, False)
    assert wrong.codes["total_disagrees"].values["total"] == pytest.approx(190)


def test_a_titles_total_is_compared_with_registers_that_are_added_by_name(read):
    text = "Total consumption: 190 kWh\n\n" + wide("Day kWh;Night kWh;Annex kWh", 40, 10, 7)
    assert "total_disagrees" in read(text, add=["Day", "Night"]).codes
    assert "total_disagrees" not in read(text, add=["Day", "Annex"]).codes
