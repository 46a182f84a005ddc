"""Opens the project that a command names."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..settings import Project
    from ..store.layout import Layout


def open_project(path: Path) -> tuple[Project, Layout]:
    """Refuses, before anything is written, a project that could not run."""
    from ..settings.project import load_project, project_file
    from ..site.requirements import require_runnable
    from ..store.layout import Layout

    project, folder = load_project(path)
    layout = Layout(folder)
    require_runnable(project, project_file(path), has_run=layout.exists())
    return project, layout
