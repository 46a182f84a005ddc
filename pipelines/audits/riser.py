"""The `riser` audit: heat and room temperature by floor, overuse, and the areas that even it out."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from ...features.physics import RiserDesign, even_areas, riser_profile, whole_riser_heat
from ...features.physics.riser import PAPER
from ..reports.charts import bars, level, lines
from ..reports.ticks import counted
from ..toml_files import Settings
from .result import HOURS_IN_LEAP_YEAR, Audit, BaseFile, table_section, within, worded_chart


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
    at_design_flow = riser_profile(file.areas_ekm, design=design, **regime | {"flow_ratio": 1.0})["heat_w"]
    results = {
        "heat_w": heat,
        "needed_w": needed,
        "overuse": overuse,
        "overuse_from_flow": float(heat - at_design_flow.sum()) / needed if needed > 0 else None,
        "whole_riser_heat_w": whole_riser_heat(file.areas_ekm, design=design, **regime),
        "floors": floors.to_dict("records"),
    }
    saving = None
    if file.year and overuse is not None and overuse > 0:
        saving = overuse * len(floors) * design.heat_w * file.year.risers * file.year.full_load_hours / 1000

    say, upwards, places = file.say, floors[::-1], range(len(floors))
    findings = [
        say("riser.finding", **results, coldest_c=floors["room_c"].min(), warmest_c=floors["room_c"].max()),
        say("riser.causes", **results),
    ]
    rooms = lines(places, {say("audits.as_it_is"): upwards["room_c"]})
    rooms.append(level(say("riser.design"), places, design.room_c))
    areas = bars({say("riser.installed"): upwards["area_ekm"], say("riser.needed"): upwards["even_area_ekm"]})
    charts = [
        worded_chart(say, "riser.rooms", rooms, counted(len(floors))),
        worded_chart(say, "riser.areas", areas, counted(len(floors))),
    ]
    sections = [table_section(say, "riser.table", [say.cells("riser.cells", **f) for f in results["floors"]])]
    why = "The riser has no overuse." if file.year else "Add a [year] table."
    return Audit("riser", file, findings, results, sections, charts, (), saving, why)
