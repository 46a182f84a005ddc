"""The `exchanger` audit: steady against pulsed flow, and the plates that a duty needs."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import Any

from pydantic import Field

from ...features import physics
from ...features.notices import Notice
from ..toml_files import Settings
from .result import Audit, BaseFile, Chart, Table, within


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


def calculate(file: AuditFile, folder: Path) -> Audit:
    with within("duty"):
        duty = physics.Duty(**file.duty.model_dump())
    packs = []
    for position, settings in enumerate(file.plates, 1):
        with within(f"plates[{position}]"):
            packs.append(_compare(duty, physics.Plate(**settings.model_dump())))

    say, number = file.say, file.number
    names = [f"{number(pack['area_m2'], 2)} {say('m²', 'м²')}" for pack in packs]
    gains = "; ".join(
        f"{file.percent(p['gain'], 0, signed=True)} ({name})" for name, p in zip(names, packs, strict=True)
    )
    rows = (
        ("steady", "plates", 0, "Plates needed, steady", "Нужно пластин без пульсаций"),
        ("pulsed", "plates", 0, "Plates needed, pulsed", "Нужно пластин с пульсациями"),
        ("steady", "coefficient_w_m2_k", 0, "Coefficient, steady, W/(m² K)", "K без пульсаций, Вт/(м²·К)"),
        ("same_pack_pulsed", "coefficient_w_m2_k", 0, "The same pack pulsed", "Тот же пакет с пульсациями"),
        ("steady", "velocity_m_s", 2, "Hot side's velocity, m/s", "Скорость греющей воды, м/с"),
        ("steady", "reynolds", 0, "Hot side's Re", "Re греющей воды"),
    )
    cells = [[say(en, ru), *(number(p[mode][key], d) for p in packs)] for mode, key, d, en, ru in rows]
    cells.append(
        [say("Change from pulsing", "Изменение K"), *(file.percent(p["gain"], signed=True) for p in packs)]
    )

    def chart(caption: str, y_label: str, key: str, pulsed: str) -> Chart:
        modes = {
            say("Steady", "Без пульсаций"): "steady",
            say("Pulsed (estimate)", "С пульсациями (оценка)"): pulsed,
        }
        series = {label: [pack[mode][key] for pack in packs] for label, mode in modes.items()}
        return Chart(caption, say("Plate", "Пластина"), y_label, names, series, "bars")

    message = "This is an unvalidated estimate: the correlation for pulsed flow comes from other equipment."
    return Audit(
        kind="exchanger",
        file=file,
        title=say("Pulsed flow in a plate exchanger", "Пульсации в пластинчатом теплообменнике"),
        findings=[
            say(
                f"By an unvalidated estimate, pulsing changes the overall coefficient by {gains}.",
                f"По непроверенной оценке, пульсации меняют коэффициент теплопередачи на {gains}.",
            )
        ],
        results={"mean_difference_k": duty.mean_difference_k, "plates": packs},
        tables=[Table(say("By size of plate", "По размерам пластин"), ["", *names], cells)],
        charts=[
            chart(
                say(
                    "The overall coefficient of one and the same pack.",
                    "Коэффициент теплопередачи одного пакета.",
                ),
                say("Coefficient, W/(m² K)", "K, Вт/(м²·К)"),
                "coefficient_w_m2_k",
                "same_pack_pulsed",
            ),
            chart(
                say("Plates for the duty.", "Пластин для нагрузки."),
                say("Plates", "Пластин"),
                "plates",
                "pulsed",
            ),
        ],
        method=say(
            "Nusselt correlations for plates, and Biryukov and Alekhina's (2012) for flow pulsed at 3.3 "
            "Hz, applied to the network side. The geometry and the laminar limit are those under Inputs. "
            "Pressure drop is not checked. Pulsing changes the size of the exchanger, not the heat that "
            "the building uses.",
            "Критериальные уравнения для пластин и уравнение Бирюкова и Алехиной (2012) для пульсаций 3,3 "
            "Гц на стороне сетевой воды. Геометрия и граница ламинарного режима даны ниже. Потери давления "
            "не проверяются. Пульсации меняют размер аппарата, но не теплопотребление здания.",
        ),
        notices=[Notice("unvalidated_estimate", message)],
        why_no_saving="Pulsing changes the size of an exchanger, not the heat used.",
    )


def _compare(duty: physics.Duty, plate: physics.Plate) -> dict[str, Any]:
    steady = physics.size_exchanger(duty, plate)
    same_pack = physics.rate_exchanger(duty, plate, steady.plates, pulsed=True)
    with within("pulsed"):
        pulsed = physics.size_exchanger(duty, plate, pulsed=True)
    return {
        "area_m2": plate.area_m2,
        "gain": same_pack.coefficient_w_m2_k / steady.coefficient_w_m2_k - 1,
        "steady": asdict(steady),
        "same_pack_pulsed": asdict(same_pack),
        "pulsed": asdict(pulsed),
    }
