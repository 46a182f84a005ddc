"""What a command costs: wall time, processor time, peak memory and disk. Linux only."""

from __future__ import annotations

import contextlib
import os
import resource
import subprocess
import sys
import tarfile
import tempfile
import time
import uuid
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path

from .common import REPOSITORY

COMMAND = [sys.executable, "-P", "-m", "meterproof.pipelines.cli"]
FIRST_RELEASE = "e3ab0ae"


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    peak_gb: float
    output: str


def measure(*words: str | Path, code: Path | None = None) -> Cost:
    """Processor time and memory, as proportional set size, are summed over every process of the command.

    `code` is a folder with another release's `meterproof` in it.
    """
    marker, peak_kb, start, cpu_before = uuid.uuid4().hex, 0, time.perf_counter(), _cpu_seconds()
    environment = os.environ | {"BENCHMARK": marker} | ({"PYTHONPATH": str(code)} if code else {})
    with tempfile.TemporaryFile("w+") as output:
        process = subprocess.Popen([*COMMAND, *words], stdout=output, env=environment)
        while True:
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(1)
                break
            peak_kb = max(peak_kb, _memory_kb(marker))
        seconds = time.perf_counter() - start
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, process.args)
        output.seek(0)
        return Cost(seconds, _cpu_seconds() - cpu_before, peak_kb * 1024 / 1e9, output.read())


def first_release(folder: Path) -> Path:
    """Unpacks release 0.1.0 from the repository's history, for `measure` to run with today's libraries."""
    if not (folder / "meterproof").exists():
        archive = subprocess.check_output(["git", "-C", REPOSITORY, "archive", FIRST_RELEASE])
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(folder / "meterproof", filter="data")
        (folder / "meterproof" / "__init__.py").touch()
    return folder


def disk_bytes(path: Path) -> int:
    """The blocks in use, folders included, with a file that has several names counted once."""
    files = [each.lstat() for each in (path, *path.rglob("*"))]
    return 512 * sum({file.st_ino: file.st_blocks for file in files}.values())


def _cpu_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def _memory_kb(marker: str) -> int:
    total = 0
    for folder in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError, IndexError):
            if marker.encode() in (folder / "environ").read_bytes():
                total += int((folder / "smaps_rollup").read_text().split("Pss:")[1].split()[0])
    return total
