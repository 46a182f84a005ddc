"""Opens the project that a command names."""

from __future__ import annotations

import importlib.util
from pathlib import Path
from typing import TYPE_CHECKING

from ...features.errors import InputError

if TYPE_CHECKING:
    from ..settings import Project
    from ..store.layout import Layout


def open_project(path: Path) -> tuple[Project, Layout]:
    """Refuses, before anything is written, a project that could not run."""
    from ..settings.project import load_project, project_file
    from ..store.layout import Layout

    project, folder = load_project(path)
    layout = Layout(folder)
    _require_runnable(project, project_file(path), has_run=layout.exists())
    return project, layout


def _require_runnable(project: Project, file: Path, has_run: bool) -> None:
    from ..site.datasets import named_files
    from ..tracking.location import remote_server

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
    missing = [
        [(key, name) for key, name in named_files(site).items() if not (file.parent / name).exists()]
        for site in project.sites
    ]
    if all(missing) and not has_run:
        key, name = missing[0][0]
        raise InputError(
            f'{file}: sites["{project.sites[0].name}"].{key}: there is no {file.parent / name}. '
            "Give the path relative to the project file."
        )
