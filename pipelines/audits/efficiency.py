"""The `efficiency` audit: a line's efficiency, the flow for a target, the season, supply and pumping."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ...features import physics
from ...features.errors import InputError
from ...features.physics.screen import Screen
from ...features.physics.water import SPECIFIC_HEAT_J_KG_K, T_H_PER_KG_S
from ..toml_files import Settings
from .pipe_table import PipeBuild
from .result import HOURS_IN_LEAP_YEAR, Audit, BaseFile, Chart, Table, within

_HEATING_ENDS_C = 10.0
# Slopes this close count as matched.
_MATCH = 0.05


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


def calculate(file: AuditFile, folder: Path) -> Audit:
    with within("line"):
        if (resistance := file.line.resistance()) is None:
            raise InputError("add resistance_m_k_w, or diameter_m and insulation_mm.")
    Screen(room_c=file.room_c, design_outdoor_c=file.design_outdoor_c).above(
        "room_c", "design_outdoor_c", "no_load"
    )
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
    season = _season(file, line, need_kw_k, flow)
    results = {
        "efficiency": efficiency,
        "flow_t_h": flow * T_H_PER_KG_S,
        "flow_for_target_t_h": target_flow * T_H_PER_KG_S,
        "delivered_mw": delivered_w / 1e6,
        "delivered_slope_kw_k": slope_kw_k,
        "consumer_loss_kw_k": need_kw_k,
        "supply": "over_supplied"
        if balance > _MATCH
        else "under_supplied"
        if balance < -_MATCH
        else "matched",
        "season": season.to_dict("records"),
        "year": _year(file, season) if file.season else None,
    }
    return Audit(
        kind="efficiency",
        file=file,
        title=file.say("Efficiency of a heat line", "Эффективность теплотрассы"),
        findings=_findings(file, results),
        results=results,
        tables=[_table(file, season)],
        charts=_charts(file, season),
        method=file.say(
            "Zhmakin, Sharpar and Polutsygan (2022). The temperatures at the source stay fixed, the flow "
            "follows the load, and the pipes lose heat to the outdoor air. The pump runs throttled at a "
            "fixed speed, on typical curves.",
            "Жмакин, Шарпар и Полуцыган (2022). Температуры на источнике постоянны, расход следует за "
            "нагрузкой, трубы отдают тепло наружному воздуху. Насос дросселируется при постоянных "
            "оборотах, его характеристики типовые.",
        ),
        expected_saving_kwh=results["year"] and results["year"]["saving_kwh"],
        why_no_saving="Add reinsulated_resistance_m_k_w and a [season] table.",
    )


def _season(file: AuditFile, line: dict[str, Any], need_kw_k: float, design_flow_kg_s: float) -> pd.DataFrame:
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
                    design_flow_kg_s=design_flow_kg_s,
                    head_m=pump.head_m,
                    pump_efficiency=pump.efficiency,
                )
                row |= {"pump_kw": power_w / 1000, "pump_kwh_per_mwh": 1000 * power_w / need_w}
            if better := file.reinsulated_resistance_m_k_w:
                now["resistance_m_k_w"] = better * (1 + file.line.fittings)
                row["reinsulated_efficiency"] = physics.efficiency_for_load(delivered_w=need_w, **now)
        rows.append(row)
    return pd.DataFrame(rows)


def _year(file: AuditFile, season: pd.DataFrame) -> dict[str, float | None]:
    assert file.season is not None
    hours = np.array(file.season.hours)
    delivered, loss = (1000 * float(hours @ season[name]) for name in ("need_mw", "loss_mw"))
    pump_kwh = float(hours @ season["pump_kw"]) if file.pump else None
    price, saving = file.pump.price_per_kwh if file.pump else None, None
    if "reinsulated_efficiency" in season:
        saving = (
            delivered + loss - 1000 * float(hours @ (season["need_mw"] / season["reinsulated_efficiency"]))
        )
    return {
        "delivered_kwh": delivered,
        "loss_kwh": loss,
        "efficiency": delivered / (delivered + loss),
        "pump_kwh": pump_kwh,
        "pump_cost": None if pump_kwh is None or price is None else pump_kwh * price,
        "saving_kwh": saving,
    }


def _findings(file: AuditFile, results: dict[str, Any]) -> list[str]:
    say, number = file.say, file.number
    now, target = file.percent(results["efficiency"]), file.percent(file.target_efficiency)
    flow, needed = number(results["flow_t_h"], 1), number(results["flow_for_target_t_h"], 1)
    slope, need = number(results["delivered_slope_kw_k"]), number(results["consumer_loss_kw_k"])
    mildest = max(results["season"], key=lambda band: band["outdoor_c"])
    mild_c, wanted = number(mildest["outdoor_c"]), number(mildest["need_mw"], 2)
    given = number(mildest["delivered_at_target_mw"], 2)
    verdict = {
        "over_supplied": say("over-supplied", "получают лишнее тепло"),
        "under_supplied": say("under-supplied", "недополучают тепло"),
        "matched": say("supplied in step", "получают нужное тепло"),
    }[results["supply"]]
    sentences = [
        say(
            f"On the design day the line delivers {now} of the heat sent, at {flow} t/h. "
            f"The target of {target} takes {needed} t/h.",
            f"В расчётный день КПД трассы {now} при расходе {flow} т/ч. Для КПД {target} нужно {needed} т/ч.",
        ),
        say(
            f"At a constant {target}, each kelvin of cold brings {slope} kW more, where consumers need "
            f"{need} kW more: the paper's test of slopes calls them {verdict}. At {mild_c} °C that flow "
            f"delivers {given} MW, for a need of {wanted} MW.",
            f"При постоянном КПД {target} каждый градус похолодания добавляет {slope} кВт, а нужно {need} "
            f"кВт: по критерию статьи потребители {verdict}. При {mild_c} °C такой расход даёт {given} МВт "
            f"при нагрузке {wanted} МВт.",
        ),
    ]
    if year := results["year"]:
        share, loss = file.percent(year["efficiency"]), number(year["loss_kwh"] / 1000)
        sentence = say(
            f"Over the season the efficiency is {share}, and {loss} MWh are lost.",
            f"За сезон КПД равен {share}, потери — {loss} МВт·ч.",
        )
        if year["pump_kwh"] is not None:
            pumped, cost = number(year["pump_kwh"] / 1000, 1), number(year["pump_cost"])
            sentence += say(
                f" Pumping takes {pumped} MWh of electricity", f" На перекачку уходит {pumped} МВт·ч"
            )
            sentence += (
                "." if year["pump_cost"] is None else say(f", costing {cost}.", f" стоимостью {cost}.")
            )
        sentences.append(sentence)
    return sentences


def _table(file: AuditFile, season: pd.DataFrame) -> Table:
    say = file.say
    columns = {
        "outdoor_c": (say("Outdoor, °C", "Воздух, °C"), 1),
        "need_mw": (say("Need, MW", "Нагрузка, МВт"), 2),
        "flow_t_h": (say("Flow, t/h", "Расход, т/ч"), 1),
        "efficiency": (say("Efficiency", "КПД"), 3),
        "loss_mw": (say("Loss, MW", "Потери, МВт"), 3),
        "flow_for_target_t_h": (say("Flow*, t/h", "Расход*, т/ч"), 1),
        "delivered_at_target_mw": (say("Heat*, MW", "Тепло*, МВт"), 2),
        "pump_kwh_per_mwh": (say("Pump, kWh/MWh", "Насос, кВт·ч/МВт·ч"), 1),
    }
    shown = [name for name in columns if name in season]
    return Table(
        say("Through the season", "В течение сезона"),
        [columns[name][0] for name in shown],
        [[file.number(row[name], columns[name][1]) for name in shown] for row in season.to_dict("records")],
        say(
            "* The flow that would hold the target efficiency, and the heat that it would deliver, needed "
            "or not.",
            "* Расход, при котором КПД равен заданному, и доставляемое при нём тепло, нужно оно или нет.",
        ),
    )


def _charts(file: AuditFile, season: pd.DataFrame) -> list[Chart]:
    say, season = file.say, season.sort_values("outdoor_c")
    outdoor, x_label = season["outdoor_c"].tolist(), say("Outdoor temperature, °C", "Температура воздуха, °C")
    curves = {say("As it is", "Сейчас"): (100 * season["efficiency"]).tolist()}
    if "reinsulated_efficiency" in season:
        curves[say("Reinsulated", "С новой изоляцией")] = (100 * season["reinsulated_efficiency"]).tolist()
    charts = [
        Chart(
            say("Efficiency falls as the weather warms.", "С потеплением КПД падает."),
            x_label,
            say("Efficiency, %", "КПД, %"),
            outdoor,
            curves,
            levels={say("Target", "Цель"): 100 * file.target_efficiency},
        ),
        Chart(
            say(
                "The heat needed, and that delivered at the target efficiency.",
                "Нагрузка и тепло при целевом КПД.",
            ),
            x_label,
            say("Heat, MW", "Тепло, МВт"),
            outdoor,
            {
                say("Needed", "Нагрузка"): season["need_mw"].tolist(),
                say("At the target efficiency", "При целевом КПД"): season["delivered_at_target_mw"].tolist(),
            },
        ),
    ]
    if file.pump:
        label = say("Electricity, kWh per MWh", "Электроэнергия, кВт·ч на МВт·ч")
        caption = say("Pumping for each unit of heat delivered.", "Затраты на перекачку на единицу тепла.")
        charts.append(Chart(caption, x_label, label, outdoor, {label: season["pump_kwh_per_mwh"].tolist()}))
    return charts
