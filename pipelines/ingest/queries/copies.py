"""The copy of a query's rows, and bringing it up to date.

Only recent rows are fetched, and they take the place of the copy's own. The reader is always given the whole
history, so it never judges a counter, a spacing or a unit by a few rows.
"""

from __future__ import annotations

import contextlib
import io
import json
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypedDict

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ....features.errors import InputError
from ....features.records import from_json
from ...files import read_json, write_atomically, write_json
from ..cells.raw_table import RawTable
from ..formats.parquet import ARRIVAL, parse_parquet
from ..options import ReadOptions
from ..source import Source
from ..timestamps.dated_table import date_rows
from ..timestamps.time_columns import read_row_times
from ..timestamps.times import numeric_time_kind, parse_times
from ..values.meters import select_meters
from .arrivals import arrivals_of
from .database import Database, DatabaseUnavailableError, Window
from .settings import QueryOptions
from .windows import window_of

_ABOUT = b"meterproof"
# After so many failures in a row, a database's other queries do not wait for it.
_MOST_FAILURES = 3
# So many of the newest rows show which columns name the meters.
_SAMPLED_ROWS = 100_000


@dataclass(frozen=True)
class Trouble:
    """What the last fetch met: no answer, an error that will not pass, or times that allow no window."""

    kind: Literal["unavailable", "refused", "fetched_whole"]
    cause: str = ""


class _About(TypedDict):
    database: str
    time_column: str | None


class QueryCopy:
    """The file among the `copies` of a query that the `sources` share, and its last fetch's trouble."""

    def __init__(self, sources: Sequence[QueryOptions], copies: Path) -> None:
        widest = {
            key: max(getattr(each, key) for each in sources) for key in ("recent_days", "timeout_seconds")
        }
        self.sources, self.options = sources, sources[-1].model_copy(update=widest)
        self.path = copies / self.options.copy_name
        self._trouble_path = self.path.with_suffix(".json")

    @property
    def trouble(self) -> Trouble | None:
        return from_json(Trouble, read_json(self._trouble_path)) if self._trouble_path.exists() else None

    def record(self, trouble: Trouble | None) -> None:
        if trouble:
            write_json(self._trouble_path, trouble)
        else:
            self._trouble_path.unlink(missing_ok=True)

    def refresh(self, folder: Path, *, whole: bool = False, new: Collection[str] = ()) -> int:
        """Fetches the recent rows, or the `whole`, and gives their number. With no news, the file stays.

        If the `selection` of a source is `new`, every row is fetched too, but purged ones are kept.
        """
        is_new = any(source.selection in new for source in self.sources)
        database = Database(self.options, folder)
        old, arrivals, about = self._load()
        is_same = old is not None and about is not None and about["database"] == database.identity
        column = about["time_column"] if about and is_same and not whole else None
        rows = None
        if old is not None and column and (window := Window(column) if is_new else self._window(old, column)):
            texts = [field.name for field in old.schema if field.type == pa.string()]
            fetched = self._require_rows(database.fetch(window, texts))
            rows = _spliced(old, _oldest_first(fetched, column), window)
        if rows is None:
            rows = fetched = self._require_rows(database.fetch())
            column = _time_column(rows, self.options)
            rows = _oldest_first(rows, column) if column else rows
        if not (is_same and _have_same_rows(old, rows)):
            about = {"database": database.identity, "time_column": column}
            rows = rows.sort_by(column) if column else rows
            rows = rows.append_column(ARRIVAL, pa.array(arrivals_of(rows, old, arrivals, column)))
            write_atomically(
                self.path, _as_parquet(rows.replace_schema_metadata({_ABOUT: json.dumps(about)}))
            )
        self.record(None if column else Trouble("fetched_whole"))
        return int(fetched.num_rows)

    def _window(self, rows: pa.Table, column: str) -> Window | None:
        table = _as_cells(pa.table({column: pc.unique(rows[column]).drop_null()}), ReadOptions())
        try:
            seconds = pd.Series(parse_times(table, [table.cells[column]])[0].wall)
        except InputError:
            return None
        return window_of(rows, column, seconds, _meter_columns(rows, self.sources), self.options.recent_days)

    def _require_rows(self, rows: pa.Table) -> pa.Table:
        """A table that is being loaded again is empty for a while, and that withdraws nothing."""
        if rows.num_rows:
            return rows
        if self.path.exists():
            raise _NoRowsError("the query gives no recent rows, not even those that it gave before.")
        raise InputError("the query gives no rows. Check it, and its `parameters`.")

    def _load(self) -> tuple[pa.Table | None, np.ndarray, _About | None]:
        try:
            rows = pq.read_table(self.path, page_checksum_verification=True)
            about, arrivals = json.loads(rows.schema.metadata[_ABOUT]), rows[ARRIVAL].to_numpy()
            return rows.drop_columns(ARRIVAL).replace_schema_metadata(), arrivals, about
        except (OSError, ValueError, KeyError, TypeError):
            # A lost or damaged copy is fetched again.
            return None, np.empty(0, dtype=np.int64), None


class _NoRowsError(DatabaseUnavailableError):
    """The database itself is well."""


