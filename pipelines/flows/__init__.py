"""The Prefect flows: one for the project's night, and one for each site in it."""

from ..environment import set_defaults

set_defaults()
