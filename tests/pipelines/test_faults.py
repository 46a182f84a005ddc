"""Real processes that are killed, run out of disk, lose MLflow or meet each other."""

import json
import shutil
import signal
import subprocess
import sys
import uuid

import pytest

from meterproof.pipelines.store.layout import Layout
from projects import (
    COMMAND,
    environment,
    free_port,
    make_project,
    meterproof,
    mlflow_client,
    processes_with,
    report_of,
    report_path,
    wait_for,
    write_readings,
)

pytestmark = pytest.mark.system

# The real command. A call of `target` with `word` in its arguments kills it, fills its disk, or fails once.
SABOTAGED = """
import contextlib, errno, os, pkgutil, sys
from meterproof.pipelines.cli import main
from meterproof.pipelines.environment import set_defaults

set_defaults()
target, word, fault, project = sys.argv[1:]
owner, name = target.rsplit(".", 1)
owner = pkgutil.resolve_name(owner)
original, calls = getattr(owner, name), []

def replacement(*arguments, **keywords):
    if word in str(arguments):
        calls.append(1)
        if fault == "kill":
            os.kill(os.getpid(), 9)
        if fault == "fill":
            with contextlib.suppress(OSError), open(f"{project}/../filler", "ab") as filler:
                filler.write(bytes(41 * 2**20))  # More than the small disk holds.
        elif len(calls) == 1:
            raise ConnectionResetError(errno.ECONNRESET, "a passing fault")
    return original(*arguments, **keywords)

setattr(owner, name, replacement)
sys.exit(main(["run", project]))
"""


def sabotaged(project, target, word, fault, prefect_api):
    program = [sys.executable, "-c", SABOTAGED, target, word, fault, project]
    return subprocess.run(
        program, env=environment(**prefect_api), capture_output=True, text=True, timeout=600
    )


def results(report):
    return report["verification"], report["forecast"]["forecast"], report["audit"]["baseline_version"]


def reports_in(folder):
    return {path.name: path.read_bytes() for path in report_path(folder).parent.glob("[!.]*")}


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
        ("meterproof.pipelines.store.site.SiteStore.commit", "headline"),
    ],
)
def test_after_a_kill_the_last_results_stand_and_the_next_run_completes(
    project, undisturbed, prefect_api, cli, target, word
):
    before = reports_in(project)
    assert sabotaged(project, target, word, "kill", prefect_api).returncode == -signal.SIGKILL
    if word != "headline":
        assert reports_in(project) == before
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


def test_a_half_made_prefect_database_is_made_again(project):
    Layout(project).prefect.mkdir()
    (Layout(project).prefect / "prefect.db").write_bytes(b"cut off")
    meterproof("run", project)
    assert (Layout(project).prefect / "prefect.db").read_bytes().startswith(b"SQLite")


def test_a_passing_fault_is_retried(project, undisturbed, prefect_api):
    done = sabotaged(project, "mlflow.MlflowClient.log_batch", "", "once", prefect_api)
    assert done.returncode == 0, done.stderr
    assert results(report_of(project)) == undisturbed


def test_an_unreachable_mlflow_fails_the_night_and_harms_nothing(project, undisturbed, prefect_api):
    before, nobody = reports_in(project), f"127.0.0.1:{free_port()}"
    done = meterproof(
        "run", project, expect=1, MLFLOW_TRACKING_URI=f"http://me:secret@{nobody}", **prefect_api
    )
    index = Layout(project).index_page.read_text()
    assert f"MLflow does not answer at http://{nobody}" in done.stderr
    assert "MLflow does not answer" in index
    assert "secret" not in done.stdout + done.stderr + index
    assert reports_in(project) == before
    meterproof("run", project, **prefect_api)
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
    before, filler = reports_in(project), small_disk / "filler"
    for target, word in [
        ("pathlib.Path.mkdir", "forecasters"),
        ("mlflow.MlflowClient.log_batch", ""),
        ("pathlib.Path.mkdir", "reports"),
    ]:
        filler.unlink(missing_ok=True)
        done = sabotaged(project, target, word, "fill", prefect_api)
        assert (done.returncode, "Traceback" in done.stderr) == (1, False), done.stderr
        assert "No space left" in done.stderr
        assert reports_in(project) == before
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
