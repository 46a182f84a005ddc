"""Which Prefect a run reports to: the one in `PREFECT_API_URL`, or one kept in the project's folder."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

from ..environment import set_defaults
from ..store.layout import Layout
from ..tracking.location import without_password
from .children import STARTUP_LIMIT_S, Child, address, python_child
from .reaper import reaped

READY = "The nightly deployment is registered."
_WHOLE = "started-once"
_MOST_STARTS = 3


def remote_api() -> str | None:
    return os.environ.get("PREFECT_API_URL") or None


def configure_prefect(layout: Layout) -> None:
    """Prefect reads its settings when it is imported, so this comes first."""
    set_defaults()
    # The commands print their own progress. The full log goes to the server, for its UI.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    if remote_api() is None:
        layout.prefect.mkdir(parents=True, exist_ok=True)
        os.environ["PREFECT_HOME"] = str(layout.prefect)
        if not (layout.prefect / _WHOLE).exists():
            # A first start that was cut off may have left half of the tables.
            for leftover in [*layout.prefect.glob("prefect.db*"), *layout.prefect.glob("memo_store.toml")]:
                leftover.unlink()


def mark_database_whole(layout: Layout) -> None:
    (layout.prefect / _WHOLE).touch()


@contextlib.contextmanager
def prefect_for_one_run(layout: Layout) -> Iterator[None]:
    if api := remote_api():
        _require_reachable(api)
        yield
        return
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker
    from prefect.server.api.server import SubprocessASGIServer
    from prefect.settings import PREFECT_API_URL, temporary_settings

    class Server(SubprocessASGIServer):
        attempts = 0

        def find_available_port(self) -> int:
            # Prefect takes every failed start for a taken port, and would try another for ever.
            self.attempts += 1
            if self.attempts > _MOST_STARTS:
                raise RuntimeError(f"If its database is damaged, delete {layout.prefect}.")
            return super().find_available_port()

    server = Server()
    try:
        server.start(timeout=STARTUP_LIMIT_S)
    except RuntimeError as error:
        raise OSError(f"Prefect's temporary server did not start. {error}") from None
    mark_database_whole(layout)
    assert server.server_process is not None
    try:
        with reaped(server.server_process.pid), temporary_settings({PREFECT_API_URL: server.api_url}):
            try:
                yield
            finally:
                APILogWorker.drain_all(timeout=10)
                EventsWorker.drain_all(timeout=10)
    finally:
        server.stop()


@contextlib.contextmanager
def prefect_server(layout: Layout, host: str, port: int) -> Iterator[Child]:
    """A full server, with the scheduler and the UI."""
    arguments = ["prefect", "server", "start", "--host", host, "--port", str(port), "--analytics-off"]
    environment = {
        "PREFECT_API_URL": f"{address(host, port)}/api",
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_UI_STATIC_DIRECTORY": str(layout.prefect / "ui"),
    }
    with python_child("The Prefect server", arguments, layout.logs / "prefect.log", environment) as child:
        yield child


@contextlib.contextmanager
def scheduled_runner(layout: Layout, project_file: Path, api: str) -> Iterator[Child]:
    """The process that polls for due runs. The block starts once the deployment is registered."""
    arguments = ["meterproof.pipelines.flows.schedule", str(project_file)]
    environment = {"PREFECT_API_URL": api, "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "INFO"}
    with python_child("The nightly schedule", arguments, layout.logs / "schedule.log", environment) as child:
        child.wait_until(lambda: READY in child.log.read_text(errors="replace"))
        yield child


def _require_reachable(api: str) -> None:
    from prefect import get_client

    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            raise ConnectionError(
                f"Prefect does not answer at {without_password(api)} ({type(error).__name__})."
            )
