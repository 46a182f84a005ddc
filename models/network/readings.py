"""Metered series to daily means, with each impossible row flagged and counted."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...features.calendar import local_dates
from ...features.errors import InputError
from ...features.grid import HOUR, MIN_COVERAGE, grid_edges, interval_bounds, native_resolution
from ...features.notices import Notice
from ...features.physics.screen import ratio
from ...features.physics.water import HOTTEST_WATER_C

REQUIRED = ("supply_c", "return_c", "flow_t_h")
OPTIONAL = ("makeup_t_h", "far_supply_c", "far_return_c", "ground_c", "cold_water_c", "draw_off_t_h")
_WATER = ("supply_c", "return_c", "far_supply_c", "far_return_c")
# A judgement: a flow meter at rest seldom reads exactly zero.
_STANDSTILL_SHARE = 0.01
# A judgement: make-up water above this quantile of its day is a burst of up to seven hours, as a refill is.
_BURST_QUANTILE = 0.7
# A judgement: flowing water does not keep one temperature for so many readings, and so long.
_STUCK_READINGS, _STUCK_HOURS = 5, 48


class ScreenedReadings:
    """A network's readings in time order, with NaN in place of what cannot be true."""

    def __init__(self, readings: pd.DataFrame) -> None:
        self.notices: list[Notice] = []
        self._rows = _numbers(readings)
        starts, ends = interval_bounds(self._rows.index, "readings")
        if native_resolution(self._rows.index) == "billing":
            raise InputError("The network's readings must be daily or finer.")
        self._rows.index = starts
        edges = grid_edges(starts[0], ends.max(), "daily")
        self.days = edges[:-1]
        self._day = local_dates(self.days).get_indexer(local_dates(starts))
        self._day_hours = ((edges[1:] - edges[:-1]) / HOUR).to_numpy()
        self._hours = ((ends - starts) / HOUR).to_numpy()
        self._stopped = self._screen()

    def has(self, column: str) -> bool:
        return column in self._rows and bool(self._rows[column].notna().any())

    def shows_makeup(self) -> bool:
        """Every network needs some water, so a column of nothing but zeros is no measurement."""
        return bool((self._rows["makeup_t_h"] > 0).any())

    def daily(self, transit_t: float) -> pd.DataFrame:
        """Means by local day. `hours` is the time with flow; temperatures are weighted by flow."""
        rows = self._rows
        known = rows["flow_t_h"].notna().to_numpy()
        running = ratio(self._sum(self._hours * known), self._sum(self._hours * (known | self._stopped)))
        daily = {"hours": self._day_hours * running, "flow_t_h": self._mean(rows["flow_t_h"].to_numpy())}
        for name in ("supply_c", "return_c"):
            daily[name] = self._mean(rows[name].to_numpy(), by_flow=True)
        if self.has("far_supply_c"):
            daily["cooling_k"] = self.cooling_k("supply_c", "far_supply_c", transit_t)
        if self.has("far_supply_c") and self.has("far_return_c"):
            daily["return_cooling_k"] = self.cooling_k("far_return_c", "return_c", transit_t)
        for name in ("makeup_t_h", "draw_off_t_h", "ground_c", "cold_water_c"):
            if self.has(name):
                daily[name] = self._own_mean(rows[name])
        usual = rows["makeup_t_h"].groupby(self._day).transform("quantile", _BURST_QUANTILE)
        daily["burst_t_h"] = self._own_mean((rows["makeup_t_h"] - usual).clip(lower=0.0))
        return pd.DataFrame(daily, index=self.days)

    def cooling_k(self, inlet: str, outlet: str, transit_t: float) -> np.ndarray:
        """Daily cooling, each outlet reading set against the water that entered `transit_t` tonnes earlier.

        Negative readings stay in the mean. After a gap, the inlet reading of the same time stands in.
        """
        rows = self._rows
        flow = rows["flow_t_h"].mask(self._stopped, 0.0).ffill().fillna(0.0).to_numpy()
        hours_to_next = np.append(np.diff(rows.index.as_unit("s").asi8) / 3600, self._hours[-1])
        passed = np.cumsum(flow * hours_to_next) - flow * (hours_to_next - self._hours / 2)
        now, moving = rows[inlet].to_numpy(), flow > 0
        if not moving.any():
            return np.full(len(self.days), np.nan)
        entered = np.interp(passed - transit_t, passed[moving], now[moving], left=np.nan)
        return self._mean(np.where(np.isnan(entered), now, entered) - rows[outlet].to_numpy(), by_flow=True)

    def _sum(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self._day, values, len(self.days))

    def _mean(self, values: np.ndarray, by_flow: bool = False, hours: np.ndarray | None = None) -> np.ndarray:
        hours = self._hours if hours is None else hours
        weights = hours * self._rows["flow_t_h"].to_numpy() if by_flow else hours
        known = np.isfinite(values * weights)
        mean = ratio(self._sum(np.where(known, values * weights, 0)), self._sum(np.where(known, weights, 0)))
        return np.where(self._sum(hours * known) >= MIN_COVERAGE * self._day_hours, mean, np.nan)

    def _own_mean(self, column: pd.Series) -> np.ndarray:
        """For a column that may be read less often than the others, such as make-up water once a day."""
        known, hours = column.notna().to_numpy(), self._hours.copy()
        if 2 <= known.sum() < len(known):
            starts, ends = interval_bounds(column.index[known])
            hours[known] = (ends - starts) / HOUR
        return self._mean(column.to_numpy(), hours=hours)

    def _screen(self) -> np.ndarray:
        """Blanks impossible values, and gives the rows in which the water stands still."""
        rows = self._rows
        heat = ["flow_t_h", *rows.columns.intersection(_WATER)]
        usual = rows["flow_t_h"].where(rows["flow_t_h"] > 0).groupby(self._day // 30).transform("median")
        stopped = (rows["flow_t_h"].abs() <= _STANDSTILL_SHARE * usual.fillna(0.0)).to_numpy()
        # Make-up water that is read once a day covers more than the hour in which it stands.
        in_step = rows["makeup_t_h"].count() > rows["flow_t_h"].count() / 2
        if times := self._blank(stopped, [*heat, "makeup_t_h"] if in_step else heat):
            message = "Readings with no flow were left out of the network's losses."
            self.notices.append(Notice.at("network_no_flow", message, times, "info"))
        for name in rows.columns:
            low, high = (0.0, np.inf) if name.endswith("_t_h") else (-50.0, HOTTEST_WATER_C)
            impossible = (rows[name] <= 0 if name in _WATER else rows[name] < low) | (rows[name] > high)
            if times := self._blank(impossible, [name]):
                message = f"Impossible values of {name} were left out."
                self.notices.append(Notice.at("network_impossible_value", message, times, column=name))
        for name in rows.columns.intersection(_WATER):
            if times := self._blank(self._is_stuck(name), [name]):
                message = f"{name} repeats one value for days, as a stuck sensor does. Those were left out."
                self.notices.append(Notice.at("network_sensor_stuck", message, times, column=name))
        if times := self._blank(rows["return_c"] > rows["supply_c"], heat):
            message = "Readings with the return hotter than the supply were left out."
            self.notices.append(Notice.at("network_return_above_supply", message, times))
        if times := self._blank(rows["makeup_t_h"] > rows["flow_t_h"], ["makeup_t_h"]):
            message = "Readings of more make-up water than flow were left out."
            self.notices.append(Notice.at("network_makeup_above_flow", message, times))
        return np.asarray(stopped)

    def _is_stuck(self, name: str) -> np.ndarray:
        """Long runs of one value, from a thermometer that otherwise changes with most readings."""
        known = self._rows[name].notna().to_numpy()
        values, stuck = self._rows[name].to_numpy()[known], np.zeros(len(known), dtype=bool)
        if len(values) < _STUCK_READINGS:
            return stuck
        run = np.cumsum(np.r_[False, values[1:] != values[:-1]])
        readings, hours = np.bincount(run)[run], np.bincount(run, self._hours[known])[run]
        is_long = (readings >= _STUCK_READINGS) & (hours >= _STUCK_HOURS)
        if name in ("supply_c", "return_c"):
            # A heating curve holds these at its floor or its ceiling.
            is_long &= (values > values.min()) & (values < values.max())
        stuck[known] = is_long & ((readings == 1).sum() > (~is_long).sum() / 2 > 0)
        return stuck

    def _blank(self, faulty: pd.Series | np.ndarray, columns: list[str]) -> list[pd.Timestamp]:
        self._rows.loc[faulty, columns] = np.nan
        return list(self._rows.index[faulty])


def _numbers(readings: pd.DataFrame) -> pd.DataFrame:
    if missing := [name for name in REQUIRED if name not in readings]:
        raise InputError(
            f"The network's readings lack {', '.join(missing)}. They need the columns {', '.join(REQUIRED)}, "
            f"and may have {', '.join(OPTIONAL)}."
        )
    columns = {"makeup_t_h": np.full(len(readings), np.nan)}
    for name in readings.columns.intersection(REQUIRED + OPTIONAL):
        try:
            values = readings[name].to_numpy(dtype=float, na_value=np.nan)
        except (TypeError, ValueError):
            raise InputError(f"The network's column {name} must hold numbers.") from None
        columns[name] = np.where(np.isfinite(values), values, np.nan)
    return pd.DataFrame(columns, index=readings.index).sort_index()
