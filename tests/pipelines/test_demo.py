"""The example town, run once as a user runs it: with Prefect's temporary server and MLflow on SQLite."""

import io
import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pandas as pd
import pytest

from meterproof.pipelines.store.layout import Layout
from meterproof.pipelines.tracking.location import locate_tracking
from projects import codes, environment, meterproof, mlflow_client, report_of, report_path

pytestmark = pytest.mark.system
SITES = ["Heat plant", "Apartment block", "Bakery", "School", "Library", "Town hall"]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    home, work = tmp_path_factory.mktemp("home"), tmp_path_factory.mktemp("work")
    done = meterproof("demo", "town", cwd=work, HOME=home)
    return work / "town", done, home


@pytest.fixture(scope="module")
def town(demo):
    return demo[0]


def test_it_shows_progress_and_ends_with_a_table_and_the_report(demo):
    town, done, _ = demo
    assert done.stdout.splitlines()[-1] == f"Report: {town / 'reports' / 'index.html'}"
    assert all(site in done.stdout for site in SITES)
    assert "[6/6] Town hall: updated" in done.stderr
    assert len(done.stderr.splitlines()) <= 24


def test_everything_is_kept_inside_the_project(demo):
    town, _, home = demo
    assert list(town.parent.iterdir()) == [town]
    assert (town / "store" / "prefect" / "prefect.db").exists()
    assert [path for path in home.rglob("*") if "prefect" in path.name or "mlflow" in path.name] == []


@pytest.mark.parametrize("site", SITES)
def test_the_report_recovers_the_true_saving(town, site):
    truth, report = json.loads((town / "truth.json").read_text())["sites"][site], report_of(town, site)
    # The plant is settled on its loss, so its share of the heat sent out is the cross-check's.
    assert (report["verification"] or report)["savings_fraction"] == pytest.approx(
        truth["savings_fraction"], abs=0.03 if truth["savings_kwh"] else 0.05
    )
    assert report["interval"][0] < truth["savings_kwh"] < report["interval"][1]
    # Real heating meters drift so far that the block's and the school's true savings cannot be proved.
    proved = site in ("Heat plant", "Bakery", "Town hall")
    assert report["verdict"] == ("verified" if proved else "not_distinguishable")


def test_the_leak_is_dated_and_the_repair_is_split(town):
    truth = json.loads((town / "truth.json").read_text())["sites"]["Heat plant"]
    network = report_of(town, "Heat plant")["network"]
    [alarm] = network["alarms"]
    assert alarm["kind"] == "leak"
    assert alarm["earliest_start"] <= truth["leak_begins"] <= alarm["start"] <= "2024-01-17"
    for part in ("insulation", "leak"):
        assert network["repair"][part]["savings_kwh"] == pytest.approx(truth[f"{part}_savings_kwh"], rel=0.1)
    [features] = (town / "store").rglob("network_features.parquet")
    assert {"insulation_kwh", "leak_kwh", "norm_kwh", "efficiency"} <= set(pd.read_parquet(features))


def test_the_mess_is_reported(town):
    assert {"counter_reset", "gap"} <= codes(report_of(town, "Apartment block"))
    assert "estimated_bill_merged" in codes(report_of(town, "School"))


def test_the_plants_steady_saving_is_no_step(town):
    assert report_of(town, "Heat plant")["verification"]["events"] == []


def test_every_page_says_that_the_data_is_simulated(town):
    pages = list((town / "reports").rglob("*.html"))
    assert len(pages) == 7
    assert all("simulated data" in page.read_text().lower() for page in pages)


@pytest.mark.parametrize("stage", ["baseline", "forecast"])
def test_mlflow_has_the_three_families_side_by_side_and_the_winner_registered(town, stage):
    client, logged = mlflow_client(town), report_of(town, "Heat plant")["audit"]["mlflow"][stage]
    labels = [
        kind + physics for kind in ("regression", "arima", "fnn") for physics in ("", " without physics")
    ]
    runs = [client.get_run(logged["runs"][label]) for label in labels]
    assert (
        len({(run.info.experiment_id, run.data.tags["data"], *sorted(run.data.metrics)) for run in runs}) == 1
    )
    assert len({tuple(sorted(run.data.metrics.items())) for run in runs}) == len(runs)
    assert all(
        "out_of_sample.png" in [each.path for each in client.list_artifacts(run.info.run_id)] for run in runs
    )
    assert str(client.get_model_version_by_alias(logged["model"], "champion").version) == logged["version"]


LOAD_AND_PREDICT = """
import json, sys, mlflow, pandas as pd
from pathlib import Path
from meterproof.pipelines.ingest import read_file

town = Path(sys.argv[1])
def column(file, name):
    frame = read_file(town / file, timezone="Europe/Copenhagen").frame
    return frame[name].set_axis(frame.index.left)
air = [column("weather.csv.gz", "temperature"), column("weather_forecast.csv", "temperature")[:24]]
usage = column("heat_plant.csv.gz", "energy_kwh")
frame = pd.concat({"usage": usage, "temperature": pd.concat(air)}, axis=1, sort=True)
mlflow.set_tracking_uri(f"sqlite:///{town}/store/mlflow/mlflow.db")
answers = {}
for stage in ("baseline", "forecast"):
    model = mlflow.pyfunc.load_model(f"models:/Heat plant · Simulated town · {stage}@champion")
    answer = model.predict(frame.rename_axis("time").reset_index())
    answers[stage] = dict(zip(answer["time"].map(pd.Timestamp.isoformat), answer[stage]))
print(json.dumps(answers))
"""


