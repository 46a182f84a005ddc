"""What a command works on: the project that it names, or the site that its flags describe."""

from __future__ import annotations

import argparse
import datetime as dt
import importlib.util
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ....features.errors import InputError
from ...toml_files import validate
from .read_flags import read_options, read_with_flags

if TYPE_CHECKING:
    from ....features.notices import Level, Notice
    from ...ingest import Readings
    from ...settings import Project, Site
    from ...store.layout import Layout


def open_project(path: Path) -> tuple[Project, Layout]:
    """Refuses, before anything is written, a project that could not run."""
    from ...settings.project import load_project, project_file
    from ...store.layout import Layout

    project, folder = load_project(path)
    layout = Layout(folder)
    _require_runnable(project, project_file(path), has_run=layout.exists())
    return project, layout


def read_two_files(arguments: argparse.Namespace) -> tuple[dict[str, Readings], dict[str, Any]]:
    """--meter and --weather by dataset, and the keys of a site that they and the common flags give."""
    from ...drafts.project_text import site_name_of
    from ...ingest.commodity import guess_commodity
    from ...site.datasets import METER, WEATHER

    meter = read_with_flags(arguments.meter, arguments, "meter", "meter-")
    arguments.timezone = str(meter.frame.index.left.tz)
    given = {METER: meter, WEATHER: read_with_flags(arguments.weather, arguments, "weather", "weather-")}
    meter_keys, weather_keys = (
        {"file": str(path.resolve()), **read_options(arguments, prefix).model_dump(exclude_defaults=True)}
        for path, prefix in ((arguments.meter, "meter-"), (arguments.weather, "weather-"))
    )
    weekend = None if arguments.weekend is None else [day for day in arguments.weekend.split(",") if day]
    return given, {
        "name": site_name_of(arguments.meter),
        "timezone": arguments.timezone,
        "commodity": arguments.commodity or guess_commodity(meter, arguments.meter),
        "meter": meter_keys | {"zero_is_missing": arguments.zero_is_missing},
        "weather": weather_keys,
        "weekend": weekend,
        "heating_season": arguments.heating_season or None,
    }


def site_of_flags(keys: dict[str, Any], command: str) -> Site:
    """These settings came as flags, so an error names the flag."""
    from ...settings import Site

    try:
        return validate(Site, keys, Path(command))
    except InputError as error:
        opening = rf"^{command}: (?:(\w+): )?"
        message = re.sub(opening, lambda key: f"--{key[1]}: " if key[1] else "", str(error))
        raise InputError(message.replace("--heating_season", "--heating-season")) from None


def commodity_notices(arguments: argparse.Namespace, site: Site, level: Level) -> list[Notice]:
    """Says so, if the commodity was guessed."""
    from ...ingest.commodity import guess_notice

    return [] if arguments.commodity else [guess_notice(site.commodity, level)]


def period_of_flag(flag: str, text: str) -> tuple[dt.date, dt.date]:
    from ...settings.values import parse_period

    try:
        return parse_period(text)
    except InputError as error:
        raise InputError(f"--{flag}: {error}") from None


def _require_runnable(project: Project, file: Path, has_run: bool) -> None:
    from ...tracking.location import remote_server

    if project.execution.dask_scheduler:
        where = f"{file}: execution.dask_scheduler"
        if importlib.util.find_spec("prefect_dask") is None:
            raise InputError(f"{where}: needs prefect-dask. Install meterproof's `cluster` extra.")
        if remote_server() is None:
            raise InputError(
                f"{where}: needs an MLflow server, as SQLite is not safe on a shared disk. "
                "Set MLFLOW_TRACKING_URI to its address."
            )
    # A missing file fails its site alone. If no site of a new project can run, the settings are wrong.
    if not has_run and all(_first_lack(site, file.parent) for site in project.sites):
        site = project.sites[0]
        raise InputError(f'{file}: sites["{site.name}"].{_first_lack(site, file.parent)}')


def _first_lack(site: Site, folder: Path) -> str | None:
    """A key whose file or environment variable is not there, and the mend."""
    from ...site.datasets import named_files, queried_datasets

    for key, name in named_files(site).items():
        if not (folder / name).exists():
            return f"{key}: there is no {folder / name}. Give the path relative to the project file."
    for dataset in queried_datasets(site):
        if not os.environ.get(variable := str(dataset.source.database_variable)):
            return (
                f"{dataset.key}.database_variable: {variable} is not set. Put the database's address in it."
            )
    return None
