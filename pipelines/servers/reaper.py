"""Ends a child once its parent is gone, even after `kill -9`.

Run as a script, it waits for its standard input to close, which the system does when the parent dies,
and then ends the process group whose number it was given.
"""

from __future__ import annotations

import contextlib
import os
import signal
import sys
import time

# The time from SIGTERM to SIGKILL. A judgement, not fitted: ample for a server to close its database.
GRACE_S = 10.0

if __name__ == "__main__":
    group = int(sys.argv[1])
    sys.stdin.read()
    with contextlib.suppress(ProcessLookupError):
        os.killpg(group, signal.SIGTERM)
        deadline = time.monotonic() + GRACE_S
        while time.monotonic() < deadline:
            time.sleep(0.1)
            os.killpg(group, 0)
        os.killpg(group, signal.SIGKILL)
