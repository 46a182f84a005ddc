"""The `losses` audit: insulation and leaks against the norm, a reported loss, and why the loss changed."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Self

from pydantic import Field, model_validator

from ...features.errors import InputError
from ...features.notices import Notice
from ...features.physics import explain_loss_change, implied_cooling, losses_from_cooling, normative_losses
from ...features.physics.losses import Method
from ...models.network.description import Network
from ..network_settings import NetworkSettings
from ..toml_files import Settings
from . import losses_report
from .regimes import Regime, Series, period_means
from .result import HOURS_IN_LEAP_YEAR, Audit, BaseFile, within


class Repair(Settings):
    hours_per_year: float = Field(gt=0, le=HOURS_IN_LEAP_YEAR, description="Hours a year in this regime.")
    regime: str | None = Field(None, description="The regime that stands for the year; the first by default.")
    leak_t_h: float | None = Field(None, ge=0, description="The leak after the repair.")
    insulation_w_m: float | None = Field(None, gt=0, description="The loss of a metre of pipe after it.")


class AuditFile(BaseFile):
    method: Method = Field("conserving", description="published reproduces the paper's table.")
    network: NetworkSettings
    series: Series | None = None
    regimes: list[Regime] = Field(min_length=1)
    repair: Repair | None = None

    @model_validator(mode="after")
    def _periods_have_readings(self) -> Self:
        if self.series is None and any(regime.period for regime in self.regimes):
            raise ValueError("a regime with a period needs a [series] table that names the readings.")
        return self


def calculate(file: AuditFile, folder: Path) -> Audit:
    with within("network"):
        network = file.network.load(folder)
    with within("series"):
        days, notices = file.series.days(network, folder) if file.series else (None, [])
    names = [r.name or file.say(f"Regime {n}", f"Режим {n}") for n, r in enumerate(file.regimes, 1)]
    means, regimes = [], []
    for name, regime in zip(names, file.regimes, strict=True):
        with within(f'regimes["{name}"]'):
            period = regime.period
            means.append(
                period_means(days, period, network) if period else regime.typed_means(network, file.method)
            )
            regimes.append({"name": name} | _assess(means[-1], regime, network, file.method))
        if means[-1]["cooling_k"] <= 2 * network.temperature_accuracy_k:
            message = f"In {name}, the cooling is within the thermometers' accuracy."
            notices.append(Notice("cooling_within_accuracy", message, values={"regime": name}))
    if file.method == "published":
        message = "The published method adds an insulation loss even where the water does not cool."
        notices.append(Notice("published_method", message))
    results: dict[str, Any] = {
        "method": file.method,
        "regimes": regimes,
        "change": _change(names, means, regimes, file.method) if len(means) > 1 else None,
        "repair": _repair(file.repair, regimes, network) if file.repair else None,
    }
    return Audit(
        kind="losses",
        file=file,
        title=file.say("Network losses", "Потери в тепловой сети"),
        findings=losses_report.findings(file, results),
        results=results,
        tables=losses_report.tables(file, results),
        charts=losses_report.charts(file, results),
        method=losses_report.method(file),
        notices=notices,
        expected_saving_kwh=sum(results["repair"].values()) if results["repair"] else None,
        why_no_saving="Add a [repair] table with hours_per_year, and leak_t_h or insulation_w_m.",
    )


def _assess(means: dict[str, float], regime: Regime, network: Network, method: Method) -> dict[str, Any]:
    losses = losses_from_cooling(**means, method=method)
    coolings = [name for name in ("cooling_k", "return_cooling_k") if name in means]
    limits = []
    for sign in (-1, 1):
        # The worst case: each pair of thermometers is off in opposite directions, and the water meters too.
        off = {name: means[name] + sign * 2 * network.temperature_accuracy_k for name in coolings}
        total = losses_from_cooling(**means | off, method=method).total_mw
        limits.append(total + sign * network.flow_accuracy * abs(total))
    excess_k = (means["mean_supply_c"] + means["mean_return_c"]) / 2 - means["ambient_c"]
    norm_w_m = regime.norm_w_m or network.norm_w_m
    if norm_w_m is None and network.norm_conductance_w_k is not None:
        norm_w_m = network.norm_conductance_w_k * excess_k / network.length_m
    norm = normative_losses(
        length_m=network.length_m,
        volume_m3=network.volume_m3,
        insulation_w_m=norm_w_m or 0.0,
        leak_share=network.norm_leak_share,
        **{name: means[name] for name in ("mean_supply_c", "mean_return_c", "cold_water_c")},
    )
    flows = (
        "supply_insulation_mw",
        "return_insulation_mw",
        "insulation_mw",
        "leak_mw",
        "total_mw",
        "sent_mw",
    )
    return means | {
        "variant": 1 if "return_cooling_k" in means else 2,
        **{name: getattr(losses, name) for name in (*flows, "share_lost", "return_cooling_k")},
        "total_range_mw": limits,
        "insulation_w_m": 1e6 * losses.insulation_mw / network.length_m,
        "heat_transfer_w_m2_k": losses.heat_transfer_w_m2_k(network.surface_m2),
        "norm_leak_t_h": norm.leak_t_h,
        "norm_leak_mw": norm.leak_mw,
        "norm_insulation_mw": norm.insulation_mw if norm_w_m else None,
        "norm_mw": norm.total_mw if norm_w_m else None,
        "over_norm": losses.total_mw / norm.total_mw - 1 if norm_w_m else None,
        "reported": None if regime.reported_mw is None else _check(regime.reported_mw, means, limits, method),
    }


def _check(
    reported_mw: float, means: dict[str, float], limits: list[float], method: Method
) -> dict[str, Any]:
    regime = {name: value for name, value in means.items() if not name.endswith("cooling_k")}
    supply, back = implied_cooling(reported_mw=reported_mw, method=method, **regime)
    verdict = (
        "too_low" if reported_mw < limits[0] else "too_high" if reported_mw > limits[1] else "believable"
    )
    return {
        "mw": reported_mw,
        "implied_cooling_k": supply,
        "implied_return_cooling_k": back,
        "verdict": verdict,
    }


def _change(
    names: list[str], means: list[dict[str, float]], regimes: list[dict[str, Any]], method: Method
) -> dict[str, Any]:
    """From the first regime to the last."""
    before, after = means[0], means[-1]
    if before.keys() != after.keys():
        before, after = (means[i] | {"return_cooling_k": regimes[i]["return_cooling_k"]} for i in (0, -1))
    factors = explain_loss_change(before, after, method=method)
    factors = factors.loc[[name for name in losses_report.FACTORS if name in before]]
    if not (before["draw_off_t_h"] or after["draw_off_t_h"]):
        factors = factors.drop(index="draw_off_t_h")
    return {
        "from": names[0],
        "to": names[-1],
        "change_mw": regimes[-1]["total_mw"] - regimes[0]["total_mw"],
        "factors": factors.to_dict("index"),
    }


def _repair(repair: Repair, regimes: list[dict[str, Any]], network: Network) -> dict[str, float]:
    regime = next((regime for regime in regimes if repair.regime in (None, regime["name"])), None)
    if regime is None:
        raise InputError(f"repair.regime: must be one of {', '.join(regime['name'] for regime in regimes)}.")
    if repair.leak_t_h is None and repair.insulation_w_m is None:
        raise InputError("repair: add leak_t_h, insulation_w_m or both, as they will be after the repair.")
    leak_mw = insulation_mw = 0.0
    if repair.leak_t_h is not None and regime["leak_t_h"] > 0:
        leak_mw = regime["leak_mw"] * (1 - repair.leak_t_h / regime["leak_t_h"])
    if repair.insulation_w_m is not None:
        insulation_mw = regime["insulation_mw"] - repair.insulation_w_m * network.length_m / 1e6
    kwh_per_mw = 1000 * repair.hours_per_year
    return {"insulation_kwh": insulation_mw * kwh_per_mw, "leak_kwh": leak_mw * kwh_per_mw}
