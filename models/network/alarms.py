"""New leaks and worsening insulation, each with its start and its cost."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from .changes import REFERENCE_DAYS, Noise, find_steps
from .daily import same_season
from .description import Network
from .report import AlarmKind

# By kind: the least rise that is reported, and the least scatter that is assumed, both as logarithms.
# These and the limits below are judgements, checked on the simulation in benchmarks/heat_alarms.py alone.
_MIN_RISE = {"leak": np.log(1.25), "insulation": np.log(1.15)}
_MIN_SCATTER = {"leak": 0.05, "insulation": 0.02}
_DIP_DAYS = 30  # The end of a dip this short, such as a stuck meter, is no new fault.
_BURST_SHARE = 0.1  # Make-up water is continuous if less than this comes in bursts on most days.
_TREND_DAYS, _SEASON_DAYS = 28, 30  # Whole weeks, against the baseline's within a month of the date.


@dataclass(frozen=True)
class Alarm:
    """A lasting rise in a network's leak or in its insulation loss. Dates are local, in ISO form.

    Attributes
    ----------
    kind : {"leak", "insulation"}
        Whether make-up water rose, or the apparent heat-transfer coefficient.
    gradual : bool
        True for a slow rise, and false for a step.
    seasonal : bool
        The baseline rose at this time of year too, so the cause may be the season, not a fault.
    start : str
        The first day that shows it.
    earliest_start : str
        The first day on which it may have begun. It is before `start` after a gap in the readings.
    detected : str
        The day on which it became clear.
    end : str or None
        The day on which the level fell back, if it has.
    before, after : float
        The two levels: t/h for a leak, and W/(m² K) for insulation.
    kwh_per_day : float
        The extra loss on a day of its last four weeks, kWh.
    kwh : float
        The extra loss from its start to its end or the last reading, kWh.
    cost_per_day, cost : float or None
        The same two in money, if a price was given. The first is at the price of its last day.
    """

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


@dataclass
class _Rise:
    start: int
    found: int
    before: float
    after: float
    end: int | None = None
    gradual: bool = False
    seasonal: bool = False


def find_alarms(network: Network, days: pd.DataFrame, in_baseline: np.ndarray) -> list[Alarm]:
    """Alarms in order of their start, from the table of `daily_losses` with any `price`."""
    leak = {
        "value": _steady_leak_t_h(days, in_baseline),
        "kwh_per_unit": days["kwh_per_t_h"],
        "tolerance": (days["leak_high_t_h"] - days["surplus_t_h"]).clip(lower=0.0),
    }
    insulation = {
        "value": days["heat_transfer_w_m2_k"],
        "kwh_per_unit": days["kwh_per_w_k"] * network.surface_m2,
        "tolerance": days["w_k_per_cooling_k"] * 2 * network.temperature_accuracy_k / network.surface_m2,
    }
    monitored: dict[AlarmKind, dict[str, pd.Series]] = {"leak": leak, "insulation": insulation}
    alarms = []
    for kind, columns in monitored.items():
        table = pd.DataFrame(columns).assign(in_baseline=in_baseline).dropna()
        if table["in_baseline"].any():
            scale = network.norm_leak_t_h if kind == "leak" else 0.0
            alarms += [_priced(kind, rise, table, days.get("price")) for rise in _rises(kind, table, scale)]
    return sorted(alarms, key=lambda alarm: alarm.start)


def _steady_leak_t_h(days: pd.DataFrame, in_baseline: np.ndarray) -> pd.Series:
    """The surplus of make-up water less its bursts, unless all of it comes in bursts from a pump."""
    baseline = days[in_baseline]
    continuous = (baseline["burst_t_h"] < _BURST_SHARE * baseline["makeup_t_h"]).mean() > 0.5
    return (days["surplus_t_h"] - days["burst_t_h"] * continuous).clip(lower=0.0)


def _rises(kind: AlarmKind, table: pd.DataFrame, scale: float) -> list[_Rise]:
    # The offset keeps the logarithm stable where make-up water is next to nothing, or nothing on many days.
    usual = table.loc[table["in_baseline"], "value"].clip(lower=0.0)
    offset = (0.05 + 4 * (usual == 0).mean()) * usual.mean() + 0.01 * scale + 1e-6
    table = table.assign(level=np.log(table["value"].clip(lower=0.0) + offset))
    noise = Noise.fit(table.loc[table["in_baseline"], "level"], _MIN_SCATTER[kind])
    rises = _steps(kind, table, noise)
    return rises + _gradual_rise(kind, table, noise, rises)


def _steps(kind: AlarmKind, table: pd.DataFrame, noise: Noise) -> list[_Rise]:
    steps = find_steps(table["level"].to_numpy(), noise, _MIN_RISE[kind])
    edges = [0, *(step.start for step in steps), len(table)]
    table = table.assign(usual_level=_as_in_baseline(table, within_days=3)["level"])
    rises: list[_Rise] = []
    dip_from = None
    for step, ((previous, _), (_, following)) in zip(steps, pairwise(pairwise(edges)), strict=True):
        old = table.iloc[max(previous, step.start - REFERENCE_DAYS) : step.start].median()
        new = table.iloc[step.start : min(following, step.start + REFERENCE_DAYS)].median()
        if new["value"] < old["value"]:
            ended = [r for r in rises if r.end is None and new["value"] < (r.before + r.after) / 2]
            for rise in ended:
                rise.end = step.start
            dip_from = None if ended else old
            continue
        if dip_from is not None and step.start - previous < _DIP_DAYS:
            old = dip_from
        dip_from = None
        size, usual = (new[name] - old[name] for name in ("level", "usual_level"))
        if size >= _MIN_RISE[kind] / 2 and _exceeds_tolerance(kind, old, new):
            seasonal = bool(usual > size / 2 and not table["in_baseline"].iloc[step.start])
            rises.append(_Rise(step.start, step.found, old["value"], new["value"], seasonal=seasonal))
    return rises


def _exceeds_tolerance(kind: AlarmKind, old: pd.Series, new: pd.Series) -> bool:
    """A fixed error in the thermometers moves the apparent coefficient only as far as the flow changes."""
    explained = new["tolerance"] - (old["tolerance"] if kind == "insulation" else 0.0)
    return bool(new["value"] - old["value"] > abs(explained))


def _gradual_rise(kind: AlarmKind, table: pd.DataFrame, noise: Noise, steps: list[_Rise]) -> list[_Rise]:
    """A rise too slow to be a step: four weeks' median, still far above the baseline's for the season."""
    first = int(np.flatnonzero(table["in_baseline"])[-1]) + 1
    if len(table) - first < _TREND_DAYS or any(rise.end is None and rise.start >= first for rise in steps):
        return []
    first = max([first, *(rise.end for rise in steps if rise.end is not None)])
    season = _as_in_baseline(table, _SEASON_DAYS)
    excess = (table["level"] - season["level"]).iloc[first:].rolling(_TREND_DAYS).median().to_numpy()
    standard_error = noise.deviation * np.sqrt(noise.inflation(_TREND_DAYS) / _TREND_DAYS)
    limit = max(2 * _MIN_RISE[kind], 4 * standard_error)
    quiet = np.flatnonzero(~(excess > limit / 4))
    since = int(quiet[-1]) + 1 if len(quiet) else 0
    old, new = season.iloc[-_TREND_DAYS:].median(), table.iloc[-_TREND_DAYS:].median()
    if not (excess[since:] > limit).any() or not _exceeds_tolerance(kind, old, new):
        return []
    found = first + since + int(np.argmax(excess[since:] > limit))
    start = first + max(since - _TREND_DAYS // 2, 0)
    return [_Rise(start, found, old["value"], new["value"], gradual=True)]


def _as_in_baseline(table: pd.DataFrame, within_days: int) -> pd.DataFrame:
    """For each day, the baseline's values at that time of year, or its mean if it lacks that time."""
    baseline = table[table["in_baseline"]]
    near = same_season(table.index, baseline.index, within_days)
    near[~near.any(axis=1)] = True
    # Spikes are cut, so that a mean can stand in for a median.
    despiked = baseline[["value", "level", "tolerance"]].rolling(7, center=True, min_periods=1).median()
    return pd.DataFrame(near @ despiked.to_numpy() / near.sum(axis=1)[:, None], table.index, despiked.columns)


