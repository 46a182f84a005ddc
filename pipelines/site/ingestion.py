"""Brings a site's files, its queries' rows and the weather service's replies, into the store."""

from __future__ import annotations

import datetime as dt
import shutil
import tempfile
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from ...features.calendar import period_bounds
from ...features.errors import InputError
from ...features.notices import Notice
from ...models.baselines.conditions import WARM_UP
from ..ingest import Readings, WeatherUnavailableError, fetch_forecast, fetch_history
from ..settings import Site
from ..store.coverage import joined, spans_of, time_within
from ..store.credits import stored_bills
from ..store.layout import Layout
from ..store.readings import READER_VERSION, ReadingLog
from ..store.site import SiteStore
from .datasets import (
    METER,
    WEATHER,
    WEATHER_FORECAST,
    Dataset,
    copies_folder,
    datasets_of,
    files_at,
    is_replaced_whole,
    queried_datasets,
    read_dataset,
    signature_of,
)
from .withdrawals import readings_command

if TYPE_CHECKING:
    from ..ingest.queries.copies import QueryCopy

Revisions = dict[str, int]
"""The revision of each dataset. It pins the store as it stood."""


@contextmanager
def scratch_store(site: Site, layout: Layout) -> Iterator[tuple[SiteStore, Revisions]]:
    """A copy of the site's readings with today's files and rows read in. The project stays as it is."""
    with tempfile.TemporaryDirectory() as scratch:
        if (stored := layout.site_store(site.name) / "readings").is_dir():
            shutil.copytree(stored, Path(scratch) / stored.name)
        store, copies = SiteStore(Path(scratch)), Path(scratch, "queries")
        copies.mkdir()
        for dataset in queried_datasets(site):
            if (kept := dataset.path(layout.folder)).exists():
                shutil.copy(kept, copies)
        new = _new_selections(site, SiteStore(layout.site_store(site.name)))
        fetch_now(queried_datasets(site), layout.folder, copies, new=new)
        revisions = ingest_files(site, layout.folder, store, copies=copies)
        served = {name: number for name in served_datasets(site) if (number := store.readings(name).revision)}
        yield store, revisions | served


def ingest_files(
    site: Site, folder: Path, store: SiteStore, agreed: str | None = None, copies: Path | None = None
) -> Revisions:
    """Reads every changed file before storing any, so that a broken one leaves the store as it was.

    `agreed` names a dataset whose large withdrawal the user has agreed to. A query's rows are read from its
    copy, as the last fetch left it.
    """
    datasets, fresh = datasets_of(site), []
    for dataset in datasets:
        options = dataset.options | {"site_timezone": site.timezone, "base_unit": site.base_unit}
        last = store.readings(dataset.name).revisions[-1:]
        try:
            if dataset.source.query:
                _require_fetched(dataset, site, store, copies or copies_folder(folder))
            signature = signature_of(files_at(dataset.path(folder, copies)))
            read_as = [(each["options"], each.get("reader"), signature_of(each["files"])) for each in last]
            if read_as != [(options, READER_VERSION, signature)] or dataset.name == agreed:
                fresh.append((dataset.name, _read(dataset, site, folder, store, copies), options))
        except InputError as error:
            raise InputError(f"{dataset.key}: {error}") from None
    for name, readings, options in fresh:
        store.readings(name).ingest(
            readings, options, agreed=name == agreed, replaces=is_replaced_whole(name)
        )
    return {dataset.name: store.readings(dataset.name).revision for dataset in datasets}


def _read(dataset: Dataset, site: Site, folder: Path, store: SiteStore, copies: Path | None) -> Readings:
    try:
        bills = stored_bills(store.readings(dataset.name).rows)
        readings = read_dataset(dataset, site, folder, copies, bills)
    except InputError as error:
        if dataset.source.file or not dataset.path(folder).exists():
            raise
        command = f"{readings_command(site, dataset.name)} --refetch"
        raise InputError(f"{error} If you mend older rows in the database, run `{command}`.") from None
    if dataset.source.file or is_replaced_whole(dataset.name):
        return readings
    return _with_deleted_rows(readings, store.readings(dataset.name))


def _with_deleted_rows(readings: Readings, log: ReadingLog) -> Readings:
    """Adds a blank for each reading that a query gave and gives no more, which withdraws it.

    A file may be a shorter export, but a query speaks for all the time from its first row on.
    """
    queried = [each for each in log.revisions if "query" in each["options"]]
    if not queried:
        return readings
    index = readings.frame.index
    rows = log.rows.drop_duplicates(["start", "end", "column"], keep="last").dropna(subset="value")
    rows = rows[rows["source"].isin({file["sha256"] for each in queried for file in each["files"]})]
    rows = rows[rows["start"] >= index.left.min()].drop_duplicates(["start", "end"])
    staying = spans_of(pd.DataFrame({"start": index.left, "end": index.right}))
    staying += [span for each in queried for span in each.get("restored", [])]
    gone = rows[time_within(rows, joined(staying)) == 0]
    if gone.empty:
        return readings
    edges = (pd.DatetimeIndex(gone[name]).tz_convert(index.left.tz) for name in ("start", "end"))
    index = index.append(pd.IntervalIndex.from_arrays(*edges, closed="left")).sort_values()
    origin = pd.Series(readings.origin.iloc[0], index)
    return replace(readings, frame=readings.frame.reindex(index), origin=origin)


