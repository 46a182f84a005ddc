"""Which MLflow a project uses: the one in `MLFLOW_TRACKING_URI`, or SQLite in its own folder.

This module fails if MLflow's internals change. It knows the columns that hold artifact locations, which
no call or command of MLflow's can rewrite once a project has moved, and the words of one error.
pyproject.toml pins its range, test_demo.py checks the columns, and test_faults.py the words.
"""

from __future__ import annotations

import datetime as dt
import os
import re
import sqlite3
import subprocess
import sys
import uuid
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote

from filelock import FileLock

from ..environment import variables_set
from ..files import digest_of, read_json, write_atomically, write_json
from ..store.layout import Layout

_DATABASE = "mlflow.db"
_UI_ADDRESS = "ui_address.txt"
_OUTDATED_SCHEMA = "out-of-date database schema"
# MLflow stores each artifact's absolute address, in these columns.
_ADDRESS_COLUMNS = (
    ("experiments", "artifact_location"),
    ("runs", "artifact_uri"),
    ("logged_models", "artifact_location"),
    ("model_versions", "source"),
    ("model_versions", "storage_location"),
)


@dataclass(frozen=True)
class Tracking:
    uri: str = field(repr=False)  # It may hold a password.
    identity: str
    """Differs between databases, so that a new or emptied one is filled again."""
    artifact_root: str | None = None


def remote_uri() -> str | None:
    return os.environ.get("MLFLOW_TRACKING_URI") or None


def remote_server() -> str | None:
    """The address, if it is a server's and not a bare database's."""
    uri = remote_uri()
    return uri if uri and uri.startswith(("http://", "https://")) else None


def locate_tracking(layout: Layout) -> Tracking:
    """Creates the project's own database if that is the one in use, and follows a project that has moved."""
    root = (layout.mlflow / "artifacts").as_uri()
    if uri := remote_uri():
        # A server chooses where artifacts go. A bare database would put them in the working folder.
        return Tracking(uri, digest_of(without_password(uri)), None if remote_server() else root)
    database, record = layout.mlflow / _DATABASE, layout.mlflow / "location.json"
    layout.mlflow.mkdir(parents=True, exist_ok=True)
    with FileLock(layout.mlflow / "create.lock"):
        if not (database.exists() and record.exists()):
            write_json(record, {"identity": uuid.uuid4().hex, "artifact_root": root})
        if not database.exists():
            _create(database)
        known = read_json(record)
        if known["artifact_root"] != root:
            _relocate_artifacts(database, known["artifact_root"], root)
            write_json(record, {**known, "artifact_root": root})
    return Tracking(_sqlite_uri(database), known["identity"], root)


def open_tracking(layout: Layout) -> Tracking:
    """An MLflow that answers. The project's own database is first migrated, if a newer MLflow needs that."""
    tracking = locate_tracking(layout)
    shown = without_password(remote_uri() or str(layout.mlflow / _DATABASE))
    error = _connection_error(tracking)
    if error and _OUTDATED_SCHEMA in str(error):
        if remote_uri():
            raise OSError(
                f"MLflow's database at {shown} has another version's schema. "
                "Back it up, and run `mlflow db upgrade` on it."
            )
        with FileLock(layout.mlflow / "create.lock"):
            # Another process may have migrated it meanwhile.
            if _connection_error(tracking):
                _migrate(layout.mlflow / _DATABASE)
        error = _connection_error(tracking)
    if error:
        raise ConnectionError(f"MLflow does not answer at {shown} ({type(error).__name__}).") from error
    return tracking


def refresh_statistics(layout: Layout) -> None:
    """Without them SQLite finds one run's metrics and tags by reading those of every site."""
    database = layout.mlflow / _DATABASE
    if database.exists() and not remote_uri():
        # They only save time, and each site reports a database that is damaged or busy.
        with suppress(sqlite3.Error), closing(sqlite3.connect(database)) as connection:
            connection.execute("ANALYZE")


def ui_address(layout: Layout) -> str:
    """Where a report's links go: to the server in use, or to where `ui` or `serve` last listened."""
    if server := remote_server():
        return without_password(server).rstrip("/")
    with suppress(OSError):
        return (layout.mlflow / _UI_ADDRESS).read_text(encoding="utf-8")
    return "http://127.0.0.1:5000"


def remember_ui_address(layout: Layout, address: str) -> None:
    write_atomically(layout.mlflow / _UI_ADDRESS, address)


def without_password(text: str) -> str:
    return re.sub(r"(?<=://)[^/@\s]*@", "", text)


def _sqlite_uri(database: Path) -> str:
    return f"sqlite:///{quote(database.as_posix(), safe='/:')}"


def _create(database: Path) -> None:
    """Builds the tables under another name, as a database cut off half way through cannot be opened."""
    from mlflow import MlflowClient

    for leftover in database.parent.glob("new-*.db*"):
        leftover.unlink()
    unfinished = database.with_name(f"new-{uuid.uuid4().hex}.db")
    # With no pool no connection stays open, and Windows renames no file that is open.
    with variables_set(MLFLOW_SQLALCHEMYSTORE_POOLCLASS="NullPool"):
        MlflowClient(_sqlite_uri(unfinished)).search_experiments()
    unfinished.replace(database)


def _connection_error(tracking: Tracking) -> Exception | None:
    from mlflow import MlflowClient

    try:
        MlflowClient(tracking.uri).search_experiments(max_results=1)
    except Exception as error:
        # Which error comes depends on the kind of server or database behind the address.
        return error
    return None


def _migrate(database: Path) -> None:
    """Migrates a copy, so that a failure or a crash leaves the database as it was, and keeps a backup."""
    copy = database.with_name(f"new-{uuid.uuid4().hex}.db")
    backup = database.with_name(f"mlflow-backup-{dt.datetime.now(dt.UTC):%Y%m%dT%H%M%S}.db")
    try:
        _copy(database, copy)
        command = [sys.executable, "-P", "-m", "mlflow", "db", "upgrade", _sqlite_uri(copy)]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
        if done.returncode:
            cause = done.stderr.strip().rpartition("\n")[2]
            raise OSError(
                f"{database} could not be migrated to this MLflow, and is unchanged ({cause}). If a newer "
                "MLflow wrote it, install that one. Or move it away, and the next run fills a new one."
            )
        _copy(database, backup)
        # Through SQLite, so that open connections see the new schema.
        _copy(copy, database)
    finally:
        copy.unlink(missing_ok=True)


def _copy(source: Path, target: Path) -> None:
    with closing(sqlite3.connect(source)) as reading, closing(sqlite3.connect(target)) as writing:
        reading.backup(writing)


def _relocate_artifacts(database: Path, old_root: str, new_root: str) -> None:
    with closing(sqlite3.connect(database)) as connection, connection:
        for table, column in _ADDRESS_COLUMNS:
            connection.execute(
                f"UPDATE {table} SET {column} = :new || substr({column}, length(:old) + 1) "
                f"WHERE substr({column}, 1, length(:old) + 1) = :old || '/'",
                {"old": old_root, "new": new_root},
            )
