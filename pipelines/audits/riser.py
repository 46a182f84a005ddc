"""The `riser` audit: heat and room temperature by floor, overuse, and the areas that even it out."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from ...features.physics import RiserDesign, even_areas, riser_profile, whole_riser_heat
from ...features.physics.riser import PAPER
from ..toml_files import Settings
from .result import HOURS_IN_LEAP_YEAR, Audit, BaseFile, Chart, Table, within


class Design(Settings):
    heat_w: float = Field(PAPER.heat_w, description="Each room's design load.")
    room_c: float = Field(PAPER.room_c, description="Design room temperature.")
    outdoor_c: float = Field(PAPER.outdoor_c, description="Design outdoor temperature.")
    supply_c: float = Field(PAPER.supply_c, description="Design supply temperature, after any mixing.")
    return_c: float = Field(PAPER.return_c, description="Design return temperature.")
    emitter: Literal["convector", "radiator"] = Field(PAPER.emitter, description="Sets the exponent.")
    air_rise_k: float = Field(
        PAPER.air_rise_k, description="How much an emitter warms its air at its rating."
    )
    elements: int = Field(PAPER.elements, le=20, description="How many times the water crosses that air.")


class Year(Settings):
    risers: int = Field(gt=0, description="Like risers in the building.")
    full_load_hours: float = Field(
        gt=0, le=HOURS_IN_LEAP_YEAR, description="A year's heat over the design load."
    )


class AuditFile(BaseFile):
    areas_ekm: list[Annotated[float, Field(gt=0)]] = Field(min_length=1, description="Top floor first.")
    flow_ratio: float = Field(1.0, gt=0, description="The flow over the design flow.")
    supply_c: float | None = Field(None, description="By default, the design's.")
    outdoor_c: float | None = Field(None, description="By default, the design's.")
    design: Design = Design.model_validate({})
    year: Year | None = None


def calculate(file: AuditFile, folder: Path) -> Audit:
    with within("design"):
        design = RiserDesign(**file.design.model_dump())
    regime = file.model_dump(include={"flow_ratio", "supply_c", "outdoor_c"})
    floors = riser_profile(file.areas_ekm, design=design, **regime)
    floors["even_area_ekm"] = even_areas(len(floors), design=design)
    outdoor = design.outdoor_c if file.outdoor_c is None else file.outdoor_c
    heat, needed = float(floors["heat_w"].sum()), len(floors) * design.room_w_k * (design.room_c - outdoor)
    overuse = heat / needed - 1 if needed > 0 else None
    # The same riser at the design flow separates the flow's part from that of the areas and the supply.
    at_design_flow = riser_profile(file.areas_ekm, design=design, **regime | {"flow_ratio": 1.0})[
        "heat_w"
    ].sum()
    results = {
        "heat_w": heat,
        "needed_w": needed,
        "overuse": overuse,
        "overuse_from_flow": float(heat - at_design_flow) / needed if needed > 0 else None,
        "whole_riser_heat_w": whole_riser_heat(file.areas_ekm, design=design, **regime),
        "floors": floors.to_dict("records"),
    }
    saving = None
    if file.year and overuse is not None and overuse > 0:
        saving = overuse * len(floors) * design.heat_w * file.year.risers * file.year.full_load_hours / 1000

    say, number = file.say, file.number
    over, from_flow = (file.percent(results[name], signed=True) for name in ("overuse", "overuse_from_flow"))
    coldest, warmest = number(floors["room_c"].min(), 1), number(floors["room_c"].max(), 1)
    total, whole = number(heat), number(results["whole_riser_heat_w"])
    columns = {
        "floor": (say("Floor", "Этаж"), 0),
        "area_ekm": (say("Area, EKM", "ЭКМ"), 2),
        "heat_w": (say("Heat, W", "Тепло, Вт"), 0),
        "room_c": (say("Room, °C", "Комната, °C"), 1),
        "water_out_c": (say("Water out, °C", "Вода после, °C"), 1),
        "air_flow_kg_h": (say("Air, kg/h", "Воздух, кг/ч"), 0),
        "air_out_c": (say("Air out, °C", "Воздух после, °C"), 0),
        "even_area_ekm": (say("Even area*", "Нужно ЭКМ*"), 3),
    }
    storeys, floor_label = floors["floor"].tolist(), columns["floor"][0]
    return Audit(
        kind="riser",
        file=file,
        title=say("One-pipe riser", "Однотрубный стояк"),
        findings=[
            say(
                f"Rooms range from {coldest} to {warmest} °C. The riser gives {total} W, {over} against the "
                "need.",
                f"В комнатах от {coldest} до {warmest} °C. Стояк отдаёт {total} Вт, {over} к потребности.",
            ),
            say(
                f"The flow accounts for {from_flow}; the areas and the supply temperature for the rest. "
                f"The older whole-riser formula gives {whole} W, and says nothing of the floors.",
                f"На расход приходится {from_flow}, остальное — на площади приборов и температуру подачи. "
                f"Традиционная формула для стояка в целом даёт {whole} Вт и не различает этажи.",
            ),
        ],
        results=results,
        tables=[
            Table(
                say("Floor by floor", "По этажам"),
                [label for label, _ in columns.values()],
                [
                    [number(row[name], d) for name, (_, d) in columns.items()]
                    for row in floors.to_dict("records")
                ],
                say(
                    "* The area that holds the design temperature at the design flow.",
                    "* Площадь, дающая расчётную температуру при расчётном расходе.",
                ),
            )
        ],
        charts=[
            Chart(
                say("Room temperature by floor.", "Температура в комнатах по этажам."),
                floor_label,
                say("Room temperature, °C", "Температура в комнате, °C"),
                storeys,
                {say("As it is", "Сейчас"): floors["room_c"].tolist()},
                levels={say("Design", "Расчётная"): design.room_c},
            ),
            Chart(
                say("The areas that would even it out.", "Площади, выравнивающие температуру."),
                floor_label,
                say("Emitter area, EKM", "Площадь прибора, ЭКМ"),
                storeys[::-1],
                {
                    say("Installed", "Установлено"): file.areas_ekm[::-1],
                    say("Needed", "Нужно"): floors["even_area_ekm"].tolist()[::-1],
                },
                "bars",
            ),
        ],
        method=say(
            "Ganzha, Bratuta and Marchenko. On each floor the emitter, the water's cooling and the room's "
            "loss balance. The air side is a chain of cross-flow elements, and rests on the assumed "
            "air_rise_k. A predicted saving takes the overuse as the same share of the load all season.",
            "Ганжа, Братута и Марченко. На каждом этаже сходятся теплоотдача прибора, остывание воды и "
            "потери комнаты. Воздушная сторона рассчитана по перекрёстноточным элементам при принятом "
            "air_rise_k. Для ожидаемой экономии доля перерасхода принята постоянной в течение сезона.",
        ),
        expected_saving_kwh=saving,
        why_no_saving="The riser has no overuse." if file.year else "Add a [year] table.",
    )
