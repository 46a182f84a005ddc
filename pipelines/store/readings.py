"""One series of a site, with every value that it ever had, in one Parquet file.

A row is one value: `start`, `end`, `column`, `value`, the `source` file's SHA-256, and the `revision` that
brought it. Rows are only ever added. A later row supersedes an earlier one, and a null value withdraws it.
A revision lists the times of a large withdrawal that it `held` back, or that the user `agreed` to.
"""

from __future__ import annotations

import datetime as dt
import hashlib
import io
import json
from pathlib import Path
from typing import NotRequired, TypedDict

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ...features.calendar import period_bounds
from ...features.errors import InputError
from ...features.notices import Notice, StoredNotice
from ...features.records import JsonObject, as_json, from_json
from ..files import write_atomically
from ..ingest import Readings
from ..records.audit_trail import InputFile
from .coverage import Spans, joined, microseconds, spans_of, time_within
from .credits import is_bill, without_credits
from .merging import Merge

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
_ABOUT = b"meterproof"
READER_VERSION = 4
"""Rises when a correction reads the same file differently, so that each stored file is read again."""


class Revision(TypedDict):
    """One reading of a series' files: how they were read, and what that found."""

    files: list[InputFile]
    options: JsonObject
    reader: NotRequired[int]
    unit: str | None
    decisions: dict[str, str]
    notices: list[StoredNotice]
    first: str
    held: NotRequired[Spans]
    agreed: NotRequired[Spans]
    restored: NotRequired[Spans]
    agreed_to_earlier: NotRequired[bool]
    stored_at: NotRequired[str]


