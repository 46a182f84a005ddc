"""Reads meter, weather and other files as people have them. `read_file` is the one way in.

`reader` takes each file through these stages. A stage imports only from those above it.

===============  ====================================================================================
Stage            What it does
===============  ====================================================================================
`source`         Finds the files, and unpacks and decodes their bytes
`formats`        Parses any known format into a `RawTable` of cells by line, and applies its profile
`timestamps`     Finds when each row was: its columns, the order of day and month, and the zone
`values`         Chooses the meter and its columns, finds their unit, and tells a counter from use
`series`         Runs the two above on each file, and joins all rows into intervals in kWh, m³ or °C
===============  ====================================================================================

The later stages share `cells`: the `RawTable`, and how to read one heading, number, date or meter's name.
Their words are data, in `vocabulary/`, and so are the known exports, in `profiles/`. `advice` tries each
candidate before a refusal suggests it, and `unused_settings` refuses a setting that can have no effect.
Beneath all are `options`, the settings that overrule a guess, and `limits`, the largest input that is read.
`shared_files` parses a file of many meters once, into `file_memory`. The result is in `readings`.
`cleaning`, `doubts`, `meter_list`, `typical_year`, `weather_service` and `commodity` build on it.
`queries` keeps the rows of a SQL query in a file, for `read_file` to read.
"""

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
