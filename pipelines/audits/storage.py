"""The `storage` audit: heat transferred and temperature swing, for accumulators taken in turn."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from pydantic import Field

from ...features.notices import Notice
from ...features.physics import switch_accumulators
from ...features.physics.water import SPECIFIC_HEAT_J_KG_K
from .result import Audit, BaseFile, Chart, Table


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
    counts = list(range(1, max(file.accumulators, 4) + 1))
    options = [switch_accumulators(accumulators=n, duration_s=file.duration_s, **vessel) for n in counts]
    one, chosen = options[0], options[file.accumulators - 1]
    rows = [
        {"accumulators": n, "heat_kwh": option.heat_kwh, "swing_k": option.swing_k, "gain": option.gain}
        for n, option in zip(counts, options, strict=True)
    ]

    say, number = file.say, file.number
    seconds = np.linspace(0, file.duration_s, 601)[1:]
    curves = {}
    for n in sorted({1, file.accumulators}):
        turn = file.duration_s / n
        into_turn = seconds - turn * (np.ceil(seconds / turn - 1e-9) - 1)
        warmed = switch_accumulators(accumulators=1, duration_s=into_turn, **vessel).swing_k
        curves[say(f"Accumulators: {n}", f"Аккумуляторов: {n}")] = (file.start_c + warmed).tolist()
    heat, gain = number(chosen.heat_kwh, 1), number(chosen.gain, 2)
    swing, alone = number(chosen.swing_k, 1), number(one.swing_k, 1)
    heat_label, count_label = say("Heat, kWh", "Тепло, кВт·ч"), say("Accumulators", "Аккумуляторов")
    message = (
        "This is faster transfer, not fuel saved. It assumes that each portion starts cold, and that each "
        "accumulator is recharged in time."
    )
    return Audit(
        kind="storage",
        file=file,
        title=say("Switching among heat accumulators", "Переключение аккумуляторов теплоты"),
        findings=[
            say(
                f"Taking {file.accumulators} in turn transfers {heat} kWh, {gain} times what one does. "
                f"The temperature swings by {swing} K, against {alone} K.",
                f"При поочерёдной работе ({file.accumulators} шт.) передаётся {heat} кВт·ч, в {gain} раза "
                f"больше, чем с одним аккумулятором. Размах температуры {swing} К вместо {alone} К.",
            )
        ],
        results=rows[file.accumulators - 1]
        | {"time_constant_s": one.time_constant_s, "limit_c": one.limit_c, "options": rows},
        tables=[
            Table(
                say("By number of accumulators", "По числу аккумуляторов"),
                [count_label, heat_label, say("Over one", "К одному"), say("Swing, K", "Размах, К")],
                [
                    [str(n), number(option.heat_kwh, 1), number(option.gain, 3), number(option.swing_k, 1)]
                    for n, option in zip(counts, options, strict=True)
                ],
            )
        ],
        charts=[
            Chart(
                say("The carrier warms fastest while it is cold.", "Холодный теплоноситель греется быстрее."),
                say("Time, min", "Время, мин"),
                say("Carrier's temperature, °C", "Температура теплоносителя, °C"),
                (seconds / 60).tolist(),
                curves,
                levels={say("Limit", "Предел"): one.limit_c},
            ),
            Chart(
                say("Each further accumulator adds less.", "Каждый следующий аккумулятор добавляет меньше."),
                count_label,
                heat_label,
                counts,
                {heat_label: [option.heat_kwh for option in options]},
                "bars",
            ),
        ],
        method=say(
            "Lukhtura and Tsyganov (2019). Each portion of carrier is one lumped mass that warms "
            "exponentially.",
            "Лухтура и Цыганов (2019). Каждая порция теплоносителя — единая масса, греющаяся по экспоненте.",
        ),
        notices=[Notice("storage_saves_no_fuel", message)],
        why_no_saving="Switching accumulators speeds the transfer, and saves no fuel.",
    )
