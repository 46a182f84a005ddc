"""A simulated project, stored by the first release. It is never made again: every release must open it."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from meterproof.pipelines.reports import write_site_report
from projects import codes, meterproof, report_of, report_path

FIXTURE = Path(__file__).parent / "format-1"
SITES = ["Block", "Plant", "Bills"]


@pytest.fixture
def project(tmp_path):
    return shutil.copytree(FIXTURE, tmp_path / "project")


@pytest.mark.parametrize("site", SITES)
def test_its_reports_reproduce_and_can_be_drawn_again(project, cli, site):
    code, out, error = cli("reproduce", report_path(project, site))
    assert code == 0, out + error
    assert site in write_site_report(report_of(project, site), project / "again").read_text()


def test_its_registered_model_predicts_as_it_did():
    from meterproof.pipelines.tracking.site_log import mlflow

    days = pd.read_csv(FIXTURE / "days.csv", parse_dates=["date"])
    frame = pd.DataFrame(
        {"time": days["date"].dt.tz_localize("Europe/Copenhagen"), "temperature": days["temperature_c"]}
    )
    predicted = mlflow.pyfunc.load_model(str(FIXTURE / "registered-baseline")).predict(frame)
    series = pd.DataFrame(report_of(FIXTURE, "Block")["verification"]["series"])
    reported = (series["baseline"] - series["adjustment"]).tolist()
    assert predicted["baseline"].tolist()[-len(reported) :] == pytest.approx(reported)


def test_its_next_night_keeps_every_baseline(project, prefect_api):
    last = (project / "days.csv").read_text().splitlines()[-1]
    with (project / "days.csv").open("a") as file:
        file.write(last.replace("2023-05-31", "2023-06-01") + "\n")
    done = meterproof("run", project, "--json", **prefect_api)
    assert [site["status"] for site in json.loads(done.stdout)["sites"]] == ["updated"] * 3
    for site in SITES:
        then, now = report_of(FIXTURE, site), report_of(project, site)
        assert now["audit"]["baseline_sha256"] == then["audit"]["baseline_sha256"]
        assert not {"baseline_data_changed", "baseline_settings_changed"} & codes(now)
    assert [len(report_of(folder, "Block")["forecast"]["scores"]) for folder in (FIXTURE, project)] == [1, 2]
