"""Real processes that are killed, run out of disk, lose MLflow or meet each other."""

import hashlib
import json
import shutil
import signal
import sqlite3
import subprocess
import uuid
from contextlib import closing

import pytest

from meterproof.pipelines.servers.prefect import mark_database_whole
from meterproof.pipelines.store.layout import Layout
from projects import (
    COMMAND,
    codes,
    environment,
    forked,
    free_port,
    make_project,
    meterproof,
    mlflow_client,
    processes_with,
    report_of,
    report_path,
    run_sabotaged,
    wait_for,
    write_readings,
)

pytestmark = pytest.mark.system


def sabotaged(project, target, word, fault, prefect_api):
    return forked(run_sabotaged, project, target, word, fault, **prefect_api)


def results(report):
    return report["verification"], report["forecast"]["forecast"], report["audit"]["baseline_version"]


def reports_in(folder):
    """As hashes, since pytest takes many minutes to show how two whole reports differ."""
    files = report_path(folder).parent.glob("[!.]*")
    return {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in files}


@pytest.fixture(scope="module")
def last_night(tmp_path_factory, prefect_api):
    folder = make_project(tmp_path_factory.mktemp("last-night"))
    meterproof("run", folder, **prefect_api)
    write_readings(folder, "2023-07-08")
    return folder


@pytest.fixture(scope="module")
def undisturbed(last_night, tmp_path_factory, prefect_api):
    folder = shutil.copytree(last_night, tmp_path_factory.mktemp("undisturbed") / "project")
    meterproof("run", folder, **prefect_api)
    return results(report_of(folder))


@pytest.fixture
def project(last_night, tmp_path):
    """A project with one good night behind it, and a week of new readings."""
    return shutil.copytree(last_night, tmp_path / "project")


@pytest.mark.parametrize(
    ("target", "word"),
    [
        ("pathlib.Path.replace", "weather.parquet"),
        ("pathlib.Path.replace", "forecasters"),
        ("mlflow.MlflowClient.set_terminated", ""),
        ("mlflow.MlflowClient.set_registered_model_alias", ""),
        ("pathlib.Path.replace", "reports"),
        ("meterproof.pipelines.store.site.SiteStore.mark_changed", "SiteStore"),
        ("meterproof.pipelines.store.site.SiteStore.commit", "headline"),
    ],
)
def test_after_a_kill_a_whole_report_stands_and_the_next_run_completes(
    project, undisturbed, prefect_api, cli, target, word
):
    before = reports_in(project)
    assert sabotaged(project, target, word, "kill", prefect_api).returncode == -signal.SIGKILL
    if word in ("weather.parquet", "reports", "SiteStore"):
        assert reports_in(project) == before
    else:
        assert report_of(project)["verification"] == undisturbed[0]
    assert cli("reproduce", report_path(project))[0] == 0
    assert cli("forecast", project, "Hall")[0] == 0
    meterproof("run", project, **prefect_api)
    assert results(report_of(project)) == undisturbed
    assert list(report_path(project).parent.glob(".*")) + list(project.glob("store/**/*.partial")) == []
    client = mlflow_client(project)
    experiments = [experiment.experiment_id for experiment in client.search_experiments()]
    assert client.search_runs(experiments, "attributes.status = 'RUNNING'") == []


def test_a_first_run_may_be_killed_while_it_creates_mlflow_or_freezes(tmp_path, undisturbed, prefect_api):
    make_project(tmp_path, until="2023-07-08")
    for target, word in [("alembic.command.upgrade", ""), ("pathlib.Path.replace", "baselines")]:
        assert sabotaged(tmp_path, target, word, "kill", prefect_api).returncode == -signal.SIGKILL
    meterproof("run", tmp_path, **prefect_api)
    assert report_of(tmp_path)["verification"] == undisturbed[0]


