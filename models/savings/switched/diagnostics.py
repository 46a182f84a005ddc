"""What may bend a switched test: its schedule, heat that carries over, missed switches and colder rooms."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ....features.calendar import local_dates
from ....features.notices import Notice
from ....features.weather import heating_degrees
from ..measuring.indoor import HEATING_BELOW_C, indoor_means, rooms_compared
from ..records.design import Compliance
from ..records.verification import IndoorChange
from .days import SwitchedDays
from .paired import BALANCE_C
from .schedule import default_washout_days, states_by_date

# Judgements: a difference after a switch is reported when it is this sure, and this share of the saving.
_CARRY_OVER_CONFIDENCE, _NOTABLE_CARRY_OVER = 0.95, 0.2
# So are these: use that follows degree days this closely, and swings by this share with them, is heating.
_HEATED_CORRELATION, _HEATED_SWING = 0.7, 0.15
_WEEK_DAYS = 7


def schedule_notices(days: SwitchedDays) -> list[Notice]:
    notices = []
    if not days.schedule.randomised:
        message = (
            "The schedule was not randomised by meterproof, or was changed since. Anything else that "
            "follows its pattern counts as saving."
        )
        notices.append(Notice("schedule_not_randomised", message))
    use, temperature_c = days.rows["measured"].to_numpy(), days.X["temperature"].to_numpy()
    terms = days.plan.commodity, days.schedule.block_days, days.washout_days
    return notices + washout_notices(*terms, use, temperature_c)


def washout_notices(
    commodity: str, block_days: int, washout_days: int, use: np.ndarray, temperature_c: np.ndarray
) -> list[Notice]:
    """Where the wash-out is too short, or always takes the same weekdays. The arrays are by day."""
    notices, stored = [], "heat" if _follows_cold(use, temperature_c) else commodity
    advised = default_washout_days(stored, max(block_days, _WEEK_DAYS))
    if washout_days < advised:
        message = (
            f"Walls store heat. If the measure acts on heating or cooling, {advised} days should be left out "
            f"after each switch, and this test leaves out {washout_days}. Stored heat may count as saving."
        )
        notices.append(Notice("washout_short", message, values={"advised": advised, "days": washout_days}))
    if washout_days and block_days == _WEEK_DAYS:
        message = (
            "The wash-out takes the same weekdays each time, so the other working days or days off stand "
            "for them. Blocks of 8 days would compare every weekday."
        )
        notices.append(Notice("washout_same_weekdays", message))
    return notices


def _follows_cold(use: np.ndarray, temperature_c: np.ndarray) -> bool:
    """Whether the meter mostly serves heating, whatever its commodity is called."""
    known = np.isfinite(use + temperature_c)
    use, degrees = use[known], heating_degrees(temperature_c[known], BALANCE_C)
    if len(use) < 2 * _WEEK_DAYS or not (use.std() and degrees.std()):
        return False
    correlation = np.corrcoef(use, degrees)[0, 1]
    return bool(correlation > _HEATED_CORRELATION and correlation * use.std() > _HEATED_SWING * use.mean())


def carry_over_notices(days: SwitchedDays) -> list[Notice]:
    """Whether the saving on the first compared days after a switch differs from that on the rest."""
    paired, rows = days.paired, days.rows[days.compared]
    early = (rows["since_switch"] < days.washout_days + max(days.schedule.block_days // 3, 1)).to_numpy()
    if paired is None or early.all() or not early.any():
        return []
    fits = paired.effects(paired.use, early * (paired.on - 0.5))[:, 1, 0]
    extra, saving = paired.jackknife(-fits), paired.mean_off - paired.mean_on
    least = max(extra.half_width(_CARRY_OVER_CONFIDENCE), _NOTABLE_CARRY_OVER * abs(saving))
    size = float(np.abs(paired.use).mean())
    if abs(extra.value) <= max(least, 1e-3 * size):
        return []
    share = extra.value / size
    message = (
        f"Just after a switch the saving differs by {share:+.1%} of use from that on the other days, so one "
        "block carries over into the next. A longer wash-out is needed."
    )
    return [Notice("carry_over", message, values={"share": share})]


def compliance(days: SwitchedDays, log: pd.Series) -> tuple[Compliance, list[Notice]]:
    """The log changes no figure: days chosen by what happened would no longer be random."""
    planned = days.rows["on"].set_axis(local_dates(days.rows.index))
    logged = states_by_date(log, "switch_log").reindex(planned.index).dropna()
    departures = logged.index[logged != planned[logged.index]]
    followed = len(logged) - len(departures)
    share, notices = followed / len(logged) if len(logged) else None, []
    if share is not None and len(departures):
        message = (
            f"The schedule was followed on {share:.0%} of the logged days. Days count as they were "
            "scheduled, so the measure's own saving is likely larger."
        )
        notices.append(Notice.at("schedule_not_followed", message, departures, share=share))
    if len(unlogged := planned.index.difference(logged.index)):
        message = "The log of what was switched does not cover these days of the test."
        notices.append(Notice.at("switch_log_incomplete", message, unlogged, "info"))
    dates = departures.strftime("%Y-%m-%d").tolist()
    return Compliance(len(planned), len(logged), followed, share, dates), notices


def indoor_difference(days: SwitchedDays, indoor_c: pd.Series) -> tuple[IndoorChange | None, list[Notice]]:
    """Rooms on the compared cold days with the measure on, against those with it off."""
    ledger = days.ledger
    cold = ledger[ledger["temperature"] < HEATING_BELOW_C]
    off, on = (cold[(cold["status"] == "compared") & (cold["on"] == state)] for state in (False, True))
    saved = (ledger["baseline"] - ledger["measured"]).sum()
    means = indoor_means(indoor_c, [off, on], "daily")
    return rooms_compared(means, off["temperature"], off["measured"], cold["baseline"].count(), saved)
