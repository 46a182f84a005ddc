"""Reads meter, weather and other files as people have them. `read_file` is the one way in."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .options import ReadOptions, WeatherService

if TYPE_CHECKING:
    from .reader import read_file
    from .readings import Readings
    from .source import source_files
    from .typical_year import read_typical_year
    from .weather_service import WeatherUnavailableError, fetch_forecast, fetch_history

__all__ = [
    "ReadOptions",
    "Readings",
    "WeatherService",
    "WeatherUnavailableError",
    "fetch_forecast",
    "fetch_history",
    "read_file",
    "read_typical_year",
    "source_files",
]

# Loaded on first use, so that checking settings or printing help does not wait for pandas.
_MODULES = {
    "Readings": "readings",
    "WeatherUnavailableError": "weather_service",
    "fetch_forecast": "weather_service",
    "fetch_history": "weather_service",
    "read_file": "reader",
    "read_typical_year": "typical_year",
    "source_files": "source",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_MODULES[name]}", __name__), name)
