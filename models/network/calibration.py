"""A network's losses as the baseline showed them, driven afterwards by weather alone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...features.calendar import Period, is_within, period_bounds
from ...features.errors import InputError, InsufficientDataError
from ...features.grid import interval_bounds, weather_on_grid
from ...features.notices import Notice
from ...features.physics.ground import Climate, ground_temperature
from ...features.physics.losses import water_heat_mw
from ...features.physics.screen import ratio
from ...features.records import as_json, from_json
from .daily import ambient_c, daily_losses
from .description import Network
from .readings import ScreenedReadings
from .report import StoredNetworkModel
from .stopped_meters import stopped_makeup

# Judgements, not fitted: four weeks at least, and enough knots to follow a heating curve's bends.
MIN_BASELINE_DAYS, _CURVE_KNOTS = 28, 7
_TRANSIT_MULTIPLES = np.linspace(0, 2, 21)
# A judgement: a fitted transit replaces the pipes' own volume only if it steadies the daily loss by a tenth.
_TRANSIT_GAIN = 0.9
# A judgement: insulation that nobody has measured may be one class of condition better or worse than is
# stated. From good to aged is a factor of 1.4, and from damaged to wet 1.75.
_BUILD_RANGE = (1 / 1.4, 1.75)
NETWORK_FEATURE = "network_loss_kw"
"""The column under which models get the sum of a network's losses."""


@dataclass(frozen=True, kw_only=True)
class NetworkModel:
    """A network as its baseline showed it: conductance, leak and temperature curves.

    `calibrate_network` makes it, and it never changes once fitted.

    Attributes
    ----------
    baseline : tuple of two str
        The first and last local dates of the baseline, in ISO form.
    conductance_w_k : float
        The insulation loss of both pipes for each kelvin above their surroundings, W/K.
    insulation_measured : bool
        False if the baseline had no far thermometer, so that the conductance is that of the pipes'
        build.
    leak_t_h : float or None
        The mean leak, t/h. None with no make-up readings, or in an open system whose draw-off is not metered.
    curve_air_c, curve_supply_c, curve_return_c : list of float
        The heating curve, °C: each pipe's mean temperature at these daily air temperatures.
    climate : Climate
        The yearly wave of the baseline's air temperature.
    depth_m, overhead_share : float
        Those of the `Network`.
    ground_line, cold_water_line : tuple of two float
        Intercept (°C) and slope of each, against the ground temperature derived from the air's.
    mean_excess_k : float
        How far the water was above its surroundings, on average, K.
    transit_t : float
        The water that lies between the source and the far sensor, tonnes.
    makeup_seen : bool
        False if the baseline's make-up meter never moved, or ran for under 28 days. Leaks are then in no
        loss or saving, as nothing shows what they were.
    build_range : tuple of two float, or None
        The multiples of a calculated insulation loss between which the true one is taken to lie.
    cooling_share : float
        The share of its excess over the surroundings that the supply water had lost by the far end.
    """

    baseline: tuple[str, str]
    conductance_w_k: float
    insulation_measured: bool
    leak_t_h: float | None
    curve_air_c: list[float]
    curve_supply_c: list[float]
    curve_return_c: list[float]
    climate: Climate
    depth_m: float
    overhead_share: float
    ground_line: tuple[float, float]
    cold_water_line: tuple[float, float]
    mean_excess_k: float
    transit_t: float
    makeup_seen: bool = True
    build_range: tuple[float, float] | None = None
    cooling_share: float = 0.0

    def features(self, weather: pd.DataFrame) -> pd.DataFrame:
        """The losses that the baseline's network would have in some weather.

        No value depends on later weather, or on any reading after the baseline.

        Parameters
        ----------
        weather : DataFrame
            The outdoor `temperature`, °C, on a zone-aware index. The ground lags by about a month, so
            include the weather before the time of interest.

        Returns
        -------
        DataFrame
            `network_insulation_kw`, and `network_leak_kw` if the baseline had a leak, on the index of
            `weather`.

        Raises
        ------
        InputError
            If `weather` has no temperature or no zone.
        """
        air = _air_c(weather)
        supply = np.interp(air, self.curve_air_c, self.curve_supply_c)
        back = np.interp(air, self.curve_air_c, self.curve_return_c)
        derived = ground_temperature(air, depth_m=self.depth_m, climate=self.climate).to_numpy()
        ambient = ambient_c(self.overhead_share, air.to_numpy(), np.polyval(self.ground_line[::-1], derived))
        columns = {"network_insulation_kw": self.conductance_w_k * ((supply + back) / 2 - ambient) / 1000}
        if self.leak_t_h:
            cold = np.polyval(self.cold_water_line[::-1], derived)
            columns["network_leak_kw"] = 1000 * water_heat_mw(self.leak_t_h, supply, back, cold)
        return pd.DataFrame(columns, index=weather.index)

    def to_dict(self) -> StoredNetworkModel:
        """The model as plain JSON.

        Returns
        -------
        dict
            The attributes, and the number of the `format`.
        """
        stored: StoredNetworkModel = {"format": 1} | as_json(self)
        return stored

    @classmethod
    def from_dict(cls, stored: StoredNetworkModel) -> NetworkModel:
        """The model from its JSON.

        Parameters
        ----------
        stored : dict
            What `to_dict` gave.

        Returns
        -------
        NetworkModel
            The same model.

        Raises
        ------
        InputError
            If a newer release stored it.
        """
        if stored.get("format") != 1:
            raise InputError(f"This network model has format {stored.get('format')}. Update meterproof.")
        return from_json(cls, stored)


