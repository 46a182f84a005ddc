"""A file's name decides its precedence in a folder of exports, and nothing if it is alone."""

import json

import pytest
from nights import night, write_project

from meterproof.pipelines.settings import load_project
from meterproof.pipelines.statements.basis import pin_site
from meterproof.pipelines.store.layout import Layout
from meterproof.pipelines.store.site import SiteStore
from projects import HEAD, simulated_days, write_readings

USE = simulated_days()["kwh"].rename_axis("date")


@pytest.fixture
def exports(tmp_path):
    write_readings(tmp_path, "2023-03-31")
    write_project(tmp_path, '"exports"', head=HEAD + 'model = "degree_day"')
    (tmp_path / "exports").mkdir()
    USE[:"2023-03-31"].to_csv(tmp_path / "exports" / "march.csv")
    return tmp_path / "exports"


def pinned(folder):
    return pin_site(load_project(folder)[0].sites[0], SiteStore(Layout(folder).site_store("Hall")), folder)


def test_a_file_that_is_renamed_to_prevail_is_a_true_up(exports, cli):
    folder = exports.parent
    settle = ("settle", folder, "--until", "2023-03-31", "--dry-run", "--json")
    (USE["2023-02-01":"2023-02-20"] - 50).to_csv(exports / "february.csv")
    night(folder, freeze=True)
    assert cli("settle", folder, "--until", "2023-02-28")[0] == 0
    assert not night(folder).is_due
    (exports / "february.csv").rename(exports / "february-corrected.csv")
    assert pinned(folder) == "not_run"
    assert night(folder).is_due
    assert json.loads(cli(*settle)[1])["sites"][0]["true_up_savings"] == pytest.approx(1000)


def test_a_lone_file_that_is_renamed_is_nothing_new(exports, cli):
    night(exports.parent, freeze=True)
    (exports / "march.csv").rename(exports / "march-corrected.csv")
    assert cli("settle", exports.parent, "--until", "2023-02-28")[0] == 0
    done = night(exports.parent)
    assert (done.is_due, done.revisions["meter"]) == (False, 1)


def test_a_skipped_file_holds_up_no_statement_until_it_has_readings(exports, cli):
    (exports / "april.csv").touch()
    night(exports.parent, freeze=True)
    assert cli("settle", exports.parent, "--until", "2023-02-28", "--dry-run")[0] == 0
    USE["2023-04-01":"2023-04-30"].to_csv(exports / "april.csv")
    assert pinned(exports.parent) == "not_run"