class ReadingLog:
    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            table = (
                pq.read_table(path, page_checksum_verification=True)
                if path.exists()
                else _SCHEMA.empty_table()
            )
            self.rows: pd.DataFrame = table.to_pandas()
            about = (
                json.loads(table.schema.metadata[_ABOUT]) if path.exists() else {"revisions": [], "spans": []}
            )
        except (ValueError, OSError, KeyError, TypeError) as error:
            if getattr(error, "errno", None):
                raise
            raise InputError(f"{path} is damaged ({error}). Restore it from a backup.") from None
        self.revisions: list[Revision] = about["revisions"]
        self._last_spans: Spans = about["spans"]
        # A revision never changes, and a night asks for the same ones many times.
        self._standing: dict[int, pd.DataFrame] = {}
        self._digests: dict[int, str] = {}

    @property
    def revision(self) -> int:
        """The newest revision, counted from 1. It is 0 while nothing is stored."""
        return len(self.revisions)

    def ingest(
        self, readings: Readings, options: JsonObject, *, agreed: bool = False, replaces: bool = False
    ) -> None:
        """Adds what is new or different in `readings`, which were read with `options`.

        A large withdrawal is held back unless it is `agreed`. A file that `replaces` the last one, as a
        forecast does, withdraws all that follows its own first row.
        """
        last = self.revisions[-1] if self.revisions else None
        # Another way of reading may pick other values or turn their signs, and that cancels nothing.
        if last and not _reads_other_values(last["options"], options):
            readings = without_credits(readings, self.rows)
        entry: Revision = {
            "files": [{"name": name, "sha256": sha256} for name, sha256 in readings.files.items()],
            "options": as_json(options),
            "reader": READER_VERSION,
            "unit": readings.unit,
            "decisions": dict(readings.decisions),
            "notices": as_json(readings.notices),
            "first": readings.frame.index.left.min().date().isoformat(),
        }
        index = readings.frame.index
        spans = spans_of(pd.DataFrame({"start": index.left, "end": index.right}))
        both = _long(readings).merge(
            self._current(self.revision), on=_KEY, how="outer", suffixes=("", "_old")
        )
        projected = [
            microseconds(pd.DatetimeIndex(period_bounds((each.first, each.last), index.left.tz))).tolist()
            for each in readings.notices
            if each.code == "forward_estimate" and each.first and each.last
        ]
        merge = Merge(both, spans, self._last_spans, projected)
        read_again = last is not None and last["files"] == entry["files"]
        differs, withdrawn = merge.differs, merge.withdrawn(read_again=read_again, replaces=replaces)
        # A cancelled bill goes on waiting when the export that cancelled it has been replaced.
        waiting = is_bill(both) & (time_within(both, spans) == 0)
        waiting &= time_within(both, last.get("held", []) if last else []) > 0
        withdrawn = withdrawn & ~waiting
        # Reading the same file in another way is the user's own doing.
        is_asked = not replaces and (not read_again or (last and "held" in last))
        large = spans_of(both[withdrawn]) if is_asked and merge.is_large(withdrawn) else []
        if undecided := joined(large + spans_of(both[waiting])):
            entry.update({"agreed": undecided} if agreed else {"held": undecided})
        if agreed:
            withdrawn = withdrawn | waiting
        elif large:
            # New readings that would overlap the kept ones wait with them.
            differs = differs & (both["value_old"].notna() | (time_within(both, large) == 0))
            withdrawn, spans = withdrawn & False, joined(spans + large)
        changes, kept = both[differs | withdrawn], both[~merge.is_read & ~withdrawn]
        if (
            last
            and changes.empty
            and all(last.get(key) == entry.get(key) for key in ("files", "options", "reader", "held"))
        ):
            return
        if last and len(kept) and changes["value_old"].notna().any() and _settings(last) != _settings(entry):
            message = (
                "New reading settings changed stored values. These others were read the old way, and kept."
            )
            times = pd.DatetimeIndex(kept["start"].unique()).tz_convert(readings.frame.index.left.tz)
            entry["notices"].append(Notice.at("read_with_old_settings", message, times).to_dict())
        self._add(changes, entry, spans)

    def withdrawn(self, revision: int) -> pd.DataFrame:
        """The rows that nothing has replaced, each with its last value and the `revision` that took it."""
        rows = self.rows[self.rows["revision"] <= revision]
        if rows["value"].notna().all():
            return rows[:0]
        gone = rows.drop_duplicates(_KEY, keep="last").query("value != value")
        gone = gone[[*_KEY, "revision"]].merge(
            rows.dropna(subset="value").drop_duplicates(_KEY, keep="last").drop(columns="revision"), on=_KEY
        )
        # Of those that overlap each other, only the last to be withdrawn could come back.
        standing, free = self._current(revision).query("column != 'estimated'"), [gone[:0]]
        for number in sorted(set(gone["revision"]), reverse=True):
            own = gone[gone["revision"] == number]
            beside = (
                own.merge(standing[["start", "end"]].drop_duplicates(), how="left", indicator=True)["_merge"]
                == "both"
            )
            is_mark = (own["column"] == "estimated").to_numpy()
            free.append(own[(time_within(own, spans_of(standing)) == 0) | (beside.to_numpy() & ~is_mark)])
            standing = pd.concat([standing, free[-1]])
        return pd.concat(free)

    def withdrawn_unasked(self, revision: int) -> pd.DataFrame:
        """Those that release 0.1.0 took, which never asked, unless the user has agreed since."""
        entries = self.revisions[:revision]
        unasked = [
            number
            for number, entry in enumerate(entries[1:], 2)
            if "reader" not in entry and entry["files"] != entries[number - 2]["files"]
        ]
        if not unasked or any(entry.get("agreed_to_earlier") for entry in entries):
            return self.rows[:0]
        return self.withdrawn(revision).query("revision in @unasked")

    def restore(self, start: pd.Timestamp, end: pd.Timestamp) -> Spans:
        """Brings back the withdrawn rows that touch start..end, as a new revision, and gives their times.

        Those that wait to be withdrawn, and that the last file no longer has, stop waiting.
        """
        rows, kept = (
            _touching(each, start, end) for each in (self.withdrawn(self.revision), self._waiting())
        )
        kept = kept[time_within(kept, self._last_spans) == 0]
        if spans := joined(spans_of(rows) + spans_of(kept)):
            self._add(rows, self._unchanged_entry(decided=kept) | {"restored": spans}, self._last_spans)
        return spans

    def withdraw(self, start: pd.Timestamp, end: pd.Timestamp) -> Spans:
        """Withdraws the rows that touch start..end, as a new revision, and gives their times."""
        rows = _touching(self._current(self.revision), start, end)
        if len(rows):
            self._add(
                rows.assign(value=np.nan),
                self._unchanged_entry(decided=rows) | {"agreed": spans_of(rows)},
                self._last_spans,
            )
        return spans_of(rows)

    def agree_to_withdrawn(self) -> Spans:
        """Records the user's word on `withdrawn_unasked`, and gives those times."""
        if spans := spans_of(self.withdrawn_unasked(self.revision)):
            self._add(
                self.rows[:0],
                self._unchanged_entry() | {"agreed": spans, "agreed_to_earlier": True},
                self._last_spans,
            )
        return spans

    def frame(self, zone: str, revision: int) -> pd.DataFrame:
        """The values as they stood at a revision, a column per quantity, on intervals in the given zone."""
        wide = self._current(revision).pivot(index=["start", "end"], columns="column", values="value")
        starts, ends = (
            pd.DatetimeIndex(wide.index.get_level_values(level)).tz_convert(zone) for level in (0, 1)
        )
        return wide.set_axis(pd.IntervalIndex.from_arrays(starts, ends, closed="left")).rename_axis(
            columns=None
        )

    def listed_until(self, zone: str) -> pd.Timestamp | None:
        """The end of the last row in the files that were read last, even if it is blank."""
        return pd.Timestamp(self._last_spans[-1][1], unit="us", tz=zone) if self._last_spans else None

    def digest(self, revision: int) -> str:
        """SHA-256 of the values as they stood at a revision, whichever files brought them."""
        if revision in self._digests:
            return self._digests[revision]
        digest = hashlib.sha256()
        for column, rows in self._current(revision).sort_values(_KEY).groupby("column"):
            digest.update(str(column).encode())
            for moment in ("start", "end"):
                digest.update(microseconds(rows[moment]).astype("<i8").tobytes())
            digest.update(rows["value"].to_numpy("<f8").tobytes())
        return self._digests.setdefault(revision, digest.hexdigest())

    def files(self, revision: int) -> list[InputFile]:
        """The files behind the values at a revision, and those read last."""
        if not revision:
            return []
        sources = {
            *self._current(revision)["source"].unique(),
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
                from_json(Notice, notice)
                for notice in entry["notices"]
                if read_again_from is None or (notice["last"] and notice["last"] < read_again_from)
            ]
            read_again_from = min(entry["first"], read_again_from or entry["first"])
        return found

    def corrected_times(self, revision: int) -> pd.DatetimeIndex:
        """Starts of the values that had been superseded or withdrawn by a revision."""
        rows = self.rows[self.rows["revision"] <= revision]
        return pd.DatetimeIndex(rows.loc[rows.duplicated(_KEY), "start"].unique())

    def settings_differ(self, one: int, other: int) -> bool:
        return _settings(self.revisions[one - 1]) != _settings(self.revisions[other - 1])

    def changed_times(
        self, since: int, until: int, start: pd.Timestamp, end: pd.Timestamp
    ) -> pd.DatetimeIndex:
        """Starts of the values from `start` to `end` that differ between two revisions."""
        later = self.rows[self.rows["revision"].between(min(since, until) + 1, max(since, until))]
        if _touching(later, start, end).empty:
            return pd.DatetimeIndex(later["start"][:0])
        then, now = (_touching(self._current(revision), start, end) for revision in (since, until))
        both = now.merge(then, on=_KEY, how="outer")
        return pd.DatetimeIndex(both.loc[both["value_x"] != both["value_y"], "start"].unique())

    def _current(self, revision: int) -> pd.DataFrame:
        if (revision := min(revision, self.revision)) not in self._standing:
            rows = self.rows[self.rows["revision"] <= revision]
            self._standing[revision] = rows.drop_duplicates(_KEY, keep="last").dropna(subset="value")
        return self._standing[revision]

    def _waiting(self) -> pd.DataFrame:
        rows = self._current(self.revision)
        return rows[time_within(rows, self.revisions[-1].get("held", [])) > 0]

    def _unchanged_entry(self, decided: pd.DataFrame | None = None) -> Revision:
        """The last revision's account of its files, for one that reads none. `decided` rows stop waiting."""
        entry = self.revisions[-1].copy()
        entry.pop("agreed", None)
        entry.pop("restored", None)
        if decided is not None and entry.pop("held", []):
            waiting = self._waiting()
            if held := spans_of(waiting[time_within(waiting, spans_of(decided)) == 0]):
                entry["held"] = held
        return entry

    def _add(self, changes: pd.DataFrame, entry: Revision, spans: Spans) -> None:
        added = changes[[*_KEY, "value", "source"]].assign(revision=self.revision + 1)
        rows = pd.concat([self.rows, added], ignore_index=True)
        revisions: list[Revision] = [
            *self.revisions,
            {**entry, "stored_at": dt.datetime.now(dt.UTC).isoformat(timespec="seconds")},
        ]
        table = pa.Table.from_pandas(rows, _SCHEMA, preserve_index=False)
        table, buffer = table.replace_schema_metadata(), io.BytesIO()
        # Arrow's own copy of the schema would hold the revisions a second time, and a third longer.
        with pq.ParquetWriter(
            buffer, _SCHEMA, compression="zstd", write_page_checksum=True, store_schema=False
        ) as file:
            file.write_table(table)
            file.add_key_value_metadata(
                {_ABOUT: json.dumps({"revisions": revisions, "spans": spans}, separators=(",", ":"))}
            )
        write_atomically(self._path, buffer.getvalue())
        self._digests.clear()
        self.rows, self.revisions, self._last_spans = table.to_pandas(), revisions, spans


def _touching(rows: pd.DataFrame, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
    return rows[(rows["start"] < end) & (rows["end"] > start)]


def _settings(revision: Revision) -> JsonObject:
    """How a revision was read. Another file name is not another way of reading."""
    return {key: value for key, value in revision["options"].items() if key != "file"}


def _reads_other_values(then: JsonObject, now: JsonObject) -> bool:
    if (then.get("multiplier") or 1) * (now.get("multiplier") or 1) < 0:
        return True
    keys = ("add", "subtract", "column", "meter")
    return any((then.get(key) or None) != (now.get(key) or None) for key in keys)


def _long(readings: Readings) -> pd.DataFrame:
    index = readings.frame.index
    stamps = pd.DataFrame(
        {
            "start": index.left.tz_convert("UTC").as_unit("us"),
            "end": index.right.tz_convert("UTC").as_unit("us"),
            "source": np.asarray(readings.origin, dtype=object),
        }
    )
    parts = [
        stamps.assign(column=str(name), value=values.to_numpy(float))
        for name, values in readings.frame.items()
    ]
    return pd.concat(parts, ignore_index=True).dropna(subset="value")
