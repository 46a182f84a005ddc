"""Brings a site's files, and the weather service's replies, into the store."""

from __future__ import annotations

import datetime as dt
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...features.calendar import period_bounds
from ...features.errors import InputError
from ...features.notices import Notice
from ...models.baselines.conditions import WARM_UP
from ..ingest import WeatherUnavailableError, fetch_forecast, fetch_history
from ..settings import Site
from ..store.layout import Layout
from ..store.readings import READER_VERSION
from ..store.site import SiteStore
from .datasets import (
    METER,
    WEATHER,
    WEATHER_FORECAST,
    datasets_of,
    file_hashes,
    is_replaced_whole,
    read_dataset,
)

Revisions = dict[str, int]
"""The revision of each dataset. It pins the store as it stood."""


@contextmanager
def scratch_store(site: Site, layout: Layout) -> Iterator[tuple[SiteStore, Revisions]]:
    """A copy of the site's readings with today's files read in, so that the project stays as it is."""
    with tempfile.TemporaryDirectory() as scratch:
        if (stored := layout.site_store(site.name) / "readings").is_dir():
            shutil.copytree(stored, Path(scratch) / stored.name)
        store = SiteStore(Path(scratch))
        revisions = ingest_files(site, layout.folder, store)
        served = {name: number for name in served_datasets(site) if (number := store.readings(name).revision)}
        yield store, revisions | served


def ingest_files(site: Site, folder: Path, store: SiteStore, agreed: str | None = None) -> Revisions:
    """Reads every changed file before storing any, so that a broken one leaves the store as it was.

    `agreed` names a dataset whose large withdrawal the user has agreed to.
    """
    datasets, fresh = datasets_of(site), []
    for dataset in datasets:
        options = dataset.options | {"site_timezone": site.timezone, "base_unit": site.base_unit}
        last = store.readings(dataset.name).revisions[-1:]
        try:
            hashes = set(file_hashes(folder / dataset.source.file))
            read_as = [
                (each["options"], each.get("reader"), {f["sha256"] for f in each["files"]}) for each in last
            ]
            if read_as != [(options, READER_VERSION, hashes)] or dataset.name == agreed:
                fresh.append((dataset.name, read_dataset(dataset, site, folder), options))
        except InputError as error:
            raise InputError(f"{dataset.key}: {error}") from None
    for name, readings, options in fresh:
        store.readings(name).ingest(
            readings, options, agreed=name == agreed, replaces=is_replaced_whole(name)
        )
    return {dataset.name: store.readings(dataset.name).revision for dataset in datasets}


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
