"""One project through a run of nights, each a real process. The tests read what each night left."""

import html
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace
from urllib.request import url2pathname

import httpx
import pandas as pd
import pytest

from meterproof.pipelines.reports import write_site_report
from meterproof.pipelines.settings import load_project
from meterproof.pipelines.store.layout import Layout
from meterproof.pipelines.tracking.links import contest_routes
from meterproof.pipelines.tracking.location import locate_tracking
from projects import codes, edit, environment, make_project, meterproof, mlflow_client, report_of, report_path
from projects import simulated_days as days
from projects import write_readings as write

ODD_NAME = "../<script>Школа №42/1: =1+1? #2"
NAMES = ["Hall", ODD_NAME]


@pytest.fixture(scope="module")
def story(tmp_path_factory, prefect_api):
    folder = make_project(tmp_path_factory.mktemp("story") / "project", NAMES)
    nights = SimpleNamespace(folder=folder)

    def night(*words, expect=0):
        done = meterproof("run", folder, "--json", *words, expect=expect, **prefect_api)
        client = mlflow_client(folder)
        return SimpleNamespace(
            statuses=[site["status"] for site in json.loads(done.stdout)["sites"]],
            error=done.stderr,
            report=report_of(folder),
            other=report_of(folder, ODD_NAME),
            index=(folder / "reports" / "index.html").read_text(),
            runs=len(client.search_runs([each.experiment_id for each in client.search_experiments()])),
            versions=len(client.search_model_versions()),
        )

    nights.first = night()
    shutil.copy(report_path(folder), folder / "first.json")
    nights.idle = night()
    write(folder, "2023-07-01", sites=2)
    nights.new_day = night()

    write(folder, "2023-07-09", sites=2)
    edit(folder / "meter0.csv", f"2022-03-05,{days().loc['2022-03-05', 'kwh']}", "2022-03-05,700")
    edit(folder / "meter0.csv", f"2023-03-05,{days().loc['2023-03-05', 'kwh']}", "2023-03-05,500")
    edit(folder / "meterproof.toml", "[[sites]]", "confidence = 0.6\n[[sites]]")
    (folder / "meter1.csv").write_bytes(b"\x00\x01 not a table")
    nights.corrected = night(expect=1)

    days(1).loc[:"2023-07-09", ["kwh"]].to_csv(folder / "meter1.csv")
    nights.rebaselined = night("--rebaseline", "Hall", "--reason", "The supplier corrected March")
    return nights


def test_a_night_with_nothing_new_trains_and_registers_nothing(story):
    assert (story.first.statuses, story.idle.statuses) == (["updated"] * 2, ["unchanged"] * 2)
    assert (story.idle.runs, story.idle.versions) == (story.first.runs, 4)
    assert story.idle.report == story.first.report


def test_a_new_day_extends_the_saving_and_refits_only_the_champion(story):
    before, after = story.first.report, story.new_day.report
    assert after["audit"]["baseline_sha256"] == before["audit"]["baseline_sha256"]
    assert after["verification"]["series"]["baseline"][:-1] == before["verification"]["series"]["baseline"]
    assert after["measured"] - before["measured"] == pytest.approx(days().loc["2023-07-01", "kwh"])
    assert (after["provisional"], after["verdict"]) == (True, "verified")
    assert (story.new_day.runs, story.new_day.versions) == (story.first.runs + 2, 6)
    assert after["forecast"]["forecast"]["origin"].startswith("2023-07-02")


def test_yesterdays_forecast_is_scored(story):
    [predicted] = story.first.report["forecast"]["forecast"]["steps"]["forecast"]
    [score] = story.new_day.report["forecast"]["scores"]
    assert score["metrics"]["mae"] == pytest.approx(abs(predicted - days().loc["2023-07-01", "kwh"]))


def test_the_contest_is_held_again_after_a_week(story):
    ends = [
        night.report["forecast"]["contest"]["test_end"][:10] for night in (story.new_day, story.corrected)
    ]
    assert ends == ["2023-07-01", "2023-07-10"]


def test_a_correction_and_new_settings_are_flagged_and_the_baseline_stays(story):
    report = story.corrected.report
    assert {"baseline_data_changed", "baseline_settings_changed", "readings_corrected"} <= codes(report)
    assert (report["audit"]["baseline_sha256"], report["confidence"]) == (
        story.first.report["audit"]["baseline_sha256"],
        0.9,
    )
    assert 500 in report["verification"]["series"]["measured"]


def test_a_broken_file_fails_its_site_alone(story):
    night = story.corrected
    assert night.statuses == ["updated", "failed"]
    assert "meter1.csv" in night.error
    assert "meter1.csv" in night.index
    assert night.other == story.new_day.other
    assert story.rebaselined.statuses == ["updated", "updated"]


def test_a_rebaseline_makes_a_new_version_with_its_reason(story):
    report = story.rebaselined.report
    assert [each["reason"] for each in report["audit"]["baseline_history"]] == [
        None,
        "The supplier corrected March",
    ]
    assert report["confidence"] == 0.6
    assert not {"baseline_data_changed", "baseline_settings_changed"} & codes(report)
    assert story.rebaselined.other["audit"]["baseline_version"] == 1


