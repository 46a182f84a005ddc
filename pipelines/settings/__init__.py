"""The project file, as typed settings."""

from .project import Project, load_project
from .site import Site

__all__ = ["Project", "Site", "load_project"]
