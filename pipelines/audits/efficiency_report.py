"""The sentences, table and charts of the `efficiency` audit."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from .result import Chart, Table

if TYPE_CHECKING:
    from .efficiency import AuditFile


def findings(file: AuditFile, results: dict[str, Any]) -> list[str]:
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


def table(file: AuditFile, season: pd.DataFrame) -> Table:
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


def charts(file: AuditFile, season: pd.DataFrame) -> list[Chart]:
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
