"""The `pipes` audit: temperatures and losses along a branched network, from its table of pipes."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from ...features.errors import InputError
from ...features.notices import Notice
from ...features.physics.losses import sent_heat_mw
from ...features.physics.tree import Tree, TreeState
from ..pipe_table import PipeBuild, draws_by_node, read_pipes
from .result import HOURS_IN_LEAP_YEAR, Audit, BaseFile, Chart, Table

_WORST_SHOWN = 8


class AuditFile(BaseFile):
    pipes: str = Field(description="CSV or Excel table with a row for each stretch of route.")
    source_node: str = Field(description="The node at which the plant is.")
    supply_c: float = Field(description="Supply temperature at the source.")
    consumer_return_c: float = Field(description="Return temperature at the consumers.")
    outdoor_c: float = Field(description="Air temperature, for overhead pipe.")
    ground_c: float = Field(description="Ground temperature, for the rest.")
    hours_per_year: float | None = Field(
        None, gt=0, le=HOURS_IN_LEAP_YEAR, description="Predicts the saving from restoring all insulation."
    )
    defaults: PipeBuild = PipeBuild.model_validate({})


def calculate(file: AuditFile, folder: Path) -> Audit:
    segments = read_pipes(folder / file.pipes, file.defaults)
    tree = Tree([segment.pipe for segment in segments], file.source_node)
    if not (draws := draws_by_node(segments, tree)):
        raise InputError(f"{file.pipes} needs a column flow_t_h with each consumer's flow.")
    regime = file.model_dump(include={"supply_c", "consumer_return_c", "ground_c"}) | {
        "air_c": file.outdoor_c
    }
    as_new = [
        replace(s.pipe, resistance_m_k_w=s.as_new_resistance_m_k_w or s.pipe.resistance_m_k_w)
        for s in segments
    ]
    state, restored = (one.solve(draws, **regime) for one in (tree, Tree(as_new, file.source_node)))
    assert state.source_return_c is not None
    loss_kw, restored_kw = _loss_kw(state), _loss_kw(restored)
    rows: list[dict[str, Any]] = [
        {
            "name": pipe.name,
            "feeds": node,
            "distance_m": tree.distance_m(node),
            "resistance_m_k_w": pipe.resistance_m_k_w,
            "flow_t_h": state.flow_t_h.iat[0, i],
            "outlet_c": state.supply_c.at[0, node],
            "loss_kw": loss_kw[i],
            "restored_loss_kw": restored_kw[i],
        }
        for i, (pipe, node) in enumerate(zip(tree.pipes, tree.nodes[1:], strict=True))
    ]
    sent_kw = 1000 * sent_heat_mw(file.supply_c, state.source_return_c.iloc[0], sum(draws.values()), 0, 0)
    coldest = min((row for row in rows if row["feeds"] in draws), key=lambda row: row["outlet_c"])
    notices = []
    if still := [row["name"] for row in rows if row["flow_t_h"] == 0]:
        message = f"No loss is calculated for pipes without flow: {', '.join(still)}."
        notices.append(Notice("pipe_without_flow", message, len(still), values={"pipes": ", ".join(still)}))

    say, number = file.say, file.number
    lost, share = number(loss_kw.sum()), file.percent(loss_kw.sum() / sent_kw)
    node, temperature = coldest["feeds"], number(coldest["outlet_c"], 1)
    columns = {
        "resistance_m_k_w": (say("R, m K/W", "R, м·К/Вт"), 2),
        "flow_t_h": (say("Flow, t/h", "Расход, т/ч"), 1),
        "outlet_c": (say("Outlet, °C", "В конце, °C"), 2),
        "loss_kw": (say("Loss, kW", "Потери, кВт"), 1),
        "restored_loss_kw": (say("Restored, kW", "После ремонта, кВт"), 1),
    }
    worst = sorted(rows, key=lambda row: -row["loss_kw"])[:_WORST_SHOWN]
    # A stroke for each pipe, with a break after it.
    strokes = [node for ends in zip(tree.inlets, tree.nodes[1:], strict=True) for node in (*ends, None)]
    supply_label = say("Supply temperature, °C", "Температура подачи, °C")
    return Audit(
        kind="pipes",
        file=file,
        title=say("Losses along the pipes", "Потери по участкам сети"),
        findings=[
            say(
                f"The pipes lose {lost} kW, {share} of the heat sent out. The coldest supply is "
                f"{temperature} °C, at {node}.",
                f"Участки теряют {lost} кВт, {share} отпущенного тепла. Самая холодная подача — "
                f"{temperature} °C ({node}).",
            )
        ],
        results={"loss_kw": float(loss_kw.sum()), "sent_kw": float(sent_kw), "pipes": rows},
        tables=[
            Table(
                say("Pipe by pipe", "По участкам"),
                ["", *(label for label, _ in columns.values())],
                [[row["name"], *(number(row[name], d) for name, (_, d) in columns.items())] for row in rows],
                say("Losses count the supply and the return.", "Потери даны для подачи и обратки вместе."),
            )
        ],
        charts=[
            Chart(
                say("The pipes that lose most.", "Участки с наибольшими потерями."),
                "",
                columns["loss_kw"][0],
                [row["name"] for row in worst],
                {
                    say("As it is", "Сейчас"): [row["loss_kw"] for row in worst],
                    say("Insulation restored", "После ремонта изоляции"): [
                        row["restored_loss_kw"] for row in worst
                    ],
                },
                "bars",
            ),
            Chart(
                say("The supply's temperature along each branch.", "Температура подачи вдоль ветвей."),
                say("Distance from the source, m", "Расстояние от источника, м"),
                supply_label,
                [tree.distance_m(node) if node else np.nan for node in strokes],
                {supply_label: [state.supply_c.at[0, node] if node else np.nan for node in strokes]},
            ),
        ],
        method=say(
            "The steady cooling law of Zhmakin, Sharpar and Polutsygan (2022), pipe by pipe. Resistances "
            "come from each pipe's build and typical material properties, and are estimates. Leaks are not "
            "included.",
            "Стационарный закон остывания по Жмакину, Шарпару и Полуцыгану (2022) для каждого участка. "
            "Сопротивления оценены по конструкции и типовым свойствам материалов. Утечки не учтены.",
        ),
        notices=notices,
        expected_saving_kwh=file.hours_per_year
        and float((loss_kw - restored_kw).sum()) * file.hours_per_year,
        why_no_saving="Add hours_per_year.",
    )


def _loss_kw(state: TreeState) -> np.ndarray:
    return np.asarray(1000 * (state.supply_loss_mw + state.return_loss_mw).iloc[0])
