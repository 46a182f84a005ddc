"""A network's results as they stand in a report's JSON. A figure that is unknown is None."""

from __future__ import annotations

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from ...features.notices import StoredNotice

AlarmKind = Literal["leak", "insulation"]


class StoredNetwork(TypedDict):
    """The fields of `Network`."""

    length_m: float
    surface_m2: float
    volume_m3: float
    conductance_w_k: float | None
    overhead_share: float
    depth_m: float
    ground_c: float | None
    cold_water_c: float
    far_end_factor: float | None
    system: Literal["closed", "open"]
    draw_off_t_h: float
    refills: list[str]
    norm_w_m: float | None
    norm_conductance_w_k: float | None
    norm_leak_share: float
    temperature_accuracy_k: float
    flow_accuracy: float
    heat_meter_accuracy: float
    makeup_tolerance_t_h: float


class StoredNetworkModel(TypedDict):
    """The fields of `NetworkModel`."""

    format: int
    baseline: list[str]
    conductance_w_k: float
    insulation_measured: bool
    leak_t_h: float | None
    curve_air_c: list[float]
    curve_supply_c: list[float]
    curve_return_c: list[float]
    climate: dict[str, float]
    depth_m: float
    overhead_share: float
    ground_line: list[float]
    cold_water_line: list[float]
    mean_excess_k: float
    transit_t: float
    cooling_share: NotRequired[float]
    makeup_seen: NotRequired[bool]
    build_range: NotRequired[list[float] | None]


class StoredAlarm(TypedDict):
    """The fields of `Alarm`."""

    kind: AlarmKind
    gradual: bool
    seasonal: bool
    start: str
    earliest_start: str
    detected: str
    end: str | None
    before: float
    after: float
    kwh_per_day: float
    kwh: float
    cost_per_day: float | None
    cost: float | None


class HeatBalance(TypedDict):
    """Sent = delivered + loss + declared + unexplained. It closes if the last is within the tolerance."""

    days: int
    sent_kwh: float
    delivered_kwh: float
    loss_kwh: float
    declared_kwh: float
    unexplained_kwh: float
    tolerance_kwh: float
    closes: bool


class PeriodLosses(TypedDict):
    """Totals over the `days` that have a loss. A range is the worst case of the sensors' accuracy.

    That of a calculated loss is the model's `build_range`.
    """

    first: str
    last: str
    days: int
    days_in_period: int
    insulation_kwh: float | None
    insulation_range_kwh: list[float | None]
    leak_kwh: float | None
    leak_range_kwh: list[float | None]
    loss_kwh: float | None
    loss_range_kwh: list[float | None]
    norm_insulation_kwh: float | None
    norm_leak_kwh: float | None
    norm_kwh: float | None
    sent_kwh: float | None
    over_norm: float | None
    efficiency: float | None
    efficiency_range: list[float | None]
    heat_transfer_w_m2_k: float | None
    heat_transfer_range_w_m2_k: list[float | None]
    leak_t_h: float | None
    cost: float | None
    balance: HeatBalance | None


class LossSaving(TypedDict):
    """The saving in one kind of loss. One that is not verifiable has a `reason`, and no figures."""

    verdict: Literal["saving", "increase", "no_clear_change", "not_verifiable"]
    reason: str | None
    expected_kwh: NotRequired[float]
    measured_kwh: NotRequired[float]
    savings_kwh: NotRequired[float]
    interval_kwh: NotRequired[list[float]]
    money: NotRequired[float | None]
    limit_if_sensors_changed_kwh: NotRequired[float | None]


class RepairSaving(TypedDict):
    """The saving in the reporting period. `total` sums those parts that could be verified."""

    days: int
    confidence: float
    parts_in_total: list[str]
    insulation: LossSaving
    leak: LossSaving
    total: LossSaving


class NetworkReport(TypedDict):
    """What `NetworkResult.to_dict` gives. `daily` has a list for `date`, and one for each daily column."""

    format: int
    network: StoredNetwork
    model: StoredNetworkModel
    periods: dict[str, PeriodLosses]
    alarms: list[StoredAlarm]
    repair: RepairSaving | None
    daily: dict[str, list[str] | list[float | None]]
    notices: list[StoredNotice]
