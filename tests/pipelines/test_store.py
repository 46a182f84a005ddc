import hashlib

import pandas as pd
import pytest

from meterproof.features.errors import InputError
from meterproof.pipelines.files import write_json, write_together
from meterproof.pipelines.ingest import ReadOptions, read_file
from meterproof.pipelines.store.layout import Layout, slug
from meterproof.pipelines.store.readings import ReadingLog


@pytest.fixture
def ingest(tmp_path):
    """Writes January's days to a file, ingests it, and gives the log as a new process would find it."""

    def run(days, **options):
        file = tmp_path / "meter.csv"
        file.write_text("date,kwh\n" + "".join(f"2024-01-{day:02},{use}\n" for day, use in days.items()))
        readings = read_file(file, timezone="UTC", role="meter", options=ReadOptions(**options))
        ReadingLog(tmp_path / "log.parquet").ingest(readings, options)
        return ReadingLog(tmp_path / "log.parquet")

    return run


def values(log, revision=None):
    frame = log.frame("UTC", revision or log.revision)
    return dict(zip(frame.index.left.day, frame["energy_kwh"], strict=True))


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


def test_settings_that_read_differently_withdraw_what_the_old_ones_read(ingest):
    ingest({1: 5, 2: 7, 3: 6})
    assert values(ingest({3: 6, 4: 8, 5: 2}, unit="MWh")) == {3: 6000, 4: 8000, 5: 2000}


def test_settings_that_read_alike_keep_the_history(ingest):
    ingest({1: 5, 2: 7, 3: 6})
    assert list(values(ingest({3: 6, 4: 8, 5: 2}, unit="kWh"))) == [1, 2, 3, 4, 5]


def test_a_correction_that_is_undone_is_no_change(ingest):
    january = pd.Timestamp("2024-01-01", tz="UTC"), pd.Timestamp("2024-02-01", tz="UTC")
    ingest({1: 5, 2: 7, 3: 6})
    assert list(ingest({1: 5, 2: 9, 3: 6}).changed_times(1, *january).day) == [2]
    assert ingest({1: 5, 2: 7, 3: 6}).changed_times(1, *january).empty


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
