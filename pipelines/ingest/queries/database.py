"""Runs one query: read-only, within a time limit, and with no password in any error."""

from __future__ import annotations

import contextlib
import datetime as dt
import importlib.util
import math
import os
import queue
import re
import sqlite3
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote, quote_plus

import pyarrow as pa
import sqlalchemy as sql
from sqlalchemy.exc import ArgumentError, DBAPIError, NoSuchModuleError

from ....features.errors import InputError
from ...files import digest_of
from .. import limits
from .settings import QueryOptions

_SECRET_KEY = re.compile("pass|pwd|secret|token|key|credential|odbc_connect", re.IGNORECASE)
# PostgreSQL's classes for a lost connection, a conflict, a lack of resources, a lock and a shutdown.
_PASSING_STATES = ("08", "40", "53", "55P03", "57")
_SQLITE_STEPS_BETWEEN_CHECKS = 10_000
# The database is asked to stop first, so that no query is left running there.
_GRACE_SECONDS = 1.0
_LONGEST_CAUSE = 300


class DatabaseUnavailableError(InputError):
    """The database gave no rows this time, and may on the next."""


@dataclass(frozen=True)
class Window:
    """The rows whose `column` is `since` or later, lies inside one of the `gaps`, or is null.

    With no `since`, it holds every row.
    """

    column: str
    since: Any = None
    gaps: Sequence[tuple[Any, Any]] = ()


class Database:
    """The database of a query. Its address stays inside this object."""

    def __init__(self, options: QueryOptions, folder: Path) -> None:
        """A relative path to a SQLite file starts from `folder`."""
        self._options, self._variable = options, str(options.database_variable)
        self._url = _address_in(self._variable)
        self._file = _sqlite_file(self._url, folder) if self._url.get_backend_name() == "sqlite" else None

    @property
    def identity(self) -> str:
        """Tells one database from another. A new password does not change it."""
        return digest_of([self._url.host, self._url.port, self._url.database, self._url.username])

    def fetch(self, window: Window | None = None, as_text: Sequence[str] = ()) -> pa.Table:
        """The query's rows. The columns in `as_text` are text, whatever their values."""
        answers = queue.SimpleQueue[pa.Table | InputError]()
        # No driver's own timeout covers a server that takes the connection and then falls silent.
        threading.Thread(target=lambda: answers.put(self._attempt(window, as_text)), daemon=True).start()
        try:
            answer = answers.get(timeout=self._options.timeout_seconds + _GRACE_SECONDS)
        except queue.Empty:
            answer = self._too_slow()
        if isinstance(answer, InputError):
            raise answer
        return answer

    def _attempt(self, window: Window | None, as_text: Sequence[str]) -> pa.Table | InputError:
        """Returns its error anew, so that no traceback carries the driver's own."""
        deadline, connected = time.monotonic() + self._options.timeout_seconds, False
        try:
            with self._engine(deadline).connect() as connection:
                connected = True
                self._restrain(connection)
                result = connection.execute(self._statement(window), self._options.parameters)
                return _as_table(list(result.keys()), result.fetchmany(limits.MAX_ROWS + 1), as_text)
        except InputError as error:
            return InputError(str(error))
        except (ImportError, NoSuchModuleError) as error:
            return InputError(
                f"the address in {self._variable} needs a driver that is not installed "
                f"({self._cause(error)}). For PostgreSQL, install psycopg2-binary."
            )
        except Exception as error:
            if time.monotonic() >= deadline:
                return self._too_slow()
            if not connected or _is_passing(error):
                cause = self._cause(error)
                return DatabaseUnavailableError(f"the database in {self._variable} is out of reach: {cause}")
            return InputError(f"the database in {self._variable} refused the query: {self._cause(error)}")

    def _engine(self, deadline: float) -> sql.Engine:
        if (file := self._file) is not None:
            return sql.create_engine(
                "sqlite://", creator=lambda: _open_sqlite(file, deadline), poolclass=sql.NullPool
            )
        url = self._url
        if url.get_backend_name() == "postgresql" and url.get_driver_name().startswith("psycopg"):
            seconds = str(math.ceil(self._options.timeout_seconds))
            url = url.set(query={"connect_timeout": seconds, **url.query})
        return sql.create_engine(url, poolclass=sql.NullPool, hide_parameters=True)

    def _restrain(self, connection: sql.Connection) -> None:
        """On any database, nothing is committed."""
        if connection.dialect.name in ("postgresql", "mysql", "mariadb", "oracle"):
            connection.exec_driver_sql("SET TRANSACTION READ ONLY")
        if connection.dialect.name == "postgresql":
            milliseconds = math.ceil(1000 * self._options.timeout_seconds)
            connection.exec_driver_sql(f"SET LOCAL statement_timeout = {milliseconds}")

    def _statement(self, window: Window | None) -> sql.Select[Any]:
        """Always a subquery, in which a second statement or one that writes is a syntax error."""
        rows = sql.text(f"{self._options.query}\n").columns().subquery("fetched")
        statement: sql.Select[Any] = sql.select(sql.literal_column("*")).select_from(rows)
        if window is None or window.since is None:
            return statement
        column: sql.ColumnClause[Any] = sql.column(window.column)
        bound = partial(sql.bindparam, "meterproof_time", unique=True)
        gaps = [(column > bound(after)) & (column < bound(before)) for after, before in window.gaps]
        return statement.where(sql.or_(column >= bound(window.since), column.is_(None), *gaps))

    def _too_slow(self) -> DatabaseUnavailableError:
        return DatabaseUnavailableError(
            f"the database in {self._variable} did not answer within {self._options.timeout_seconds:g} s. "
            "If it needs longer, raise `timeout_seconds`."
        )

    def _cause(self, error: Exception) -> str:
        """The first line of the driver's own words, less every secret of the address."""
        url, words = self._url, str(getattr(error, "orig", None) or error)
        secrets = {url.password or ""}
        for key, values in url.normalized_query.items():
            secrets |= set(values) if _SECRET_KEY.search(key) else set()
        spellings = {each for secret in secrets for each in (secret, quote(secret, ""), quote_plus(secret))}
        for secret in sorted({os.environ.get(self._variable, ""), *spellings} - {""}, key=len, reverse=True):
            words = words.replace(secret, "***")
        return words.strip().partition("\n")[0][:_LONGEST_CAUSE].rstrip(".") + "."


