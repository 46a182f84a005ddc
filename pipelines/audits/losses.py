"""The `losses` audit: insulation and leaks against the norm, a reported loss, and why the loss changed."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal, Self

import pandas as pd
from pydantic import Field, model_validator

from ...features.errors import InputError
from ...features.notices import Notice
from ...features.physics import explain_loss_change, implied_cooling, losses_from_cooling, normative_losses
from ...features.physics.losses import Method
from ...models.network.description import Network
from ..network_settings import NetworkSettings
from ..reports.blocks import Section
from ..reports.charts import Chart, bar_levels, bars
from ..reports.wording import Language
from ..toml_files import Settings
from .regimes import Regime, Series, period_means
from .result import HOURS_IN_LEAP_YEAR, Audit, BaseFile, table_section, within, worded_chart

_FACTORS = (
    *("mean_supply_c", "mean_return_c", "flow_t_h", "leak_t_h", "ambient_c", "cold_water_c"),
    *("cooling_k", "return_cooling_k", "draw_off_t_h"),
)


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


@dataclass(frozen=True)
class ReportedLoss:
    mw: float
    implied_cooling_k: float
    implied_return_cooling_k: float
    verdict: Literal["too_low", "believable", "too_high"]


@dataclass(frozen=True)
class RegimeLosses:
    """`means` are the arguments of `losses_from_cooling`. `variant` is 1 if both coolings were measured."""

    name: str
    means: dict[str, float]
    variant: int
    supply_insulation_mw: float
    return_insulation_mw: float
    insulation_mw: float
    leak_mw: float
    total_mw: float
    sent_mw: float
    share_lost: float
    return_cooling_k: float
    total_range_mw: list[float]
    insulation_w_m: float
    heat_transfer_w_m2_k: float
    norm_leak_t_h: float
    norm_leak_mw: float
    norm_insulation_mw: float | None
    norm_mw: float | None
    over_norm: float | None
    reported: ReportedLoss | None


def calculate(file: AuditFile, folder: Path) -> Audit:
    with within("network"):
        network = file.network.load(folder)
    with within("series"):
        days, notices = file.series.days(network, folder) if file.series else (None, [])
    say, method, regimes = file.say, file.method, []
    for number, regime in enumerate(file.regimes, 1):
        name, period = regime.name or say("losses.regime", number=number), regime.period
        with within(f'regimes["{name}"]'):
            means = period_means(days, period, network) if period else regime.typed_means(network, method)
            regimes.append(_assess(name, means, regime, network, method))
        if means["cooling_k"] <= 2 * network.temperature_accuracy_k:
            message = f"In {name}, the cooling is within the thermometers' accuracy."
            notices.append(Notice("cooling_within_accuracy", message, values={"regime": name}))
    if method == "published":
        message = "The published method adds an insulation loss even where the water does not cool."
        notices.append(Notice("published_method", message))

    columns = [say.cells("losses.cells", **vars(regime)) for regime in regimes]
    sections = [table_section(say, "losses.table", columns, transposed=True)]
    charts = [_loss_chart(say, regimes)]
    change = repair = saving = None
    if len(regimes) > 1:
        first, last = regimes[0], regimes[-1]
        factors, change_mw = _factors(first, last, method), last.total_mw - first.total_mw
        change = {"from": first.name, "to": last.name, "change_mw": change_mw}
        sections.append(_change_section(say, first.name, last.name, factors))
        charts.append(_change_chart(say, say("losses.change_chart", **change), factors["shapley_mw"]))
        change["factors"] = factors.to_dict("index")
    if file.repair:
        repair = _repair(file.repair, regimes, network)
        mwh = {key.replace("_kwh", "_mwh"): kwh / 1000 for key, kwh in repair.items()}
        column = say.cells("losses.repair_cells", **mwh)
        sections.append(table_section(say, "losses.repair", [column], transposed=True))
        saving = sum(repair.values())
    # In the JSON, a regime's means stand beside its losses.
    records = [{"name": regime.name, **regime.means, **asdict(regime)} for regime in regimes]
    flat = [{key: value for key, value in record.items() if key != "means"} for record in records]
    results = {"method": method, "regimes": flat, "change": change, "repair": repair}
    why = "Add a [repair] table with hours_per_year, and leak_t_h or insulation_w_m."
    return Audit("losses", file, _findings(say, regimes), results, sections, charts, notices, saving, why)


def _assess(
    name: str, means: dict[str, float], regime: Regime, network: Network, method: Method
) -> RegimeLosses:
    losses = losses_from_cooling(**means, method=method)
    coolings = [key for key in ("cooling_k", "return_cooling_k") if key in means]
    limits = []
    for sign in (-1, 1):
        # The worst case: each pair of thermometers is off in opposite directions, and the water meters too.
        off = {key: means[key] + sign * 2 * network.temperature_accuracy_k for key in coolings}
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
        **{key: means[key] for key in ("mean_supply_c", "mean_return_c", "cold_water_c")},
    )
    return RegimeLosses(
        name=name,
        means=means,
        variant=1 if "return_cooling_k" in means else 2,
        supply_insulation_mw=losses.supply_insulation_mw,
        return_insulation_mw=losses.return_insulation_mw,
        insulation_mw=losses.insulation_mw,
        leak_mw=losses.leak_mw,
        total_mw=losses.total_mw,
        sent_mw=losses.sent_mw,
        share_lost=losses.share_lost,
        return_cooling_k=losses.return_cooling_k,
        total_range_mw=limits,
        insulation_w_m=1e6 * losses.insulation_mw / network.length_m,
        heat_transfer_w_m2_k=losses.heat_transfer_w_m2_k(network.surface_m2),
        norm_leak_t_h=norm.leak_t_h,
        norm_leak_mw=norm.leak_mw,
        norm_insulation_mw=norm.insulation_mw if norm_w_m else None,
        norm_mw=norm.total_mw if norm_w_m else None,
        over_norm=losses.total_mw / norm.total_mw - 1 if norm_w_m else None,
        reported=None if regime.reported_mw is None else _check(regime.reported_mw, means, limits, method),
    )


def _check(mw: float, means: dict[str, float], limits: list[float], method: Method) -> ReportedLoss:
    regime = {name: value for name, value in means.items() if not name.endswith("cooling_k")}
    coolings = implied_cooling(reported_mw=mw, method=method, **regime)
    low, high = limits
    return ReportedLoss(mw, *coolings, "too_low" if mw < low else "too_high" if mw > high else "believable")


def _factors(first: RegimeLosses, last: RegimeLosses, method: Method) -> pd.DataFrame:
    """Each input's part of the change in loss."""
    before, after = first.means, last.means
    if before.keys() != after.keys():
        before, after = (each.means | {"return_cooling_k": each.return_cooling_k} for each in (first, last))
    factors = explain_loss_change(before, after, method=method).loc[
        [key for key in _FACTORS if key in before]
    ]
    return factors if before["draw_off_t_h"] or after["draw_off_t_h"] else factors.drop(index="draw_off_t_h")


