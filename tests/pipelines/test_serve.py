import contextlib
import signal
import socket
import subprocess
import uuid

import httpx
import pytest

from projects import COMMAND, environment, free_port, make_project, processes_with, report_of, wait_for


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
        assert "Hall · Test" in [experiment["name"] for experiment in experiments]
    assert report_of(tmp_path)["verdict"] == "verified"


@pytest.mark.system
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_the_ui_listens_on_loopback_alone_and_ends_with_its_command(tmp_path, stop):
    port = free_port()
    with started("ui", make_project(tmp_path), "--port", port, stop=stop):
        assert "MLflow" in httpx.get(f"http://127.0.0.1:{port}", trust_env=False).text
        # Another address of this machine can still take the port only if the server did not take them all.
        socket.create_server(("127.0.0.2", port)).close()


@pytest.mark.parametrize(("command", "flag"), [("ui", "--port"), ("serve", "--prefect-port")])
def test_a_taken_port_is_named(tmp_path, cli, command, flag):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        code, _, error = cli(command, make_project(tmp_path), flag, port)
    assert (code, error) == (
        2,
        f"meterproof: Port {port} on 127.0.0.1 is taken. Choose another with {flag}.\n",
    )