def fetch_queries(sites: Sequence[Site], folder: Path) -> None:
    """Brings the copy of each query of a project up to date. Each site later reports what went wrong."""
    queries = [dataset.source for site in sites for dataset in queried_datasets(site)]
    if queries or copies_folder(folder).exists():
        from ..ingest.queries.copies import refresh_all

        stores = ((site, SiteStore(Layout(folder).site_store(site.name))) for site in sites)
        new = {selection for site, store in stores for selection in _new_selections(site, store)}
        refresh_all(queries, new, copies_folder(folder), folder)


def _new_selections(site: Site, store: SiteStore) -> set[str]:
    """What the site picks from queries, and its last report did not. A copy may lack its older rows."""
    selections = {dataset.source.selection for dataset in queried_datasets(site)}
    # A damaged state fails its own site.
    with suppress(ValueError):
        if selections and (last := store.state().settings):
            selections -= {
                dataset.source.selection for dataset in queried_datasets(Site.model_validate(last))
            }
    return selections


def fetch_now(
    datasets: Sequence[Dataset], folder: Path, copies: Path, *, whole: bool = False, new: Collection[str] = ()
) -> list[int]:
    """For a user who waits, so any trouble is an error. Gives the number of rows fetched for each."""
    if not datasets:
        return []
    from ..ingest.queries.copies import shared_copies

    shared, counts = shared_copies((dataset.source for dataset in datasets), copies), dict[str, int]()
    for dataset in datasets:
        try:
            if (name := dataset.source.copy_name) not in counts:
                counts[name] = shared[name].refresh(folder, whole=whole, new=new)
        except InputError as error:
            raise InputError(f"{dataset.key}: {error}") from None
    return [counts[dataset.source.copy_name] for dataset in datasets]


def query_flags(site: Site, folder: Path) -> list[Notice]:
    """What the last fetch met, for each of the site's queries."""
    flags = []
    for dataset in queried_datasets(site):
        trouble, key = _copy_of(dataset, copies_folder(folder)).trouble, dataset.key
        if trouble and trouble.kind == "fetched_whole":
            message = f"All rows of {key} are fetched each night, as the database cannot order their times."
            flags.append(Notice("query_fetched_whole", message, level="info", values={"dataset": key}))
        elif trouble:
            message = f"No rows of {key} were fetched, so the stored ones were used: {trouble.cause}"
            flags.append(Notice("query_failed", message, values={"dataset": key, "cause": trouble.cause}))
    return flags


def _copy_of(dataset: Dataset, copies: Path) -> QueryCopy:
    # A project of files does not wait for SQLAlchemy to load.
    from ..ingest.queries.copies import QueryCopy

    return QueryCopy([dataset.source], copies)


def _require_fetched(dataset: Dataset, site: Site, store: SiteStore, copies: Path) -> None:
    copy = _copy_of(dataset, copies)
    trouble = copy.trouble
    if trouble and trouble.kind == "refused":
        raise InputError(trouble.cause)
    if not copy.path.exists():
        raise InputError(f"{trouble.cause if trouble else ''} No rows of this query are stored.".lstrip())
    if trouble and trouble.kind == "unavailable" and dataset.source.selection in _new_selections(site, store):
        raise InputError(f"{trouble.cause} The first run on these readings needs every row, so run it again.")


def served_datasets(site: Site) -> list[str]:
    """What the weather service is asked for: whatever no file gives."""
    wanted = {
        WEATHER: not site.weather,
        WEATHER_FORECAST: site.forecast.enabled and not site.weather_forecast,
    }
    return [name for name, asked in wanted.items() if asked and site.weather_service]


def ingest_service(site: Site, store: SiteStore, cache: Path) -> tuple[Revisions, list[Notice]]:
    """When the service is down, the night goes on with the weather that is stored."""
    revisions, notices = {}, []
    for name in served_datasets(site):
        assert site.weather_service is not None
        log, service = store.readings(name), site.weather_service
        try:
            if name == WEATHER:
                first, last = _metered_dates(site, store)
                readings = fetch_history(service, first, last, timezone=site.timezone, cache=cache)
            else:
                readings = fetch_forecast(service, timezone=site.timezone, cache=cache)
            options = service.model_dump(include={"latitude", "longitude", "model"})
            log.ingest(readings, options, replaces=True)
        except WeatherUnavailableError as error:
            if name == WEATHER and not log.revision:
                raise InputError(f"weather_service: {error} No weather is stored to go on with.") from None
            message = f"The weather service did not answer, so stored weather was used. {error}"
            notices = [Notice("weather_service_down", message)]
        if log.revision:
            revisions[name] = log.revision
    return revisions, notices


def _metered_dates(site: Site, store: SiteStore) -> tuple[dt.date, dt.date]:
    rows = store.readings(METER).rows
    start, end = rows["start"].min(), rows["end"].max()
    if site.baseline:
        start = max(start, period_bounds(site.baseline, site.timezone)[0])
    last_moment = (end - dt.timedelta(seconds=1)).tz_convert(site.timezone)
    return start.tz_convert(site.timezone).date() - WARM_UP, last_moment.date()