def test_an_old_report_reproduces_after_corrections_and_a_rebaseline(story, cli):
    assert cli("reproduce", story.folder / "first.json", "--refit")[0] == 0


def test_an_altered_report_is_told_exactly_what_differs(story, cli, tmp_path):
    report = json.loads((story.folder / "first.json").read_text())
    report["savings"] += 1000
    report["site"]["report_unit"] = "MWh"
    del report["verification"]["months"]
    report["audit"]["inputs"]["meter"]["values_sha256"] = "0" * 64
    (tmp_path / "altered.json").write_text(json.dumps(report))
    assert "--project" in cli("reproduce", tmp_path / "altered.json")[2]
    code, out, _ = cli("reproduce", tmp_path / "altered.json", "--project", story.folder, "--json")
    differing = [each["where"] for each in json.loads(out)["differences"]]
    assert (code, differing) == (
        1,
        ["savings", "site.report_unit", "verification.months", "audit.inputs.meter.values_sha256"],
    )


def test_an_odd_name_is_harmless_and_shown_as_typed(story):
    assert [path.name for path in story.folder.parent.iterdir()] == ["project"]
    assert story.first.other["site"]["name"] == ODD_NAME
    assert "<script>" not in story.first.index
    assert mlflow_client(story.folder).get_experiment_by_name(f"{ODD_NAME} · Test").tags["site"] == ODD_NAME


def runs_of(folder, where):
    client = mlflow_client(folder)
    return client.search_runs([client.get_experiment_by_name("Hall · Test").experiment_id], where)


@pytest.mark.parametrize(
    ("stage", "name", "error"),
    [("baseline", "baseline 1", "cvrmse"), ("forecast", "forecast 2023-07-01", "mae")],
)
def test_a_contest_is_a_parent_of_its_models_and_says_who_won_and_why(story, stage, name, error):
    report = story.first.report
    [parent] = runs_of(story.folder, f"attributes.run_name = '{name}'")
    children = runs_of(story.folder, f"tags.mlflow.parentRunId = '{parent.info.run_id}'")
    logged = report["audit"]["mlflow"][stage]["runs"]
    assert {run.data.tags["model"]: run.info.run_id for run in children} == {
        model: run for model, run in logged.items() if model != "refit"
    }
    [winner] = [run.data.tags["model"] for run in children if run.data.tags["role"] == "winner"]
    details = report["verification"]["model_details"]
    why = details["reason"] if stage == "baseline" else report["forecast"]["decision"]
    assert winner == parent.data.tags["model"] == why.get("kind", "auto")
    assert why["message"] in html.unescape(parent.data.tags["mlflow.note.content"])

    folder = Path(url2pathname(parent.info.artifact_uri.removeprefix("file://")))
    table = pd.read_csv(folder / "comparison.csv", index_col="model")[error]
    errors = {run.data.tags["model"]: run.data.metrics[f"{stage}_{error}"] for run in children}
    assert table.to_dict() == pytest.approx(errors)
    assert table.is_monotonic_increasing
    assert (folder / "comparison.png").read_bytes().startswith(b"\x89PNG")

    digests = {name: each["values_sha256"][:12] for name, each in report["audit"]["inputs"].items()}
    for run in [parent, *children]:
        assert {each.dataset.name: each.dataset.digest for each in run.inputs.dataset_inputs} == digests
        assert run.info.end_time - run.info.start_time == round(1000 * run.data.metrics["training_seconds"])
    assert len({run.data.metrics["training_seconds"] for run in children}) > 1


def test_a_search_for_a_stages_runs_finds_its_models_alone(story):
    runs = runs_of(story.folder, "tags.stage = 'forecast'")
    assert {run.data.tags["role"] for run in runs} == {"winner", "contestant", "refit"}


def test_the_saving_and_each_forecasts_error_are_metrics_over_time(story):
    second, first = runs_of(story.folder, "tags.stage = 'nights'")

    def points(run, key):
        history = mlflow_client(story.folder).get_metric_history(run.info.run_id, key)
        return [(f"{pd.Timestamp(each.timestamp, unit='ms'):%m-%d}", each.value) for each in history]

    saved, reports = points(first, "saved_so_far"), (story.first, story.new_day, story.corrected)
    months = ["01-31", "02-28", "03-31", "04-30", "05-31"]
    assert [day for day, _ in saved] == [*months, "06-30", "07-01", "07-09"]
    assert saved[0][1] == pytest.approx(story.first.report["verification"]["months"][0]["savings"])
    assert [value for _, value in saved[-3:]] == [night.report["savings"] for night in reports]
    assert [first.data.metrics[f"saved_{end}"] for end in ("low", "high")] == reports[-1].report["interval"]
    errors = [score["metrics"]["mae"] for score in story.corrected.report["forecast"]["scores"]]
    assert [value for _, value in points(first, "nightly_mae")] == errors != []
    assert second.data.metrics["saved_so_far"] == story.rebaselined.report["savings"]


