import datetime as dt

import pandas as pd
import pytest

from meterproof.features.errors import InputError
from meterproof.features.season import HeatingSeason


def inside(declared, *dates):
    return HeatingSeason.parse(declared).contains(list(dates)).tolist()


def test_usual_dates_hold_every_year_in_either_hemisphere():
    assert inside("10-15..04-15", "2023-10-14", "2023-10-15", "2024-02-29") == [False, True, True]
    assert inside("10-15..04-15", "2031-04-15", "2031-04-16") == [True, False]
    assert inside("05-01..09-30", "2024-01-10", "2024-07-10", "2024-10-01") == [False, True, False]


def test_a_season_with_its_own_dates_replaces_the_usual_one_of_that_winter_alone():
    declared = ["10-15..04-15", "2023-10-25..2024-04-05"]
    assert inside(declared, "2023-10-20", "2024-04-10", "2023-04-10", "2024-10-20") == [0, 0, 1, 1]


def test_a_season_that_has_begun_ends_on_the_usual_day():
    season = HeatingSeason.parse(["10-15..04-15", "2024-10-07.."])
    assert season.dated == ((dt.date(2024, 10, 7), dt.date(2025, 4, 15)),)


def test_a_time_counts_by_its_own_clock():
    times = pd.DatetimeIndex(["2023-10-14 22:00"], tz="UTC")
    season = HeatingSeason.parse("10-15..04-15")
    assert not season.contains(times)[0]
    assert season.contains(times.tz_convert("Europe/Minsk"))[0]


def test_single_seasons_say_nothing_of_a_winter_that_is_not_declared():
    season = HeatingSeason.parse(["2021-10-09..2022-04-22", "2022-10-20..2023-04-10"])
    dates = ["2021-01-10", "2021-07-01", "2022-10-15", "2023-08-01", "2023-10-15"]
    assert season.covers(dates).tolist() == [False, True, True, True, False]


def test_pairs_and_json_give_the_same_season():
    season = HeatingSeason.parse([(dt.date(2023, 10, 9), "2024-04-22"), ("10-15", "04-15")])
    assert season.to_json() == ["10-15..04-15", "2023-10-09..2024-04-22"]
    assert HeatingSeason.parse(season.to_json()) == season
    assert HeatingSeason.parse(("10-15", "04-15")).to_json() == ["10-15..04-15"]


@pytest.mark.parametrize(
    ("declared", "cause"),
    [
        ("15-10..15-04", "month first"),
        ("10-15", "usual dates, such as"),
        ("10-15..2024-04-15", "usual dates, such as"),
        (7, "usual dates, such as"),
        ([], "needs"),
        (["10-15..04-15", "10-01..04-30"], "twice"),
        ("2024-04-15..2023-10-15", "ends before"),
        ("2022-10-15..2024-04-15", "over a year"),
        ("2024-10-07..", "no end"),
        (["2023-10-01..2024-04-30", "2024-04-01..2024-05-30"], "overlap"),
    ],
)
def test_a_bad_declaration_names_its_fault(declared, cause):
    with pytest.raises(InputError, match=cause):
        HeatingSeason.parse(declared)
