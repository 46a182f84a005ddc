"""The top of the project file, and loading it."""

from __future__ import annotations

import os
import re
import unicodedata
from collections import Counter
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from ...features.errors import InputError
from ...features.records import JsonObject
from ..ingest.options import is_profile_file
from ..ingest.queries.settings import without_logins
from ..languages import known_language
from ..records.report import ProjectHeader
from ..toml_files import Settings, read_toml, validate
from .nesting import require_sound_nesting
from .notify import Addresses, SilenceRule
from .pruning import Pruning
from .schedule import Schedule
from .site import SharedSettings, Site
from .site_table import SiteTable, site_rows
from .values import Name

PROJECT_FILE = "meterproof.toml"


class Execution(Settings):
    workers: int | None = Field(None, ge=1, le=256, description="local processes; by default as many as pay")
    dask_scheduler: str | None = Field(
        None, description="run the sites on this Dask cluster: tcp://host:8786"
    )

    @field_validator("dask_scheduler")
    @classmethod
    def _an_address(cls, address: str | None) -> str | None:
        if address is not None and not re.fullmatch(r"(tcp|tls)://\S+:\d+", address):
            raise InputError(f'must be an address such as "tcp://127.0.0.1:8786", not {address!r}.')
        return address


class Project(SharedSettings):
    name: Name = Field(description="shown in reports and in MLflow")
    language: Annotated[str, BeforeValidator(known_language)] = Field(
        "en", description="language of the reports"
    )
    simulated: bool = Field(False, description="label every result as coming from simulated data")
    schedule: Schedule = Field(Schedule(), description="the nightly schedule")
    execution: Execution = Field(Execution(), description="where the sites run")
    site_table: SiteTable | None = Field(None, description="a table with a row for each further site")
    notify: Addresses = Field(
        [], description="Apprise addresses, or variables that hold them, to tell of trouble"
    )
    silence: SilenceRule = Field(SilenceRule(), description="when a meter is silent, and when bills lag")
    pruning: Pruning = Field(Pruning(), description="how long old forecasters and runs are kept")
    sites: list[Site] = Field(min_length=1, description="one table for each meter")

    @model_validator(mode="before")
    @classmethod
    def _hand_down(cls, content: Any) -> Any:
        """A site takes each shared key that it does not set from the top of the file."""
        if not isinstance(content, dict) or not isinstance(content.get("sites"), list):
            return content
        shared = {key: content[key] for key in SharedSettings.model_fields if key in content}
        sites = [shared | site if isinstance(site, dict) else site for site in content["sites"]]
        return content | {"sites": sites}

    @model_validator(mode="after")
    def _sites_fit_together(self) -> Self:
        name, count = Counter(unicodedata.normalize("NFC", site.name) for site in self.sites).most_common(1)[
            0
        ]
        if count > 1:
            raise InputError(f"sites: {count} sites are named {name!r}. Give each its own name.")
        require_sound_nesting(self.sites)
        return self

    @model_validator(mode="after")
    def _silence_names_sites(self) -> Self:
        if unknown := self.silence.sites.keys() - {site.name for site in self.sites}:
            raise InputError(f"silence.sites: no site is named {min(unknown)!r}. Correct or remove it.")
        return self

    @property
    def header(self) -> ProjectHeader:
        return ProjectHeader(self.name, self.language, self.simulated)

    @property
    def schedule_zone(self) -> str:
        return self.schedule.timezone or self.timezone or self.sites[0].timezone

    def site(self, name: str) -> Site:
        for site in self.sites:
            if site.name == name:
                return site
        raise InputError(
            f"No site is named {name!r}. Choose one of: {', '.join(s.name for s in self.sites)}."
        )

    def sites_with_baseline(self, pattern: str) -> list[Site]:
        """The site of that name; or else those that `*` and `?` match, or "all", and that prove a saving."""
        is_pattern = pattern == "all" or any(sign in pattern for sign in "*?[")
        if not is_pattern or any(site.name == pattern for site in self.sites):
            return [self.site(pattern)]
        found = [site for site in self.sites if pattern == "all" or fnmatchcase(site.name, pattern)]
        if not any(site.is_verified for site in found):
            raise InputError(f"No site with a baseline has a name that matches {pattern!r}.")
        return [site for site in found if site.is_verified]


def project_file(path: Path) -> Path:
    """The project file that a path means: itself, or `meterproof.toml` in a folder."""
    file = path / PROJECT_FILE if path.is_dir() else path
    if not file.is_file():
        raise InputError(f"There is no project file at {file}. `meterproof init` writes one.")
    return file.resolve()


def load_project(path: Path) -> tuple[Project, Path]:
    """The checked settings, and the folder to which their paths are relative."""
    file = project_file(path)
    content = {"name": file.parent.name or "project"} | with_profile_paths(read_toml(file), file.parent)
    try:
        if "site_table" in content and isinstance(listed := content.get("sites", []), list):
            content["sites"] = listed + _sites_of_table(content, file)
        return validate(Project, content, file), file.parent
    except InputError as error:
        raise InputError(without_logins(str(error))) from None


class _TopOfFile(SharedSettings):
    site_table: SiteTable


def _sites_of_table(content: JsonObject, file: Path) -> list[Site]:
    """A fault at the top of the file is named there, and not on the table's first row."""
    top = {key: content[key] for key in _TopOfFile.model_fields if key in content}
    table = validate(_TopOfFile, top, file).site_table
    rows = site_rows(table, file.parent, {key: top[key] for key in top if key != "site_table"})
    return [validate(Site, with_profile_paths(row.keys, file.parent), row.place) for row in rows]


def with_profile_paths(content: Any, folder: Path) -> Any:
    """A profile's file is read as the settings are checked, so its path must be whole by then."""
    if isinstance(content, list):
        return [with_profile_paths(item, folder) for item in content]
    if not isinstance(content, dict):
        return content
    tables = {key: with_profile_paths(value, folder) for key, value in content.items()}
    if tables.keys() & {"file", "query"} and is_profile_file(tables.get("profile")):
        tables["profile"] = os.path.normpath(folder / tables["profile"])
    return tables
