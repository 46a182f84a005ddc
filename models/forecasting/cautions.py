"""What a reader of one forecast should know about its inputs."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from ...features.grid import DAY, grid_edges
from ...features.normals import Normals
from ...features.notices import Notice
from .kinds import Model
from .limits import held_steps
from .readings import Readings
from .timeline import Timeline


def cautions(
    model: Model,
    readings: Readings,
    timeline: Timeline,
    times: pd.DatetimeIndex,
    normals: Mapping[str, Normals],
) -> list[Notice]:
    """Notices on the week before a forecast, and on the weather columns in `normals`."""
    week = grid_edges(times[0] - 7 * DAY, times[0], readings.step)[:-1][-7 * readings.per_day :]
    recent, notices = readings.usage.reindex(week), []
    if recent.isna().any():
        message = "Readings of the week before the forecast are missing; it leans on earlier ones."
        notices.append(Notice.at("forecast_lags_missing", message, week[recent.isna()]))
    if held := int(held_steps(model, timeline)[timeline.known_until - 1]):
        message = "The meter is shut off, so zero is forecast for as long again, a week at most."
        notices.append(Notice.at("forecast_shut_off", message, times[:held]))
    for name, normal in normals.items():
        before, ahead = (
            steps[timeline.source[name].to_numpy()[timeline.positions(steps)] == "normals"]
            for steps in (week, times)
        )
        if len(before):
            message = f"{name} is missing in the week before the forecast, and its usual values stood in."
            notices.append(Notice.at("forecast_past_weather_missing", message, before, column=name))
        if len(ahead):
            message = f"{name} is not known ahead, so its usual values were used and the band is wider."
            notices.append(Notice.at("forecast_uses_normals", message, ahead, "info", column=name))
        if len(unseen := ahead[~normal.covers(ahead)]):
            message = f"The record of {name} lacks this season and the nearest stood in; trust the band less."
            notices.append(Notice.at("forecast_season_unseen", message, unseen, column=name))
    return notices
