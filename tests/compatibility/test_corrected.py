"""A made-up project that release 0.1.0 got wrong and stored. It is never made again."""

import json
import shutil
from pathlib import Path

import pytest

from meterproof.features.records import from_json
from meterproof.models.savings.uncertainty.built_in import SUPERSEDED
from meterproof.pipelines.records.report import ReportDocument
from meterproof.pipelines.site.corrections import corrections_behind, superseded_calibration
from projects import codes, meterproof, report_of, report_path

FIXTURE = Path(__file__).parent / "format-1-faults"


@pytest.fixture
def project(tmp_path):
    return shutil.copytree(FIXTURE, tmp_path / "project")


@pytest.mark.parametrize(
    ("site", "flags", "corrections"),
    [("Dead feed", [], ["flagged_stretches"]), ("Riyadh", [], []), ("Riyadh", ["--refit"], ["weekend"])],
)
def test_reproduce_names_the_correction_that_changes_a_figure(project, cli, site, flags, corrections):
    code, out, _ = cli("reproduce", report_path(project, site), "--json", *flags)
    assert (code, list(json.loads(out)["corrections"])) == (len(corrections), corrections)


def test_no_correction_excuses_an_altered_report(project, cli):
    report = report_of(project, "Reissued")
    report_path(project, "Reissued").write_text(json.dumps(report | {"savings": 5000}))
    code, out, _ = cli("reproduce", report_path(project, "Reissued"), "--json")
    assert (code, json.loads(out)["corrections"]) == (1, {})


def test_its_baselines_stay_frozen_and_its_lost_readings_come_back(project, cli, prefect_api):
    assert "readings PROJECT Reissued --restore 2023-02-01..2023-12-31" in cli("check", project)[1]
    assert cli("readings", project, "Reissued", "--restore", "2023-02-01..2023-11-30")[0] == 0
    meterproof("run", project, **prefect_api)
    reports = {site: report_of(project, site) for site in ("Dead feed", "Riyadh", "Reissued")}
    for site, report in reports.items():
        assert report["audit"]["baseline_sha256"] == report_of(FIXTURE, site)["audit"]["baseline_sha256"]
    assert ["baseline_outdated" in codes(report) for report in reports.values()] == [False, True, False]
    assert reports["Dead feed"]["verdict"] == "data_insufficient"
    assert reports["Reissued"]["verification"]["days"] == 334
    assert "withdrew 31 days" in (project / "reports" / "index.html").read_text()
    assert cli("readings", project, "Reissued", "--withdraw")[0] == 0
    assert "withdrew" not in cli("check", project)[1]


def test_an_old_report_names_its_calibration_and_a_level_that_is_no_longer_carried():
    report = report_of(FIXTURE.with_name("format-1"), "Block")
    assert superseded_calibration(report) is SUPERSEDED
    then, now = (
        report | {"warnings": [*report["warnings"], report["warnings"][0] | {"code": code}]}
        for code in ("level_carried", "level_not_carried")
    )
    again = from_json(ReportDocument, now)
    assert "carried_level" in corrections_behind(then, again, ["savings"])
    assert "carried_level" not in corrections_behind(now, again, ["savings"])
