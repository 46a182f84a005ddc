import hashlib

import pytest

from meterproof.features.errors import InputError
from meterproof.pipelines.ingest import read_file, source_files


def days(first, values, heading="kwh"):
    return f"date,{heading}\n" + "".join(
        f"2024-01-{day:02},{value}\n" for day, value in enumerate(values, first)
    )


def test_the_later_export_wins_and_each_row_knows_its_file(read, write):
    old, new = days(1, [5, 4, 3, 6]), days(3, [0.003, 0.007, 0.002], "MWh")
    write(new, "in/a.csv")
    write("Notes", "in/README.md")
    folder = write(old, "in/b.csv").parent
    result = read(folder)
    assert [file.name for file in source_files(folder)] == ["a.csv", "b.csv"]
    assert result.values == [5, 4, 3, 7, 2]
    hashes = [hashlib.sha256(text.encode()).hexdigest() for text in (old, new)]
    assert result.readings.origin.tolist() == [hashes[0]] * 2 + [hashes[1]] * 3
    assert result.codes["reading_superseded"].first == "2024-01-04"
    assert result.codes["duplicate_equal"].first == "2024-01-03"


def test_a_file_of_corrections_wins_whatever_its_dates(read, write):
    write(days(2, [9]), "in/corrected.csv")
    assert read(write(days(1, [5, 4, 6]), "in/export.csv").parent).values == [5, 9, 6]


def test_within_one_file_a_conflict_is_missing_and_a_repeat_counts_once(read):
    result = read(days(1, [5, 4, 6, 3]) + "2024-01-02,4\n2024-01-03,9\n2024-01-04,\n")
    assert result.values == [5, 4, None, 3]
    assert result.codes["duplicate_conflict"].first == "2024-01-03"


def test_two_meters_with_no_names_are_refused(read):
    with pytest.raises(InputError, match="many other times have several different values"):
        read(days(1, [5, 4, 6]) + days(1, [50, 40, 60]))


def test_a_counter_runs_on_from_one_file_to_the_next(read, write):
    write(days(1, range(1000, 1140, 10)), "in/a.csv")
    write(days(15, [1150]), "in/b.csv")
    assert read(write(days(16, [1155, 1156]), "in/c.csv").parent).values[-4:] == [10, 20, 5, 1]


def test_one_file_settles_the_date_order_of_another(read, write):
    write("date,kwh\n12/01/2024,5\n", "in/a.csv")
    assert read(write("date,kwh\n13/01/2024,4\n", "in/b.csv").parent).starts == ["2024-01-12", "2024-01-13"]


def test_a_date_that_reads_alike_both_ways_settles_nothing(read, write):
    write("date,kwh\n01/01/2024,5\n", "in/a.csv")
    with pytest.raises(InputError, match="01/02/2024 may be"):
        read(write("date,kwh\n01/02/2024,4\n", "in/b.csv").parent)


def test_a_finer_export_displaces_the_day_that_it_covers(read, write):
    write(days(1, [48, 47, 49]), "in/a.csv")
    hours = "".join(f"2024-01-03 {hour:02}:00,2\n" for hour in range(24))
    assert read(write(f"time,kwh\n{hours}", "in/b.csv").parent).values == [48, 47, *[2] * 24]


def test_a_failed_export_is_skipped_with_a_notice(read, write):
    write(b"", "in/b.csv")
    assert read(write(days(1, [5, 4]), "in/a.csv").parent).codes["file_skipped"].values == {"file": "b.csv"}


def test_a_folder_of_unlike_files_is_refused(read, write):
    write(days(1, [5, 4], "temperature_c"), "in/b.csv")
    with pytest.raises(InputError, match="Keep a folder for each meter"):
        read(write(days(1, [5, 4]), "in/a.csv").parent)


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("gas_corrected", "gas_uncorrected"),
        ("gas_corrected", "gas_incorrect"),
        ("GasCorrected", "GasNotCorrected"),
        ("gas_01_to_05_corrected", "gas_01_to_05"),
        ("Meter No 5 corrected", "Meter No 5"),
        ("gas", "gasincorrect"),
        ("gas", "gas_before_correction"),
        ("газ_исправленный", "газ_неисправленный"),
    ],
)
def test_a_file_that_says_it_is_not_corrected_loses(tmp_path, right, wrong):
    (tmp_path / f"{right}.csv").write_text("date,kwh\n2024-01-20,5\n2024-01-21,7\n")
    (tmp_path / f"{wrong}.csv").write_text("date,kwh\n2024-01-20,50\n2024-01-21,70\n2024-01-22,6\n")
    assert read_file(tmp_path, timezone="UTC").frame["energy_kwh"].tolist() == [5, 7, 6]
