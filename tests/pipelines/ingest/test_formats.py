import json

import pandas as pd
import pytest

from meterproof.features.errors import InputError
from meterproof.pipelines.ingest import read_typical_year


def green_button(*channels):
    """Each channel is the fields of its ReadingType and its values, hourly from 2024-01-01."""
    entries = []
    for number, (fields, values) in enumerate(channels):
        form = "".join(f"<{name}>{value}</{name}>" for name, value in fields.items())
        readings = "".join(f"<IntervalReading><value>{value}</value></IntervalReading>" for value in values)
        entries += [
            f'<link rel="related" href="t/{number}"/><link rel="related" href="b/{number}"/>'
            "<content><MeterReading/></content>",
            f'<link rel="self" href="t/{number}"/>'
            f"<content><ReadingType><intervalLength>3600</intervalLength>{form}</ReadingType></content>",
            f'<link rel="up" href="b/{number}"/><content><IntervalBlock>'
            f"<interval><start>1704067200</start></interval>{readings}</IntervalBlock></content>",
        ]
    return f"<feed>{''.join(f'<entry>{entry}</entry>' for entry in entries)}</feed>"


def test_green_button_takes_delivered_energy_with_its_multiplier(read):
    text = green_button(
        ({"uom": 72, "flowDirection": 19}, [700, 800]),
        ({"uom": 72, "flowDirection": 1, "powerOfTenMultiplier": 3}, [2, 1.5]),
        ({"uom": 73}, [9, 9]),
    )
    result = read(text)
    assert (result.values, result.ends) == ([2, 1.5], ["2024-01-01 01:00", "2024-01-01 02:00"])
    assert result.codes["channel_chosen"].values == {"channel": "2/delivered/Wh"}
    assert read(text, meter="exported").values == [0.7, 0.8]
    with pytest.raises(InputError, match="are in varh, not energy"):
        read(text, meter="3")


def test_green_button_registers_and_rival_channels(read):
    assert read(green_button(({"uom": 72, "accumulationBehaviour": 1}, [5000, 7000, 7500]))).values == [
        2,
        0.5,
    ]
    with pytest.raises(InputError, match=r"holds 2 meters.*'1/Wh', '2/therm'"):
        read(green_button(({"uom": 72}, [1, 2]), ({"uom": 169}, [1, 2])))


@pytest.mark.parametrize("code", [2, 13, 14])
def test_green_button_registers_of_every_kind_are_differenced(read, code):
    assert read(green_button(({"uom": 72, "accumulationBehaviour": code}, [5000, 7000, 7500]))).values == [
        2,
        0.5,
    ]


@pytest.mark.parametrize(("code", "m3"), [(130, 4.54609), (156, 1), (157, 1), (166, 1000)])
def test_green_button_volumes(read, code, m3):
    assert read(green_button(({"uom": code}, [1000, 0]))).frame["volume_m3"].iloc[0] == pytest.approx(m3)


def test_green_button_maximum_demand_is_never_use(read):
    peak = ({"uom": 38, "dataQualifier": 8}, [9000, 8000])
    with pytest.raises(InputError, match="peak demand"):
        read(green_button(peak))
    assert read(green_button(peak, ({"uom": 72}, [2000, 1000]))).values == [2, 1]
    assert read(green_button(({"uom": 38, "dataQualifier": 2}, [9000, 8000]))).values == [9, 8]


def test_green_button_tariffs_add_up_unless_there_is_a_total(read):
    tariffs = ({"uom": 72, "tou": 1}, [2000, 1000]), ({"uom": 72, "tou": 2}, [500, 0])
    assert read(green_button(*tariffs)).values == [2.5, 1]
    assert read(green_button(*tariffs, ({"uom": 72}, [2600, 1000]))).values == [2.6, 1]


@pytest.mark.parametrize(
    ("code", "notice"), [(8, "estimated_reading"), (10, "doubtful_quality"), (15, "doubtful_quality")]
)
def test_green_buttons_default_quality_holds_where_a_reading_has_none(read, code, notice):
    text = green_button(({"uom": 72, "defaultQuality": code}, [1000, 2000, 500]))
    result = read(
        text.replace("2000</value>", "2000</value><ReadingQuality><quality>17</quality></ReadingQuality>")
    )
    assert (result.frame["estimated"].tolist(), result.codes[notice].count) == ([1, 0, 1], 2)


