import pandas as pd
import pytest

from meterproof.features.errors import InputError

BERLIN = "Europe/Berlin"


def table(times, heading="time"):
    """The values go up and down, so that they cannot be a counter's."""
    return f"{heading};kwh\n" + "".join(
        f"{time};{row + 100 * (row % 2) + 1}\n" for row, time in enumerate(times)
    )


def is_unbroken(result):
    index = result.frame.index
    return (index.left[1:] == index.right[:-1]).all() and index.length.nunique() == 1


@pytest.mark.parametrize(
    "times",
    [
        ("2024-03-14T13:00:00.000", "2024-03-14T14:00:00.000"),
        ("2024-03-14T12:00Z", "2024-03-14T15:00+02:00"),
        ("14/03/2024 13:00", "14/03/2024 14:00"),
        ("3/14/24 1:00 PM", "3/14/24 2:00 PM"),
        ("14.03.24 13", "14.03.24 14"),
        ("14-Mar-2024 13:00", "14-MAR-2024 14:00"),
        ("Thu, March 14th, 2024 1 pm", "Thu, March 14th, 2024 2 pm"),
        ("14 марта 2024 г. 13:00", "14 марта 2024 г. 14:00"),
        ("2024/03/14 12:00 UTC", "2024/03/14 14:00 CET"),
        ("45365.5417", "45365,5833"),
        ("202403141300", "202403141400"),
        ("1710417600", "1710421200"),
        ("14.03.2024 13:00 - 14.03.2024 14:00", "14.03.2024 14:00 - 14.03.2024 15:00"),
    ],
)
def test_spellings_of_a_time(read, times):
    result = read(table(times), BERLIN)
    assert (result.starts, result.ends[-1]) == (["2024-03-14 13:00", "2024-03-14 14:00"], "2024-03-14 15:00")


@pytest.mark.parametrize(
    ("heading", "times"),
    [
        ("month", ("Jan 2024", "Feb 2024")),
        ("месяц", ("январь 2024", "февраль 2024")),
        ("month", ("Jan-24", "Feb-24")),
        ("month", ("2024-01", "2024-02")),
        ("period", ("01.2024", "02.2024")),
        ("month", ("202401", "202402")),
        ("year;month", ("2024;1", "2024;February")),
        ("month", ("1/1/2024", "2/1/2024")),
        ("date", ("2024-01-31", "2024-02-29")),
        ("bill end", ("2024-02-01", "2024-03-01")),
        ("from;to", ("2024-01-01;2024-01-31", "2024-02-01;2024-02-29")),
        ("start;end", ("2024-01-01;2024-02-01", "2024-02-01;2024-03-01")),
        ("start;end", ("2024-01-01 00:00;2024-01-31 23:59", "2024-02-01 00:00;2024-02-29 23:59")),
        ("период", ("01.01.2024-31.01.2024", "01.02.2024-29.02.2024")),
    ],
)
def test_spellings_of_a_month(read, heading, times):
    result = read(table(times, heading), BERLIN)
    assert (result.starts, result.ends) == (["2024-01-01", "2024-02-01"], ["2024-02-01", "2024-03-01"])


def test_years(read):
    assert read(table([2021, 2022, 2023], "year")).ends == ["2022-01-01", "2023-01-01", "2024-01-01"]


def test_dates_with_two_readings_are_refused_until_the_order_is_set(read):
    text = table(["03/04/2024", "03/05/2024", "03/06/2024"])
    with pytest.raises(InputError, match=r"line 2: 03/04/2024 may be .* `date_order` \(--date-order\)"):
        read(text)
    assert read(text, date_order="mdy").starts[1] == "2024-03-05"
    assert read(text, date_order="dmy", label="start").starts[1] == "2024-05-03"


def test_the_order_that_keeps_the_series_together_is_taken(read):
    months = [f"01/{month:02}/{year}" for year in (2023, 2024) for month in range(1, 13)]
    result = read(table(months))
    assert result.starts[1] == "2023-02-01"
    assert result.codes["date_order_inferred"].values["order"] == "dmy"


def test_dates_in_both_orders_are_refused(read):
    with pytest.raises(InputError, match="line 4: '01/15/2024' is not a date"):
        read(table(["13/01/2024", "14/01/2024", "01/15/2024"]))


HOURS = range(24)


