"""The `efficiency` audit: a line's efficiency, the flow for a target, the season, supply and pumping."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ...features import physics
from ...features.errors import InputError
from ...features.physics.screen import Screen
from ...features.physics.water import SPECIFIC_HEAT_J_KG_K, T_H_PER_KG_S
from ..pipe_table import PipeBuild
from ..reports.charts import Chart, level, lines
from ..toml_files import Settings
from .result import HOURS_IN_LEAP_YEAR, Audit, BaseFile, table_section, within, worded_chart

# Where the default season ends. A judgement, not fitted: little heating is needed in warmer weather.
_HEATING_ENDS_C = 10.0
# Slopes this close count as matched. A judgement, not fitted: two estimates are never exactly equal.
_SLOPE_TOLERANCE = 0.05


class Line(PipeBuild):
    length_m: float = Field(gt=0, description="Length of the route, one way, m.")


class Pump(Settings):
    head_m: float = Field(gt=0, description="Head at the design flow, m.")
    efficiency: float = Field(0.75, gt=0, lt=1, description="Of pump and motor, at the design flow.")
    price_per_kwh: float | None = Field(None, ge=0, description="Of electricity.")


class Season(Settings):
    outdoor_c: list[float] = Field(min_length=1, description="The middle of each band of temperature.")
    hours: list[float] = Field(description="Hours a year in each band.")

    @model_validator(mode="after")
    def _hours_fit(self) -> Self:
        if len(self.hours) != len(self.outdoor_c):
            raise ValueError("hours needs one figure for each of outdoor_c.")
        if min(self.hours) < 0 or not 0 < sum(self.hours) <= HOURS_IN_LEAP_YEAR:
            raise ValueError(f"hours cannot be negative, and must add up to 1 to {HOURS_IN_LEAP_YEAR}.")
        return self


class AuditFile(BaseFile):
    supply_c: float = Field(description="Supply temperature at the source.")
    return_c: float = Field(description="Return temperature at the source.")
    design_outdoor_c: float = Field(description="Outdoor temperature of the design day.")
    target_efficiency: float = Field(0.94, gt=0, lt=1, description="The efficiency that is wanted.")
    flow_t_h: float | None = Field(None, gt=0, description="On the design day; by default, for the target.")
    room_c: float = Field(18.0, description="The temperature that consumers keep.")
    hot_water_k: float = Field(0.0, ge=0, description="Hot-water load over the heat loss for each kelvin.")
    consumer_loss_kw_k: float | None = Field(
        None, gt=0, description="By default, what the design flow heats."
    )
    line: Line
    pump: Pump | None = None
    season: Season | None = None
    reinsulated_resistance_m_k_w: float | None = Field(None, gt=0, description="Predicts a saving.")


@dataclass(frozen=True)
class Year:
    delivered_kwh: float
    loss_kwh: float
    efficiency: float
    pump_kwh: float | None
    pump_cost: float | None
    saving_kwh: float | None


def calculate(file: AuditFile, folder: Path) -> Audit:
    with within("line"):
        if (resistance := file.line.resistance()) is None:
            raise InputError("add resistance_m_k_w, or diameter_m and insulation_mm.")
    temperatures = Screen(room_c=file.room_c, design_outdoor_c=file.design_outdoor_c)
    temperatures.above("room_c", "design_outdoor_c", "no_load")
    # The paper's equations take the fittings apart from the resistance.
    line = file.model_dump(include={"supply_c", "return_c"}) | {
        "length_m": file.line.length_m,
        "resistance_m_k_w": resistance * (1 + file.line.fittings),
        "fittings": file.line.fittings,
    }
    design = line | {"ambient_c": file.design_outdoor_c}
    target_flow = physics.flow_for_efficiency(efficiency=file.target_efficiency, **design)
    flow = file.flow_t_h / T_H_PER_KG_S if file.flow_t_h else target_flow
    efficiency = physics.line_efficiency(flow_kg_s=flow, **design)
    delivered_w = efficiency * SPECIFIC_HEAT_J_KG_K * flow * (file.supply_c - file.return_c)
    heated_kw_k = delivered_w / 1000 / (file.room_c + file.hot_water_k - file.design_outdoor_c)
    need_kw_k = file.consumer_loss_kw_k or heated_kw_k
    slope_kw_k = physics.delivered_slope(efficiency=file.target_efficiency, **design) / 1000
    balance = slope_kw_k / need_kw_k - 1
    supply = "over_supplied" if balance > 0 else "under_supplied"
    supply = supply if abs(balance) > _SLOPE_TOLERANCE else "matched"
    season = _season(file, line, need_kw_k, flow)
    bands, year = season.to_dict("records"), _year(file, season, file.season.hours) if file.season else None
    results = {
        "efficiency": efficiency,
        "flow_t_h": flow * T_H_PER_KG_S,
        "flow_for_target_t_h": target_flow * T_H_PER_KG_S,
        "delivered_mw": delivered_w / 1e6,
        "delivered_slope_kw_k": slope_kw_k,
        "consumer_loss_kw_k": need_kw_k,
        "supply": supply,
        "season": bands,
        "year": year and vars(year),
    }

    say, mildest = file.say, max(bands, key=lambda band: band["outdoor_c"])
    findings = [
        say("efficiency.design_day", **results, target=file.target_efficiency),
        say("efficiency.slopes", **results | mildest, target=file.target_efficiency),
    ]
    if year:
        findings.append(say("efficiency.year", efficiency=year.efficiency, loss_mwh=year.loss_kwh / 1000))
    if year and year.pump_kwh is not None:
        key = "efficiency.pumped" if year.pump_cost is None else "efficiency.pumped_at_cost"
        findings[-1] += " " + say(key, mwh=year.pump_kwh / 1000, cost=year.pump_cost)
    columns = ["efficiency.cells", "efficiency.pump_cells"] if file.pump else ["efficiency.cells"]
    rows = [[cell for key in columns for cell in say.cells(key, **band)] for band in bands]
    sections = [table_section(say, "efficiency.table", rows)]
    charts = _charts(file, season.sort_values("outdoor_c"))
    why = "Add reinsulated_resistance_m_k_w and a [season] table."
    saving = year.saving_kwh if year else None
    return Audit("efficiency", file, findings, results, sections, charts, (), saving, why)


def _season(file: AuditFile, line: dict[str, float], need_kw_k: float, design_kg_s: float) -> pd.DataFrame:
    warmest = min(_HEATING_ENDS_C, file.room_c - 1)
    bands = file.season.outdoor_c if file.season else np.linspace(file.design_outdoor_c, warmest, 9).tolist()
    w_per_kg_s = SPECIFIC_HEAT_J_KG_K * (file.supply_c - file.return_c)
    rows = []
    for outdoor in bands:
        with within(f"at an outdoor temperature of {outdoor:g} °C"):
            need_w = 1000 * need_kw_k * (file.room_c + file.hot_water_k - outdoor)
            if need_w <= 0:
                raise InputError("the consumers need no heat. Leave that band out, or add hot_water_k.")
            now = line | {"ambient_c": outdoor}
            efficiency = physics.efficiency_for_load(delivered_w=need_w, **now)
            flow = need_w / efficiency / w_per_kg_s
            target_flow = physics.flow_for_efficiency(efficiency=file.target_efficiency, **now)
            row = {
                "outdoor_c": outdoor,
                "need_mw": need_w / 1e6,
                "flow_t_h": flow * T_H_PER_KG_S,
                "efficiency": efficiency,
                "loss_mw": need_w * (1 / efficiency - 1) / 1e6,
                "flow_for_target_t_h": target_flow * T_H_PER_KG_S,
                "delivered_at_target_mw": file.target_efficiency * target_flow * w_per_kg_s / 1e6,
            }
            if pump := file.pump:
                power_w = physics.pump_power(
                    flow_kg_s=flow,
                    design_flow_kg_s=design_kg_s,
                    head_m=pump.head_m,
                    pump_efficiency=pump.efficiency,
                )
                row |= {"pump_kw": power_w / 1000, "pump_kwh_per_mwh": 1000 * power_w / need_w}
            if better := file.reinsulated_resistance_m_k_w:
                now["resistance_m_k_w"] = better * (1 + file.line.fittings)
                row["reinsulated_efficiency"] = physics.efficiency_for_load(delivered_w=need_w, **now)
        rows.append(row)
    return pd.DataFrame(rows)


def _year(file: AuditFile, season: pd.DataFrame, hours: list[float]) -> Year:
    def summed(column: pd.Series) -> float:
        return float(np.array(hours) @ column)

    delivered, loss = 1000 * summed(season["need_mw"]), 1000 * summed(season["loss_mw"])
    pump_kwh = pump_cost = saving = None
    if file.pump:
        pump_kwh = summed(season["pump_kw"])
        pump_cost = None if file.pump.price_per_kwh is None else pump_kwh * file.pump.price_per_kwh
    if "reinsulated_efficiency" in season:
        saving = delivered + loss - 1000 * summed(season["need_mw"] / season["reinsulated_efficiency"])
    return Year(delivered, loss, delivered / (delivered + loss), pump_kwh, pump_cost, saving)


def _charts(file: AuditFile, season: pd.DataFrame) -> list[Chart]:
    say, outdoor = file.say, season["outdoor_c"].tolist()
    curves = {say("audits.as_it_is"): 100 * season["efficiency"]}
    if "reinsulated_efficiency" in season:
        curves[say("efficiency.reinsulated")] = 100 * season["reinsulated_efficiency"]
    target = level(say("efficiency.target"), outdoor, 100 * file.target_efficiency)
    heats = {say("efficiency.needed"): season["need_mw"]}
    heats[say("efficiency.at_target")] = season["delivered_at_target_mw"]
    charts = [
        worded_chart(say, "efficiency.curve", [*lines(outdoor, curves), target]),
        worded_chart(say, "efficiency.heat", lines(outdoor, heats)),
    ]
    if file.pump:
        charts.append(worded_chart(say, "efficiency.pump", lines(outdoor, {"": season["pump_kwh_per_mwh"]})))
    return charts
