"""Small simulated projects, and running the real command on them."""

import json
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

from meterproof.pipelines.store.layout import Layout

COMMAND = [sys.executable, "-m", "meterproof.pipelines.cli"]
HEAD = """\
name = "Test"
timezone = "Europe/London"
weather = "weather.csv"
baseline = "2022-01-01..2022-12-31"
reporting = "2023-01-01..2023-12-31"
"""
DAYS = pd.date_range("2022-01-01", "2023-12-31")


def simulated_days(seed=0):
    """A heated building that uses 30% less from 2023 on."""
    season = 10 - 8 * np.cos(2 * np.pi * DAYS.day_of_year / 365)
    temperature = season + np.random.default_rng(99).normal(0, 3, len(DAYS))
    use = (400 + 12 * np.maximum(15 - temperature, 0)) * np.random.default_rng(seed).normal(
        1, 0.03, len(DAYS)
    )
    frame = pd.DataFrame({"kwh": use * np.where(DAYS.year == 2023, 0.7, 1), "temperature_c": temperature})
    return frame.set_axis(DAYS).rename_axis("date").round(1)


def write_readings(folder, until, sites=1):
    for number in range(sites):
        simulated_days(number).loc[:until, ["kwh"]].to_csv(folder / f"meter{number}.csv")
    simulated_days().loc[:until, ["temperature_c"]].to_csv(folder / "weather.csv")


def make_project(folder, names=("Hall",), until="2023-06-30", head=""):
    folder.mkdir(parents=True, exist_ok=True)
    sites = [
        f'[[sites]]\nname = {json.dumps(name)}\ncommodity = "gas"\nmeter = "meter{number}.csv"\n'
        for number, name in enumerate(names)
    ]
    (folder / "meterproof.toml").write_text(HEAD + head + "\n" + "\n".join(sites))
    write_readings(folder, until, len(names))
    return folder


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))


def environment(**variables):
    """This one, less any server of the developer's own."""
    inherited = {
        name: value for name, value in os.environ.items() if not name.startswith(("PREFECT_", "MLFLOW_"))
    }
    return inherited | {name: str(value) for name, value in variables.items()}


def meterproof(*words, expect=0, cwd=None, **variables):
    done = subprocess.run(
        [*COMMAND, *map(str, words)],
        capture_output=True,
        text=True,
        cwd=cwd,
        env=environment(**variables),
        timeout=900,
    )
    assert done.returncode == expect, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


def report_path(folder, site="Hall"):
    return Layout(folder).site_reports(site) / "report.json"


def report_of(folder, site="Hall"):
    return json.loads(report_path(folder, site).read_text())


def codes(report):
    return {warning["code"] for warning in report["warnings"]}


def mlflow_client(folder):
    from meterproof.pipelines.tracking.site_log import MlflowClient

    uri = f"sqlite:///{Layout(folder).mlflow / 'mlflow.db'}"
    return MlflowClient(uri, registry_uri=uri)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def wait_for(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.3)
    return found


def processes_with(marker):
    """Ids of the live processes that inherited a marker in their environment."""
    found = []
    for file in Path("/proc").glob("[0-9]*/environ"):
        try:
            found += [int(file.parent.name)] if marker.encode() in file.read_bytes() else []
        except OSError:
            continue
    return found
