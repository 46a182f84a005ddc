import contextlib
import re
import shutil
import signal
import socket
import subprocess
import uuid

import httpx
import pytest

from projects import (
    COMMAND,
    environment,
    free_port,
    make_project,
    meterproof,
    processes_with,
    report_of,
    report_path,
    wait_for,
    write_readings,
)


@contextlib.contextmanager
def started(*words, stop):
    """Gives what the command printed once it was up. Afterwards it must have left no process behind."""
    marker = uuid.uuid4().hex
    command = [*COMMAND, *map(str, words)]
    with subprocess.Popen(
        command, env=environment(MARKER=marker), stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            printed = ""
            while "Ctrl-C" not in printed:
                printed += (line := server.stdout.readline())
                assert line, f"it stopped after printing {printed!r}"
            assert len(processes_with(marker)) > 1
            yield printed
        finally:
            server.send_signal(stop)
        if stop == signal.SIGKILL:
            wait_for(lambda: not processes_with(marker), seconds=60)
        else:
            assert server.wait(90) == 0
            assert processes_with(marker) == []


def ask(url, **body):
    return httpx.post(url, json=body, trust_env=False, timeout=60).raise_for_status().json()


@pytest.mark.system
def test_a_scheduled_run_fires_and_finishes(tmp_path):
    make_project(tmp_path, head='schedule = { cron = "* * 1-31,LW * *", timezone = "UTC+06:00" }')
    prefect_port, mlflow_port = free_port(), free_port()
    prefect, mlflow = (f"http://127.0.0.1:{port}" for port in (prefect_port, mlflow_port))
    ports = ["--prefect-port", prefect_port, "--mlflow-port", mlflow_port]
    with started("serve", tmp_path, *ports, stop=signal.SIGTERM) as printed:
        assert prefect in printed
        assert mlflow in printed
        [deployment] = ask(f"{prefect}/api/deployments/filter")
        assert deployment["schedules"][0]["schedule"]["timezone"] == "Etc/GMT-6"
        ended = {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}}
        scheduled = {"id": {"any_": [deployment["id"]]}}
        runs = wait_for(
            lambda: ask(f"{prefect}/api/flow_runs/filter", flow_runs=ended, deployments=scheduled), 400
        )
        assert (runs[0]["state_type"], runs[0]["auto_scheduled"]) == ("COMPLETED", True)
        assert "verified" in ask(f"{prefect}/api/artifacts/filter")[0]["data"]
        experiments = ask(f"{mlflow}/api/2.0/mlflow/experiments/search", max_results=9)["experiments"]
        [hall] = [each for each in experiments if each["name"] == "Hall · Test"]
        # The link was printed before there was any contest.
        assert f"Hall: {mlflow}/#/experiments/{hall['experiment_id']}/" in printed
        views = {tag["key"]: tag["value"] for tag in hall["tags"]}
    logged = report_of(tmp_path)["audit"]["mlflow"]["forecast"]["runs"]
    assert logged["fnn"] in views["mlflow.sharedViewState.latest"]
    assert report_of(tmp_path)["verdict"] == "verified"


@pytest.mark.system
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_the_ui_listens_on_loopback_alone_and_ends_with_its_command(tmp_path, stop):
    port = free_port()
    with started("ui", make_project(tmp_path), "--port", port, stop=stop):
        assert "MLflow" in httpx.get(f"http://127.0.0.1:{port}", trust_env=False).text
        # Another address of this machine can still take the port only if the server did not take them all.
        socket.create_server(("127.0.0.2", port)).close()


# Each row of MLflow's table as its cells' text by column. Cells that are off the screen are left out.
ROWS_ON_SCREEN = """() => {
    const rows = {};
    for (const cell of document.querySelectorAll("[row-index] [col-id]")) {
        const box = cell.getBoundingClientRect(), row = cell.closest("[row-index]").getAttribute("row-index");
        const text = (cell.querySelector("a") ?? cell).innerText.trim();
        if (cell.contains(document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2)))
            (rows[row] ??= {})[cell.getAttribute("col-id")] = text;
    }
    return Object.values(rows);
}"""


