"""Which Prefect a run reports to: the one in `PREFECT_API_URL`, or one kept in the project's folder."""

from __future__ import annotations

import atexit
import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from pathlib import Path

from ..environment import set_defaults
from ..store.layout import Layout
from ..tracking.location import without_password
from .children import LOOPBACK, Child, address, free_port, python_child

READY = "The nightly deployment is registered."
_STARTED_MARKER = "started-once"
_SERVER_DEFAULTS = {
    # One transaction for each state of each task costs more than most tasks do. A batch waits 5 s at most.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "200",
    # A server that stops soon after pruning may not have deleted the pruned runs' logs.
    "PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED": "events,orphans",
}
# Services that a recorded run does not need. Task runs, their states and their logs come by another.
_IDLE_SERVICES = (
    *("CANCELLATION_CLEANUP", "CLEANUP_RECONCILER", "EVENT_PERSISTER", "FOREMAN"),
    *("PAUSE_EXPIRATIONS", "REPOSSESSOR", "TRIGGERS"),
)
# The port of each address that this process put in `PREFECT_API_URL` itself.
_own_ports: dict[str, int] = {}


def remote_api() -> str | None:
    api = os.environ.get("PREFECT_API_URL")
    return api if api and api not in _own_ports else None


def configure_prefect(layout: Layout) -> None:
    """Prefect reads its settings when it is imported, so this comes first."""
    set_defaults()
    # The commands print their own progress. The full log goes to the server, for its UI.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    if remote_api() is None:
        layout.prefect.mkdir(parents=True, exist_ok=True)
        os.environ["PREFECT_HOME"] = str(layout.prefect)
        # Any thread of Prefect's that finds no address here starts a server of its own.
        port = free_port()
        api = os.environ["PREFECT_API_URL"] = f"{address(LOOPBACK, port)}/api"
        _own_ports[api] = port
        if not (layout.prefect / _STARTED_MARKER).exists():
            # A first start that was cut off may have left half of the tables.
            for leftover in [*layout.prefect.glob("prefect.db*"), *layout.prefect.glob("memo_store.toml")]:
                leftover.unlink()


def mark_database_whole(layout: Layout) -> None:
    (layout.prefect / _STARTED_MARKER).touch()


@contextmanager
def prefect_for_one_run(layout: Layout, meanwhile: Callable[[], object] = lambda: None) -> Iterator[None]:
    """Checks the user's server, or starts the one that `configure_prefect` chose, until this process ends.

    `meanwhile` is called while that one starts, which takes seconds.
    """
    if api := remote_api():
        _require_reachable(api)
    else:
        _start_temporary_server(layout, os.environ["PREFECT_API_URL"], meanwhile)
    yield


def _start_temporary_server(layout: Layout, api: str, meanwhile: Callable[[], object]) -> None:
    # Prefect sends its last logs and task states as the interpreter exits, just before `atexit` runs.
    running = ExitStack()
    atexit.register(running.close)
    server = running.enter_context(prefect_server(layout, LOOPBACK, _own_ports[api], temporary=True))
    meanwhile()
    try:
        server.wait_until_healthy(f"{api}/health")
    except OSError as error:
        advice = f"If its database is damaged, delete {layout.prefect}."
        raise OSError(f"Prefect's temporary server did not start. {advice} {error}") from None
    mark_database_whole(layout)


def prefect_server(
    layout: Layout, host: str, port: int, *, temporary: bool = False
) -> AbstractContextManager[Child]:
    """A temporary server only records a run: it has no UI, and leaves the schedule of `serve` alone."""
    arguments = ["prefect", "server", "start", "--host", host, "--port", str(port), "--analytics-off"]
    arguments += ["--no-ui", "--no-scheduler", "--no-late-runs"] if temporary else []
    environment = {
        "PREFECT_API_URL": f"{address(host, port)}/api",
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_UI_STATIC_DIRECTORY": str(layout.prefect / "ui"),
    }
    defaults = dict(_SERVER_DEFAULTS)
    if temporary and not _has_automations(layout):
        defaults |= {f"PREFECT_SERVER_SERVICES_{name}_ENABLED": "false" for name in _IDLE_SERVICES}
    environment |= {name: value for name, value in defaults.items() if name not in os.environ}
    log = layout.logs / ("prefect-temporary.log" if temporary else "prefect.log")
    return python_child("The Prefect server", arguments, log, environment)


def _has_automations(layout: Layout) -> bool:
    """Those that a user made in the UI of `serve` need Prefect's events in every run."""
    file = layout.prefect / "prefect.db"
    if not file.exists():
        return False
    with suppress(sqlite3.Error), closing(sqlite3.connect(file)) as database:
        return database.execute("SELECT 1 FROM automation").fetchone() is not None
    return True


@contextmanager
def scheduled_runner(layout: Layout, project_file: Path, api: str) -> Iterator[Child]:
    """The process that polls for due runs. The block starts once the deployment is registered."""
    arguments = ["meterproof.pipelines.flows.schedule", str(project_file)]
    environment = {"PREFECT_API_URL": api, "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "INFO"}
    with python_child("The nightly schedule", arguments, layout.logs / "schedule.log", environment) as child:
        child.wait_until(lambda: READY in child.log.read_text("utf-8", "replace"))
        yield child


def _require_reachable(api: str) -> None:
    from prefect import get_client

    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            raise ConnectionError(
                f"Prefect does not answer at {without_password(api)} ({type(error).__name__})."
            )