@pytest.mark.parametrize(
    ("heading", "times"),
    [
        ("date;hour", [f"2024-01-15;{hour}" for hour in HOURS]),
        ("date;hour", [f"2024-01-15;{hour + 1}" for hour in HOURS]),
        ("дата;час", [f"{'' if hour else '15.01.2024'};{hour}-{hour + 1}" for hour in HOURS]),
        ("date;time", [f"2024-01-15;{hour + 1:02}:00" for hour in HOURS]),
        ("date;time", [f"2024-01-15;{hour:02}:00-{hour + 1:02}:00" for hour in HOURS]),
        ("date;start time;end time", [f"2024-01-15;{hour:02}:00;{hour:02}:59" for hour in HOURS]),
        ("date;from;to", [f"2024-01-15;{hour:02}:00;{(hour + 1) % 24:02}:00" for hour in HOURS]),
        ("year;month;day;hour", [f"2024;1;15;{hour}" for hour in HOURS]),
        ("time", [f"2024-01-15 {hour + 1:02}:00" for hour in HOURS]),
        ("interval end", pd.date_range("2024-01-15 01:00", periods=24, freq="h")),
    ],
)
def test_ways_to_label_the_hours_of_a_day(read, heading, times):
    result = read(table(times, heading))
    assert (result.starts[0], result.ends[-1], result.values[:2]) == ("2024-01-15", "2024-01-16", [1, 102])
    assert is_unbroken(result)


def test_a_meters_times_from_just_after_midnight_to_midnight_are_ends(read):
    text = table(pd.date_range("2024-01-15 01:00", periods=24, freq="h"))
    assert (read(text).starts[0], "ends_assumed" in read(text).codes) == ("2024-01-15", True)
    assert read(text, label="start").starts[0] == "2024-01-15 01:00"
    weather = read(text.replace("kwh", "temperature"), unit="F")
    assert (weather.starts[0], "may_label_ends" in weather.codes) == ("2024-01-15 01:00", True)


def test_a_row_for_each_day_and_a_column_for_each_half_hour(read):
    slots = pd.date_range("2024-01-01 00:30", periods=48, freq="30min").strftime("%H:%M")
    values = ",".join(["1.5", "0.5"] * 24)
    result = read(
        f"MPAN,Date,Total kWh,{','.join(slots)}\n77,2024-01-15,48,{values}\n77,2024-01-16,48,{values}\n"
    )
    assert (result.starts[0], result.ends[-1], sum(result.values)) == ("2024-01-15", "2024-01-17", 96)


def test_a_row_for_each_year_and_a_column_for_each_month(read):
    months = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
    result = read(f"Gas, MWh\nYear,{months},Total\n2023,9,8,7,5,3,1,1,1,2,4,7,9,57\n2024,8,7{',' * 11}15\n")
    assert (result.starts[0], result.ends[-1], sum(result.values)) == ("2023-01-01", "2024-03-01", 72_000)


@pytest.mark.parametrize("day", ["2024-03-31", "2024-10-27"])
@pytest.mark.parametrize(
    "style", ["start", "newest first", "end", "start plus step", "start and end", "numbered"]
)
@pytest.mark.parametrize("step", ["1h", "30min"])
def test_clock_changes_lose_nothing(read, day, style, step):
    following = pd.Timestamp(day) + pd.Timedelta(days=1)
    edges = pd.date_range(day, following, freq=step, tz=BERLIN)
    starts, ends = edges[:-1].tz_localize(None), edges[1:].tz_localize(None)
    text = {
        "end": table(ends, "end"),
        "start plus step": table(starts + pd.Timedelta(step), "end"),
        "start and end": table([f"{a};{b}" for a, b in zip(starts, ends, strict=True)], "start;end"),
        "numbered": table([f"{day};{row + 1}" for row in range(len(starts))], "date;period"),
    }.get(style, table(starts))
    if style == "newest first":
        heading, *rows = text.splitlines()
        text = "\n".join([heading, *reversed(rows)])
    result = read(text, BERLIN)
    assert result.frame.index.left.equals(edges[:-1])
    assert result.values == [row + 100 * (row % 2) + 1 for row in range(len(starts))]
    assert is_unbroken(result)


def test_a_clock_that_never_changes_is_reported_and_can_be_set(read):
    text = table(pd.date_range("2024-03-31", periods=24, freq="h"))
    result = read(text, BERLIN)
    assert len(result.values) == 23
    assert result.codes["skipped_hour"].values == {"zone": BERLIN, "offset": "UTC+01:00"}
    assert read(text, BERLIN, timezone="UTC+01:00").ends[-1] == "2024-04-01 01:00"