def calibrate_network(
    network: Network, readings: pd.DataFrame, weather: pd.DataFrame, *, baseline: Period
) -> NetworkModel:
    """Fits a network's model to the readings and weather of the baseline period, and to nothing else.

    Parameters
    ----------
    network : Network
        Its sizes, norms and instruments.
    readings : DataFrame
        Daily or finer, on a zone-aware index that labels each interval's start. It needs `supply_c`,
        `return_c` and `flow_t_h`, all at the source. `makeup_t_h` measures the leak, and `far_supply_c`
        the insulation's loss. It may also have `far_return_c`, `ground_c`, `cold_water_c` and
        `draw_off_t_h`. Temperatures are in °C, and flows in t/h.
    weather : DataFrame
        The outdoor `temperature`, °C, on a zone-aware index.
    baseline : tuple of two dates or str
        The first and last local dates, both included.

    Returns
    -------
    NetworkModel
        The frozen model, for `analyse_network`.

    Raises
    ------
    InsufficientDataError
        If the baseline has under 28 days with usable readings and weather.
    InputError
        If a column is missing or the far end is no colder than the source. Also if there is neither
        `far_supply_c` nor a `conductance_w_k` of the network.

    Notes
    -----
    Each day's losses come from `losses_from_source`. The conductance and the leak are ratios of the
    baseline's totals, and the heating curve is a broken line fitted by least squares.

    Examples
    --------
    A simulated network that cools by 3 K and leaks 2 t/h:

    >>> import pandas as pd
    >>> from meterproof.models.network import Network
    >>> days = pd.date_range("2024-01-01", periods=60, tz="Europe/Vilnius")
    >>> weather = pd.DataFrame({"temperature": 0.0}, days)
    >>> readings = pd.DataFrame(dict(supply_c=90, far_supply_c=87, return_c=50, flow_t_h=50), days)
    >>> readings["makeup_t_h"] = 2.0
    >>> network = Network(length_m=10_000, surface_m2=8576.5, volume_m3=585.3, ground_c=5)
    >>> model = calibrate_network(network, readings, weather, baseline=("2024-01-01", "2024-02-29"))
    >>> round(model.conductance_w_k), round(model.leak_t_h, 1)
    (4137, 2.0)
    """
    starts = interval_bounds(readings.index, "readings")[0]
    start, end = period_bounds(baseline, starts.tz)
    dates = (f"{start:%Y-%m-%d}", f"{end - pd.Timedelta(hours=12):%Y-%m-%d}")
    inside = is_within(starts, [baseline])
    _require_days(int(inside.sum()), dates)
    metered = ScreenedReadings(readings[inside])
    if not metered.has("flow_t_h"):
        _require_days(0, dates)
    weather_starts = _air_c(weather).index
    known = (weather_starts >= start) & (weather_starts < end)
    _require_days(int(known.sum()), dates)
    air = daily_air_c(weather[known], metered.days)
    _require_days(int(air.count()), dates)
    climate = Climate.fit(air)
    derived = ground_temperature(air, depth_m=network.depth_m, climate=climate)
    transit_t = fit_transit(network, metered)
    means, makeup_seen = metered.daily(transit_t), metered.shows_makeup()
    if (stopped := stopped_makeup(means, should_run=False)).any():
        means["makeup_t_h"] = means["makeup_t_h"].mask(stopped)
        if means["makeup_t_h"].count() < MIN_BASELINE_DAYS:
            means, makeup_seen = means.drop(columns="makeup_t_h"), False
    days, _ = daily_losses(network, means, air, derived)
    days = days.dropna(subset=["loss_kwh", "air_c"])
    _require_days(len(days), dates)
    conductance = float(days["insulation_kwh"].sum() / days["kwh_per_w_k"].sum())
    if conductance <= 0:
        raise InputError(
            "In the baseline, far_supply_c is on average no colder than supply_c. "
            "Check that the two columns are not swapped, and compare the two thermometers."
        )
    knots = np.unique(days["air_c"].quantile(np.linspace(0, 1, _CURVE_KNOTS)))
    leak = ratio(days["leak_kwh"].sum(skipna=False), days["kwh_per_t_h"].sum())
    cooling = 2 * (days["supply_c"] - days["mean_supply_c"])
    return NetworkModel(
        baseline=dates,
        conductance_w_k=conductance,
        insulation_measured="cooling_k" in days,
        leak_t_h=None if np.isnan(leak) else float(leak),
        curve_air_c=knots.tolist(),
        curve_supply_c=_fit_curve(days["air_c"], days["mean_supply_c"], knots),
        curve_return_c=_fit_curve(days["air_c"], days["mean_return_c"], knots),
        climate=climate,
        depth_m=network.depth_m,
        overhead_share=network.overhead_share,
        ground_line=_fit_line(derived[days.index], days["ground_c"]),
        cold_water_line=_fit_line(derived[days.index], days["cold_water_c"]),
        mean_excess_k=float(days["excess_k"].mean()),
        transit_t=transit_t,
        makeup_seen=makeup_seen,
        build_range=None if "cooling_k" in days else _BUILD_RANGE,
        cooling_share=float(cooling.sum() / (days["supply_c"] - days["ambient_c"]).sum()),
    )


