"""Words that resemble a zone, a length, a scale or a known export change no number on their own."""

import pandas as pd
import pytest

from meterproof.features.errors import InputError

HOURS = pd.date_range("2024-01-15 10:00", periods=8, freq="h")


def hourly(headings="time;kWh", cells=("5", "4")):
    return "\n".join([headings, *(f"{time};{cells[row % len(cells)]}" for row, time in enumerate(HOURS))])


@pytest.mark.parametrize(
    "title",
    [
        *("All times UTC", "Zeitbezug: UTC", "Heures UTC", "Horario UTC", "Tijd in UTC", "Время UTC"),
        *("Alle tidspunkter er i UTC", "Ajat UTC-aikaa", "L'heure est en UTC", "Meter 12. Times are in GMT"),
    ],
)
def test_a_title_states_the_zone(read, title):
    result = read(f"{title}\n{hourly()}", "Europe/Berlin")
    assert (result.starts[0], result.codes) == ("2024-01-15 11:00", {})


@pytest.mark.parametrize(
    ("title", "codes"),
    [
        ("Report generated on 3 Feb 2024 (UTC)", []),
        ("Times are in local time (UTC-5)", []),
        ("Eastern Science Trust (EST)", []),
        ("Charges exclude provincial sales tax (PST)", ["zone_mentioned"]),
        ("Values in this file exclude tax (PST)", ["zone_mentioned"]),
        ("Building: Center for Science and Technology (CST)", ["zone_mentioned"]),
        ("Times are not UTC", ["zone_mentioned"]),
    ],
)
def test_a_zones_name_in_a_title_moves_no_row(read, title, codes):
    result = read(f"{title}\n{hourly()}", "America/Toronto")
    assert (result.starts[0], list(result.codes)) == ("2024-01-15 10:00", codes)


def test_a_zone_that_is_neither_the_sites_nor_utc(read):
    result = read(f"Время московское\n{hourly()}", "Asia/Yekaterinburg")
    assert (result.starts[0], list(result.codes)) == ("2024-01-15 12:00", ["zone_differs"])
    assert read(hourly("Time (EST);kWh"), "Australia/Brisbane").starts[0] == "2024-01-15 10:00"
    with pytest.raises(InputError, match=r"UTC\+10:00 or Australia/Sydney"):
        read(hourly("Time (EST);kWh"), "Australia/Sydney")


@pytest.mark.parametrize(("heading", "start"), [("Heure (TU)", "11:00"), ("Tijd t/m", "09:00")])
def test_a_heading_states_its_zone_or_edge(read, heading, start):
    assert read(hourly(f"{heading};kWh"), "Europe/Paris").starts[0][-5:] == start


@pytest.mark.parametrize("heading", ["Run duration (min)", "Sunshine duration", "Duration (min)"])
def test_the_duration_of_something_else_is_not_the_intervals(read, heading):
    assert read(hourly(f"time;kW;{heading}", ("6;60", "6;60", "6;20"))).values == [6] * 8


@pytest.mark.parametrize(
    ("heading", "kwh"),
    [
        ("Verbrauch (Tsd. kWh)", 5e3),
        ("Verbrauch in Mio. kWh", 5e6),
        ("Consumo (miles de kWh)", 5e3),
        ("Consumo kWh (en miles)", 5e3),
        ("Consommation (milliers de kWh)", 5e3),
        ("Forbrug (tusind kWh)", 5e3),
        ("Charging miles kWh", 5),
    ],
)
def test_a_factor_in_words(read, heading, kwh):
    assert read(hourly(f"time;{heading}")).values[0] == kwh


@pytest.mark.parametrize(
    "text",
    [
        hourly("time;Temperature (±0.1 °C)"),
        hourly("time;Temperature (+/- 0.1 °C)"),
        hourly("time;Temperatur (Auflösung 0,1 °C)"),
        "Temperature accuracy 0.1 °C\n" + hourly("time;Temperature"),
        "DATE,TEMP,DEWP,FRSHTT\n2024-01-15,5,1,0\n2024-01-16,4,1,0",
    ],
)
def test_degrees_are_not_scaled(read, text):
    assert read(text, role="weather").values[:2] == [5, 4]


@pytest.mark.parametrize(
    "text",
    [
        "STN,YYYYMMDD,TG\n260,20240115,5.5\n260,20240116,4",
        "date,Temperature (0.1 °C)\n2024-01-15,5.5\n2024-01-16,4",
        "STATION,DATE,REPORT_TYPE,TMP\n7,2024-01-15T10:00,FM-12,5.5\n7,2024-01-15T11:00,FM-12,4",
    ],
)
def test_tenths_have_no_decimals(read, text):
    result = read(text, role="weather")
    assert (result.values, "tenths_doubted" in result.codes) == ([5.5, 4], True)
    assert read(text, role="weather", unit="C").values == [5.5, 4]
    assert read(text, role="weather", multiplier=0.1).values == [0.55, 0.4]


def test_a_profiles_fahrenheit_is_doubted_where_celsius_would_fit(read):
    def codes(degrees):
        rows = (f"2024-01-{day},{degrees},1,1,1,1,1,1,1,0" for day in (15, 16))
        return read("\n".join(["DATE,TEMP,DEWP,SLP,VISIB,WDSP,MXSPD,MAX,MIN,FRSHTT", *rows])).codes

    assert ("fahrenheit_assumed" in codes(12.5), "fahrenheit_assumed" in codes(55.5)) == (True, False)


@pytest.mark.parametrize("headings", ["Local time;kWh;T;U", "Local time;Consumption (m3);T;U"])
def test_a_weather_profile_does_not_take_a_meters_file(read, headings):
    assert read(hourly(headings, ("5;1;80", "4;2;70")), role="meter").values[:2] == [5, 4]


@pytest.mark.parametrize(
    ("heading", "column", "code"),
    [
        ("Hot water (m3)", "volume_m3", "drawn_water_assumed"),
        ("Eau chaude (m3)", "volume_m3", "drawn_water_assumed"),
        ("Hot water flow (m3/h)", "energy_kwh", "heating_water_assumed"),
        ("Heating hot water (m3)", "energy_kwh", "heat_from_flow"),
    ],
)
def test_hot_water_that_may_be_drawn(read, heading, column, code):
    text = hourly(f"time;{heading};Supply (°C);Return (°C)", ("2;60;45", "1;60;45"))
    result = read(text)
    assert (result.frame.columns[0], code in result.codes) == (column, True)
    assert "energy_kwh" in read(text, columns={"supply_c": "Supply", "return_c": "Return"}).frame
