"""The `exchanger` audit: steady against pulsed flow, and the plates that a duty needs."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from pathlib import Path

from pydantic import Field

from ...features import physics
from ...features.notices import Notice
from ...features.physics.exchanger import Rating
from ..reports.charts import bars
from ..toml_files import Settings
from .result import Audit, BaseFile, table_section, within, worded_chart


class Duty(Settings):
    heat_kw: float = Field(description="The heat to pass.")
    hot_in_c: float = Field(description="Network water, in.")
    hot_out_c: float = Field(description="Network water, out.")
    cold_in_c: float = Field(description="The building's water, in.")
    cold_out_c: float = Field(description="The building's water, out.")
    passes: int = Field(1, le=20, description="How many times each stream runs the length of a plate.")


class Plate(Settings):
    area_m2: float = Field(description="Heat-transfer area of one plate.")
    gap_m: float = Field(physics.Plate.gap_m, le=0.02, description="Mean gap between plates.")
    width_m: float | None = Field(None, description="By default, a third of the length.")
    thickness_m: float = Field(physics.Plate.thickness_m, le=0.005, description="Of stainless steel.")
    fouling_m2_k_w: float = Field(physics.Plate.fouling_m2_k_w, description="Both sides together.")
    laminar_below_re: float = Field(physics.Plate.laminar_below_re, ge=0, description="The laminar limit.")


class AuditFile(BaseFile):
    duty: Duty
    plates: list[Plate] = Field(min_length=1)


@dataclass(frozen=True)
class Comparison:
    """For one size of plate. `gain` is the change in the steady pack's overall coefficient when pulsed."""

    area_m2: float
    gain: float
    steady: Rating
    same_pack_pulsed: Rating
    pulsed: Rating


def calculate(file: AuditFile, folder: Path) -> Audit:
    with within("duty"):
        duty = physics.Duty(**file.duty.model_dump())
    packs = []
    for position, settings in enumerate(file.plates, 1):
        with within(f"plates[{position}]"):
            packs.append(_compare(duty, physics.Plate(**settings.model_dump())))
    results = {"mean_difference_k": duty.mean_difference_k, "plates": list(map(asdict, packs))}

    say = file.say
    gains = [say("exchanger.gain", **vars(pack)) for pack in packs]
    findings = [say("exchanger.finding", gains=say.listing(gains))]
    columns = [say.cells("exchanger.cells", **vars(pack)) for pack in packs]
    sections = [table_section(say, "exchanger.table", columns, transposed=True)]
    steady, pulsed = say("exchanger.steady"), say("exchanger.pulsed")
    coefficients = {
        steady: [pack.steady.coefficient_w_m2_k for pack in packs],
        pulsed: [pack.same_pack_pulsed.coefficient_w_m2_k for pack in packs],
    }
    plates = {steady: [pack.steady.plates for pack in packs], pulsed: [pack.pulsed.plates for pack in packs]}
    names = [say("exchanger.size", **vars(pack)) for pack in packs]
    charts = [
        worded_chart(say, "exchanger.coefficients", bars(coefficients), names),
        worded_chart(say, "exchanger.plates", bars(plates), names),
    ]
    message = "This is an unvalidated estimate: the correlation for pulsed flow comes from other equipment."
    notices = [Notice("unvalidated_estimate", message)]
    why = "Pulsing changes the size of an exchanger, not the heat used."
    return Audit("exchanger", file, findings, results, sections, charts, notices, why_no_saving=why)


def _compare(duty: physics.Duty, plate: physics.Plate) -> Comparison:
    steady = physics.size_exchanger(duty, plate)
    same_pack = physics.rate_exchanger(duty, plate, steady.plates, pulsed=True)
    with within("pulsed"):
        pulsed = physics.size_exchanger(duty, plate, pulsed=True)
    gain = same_pack.coefficient_w_m2_k / steady.coefficient_w_m2_k - 1
    return Comparison(plate.area_m2, gain, steady, same_pack, pulsed)