def errors_on_screen(page, metric):
    name, error = "attributes.`Run Name`", f"metrics.`{metric}`"

    def read():
        page.wait_for_timeout(300)
        rows = page.evaluate(ROWS_ON_SCREEN)
        return {row[name]: float(row[error]) for row in rows if row.get(name) and row.get(error, "-") != "-"}

    return wait_for(read, 90)


def view_named(page, name):
    """Leaves the page, as MLflow opens these links in a new tab."""
    address = page.get_by_role("link", name=name).evaluate("link => link.href")
    page.goto("about:blank")
    return address


def as_shown(errors, winner):
    return {name + " ★" * (name == winner): round(100 * error, 2) for name, error in errors.items()}


@pytest.mark.system
def test_each_link_opens_the_latest_contests_models_side_by_side(tmp_path, prefect_api):
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    meterproof("run", make_project(tmp_path), **prefect_api)
    port, families = free_port(), {"regression", "arima", "fnn"}
    with (
        started("ui", tmp_path, "--port", port, stop=signal.SIGINT) as printed,
        sync_playwright() as playwright,
    ):
        # A second contest, held after the link was printed.
        write_readings(tmp_path, "2023-07-09")
        meterproof("run", tmp_path, **prefect_api)
        report = report_of(tmp_path)
        forecast = {
            each["kind"]: each["metrics"]["nmae"] for each in report["forecast"]["contest"]["entries"]
        }
        baseline = {each["name"]: each["metrics"]["cvrmse"] for each in report["verification"]["contest"]}
        assert families <= forecast.keys() & baseline.keys()
        forecasters = as_shown(forecast, report["forecast"]["forecast"]["kind"])

        browser, requested = playwright.chromium.launch(executable_path=chromium), []
        page = browser.new_page(viewport={"width": 1366, "height": 900})
        page.set_default_timeout(90_000)
        page.on("request", lambda request: requested.append(request.url))
        for address in (re.search(r"MLflow UI: (\S+)", printed)[1], re.search(r"Hall: (\S+)", printed)[1]):
            page.goto("about:blank")
            page.goto(address)
            shown = errors_on_screen(page, "mean_error_percent")
            assert shown == forecasters
            assert list(shown.values()) == sorted(shown.values())
            assert page.get_by_placeholder("Ask a question").count() == 0  # The chat panel is shut.

        page.goto(report_path(tmp_path).with_suffix(".html").as_uri())
        page.get_by_role("link", name="Models in MLflow").click()
        assert errors_on_screen(page, "mean_error_percent") == forecasters
        page.reload()
        assert errors_on_screen(page, "mean_error_percent") == forecasters
        page.goto(view_named(page, "Baseline models compared"))
        assert errors_on_screen(page, "cvrmse_percent") == as_shown(baseline, "auto")
        page.goto(view_named(page, "Night by night"))
        page.locator(".scatterlayer .point").nth(3 * 7 - 1).wait_for()  # Three lines, of seven dates each.
        assert {url.split("/")[2] for url in requested if url.startswith("http")} == {f"127.0.0.1:{port}"}


@pytest.mark.system
def test_an_mlflow_server_that_is_down_costs_only_the_links(tmp_path):
    server = f"127.0.0.1:{free_port()}"
    variables = {"MLFLOW_TRACKING_URI": f"http://me:secret@{server}", "MLFLOW_HTTP_REQUEST_MAX_RETRIES": 0}
    done = meterproof("ui", make_project(tmp_path), **variables)
    assert done.stdout.strip() == f"MLflow UI: http://{server} (from MLFLOW_TRACKING_URI)"
    assert "no links to the contests" in done.stderr
    assert "secret" not in done.stderr


@pytest.mark.parametrize(("command", "flag"), [("ui", "--port"), ("serve", "--prefect-port")])
def test_a_taken_port_is_named(tmp_path, cli, command, flag):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        code, _, error = cli(command, make_project(tmp_path), flag, port)
    assert (code, error) == (
        2,
        f"meterproof: Port {port} on 127.0.0.1 is taken. Choose another with {flag}.\n",
    )
