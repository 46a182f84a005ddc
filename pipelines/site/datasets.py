"""The series that a site's settings name, and reading each from its file or its query's rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import pandas as pd

from ...features.errors import InputError
from ...features.records import JsonObject
from ...models.network.readings import OPTIONAL, REQUIRED
from ..ingest import Readings, ReadOptions, read_file, read_typical_year, source_files
from ..ingest.file_memory import sha256_of
from ..ingest.queries.settings import FETCHING_KEYS
from ..ingest.reader import read_export
from ..records.audit_trail import InputFile
from ..settings import Site
from ..settings.values import Part, Source
from ..store.layout import Layout, slug

Kind = Literal["meter", "weather", "typical", "factor", "network", "supply"]
METER, WEATHER, WEATHER_FORECAST = "meter", "weather", "weather_forecast"
TYPICAL, INDOOR, NETWORK = "typical_weather", "indoor_temperature", "network"
SUPPLY_TEMPERATURE, SUPPLY_PLAN = "supply_temperature", "supply_plan"
CONSUMER, COMPARISON, PART = "consumer-", "comparison-", "part-"


@dataclass(frozen=True)
class Dataset:
    name: str
    """Its name in the store."""
    key: str
    """Its key in the project file."""
    kind: Kind
    source: Source

    @property
    def options(self) -> JsonObject:
        """The settings that decide what is read."""
        keys = set(Source.model_fields) - FETCHING_KEYS
        return self.source.model_dump(mode="json", include=keys, exclude_defaults=True)

    def path(self, folder: Path, copies: Path | None = None) -> Path:
        """Its file or folder, or the copy of its query's rows. `copies` stands in for the project's own."""
        if self.source.file:
            return folder / self.source.file
        return (copies or copies_folder(folder)) / self.source.copy_name


def copies_folder(folder: Path) -> Path:
    """Where a project keeps the copies of its queries' rows."""
    return Layout(folder).store / "queries"


def part_dataset(part: Part) -> str:
    """By what it is and not by its place in the list, so that no part takes over another's history."""
    return f"{PART}{slug(part.title)}"


def is_sites_meter(name: str) -> bool:
    return name == METER or name.startswith(PART)


def factor_dataset(name: str) -> str:
    return f"factor-{slug(name)}"


def is_replaced_whole(name: str) -> bool:
    """Whether it holds no measurements, so that a new file simply takes the old one's place."""
    return name in (WEATHER_FORECAST, TYPICAL, SUPPLY_PLAN)


def feeds_baseline(name: str) -> bool:
    others = (WEATHER_FORECAST, TYPICAL, INDOOR, SUPPLY_TEMPERATURE, SUPPLY_PLAN)
    return name not in others and not name.startswith(CONSUMER)


def datasets_of(site: Site) -> list[Dataset]:
    single: list[tuple[str, Kind, Source | None]] = [
        (METER, "meter", site.meter),
        (WEATHER, "weather", site.weather),
        (WEATHER_FORECAST, "weather", site.weather_forecast),
        (TYPICAL, "typical", site.typical_weather),
        (INDOOR, "weather", site.indoor_temperature),
        (SUPPLY_TEMPERATURE, "supply", site.supply_temperature),
        (SUPPLY_PLAN, "supply", site.supply_plan),
    ]
    found = [Dataset(name, name, kind, source) for name, kind, source in single if source]
    for sign, part in site.meter.parts:
        key = f'meter.{"plus" if sign > 0 else "minus"}["{part.title}"]'
        found.append(Dataset(part_dataset(part), key, "meter", part))
    for factor in site.factors:
        source: Source = factor.model_copy(update={"column": factor.column or factor.name})
        found.append(Dataset(factor_dataset(factor.name), f'factors["{factor.name}"]', "factor", source))
    for number, source in enumerate(site.comparison_meters, 1):
        found.append(Dataset(f"{COMPARISON}{number}", f"comparison_meters[{number}]", "meter", source))
    if site.network:
        found.append(Dataset(NETWORK, "network.readings", "network", site.network.readings))
        for number, source in enumerate(site.network.consumers, 1):
            found.append(Dataset(f"{CONSUMER}{number}", f"network.consumers[{number}]", "meter", source))
    return found


def queried_datasets(site: Site) -> list[Dataset]:
    return [dataset for dataset in datasets_of(site) if dataset.source.query]


