"""A Dask scheduler, two workers, an MLflow server and PostgreSQL, all real and all on loopback."""

import contextlib
import gzip
import json
import os
import shutil
import subprocess
import tempfile
import zipfile
from pathlib import Path

import pandas as pd
import pytest
import sqlalchemy as sql
from nights import night, write_project

from meterproof.features.errors import InputError
from meterproof.pipelines.servers.children import python_child
from projects import edit, free_port, make_project, meterproof, report_of, report_path, simulated_days

pytestmark = pytest.mark.cluster
NAMES = ["Hall", "Pool", "Школа №42/1", "Depot"]
PASSWORD = "Zq7-hunter-9Xw"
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
        rules = Path(folder, "data", "pg_hba.conf")
        rules.write_text("host all reader 127.0.0.1/32 scram-sha-256\n" + rules.read_text())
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


@pytest.fixture(scope="module")
def owner(postgres):
    """A connection to a database of readings, and the address of an account with a password."""
    server = sql.create_engine(postgres, isolation_level="AUTOCOMMIT", poolclass=sql.NullPool)
    with server.connect() as connection:
        connection.exec_driver_sql(f"CREATE ROLE reader LOGIN PASSWORD '{PASSWORD}'")
        connection.exec_driver_sql("GRANT pg_read_all_data, pg_write_all_data TO reader")
        connection.exec_driver_sql("CREATE DATABASE meters")
    url = server.url.set(database="meters")
    with sql.create_engine(url, isolation_level="AUTOCOMMIT", poolclass=sql.NullPool).connect() as connection:
        yield connection, f"postgresql://reader:{PASSWORD}@127.0.0.1:{url.port}/meters"


@pytest.fixture
def database(owner, monkeypatch):
    connection, address = owner
    monkeypatch.setenv("DB", address)
    yield connection
    connection.exec_driver_sql("DROP TABLE IF EXISTS readings")


def query(text, keys=""):
    return f'{{ query = {json.dumps(text)}, database_variable = "DB"{keys} }}'


def insert(database, *columns):
    marks = ", ".join(["%s"] * len(columns))
    database.exec_driver_sql(f"INSERT INTO readings VALUES ({marks})", list(zip(*columns, strict=True)))


@pytest.mark.parametrize(
    ("kind", "step", "written"),
    [
        ("timestamptz", "h", "%Y-%m-%d %H:%M%z"),
        ("timestamp", "h", "%Y-%m-%d %H:%M"),
        ("date", "D", "%Y-%m-%d"),
    ],
)
def test_each_type_of_time_is_fetched_by_its_window(tmp_path, database, kind, step, written):
    moments = pd.date_range("2022-10-10", "2022-11-10", freq=step, tz="Europe/London", inclusive="left")
    use = [10.25 + at % 2 for at in range(len(moments))]
    database.exec_driver_sql(f'CREATE TABLE readings ("Read at, 100%%" {kind}, kwh numeric, id serial)')
    text = """SELECT "Read at, 100%", kwh FROM readings WHERE kwh::text LIKE '%.%' AND id > :id ORDER BY id"""
    write_project(tmp_path, query(text, ", recent_days = 2, parameters = { id = 0 }"))
    cut = moments.searchsorted(pd.Timestamp("2022-10-30 01:00+00:00"))
    for rows in (slice(cut), slice(cut, -1), slice(-1, None)):
        insert(database, moments[rows].strftime(written), use[rows])
        usage = night(tmp_path).data.usage
    assert (usage.index.left.tolist(), usage.tolist()) == (moments.tolist(), use)
    database.exec_driver_sql("UPDATE readings SET kwh = 12.5 WHERE id = 2")
    assert not night(tmp_path).is_due
    database.exec_driver_sql(f"UPDATE readings SET kwh = 12.5 WHERE id = {len(use) - 1}")
    assert night(tmp_path).data.usage.tolist() == [*use[:-2], 12.5, use[-1]]


