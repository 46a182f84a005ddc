"""What a project needs from outside its file before a run may start."""

from __future__ import annotations

import importlib.util
from collections.abc import Mapping
from pathlib import Path

from ...features.errors import InputError
from ..settings import Project
from ..tracking.location import remote_server
from .datasets import named_files


def require_runnable(project: Project, file: Path, has_run: bool) -> None:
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


def require_rebaselinable(project: Project, reasons: Mapping[str, str]) -> None:
    for name, reason in reasons.items():
        if project.site(name).baseline is None:
            raise InputError(f"{name} has no `baseline` period in the project file, so there is none to fit.")
        if not reason.strip():
            raise InputError(f"A new baseline for {name} needs a reason. Give one with --reason.")
