"""The `pipes` audit: temperatures and losses along a branched network, from its table of pipes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from pydantic import Field

from ...features.errors import InputError
from ...features.notices import Notice
from ...features.physics.losses import sent_heat_mw
from ...features.physics.tree import Tree, TreeState
from ..pipe_table import PipeBuild, draws_by_node, read_pipes
from ..reports.charts import bars, lines
from .result import HOURS_IN_LEAP_YEAR, Audit, BaseFile, table_section, worded_chart

# A judgement, not fitted: about as many named bars as a page's width holds.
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


@dataclass(frozen=True)
class PipeLoss:
    """`feeds` is the node at the pipe's outlet, and `distance_m` is that node's from the source."""

    name: str
    feeds: str
    distance_m: float
    resistance_m_k_w: float
    flow_t_h: float
    outlet_c: float
    loss_kw: float
    restored_loss_kw: float


def calculate(file: AuditFile, folder: Path) -> Audit:
    segments = read_pipes(folder / file.pipes, file.defaults)
    tree = Tree([segment.pipe for segment in segments], file.source_node)
    if not (draws := draws_by_node(segments, tree)):
        raise InputError(f"{file.pipes} needs a column flow_t_h with each consumer's flow.")
    regime = file.model_dump(include={"supply_c", "consumer_return_c", "ground_c"})
    as_new = [
        replace(s.pipe, resistance_m_k_w=s.as_new_resistance_m_k_w or s.pipe.resistance_m_k_w)
        for s in segments
    ]
    state = tree.solve(draws, air_c=file.outdoor_c, **regime)
    restored = Tree(as_new, file.source_node).solve(draws, air_c=file.outdoor_c, **regime)
    assert state.source_return_c is not None
    loss_kw, restored_kw = _loss_kw(state), _loss_kw(restored)
    rows = [
        PipeLoss(
            name=pipe.name,
            feeds=node,
            distance_m=tree.distance_m(node),
            resistance_m_k_w=pipe.resistance_m_k_w,
            flow_t_h=state.flow_t_h.iat[0, i],
            outlet_c=state.supply_c.at[0, node],
            loss_kw=loss_kw[i],
            restored_loss_kw=restored_kw[i],
        )
        for i, (pipe, node) in enumerate(zip(tree.pipes, tree.nodes[1:], strict=True))
    ]
    sent_kw = 1000 * sent_heat_mw(file.supply_c, state.source_return_c.iloc[0], sum(draws.values()), 0, 0)
    results = {"loss_kw": float(loss_kw.sum()), "sent_kw": float(sent_kw), "pipes": list(map(vars, rows))}
    saving = file.hours_per_year and float((loss_kw - restored_kw).sum()) * file.hours_per_year
    notices = []
    if still := [row.name for row in rows if row.flow_t_h == 0]:
        message = f"No loss is calculated for pipes without flow: {', '.join(still)}."
        notices.append(Notice("pipe_without_flow", message, len(still), values={"pipes": ", ".join(still)}))

    say, coldest = file.say, min((row for row in rows if row.feeds in draws), key=lambda row: row.outlet_c)
    findings = [say("pipes.finding", total_kw=loss_kw.sum(), share=loss_kw.sum() / sent_kw, **vars(coldest))]
    worst = sorted(rows, key=lambda row: -row.loss_kw)[:_WORST_SHOWN]
    losses = {
        say("audits.as_it_is"): [row.loss_kw for row in worst],
        say("pipes.restored"): [row.restored_loss_kw for row in worst],
    }
    # A stroke for each pipe, with a gap after it.
    strokes = [node for ends in zip(tree.inlets, tree.nodes[1:], strict=True) for node in (*ends, None)]
    distances = [tree.distance_m(node) if node else 0.0 for node in strokes]
    supply = lines(distances, {"": [state.supply_c.at[0, node] if node else None for node in strokes]})
    charts = [
        worded_chart(say, "pipes.worst", bars(losses), [row.name for row in worst]),
        worded_chart(say, "pipes.supply", supply),
    ]
    sections = [table_section(say, "pipes.table", [say.cells("pipes.cells", **vars(row)) for row in rows])]
    return Audit("pipes", file, findings, results, sections, charts, notices, saving, "Add hours_per_year.")


def _loss_kw(state: TreeState) -> np.ndarray:
    return np.asarray(1000 * (state.supply_loss_mw + state.return_loss_mw).iloc[0])
