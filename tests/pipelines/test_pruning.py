"""Old nights are pruned by their journal, and contests take turns."""

import json
import shutil
import signal
import sqlite3
from contextlib import closing
from itertools import pairwise

import httpx
import pandas as pd
import pytest

from meterproof.features.errors import InputError
from meterproof.pipelines.servers.children import python_child
from meterproof.pipelines.site.forecasting import turn_has_come
from meterproof.pipelines.store.journal import Journal, Written
from meterproof.pipelines.store.layout import Layout
from projects import (
    edit,
    forked,
    free_port,
    make_project,
    meterproof,
    mlflow_client,
    report_of,
    report_path,
    run_sabotaged,
    write_readings,
)

MODEL = "Hall · Test · forecast"
KEEP_TWO = "pruning = { keep_nights = 2 }"


@pytest.mark.parametrize("every_days", [1, 3, 7, 30])
def test_sites_that_start_together_take_even_turns_and_none_waits_too_long(every_days):
    days = pd.date_range("2024-03-20", periods=3 * every_days + 1, tz="Europe/London")
    held = {turn: [days[0]] for turn in range(2 * every_days)}
    for day in days[1:]:
        due = [turn for turn in held if turn_has_come(held[turn][-1].isoformat(), day, turn, every_days)]
        assert len(due) == 2
        for turn in due:
            held[turn].append(day)
    waits = {b.toordinal() - a.toordinal() for each in held.values() for a, b in pairwise(each)}
    assert max(waits) == every_days


def forecasters(folder):
    return sorted(int(path.name[:5]) for path in Layout(folder).site_store("Hall").glob("forecasters/*.gz"))


def versions(folder):
    return sorted(
        int(each.version) for each in mlflow_client(folder).search_model_versions(f"name='{MODEL}'")
    )


def rows(folder, query):
    with closing(sqlite3.connect(Layout(folder).mlflow / "mlflow.db")) as database:
        return sorted(row[0] for row in database.execute(query))


def advance(folder, until, prefect_api):
    write_readings(folder, until)
    return meterproof("run", folder, **prefect_api)


@pytest.fixture(scope="module")
def two_nights(tmp_path_factory, prefect_api):
    """As many as are kept. Each held a contest."""
    folder = make_project(tmp_path_factory.mktemp("pruning") / "project", head=KEEP_TWO)
    meterproof("run", folder, **prefect_api)
    shutil.copy(report_path(folder), folder / "first.json")
    meterproof("settle", folder, "--until", "2023-05-31", **prefect_api)
    advance(folder, "2023-07-07", prefect_api)
    return folder


@pytest.fixture
def project(two_nights, tmp_path):
    return shutil.copytree(two_nights, tmp_path / "project")


@pytest.mark.system
def test_an_old_night_goes_whole_and_what_is_in_use_stays(project, prefect_api, cli):
    for until in ("2023-07-08", "2023-07-09", "2023-07-10"):
        assert "not pruned" not in advance(project, until, prefect_api).stderr
    # The second night has the contest that the report shows.
    assert forecasters(project) == versions(project) == [2, 4, 5]
    assert rows(
        project, "SELECT name FROM runs WHERE name LIKE '% 2023%' OR name IN ('baseline 1', 'nights')"
    ) == [
        *("baseline 1", "forecast 2023-07-08", "nights"),
        *("refit 2023-07-08", "refit 2023-07-10", "refit 2023-07-11"),
    ]
    runs, models = (
        rows(project, "SELECT run_uuid FROM runs"),
        rows(project, "SELECT model_id FROM logged_models"),
    )
    [artifacts] = (Layout(project).mlflow / "artifacts").iterdir()
    assert {path.name for path in artifacts.iterdir()} <= {*runs, "models"}
    assert sorted(path.name for path in (artifacts / "models").iterdir()) == models
    assert len(models) == 4
    logged = report_of(project)["audit"]["mlflow"]
    assert {*logged["baseline"]["runs"].values(), *logged["forecast"]["runs"].values()} <= set(runs)
    for path in (report_path(project), project / "statements" / "2023-05-31"):
        code, out, _ = cli("reproduce", path, "--json")
        assert (code, json.loads(out)["unchecked"]) == (0, {})
    assert cli("forecast", project, "Hall")[0] == 0

    code, out, _ = cli("reproduce", project / "first.json")
    assert (code, "The forecast was not checked. Its forecaster, version 1," in out) == (0, True)
    report = json.loads((project / "first.json").read_text())
    (project / "first.json").write_text(json.dumps(report | {"savings": report["savings"] + 1}))
    code, out, _ = cli("reproduce", project / "first.json", "--json")
    assert (code, [each["where"] for each in json.loads(out)["differences"]]) == (1, ["savings"])


@pytest.mark.system
@pytest.mark.parametrize("reason", ["alias", "another name", "no journal", "switched off"])
def test_a_night_stays(project, prefect_api, reason):
    client = mlflow_client(project)
    if reason == "alias":
        client.set_registered_model_alias(MODEL, "audited", "1")
    elif reason == "another name":
        client.copy_model_version(f"models:/{MODEL}/1", "Mine")
    elif reason == "no journal":
        # As an earlier release left it.
        (Layout(project).site_store("Hall") / "prunable.json").unlink()
    else:
        edit(project / "meterproof.toml", "keep_nights = 2", "keep_nights = 2, enabled = false")
    before = rows(project, "SELECT run_uuid FROM runs")
    assert "not pruned" not in advance(project, "2023-07-08", prefect_api).stderr
    assert forecasters(project) == versions(project) == [1, 2, 3]
    assert set(before) < set(rows(project, "SELECT run_uuid FROM runs"))