def _priced(kind: AlarmKind, rise: _Rise, table: pd.DataFrame, prices: pd.Series | None) -> Alarm:
    """The cost a day is that of the alarm's last four weeks, at its last day's price.

    Days without readings count as the mean.
    """
    active = table["kwh_per_unit"].iloc[rise.start : rise.end]
    size = rise.after - rise.before
    per_day = float(size * active.iloc[-_TREND_DAYS:].mean())
    span = (active.index[-1].date() - active.index[0].date()).days + 1
    total = float(size * active.mean() * span / (2 if rise.gradual else 1))
    per_day_cost = cost = None
    if prices is not None:
        lost = active * (np.arange(len(active)) + 0.5 if rise.gradual else 1)
        in_force = prices[active.index]
        per_day_cost = per_day * float(in_force.iloc[-1])
        cost = total * float(lost @ in_force / lost.sum()) if lost.sum() else 0.0
    dates = table.index[[rise.start, rise.found, rise.end or 0]].strftime("%Y-%m-%d")
    return Alarm(
        kind=kind,
        gradual=rise.gradual,
        seasonal=rise.seasonal,
        start=dates[0],
        earliest_start=str(table.index[rise.start - 1].date() + dt.timedelta(days=1)),
        detected=dates[1],
        end=None if rise.end is None else dates[2],
        before=float(rise.before),
        after=float(rise.after),
        kwh_per_day=per_day,
        kwh=total,
        cost_per_day=per_day_cost,
        cost=cost,
    )
