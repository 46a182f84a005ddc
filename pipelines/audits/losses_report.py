"""The sentences, tables and charts of the `losses` audit."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from .result import BaseFile, Chart, Table

Results = Mapping[str, Any]

FACTORS = {
    "mean_supply_c": ("Supply, °C", "Подача, °C"),
    "mean_return_c": ("Return, °C", "Обратка, °C"),
    "flow_t_h": ("Flow, t/h", "Расход, т/ч"),
    "leak_t_h": ("Leak, t/h", "Утечка, т/ч"),
    "ambient_c": ("Ambient, °C", "Среда, °C"),
    "cold_water_c": ("Cold water, °C", "Холодная вода, °C"),
    "cooling_k": ("Supply cooling, K", "Остывание подачи, К"),
    "return_cooling_k": ("Return cooling, K", "Остывание обратки, К"),
    "draw_off_t_h": ("Draw-off, t/h", "Водоразбор, т/ч"),
}
_ROWS = (
    ("supply_insulation_mw", 3, "Insulation, supply, MW", "Через изоляцию подачи, МВт"),
    ("return_insulation_mw", 3, "Insulation, return, MW", "Через изоляцию обратки, МВт"),
    ("leak_mw", 3, "Leak, MW", "С утечкой, МВт"),
    ("total_mw", 3, "Total loss, MW", "Всего потерь, МВт"),
    ("total_range_mw", 2, "Range from the sensors, MW", "Диапазон по приборам, МВт"),
    ("sent_mw", 3, "Sent out, MW", "Отпущено, МВт"),
    ("share_lost", None, "Share lost", "Доля потерь"),
    ("norm_insulation_mw", 3, "Norm, insulation, MW", "Норматив, изоляция, МВт"),
    ("norm_leak_mw", 3, "Norm, leak, MW", "Норматив, утечка, МВт"),
    ("over_norm", None, "Total over the norm", "Превышение норматива"),
    ("insulation_w_m", 1, "Insulation loss, W/m", "Потери через изоляцию, Вт/м"),
    ("heat_transfer_w_m2_k", 3, "Heat transfer, W/(m² K)", "Теплопередача, Вт/(м²·К)"),
    ("cooling_k", 2, *FACTORS["cooling_k"]),
    ("return_cooling_k", 2, *FACTORS["return_cooling_k"]),
    ("variant", 0, "Variant (1: both coolings measured)", "Вариант (1: измерены оба остывания)"),
)
_VERDICTS = {
    "believable": ("is believable", "правдоподобны"),
    "too_low": ("is too low to believe", "занижены"),
    "too_high": ("is too high to believe", "завышены"),
}


def findings(file: BaseFile, results: Results) -> list[str]:
    say, number, sentences = file.say, file.number, []
    for regime in results["regimes"]:
        name, total, share = (
            regime["name"],
            number(regime["total_mw"], 2),
            file.percent(regime["share_lost"], 0),
        )
        low, high = (number(limit, 2) for limit in regime["total_range_mw"])
        sentence = say(
            f"{name}: the network loses {total} MW ({low} to {high}), {share} of the heat sent out",
            f"{name}: сеть теряет {total} МВт (от {low} до {high}), {share} отпущенного тепла",
        )
        if (over := regime["over_norm"]) is not None:
            by = file.percent(abs(over), 0)
            above = say(f" and {by} over the norm", f", на {by} выше норматива")
            sentence += above if over > 0 else say(f" and {by} under the norm", f", на {by} ниже норматива")
        sentences.append(sentence + ".")
    for regime in (regime for regime in results["regimes"] if regime["reported"]):
        check, measured = regime["reported"], number(regime["cooling_k"], 1)
        mw, implied = number(check["mw"], 2), number(check["implied_cooling_k"], 1)
        verdict, name = say(*_VERDICTS[check["verdict"]]), regime["name"]
        sentences.append(
            say(
                f"{name}: the reported loss of {mw} MW {verdict}. It implies that the supply cools by "
                f"{implied} K, and {measured} K was measured.",
                f"{name}: отчётные потери {mw} МВт {verdict}. Им отвечает остывание подачи на {implied} К, "
                f"а измерено {measured} К.",
            )
        )
    return sentences


def tables(file: BaseFile, results: Results) -> list[Table]:
    say, number, regimes = file.say, file.number, results["regimes"]

    def cell(value: Any, decimals: int | None) -> str:
        if decimals is None:
            return file.percent(value)
        return " … ".join(number(part, decimals) for part in (value if isinstance(value, list) else [value]))

    rows = [[say(*label), *(cell(r[key], decimals) for r in regimes)] for key, decimals, *label in _ROWS]
    found = [Table(say("Losses", "Потери"), ["", *(regime["name"] for regime in regimes)], rows)]
    if change := results["change"]:
        effects = ("shapley_mw", "one_at_a_time_mw")
        rows = [
            [say(*FACTORS[name]), number(f["before"], 1), number(f["after"], 1)]
            + [number(f[effect], 4, signed=True) for effect in effects]
            for name, f in change["factors"].items()
        ]
        sums = (sum(factor[effect] for factor in change["factors"].values()) for effect in effects)
        rows.append([say("Sum", "Сумма"), "", "", *(number(total, 4, signed=True) for total in sums)])
        header = [
            "",
            change["from"],
            change["to"],
            say("Effect, MW", "Вклад, МВт"),
            say("Alone, MW", "Отдельно, МВт"),
        ]
        note = say(
            "The effects are Shapley values, and add up to the change. Changing each factor alone does not.",
            "Вклады — значения Шепли, их сумма равна изменению потерь. Для отдельных изменений это не так.",
        )
        found.append(Table(say("Why the loss changed", "Почему изменились потери"), header, rows, note))
    if repair := results["repair"]:
        rows = [
            [say("Insulation", "Изоляция"), number(repair["insulation_kwh"] / 1000)],
            [say("Leaks", "Утечки"), number(repair["leak_kwh"] / 1000)],
        ]
        found.append(
            Table(say("Predicted saving", "Ожидаемая экономия"), ["", say("MWh a year", "МВт·ч в год")], rows)
        )
    return found


def charts(file: BaseFile, results: Results) -> list[Chart]:
    say, regimes = file.say, results["regimes"]
    parts = {
        say("Supply insulation", "Изоляция подачи"): "supply_insulation_mw",
        say("Return insulation", "Изоляция обратки"): "return_insulation_mw",
        say("Leak", "Утечка"): "leak_mw",
    }
    norms = [regime["norm_mw"] or math.nan for regime in regimes]
    found = [
        Chart(
            say("Where the heat is lost.", "Структура потерь."),
            "",
            say("Loss, MW", "Потери, МВт"),
            [regime["name"] for regime in regimes],
            {label: [regime[key] for regime in regimes] for label, key in parts.items()},
            "stacked",
            marks={say("Norm", "Норматив"): norms} if any(regime["norm_mw"] for regime in regimes) else {},
        )
    ]
    if change := results["change"]:
        effects = {
            say(*FACTORS[name]).split(",")[0]: f["shapley_mw"] for name, f in change["factors"].items()
        }
        ranked = sorted(effects, key=lambda label: -abs(effects[label]))
        names, total = f"{change['from']} → {change['to']}", file.number(change["change_mw"], 3, signed=True)
        caption = say(
            f"{names}: each factor's part of {total} MW.", f"{names}: вклад факторов в {total} МВт."
        )
        y_label = say("Change in loss, MW", "Изменение потерь, МВт")
        found.append(
            Chart(caption, "", y_label, ranked, {y_label: [effects[label] for label in ranked]}, "bars")
        )
    return found


def method(file: BaseFile) -> str:
    return file.say(
        "Bairashevsky and Borushko (2009). The insulation loss follows from the water's cooling, and the "
        "leak loss from make-up water, half of it on each pipe. The range is the worst case that the "
        "accuracy of the thermometers and water meters allows; a reported loss outside it is not "
        "believable.",
        "Байрашевский и Борушко (2009). Потери через изоляцию найдены по остыванию воды, потери с утечкой "
        "— по подпитке, поровну на каждый трубопровод. Диапазон — худший случай при заданной погрешности "
        "термометров и расходомеров; отчётные потери вне его неправдоподобны.",
    )
