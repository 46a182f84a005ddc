"""Ends a child once its parent is gone, even after `kill -9`.

Run as a script, it waits for its standard input to close, which the system does when the parent dies,
and then signals a process, or a process group if the number is negative.
"""

from __future__ import annotations

import contextlib
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator

GRACE_S = 10.0


@contextlib.contextmanager
def reaped(target: int) -> Iterator[None]:
    """Ends `target` if this process dies inside the block."""
    with subprocess.Popen(
        [sys.executable, "-I", __file__, str(target)], stdin=subprocess.PIPE, start_new_session=True
    ) as reaper:
        try:
            yield
        finally:
            reaper.kill()


def _end(target: int) -> None:
    with contextlib.suppress(ProcessLookupError):
        os.kill(target, signal.SIGTERM)
        deadline = time.monotonic() + GRACE_S
        while time.monotonic() < deadline:
            time.sleep(0.1)
            os.kill(target, 0)
        os.kill(target, signal.SIGKILL)


if __name__ == "__main__":
    sys.stdin.read()
    _end(int(sys.argv[1]))
