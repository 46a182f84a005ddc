"""From a schedule and its readings to a saving."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ....features.calendar import Period
from ....features.errors import InputError
from ....features.notices import Notice
from ....features.records import as_stored
from ....features.weekends import Weekend
from ...baselines.conditions import weather_columns
from ..contract import Adjustment, Rate
from ..measuring.design_account import DesignAccount
from ..measuring.ledger import adjustment_effect
from ..metering.period_rows import starts_of
from ..plan import Plan, zone_name
from ..records.design import Switching
from ..records.screening import FlaggedStretches
from ..screening.declarations import (
    confirm_lines,
    exclusions,
    flagged_check,
    flagged_notices,
    leave_out_lines,
)
from ..tariff import Tariff
from .by_weather import SavingCurve
from .days import SwitchedDays
from .diagnostics import carry_over_notices, compliance, indoor_difference, schedule_notices
from .result import SwitchedResult
from .schedule import Schedule


def verify_switched(
    usage: pd.Series,
    weather: pd.DataFrame,
    schedule: pd.Series,
    *,
    commodity: str = "electricity",
    country: str | None = None,
    washout_days: int | None = None,
    confidence: float = 0.9,
    tariff: Tariff | None = None,
    emission_factor: Rate | None = None,
    switch_log: pd.Series | None = None,
    typical_weather: pd.DataFrame | None = None,
    indoor_temperature: pd.Series | None = None,
    factors: Sequence[str] = (),
    adjustments: Sequence[Adjustment] = (),
    closures: Sequence[Period] = (),
    weekend: Weekend | None = None,
    estimated: pd.Series | None = None,
    zero_is_missing: bool | None = None,
) -> SwitchedResult:
    """Measure a saving from days with the measure on and off. It needs no baseline year and no calibration.

    Parameters
    ----------
    usage : pandas.Series
        Use in each day or shorter interval, in any one unit, with NaN for a missing reading. The index holds
        zone-aware starts, or is an `IntervalIndex`. Its zone is the site's.
    weather : pandas.DataFrame
        `temperature` in °C, on zone-aware times.
    schedule : pandas.Series of bool
        True for each local date with the measure on, from `switching_schedule`. Any other gets a notice that
        it was not randomised. A date that it lacks is no part of the test.
    commodity : str, default "electricity"
        What the meter measures. It gives the default wash-out.
    country : str, optional
        Gives public holidays and the weekend, such as "DK".
    washout_days : int, optional
        The days after each switch that are not compared. By default 5 for heat and fuels, 1 for cooling and
        0 for all else, but always under two thirds of a block, so 4 of a week. Agree it before the test.
    confidence : float, default 0.9
        Of the two-sided intervals, from 0.5 to 0.99.
    tariff, emission_factor : float or sequence of RateStep, optional
        The price, and the CO2, of one unit of use. The tariff may be a `PriceSchedule` of whole days.
    switch_log : pandas.Series of bool, optional
        The state that each local date really had. It gives `compliance`; the schedule still decides.
    typical_weather : pandas.DataFrame, optional
        One year of `temperature` in °C. It gives `typical_year`.
    indoor_temperature : pandas.Series, optional
        In °C. It gives `indoor`, and a warning if colder rooms explain the saving.
    factors : sequence of str, default ()
        Further columns of `weather` to adjust for. Give none that the measure changes.
    adjustments : sequence of Adjustment, default ()
        Days to exclude, or whose flagged readings are real. Others cancel in the pairs, and are refused.
    closures, weekend, estimated, zero_is_missing : optional
        As for `fit_baseline`. Estimated days are left out.

    Returns
    -------
    SwitchedResult
        It has no verdict, and is provisional, until the readings reach the end of the schedule.

    Raises
    ------
    InputError
        If an argument is not usable, or the readings are bills.

    Notes
    -----
    Daily use is regressed on the state, degree days and the calendar, with a level for each pair of blocks.
    The interval is a jackknife over the pairs.

    Examples
    --------
    A simulated heat meter that drifts, and uses 5% less whenever the measure is on:

    >>> import numpy as np, pandas as pd
    >>> from meterproof.models import switching_schedule
    >>> schedule = switching_schedule("2025-10-06", weeks=26, block_days=7, seed=0)
    >>> days, random = schedule.index.tz_localize("Europe/Copenhagen"), np.random.default_rng(0)
    >>> weather = pd.DataFrame({"temperature": random.normal(4, 4, 182)}, days)
    >>> kwh = np.linspace(400, 500, 182) + 30 * (16 - weather["temperature"]) + random.normal(0, 20, 182)
    >>> result = verify_switched(kwh * np.where(schedule, 0.95, 1), weather, schedule, washout_days=0)
    >>> result.verdict, round(result.savings_fraction, 2)
    ('verified', 0.05)
    """
    for each in adjustments:
        if not (each.exclude or each.confirms):
            raise InputError(
                f"The adjustment {each.reason!r} changes a baseline, and a switched test has none. "
                "Remove it, as such changes cancel in the pairs, or exclude its days."
            )
    if isinstance(factors, str) or "temperature" in factors:
        raise InputError("factors is a list of the weather's columns besides temperature.")
    laid_out = Schedule.of(schedule)
    plan = Plan.of(
        laid_out.period,
        zone_name(starts_of(usage).tz),
        "daily",
        commodity,
        country=country,
        closures=closures,
        exclude=(),
        zero_is_missing=zero_is_missing,
        weekend=weekend,
    )
    plan, washout = replace(plan, confidence=confidence), laid_out.washout_days(plan.commodity, washout_days)
    columns = weather_columns(weather, factors)
    days = SwitchedDays.read(usage, columns, plan, laid_out, washout, estimated, adjustments)
    account, flagged = DesignAccount(days.ledger, tariff, emission_factor), _without_flagged(days)
    switching, found = _switching(days, account, factors, switch_log, typical_weather, indoor_temperature)
    record = account.result(
        "switched",
        plan.period,
        days.saving,
        commodity=plan.commodity,
        confidence=confidence,
        provisional=days.days_to_go > 0,
        checks=[*days.checks(), flagged_check(flagged)],
        warnings=schedule_notices(days) + carry_over_notices(days) + found + days.findings(),
    )
    record = replace(
        record,
        warnings=record.warnings + flagged_notices(flagged, record.savings_fraction),
        adjustments=[adjustment_effect(each, _effect_of(each, days)) for each in adjustments],
        flagged=flagged,
        switching=switching,
    )
    table = days.ledger[["on", "pair", "status", "temperature", "measured", "baseline"]]
    return SwitchedResult(table, as_stored(record))


def _without_flagged(days: SwitchedDays) -> FlaggedStretches | None:
    if not (stretches := days.flagged_stretches()):
        return None
    again = replace(days, adjustments=[*days.adjustments, *exclusions(stretches)])
    saving, size = again.saving, again.ledger["baseline"].abs().sum()
    return FlaggedStretches(
        stretches,
        days.verdict() not in ("data_insufficient", again.verdict()),
        again.verdict(),
        saving.value if saving else None,
        saving.value / size if saving and size else None,
        leave_out_lines(stretches, days.plan, days.adjustments),
        confirm_lines(stretches, days.plan, days.adjustments),
    )


def _effect_of(adjustment: Adjustment, days: SwitchedDays) -> float:
    """What the saving gains by it."""
    without = replace(days, adjustments=[each for each in days.adjustments if each is not adjustment]).saving
    return (days.saving.value if days.saving else 0.0) - (without.value if without else 0.0)


def _switching(
    days: SwitchedDays,
    account: DesignAccount,
    factors: Sequence[str],
    log: pd.Series | None,
    typical: pd.DataFrame | None,
    indoor_c: pd.Series | None,
) -> tuple[Switching, list[Notice]]:
    paired, weight = days.paired, np.zeros(len(days.rows))
    followed, notices = (None, []) if log is None else compliance(days, log)
    curve = year = indoor = None
    if paired:
        weight[days.compared] = paired.weights
        curve = SavingCurve(paired, days.X["temperature"].to_numpy()[days.compared], days.plan)
    if curve and typical is not None:
        year = curve.in_typical_year(typical, account.tariff, account.days.iloc[-1:])
    if paired and indoor_c is not None:
        indoor, found = indoor_difference(days, indoor_c)
        notices += found
    return Switching(
        randomised=days.schedule.randomised,
        block_days=days.schedule.block_days,
        washout_days=days.washout_days,
        planned_pairs=int(days.schedule.days["pair"].max()),
        factors=list(factors),
        on=days.rows["on"].tolist(),
        pair=days.rows["pair"].tolist(),
        weight=weight.tolist(),
        mean_on=paired.mean_on if paired else 0.0,
        mean_off=paired.mean_off if paired else 0.0,
        proportional=paired.proportional if paired else True,
        without_pair=dict(zip(map(str, paired.pairs), paired.fits[1:].tolist(), strict=True))
        if paired
        else {},
        leverage=paired.leverage if paired else 0.0,
        by_temperature=curve.by_temperature() if curve else None,
        typical_year=year,
        compliance=followed,
        indoor=indoor,
    ), notices