def named_files(site: Site) -> dict[str, str]:
    """Every path that the site's settings name, by its key."""
    named = {"calibration": site.calibration, "network.pipes": site.network and site.network.pipes}
    if site.switching:
        named |= {"switching.schedule": site.switching.schedule, "switching.log": site.switching.log}
    named |= {f'measures["{measure.name}"].audit': measure.audit for measure in site.measures}
    series = {f"{dataset.key}.file": dataset.source.file for dataset in datasets_of(site)}
    return {key: file for key, file in (series | named).items() if file}


def files_at(path: Path) -> list[InputFile]:
    """A file, or those of a folder, as a revision lists them."""
    return [{"name": file.name, "sha256": sha256_of(file)} for file in source_files(path)]


def signature_of(files: Sequence[InputFile]) -> list[str]:
    """Changes whenever the files may read differently. Among several, names decide which one prevails."""
    if len(files) == 1:
        return [files[0]["sha256"]]
    return sorted(f"{file['sha256']} {file['name']}" for file in files)


def read_dataset(
    dataset: Dataset, site: Site, folder: Path, copies: Path | None = None, bills: pd.Series | None = None
) -> Readings:
    """The source's readings, cut down to the columns that the site uses. No database is asked.

    `bills` are the stored ones, which a file may cancel. A query's copy has its earlier rows itself.
    """
    path = dataset.path(folder, copies)
    if dataset.source.file:
        return _read(dataset, site, path, bills)
    try:
        readings = _read(dataset, site, path)
    except InputError as error:
        cause = str(error).replace(f"{path}, line", "the query's row").replace(str(path), "the query's rows")
        raise InputError(cause) from None
    return replace(readings, decisions={**readings.decisions, "format": "SQL query"})


def _read(dataset: Dataset, site: Site, path: Path, bills: pd.Series | None = None) -> Readings:
    options = dataset.source
    if dataset.kind == "typical":
        return _read_typical_year(path, site.timezone, options)
    if dataset.kind == "factor":
        return select_columns(_read_factor(path, site.timezone, options), dataset, site)
    if dataset.kind == "supply" and options.column:
        options = options.model_copy(update={"column": None, "columns": {"supply_c": options.column}})
    role: Literal["meter", "weather", "table"] = (
        dataset.kind if dataset.kind == "meter" or dataset.kind == "weather" else "table"
    )
    return select_columns(read_export(path, site.timezone, role, options, bills), dataset, site)


def select_columns(readings: Readings, dataset: Dataset, site: Site) -> Readings:
    quantity = "volume_m3" if site.base_unit == "m3" else "energy_kwh"
    needed, optional = {
        "meter": ([quantity], ["estimated"]),
        "weather": (["temperature"], []),
        "factor": (["factor"], []),
        "supply": (["supply_c"], []),
        "network": (list(REQUIRED), list(OPTIONAL)),
    }[dataset.kind]
    frame, file = readings.frame, dataset.source.origin
    for column in needed:
        if column in frame and frame[column].notna().any():
            continue
        if column == "energy_kwh" and "volume_m3" in frame:
            raise InputError(
                f"{file} holds a volume, and the commodity is {site.commodity}. For a fuel give its "
                "`heating_value` (--heating-value); for water set `commodity` (--commodity) to water."
            )
        if column == "volume_m3":
            raise InputError(
                f"{file} holds no volume, and the commodity is water. Name its `column` (--column)."
            )
        raise InputError(
            f'{file} has no values of {column}. Name their heading: columns = {{{column} = "..."}}.'
        )
    return replace(readings, frame=frame[[name for name in (*needed, *optional) if name in frame]])


def _read_factor(path: Path, zone: str, options: ReadOptions) -> Readings:
    update = {"column": None, "multiplier": None, "columns": {"factor": options.column}}
    readings = read_file(path, timezone=zone, role="table", options=options.model_copy(update=update))
    factor = readings.frame["factor"] * (options.multiplier or 1)
    return replace(readings, frame=readings.frame.assign(factor=factor))


def _read_typical_year(path: Path, zone: str, options: ReadOptions) -> Readings:
    year = read_typical_year(path, timezone=zone, options=options)[["temperature"]]
    index = pd.IntervalIndex.from_arrays(year.index, year.index + pd.Timedelta(hours=1), closed="left")
    sha256 = files_at(path)[0]["sha256"]
    return Readings(year.set_axis(index), pd.Series(sha256, index), {path.name: sha256}, [], {}, None)
