"""What a forecast's reader should know about its inputs."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...features.grid import DAY, grid_edges
from ...features.notices import Notice
from .feature_spec import FeatureSpec
from .kinds import Model
from .load_series import LoadSeries
from .supply import SUPPLY
from .timeline import Timeline

_UNUSUAL_SPREADS = 3  # A judgement: a supply this many standard deviations off its curve was hardly seen.


def input_notices(
    spec: FeatureSpec, model: Model, readings: LoadSeries, timeline: Timeline, times: pd.DatetimeIndex
) -> list[Notice]:
    """On the week before the forecast of `times`, on the heating season, and on the columns in use."""
    week = grid_edges(times[0] - 7 * DAY, times[0], readings.step)[:-1][-7 * readings.per_day :]
    missing = readings.usage.reindex(week).isna().to_numpy() & ~timeline.off_season[timeline.positions(week)]
    last, targets, notices = timeline.known_until - 1, timeline.positions(times), []
    if missing.any():
        message = "Readings of the week before the forecast are missing; it leans on earlier ones."
        notices.append(Notice.at("forecast_lags_missing", message, week[missing]))
    if (held := int(model.shut_off_steps(timeline)[last])) and not timeline.off_season[last]:
        message = "The meter is shut off, so zero is forecast for as long again, a week at most."
        notices.append(Notice.at("forecast_shut_off", message, times[:held]))
    if spec.season:
        outlook = spec.outlook(timeline, np.full(len(times), targets[0]), targets)
        notices += spec.season.notices(times, outlook)
    for name, normal in spec.normals.items():
        before, ahead = (
            steps[timeline.source[name].to_numpy()[timeline.positions(steps)] == "normals"]
            for steps in (week, times)
        )
        if len(before):
            message = f"{name} is missing in the week before the forecast, and its usual values stood in."
            notices.append(Notice.at("forecast_past_weather_missing", message, before, column=name))
        if name == SUPPLY and spec.supply:
            notices += _supply_notices(spec, timeline, times)
            continue
        if len(ahead):
            message = f"{name} is not known ahead, so its usual values were used and the band is wider."
            notices.append(Notice.at("forecast_uses_normals", message, ahead, "info", column=name))
        if len(unseen := ahead[~normal.covers(ahead)]):
            message = f"The record of {name} lacks this season and the nearest stood in; trust the band less."
            notices.append(Notice.at("forecast_season_unseen", message, unseen, column=name))
    return notices


def _supply_notices(spec: FeatureSpec, timeline: Timeline, times: pd.DatetimeIndex) -> list[Notice]:
    assert spec.supply is not None
    targets, supply_c, notices = timeline.positions(times), timeline.weather[SUPPLY], []
    source = timeline.source[SUPPLY].to_numpy()[targets]
    if len(unplanned := times[source == "normals"]):
        message = "The supply temperature has no plan, so it follows the heating curve and the band is wider."
        notices.append(Notice.at("forecast_supply_on_curve", message, unplanned, "info"))
    departure = supply_c.to_numpy() - spec.supply.curve(timeline.weather["temperature"], timeline.per_day)
    far = np.abs(departure[targets]) > _UNUSUAL_SPREADS * spec.normals[SUPPLY].spread.max()
    too_fast = spec.supply.too_fast(supply_c, timeline.per_day)[targets]
    if len(unusual := times[(far | too_fast) & (source == "forecast")]):
        message = (
            "The planned supply temperature is further from the heating curve, or changes faster, than in "
            "training. Trust the forecast less."
        )
        notices.append(Notice.at("forecast_plan_unusual", message, unusual))
    return notices