def test_a_query_can_neither_write_nor_hang(tmp_path, database):
    database.exec_driver_sql("CREATE TABLE readings AS SELECT current_date AS day, 1 AS kwh")
    database.exec_driver_sql(
        "CREATE FUNCTION tidy() RETURNS int LANGUAGE sql AS 'DELETE FROM readings RETURNING 1'"
    )
    for text, cause in {
        "SELECT tidy()": "read-only transaction",
        "WITH gone AS (DELETE FROM readings RETURNING *) SELECT * FROM gone": "refused the query",
        "SELECT * FROM readings; COMMIT; DELETE FROM readings": "syntax error",
        "SELECT day, kwh, kwh FROM readings": "two columns named 'kwh'",
        "SELECT pg_sleep(600)": "did not answer within 2 s",
    }.items():
        with pytest.raises(InputError, match=cause):
            night(write_project(tmp_path, query(text, ", timeout_seconds = 2")))
    assert database.exec_driver_sql("SELECT count(*) FROM readings").scalar() == 1
    running = "SELECT count(*) FROM pg_stat_activity WHERE usename = 'reader' AND state = 'active'"
    assert database.exec_driver_sql(running).scalar() == 0


def project_on_queries(folder, database, head=""):
    """Hall is a queried meter less a file, and Pool a file. Both have queried weather."""
    days = simulated_days()[:"2023-06-30"]
    database.exec_driver_sql("CREATE TABLE readings (day date, kwh numeric, temperature_c real)")
    insert(database, days.index.date, (days["kwh"] + 50).tolist(), days["temperature_c"].tolist())
    head += '\nmodel = "degree_day"\nforecast = { enabled = false }'
    file = make_project(folder, NAMES[:2], head=head) / "meterproof.toml"
    days[["kwh"]].assign(kwh=50).to_csv(folder / "shop.csv")
    edit(file, '"meter0.csv"', query("SELECT day, kwh FROM readings", ', minus = "shop.csv"'))
    edit(file, '"weather.csv"', query("SELECT day, temperature_c FROM readings"))
    return folder


def contents_of(*folders):
    """Every file's bytes, unpacked."""
    for path in (path for folder in folders for path in folder.rglob("*") if path.is_file()):
        yield path, gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        if path.suffix == ".xlsx":
            with zipfile.ZipFile(path) as book:
                yield from ((path, book.read(name)) for name in book.namelist())
        if path.suffix == ".parquet":
            yield path, pd.read_parquet(path).to_csv().encode()


def test_the_password_is_nowhere_after_good_and_bad_nights(tmp_path, database, owner):
    folder, address, printed = project_on_queries(tmp_path / "project", database), owner[1], []

    def run(*words, expect=0, address=address):
        done = meterproof(*words, expect=expect, DB=address)
        printed.append(done.stdout + done.stderr)
        return printed[-1]

    run("run", folder)
    assert report_of(folder)["savings_fraction"] == pytest.approx(0.3, abs=0.02)
    assert "unchanged" in run("run", folder)
    run("settle", folder, "--until", "2023-03-31", address="")
    wrong = address.replace(PASSWORD, PASSWORD + "x")
    assert "password authentication failed" in run("run", folder, address=wrong)
    assert "password authentication failed" in run("check", folder, address=wrong, expect=2)
    run("reproduce", report_path(folder), address="")
    database.exec_driver_sql("ALTER TABLE readings RENAME kwh TO mwh")
    assert 'column "kwh" does not exist' in run("run", folder, expect=1)
    assert "query_failed" not in report_path(folder, "Pool").read_text()

    contents = list(contents_of(folder))
    assert {"mlflow.db", "prefect.db", "report.html"} <= {path.name for path, _ in contents}
    assert any(b"SELECT day, kwh" in content for path, content in contents if "prefect" in path.parts)
    assert [path for path, content in contents if PASSWORD.encode() in content] == []
    assert PASSWORD not in "".join(printed)


def test_workers_need_no_address(tmp_path, cluster, mlflow_url, prefect_api, database, owner):
    (address, logs), secret = cluster, owner[1]
    head = f'execution = {{ dask_scheduler = "{address}" }}'
    folder = project_on_queries(tmp_path, database, head)
    edit(folder / "meterproof.toml", 'name = "Test"', 'name = "Queried"')
    meterproof("run", folder, MLFLOW_TRACKING_URI=mlflow_url, DB=secret, **prefect_api)
    assert report_of(folder)["savings_fraction"] == pytest.approx(0.3, abs=0.02)
    places = folder, logs[0].parent, Path(prefect_api["PREFECT_HOME"])
    assert [path for path, content in contents_of(*places) if PASSWORD.encode() in content] == []
