"""An uploaded meter or weather file, and how it was read."""

from __future__ import annotations

import filecmp
import shutil
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from ...features.errors import InputError
from ...features.grid import DAY, Resolution, column_on_grid, grid_edges, native_resolution, usage_on_grid
from ...features.notices import Notice
from ..ingest import Readings, ReadOptions
from ..ingest.cleaning import cleaned
from ..ingest.doubts import Attempt, attempt_reading
from ..ingest.options import NO_OVERRIDES, FileSettings, is_profile_file
from ..ingest.source import source_files
from ..settings.values import unit_size
from ..toml_files import validate

FileRole = Literal["meter", "weather"]
ROLES: tuple[FileRole, ...] = ("meter", "weather")


@dataclass(frozen=True)
class Upload:
    """`files` lie alone in one folder. Several are read as one series, as a folder of exports is."""

    role: FileRole
    files: tuple[Path, ...]
    options: ReadOptions = NO_OVERRIDES
    simulated: bool = False

    @property
    def path(self) -> Path:
        """What the reader is given."""
        return self.files[0] if len(self.files) == 1 else self.files[0].parent

    @property
    def project_folder(self) -> str:
        """Where a saved project has the files."""
        return f"data/{self.role}"

    @property
    def source_keys(self) -> dict[str, Any]:
        """Its table in a saved project. A profile stands in it whole."""
        file = f"{self.project_folder}/{self.files[0].name}" if len(self.files) == 1 else self.project_folder
        return {"file": file, **self.options.model_dump(exclude_defaults=True)}

    def answered(self, option: str, value: object) -> Upload:
        """With one setting changed, or with None taken back. A profile can only be taken back."""
        if option not in FileSettings.model_fields and (option, value) != ("profile", None):
            raise InputError(f"{option!r} is not a setting of a file.")
        keys = self.options.model_dump(exclude_defaults=True) | {option: value}
        given = {key: each for key, each in keys.items() if each is not None}
        return replace(self, options=validate(ReadOptions, given, self.files[0].name))

    def joined(self, later: Upload, folder: Path) -> Upload:
        """The files of both in an empty `folder`, with these answers unless `later` brings a profile."""
        options = later.options if later.options.profile else self.options
        return replace(self, files=_gathered((*self.files, *later.files), folder), options=options)

    def without(self, name: str, folder: Path) -> Upload:
        """The other files, in an empty `folder`. The last one stays."""
        others = tuple(file for file in self.files if file.name != name)
        return replace(self, files=_gathered(others or self.files, folder))


def _gathered(files: tuple[Path, ...], folder: Path) -> tuple[Path, ...]:
    """A file that is given twice is kept once. Another of the same name gets a number."""
    kept: dict[str, Path] = {}
    for file in files:
        start, dot, rest = file.name.partition(".")
        names = (f"{start}_{number}{dot}{rest}" if number > 1 else file.name for number in count(1))
        name = next(
            each
            for each in names
            if each.casefold() not in kept or filecmp.cmp(kept[each.casefold()], file, shallow=False)
        )
        if name.casefold() not in kept:
            kept[name.casefold()] = shutil.copyfile(file, folder / name)
    return tuple(kept.values())


def upload_of(role: FileRole, files: list[Path], before: Upload | None) -> Upload:
    """A profile among the files says how to read the others, or alone, those that came `before`."""
    profiles = [file for file in files if is_profile_file(file)]
    data = tuple(file for file in files if file not in profiles)
    if len(profiles) > 1:
        raise InputError("Give one profile at a time.")
    options = NO_OVERRIDES
    for profile in profiles:
        options = validate(ReadOptions, {"profile": str(profile)}, profile.name)
        profile.unlink()
    if data:
        return Upload(role, data, options)
    if before is None:
        raise InputError("A profile says how to read a file. Give that file with it.")
    return replace(before, options=options)


@dataclass(frozen=True, eq=False)
class Series:
    """A file that could be read.

    `readings` are the reader's own, for the models. `values` are their use or temperature, cleaned, for the
    eye. `daily` has the use a day or the mean temperature, by local day or by bill.
    """

    upload: Upload
    readings: Readings
    values: pd.Series
    daily: pd.Series
    resolution: Resolution
    notices: list[Notice]

    @property
    def zone(self) -> str:
        return str(self.values.index.left.tz)

    @property
    def unit(self) -> tuple[str, float]:
        """The name and size of the unit that use is shown in: the meter's own, unless that is tiny."""
        size, base = unit_size(self.readings.unit or "kWh")
        return (self.readings.unit or base, size) if size >= 1 else (base, 1.0)


@dataclass(frozen=True)
class OpenedFile:
    """`series` is None where the reader refused. It took the `skipped` files for notes or pictures."""

    attempt: Attempt
    series: Series | None
    skipped: tuple[str, ...] = ()


def open_file(wanted: tuple[Upload, str | None]) -> OpenedFile:
    """Reads an upload in a zone, or with None in the file's own."""
    upload, zone = wanted
    attempt = attempt_reading(upload.path, timezone=zone, role=upload.role, options=upload.options)
    if attempt.readings is None:
        return OpenedFile(attempt, None)
    clean = cleaned(attempt.readings, upload.role)
    values = clean.frame["temperature"] if upload.role == "weather" else clean.frame.iloc[:, 0]
    resolution = native_resolution(values.index)
    series = Series(upload, attempt.readings, values, by_day(values), resolution, clean.notices)
    read = source_files(upload.path)
    return OpenedFile(attempt, series, tuple(file.name for file in upload.files if file not in read))


def by_day(values: pd.Series) -> pd.Series:
    """Mean temperature by local day; or use a day, by local day or by bill. It is on an IntervalIndex."""
    index = values.index
    if values.name != "temperature" and native_resolution(index) == "billing":
        return values / (index.length / DAY)
    edges = grid_edges(index.left.min(), index.right.max(), "daily")
    days = pd.IntervalIndex.from_breaks(edges, closed="left")
    if values.name == "temperature":
        return pd.Series(column_on_grid(values, edges[:-1], "daily").values, days)
    grid, _ = usage_on_grid(values, "daily")
    return pd.Series((grid["usage"] / grid["coverage"].replace(0, np.nan)).to_numpy(), days)
