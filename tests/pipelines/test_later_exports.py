"""Cancellations, credits and rebills that come in a later export than their bill."""

import numpy as np
import pandas as pd
import pytest

from meterproof.pipelines.ingest import read_file
from meterproof.pipelines.settings import load_project
from meterproof.pipelines.site.ingestion import ingest_files
from meterproof.pipelines.store.site import SiteStore
from projects import edit, make_project

MONTHS = {
    name: f"2022-{number:02}-01,{pd.Period(f'2022-{number}').end_time:%Y-%m-%d},"
    for number, name in enumerate(["jan", "feb", "mar", "apr", "may", "jun"], 1)
} | {"both": "2022-02-01,2022-03-31,"}


def export(folder, rows, name="meter0.csv"):
    """Stores a file of bills in MWh, such as "jan 5, feb -4", and gives the site's log."""
    lines = [MONTHS[month] + value for month, value in map(str.split, rows.split(", "))]
    (folder / name).write_text("\n".join(["start,end,MWh", *lines]))
    store = SiteStore(folder / "stored")
    ingest_files(load_project(folder)[0].sites[0], folder, store)
    return store.readings("meter")


def standing(log):
    return (log.frame("UTC", log.revision)["energy_kwh"] / 1000).tolist(), "held" in log.revisions[-1]


@pytest.mark.parametrize(
    ("later", "stored", "is_held"),
    [
        ("apr 3, feb -0.5", [7, 6, 5, 3], True),
        ("apr 3, mar -0.5", [7, 6, 5, 3], True),
        ("apr 3, feb 0", [7, 6, 5, 3], True),
        ("apr 3, feb 4, feb -0.5", [7, 6, 5, 3], True),
        ("apr 3, feb 4, feb -5", [7, 6, 5, 3], True),
        ("apr 3, both -11", [7, 6, 5, 3], True),
        ("feb 0, mar 0, apr 3", [7, 6, 5, 3], True),
        ("feb 0, mar -5, mar 4, apr 3, may 2", [7, 6, 4, 3, 2], True),
        ("feb 4, mar -0.5, apr 3", [7, 4, 5, 3], True),
        ("feb -6, feb 6, apr 3, may 2", [7, 6, 5, 3, 2], False),
        ("jan 7, feb 6, mar -0.5, apr 3", [7, 6, -0.5, 3], False),
        ("mar -0.5, apr -1, may -2", [7, 6, -0.5, -1, -2], False),
        ("jan 7, feb 0, mar 0", [7, 0, 0], False),
        ("jan 7, feb 0, mar 5", [7, 0, 5], False),
        ("apr 3, feb -6, feb 0", [7, 0, 5, 3], False),
        ("apr 3, feb 4, feb -6", [7, 4, 5, 3], False),
        ("apr 3, feb 8, feb -6", [7, 8, 5, 3], False),
        ("apr 3, feb -6, feb 4, mar -5, mar 2", [7, 4, 2, 3], False),
        ("apr 3, feb -6, mar -5, both 10", [7, 10, 3], False),
    ],
)
@pytest.mark.parametrize("is_folder", [False, True])
def test_a_later_export_is_read_with_the_bills_that_it_no_longer_has(
    tmp_path, later, stored, is_held, is_folder
):
    folder, names = make_project(tmp_path), ["meter0.csv"] * 2
    if is_folder:
        edit(folder / "meterproof.toml", "meter0.csv", "bills")
        (folder / "bills").mkdir()
        names = ["bills/1.csv", "bills/2.csv"]
    export(folder, "jan 7, feb 6, mar 5", names[0])
    assert standing(export(folder, later, names[1])) == (stored, is_held)


@pytest.mark.parametrize(
    ("exports", "stored", "is_held"),
    [
        (["jan 7, feb 6, mar 0", "apr 3, mar -0.1, feb -0.5"], [7, 6, 0, 3], True),
        (["jan 7, feb 6", "jan 7, feb 0", "mar 5, feb -6"], [7, 0, 5], False),
        (["feb 6, mar 5", "jan -7, mar -0.5, apr 3"], [-7, 6, 5, 3], True),
        # January waits, and holds up no other rebill.
        (["jan 7, feb 6, mar 5", "apr 3, jan -7", "both 10", "may 2"], [7, 10, 3, 2], True),
    ],
)
def test_no_history_of_exports_turns_a_credit_into_use(tmp_path, exports, stored, is_held):
    folder = make_project(tmp_path)
    assert [standing(export(folder, rows)) for rows in exports][-1] == (stored, is_held)


def test_a_cancellation_is_no_use_under_a_new_multiplier(tmp_path):
    folder = make_project(tmp_path)
    export(folder, "jan 7, feb 6")
    edit(folder / "meterproof.toml", '"meter0.csv"', '{ file = "meter0.csv", multiplier = 2 }')
    assert standing(export(folder, "feb -6, mar 5")) == ([7, 6, 10], True)


def test_a_part_credit_in_a_folder_is_no_use_even_with_nothing_stored(tmp_path):
    (tmp_path / "1.csv").write_text("start,end,kwh\n{jan}7\n{feb}6\n".format(**MONTHS))
    (tmp_path / "2.csv").write_text("start,end,kwh\n{mar}5\n{feb}-1\n".format(**MONTHS))
    readings = read_file(tmp_path, timezone="UTC")
    assert readings.frame["energy_kwh"].tolist() == pytest.approx([7, np.nan, 5], nan_ok=True)
    assert "bill_credited" in {each.code for each in readings.notices}


@pytest.mark.parametrize("word", ["rebill", "agree", "withdraw", "restore"])
def test_a_cancelled_bill_waits_beyond_its_export(tmp_path, word):
    folder = make_project(tmp_path)
    for rows in ("jan 7, feb 6, mar 5", "apr 3, feb -6", "may 2"):
        log = export(folder, rows)
    assert standing(log) == ([7, 6, 5, 3, 2], True)
    if word == "rebill":
        export(folder, "feb 4")
    elif word == "agree":
        ingest_files(load_project(folder)[0].sites[0], folder, SiteStore(folder / "stored"), agreed="meter")
    else:
        assert getattr(log, word)(*(pd.Timestamp(day, tz="UTC") for day in ("2022-02-01", "2022-03-01")))
    february = {"rebill": [4], "restore": [6]}.get(word, [])
    assert standing(export(folder, "jun 1")) == ([7, *february, 5, 3, 2, 1], False)
