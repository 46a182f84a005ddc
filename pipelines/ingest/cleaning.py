"""A file's readings as a site would take them, before anything is known of the site."""

from __future__ import annotations

from dataclasses import replace

from ...features.quality import clean_usage, clean_weather
from .options import Role
from .readings import Readings


def cleaned(readings: Readings, role: Role | None) -> Readings:
    """What cannot be true is blanked, and gaps, spikes and stuck values join the notices."""
    frame, notices = readings.frame.copy(deep=False), list(readings.notices)
    if readings.unit:
        frame[frame.columns[0]], found = clean_usage(frame.iloc[:, 0], commodity="unknown")
        notices += found
    if "temperature" in frame and role in (None, "weather"):
        weather, found = clean_weather(frame[["temperature"]])
        frame["temperature"] = weather["temperature"]
        notices += found
    return replace(readings, frame=frame, notices=notices)