def test_projections_are_missing_and_other_estimates_are_marked(read):
    text = green_button(({"uom": 72}, [1000, 2000, 3000, 4000]))
    for value, quality in ((2000, 8), (3000, 12)):
        text = text.replace(
            f"{value}</value>",
            f"{value}</value><ReadingQuality><quality>{quality}</quality></ReadingQuality>",
        )
    table = "date,kwh,quality\n2024-01-20,1,actual\n2024-01-21,2,S14\n"
    table += "2024-01-22,3,Forward estimate\n2024-01-23,4,A\n"
    for result in (read(text), read(table)):
        assert result.frame[["energy_kwh", "estimated"]].fillna(-1).to_numpy().tolist() == [
            [1, 0],
            [2, 1],
            [-1, -1],
            [4, 0],
        ]
        assert result.codes["forward_estimate"].count == 1


def nem12(*records):
    return "\n".join(["100,NEM12,202401030000,A,B", "200,NMI0000001,E1,1,E1,N1,S1,Wh,30,", *records, "900"])


def nem12_day(date, value, quality="A", updated="20240103000000"):
    return f"300,{date},{','.join([str(value)] * 48)},{quality},,,{updated},"


def test_nem12_is_in_market_time_with_its_qualities_and_revisions(read):
    text = nem12(
        nem12_day(20240101, 900, updated="20240105000000"),
        nem12_day(20240101, 100),
        nem12_day(20240102, 500, "V"),
        "400,1,45,A,,",
        "400,46,47,S14,,",
        "400,48,48,N,,",
    )
    result = read(text, "Australia/Sydney")
    assert (result.starts[0], result.values[0], result.values[-2:]) == ("2024-01-01 01:00", 0.9, [0.5, None])
    assert result.frame["estimated"].tolist()[-4:] == [0, 1, 1, 0]
    assert read(text.replace(",", ";"), "Australia/Sydney").values == result.values


def test_a_short_nem12_record_is_refused(read):
    with pytest.raises(InputError, match="line 3: the 300 record does not have the 48 values"):
        read(nem12("300,20240101,1,2,A,,,,"))


def test_open_meteo_times_carry_one_offset_whatever_the_season(read):
    hourly = {"time": ["2024-01-15T12:00", "2024-01-15T13:00"], "temperature_2m": [50, None]}
    reply = {"utc_offset_seconds": 7200, "hourly_units": {"temperature_2m": "°F"}, "hourly": hourly}
    table = (
        "latitude,longitude,elevation,utc_offset_seconds,timezone\n52.5,13.4,38,7200,Europe/Berlin\n\n"
        "time,temperature_2m (°F)\n2024-01-15T12:00,50\n2024-01-15T13:00,NaN\n\ntime,rain_sum "
        "(mm)\n2024-01-15,2\n"
    )
    for text in (json.dumps(reply), table, table.replace(",", ";")):
        result = read(text, "Europe/Berlin")
        assert (result.starts[0], result.values) == ("2024-01-15 11:00", [10, None])


def test_a_saved_error_from_open_meteo_is_named(read):
    with pytest.raises(InputError, match="not weather: Too many"):
        read('{"error": true, "reason": "Too many"}')


def test_a_plain_table_as_the_typical_year(write):
    days = pd.date_range("2019-01-01", "2019-12-31")
    rows = [f"{day:%Y-%m-%d},{day.month + day.day / 100}\n" for day in days]
    year = read_typical_year(write("date,temperature_c\n" + "".join(rows)), timezone="Europe/Oslo", year=2024)
    assert len(year) == 8784
    assert year["temperature"][["2024-02-29 12:00+01:00", "2024-07-04 12:00+02:00"]].tolist() == [2.28, 7.04]
    with pytest.raises(InputError, match="744 hours have no temperature, the first on 01 December"):
        read_typical_year(write("date,temperature_c\n" + "".join(rows[:-31])), timezone="Europe/Oslo")