def measured_days(
    network: Network, model: NetworkModel, readings: pd.DataFrame, weather: pd.DataFrame
) -> tuple[pd.DataFrame, list[Notice]]:
    """The table of `daily_losses`, from those sensors that the model's baseline had."""
    unknown = [] if model.insulation_measured else ["far_supply_c"]
    metered = ScreenedReadings(readings.drop(columns=unknown, errors="ignore"))
    means, found = _with_measured_makeup(metered.daily(model.transit_t), model)
    air = daily_air_c(weather, metered.days)
    ground = ground_temperature(air, depth_m=model.depth_m, climate=model.climate)
    days, notices = daily_losses(network, means, air, ground, model.build_range)
    return days, metered.notices + found + notices


def _with_measured_makeup(means: pd.DataFrame, model: NetworkModel) -> tuple[pd.DataFrame, list[Notice]]:
    """A meter that stops would pass for a sealed leak, and one that starts for a new leak."""
    makeup = means.get("makeup_t_h", pd.Series(np.nan, means.index))
    later = means.index >= period_bounds(model.baseline, means.index.tz)[1]
    if not model.makeup_seen:
        message = (
            "Make-up water shows now, and the baseline did not measure it, so it is in no loss or saving. "
            "If its meter is new or was mended, a leak alarm from that day is false. If not, look for a leak."
        )
        moved = means.index[later & (makeup > 0)]
        notices = [Notice.at("network_makeup_started", message, moved)] if len(moved) else []
        return means.drop(columns="makeup_t_h", errors="ignore"), notices
    # Each period is judged alone, since a repair may leave a network that is topped up only now and then.
    ran = bool(model.leak_t_h) or bool((makeup[~later] > 0).mean() > 0.5)
    stopped = np.concatenate([stopped_makeup(means[part], should_run=ran) for part in (~later, later)])
    message = "The make-up meter stood still for weeks, though it runs on other days. Those earn no saving."
    notices = [Notice.at("losses_makeup_stopped", message, means.index[stopped])] if stopped.any() else []
    return means.assign(makeup_t_h=makeup.mask(stopped)), notices


def daily_air_c(weather: pd.DataFrame, days: pd.DatetimeIndex) -> pd.Series:
    air = _air_c(weather).set_axis(weather.index).to_frame("temperature")
    return weather_on_grid(air, days, "daily")[0]["temperature"]


def _air_c(weather: pd.DataFrame) -> pd.Series:
    if "temperature" not in weather or weather.empty:
        raise InputError("The weather needs a column `temperature`, in °C.")
    index = weather.index
    starts = index if getattr(index, "tz", None) else interval_bounds(index, "weather")[0]
    return pd.Series(weather["temperature"].to_numpy(dtype=float, na_value=np.nan), starts)


def _require_days(count: int, dates: tuple[str, str]) -> None:
    if count < MIN_BASELINE_DAYS:
        raise InsufficientDataError(
            f"The network needs {MIN_BASELINE_DAYS} days with usable readings and weather in the baseline "
            f"{dates[0]}..{dates[1]}, and has at most {count}."
        )


def fit_transit(network: Network, metered: ScreenedReadings) -> float:
    """The transit that makes the daily loss steadiest. In a tree it is not the supply pipes' volume."""
    volume = network.volume_m3 / 2
    if not metered.has("far_supply_c"):
        return volume
    flow = metered.daily(volume)["flow_t_h"].to_numpy()

    def roughness(transit_t: float) -> float:
        jumps = np.abs(np.diff(flow * metered.cooling_k("supply_c", "far_supply_c", transit_t)))
        return float(np.nanmean(jumps)) if np.isfinite(jumps).any() else 0.0

    best = float(min(volume * _TRANSIT_MULTIPLES, key=roughness))
    return best if roughness(best) < _TRANSIT_GAIN * roughness(volume) else volume


def _fit_curve(air_c: pd.Series, water_c: pd.Series, knots: np.ndarray) -> list[float]:
    hats = np.column_stack([np.interp(air_c, knots, row) for row in np.eye(len(knots))])
    return list(np.linalg.lstsq(hats, water_c.to_numpy())[0].tolist())


def _fit_line(derived_c: pd.Series, measured_c: pd.Series) -> tuple[float, float]:
    # Over a baseline in which the ground hardly changes, a slope would be noise.
    slope = float(derived_c.cov(measured_c) / derived_c.var()) if derived_c.std() > 1 else 0.0
    return float(measured_c.mean() - slope * derived_c.mean()), slope
