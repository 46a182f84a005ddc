"""One series of a site, with every value that it ever had, in one Parquet file.

A row is one value: `start`, `end`, `column`, `value`, the `source` file's SHA-256, and the `revision` that
brought it. Rows are only ever added. A later row supersedes an earlier one, and a null value withdraws it.
"""

from __future__ import annotations

import datetime as dt
import hashlib
import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ...features.notices import Notice
from ..files import to_json, write_atomically
from ..ingest import Readings

_KEY = ["start", "end", "column"]
_SCHEMA = pa.schema(
    [
        ("start", pa.timestamp("us", "UTC")),
        ("end", pa.timestamp("us", "UTC")),
        ("column", pa.string()),
        ("value", pa.float64()),
        ("source", pa.string()),
        ("revision", pa.int32()),
    ]
)
_REVISIONS = b"meterproof.revisions"


class ReadingLog:
    def __init__(self, path: Path) -> None:
        self._path = path
        table = pq.read_table(path) if path.exists() else _SCHEMA.empty_table()
        self.rows: pd.DataFrame = table.to_pandas()
        self.revisions: list[dict[str, Any]] = json.loads((table.schema.metadata or {}).get(_REVISIONS, "[]"))

    @property
    def revision(self) -> int:
        """The newest revision, counted from 1. It is 0 while nothing is stored."""
        return len(self.revisions)

    def ingest(self, readings: Readings, options: Mapping[str, Any]) -> None:
        """Adds what is new or different in `readings`, which were read with `options`.

        A file speaks for the time that it spans. Stored values outside it stay, so an export may roll on.
        """
        entry = json.loads(
            to_json(
                {
                    "files": [{"name": name, "sha256": sha256} for name, sha256 in readings.files.items()],
                    "options": options,
                    "unit": readings.unit,
                    "decisions": readings.decisions,
                    "notices": [notice.to_dict() for notice in readings.notices],
                    "first": readings.frame.index.left.min().date(),
                }
            )
        )
        new, old = _long(readings), self._current(self.revision)
        both = new.merge(old, on=_KEY, how="outer", suffixes=("", "_old"))
        was_stored, is_read = both["value_old"].notna(), both["value"].notna()
        differs = is_read & ~np.isclose(both["value"], both["value_old"], rtol=1e-12, atol=0)
        withdrawn = ~is_read & _within_a_file(both, readings)
        previous = self.revisions[-1] if self.revisions else None
        if (
            previous
            and previous["options"] != entry["options"]
            and (was_stored & (differs | withdrawn)).any()
        ):
            # The settings now read the same times differently, so the older values were misread too.
            withdrawn = ~is_read
        changes = both[differs | withdrawn]
        if changes.empty and previous and all(previous[key] == value for key, value in entry.items()):
            return
        entry["stored_at"] = dt.datetime.now(dt.UTC).isoformat(timespec="seconds")
        added = changes[[*_KEY, "value", "source"]].assign(revision=self.revision + 1)
        self._save(pd.concat([self.rows, added], ignore_index=True), [*self.revisions, entry])

    def frame(self, zone: str, revision: int) -> pd.DataFrame:
        """The values as they stood at a revision, a column per quantity, on intervals in the given zone."""
        wide = self._current(revision).pivot(index=["start", "end"], columns="column", values="value")
        starts, ends = (
            pd.DatetimeIndex(wide.index.get_level_values(level)).tz_convert(zone) for level in (0, 1)
        )
        return wide.set_axis(pd.IntervalIndex.from_arrays(starts, ends, closed="left")).rename_axis(
            columns=None
        )

    def digest(self, revision: int) -> str:
        """SHA-256 of the values as they stood at a revision, whichever files brought them."""
        digest = hashlib.sha256()
        for column, rows in self._current(revision).sort_values(_KEY).groupby("column"):
            digest.update(str(column).encode())
            for moment in ("start", "end"):
                digest.update(pd.DatetimeIndex(rows[moment]).as_unit("us").asi8.astype("<i8").tobytes())
            digest.update(rows["value"].to_numpy("<f8").tobytes())
        return digest.hexdigest()

    def files(self, revision: int) -> list[dict[str, str]]:
        """The files behind the values at a revision, and those read last."""
        if not revision:
            return []
        sources = {
            *self._current(revision)["source"],
            *(f["sha256"] for f in self.revisions[revision - 1]["files"]),
        }
        known = {file["sha256"]: file for entry in self.revisions[:revision] for file in entry["files"]}
        return [file for sha256, file in known.items() if sha256 in sources]

    def notices(self, revision: int) -> list[Notice]:
        """What reading the files found. Reading the same days again replaces the earlier findings."""
        found: list[Notice] = []
        read_again_from = None
        for entry in reversed(self.revisions[:revision]):
            found += [
                Notice(**notice)
                for notice in entry["notices"]
                if read_again_from is None or (notice["last"] and notice["last"] < read_again_from)
            ]
            read_again_from = min(entry["first"], read_again_from or entry["first"])
        return found

    def corrected_times(self, revision: int) -> pd.DatetimeIndex:
        """Starts of the values that had been superseded or withdrawn by a revision."""
        rows = self.rows[self.rows["revision"] <= revision]
        return pd.DatetimeIndex(rows.loc[rows.duplicated(_KEY), "start"].unique())

    def changed_times(self, since: int, start: pd.Timestamp, end: pd.Timestamp) -> pd.DatetimeIndex:
        """Starts of the values from `start` to `end` that are not now as they were at revision `since`."""
        then, now = (
            rows[(rows["start"] < end) & (rows["end"] > start)]
            for rows in map(self._current, (since, self.revision))
        )
        both = now.merge(then, on=_KEY, how="outer")
        return pd.DatetimeIndex(both.loc[both["value_x"] != both["value_y"], "start"].unique())

    def _current(self, revision: int) -> pd.DataFrame:
        rows = self.rows[self.rows["revision"] <= revision]
        return rows.drop_duplicates(_KEY, keep="last").dropna(subset="value")

    def _save(self, rows: pd.DataFrame, revisions: list[dict[str, Any]]) -> None:
        table = pa.Table.from_pandas(rows, _SCHEMA, preserve_index=False)
        table = table.replace_schema_metadata({_REVISIONS: json.dumps(revisions)})
        buffer = io.BytesIO()
        pq.write_table(table, buffer, compression="zstd", write_page_checksum=True)
        write_atomically(self._path, buffer.getvalue())
        self.rows, self.revisions = table.to_pandas(), revisions


def _stamps(readings: Readings) -> pd.DataFrame:
    index = readings.frame.index
    return pd.DataFrame(
        {
            "start": index.left.tz_convert("UTC").as_unit("us"),
            "end": index.right.tz_convert("UTC").as_unit("us"),
            "source": np.asarray(readings.origin, dtype=object),
        }
    )


def _long(readings: Readings) -> pd.DataFrame:
    stamps = _stamps(readings)
    parts = [
        stamps.assign(column=str(name), value=values.to_numpy(float))
        for name, values in readings.frame.items()
    ]
    return pd.concat(parts, ignore_index=True).dropna(subset="value")


def _within_a_file(rows: pd.DataFrame, readings: Readings) -> pd.Series:
    inside = pd.Series(False, index=rows.index)
    spans = _stamps(readings).groupby("source").agg({"start": "min", "end": "max"})
    for first, last in spans.itertuples(index=False):
        inside |= (rows["start"] < last) & (rows["end"] > first)
    return inside
