"""Small simulated projects, and running the real command on them."""

import contextlib
import errno
import gc
import json
import multiprocessing.forkserver
import os
import pkgutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest

from meterproof.pipelines.cli import main
from meterproof.pipelines.servers.children import free_port as free_port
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
DEFAULT_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
TIME_LIMIT_S = 900

# What a run imports. That takes longer than a small site's whole night.
PRELOADED = [
    "meterproof.pipelines.flows.nightly",
    "meterproof.pipelines.flows.site",
    "meterproof.pipelines.reports.workbook",
    "lightgbm",
    "mlflow.store.model_registry.sqlalchemy_store",
    "mlflow.store.tracking.sqlalchemy_store",
    "pytest",
    "scipy.signal",
    "sklearn.linear_model",
    "statsmodels.tsa.stattools",
    "torch",
]
_preloaded_with = {}


def real_data_folder():
    """Whoever sets `METERPROOF_DATA` expects the tests to run, so a wrong one fails them."""
    named = os.environ.get("METERPROOF_DATA")
    if named is None:
        if not DEFAULT_DATA.is_dir():
            pytest.skip(f"the real data is not in {DEFAULT_DATA}, and METERPROOF_DATA is not set")
        return DEFAULT_DATA
    if not (named and Path(named).is_dir()):
        pytest.fail(f"METERPROOF_DATA is {named!r}, which is not a folder", pytrace=False)
    return Path(named).resolve()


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


def preload(prefect_api):
    """Starts the process that `forked` copies. Prefect reads its settings on import, so they come now."""
    variables = environment(**prefect_api, PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL="CRITICAL")
    with mock.patch.dict(os.environ, variables, clear=True):
        multiprocessing.set_forkserver_preload(PRELOADED)
        multiprocessing.forkserver.ensure_running()
    _preloaded_with.update(prefect_api)


def forked(function, *arguments, cwd=None, **variables):
    """Runs a function as a process of its own, whose imports are done. Its result is the exit code."""
    with tempfile.TemporaryDirectory() as folder:
        outputs = [Path(folder, name) for name in ("stdout", "stderr")]
        process = multiprocessing.get_context("forkserver").Process(
            target=_as_process, args=(function, arguments, cwd, variables, outputs)
        )
        process.start()
        try:
            process.join(TIME_LIMIT_S)
            assert process.exitcode is not None, "it did not end in time"
        finally:
            process.kill()
        return subprocess.CompletedProcess(arguments, process.exitcode, *map(Path.read_text, outputs))


def _as_process(function, arguments, cwd, variables, outputs):
    for descriptor, path in enumerate(outputs, 1):
        with path.open("wb") as file:
            os.dup2(file.fileno(), descriptor)
    os.chdir(cwd or ".")
    gc.freeze()  # A collection would copy every page that the imports filled.
    os.environ.update({name: str(value) for name, value in variables.items()})
    sys.exit(function(*arguments))


def meterproof(*words, expect=0, cwd=None, **variables):
    """The command, in its own process: a fork if it is given `prefect_api`, or else a fresh interpreter."""
    words = [str(word) for word in words]
    if _preloaded_with and _preloaded_with.items() <= variables.items():
        done = forked(main, words, cwd=cwd, **variables)
    else:
        options = {"capture_output": True, "text": True, "cwd": cwd, "timeout": TIME_LIMIT_S}
        done = subprocess.run([*COMMAND, *words], env=environment(**variables), **options)
    assert done.returncode == expect, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


def run_sabotaged(project, target, word, fault):
    """For `forked`. A call of `target` with `word` in its arguments kills it, fills its disk, or fails."""
    owner, name = target.rsplit(".", 1)
    owner = pkgutil.resolve_name(owner)
    original, calls = getattr(owner, name), []

    def replacement(*arguments, **keywords):
        if word in str(arguments):
            calls.append(1)
            if fault == "kill":
                os.kill(os.getpid(), signal.SIGKILL)
            if fault == "break":
                raise ZeroDivisionError("a fault of the model")
            if fault == "fill":
                with contextlib.suppress(OSError), (project.parent / "filler").open("ab") as filler:
                    filler.write(bytes(41 * 2**20))  # More than the small disk holds.
            elif len(calls) == 1:
                raise ConnectionResetError(errno.ECONNRESET, "a passing fault")
        return original(*arguments, **keywords)

    setattr(owner, name, replacement)
    return main(["run", str(project)])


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


def wait_for(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.1)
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