@pytest.fixture
def copy(story, tmp_path):
    return shutil.copytree(story.folder, tmp_path / "copy")


def test_a_corrected_point_is_the_present_value_and_a_repeated_one_is_not_added(copy):
    from meterproof.pipelines.tracking.site_log import SiteLog

    log = SiteLog(locate_tracking(Layout(copy)), "Test", "Hall")
    run, day = log.find({"stage": "nights"}), pd.Timestamp("2023-07-09", tz="UTC")
    for value in (9.0, 9.0, 7.0):
        log.extend(run, {"probe": {day: value}})
    assert [point.value for point in log.history(run, "probe")] == [9, 7]
    assert mlflow_client(copy).get_run(run).data.metrics["probe"] == 7
    mlflow_client(copy).delete_run(run)
    assert log.find({"stage": "nights"}) != run


def test_a_store_with_no_saved_view_gets_one_of_its_last_contest(story, copy):
    client, tag = mlflow_client(copy), "mlflow.sharedViewState.latest"
    experiment = client.get_experiment_by_name("Hall · Test").experiment_id
    client.delete_experiment_tag(experiment, tag)
    assert f"/{experiment}/" in contest_routes(load_project(copy)[0], Layout(copy))["Hall"]
    view = json.loads(json.loads(client.get_experiment(experiment).tags[tag])["state"])
    logged = story.rebaselined.report["audit"]["mlflow"]["forecast"]["runs"]
    shown = {run.info.run_id for run in runs_of(copy, view["searchFilter"])}
    assert shown == set(logged.values()) - {logged["refit"]}


@pytest.mark.parametrize(("language", "label"), [("en", "Models in MLflow"), ("ru", "Модели в MLflow")])
def test_the_report_links_to_each_view(story, tmp_path, language, label):
    page = html.unescape(write_site_report(story.first.report | {"language": language}, tmp_path).read_text())
    links = story.first.report["audit"]["mlflow_links"]
    assert list(links) == ["forecast", "baseline", "nights"]
    assert all(f'href="{link}"' in page for link in links.values())
    assert f'<a href="{links["forecast"]}">{label}</a>' in page


def test_a_model_loads_by_its_address_and_asks_no_index_for_meterproof(story, monkeypatch, tmp_path):
    from meterproof.pipelines.tracking.site_log import mlflow

    monkeypatch.setenv("MLFLOW_TRACKING_URI", mlflow_client(story.folder).tracking_uri)
    address = f"models:/{story.first.other['audit']['mlflow']['baseline']['model']}@champion"
    saved = Path(mlflow.artifacts.download_artifacts(address, dst_path=story.folder / "model"))
    assert "meterproof" not in (saved / "requirements.txt").read_text() + (saved / "conda.yaml").read_text()
    # With no site folder, Python sees the libraries but not the installed meterproof.
    program = (
        "import importlib.util, sys, mlflow, pandas as pd\n"
        "assert importlib.util.find_spec('meterproof') is None\n"
        "frame = pd.read_pickle(sys.argv[1])\n"
        "for address in sys.argv[2:]: print(mlflow.pyfunc.load_model(address).predict(frame).iloc[0, 1])"
    )
    times = pd.date_range("2023-05-01", periods=60, tz="Europe/London")
    frame = pd.DataFrame({"time": times, "temperature": 5.0, "usage": [370.0] * 59 + [None]})
    frame.to_pickle(tmp_path / "frame")
    addresses = [address, address.replace("baseline@", "forecast@")]
    alone = subprocess.run(
        [sys.executable, "-S", "-P", "-c", program, tmp_path / "frame", *addresses],
        env=environment(
            PYTHONPATH=Path(mlflow.__file__).parents[1],
            MLFLOW_TRACKING_URI=os.environ["MLFLOW_TRACKING_URI"],
            MLFLOW_DISABLE_TELEMETRY="true",
        ),
        capture_output=True,
        text=True,
    )
    installed = [mlflow.pyfunc.load_model(each).predict(frame).iloc[0, 1] for each in addresses]
    assert [float(each) for each in alone.stdout.split()] == installed, alone.stderr
    assert installed[0] == pytest.approx(400 + 12 * (15 - 5), rel=0.03)


def test_prefect_has_each_stage_and_a_summary_and_did_not_retry_bad_input(story, prefect_api):
    def search(kind, **body):
        return httpx.post(
            f"{prefect_api['PREFECT_API_URL']}/{kind}/filter", json=body, trust_env=False
        ).json()

    tasks = search("task_runs", flow_runs={"name": {"any_": [ODD_NAME]}})
    stages = {task["name"].rsplit("-", 1)[0] for task in tasks}
    assert {"ingest", "clean", "freeze-baseline", "verify-savings", "log-to-mlflow", "write-report"} <= stages
    assert [task["run_count"] for task in tasks if task["state_type"] == "FAILED"] == [1]
    assert sum("Школа" in artifact["data"] for artifact in search("artifacts")) == 5
