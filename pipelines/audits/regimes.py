"""The regimes of a losses audit: typed in as means or as readings, or averaged from a file of readings."""

from __future__ import annotations

import datetime as dt
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ...features.calendar import is_within
from ...features.errors import InputError
from ...features.notices import Notice
from ...features.physics.ground import ground_temperature
from ...features.physics.losses import Method, losses_from_source
from ...models.network.calibration import daily_air_c, fit_transit
from ...models.network.daily import ambient_c, daily_losses
from ...models.network.description import Network
from ...models.network.readings import ScreenedReadings
from ..toml_files import Settings

_MEANS = ("mean_supply_c", "mean_return_c", "cooling_k")
_AT_SOURCE = ("supply_c", "return_c", "far_supply_c")
_FLOWS = ("flow_t_h", "leak_t_h")


class Regime(Settings):
    name: str | None = Field(None, description="Shown in the tables.")
    mean_supply_c: float | None = Field(None, description="Mean temperature of the supply pipe.")
    mean_return_c: float | None = Field(None, description="Mean temperature of the return pipe.")
    cooling_k: float | None = Field(None, description="Cooling along the supply pipe.")
    return_cooling_k: float | None = Field(None, description="Cooling along the return pipe, if measured.")
    supply_c: float | None = Field(None, description="Supply temperature at the source.")
    return_c: float | None = Field(None, description="Return temperature at the source.")
    far_supply_c: float | None = Field(None, description="Supply temperature at the far end.")
    far_return_c: float | None = Field(None, description="Return temperature at the far end, if measured.")
    flow_t_h: float | None = Field(None, description="Flow leaving the source.")
    leak_t_h: float | None = Field(None, description="Make-up water, less any water drawn on purpose.")
    outdoor_c: float | None = Field(None, description="Air temperature; needed for overhead pipe.")
    ground_c: float | None = Field(None, description="Ground temperature, if not the network's.")
    cold_water_c: float | None = Field(None, description="Make-up water's, if not the network's.")
    period: tuple[dt.date, dt.date] | None = Field(None, description="Average the readings over these days.")
    norm_w_m: float | None = Field(None, gt=0, description="Insulation norm, if not the network's.")
    reported_mw: float | None = Field(None, ge=0, description="A reported total loss, to be checked.")

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = self.model_fields_set - {"name", "norm_w_m", "reported_mw"}
        site = {"outdoor_c", "ground_c", "cold_water_c"}
        if "period" in given:
            needed, allowed = {"period"}, set[str]()
        elif given & set(_AT_SOURCE):
            needed, allowed = {*_AT_SOURCE, *_FLOWS}, site | {"far_return_c"}
        else:
            needed, allowed = {*_MEANS, *_FLOWS}, site | {"return_cooling_k"}
        if stray := given - needed - allowed:
            raise ValueError(
                f"{', '.join(sorted(stray))} cannot be used with {', '.join(sorted(given & needed))}."
            )
        if missing := needed - given:
            raise ValueError(f"add {', '.join(sorted(missing))}.")
        return self

    def typed_means(self, network: Network, method: Method) -> dict[str, float]:
        """The arguments of `losses_from_cooling`."""
        ground = network.ground_c if self.ground_c is None else self.ground_c
        if ground is None and network.overhead_share < 1:
            raise InputError("ground_c is needed for pipe in the ground. Add it here or under [network].")
        if self.outdoor_c is None and network.overhead_share > 0:
            raise InputError("outdoor_c is needed for overhead pipe. Add it.")
        means = self.model_dump(include=set(_FLOWS)) | {
            "ambient_c": ambient_c(network.overhead_share, self.outdoor_c, ground),
            "cold_water_c": network.cold_water_c if self.cold_water_c is None else self.cold_water_c,
            "draw_off_t_h": network.draw_off_t_h,
        }
        if self.supply_c is None or self.far_supply_c is None:
            return means | self.model_dump(include={*_MEANS, "return_cooling_k"}, exclude_none=True)
        losses = losses_from_source(
            supply_c=self.supply_c,
            return_c=self.return_c,
            far_supply_c=self.supply_c - (network.far_end_factor or 1) * (self.supply_c - self.far_supply_c),
            far_return_c=self.far_return_c,
            method=method,
            **means,
        )
        names = _MEANS if self.far_return_c is None else (*_MEANS, "return_cooling_k")
        return means | {name: getattr(losses, name) for name in names}


class Series(Settings):
    readings: str = Field(description="File with supply_c, return_c, far_supply_c, flow_t_h and makeup_t_h.")
    timezone: str = Field(description="The site's time zone, such as Europe/Minsk.")
    weather: str | None = Field(None, description="File of air temperature, for the ground or overhead pipe.")

    def days(self, network: Network, folder: Path) -> tuple[pd.DataFrame, list[Notice]]:
        from ..ingest import read_file

        read = read_file(folder / self.readings, timezone=self.timezone, role="table")
        metered, notices = ScreenedReadings(read.frame), list(read.notices)
        if not metered.has("far_supply_c"):
            raise InputError(f"{self.readings} needs the column far_supply_c.")
        air = ground = pd.Series(np.nan, metered.days)
        if self.weather is not None:
            weather = read_file(folder / self.weather, timezone=self.timezone, role="weather")
            air, notices = daily_air_c(weather.frame, metered.days), notices + list(weather.notices)
            ground = ground_temperature(air, depth_m=network.depth_m)
        elif network.overhead_share > 0 or (network.ground_c is None and not metered.has("ground_c")):
            raise InputError("weather is needed, unless all pipe is in the ground and ground_c is given.")
        days, more = daily_losses(network, metered.daily(fit_transit(network, metered)), air, ground)
        return days, notices + metered.notices + more


def period_means(days: pd.DataFrame, period: tuple[dt.date, dt.date], network: Network) -> dict[str, float]:
    """One regime for the period. The cooling is weighted by flow, so that it carries the period's loss."""
    days = days[is_within(days.index, [period])].dropna(subset="loss_kwh").fillna({"leak_t_h": 0.0})
    if days.empty:
        raise InputError(f"there are no usable readings in {period[0]}..{period[1]}.")
    days = days.assign(draw_off_t_h=(days["makeup_t_h"] - days["leak_t_h"]).clip(lower=0.0).fillna(0.0))
    by_time = ("mean_supply_c", "mean_return_c", *_FLOWS, "ambient_c", "cold_water_c", "draw_off_t_h")
    means = {name: float(np.average(days[name], weights=days["hours"])) for name in by_time}
    tonnes = days["hours"] * days["flow_t_h"]
    means["cooling_k"] = float(np.average(days["cooling_k"], weights=tonnes)) * (network.far_end_factor or 1)
    if "return_cooling_k" in days and network.far_end_factor == 1 and days["return_cooling_k"].notna().all():
        means["return_cooling_k"] = float(np.average(days["return_cooling_k"], weights=tonnes))
    return means