def _repair(repair: Repair, regimes: list[RegimeLosses], network: Network) -> dict[str, float]:
    regime = next((regime for regime in regimes if repair.regime in (None, regime.name)), None)
    if regime is None:
        raise InputError(f"repair.regime: must be one of {', '.join(regime.name for regime in regimes)}.")
    if repair.leak_t_h is None and repair.insulation_w_m is None:
        raise InputError("repair: add leak_t_h, insulation_w_m or both, as they will be after the repair.")
    leak_mw = insulation_mw = 0.0
    if repair.leak_t_h is not None and regime.means["leak_t_h"] > 0:
        leak_mw = regime.leak_mw * (1 - repair.leak_t_h / regime.means["leak_t_h"])
    if repair.insulation_w_m is not None:
        insulation_mw = regime.insulation_mw - repair.insulation_w_m * network.length_m / 1e6
    kwh_per_mw = 1000 * repair.hours_per_year
    return {"insulation_kwh": insulation_mw * kwh_per_mw, "leak_kwh": leak_mw * kwh_per_mw}


def _findings(say: Language, regimes: list[RegimeLosses]) -> list[str]:
    losses, checks = [], []
    for regime in regimes:
        (low, high), over = regime.total_range_mw, regime.over_norm
        key = "losses.no_norm" if over is None else "losses.above_norm" if over > 0 else "losses.below_norm"
        losses.append(say(key, **vars(regime), low=low, high=high, by=abs(over or 0)))
        if regime.reported:
            checks.append(say("losses.reported", name=regime.name, **regime.means, **vars(regime.reported)))
    return losses + checks


def _change_section(say: Language, first: str, last: str, factors: pd.DataFrame) -> Section:
    records = factors.reset_index(names="factor").to_dict("records")
    rows = [say.cells("losses.change_cells", **record, first=first, last=last) for record in records]
    sums = (say.number(sum(factors[effect]), 4, "+") for effect in ("shapley_mw", "one_at_a_time_mw"))
    return table_section(say, "losses.change", rows, total=[say("losses.sum"), "", "", *sums])


def _loss_chart(say: Language, regimes: list[RegimeLosses]) -> Chart:
    parts = {
        say("losses.supply_insulation"): [regime.supply_insulation_mw for regime in regimes],
        say("losses.return_insulation"): [regime.return_insulation_mw for regime in regimes],
        say("losses.leak"): [regime.leak_mw for regime in regimes],
    }
    norms = bar_levels(say("losses.norm"), [regime.norm_mw for regime in regimes])
    return worded_chart(say, "losses.parts", [*bars(parts, stacked=True), norms], [r.name for r in regimes])


def _change_chart(say: Language, caption: str, effects: pd.Series) -> Chart:
    ranked = effects.sort_values(key=abs, ascending=False, kind="stable")
    names = [say.word("loss_factors", key) for key in ranked.index]
    return Chart(caption, say("losses.change_chart_y"), bars({"": ranked}), categories=names)
