"""Child servers that answer before they are announced and never outlive the command."""

from __future__ import annotations

import contextlib
import errno
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import FrameType
from typing import Any

import httpx

from ...features.errors import InputError
from . import reaper

LOOPBACK = "127.0.0.1"
# A judgement, not fitted: a first start builds a database, which is slow on a busy machine.
STARTUP_LIMIT_S = 300
# The command ends its children in order, so the terminal must not interrupt them itself.
_AWAY_FROM_CTRL_C: dict[str, Any]
if sys.platform == "win32":
    _AWAY_FROM_CTRL_C = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    _AWAY_FROM_CTRL_C = {"start_new_session": True}
_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


@dataclass(frozen=True)
class Child:
    name: str
    process: subprocess.Popen[bytes]
    log: Path

    def require_alive(self) -> None:
        if self.process.poll() is not None:
            raise OSError(f"{self.name} stopped with exit code {self.process.returncode}. See {self.log}.")

    def wait_until(self, is_ready: Callable[[], bool]) -> None:
        deadline = time.monotonic() + STARTUP_LIMIT_S
        while time.monotonic() < deadline:
            self.require_alive()
            with contextlib.suppress(httpx.TransportError):
                if is_ready():
                    return
            time.sleep(0.1)
        raise OSError(f"{self.name} was not ready within {STARTUP_LIMIT_S} s. See {self.log}.")

    def wait_until_healthy(self, url: str) -> None:
        with httpx.Client(trust_env=False) as client:
            self.wait_until(lambda: client.get(url).is_success)


@contextlib.contextmanager
def python_child(
    name: str, arguments: Sequence[str], log: Path, environment: Mapping[str, str]
) -> Iterator[Child]:
    """Runs `python -m ...`, and on the way out ends it and all that it started."""
    log.parent.mkdir(parents=True, exist_ok=True)
    with log.open("wb") as output:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", *arguments],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            env={**os.environ, "PYTHONIOENCODING": "utf-8:backslashreplace", **environment},
            **_AWAY_FROM_CTRL_C,
        )
    reaping = [sys.executable, "-P", reaper.__file__, str(process.pid)]
    with subprocess.Popen(reaping, stdin=subprocess.PIPE, **_AWAY_FROM_CTRL_C) as watcher:
        try:
            yield Child(name, process, log)
        finally:
            watcher.communicate(b".")
            process.kill()
            process.wait()


def free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as probe:
        return int(probe.getsockname()[1])


def require_free_port(host: str, port: int, flag: str) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except (OSError, OverflowError) as error:
        taken = isinstance(error, OSError) and error.errno == errno.EADDRINUSE
        cause = "is taken" if taken else f"cannot be opened ({error})"
        raise InputError(f"Port {port} on {host} {cause}. Choose another with {flag}.") from None


def address(host: str, port: int) -> str:
    """Where this machine reaches a server that listens on `host`."""
    reachable = {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host)
    return f"http://[{reachable}]:{port}" if ":" in reachable else f"http://{reachable}:{port}"


@contextlib.contextmanager
def until_stopped() -> Iterator[None]:
    """Makes Ctrl-C, SIGTERM and a closed terminal leave the block quietly. A second signal is ignored."""
    signals = [getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)]

    def stop(number: int, frame: FrameType | None) -> None:
        for each in signals:
            signal.signal(each, signal.SIG_IGN)
        raise KeyboardInterrupt

    before = {number: signal.signal(number, stop) for number in signals}
    try:
        with contextlib.suppress(KeyboardInterrupt):
            yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def watch(children: Sequence[Child]) -> None:
    """Waits for ever, unless a child stops."""
    while True:
        for child in children:
            child.require_alive()
        time.sleep(0.5)