def test_with_no_zone_utc_is_assumed_unless_an_hour_repeats(read):
    assert "timezone_assumed" in read(table(["2024-01-01", "2024-01-02"]), None).codes
    with pytest.raises(InputError, match=r"line 5: 2024-10-27 02:00 comes twice.*--timezone"):
        read(table([f"2024-10-27 0{hour}:00" for hour in (0, 1, 2, 2, 3)]), None)


def test_a_heading_can_state_the_zone(read):
    assert (
        read(table(["2024-01-15 10:00", "2024-01-15 11:00"], "time (UTC)"), BERLIN).starts[0]
        == "2024-01-15 11:00"
    )


def test_the_time_of_an_export_does_not_state_the_zone(read):
    text = table(["2024-01-15 10:00", "2024-01-15 11:00"])
    assert read(f"Time zone: UTC\n{text}", BERLIN).starts[0] == "2024-01-15 11:00"
    assert read(f"Export time: 09:00 UTC\n{text}", BERLIN).starts[0] == "2024-01-15 10:00"


def test_days_keep_their_length_where_the_clocks_change_at_midnight(read):
    result = read(table(["2018-11-03", "2018-11-04", "2018-11-05"]), "America/Sao_Paulo")
    assert (result.frame.index.length / pd.Timedelta(hours=1)).tolist() == [24, 23, 24]


def test_a_gap_is_not_covered_by_the_row_before_it(read):
    assert read(table([f"2024-01-15 0{hour}:00" for hour in (0, 1, 4, 5)])).ends[1] == "2024-01-15 02:00"
    assert read(table(["2024-01-01", "2024-02-01", "2024-05-01", "2024-06-01"])).ends[1] == "2024-03-01"


def test_the_spacing_may_change_without_changing_the_rows_before(read):
    quarters = pd.date_range("2024-01-15", periods=20, freq="15min")
    hours = pd.date_range("2024-01-15 05:00", periods=20, freq="h")
    minutes = read(table(quarters.append(hours))).frame.index.length / pd.Timedelta(minutes=1)
    assert minutes.tolist() == [15] * 20 + [60] * 20


def test_bills_with_their_ends_alone(read):
    text = table(["2024-01-17", "2024-02-15", "2024-03-19", "2024-04-16"], "read date")
    result = read(text)
    assert (result.starts, result.values) == (["2024-01-18", "2024-02-16", "2024-03-20"], [102, 3, 104])
    assert result.codes["open_interval"].count == 1
    assert read(text, end_included=False).starts[0] == "2024-01-17"
    assert read("read date,days,kwh\n2024-01-17,30,5\n2024-02-15,29,4\n").starts[0] == "2023-12-19"
    assert "label_assumed" in read(text.replace("read date", "date")).codes


@pytest.mark.parametrize(
    ("heading", "times", "cause"),
    [
        ("time", ["2024-02-28", "2024-02-29", "2024-02-30"], "line 4: '2024-02-30' is not a date"),
        (
            "time",
            ["2024-01-01", "2042-01-02", "2024-01-03", "2024-01-04"],
            "line 3: 2042-01-02 lies 18 years",
        ),
        ("time", ["2024-01-01", "0024-01-02", "2024-01-03"], "line 3: .* years 1900 to 2200"),
        ("start;end", ["2024-01-01;2024-01-31", "2024-02-01;2023-02-28"], "line 3: .* does not end after"),
        (
            "start;end",
            ["2024-01-01;2024-01-31", "2024-01-15;2024-02-15"],
            "line 3: .* overlaps that on line 2",
        ),
        (
            "a;b",
            ["2024-01-01;2024-01-02", "2024-01-02;2024-01-03"],
            "several columns hold dates.*--time-column",
        ),
    ],
)
def test_faulty_times_are_refused_by_line(read, heading, times, cause):
    with pytest.raises(InputError, match=cause):
        read(table(times, heading))


def test_a_missing_bill_does_not_silently_stretch_the_next(read):
    dates = ["2024-01-17", "2024-02-15", "2024-03-19", "2024-05-16", "2024-06-17"]
    text = table(dates, "read date")
    assert read(text).codes["long_bill"].count == 1
    mended = read(text.replace("2024-05-16", "2024-04-16;\n2024-05-16"))
    assert ("long_bill" in mended.codes, mended.starts[3], mended.values[2]) == (False, "2024-04-17", None)
    stated = read("read date,days,kwh\n" + "".join(f"{date},30,5\n" for date in dates))
    assert stated.starts == ["2023-12-19", "2024-01-18", "2024-02-16", "2024-04-17", "2024-05-17"]
    assert "long_bill" not in stated.codes
