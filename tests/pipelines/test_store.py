import hashlib

import pandas as pd
import pytest

from meterproof.features.calendar import period_bounds
from meterproof.features.errors import InputError
from meterproof.pipelines.files import write_json, write_together
from meterproof.pipelines.ingest import ReadOptions, read_file
from meterproof.pipelines.site.withdrawals import extent
from meterproof.pipelines.store.layout import Layout, slug
from meterproof.pipelines.store.readings import ReadingLog

FIRST = pd.Timestamp("2024-01-01")
YEAR = {day: 20 + day % 7 + day / 100 for day in range(1, 367)}


@pytest.fixture
def ingest(tmp_path):
    """Writes days of 2024 to a file, ingests it, and gives the log as a new process would find it."""

    def run(days, agreed=False, **options):
        file = tmp_path / "meter.csv"
        file.write_text(
            "date,kwh\n"
            + "".join(f"{FIRST + pd.Timedelta(days=day - 1):%Y-%m-%d},{use}\n" for day, use in days.items())
        )
        readings = read_file(file, timezone="UTC", role="meter", options=ReadOptions(**options))
        ReadingLog(tmp_path / "log.parquet").ingest(readings, options, agreed=agreed)
        return ReadingLog(tmp_path / "log.parquet")

    return run


def values(log, revision=None):
    frame = log.frame("UTC", revision or log.revision)
    return dict(zip(frame.index.left.day_of_year, frame["energy_kwh"], strict=True))


def test_the_same_file_again_changes_nothing(ingest, tmp_path):
    ingest({1: 5, 2: 7, 3: 6})
    before = (tmp_path / "log.parquet").read_bytes()
    assert ingest({1: 5, 2: 7, 3: 6}).revision == 1
    assert (tmp_path / "log.parquet").read_bytes() == before


def test_a_correction_supersedes_without_erasing_and_names_its_file(ingest, tmp_path):
    first = ingest({1: 5, 2: 7, 3: 6})
    log = ingest({1: 5, 2: 9, 3: 6})
    assert (values(log), values(log, 1)) == ({1: 5, 2: 9, 3: 6}, {1: 5, 2: 7, 3: 6})
    assert log.digest(1) == first.digest(1) != log.digest(2)
    assert log.rows["source"].iloc[-1] == hashlib.sha256((tmp_path / "meter.csv").read_bytes()).hexdigest()
    assert (len(log.rows), len(log.files(1)), len(log.files(2))) == (4, 1, 2)
    assert list(log.corrected_times(2).day) == [2]


def test_an_export_may_roll_on(ingest):
    ingest({1: 5, 2: 7, 3: 6})
    assert values(ingest({3: 6, 4: 8, 5: 2})) == {1: 5, 2: 7, 3: 6, 4: 8, 5: 2}


def test_a_row_taken_out_of_a_file_is_withdrawn(ingest):
    ingest({1: 5, 2: 7, 3: 6, 4: 8, 5: 2})
    log = ingest({1: 5, 2: 7, 4: 8, 5: 2})
    assert (list(values(log)), list(values(log, 1))) == ([1, 2, 4, 5], [1, 2, 3, 4, 5])


def test_rows_past_the_end_of_a_file_stay_until_they_are_blanked(ingest):
    ingest({1: 5, 2: 7, 3: 6, 4: 0, 5: 0})
    assert list(values(ingest({1: 5, 2: 7, 3: 6}))) == [1, 2, 3, 4, 5]
    assert list(values(ingest({1: 5, 2: 7, 3: 6, 4: "", 5: ""}))) == [1, 2, 3]


def test_a_blank_row_withdraws_a_value(ingest):
    ingest({1: 5, 2: 7, 3: 6})
    ingest({3: 6, 4: 8, 5: 2})
    assert list(values(ingest({1: 5, 2: "", 3: 6}))) == [1, 3, 4, 5]


def test_a_mistyped_date_withdraws_nothing_that_it_spans(ingest):
    ingest(dict.fromkeys(range(2, 21), 5))
    assert list(values(ingest(dict.fromkeys([2, *range(21, 26)], 5)))) == list(range(2, 26))


def days(first, last, factor=1):
    return {day: factor * YEAR[day] for day in range(first, last + 1)}


@pytest.mark.parametrize(
    "file",
    [
        days(1, 31, 2),
        days(61, 91, 2),
        days(1, 100),
        {40: 9} | days(300, 366),
        days(1, 31) | {200: 9},
        days(1, 3, 2) | days(6, 9, 2),
        days(1, 14) | days(22, 35),
    ],
)
def test_a_part_of_the_year_issued_again_leaves_the_rest(ingest, file):
    ingest(YEAR)
    log = ingest(file)
    assert values(log) == pytest.approx(YEAR | file)
    assert "held" not in log.revisions[-1]


@pytest.mark.parametrize("file", [days(1, 60) | days(92, 366), YEAR | dict.fromkeys(range(61, 92), "")])
def test_a_large_withdrawal_waits_for_the_users_word_and_can_be_undone(ingest, file):
    ingest(YEAR)
    for night in (file, file | {1: 9}):
        log = ingest(night)
        assert (len(values(log)), extent(log.revisions[-1]["held"], "UTC")) == (
            366,
            ("2024-03-01", "2024-03-31", 31),
        )
    log = ingest(night, agreed=True)
    assert (len(values(log)), "held" in log.revisions[-1]) == (335, False)
    log.restore(*period_bounds(("2024-03-01", "2024-03-31"), "UTC"))
    assert (values(log), len(values(log, 4))) == (pytest.approx(YEAR | {1: 9}), 335)