def shared_copies(sources: Iterable[QueryOptions], copies: Path) -> dict[str, QueryCopy]:
    """One copy for all the sources of each query, by its name."""
    sharing = defaultdict(list)
    for source in sources:
        sharing[source.copy_name].append(source)
    return {name: QueryCopy(each, copies) for name, each in sharing.items()}


def refresh_all(queries: Iterable[QueryOptions], new: Collection[str], copies: Path, folder: Path) -> None:
    """Fetches each query once, and records its trouble. Copies of any other query are deleted."""
    wanted = {copy.path.stem: copy for copy in shared_copies(queries, copies).values()}
    failures, causes = Counter[str | None](), dict[str | None, str]()
    for copy in wanted.values():
        variable = copy.options.database_variable
        if failures[variable] >= _MOST_FAILURES:
            copy.record(Trouble("unavailable", causes[variable]))
            continue
        try:
            copy.refresh(folder, new=new)
            failures[variable] = 0
        except DatabaseUnavailableError as error:
            copy.record(Trouble("unavailable", str(error)))
            if not isinstance(error, _NoRowsError):
                failures[variable], causes[variable] = failures[variable] + 1, str(error)
        except InputError as error:
            copy.record(Trouble("refused", str(error)))
        except Exception as error:
            # Whatever else these rows cause fails their own sites alone. No driver's error gets this far.
            copy.record(Trouble("refused", f"the query's rows could not be kept ({error!r})."))
    for path in copies.glob("*"):
        if path.stem not in wanted and path.is_file():
            path.unlink()


def _as_parquet(rows: pa.Table) -> bytes:
    buffer = io.BytesIO()
    pq.write_table(rows, buffer, compression="zstd", write_page_checksum=True)
    return buffer.getvalue()


def _as_cells(rows: pa.Table, options: ReadOptions) -> RawTable:
    return parse_parquet(Source("query", _as_parquet(rows), ""), options)


def _time_column(rows: pa.Table, options: QueryOptions) -> str | None:
    """The column that the reader takes each row's time from, if the database orders it as time runs."""
    table = _as_cells(rows, options)
    try:
        name = read_row_times(table).headings[0]
    except InputError:
        # The site's night reads the copy, and says what is wrong with it.
        return None
    if name not in rows.column_names:
        return None
    kind = rows[name].type
    if kind == pa.string():
        is_ordered = pc.all(pc.match_substring_regex(rows[name], r"^\d{4}-\d\d(-\d\d|$)")).as_py()
    elif pa.types.is_integer(kind) or pa.types.is_floating(kind):
        is_ordered = numeric_time_kind(rows[name].to_pandas()) is not None
    else:
        is_ordered = pa.types.is_temporal(kind)
    return name if is_ordered else None


def _meter_columns(rows: pa.Table, sources: Sequence[QueryOptions]) -> list[str]:
    """The columns by which the reader tells meters and registers apart, for any of the sources."""
    if rows.num_columns <= 2:
        return []
    keys = set[str]()
    for source in {(each.meter_column, each.meter is None): each for each in sources}.values():
        # It finds them before it looks for this source's own meter, which may be absent.
        with contextlib.suppress(InputError):
            dated = date_rows(_as_cells(rows[-_SAMPLED_ROWS:], source), "")
            with contextlib.suppress(InputError):
                select_meters(dated)
            keys.update(key for found in dated.row_labels.values() if found for key in found.keys)
    return [name for name in rows.column_names if name in keys]


def _oldest_first(rows: pa.Table, column: str) -> pa.Table:
    """Turns rows that run backwards, so that sorting leaves the hour which the clocks repeat in its order."""
    if column not in rows.column_names or rows[column].null_count == rows.num_rows:
        return rows
    steps = np.diff(pc.rank(rows[column], tiebreaker="dense").to_numpy().astype(np.int64))
    return rows.take(np.arange(rows.num_rows)[::-1]) if np.sign(steps).sum() < 0 else rows


def _spliced(old: pa.Table, fetched: pa.Table, window: Window) -> pa.Table | None:
    """None if the columns have changed. Rows before the first recent one stay: a database may purge them."""
    if old.column_names != fetched.column_names:
        return None
    try:
        both = pa.concat_tables([old, fetched], promote_options="permissive")
        old, fetched = both[: old.num_rows], both[old.num_rows :]
        times, came = old[window.column], fetched[window.column]
        since = pa.scalar(window.since, came.type)
        first = pc.min(came.filter(pc.greater_equal(came, since)) if since.is_valid else came)
        earlier = old.filter(pc.and_not(pc.less(times, first), pc.is_in(times, came.combine_chunks())))
    except pa.ArrowException:
        return None
    return pa.concat_tables([earlier, fetched]) if first.is_valid else None


def _have_same_rows(one: pa.Table, other: pa.Table) -> bool:
    """In any order, as a database promises none."""
    if one.schema != other.schema or one.num_rows != other.num_rows:
        return False
    keys = [(field.name, "ascending") for field in one.schema if field.type != pa.null()]
    return not keys or bool(one.sort_by(keys).equals(other.sort_by(keys)))
