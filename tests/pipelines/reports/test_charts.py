import pytest

from meterproof.models.savings.records.verification import ReportingSeries
from meterproof.pipelines.reports.charts import Chart, Mark, bars, level, lines
from meterproof.pipelines.reports.series import gather
from meterproof.pipelines.reports.ticks import counted, day_number, number_ticks, time_ticks
from meterproof.pipelines.reports.wording import Language

ENGLISH = Language("en")


@pytest.mark.parametrize(
    ("low", "high", "labels"),
    [
        (0, 81_000, "0 20,000 40,000 60,000 80,000 100,000"),
        (-0.12, 0.3, "−0.2 −0.1 0.0 0.1 0.2 0.3"),
        (0, 0, "0.0 0.2"),
    ],
)
def test_number_ticks_are_round_and_enclose_the_values(low, high, labels):
    assert " ".join(label for _, label in number_ticks(low, high, ENGLISH)) == labels


@pytest.mark.parametrize(
    ("first", "last", "labels"),
    [
        ("2024-03-31T00:00+01:00", "2024-03-31T19:00+02:00", ["31 Mar", "06:00", "12:00", "18:00"]),
        ("2023-11-20", "2024-02-10", ["Dec 2023", "Jan 2024", "Feb 2024"]),
        ("2019-06-01", "2024-02-10", ["2020", "2021", "2022", "2023", "2024"]),
    ],
)
def test_time_ticks_follow_the_local_calendar(first, last, labels):
    assert [label for _, label in time_ticks(day_number(first), day_number(last), ENGLISH)] == labels


def test_a_line_breaks_at_a_gap_and_a_lone_reading_stays_visible():
    chart = Chart("", "kWh", [Mark("line", "", "ink", [0, 1, 2, 5], [0, 10, None, 5])], x_label="°C")
    ((_, path),) = chart.draw(ENGLISH).paths
    assert path == "M0 2000 400 0M2000 1000h.1"


@pytest.mark.parametrize(
    ("stacked", "paths"),
    [
        (False, ["M250 1500 1000 1500 1000 2000 250 2000z", "M1000 0 1750 0 1750 2000 1000 2000z"]),
        (True, ["M400 1600 1600 1600 1600 2000 400 2000z", "M400 0 1600 0 1600 1600 400 1600z"]),
    ],
)
def test_bars_stand_on_zero_side_by_side_or_on_each_other(stacked, paths):
    chart = Chart("", "MW", bars({"a": [1], "b": [4]}, stacked), categories=["one"], from_zero=False)
    assert [path for _, path in chart.draw(ENGLISH).paths] == paths


@pytest.mark.parametrize(
    ("rooms", "ends"), [([16, float("nan"), 22], ("16", "22")), ([18, 18 + 1e-12, 18], ("17.80", "18.00"))]
)
def test_an_axis_without_zero_fits_the_values_but_not_their_rounding_errors(rooms, ends):
    marks = [*lines([1, 2, 3], {"Room": rooms}), level("Design", [1, 2, 3], 18)]
    ticks = Chart("", "°C", marks, "Floor", from_zero=False).draw(ENGLISH).y_ticks
    assert (ticks[0][1], ticks[-1][1]) == ends


def test_numbered_categories_thin_out():
    assert counted(3) == ["1", "2", "3"]
    assert counted(40)[:6] == ["", "", "3", "", "", "6"]


def test_stretches_count_only_what_was_measured():
    series = {
        "time": ["2024-01-01", "2024-01-02", "2024-01-03", "2024-01-04"],
        "end": ["2024-01-02", "2024-01-03", "2024-01-04", "2024-01-05"],
        "days": [1, 0.5, 1, 1],
        "measured": [1000, 2000, 777, None],
        "baseline": [3000, 3000, 777, None],
        "temperature": [0, 6, None, None],
        "status": ["measured", "measured", "filled", "missing"],
    }
    pairs = gather(ReportingSeries(**series, adjustment=[], price=[], emission_factor=[]), size=1000, days=2)
    assert (pairs.measured, pairs.baseline, pairs.temperature) == ([2, None], [4, None], [2, None])