def test_a_mistyped_last_date_goes_when_the_file_is_mended(ingest):
    ingest(days(1, 95) | {462: YEAR[96]})
    log = ingest(days(1, 97))
    assert (values(log), len(log.frame("UTC", 2))) == (pytest.approx(days(1, 97)), 97)


def test_a_counters_mended_last_date_needs_no_word(ingest):
    reads = pd.Series(days(1, 97)).cumsum().round(2)
    ingest(reads.loc[:95].to_dict() | {462: reads[96]}, counter=True)
    log = ingest(reads.to_dict(), counter=True)
    assert (len(values(log)), "held" in log.revisions[-1]) == (96, False)


def test_a_forward_estimate_does_not_withdraw_a_measurement(ingest, tmp_path):
    log, file = ingest(days(1, 20), counter=False), tmp_path / "later.csv"
    file.write_text("date,kwh,quality\n2024-01-18,1,A\n2024-01-19,2,forecast\n2024-01-20,2,forecast\n")
    log.ingest(read_file(file, timezone="UTC", role="meter"), {})
    assert values(log) == pytest.approx(days(1, 20) | {18: 1})


def test_a_mended_file_ends_the_wait(ingest):
    ingest(YEAR)
    ingest(days(1, 60) | days(92, 366))
    assert "held" not in ingest(YEAR).revisions[-1]


def test_a_counters_mistyped_date_does_not_replace_the_months_that_it_spans(ingest):
    reads = pd.Series(YEAR).cumsum().round(2)
    before = values(ingest(reads.to_dict(), counter=True))
    log = ingest({30: reads[330]} | reads.loc[331:].to_dict(), counter=True)
    assert (values(log), "held" in log.revisions[-1]) == (before, True)


def test_values_that_new_settings_cannot_reach_are_kept_with_a_warning(ingest):
    ingest({1: 5, 2: 7, 3: 6})
    log = ingest({3: 6, 4: 8, 5: 2}, unit="MWh")
    assert values(log) == {1: 5, 2: 7, 3: 6000, 4: 8000, 5: 2000}
    [notice] = [each for each in log.notices(2) if each.code == "read_with_old_settings"]
    assert (notice.first, notice.last) == ("2024-01-01", "2024-01-02")


def test_a_damaged_file_is_never_used(ingest, tmp_path):
    digest, file = (
        ingest({day: day % 7 + day / 8 for day in range(1, 29)}).digest(1),
        tmp_path / "log.parquet",
    )
    whole, refused = file.read_bytes(), 0
    for position in range(60, 700, 20):
        file.write_bytes(whole[:position] + bytes([whole[position] ^ 4]) + whole[position + 1 :])
        try:
            assert ReadingLog(file).digest(1) == digest
        except InputError:
            refused += 1
    assert refused > 10


def test_two_project_files_cannot_share_a_store(tmp_path):
    for name in ("a.toml", "b.toml"):
        (tmp_path / name).touch()
    with Layout(tmp_path).locked(tmp_path / "a.toml"):
        pass
    with pytest.raises(InputError, match="a folder of its own"), Layout(tmp_path).locked(tmp_path / "b.toml"):
        pass


def test_settings_that_read_alike_keep_the_history(ingest):
    ingest({1: 5, 2: 7, 3: 6})
    assert list(values(ingest({3: 6, 4: 8, 5: 2}, unit="kWh"))) == [1, 2, 3, 4, 5]


def test_a_correction_that_is_undone_is_no_change(ingest):
    january = pd.Timestamp("2024-01-01", tz="UTC"), pd.Timestamp("2024-02-01", tz="UTC")
    ingest({1: 5, 2: 7, 3: 6})
    assert list(ingest({1: 5, 2: 9, 3: 6}).changed_times(1, 2, *january).day) == [2]
    assert ingest({1: 5, 2: 7, 3: 6}).changed_times(1, 3, *january).empty


def test_names_become_harmless_and_distinct_folders():
    names = ["../x", "x", "X", "<script>", "=1+1", "Школа №42/1", "Школа №42-1", "..", "CON", "a" * 100]
    slugs = [slug(name) for name in names]
    assert len({each.casefold() for each in slugs}) == len(names)
    assert all(each.replace("-", "").isalnum() and len(each) < 50 for each in slugs)
    assert slug("Школа №42/1").startswith("Школа-42-1-")


def test_a_store_from_a_later_release_is_refused(tmp_path):
    write_json(tmp_path / "store" / "format.json", {"format": 2})
    with pytest.raises(InputError, match="Upgrade meterproof"):
        Layout(tmp_path).create()


def test_files_written_together_are_all_replaced_or_none(tmp_path):
    (tmp_path / "page").write_text("old")
    with pytest.raises(OSError, match="page"):
        write_together({tmp_path / "page": "new", tmp_path / "page" / "cannot-be": "new"})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"page": "old"}
