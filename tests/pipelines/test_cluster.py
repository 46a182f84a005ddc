"""A Dask scheduler, two workers, an MLflow server and PostgreSQL, all real and all on loopback."""

import contextlib
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from meterproof.pipelines.servers.children import python_child
from projects import free_port, make_project, meterproof, report_of

pytestmark = pytest.mark.cluster
NAMES = ["Hall", "Pool", "Школа №42/1", "Depot"]
QUIET = {"DO_NOT_TRACK": "true", "MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_MODEL_CATALOG_URI": ""}


@pytest.fixture(scope="module")
def postgres():
    found = [shutil.which("pg_ctl"), *Path("/usr/lib/postgresql").glob("*/bin/pg_ctl")]
    pg_ctl = next(filter(None, found), None)
    assert pg_ctl, "This test needs PostgreSQL: apt-get install postgresql"
    # PostgreSQL refuses to run as root.
    user, port = "postgres" if os.geteuid() == 0 else None, free_port()
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)

        def control(*words):
            subprocess.run([pg_ctl, "-s", "-D", "data", *words], user=user, cwd=folder, check=True)

        control("init", "-o", "-U mlflow -A trust -E UTF8")
        control("start", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k {folder}")
        yield f"postgresql+psycopg2://mlflow@127.0.0.1:{port}/postgres"
        control("stop", "-m", "fast")


@pytest.fixture(scope="module")
def mlflow_url(postgres, tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("mlflow"), free_port()
    arguments = ["mlflow", "server", "--port", str(port), "--workers", "1", "--backend-store-uri", postgres]
    arguments += ["--artifacts-destination", str(folder)]
    with python_child(
        "MLflow", arguments, folder / "log", QUIET | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    ) as server:
        server.wait_until_healthy(f"http://127.0.0.1:{port}/health")
        yield f"http://127.0.0.1:{port}"


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The scheduler's address, and the workers' logs."""
    folder, port = tmp_path_factory.mktemp("dask"), free_port()
    address = f"tcp://127.0.0.1:{port}"
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    variables = QUIET | {"PREFECT_HOME": str(folder)}
    with contextlib.ExitStack() as running:

        def start(name, *words):
            return running.enter_context(
                python_child(name, ["dask", *words, *loopback], folder / name, variables)
            )

        start("scheduler", "scheduler", "--port", str(port))
        workers = [start(name, "worker", address, "--nthreads", "1") for name in ("first", "second")]
        for worker in workers:
            worker.wait_until(lambda log=worker.log: "Registered to" in log.read_text())
        yield address, [worker.log for worker in workers]


def test_the_cluster_gives_the_local_runs_results(tmp_path, cluster, mlflow_url, prefect_api):
    address, logs = cluster
    local = make_project(tmp_path / "local", NAMES)
    shared = make_project(tmp_path / "shared", NAMES, head=f'execution = {{ dask_scheduler = "{address}" }}')
    meterproof("run", local, **prefect_api)
    meterproof("run", shared, MLFLOW_TRACKING_URI=mlflow_url, **prefect_api)
    for name in NAMES:
        here, there = report_of(local, name), report_of(shared, name)
        assert (there["verification"], there["forecast"]) == (here["verification"], here["forecast"])
    assert all("fitting and comparing baselines" in log.read_text() for log in logs)
    assert not (shared / "store" / "mlflow").exists()
    from_postgres = meterproof("forecast", shared, NAMES[2], MLFLOW_TRACKING_URI=mlflow_url).stdout
    assert from_postgres == meterproof("forecast", local, NAMES[2]).stdout
