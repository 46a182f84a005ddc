"""A network's losses, norm, balance, alarms and repair saving, from its metered series."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import pandas as pd

from ...features.calendar import Period, is_within, local_dates, midnights, period_bounds
from ...features.errors import InputError
from ...features.grid import DAY, grid_edges, interval_bounds, native_resolution, usage_on_grid
from ...features.notices import Notice
from ...features.physics.screen import ratio
from ...features.records import as_json
from ..savings.tariff import Tariff, price_of
from .alarms import Alarm, find_alarms
from .calibration import NetworkModel, measured_days
from .daily import same_season
from .description import Network
from .repair import RepairDays
from .report import HeatBalance, NetworkReport, PeriodLosses, RepairSaving

_SEASON_MARGIN_DAYS = 15  # A judgement: days this near in the calendar are of one season.
_RANGED = {"insulation": "_kwh", "leak": "_kwh", "loss": "_kwh", "efficiency": "", "heat_transfer": "_w_m2_k"}
DAILY_COLUMNS = (
    *(f"{name}{bound}{unit}" for name, unit in _RANGED.items() for bound in ("", "_low", "_high")),
    *("norm_insulation_kwh", "norm_leak_kwh", "norm_kwh", "expected_insulation_kwh", "expected_leak_kwh"),
    *("sent_kwh", "delivered_kwh", "declared_kwh", "unexplained_kwh"),
    *("flow_t_h", "makeup_t_h", "leak_t_h", "supply_c", "return_c", "cooling_k", "air_c", "ambient_c"),
)


@dataclass(frozen=True)
class NetworkResult:
    """A network's losses, alarms and repair saving, as `analyse_network` gives them.

    Attributes
    ----------
    network : Network
        As it was given.
    model : NetworkModel
        As it was given.
    daily : DataFrame
        A row for each local day, with NaN for what is unknown. It has `insulation_kwh`, `leak_kwh`,
        `loss_kwh`, `efficiency` and `heat_transfer_w_m2_k`, each with a worst-case range such as
        `loss_low_kwh` to `loss_high_kwh`. Beside them are the norm (`norm_kwh` and its parts), the
        model's `expected_insulation_kwh` and `expected_leak_kwh`, the terms of the heat balance, and
        the daily means of the readings.
    periods : dict of str to PeriodLosses
        The totals of "baseline", and of "reporting" if there is one.
    alarms : list of Alarm
        In order of their start.
    repair : RepairSaving or None
        The saving in the reporting period, if there is one.
    notices : list of Notice
        What was left out, filled or assumed.
    """

    network: Network
    model: NetworkModel
    daily: pd.DataFrame
    periods: dict[str, PeriodLosses]
    alarms: list[Alarm]
    repair: RepairSaving | None
    notices: list[Notice]
    _repair_days: RepairDays | None = field(default=None, repr=False, compare=False)

    def to_dict(self) -> NetworkReport:
        """The result as plain JSON, as it stands under `network` in a site's report.

        Returns
        -------
        NetworkReport
            A dict of the attributes. Daily figures are rounded to four decimals, and NaN is None.
        """
        return {
            "format": 1,
            "network": as_json(self.network),
            "model": self.model.to_dict(),
            "periods": self.periods,
            "alarms": as_json(self.alarms),
            "repair": self.repair,
            "daily": as_json({"date": self.daily.index.strftime("%Y-%m-%d"), **self.daily.round(4)}),
            "notices": as_json(self.notices),
        }


def analyse_network(
    network: Network,
    model: NetworkModel,
    readings: pd.DataFrame,
    weather: pd.DataFrame,
    *,
    reporting: Period | None,
    sent_kwh: pd.Series | None = None,
    delivered_kwh: pd.Series | None = None,
    price_per_kwh: Tariff | None = None,
    confidence: float = 0.9,
) -> NetworkResult:
    """A network's daily losses, heat balance and alarms, and the saving of a reporting period.

    Parameters
    ----------
    network : Network
        Its sizes, norms and instruments.
    model : NetworkModel
        What `calibrate_network` gave for the baseline.
    readings : DataFrame
        As for `calibrate_network`. Every day is analysed; include the baseline's, which the alarms
        and the saving's interval need.
    weather : DataFrame
        The outdoor `temperature`, °C, on a zone-aware index.
    reporting : tuple of two dates or str, or None
        The first and last local dates, both included. With None there is no saving.
    sent_kwh : Series, optional
        The plant's meter, kWh in each interval. Without it the heat sent comes from flow and
        temperatures.
    delivered_kwh : Series, optional
        The sum of the consumers' meters, kWh in each interval. Without it there is no balance.
    price_per_kwh : float, sequence of RateStep, or PriceSchedule, optional
        Each day's loss is priced at that day's mean rate by time. Without it there are no costs.
    confidence : float, default 0.9
        That of the saving's two-sided interval, between 0 and 1.

    Returns
    -------
    NetworkResult
        The daily table, each period's totals, the alarms and the saving.

    Raises
    ------
    InputError
        If a column is missing, the confidence is out of range, or the reporting period starts before
        the baseline ends.

    Notes
    -----
    The saving is what the baseline's network would have lost in the reporting period's weather, less what
    was measured. Its Student interval joins the scatter of the baseline's monthly residuals with the
    instruments' accuracy. Days in a season that the baseline lacks are left out.

    An alarm is a step that a sequential likelihood-ratio test finds against the 60 days before, or a slow
    rise over the baseline's level for the season. Its limits were tuned on simulated readings alone.

    Examples
    --------
    A simulated network whose leak doubles on 1 March:

    >>> import pandas as pd
    >>> from meterproof.models.network import Network, calibrate_network
    >>> days = pd.date_range("2024-01-01", periods=75, tz="Europe/Vilnius")
    >>> weather = pd.DataFrame({"temperature": 0.0}, days)
    >>> readings = pd.DataFrame(dict(supply_c=90, far_supply_c=87, return_c=50, flow_t_h=50), days)
    >>> readings["makeup_t_h"] = [2.0] * 60 + [4.0] * 15
    >>> network = Network(length_m=10_000, surface_m2=8576.5, volume_m3=585.3, ground_c=5)
    >>> model = calibrate_network(network, readings, weather, baseline=("2024-01-01", "2024-02-29"))
    >>> result = analyse_network(network, model, readings, weather, reporting=("2024-03-01", "2024-03-15"))
    >>> [(alarm.kind, alarm.start) for alarm in result.alarms]
    [('leak', '2024-03-01')]
    >>> result.repair["leak"]["verdict"]
    'increase'
    """
    if not 0 < confidence < 1:
        raise InputError(f"confidence must lie between 0 and 1, not {confidence:g}.")
    days, notices = measured_days(network, model, readings, weather)
    zone = days.index.tz
    if reporting and period_bounds(reporting, zone)[0] < period_bounds(model.baseline, zone)[1]:
        raise InputError(f"The reporting period must start after the baseline ends, on {model.baseline[1]}.")
    _add_norm_and_expectation(network, model, days)
    notices += _add_balance(days, sent_kwh, delivered_kwh)
    if price_per_kwh is not None:
        ends = midnights(local_dates(days.index) + DAY, zone)
        days["price"] = price_of(pd.DataFrame({"end": ends}, days.index), price_per_kwh, "price")

    periods = {"baseline": model.baseline} | ({"reporting": reporting} if reporting else {})
    inside = {name: is_within(days.index, [period]) for name, period in periods.items()}
    summaries = {name: _summary(network, days[inside[name]], period) for name, period in periods.items()}
    for name, summary in summaries.items():
        if summary["balance"] and not summary["balance"]["closes"]:
            message = f"In the {name} period, more heat is unexplained than the meters' accuracy allows."
            notices.append(Notice("network_balance_open", message, values={"period": name}))
    repair = repair_days = None
    if reporting:
        before, after = days[inside["baseline"]], days[inside["reporting"]]
        measured = before.dropna(subset="loss_kwh").index
        known = same_season(after.index, measured, _SEASON_MARGIN_DAYS).any(axis=1)
        if (unknown := ~known & after["loss_kwh"].notna()).any():
            message = "Days in a season that the baseline lacks were left out of the repair's saving."
            notices.append(Notice.at("network_season_not_in_baseline", message, after.index[unknown]))
        repair_days = RepairDays.of(network, before, after[known])
        repair = repair_days.saving(confidence)
    watched = days
    if model.leak_t_h is not None and any(each.code == "network_makeup_started" for each in notices):
        # It may be a tight network's first leak. That deserves an alarm, though no saving can rest on it.
        watched = measured_days(network, replace(model, makeup_seen=True), readings, weather)[0]
        _add_norm_and_expectation(network, model, watched)
        watched = watched.join(days.filter(["price"]))
    alarms = find_alarms(network, watched, inside["baseline"])
    daily = days.reindex(columns=DAILY_COLUMNS)
    return NetworkResult(network, model, daily, as_json(summaries), alarms, repair, notices, repair_days)


def repair_days_of(result: NetworkResult) -> RepairDays:
    """The days behind `result.repair`, which are not part of the public surface."""
    assert result._repair_days is not None
    return result._repair_days


def _add_norm_and_expectation(network: Network, model: NetworkModel, days: pd.DataFrame) -> None:
    conductance = network.norm_conductance_w_k or math.nan
    if network.norm_w_m is not None:
        conductance = network.norm_w_m * network.length_m / model.mean_excess_k
    days["norm_insulation_kwh"] = conductance * days["kwh_per_w_k"]
    days["norm_leak_kwh"] = network.norm_leak_t_h * days["kwh_per_t_h"]
    # The norm is compared with the loss, so it leaves out a leak that the loss leaves out.
    has_leak = model.leak_t_h is not None and bool(days["makeup_t_h"].notna().any())
    days["norm_kwh"] = days["norm_insulation_kwh"] + days["norm_leak_kwh"] * has_leak
    expected = model.features(days["air_c"].to_frame("temperature"))
    days["expected_insulation_kwh"] = expected["network_insulation_kw"] * days["hours"]
    no_leak = 0.0 if has_leak else math.nan
    days["expected_leak_kwh"] = expected.get("network_leak_kw", no_leak) * days["hours"]


def _add_balance(days: pd.DataFrame, sent: pd.Series | None, delivered: pd.Series | None) -> list[Notice]:
    notices = []
    days["delivered_kwh"] = math.nan
    for column, usage in (("sent_kwh", sent), ("delivered_kwh", delivered)):
        if usage is None:
            continue
        if native_resolution(usage.index) == "billing":
            days[column] = _spread_bills(usage, days["sent_kwh"])
            message = f"Bills of {column} were shared among their days in proportion to the heat sent."
            notices.append(Notice("network_bills_spread", message, level="info", values={"column": column}))
        else:
            in_zone = usage if isinstance(usage.index, pd.IntervalIndex) else usage.tz_convert(days.index.tz)
            cells = usage_on_grid(in_zone, "daily")[0]
            days[column] = (cells["usage"] / cells["coverage"]).reindex(days.index)
            if len(partial := cells.index[cells["usage"].notna() & (cells["coverage"] < 0.999)]):
                message = (
                    f"Days on which {column} was only partly metered were scaled up for the heat balance."
                )
                notices.append(Notice.at("network_days_scaled", message, partial, "info", column=column))
    explained = days["delivered_kwh"] + days["loss_kwh"] + days["declared_kwh"].fillna(0.0)
    days["unexplained_kwh"] = days["sent_kwh"] - explained
    for bound, opposite in (("", ""), ("_low", "_high"), ("_high", "_low")):
        days[f"efficiency{bound}"] = 1 - ratio(days[f"loss{opposite}_kwh"], days["sent_kwh"])
    return notices


def _spread_bills(bills: pd.Series, shape: pd.Series) -> pd.Series:
    starts, ends = interval_bounds(bills.index)
    zone = shape.index.tz
    calendar = grid_edges(starts.min().tz_convert(zone), ends.max().tz_convert(zone), "daily")[:-1]
    weight = shape.reindex(calendar).interpolate(limit_direction="both")
    spread = pd.Series(math.nan, calendar)
    for start, end, energy in zip(starts, ends, bills, strict=True):
        covered = weight[(calendar >= start) & (calendar < end)]
        spread[covered.index] = energy * ratio(covered, covered.sum())
    return spread.reindex(shape.index)


def _summary(network: Network, days: pd.DataFrame, period: Period) -> PeriodLosses:
    """Totals over the days that have a loss. Nothing is scaled up for the others."""
    start, end = period_bounds(period, days.index.tz)
    days = days.dropna(subset="loss_kwh")
    total, with_sent = days.sum(min_count=1), days.dropna(subset="sent_kwh").sum()
    efficiency = 1 - ratio(with_sent.where(total.notna()), with_sent["sent_kwh"])
    coefficient = ratio(total, total["kwh_per_w_k"] * network.surface_m2)
    return {
        "first": f"{start:%Y-%m-%d}",
        "last": f"{end - pd.Timedelta(hours=12):%Y-%m-%d}",
        "days": len(days),
        "days_in_period": (end.date() - start.date()).days,
        "insulation_kwh": total["insulation_kwh"],
        "insulation_range_kwh": [total["insulation_low_kwh"], total["insulation_high_kwh"]],
        "leak_kwh": total["leak_kwh"],
        "leak_range_kwh": [total["leak_low_kwh"], total["leak_high_kwh"]],
        "loss_kwh": total["loss_kwh"],
        "loss_range_kwh": [total["loss_low_kwh"], total["loss_high_kwh"]],
        "norm_insulation_kwh": total["norm_insulation_kwh"],
        "norm_leak_kwh": total["norm_leak_kwh"],
        "norm_kwh": total["norm_kwh"],
        "sent_kwh": total["sent_kwh"],
        "over_norm": ratio(total["loss_kwh"], total["norm_kwh"]) - 1,
        "efficiency": efficiency["loss_kwh"],
        "efficiency_range": [efficiency["loss_high_kwh"], efficiency["loss_low_kwh"]],
        "heat_transfer_w_m2_k": coefficient["insulation_kwh"],
        "heat_transfer_range_w_m2_k": [coefficient["insulation_low_kwh"], coefficient["insulation_high_kwh"]],
        "leak_t_h": ratio(total["leak_kwh"], total["kwh_per_t_h"]),
        "cost": (days["loss_kwh"] * days["price"]).sum(min_count=1) if "price" in days else None,
        "balance": _balance(network, days.dropna(subset="unexplained_kwh")),
    }


def _balance(network: Network, days: pd.DataFrame) -> HeatBalance | None:
    if days.empty:
        return None
    total = days.sum()
    meters = network.heat_meter_accuracy * total[["sent_kwh", "delivered_kwh"]]
    tolerance = math.hypot(*meters, (total["loss_high_kwh"] - total["loss_low_kwh"]) / 2)
    return {
        "days": len(days),
        "sent_kwh": total["sent_kwh"],
        "delivered_kwh": total["delivered_kwh"],
        "loss_kwh": total["loss_kwh"],
        "declared_kwh": total["declared_kwh"],
        "unexplained_kwh": total["unexplained_kwh"],
        "tolerance_kwh": tolerance,
        "closes": bool(abs(total["unexplained_kwh"]) <= tolerance),
    }
