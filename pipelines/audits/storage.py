"""The `storage` audit: heat transferred and temperature swing, for accumulators taken in turn."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from pydantic import Field

from ...features.notices import Notice
from ...features.physics import switch_accumulators
from ...features.physics.water import SPECIFIC_HEAT_J_KG_K
from ..reports.charts import bars, level, lines
from ..reports.ticks import counted
from .result import Audit, BaseFile, table_section, worded_chart


class AuditFile(BaseFile):
    accumulators: int = Field(ge=1, le=50, description="How many are taken in turn.")
    duration_s: float = Field(gt=0, description="The whole time, shared among them.")
    mass_kg: float = Field(gt=0, description="One portion of carrier.")
    conductance_w_k: float = Field(gt=0, description="Coefficient times area of the transfer surface.")
    start_c: float = Field(description="Each portion's temperature at the start of its turn.")
    surroundings_c: float = Field(description="The temperature on the other side of that surface.")
    power_w: float = Field(0.0, ge=0, description="Heat put straight into the carrier.")
    specific_heat_j_kg_k: float = Field(SPECIFIC_HEAT_J_KG_K, gt=0, description="Water's by default.")


def calculate(file: AuditFile, folder: Path) -> Audit:
    vessel = file.model_dump(exclude={"title", "language", "accumulators", "duration_s"})
    counts = range(1, max(file.accumulators, 4) + 1)
    options = [switch_accumulators(accumulators=n, duration_s=file.duration_s, **vessel) for n in counts]
    rows = [
        {"accumulators": n, "heat_kwh": option.heat_kwh, "swing_k": option.swing_k, "gain": option.gain}
        for n, option in zip(counts, options, strict=True)
    ]
    one, chosen = options[0], rows[file.accumulators - 1]
    results = chosen | {"time_constant_s": one.time_constant_s, "limit_c": one.limit_c, "options": rows}

    say, seconds, curves = file.say, np.linspace(0, file.duration_s, 601)[1:], {}
    for n in sorted({1, file.accumulators}):
        turn = file.duration_s / n
        into_turn = seconds - turn * (np.ceil(seconds / turn - 1e-9) - 1)
        warmed = switch_accumulators(accumulators=1, duration_s=into_turn, **vessel).swing_k
        curves[say("storage.curve", accumulators=n)] = file.start_c + warmed
    minutes = (seconds / 60).tolist()
    warming = [*lines(minutes, curves), level(say("storage.limit"), minutes, one.limit_c)]
    heats = bars({"": [option.heat_kwh for option in options]})
    charts = [
        worded_chart(say, "storage.warming", warming),
        worded_chart(say, "storage.heats", heats, counted(len(counts))),
    ]
    findings = [say("storage.finding", **chosen, alone_k=one.swing_k)]
    sections = [table_section(say, "storage.table", [say.cells("storage.cells", **row) for row in rows])]
    message = (
        "This is faster transfer, not fuel saved. It assumes that each portion starts cold, and that each "
        "accumulator is recharged in time."
    )
    notices = [Notice("storage_saves_no_fuel", message)]
    why = "Switching accumulators speeds the transfer, and saves no fuel."
    return Audit("storage", file, findings, results, sections, charts, notices, why_no_saving=why)