@pytest.mark.system
@pytest.mark.parametrize(
    ("target", "fault"),
    [
        ("mlflow.MlflowClient.get_logged_model", "kill"),
        ("meterproof.pipelines.store.site.SiteStore.remove_forecasters", "kill"),
        ("mlflow.MlflowClient.delete_model_version", "break"),
        ("prefect.client.orchestration.SyncPrefectClient.delete_flow_run", "break"),
    ],
)
def test_pruning_that_is_killed_or_fails_costs_nothing_and_is_done_again(project, prefect_api, target, fault):
    write_readings(project, "2023-07-08")
    done = forked(run_sabotaged, project, target, "", fault, **prefect_api)
    assert done.returncode == (-signal.SIGKILL if fault == "kill" else 0)
    assert ("Old nights were not pruned" in done.stderr) == (fault == "break")
    assert report_of(project)["audit"]["forecaster_version"] == 3
    assert "not pruned" not in advance(project, "2023-07-09", prefect_api).stderr
    assert forecasters(project) == versions(project) == [2, 3, 4]
    assert len(rows(project, "SELECT model_id FROM logged_models")) == 4
    assert len(Journal(Layout(project).store).entries()) == 2


@pytest.mark.system
def test_a_shared_prefect_loses_this_projects_old_runs_alone(tmp_path, prefect_api):
    def count(kind):
        address = f"{prefect_api['PREFECT_API_URL']}/{kind}/count"
        return httpx.post(address, json={}, trust_env=False).json()

    head = "pruning = { keep_nights = 1 }\nforecast = { enabled = false }\nexecution = { workers = 2 }"
    other, own = (make_project(tmp_path / name, ["Hall", "Pool"], head=head) for name in ("other", "own"))
    meterproof("run", other, **prefect_api)
    before = {kind: count(kind) for kind in ("flow_runs", "artifacts")}
    for until in ("2023-07-01", "2023-07-02"):
        write_readings(own, until, sites=2)
        meterproof("run", own, **prefect_api)
        assert {kind: count(kind) - then for kind, then in before.items()} == {"flow_runs": 3, "artifacts": 1}


@pytest.mark.system
def test_a_shared_mlflow_loses_this_projects_old_runs_alone(project, prefect_api, tmp_path):
    from meterproof.pipelines.tracking.site_log import MlflowClient

    port, artifacts = free_port(), tmp_path / "artifacts"
    address = f"http://127.0.0.1:{port}"
    arguments = ["mlflow", "server", "--port", str(port), "--workers", "1"]
    arguments += [
        "--backend-store-uri",
        f"sqlite:///{tmp_path}/shared.db",
        "--artifacts-destination",
        artifacts,
    ]
    quiet = {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false", "MLFLOW_DISABLE_TELEMETRY": "true"}
    edit(project / "meterproof.toml", "keep_nights = 2", "keep_nights = 1")
    left_behind, variables = versions(project), prefect_api | {"MLFLOW_TRACKING_URI": address}
    with python_child("MLflow", arguments, tmp_path / "log", quiet) as server:
        server.wait_until_healthy(f"{address}/health")
        advance(project, "2023-07-08", variables)
        client = MlflowClient(address, registry_uri=address)
        experiment = client.get_experiment_by_name("Hall · Test").experiment_id
        client.create_run(experiment, tags={"stage": "forecast", "role": "refit"}, run_name="refit of my own")
        assert "not pruned" not in advance(project, "2023-07-15", variables).stderr
        refits = {run.info.run_name for run in client.search_runs([experiment], "tags.role = 'refit'")}
        assert refits == {"refit 2023-07-16", "refit of my own"}
        assert [each.version for each in client.search_model_versions(f"name='{MODEL}'")] == ["2"]
    assert len(list(artifacts.rglob("model.json"))) == len(list(artifacts.rglob("comparison.csv"))) == 2
    assert versions(project) == left_behind


@pytest.mark.system
def test_two_sites_that_start_together_hold_their_next_contests_on_different_nights(tmp_path, prefect_api):
    names, ends = ["Hall", "Pool"], []
    make_project(tmp_path, names)
    for until in ("2023-07-01", "2023-07-02", "2023-07-03"):
        write_readings(tmp_path, until, sites=2)
        meterproof("run", tmp_path, **prefect_api)
        ends.append([report_of(tmp_path, name)["forecast"]["contest"]["test_end"][8:10] for name in names])
    assert ends == [["02", "02"], ["03", "02"], ["03", "04"]]


def test_a_journal_gives_the_nights_past_the_limit_and_names_its_own_damage(tmp_path):
    journal = Journal(tmp_path)
    for night, written in (("a", [1]), ("b", []), ("c", [2]), ("c", [2, 3]), ("d", [4])):
        journal.note(Written(night, written))
    assert [each.forecasters for each in journal.expired(1)] == [[1], [2, 3]]
    assert journal.expired(3) == journal.expired(None) == []
    (tmp_path / "prunable.json").write_text("[{")
    with pytest.raises(InputError, match=r"prunable\.json is damaged"):
        journal.expired(1)
