"""What would fail on Windows, as far as another system can show it."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from meterproof.pipelines.files import write_together
from meterproof.pipelines.servers.children import python_child, until_stopped
from meterproof.pipelines.store.layout import Layout
from meterproof.pipelines.tracking.location import locate_tracking
from projects import wait_for

SERVER = """
import subprocess, sys, time
helper = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(120)"], start_new_session=True)
print(helper.pid, "Школа", flush=True)
time.sleep(120)
"""
COMMAND = """
import sys, time
from pathlib import Path
from meterproof.pipelines.servers.children import python_child
with python_child("Server", ["server"], Path(sys.argv[1], "log"), {"PYTHONPATH": sys.argv[1]}):
    time.sleep(120)
"""


@pytest.fixture
def no_posix(monkeypatch):
    for module, name in ((os, "killpg"), (signal, "SIGHUP")):
        monkeypatch.delattr(module, name, raising=False)


@pytest.fixture
def helper_of_server(tmp_path):
    """Waits for the server's own child, which has left its process group."""
    (tmp_path / "server.py").write_text(SERVER, encoding="utf-8")

    def find():
        log = tmp_path / "log"
        wait_for(lambda: log.exists() and "\n" in log.read_text(encoding="utf-8"), seconds=60)
        return psutil.Process(int(log.read_text(encoding="utf-8").split()[0]))

    return find


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_server_and_its_children_end_with_the_command(tmp_path, helper_of_server, no_posix, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with (
        until_stopped(),
        python_child("S", ["server"], tmp_path / "log", {}) as child,
    ):
        helper = helper_of_server()
        signal.raise_signal(signal.SIGTERM)
    assert child.process.poll() is not None and has_ended(helper)
    assert "Школа" in child.log.read_text(encoding="utf-8")


def test_they_end_when_the_command_is_killed(tmp_path, helper_of_server):
    with subprocess.Popen([sys.executable, "-c", COMMAND, tmp_path]) as command:
        try:
            helper = helper_of_server()
            server = helper.parent()
            wait_for(lambda: len(psutil.Process(command.pid).children()) == 2, seconds=60)
        finally:
            command.kill()
    wait_for(lambda: has_ended(helper) and has_ended(server), seconds=60)


def test_mlflows_new_database_is_closed_before_it_is_renamed(tmp_path, monkeypatch):
    renamed, replace = {}, Path.replace

    def noting(path, target):
        renamed[Path(target).name] = str(path) in [file.path for file in psutil.Process().open_files()]
        return replace(path, target)

    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    monkeypatch.setattr(Path, "replace", noting)
    locate_tracking(Layout(tmp_path.resolve()))
    assert renamed["mlflow.db"] is False


@pytest.fixture
def held_by_excel(monkeypatch):
    """Windows refuses to replace or delete a file that Excel has open."""

    def refusing(action):
        def guarded(path, *arguments, **options):
            if any(str(each).endswith(".xlsx") and Path(each).exists() for each in (path, *arguments)):
                raise PermissionError(13, "Access is denied")
            return action(path, *arguments, **options)

        return guarded

    for name in ("replace", "unlink"):
        monkeypatch.setattr(Path, name, refusing(getattr(Path, name)))


@pytest.mark.parametrize("workbook", ["new", None])
def test_an_open_workbook_leaves_the_old_set_whole(tmp_path, held_by_excel, workbook):
    old = {"report.html": "old page", "savings.xlsx": "old book"}
    for name, text in old.items():
        (tmp_path / name).write_text(text)
    new = {"report.html": "new", "report.json": "new", "savings.xlsx": workbook}
    with pytest.raises(PermissionError, match=r"savings\.xlsx.*open in another program"):
        write_together({tmp_path / name: text for name, text in new.items()})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == old


def test_an_open_file_that_would_not_change_is_no_obstacle(tmp_path, held_by_excel):
    (tmp_path / "savings.xlsx").write_text("same")
    write_together({tmp_path / "report.html": "new", tmp_path / "savings.xlsx": "same"})
    assert (tmp_path / "report.html").read_text() == "new"


def test_any_failure_to_replace_a_file_leaves_the_old_set_whole(tmp_path, monkeypatch):
    def replace(partial, path, replace=Path.replace):
        if path.name == "second":
            raise OSError(errno.EBUSY, "Device or resource busy")
        return replace(partial, path)

    (tmp_path / "first").write_text("old")
    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(OSError, match="busy"):
        write_together({tmp_path / "first": "new", tmp_path / "second": "new"})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"first": "old"}