def _address_in(variable: str) -> sql.URL:
    address, url = os.environ.get(variable, "").strip(), None
    if not address:
        raise InputError(f"the environment variable {variable} is not set. Put the database's address in it.")
    with contextlib.suppress(ArgumentError, ValueError):
        url = sql.make_url(address)
    # After a bare @, the rest of a password would be taken for the host, and be sent to a name server.
    if url is None or (url.password is not None and address.split(":", 2)[2].count("@") > 1):
        raise InputError(
            f"{variable} does not hold an address such as postgresql://USER:PASSWORD@HOST/DATABASE or "
            "sqlite:///meters.db. Write an @ in the password as %40."
        )
    if url.drivername in ("postgres", "postgresql"):
        driver = "psycopg" if importlib.util.find_spec("psycopg") else "psycopg2"
        return url.set(drivername=f"postgresql+{driver}")
    return url


def _sqlite_file(url: sql.URL, folder: Path) -> Path:
    return (folder / Path((url.database or "").removeprefix("file:")).expanduser()).resolve()


def _open_sqlite(file: Path, deadline: float) -> sqlite3.Connection:
    if not file.is_file():
        raise FileNotFoundError(f"there is no file {file}")
    connection = sqlite3.connect(f"{file.as_uri()}?mode=ro", uri=True, timeout=deadline - time.monotonic())
    connection.set_progress_handler(lambda: time.monotonic() > deadline, _SQLITE_STEPS_BETWEEN_CHECKS)
    return connection


def _is_passing(error: Exception) -> bool:
    if not isinstance(error, DBAPIError):
        return False
    state = getattr(error.orig, "sqlstate", None) or getattr(error.orig, "pgcode", None) or ""
    is_locked = getattr(error.orig, "sqlite_errorname", "").startswith(("SQLITE_BUSY", "SQLITE_LOCKED"))
    return error.connection_invalidated or is_locked or str(state).startswith(_PASSING_STATES)


def _as_table(names: list[str], rows: Sequence[Sequence[Any]], as_text: Sequence[str]) -> pa.Table:
    if len(rows) > limits.MAX_ROWS:
        raise InputError(f"the query gives over {limits.MAX_ROWS:,} rows. Narrow it with WHERE.")
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"the query gives two columns named {twice[0]!r}. Rename one with AS.")
    return pa.table(
        {name: _as_column([row[at] for row in rows], name in as_text) for at, name in enumerate(names)}
    )


def _as_column(values: list[Any], as_text: bool) -> pa.Array:
    """Numbers and times keep their type. SQLite lets one column hold several, and then it is text."""
    kinds = set(map(type, values)) - {type(None)}
    if not as_text:
        with contextlib.suppress(pa.ArrowException, OverflowError):
            if kinds in (set(), {int}, {dt.date}):
                return pa.array(values)
            if kinds <= {int, float, Decimal}:
                # A NaN is no reading, and would never equal itself on the next night.
                floats = [None if each is None else float(each) for each in values]
                return pa.array(floats, pa.float64(), from_pandas=True)
            if kinds == {dt.datetime}:
                is_zoned = next(filter(None, values)).tzinfo is not None
                return pa.array(values, pa.timestamp("us", "UTC" if is_zoned else None))
    return pa.array([None if each is None else str(each) for each in values], pa.string())