def test_a_killed_run_leaves_neither_its_server_nor_its_workers(tmp_path):
    make_project(tmp_path, ["Hall", "Pool"], head="execution = { workers = 2 }")
    marker = uuid.uuid4().hex
    with subprocess.Popen(
        [*COMMAND, "run", tmp_path], env=environment(MARKER=marker), stderr=subprocess.DEVNULL
    ) as run:
        wait_for(lambda: len(list(tmp_path.glob("store/sites/*/readings/weather.parquet"))) == 2)
        assert len(processes_with(marker)) >= 4
        run.kill()
    wait_for(lambda: not processes_with(marker), seconds=60)
    meterproof("run", tmp_path)
    assert report_of(tmp_path, "Pool")["verdict"] == "verified"
    # What the workers report passes through another thread, which must find the same server.
    with closing(sqlite3.connect(Layout(tmp_path).prefect / "prefect.db")) as database:
        done = "SELECT count(*) FROM task_run WHERE name LIKE 'log-to-mlflow%' AND state_type = 'COMPLETED'"
        assert database.execute(done).fetchone() == (2,)


def test_a_half_made_prefect_database_is_made_again(project):
    Layout(project).prefect.mkdir()
    (Layout(project).prefect / "prefect.db").write_bytes(b"cut off")
    meterproof("run", project)
    assert (Layout(project).prefect / "prefect.db").read_bytes().startswith(b"SQLite")


def test_a_prefect_database_that_was_damaged_later_is_named(project):
    Layout(project).prefect.mkdir()
    mark_database_whole(Layout(project))
    (Layout(project).prefect / "prefect.db").write_bytes(b"damaged" * 100)
    assert f"delete {Layout(project).prefect}." in meterproof("run", project, expect=1).stderr


def test_a_passing_fault_is_retried(project, undisturbed, prefect_api):
    done = sabotaged(project, "mlflow.MlflowClient.log_batch", "", "once", prefect_api)
    assert done.returncode == 0, done.stderr
    assert results(report_of(project)) == undisturbed


def test_an_unreachable_mlflow_costs_a_notice_and_not_the_report(project, undisturbed, prefect_api):
    nobody = f"127.0.0.1:{free_port()}"
    done = meterproof(
        "run", project, expect=1, MLFLOW_TRACKING_URI=f"http://me:secret@{nobody}", **prefect_api
    )
    index = Layout(project).index_page.read_text()
    assert f"MLflow does not answer at http://{nobody}" in done.stderr
    assert "MLflow does not answer" in index
    assert "secret" not in done.stdout + done.stderr + index + report_path(project).read_text()
    assert (results(report_of(project)), "tracking_failed" in codes(report_of(project))) == (
        undisturbed,
        True,
    )
    meterproof("run", project, **prefect_api)
    report = report_of(project)
    assert (results(report), "tracking_failed" in codes(report)) == (undisturbed, False)
    assert (
        report["audit"]["mlflow"]["forecast"]["forecaster_version"] == report["audit"]["forecaster_version"]
    )


def test_a_forecasters_error_costs_a_notice_and_is_tried_again(project, undisturbed, prefect_api):
    done = sabotaged(
        project, "meterproof.pipelines.site.forecasting.fit_forecaster", "", "break", prefect_api
    )
    assert (done.returncode, "Traceback" in done.stderr, "incomplete" in done.stdout) == (1, False, True)
    report = report_of(project)
    assert (report["verification"], report["forecast"]) == (undisturbed[0], None)
    assert "forecasting_failed" in codes(report)
    meterproof("run", project, **prefect_api)
    assert results(report_of(project)) == undisturbed


def test_a_proxy_is_not_asked_for_loopback(project, undisturbed):
    nobody = f"127.0.0.1:{free_port()}"
    proxies = dict.fromkeys(("HTTP_PROXY", "http_proxy", "HTTPS_PROXY"), f"http://{nobody}")
    meterproof("run", project, **proxies, ALL_PROXY=f"socks5://{nobody}", NO_PROXY="example.org", no_proxy="")
    assert results(report_of(project)) == undisturbed


