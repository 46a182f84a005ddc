"""Which MLflow a project uses: the one in `MLFLOW_TRACKING_URI`, or SQLite in its own folder."""

from __future__ import annotations

import os
import re
import sqlite3
import uuid
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote

from filelock import FileLock

from ..files import digest_of, read_json, write_json
from ..store.layout import Layout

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
    database, record = layout.mlflow / "mlflow.db", layout.mlflow / "location.json"
    layout.mlflow.mkdir(parents=True, exist_ok=True)
    with FileLock(layout.mlflow / "create.lock"):
        if not (database.exists() and record.exists()):
            write_json(record, {"identity": uuid.uuid4().hex, "artifact_root": root})
        if not database.exists():
            _create(database)
        known = read_json(record)
        if known["artifact_root"] != root:
            _readdress(database, known["artifact_root"], root)
            write_json(record, {**known, "artifact_root": root})
    return Tracking(_sqlite_uri(database), known["identity"], root)


def require_reachable(tracking: Tracking) -> None:
    from mlflow import MlflowClient

    try:
        MlflowClient(tracking.uri).search_experiments(max_results=1)
    except Exception as error:
        # Which error comes depends on the kind of server or database behind the address.
        shown = without_password(tracking.uri)
        raise ConnectionError(f"MLflow does not answer at {shown} ({type(error).__name__}).") from error


def without_password(text: str) -> str:
    return re.sub(r"(?<=://)[^/@\s]*@", "", text)


def _sqlite_uri(database: Path) -> str:
    return f"sqlite:///{quote(str(database))}"


def _create(database: Path) -> None:
    """Builds the tables under another name, as a database cut off half way through cannot be opened."""
    from mlflow import MlflowClient

    for leftover in database.parent.glob("new-*.db*"):
        leftover.unlink()
    unfinished = database.with_name(f"new-{uuid.uuid4().hex}.db")
    MlflowClient(_sqlite_uri(unfinished)).search_experiments()
    unfinished.replace(database)


def _readdress(database: Path, old_root: str, new_root: str) -> None:
    with closing(sqlite3.connect(database)) as connection, connection:
        for table, column in _ADDRESS_COLUMNS:
            connection.execute(
                f"UPDATE {table} SET {column} = :new || substr({column}, length(:old) + 1) "
                f"WHERE substr({column}, 1, length(:old) + 1) = :old || '/'",
                {"old": old_root, "new": new_root},
            )