def test_the_champions_load_in_a_fresh_process_and_predict_the_reports_numbers(town):
    variables = environment(MLFLOW_DISABLE_TELEMETRY="true", DO_NOT_TRACK="true")
    program = [sys.executable, "-c", LOAD_AND_PREDICT, town]
    answers = json.loads(subprocess.run(program, env=variables, check=True, stdout=subprocess.PIPE).stdout)
    report = report_of(town, "Heat plant")
    assert list(answers["forecast"].values()) == pytest.approx(
        report["forecast"]["forecast"]["steps"]["forecast"]
    )
    days = pd.DataFrame(report["verification"]["series"]).query("status == 'measured' and days == 1")
    assert len(days) > 340
    assert [answers["baseline"][time] for time in days["time"]] == pytest.approx(days["baseline"].tolist())


def columns_holding(text, project):
    """Each `table.column` of the project's MLflow database in which the text is found."""
    columns = "SELECT t.name, c.name FROM sqlite_master t, pragma_table_info(t.name) c WHERE t.type = 'table'"
    with closing(sqlite3.connect(project / "store" / "mlflow" / "mlflow.db")) as database:
        return {
            f"{table}.{column}"
            for table, column in database.execute(columns).fetchall()
            if database.execute(f'SELECT 1 FROM "{table}" WHERE instr("{column}", ?)', [text]).fetchone()
        }


def test_no_column_of_mlflows_keeps_a_moved_projects_old_address(town, tmp_path):
    shutil.copytree(town / "store" / "mlflow", tmp_path / "store" / "mlflow")
    locate_tracking(Layout(tmp_path))
    old, new = (f"{folder.as_uri()}/store/" for folder in (town, tmp_path))
    assert columns_holding(old, tmp_path) == set(), "MLflow's tables have changed: see tracking/location.py"
    assert columns_holding(new, tmp_path) == columns_holding(old, town) != set()


def test_the_temporary_prefect_server_recorded_the_night_to_its_end(town):
    with closing(sqlite3.connect(town / "store" / "prefect" / "prefect.db")) as database:
        states = database.execute("SELECT name, state_type FROM task_run").fetchall()
        [last] = database.execute("SELECT message FROM log ORDER BY timestamp DESC").fetchone()
        flows = database.execute("SELECT count(*) FROM log WHERE task_run_id IS NULL AND message = ?", [last])
        assert (last, flows.fetchone()) == ("Finished in state Completed()", (len(SITES) + 1,))
    assert {state for _, state in states} == {"COMPLETED"}
    assert any(name.startswith("publish-portfolio") for name, _ in states)


def test_a_moved_project_still_forecasts_and_has_nothing_to_do(town, tmp_path, cli):
    moved = shutil.copytree(town, tmp_path / "новое место")
    hidden = town.rename(town.with_name("hidden"))
    try:
        code, out, error = cli("forecast", moved, "Bakery", "--horizon", 168)
    finally:
        hidden.rename(town)
    assert code == 0, error
    frame = pd.read_csv(io.StringIO(out))
    assert list(frame["weather"].drop_duplicates()) == ["forecast", "normals"]
    assert len(frame) == 168
    assert (frame["low_kwh"] < frame["forecast_kwh"]).all()
    sites = json.loads(meterproof("run", moved, "--json").stdout)["sites"]
    assert [site["status"] for site in sites] == ["unchanged"] * 6


@pytest.mark.parametrize("site", ["Heat plant", "Bakery", "School", "Town hall"])
def test_each_kind_of_report_reproduces_even_from_a_refit(town, cli, site):
    code, out, _ = cli("reproduce", report_path(town, site), "--refit")
    assert code == 0, out


def test_check_reads_every_file_and_writes_nothing(town, cli):
    before = {path: path.stat().st_mtime_ns for path in town.rglob("*")}
    code, out, _ = cli("check", town, "--json")
    sites = {site["name"]: site for site in json.loads(out)["sites"]}
    assert code == 0
    assert sites["School"]["files"]["meter"]["readings"] == 27
    assert 0 < sites["Bakery"]["baseline"]["smallest_provable"]["fraction"] < 0.16
    assert {path: path.stat().st_mtime_ns for path in town.rglob("*")} == before


def test_the_demo_replaces_no_file_of_the_user(tmp_path, cli):
    (tmp_path / "meterproof.toml").write_text("mine")
    code, _, error = cli("demo", tmp_path)
    assert (code, "Choose an empty folder" in error) == (2, True)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"meterproof.toml": "mine"}