def test_an_older_mlflows_database_is_backed_up_and_migrated(project, undisturbed, prefect_api):
    from alembic import command
    from alembic.script import ScriptDirectory
    from mlflow.store.db.utils import _get_alembic_config

    def runs(file):
        with closing(sqlite3.connect(file)) as connection:
            return {row[0] for row in connection.execute("SELECT run_uuid FROM runs")}

    database = Layout(project).mlflow / "mlflow.db"
    config, before = _get_alembic_config(f"sqlite:///{database}"), runs(database)
    scripts = ScriptDirectory.from_config(config)
    command.downgrade(config, scripts.get_revision(scripts.get_current_head()).down_revision)
    assert (
        "mlflow db upgrade"
        in meterproof(
            "forecast", project, "Hall", expect=1, MLFLOW_TRACKING_URI=f"sqlite:///{database}"
        ).stderr
    )
    meterproof("run", project, **prefect_api)
    [backup] = database.parent.glob("mlflow-backup-*.db")
    assert runs(backup) == before < runs(database)
    assert results(report_of(project)) == undisturbed


def test_a_database_that_cannot_be_migrated_is_left_as_it_is(project, undisturbed, prefect_api):
    database = Layout(project).mlflow / "mlflow.db"
    with closing(sqlite3.connect(database)) as connection, connection:
        connection.execute("UPDATE alembic_version SET version_num = 'from_the_future'")
    assert "could not be migrated" in meterproof("run", project, expect=1, **prefect_api).stderr
    assert [file.name for file in database.parent.glob("*.db")] == ["mlflow.db"]
    assert results(report_of(project)) == undisturbed


def test_an_unreachable_prefect_is_named(project):
    done = meterproof("run", project, expect=1, PREFECT_API_URL=f"http://127.0.0.1:{free_port()}/api")
    assert "Prefect does not answer" in done.stderr


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=40m", "tmpfs", disk], capture_output=True
    ).returncode:
        pytest.skip("a really full disk needs the right to mount a small one")
    yield disk
    subprocess.run(["umount", disk], check=True)


def test_a_full_disk_harms_nothing(last_night, small_disk, undisturbed, prefect_api):
    project = shutil.copytree(last_night, small_disk / "project")
    filler = small_disk / "filler"
    for target, word, expected in [
        ("pathlib.Path.mkdir", "reports", report_of(project)["verification"]),
        ("pathlib.Path.mkdir", "forecasters", undisturbed[0]),
        ("mlflow.MlflowClient.log_batch", "", undisturbed[0]),
    ]:
        filler.unlink(missing_ok=True)
        done = sabotaged(project, target, word, "fill", prefect_api)
        assert (done.returncode, "Traceback" in done.stderr) == (1, False), done.stderr
        assert "No space left" in done.stderr
        assert report_of(project)["verification"] == expected
    assert "nothing was changed" in meterproof("run", project, expect=1).stderr
    filler.unlink()
    meterproof("forecast", project, "Hall")
    meterproof("run", project, **prefect_api)
    assert results(report_of(project)) == undisturbed


def test_of_two_runs_at_once_one_works_and_one_is_told(project, undisturbed, prefect_api):
    options = {
        "env": environment(**prefect_api),
        "stdout": subprocess.PIPE,
        "stderr": subprocess.PIPE,
        "text": True,
    }
    runs = [subprocess.Popen([*COMMAND, "run", project, "--json"], **options) for _ in range(2)]
    (_, out, _), (code, _, error) = sorted(
        (run.returncode, *output) for run in runs for output in [run.communicate(timeout=600)]
    )
    assert json.loads(out)["sites"][0]["status"] == "updated"
    assert (code, "Another run is using" in error) == (1, True)
    assert results(report_of(project)) == undisturbed
