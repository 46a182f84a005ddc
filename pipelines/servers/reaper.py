"""Ends a child and all that it started, when its parent asks or is gone, even after `kill -9`.

Run as a script with the child's id, it waits for a byte on its standard input, or for that to close,
which the system does when the parent dies.
"""

from __future__ import annotations

import contextlib
import sys
import threading
import time

import psutil

# The time from asking a process to end to killing it. A judgement: ample for a server to close its database.
GRACE_S = 10.0
_LOOK_EVERY_S = 1.0


def _is_alive(process: psutil.Process) -> bool:
    """False also where another process has since taken its id."""
    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.Error:
        return False


def _with_descendants(known: set[psutil.Process]) -> set[psutil.Process]:
    found: set[psutil.Process] = set()
    for process in filter(_is_alive, known):
        if process not in found:
            with contextlib.suppress(psutil.Error):
                found |= {process, *process.children(recursive=True)}
    return found


def _end(family: set[psutil.Process]) -> None:
    for process in family:
        with contextlib.suppress(psutil.Error):
            process.terminate()
    deadline = time.monotonic() + GRACE_S
    while family and time.monotonic() < deadline:
        time.sleep(0.05)
        family = _with_descendants(family)
    for process in family:
        with contextlib.suppress(psutil.Error):
            process.kill()


def _watch(child: psutil.Process) -> None:
    """A process whose parent has died is nobody's descendant, so each is remembered while it can be found."""
    waiting = threading.Thread(target=sys.stdin.buffer.read, args=(1,))
    waiting.start()
    family = {child}
    while waiting.is_alive():
        family = _with_descendants(family)
        waiting.join(_LOOK_EVERY_S)
    _end(_with_descendants(family))


if __name__ == "__main__":
    with contextlib.suppress(psutil.NoSuchProcess):
        _watch(psutil.Process(int(sys.argv[1])))
