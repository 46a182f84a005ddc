"""A program that hands one message to Apprise: a request as JSON on standard input, the fault on output.

Apprise and the libraries under it log addresses and servers' answers, and may wait for ever. In a process
of their own they can be stopped, and nothing of theirs gets out but a code and a status number.
"""

from __future__ import annotations

import io
import json
import logging
import os
import re
import sys
import threading
from typing import Any

TIMED_OUT = 124  # The exit code.
# The first that the log matches. Each is a key of the catalogue's `delivery_faults`.
_CAUSES = {
    "status": r"error=(?P<status>[45]\d\d)\b",
    "login": r"Exception: \(53[045]\b|AUTH extension",
    "certificate": r"SSL:|CERTIFICATE_VERIFY|STARTTLS extension",
    "timeout": r"timed out",
    "unreachable": r"refused|unreachable|No route|Name or service|name resolution|Connection ?error",
}


def send(request: dict[str, Any]) -> tuple[str, int | None] | None:
    """The cause of a failure and any HTTP status, or None. With no `message`, it only checks the address."""
    import apprise

    log = io.StringIO()
    logging.basicConfig(stream=log, level=logging.DEBUG)
    services = apprise.Apprise()
    # A mail address with no recipient loads, and could never be sent to.
    service = apprise.Apprise.instantiate(request["url"])
    if service is None or (
        getattr(service, "protocol", None) == "mailto" and not getattr(service, "targets", 1)
    ):
        return "invalid", None
    if "overflow=" not in request["url"]:
        # Or a chat service would cut a long message short.
        service.overflow_mode = apprise.OverflowMode.SPLIT
    services.add(service)
    if not (message := request["message"]):
        return None
    if services.notify(message["body"], message["title"], message["tone"], body_format="text"):
        return None
    for cause, pattern in _CAUSES.items():
        if found := re.search(pattern, log.getvalue()):
            return cause, int(found["status"]) if found.lastgroup else None
    return "rejected", None


if __name__ == "__main__":
    given = json.load(sys.stdin)
    answer, sys.stdout = sys.stdout, sys.stderr
    # It ends itself, so that it cannot outlive a run that was killed.
    limit = threading.Timer(given["limit_s"], os._exit, [TIMED_OUT])
    limit.daemon = True
    limit.start()
    print(json.dumps(send(given)), file=answer, flush=True)
